"""Turns what users give and return into arrays of doubles."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def real(value: object, what: str) -> Array:
    """Returns value as doubles. NumPy alone would take None as NaN and drop imaginary parts."""
    if hasattr(value, "toarray"):  # a sparse matrix
        value = value.toarray()
    try:
        array = np.asarray(value)
        if value is not None and array.dtype.kind in "fiubO":
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError):
        pass
    raise ValueError(f"{what} must be real numbers, not {value!r:.80}")


def scalar(value: object, what: str) -> float:
    if isinstance(value, float):
        return value
    array = real(value, what)
    if array.size != 1:
        raise ValueError(f"{what} must be one number, but has shape {array.shape}")
    return float(array.item())


def vector(value: object, size: int, what: str) -> Array:
    array = real(value, what)
    if array.size != size:
        raise ValueError(f"{what} must have {size} entries, but has shape {array.shape}")
    return array.reshape(size)


def spread(value: object, size: int, what: str) -> Array:
    """Is vector, but one number serves for all entries."""
    array = real(value, what)
    return np.full(size, array.item()) if array.size == 1 else vector(array, size, what)


def matrix(value: object, rows: int, columns: int, what: str) -> Array:
    if hasattr(value, "matmat"):  # a LinearOperator
        value = value.matmat(np.eye(columns))
    array = real(value, what)
    if array.shape != (rows, columns) and not (array.size == rows * columns and min(rows, columns) <= 1):
        raise ValueError(f"{what} must have shape {(rows, columns)}, but has shape {array.shape}")
    return array.reshape(rows, columns)
