"""The variables: their start, shape and bounds."""

from __future__ import annotations

from typing import NamedTuple, Optional, Protocol, Sequence, Union, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, Shape, real, scalar, spread


@runtime_checkable
class Range(Protocol):
    """What scipy.optimize.Bounds and the constraint objects have in common."""

    lb: ArrayLike
    ub: ArrayLike


Bounds = Union[Range, Sequence[Sequence[Optional[float]]], Array, None]

SMALL = 1e-2  # a variable this far below its presumed size may have a scale of its own


class Box(NamedTuple):
    lower: Array
    upper: Array


class Space:
    """The solver sees flat vectors, in C order, and the user arrays of the shape of x0."""

    def __init__(self, x0: ArrayLike, bounds: Bounds) -> None:
        given = np.atleast_1d(real(x0, "x0"))
        if given.size == 0:
            raise ValueError(f"x0 must have at least one entry, but has shape {given.shape}")
        if not np.isfinite(given).all():
            index = tuple(np.argwhere(~np.isfinite(given))[0])
            raise ValueError(f"x0[{', '.join(map(str, index))}] is {given[index]}; it must be finite")
        self.shape: Shape = given.shape
        self.x0: Array = given.flatten()
        self.box = _read_bounds(bounds, self.shape)
        self.start: Array = np.clip(self.x0, *self.box)
        self._typical = np.where((self.start != 0) & (np.abs(self.start) < SMALL), np.abs(self.start), 1)

    def sizes(self, x: Array) -> Array:
        """Returns |x|, or where that is less, the size of a small start, or else 1."""
        sizes: Array = np.maximum(np.abs(x), self._typical)
        return sizes


def _read_bounds(bounds: Bounds, shape: Shape) -> Box:
    n = int(np.prod(shape))
    if bounds is None:
        return Box(np.full(n, -np.inf), np.full(n, np.inf))
    if isinstance(bounds, Range):
        return read_range(bounds, shape, "bounds")
    pairs = list(bounds)
    if len(shape) > 1 and (nested := np.array(pairs, dtype=object)).shape == (*shape, 2):
        pairs = list(nested.reshape(n, 2))
    if len(pairs) not in (1, n) or not all(hasattr(pair, "__len__") and len(pair) == 2 for pair in pairs):
        raise ValueError(f"bounds must be a Bounds object, or one pair (min, max) for each of the {n} variables")
    lower = [-np.inf if low is None else scalar(low, "a lower bound") for low, _ in pairs]
    upper = [np.inf if high is None else scalar(high, "an upper bound") for _, high in pairs]
    return _checked(lower, upper, shape, "bounds")


def read_range(given: Range, shape: Shape, what: str) -> Box:
    return _checked(given.lb, given.ub, shape, what)


def _checked(lower: ArrayLike, upper: ArrayLike, shape: Shape, what: str) -> Box:
    box = Box(spread(lower, shape, f"lb of {what}"), spread(upper, shape, f"ub of {what}"))
    empty = ~(box.lower <= box.upper) | (box.lower == np.inf) | (box.upper == -np.inf)
    if empty.any():
        i = int(empty.argmax())
        raise ValueError(f"{what}: at index {i}, no number lies between {box.lower[i]} and {box.upper[i]}")
    return box
