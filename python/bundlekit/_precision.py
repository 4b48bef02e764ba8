"""The error in a function's values, found from the values alone."""

from __future__ import annotations

import math
from decimal import Decimal
from typing import Callable, NamedTuple, Sequence

import numpy as np

from ._arrays import Array
from ._box import Space

EPSILON = float(np.finfo(np.float64).eps)
TINY = float(np.finfo(np.float64).tiny)

# An error is put down to double precision if it is within this share of the value plus _SLOPES times the change that the
# size of the variables makes.
_DOUBLE, _SLOPES = 1e-13, 1e2

# The line on which errors are measured, in sizes of the variables. It lies away from the start, which may be on a kink,
# and is short enough for a parabola to fit it. Its points are several float32 numbers apart.
_DISTANCE, _LENGTH = 1e-3, 3e-6
_PLACES = np.array([0, 0.17, 0.41, 0.56, 0.83, 1])
_LONGER = 3e-3  # the length that is tried next, if values repeat
_FAR = 0.3  # where a function that is level on every line is tried last

_GOLDEN = (math.sqrt(5) - 1) / 2


class Precision(NamedTuple):
    """The error of each component of a function near the start. Both are zero for double precision."""

    absolute: Array
    relative: Array

    def error(self, values: Array) -> Array:
        """Returns the error in these values. A small value keeps the absolute error as far as its digits show it."""
        relative: Array = np.maximum(self.relative, EPSILON) * np.abs(values)
        return np.maximum(relative, np.minimum(self.absolute, _last_places(values))) if self.absolute.any() else relative


def measure(evaluate: Callable[[Sequence[Array]], Array], space: Space) -> Precision:
    """Finds rounding from the digits of the values, and errors that later arithmetic has hidden from their scatter.

    evaluate returns a row of values for each point. Most functions take six points.
    """
    x, (lower, upper) = space.start, space.box
    uneven = 0.5 + 0.5 * (np.arange(1, x.size + 1) * _GOLDEN % 1)  # so that no value is round by chance
    room = np.where(upper - x >= x - lower, upper - x, lower - x)
    narrow, wide = (uneven * np.clip(room, -sizes, sizes) for sizes in (space.sizes(x), np.maximum(np.abs(x), 1)))

    def line(direction: Array, distance: float, length: float) -> Array:
        values = evaluate([x + (distance + length * place) * direction for place in _PLACES])
        return np.where(np.isfinite(values).all(axis=0), values, 0)

    # Each component is judged on the first line where its values all differ.
    judged, error, size, slope = np.array(False), np.zeros(1), np.zeros(1), np.zeros(1)
    for direction, length in [(narrow, _LENGTH), *[(wide, _LENGTH)] * bool((wide != narrow).any()), (wide, _LONGER)]:
        values = line(direction, _DISTANCE, length)
        size, slope = np.where(judged, size, np.abs(values[0])), np.where(judged, slope, np.abs(values[-1] - values[0]) / length)
        double = _DOUBLE * (size + _SLOPES * slope)
        fresh = ~judged & np.diff(np.sort(values, axis=0), axis=0).all(axis=0)
        rounding, scatter = _rounding(values), _scatter(values)
        if (fresh & (scatter > double) & (rounding <= double)).any():  # a kink would not be on two lines
            scatter = np.minimum(scatter, _scatter(line(direction, 2 * _DISTANCE + length, length)))
        judged, error = judged | fresh, np.where(fresh, np.maximum(rounding, scatter), error)
        if judged.all():
            break
    else:
        error = np.where(judged, error, _rounding(np.vstack([values, evaluate([x + _FAR * wide])])))
    error[error <= double] = 0
    return Precision(error, error / np.maximum(size + slope, np.maximum(error, TINY)))


def _rounding(values: Array) -> Array:
    """Returns the finest last digit in each column. A constant says nothing, and gets zero."""
    varied = np.isfinite(values).all(axis=0) & (values != values[0]).any(axis=0)
    return np.where(varied, np.min([_last_places(row) for row in values], axis=0), 0)


def _scatter(values: Array) -> Array:
    """Returns how far each column strays from a parabola."""
    change, powers = values - values[0], np.vander(_PLACES, 3)
    scatter: Array = 2 * np.abs(change - powers @ np.linalg.lstsq(powers, change, rcond=None)[0]).max(axis=0)
    return scatter


def _last_places(values: Array) -> Array:
    """Returns the unit of each value's last digit, in base 2 or 10, whichever is coarser. Zero suits any unit."""
    def unit(value: float) -> float:
        if value == 0 or not math.isfinite(value):
            return math.inf
        numerator, denominator = value.as_integer_ratio()
        return max((numerator & -numerator) / denominator, 10.0 ** int(Decimal(repr(value)).as_tuple().exponent))

    return np.array([unit(value) for value in values.tolist()])
