"""Finite differences that stay within the bounds."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable, Optional, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Array, real, spread
from ._box import Box

Probe = Callable[[Union[Array, NDArray[np.complex128]]], ArrayLike]

_EPSILON = float(np.finfo(np.float64).eps)
# Each balances the scheme's truncation error against rounding.
_RELATIVE_STEPS = {"2-point": _EPSILON ** (1 / 2), "3-point": _EPSILON ** (1 / 3), "cs": _EPSILON}


@dataclass(frozen=True)
class Differences:
    scheme: str
    box: Box
    relative_step: Optional[ArrayLike] = None  # times max(1, |x|)
    absolute_step: Optional[ArrayLike] = None

    def __post_init__(self) -> None:
        if not isinstance(self.scheme, str) or self.scheme not in _RELATIVE_STEPS:
            raise ValueError(f"jac must be a function or one of {list(_RELATIVE_STEPS)}, not {self.scheme!r:.80}")
        if not (self._steps(np.zeros_like(self.box.lower)) > 0).all():
            raise ValueError("the steps of finite differences must be positive")

    def cost(self) -> int:
        """Returns the calls for one Jacobian. A step out of the function's domain costs more."""
        return int(np.count_nonzero(self.box.lower < self.box.upper)) * (2 if self.scheme == "3-point" else 1)

    def jacobian(self, probe: Probe, x: Array, values: Array) -> Array:
        """Returns the Jacobian at x, where the function has these values. Fixed variables get zeros."""
        columns = np.zeros((x.size, values.size))
        steps = np.maximum(self._steps(x), 2 * np.spacing(np.abs(x)))
        for i in np.flatnonzero(self.box.lower < self.box.upper):
            if self.scheme == "cs":
                point = x.astype(np.complex128)
                point[i] += 1j * steps[i]
                columns[i] = np.imag(np.asarray(probe(point))).reshape(-1) / steps[i]
            else:
                columns[i] = self._column(probe, x, values, i, steps[i])
        return columns.T

    def _steps(self, x: Array) -> Array:
        if self.absolute_step is not None:
            return spread(self.absolute_step, x.size, "eps")
        relative = _RELATIVE_STEPS[self.scheme] if self.relative_step is None else self.relative_step
        sizes: Array = np.maximum(1, np.abs(x))
        return sizes * spread(relative, x.size, "finite_diff_rel_step")

    def _column(self, probe: Probe, x: Array, values: Array, i: int, step: float) -> Array:
        """Differentiates the line or parabola through x and the first usable steps."""
        lower, upper = self.box.lower[i], self.box.upper[i]
        wanted = 2 if self.scheme == "3-point" else 1
        step = min(step, max(upper - x[i], x[i] - lower) / wanted)
        slopes: list[tuple[float, Array]] = []
        for multiple in (1, -1, 2, -2)[: 2 * wanted]:
            point = x.copy()
            point[i] = min(max(x[i] + multiple * step, lower), upper)
            offset = point[i] - x[i]
            if abs(offset) < 0.75 * abs(multiple) * step or offset == 0:  # a bound is in the way
                continue
            there = real(probe(point), "the value").reshape(-1)
            if np.isfinite(there).all():
                slopes.append((offset, (there - values) / offset))
            if len(slopes) == wanted:
                break
        if len(slopes) == 2 and slopes[0][0] != slopes[1][0]:
            (a, slope_a), (b, slope_b) = slopes
            return (b * slope_a - a * slope_b) / (b - a)
        return slopes[0][1] if slopes else np.full(values.size, np.nan)
