"""Turns what users give and return into arrays of doubles."""

from __future__ import annotations

import contextlib
import math

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Shape = tuple[int, ...]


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


def vector(value: object, shape: Shape, what: str) -> Array:
    """Returns the entries of an array that is flat or has this shape. Another, such as the transpose, would mix them up."""
    array, size = real(value, what), math.prod(shape)
    if array.size != size:
        raise ValueError(f"{what} must have {size} entries, but has shape {array.shape}")
    if array.ndim > 1 and min(len(_long(array.shape)), len(_long(shape))) > 1 and _long(array.shape) != _long(shape):
        raise ValueError(f"{what} must be flat or have shape {shape}, but has shape {array.shape}")
    return array.reshape(size)


def spread(value: object, shape: Shape, what: str) -> Array:
    """Is vector, but broadcasts what has fewer entries."""
    array = real(value, what)
    with contextlib.suppress(ValueError):
        array = np.broadcast_to(array.reshape(()) if array.size == 1 else array, shape).copy()
    return vector(array, shape, what)


def matrix(value: object, rows: Shape, columns: Shape, what: str) -> Array:
    """Returns a matrix from an array in which each of the two shapes may be flat."""
    m, n = math.prod(rows), math.prod(columns)
    if hasattr(value, "matmat"):  # a LinearOperator
        value = value.matmat(np.eye(n))
    array = real(value, what)
    layouts = [(*first, *second) for first in (rows, (m,)) for second in (columns, (n,))]
    if array.shape not in layouts and not (min(m, n) <= 1 and array.size == m * n):
        raise ValueError(f"{what} must have shape {(m, *columns)}, but has shape {array.shape}")
    return vector(array, columns, what)[None] if m == 1 else array.reshape(m, n)


def _long(shape: Shape) -> Shape:
    return tuple(length for length in shape if length != 1)
