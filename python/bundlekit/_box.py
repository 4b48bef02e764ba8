"""The start, and bounds on the variables."""

from __future__ import annotations

from typing import NamedTuple, Optional, Protocol, Sequence, Union, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, real, scalar, spread


@runtime_checkable
class Range(Protocol):
    """What scipy.optimize.Bounds and the constraint objects have in common."""

    lb: ArrayLike
    ub: ArrayLike


Bounds = Union[Range, Sequence[Sequence[Optional[float]]], Array, None]


class Box(NamedTuple):
    lower: Array
    upper: Array


def read_start(x0: ArrayLike) -> Array:
    start = np.atleast_1d(real(x0, "x0"))
    if start.ndim != 1 or start.size == 0:
        raise ValueError(f"x0 must have one dimension and at least one entry, but has shape {start.shape}")
    if not np.isfinite(start).all():
        i = int(np.isfinite(start).argmin())
        raise ValueError(f"x0[{i}] is {start[i]}; it must be finite")
    return start


def read_bounds(bounds: Bounds, n: int) -> Box:
    if bounds is None:
        return Box(np.full(n, -np.inf), np.full(n, np.inf))
    if isinstance(bounds, Range):
        return read_range(bounds, n, "bounds")
    pairs = list(bounds)
    if len(pairs) not in (1, n) or not all(hasattr(pair, "__len__") and len(pair) == 2 for pair in pairs):
        raise ValueError(f"bounds must be a Bounds object, or one pair (min, max) for each of the {n} variables")
    lower = [-np.inf if low is None else scalar(low, "a lower bound") for low, _ in pairs]
    upper = [np.inf if high is None else scalar(high, "an upper bound") for _, high in pairs]
    return _checked(lower, upper, n, "bounds")


def read_range(given: Range, size: int, what: str) -> Box:
    return _checked(given.lb, given.ub, size, what)


def _checked(lower: ArrayLike, upper: ArrayLike, size: int, what: str) -> Box:
    box = Box(spread(lower, size, f"lb of {what}"), spread(upper, size, f"ub of {what}"))
    empty = ~(box.lower <= box.upper) | (box.lower == np.inf) | (box.upper == -np.inf)
    if empty.any():
        i = int(empty.argmax())
        raise ValueError(f"{what}: at index {i}, no number lies between {box.lower[i]} and {box.upper[i]}")
    return box
