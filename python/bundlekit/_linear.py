"""SciPy's LinearConstraint, as sparse rows that the solver keeps to."""

from __future__ import annotations

import struct
from typing import Any, Optional

import numpy as np

from ._arrays import Array, matrix, real
from ._box import Range, read_range


class Rows:
    """lb <= A x <= ub, with the entries of A in the order of their rows."""

    def __init__(self, given: Range, name: str, n: int) -> None:
        self.name, a, what = name, getattr(given, "A"), f"A of {name}"
        if hasattr(a, "tocsr") and len(a.shape) == 2:
            if a.shape[1] != n:
                raise ValueError(f"{what} must have shape {(a.shape[0], n)}, not {a.shape}")
            entries = a.tocsr().tocoo()
            self._row, self._column, self._value = entries.row, entries.col, real(entries.data, what)
        else:
            a = np.atleast_2d(real(a, what))
            a = matrix(a, (len(a),), (n,), what)
            self._row, self._column = np.nonzero(a)
            self._value = a[self._row, self._column]
        if not np.isfinite(self._value).all():
            k = int(np.isfinite(self._value).argmin())
            raise ValueError(f"{what} is {self._value[k]} at ({self._row[k]}, {self._column[k]}); it must be finite")
        self.size = int(a.shape[0])
        self.range = read_range(given, (self.size,), name)

    def violation(self, x: Array) -> float:
        values = np.bincount(self._row, self._value * x[self._column], self.size)
        return float(np.concatenate([[0], values - self.range.upper, self.range.lower - values]).max())

    def encode(self) -> Array:
        """Returns each row's two sides and number of entries, followed by the column and the value of each."""
        counts = np.bincount(self._row, minlength=self.size)
        heads = 3 * np.arange(self.size) + 2 * (np.cumsum(counts) - counts)
        places = 3 * (self._row.astype(np.intp) + 1) + 2 * np.arange(self._row.size)
        numbers = np.empty(3 * self.size + 2 * self._row.size)
        numbers[heads], numbers[heads + 1], numbers[heads + 2] = self.range.lower, self.range.upper, counts
        numbers[places], numbers[places + 1] = self._column, self._value
        return numbers


def stored_constraints(checkpoint: Any) -> Optional[int]:
    """Returns the number of general constraints in the header of a checkpoint, if there is one."""
    try:
        with open(checkpoint, "rb") as file:
            magic, inequalities, equalities = struct.unpack("<20s12xQQ", file.read(48))
    except (OSError, TypeError, struct.error):
        return None
    return int(inequalities + equalities) if magic == b"bundlekit checkpoint" else None
