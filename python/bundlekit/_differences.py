"""Finite differences that stay within the bounds, with steps that suit the function's precision."""

from __future__ import annotations

import functools
import zlib
from typing import Callable, Iterable, NamedTuple, Optional, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Array, spread
from ._box import SMALL, Space
from ._calls import Point, Values
from ._precision import EPSILON, TINY, Precision, measure

# Returns a row of values for each of so many points, which are made as they are needed.
Probe = Callable[[Iterable[Point], int], Values]
Indices = NDArray[np.intp]

# Each balances the scheme's truncation error against rounding in double precision.
_RELATIVE_STEPS = {"2-point": EPSILON ** (1 / 2), "3-point": EPSILON ** (1 / 3), "cs": EPSILON}

# In units of the error in the values:
_RESOLVED = 30  # a smaller change is not trusted
_AIM = 200  # the change that a new step is meant to give
_BENT = 2000  # a larger second difference may hide a kink or a small scale
_CLEAR = 2e4  # a smaller change from an unusually short step is worth a longer one

_GROWTH = 100  # of a step that has changed nothing
SHORT_STEP = 1e-8  # it grows at least to this, since a start near zero may be an accident
_REACH = 1e4  # the longest step, in sizes of the variable
_ROUNDS = 6  # of the search for a step

# A step is too long for a small variable if it changes the values by _STEEP times the relative step. Unless the variable
# began at zero, which says nothing of its size, the change must also be more than _NEGLIGIBLE.
_STEEP, _NEGLIGIBLE = 100, 1e-6

# Steps may straddle a kink if their slopes miss another value by _MISS of a change. The quotients are then taken again
# _ASIDE steps away, and serve if they miss by less than _CURED times as much. Curvature would miss alike there.
_MISS, _ASIDE, _CURED = 1e-3, 30, 0.1


class _Quotients(NamedTuple):
    """Each has a row for each variable, and a column for each component of the function."""

    slope: Array
    change: Array  # the largest, in magnitude
    bend: Array  # the second difference, in magnitude


class Differences:
    """The Jacobian depends only on the point and the start, so a run that resumes gets the same answers."""

    def __init__(
        self, probe: Probe, scheme: object, space: Space, relative_step: Optional[ArrayLike] = None,
        absolute_step: Optional[ArrayLike] = None, noise: float = 0,
    ) -> None:
        if not isinstance(scheme, str) or scheme not in _RELATIVE_STEPS:
            raise ValueError(f"jac must be a function or one of {list(_RELATIVE_STEPS)}, not {scheme!r:.80}")
        self._probe, self.scheme, self._space, self._noise = probe, scheme, space, noise
        self._relative = None if relative_step is None else spread(relative_step, space.shape, "finite_diff_rel_step")
        self._absolute = None if absolute_step is None else spread(absolute_step, space.shape, "eps")
        if not all(steps is None or ((steps > 0) & (steps < np.inf)).all() for steps in (self._relative, self._absolute)):
            raise ValueError("the steps of finite differences must be positive and finite")
        self._given = relative_step is not None or absolute_step is not None
        self._free = np.flatnonzero(space.box.lower < space.box.upper)
        self._points = 2 if scheme == "3-point" else 1
        self.adaptive = True  # or else steps are relative to max(1, |x|), and never changed

    def cost(self) -> int:
        """Returns the fewest calls for one Jacobian."""
        return self._free.size * self._points

    def error(self, values: Array) -> Array:
        """Returns the error in these values of the function."""
        error: Array = np.maximum(self._precision.error(values), max(self._noise, TINY))
        return error

    def steps(self, x: Array) -> Array:
        """Returns the steps that are tried first in double precision."""
        if self._relative is None:
            relative, sizes = np.array(_RELATIVE_STEPS[self.scheme]), self._space.sizes(x)
        else:
            relative, sizes = self._relative, np.where(x == 0, 1, np.abs(x))
        steps = relative * (sizes if self.adaptive else np.maximum(sizes, 1)) if self._absolute is None else self._absolute
        moving: Array = np.maximum(steps, 2 * np.spacing(np.abs(x)))
        return moving

    def jacobian(self, x: Array, values: Array) -> Array:
        """Returns the Jacobian at x, where the function has these values. Fixed variables get zeros."""
        columns = np.zeros((x.size, values.size))
        if self._free.size and values.size:
            columns[self._free] = self._complex(x) if self.scheme == "cs" else self._real(x, values)
        return columns.T

    @functools.cached_property
    def _precision(self) -> Precision:
        def evaluate(points: Sequence[Array]) -> Array:
            return np.real(self._probe(points, len(points)))

        return measure(evaluate, self._space)

    @functools.cached_property
    def coarse(self) -> bool:
        """Whether the values have more than the error of double precision."""
        return bool(self._noise > 0 or self._precision.absolute.any())

    def _complex(self, x: Array) -> Array:
        steps = self.steps(x)[self._free]
        points = (moved(x.astype(np.complex128), i, x[i] + 1j * step) for i, step in zip(self._free, steps))
        slopes: Array = np.imag(self._probe(points, steps.size)) / steps[:, None]
        return slopes

    def _real(self, x: Array, values: Array) -> Array:
        """Returns the slopes in the free variables."""
        steps, sizes = self.steps(x)[self._free], self._space.sizes(x)[self._free]
        if not self.adaptive:
            return self._quotients(x, values, self._free, steps, self._points).slope
        error, reach = self.error(values), _REACH * np.maximum(sizes, 1)
        if self.coarse and not self._given:
            relative = max(self._precision.relative.max(), self._noise / (np.abs(values).max() + self._noise or 1))
            return self._search(x, values, error, self._free, sizes * min(np.sqrt(_AIM * relative), 1), reach)

        slopes, changes, _ = self._quotients(x, values, self._free, steps, self._points)
        if not (values.any() or changes.any()):  # as in a search for a feasible point
            return slopes
        magnitude = np.abs(values) + np.abs(x[self._free]) @ np.abs(np.where(np.isfinite(slopes), slopes, 0))
        error = np.maximum(error, EPSILON * magnitude)
        resolved = _ratio(changes, error)
        if self.coarse or not (resolved > _RESOLVED).any():
            again, steps = resolved <= _RESOLVED, steps * _GROWTH
        else:
            # A zero beside a resolved change is likely to be true, unless its step was unusually short.
            usual = _RELATIVE_STEPS[self.scheme]
            short = (resolved <= _CLEAR) & (steps < SMALL * usual) & (self._absolute is None)
            long = (np.abs(x[self._free]) < SMALL * sizes) & (_ratio(changes, magnitude) > _STEEP * usual) & (not self._given)
            long &= (changes.max(axis=1) > _NEGLIGIBLE) | (self._space.start[self._free] == 0)
            if self._points == 1 and not self._given and steps.size > 1:
                slopes = self._off_kinks(x, values, steps, slopes, np.maximum(_BENT * error, _MISS * changes.max(axis=0)))
            again, reach = short | long, np.where(short, usual, steps)
            steps = np.where(short, steps * _GROWTH**2, steps)
        if again.any():
            found = self._search(x, values, error, self._free[again], steps[again], reach[again])
            slopes[again] = np.where(np.isfinite(found), found, slopes[again])
        return slopes

    def _off_kinks(self, x: Array, values: Array, steps: Array, slopes: Array, allowed: Array) -> Array:
        """Replaces forward slopes that mix the pieces of a kink, and so are no subgradient, by those of one piece nearby."""
        def shifted(point: Array, offsets: Array) -> tuple[Array, Array]:
            there = point.copy()
            there[self._free] += offsets
            there = np.clip(there, *self._space.box)
            return there, np.real(self._probe([there.copy()], 1))[0]

        def miss(point: Array, known: Array, linear: Array) -> Array:
            back, found = shifted(point, -steps)
            with np.errstate(all="ignore"):
                return np.abs(found - known - (back - point)[self._free] @ linear)

        missed = miss(x, values, slopes)
        if not (missed > allowed).any():
            return slopes
        aside, known = shifted(x, _ASIDE * steps * np.random.default_rng(zlib.crc32(x.tobytes())).uniform(-1, 1, steps.size))
        if not np.isfinite(known).all():
            return slopes
        other = self._quotients(aside, known, self._free, steps, 1).slope
        return np.where((missed > allowed) & (miss(aside, known, other) < _CURED * missed), other, slopes)

    def _search(self, x: Array, values: Array, error: Array, variables: Indices, steps: Array, reach: Array) -> Array:
        """Returns central quotients, each from a step whose change stands clear of the error, and is not much longer."""
        lower, upper = (side[variables] for side in self._space.box)
        here = x[variables]
        least = np.maximum(_RESOLVED * max(self._precision.relative.min(), EPSILON) * np.abs(here), TINY)
        least = np.minimum(least, steps)
        reach = np.minimum(reach, np.maximum(upper - here, here - lower))
        slopes = np.full((variables.size, values.size), np.nan)
        too_short, too_long = np.zeros(variables.size), np.full(variables.size, np.inf)
        trusted = np.zeros(variables.size, dtype=bool)
        steps, k = np.minimum(steps, reach), np.arange(variables.size)
        for _ in range(_ROUNDS):
            step, found = steps[k], self._quotients(x, values, variables[k], steps[k], 2)
            change, bend = _ratio(found.change, error), _ratio(found.bend, error)
            short, long = change <= _RESOLVED, (bend > _BENT) | np.isnan(change)
            keep = ~np.isnan(change) & ~(short & trusted[k])
            slopes[k[keep]] = found.slope[keep]
            trusted[k] |= change > _RESOLVED
            too_short[k[short]], too_long[k[long]] = step[short], step[long]

            # A change grows at most, and a bend falls at most, as the square of the step.
            grown = np.where(change > 1, step * (_AIM / np.maximum(change, 1)) ** 0.75, np.maximum(step * _GROWTH, SHORT_STEP))
            shrunk = step * np.where(np.isnan(change), 1 / _GROWTH, np.sqrt(_AIM / np.fmax(bend, _AIM)))
            wanted = np.clip(np.where(short, grown, shrunk), least[k], reach[k])
            outside = (wanted <= too_short[k]) | (wanted >= too_long[k])
            bracketed = (too_short[k] > 0) & (too_long[k] < np.inf)
            steps[k] = np.where(outside & bracketed, np.sqrt(too_short[k]) * np.sqrt(np.minimum(too_long[k], reach[k])), wanted)
            k = k[(short | long) & (bracketed | ~outside)]
            if not k.size:
                break
        return slopes

    def _quotients(self, x: Array, values: Array, variables: Indices, steps: Array, points: int) -> _Quotients:
        """Differentiates the line or parabola through x and the first usable multiples of each step."""
        lower, upper = (side[variables] for side in self._space.box)
        here = x[variables]
        steps = np.minimum(steps, np.maximum(upper - here, here - lower) / points)
        offsets, changes = np.full((2, here.size, 1), np.nan), np.full((2, here.size, values.size), np.nan)
        count = np.zeros(here.size, dtype=np.intp)
        for multiple in (1, -1, 2, -2)[: 2 * points]:
            there = here + multiple * steps
            there = np.clip(_single(there, steps) if self.adaptive and self.coarse else there, lower, upper)
            k = np.flatnonzero((count < points) & (np.abs(there - here) > 0.75 * abs(multiple) * steps))
            if k.size:
                answers = np.real(self._probe((moved(x.copy(), variables[j], there[j]) for j in k), k.size))
                finite = np.isfinite(answers).all(axis=1)
                k = k[finite]
                offsets[count[k], k, 0], changes[count[k], k] = (there - here)[k], answers[finite] - values
                count[k] += 1
            if (count == points).all():
                break
        with np.errstate(all="ignore"):
            (a, b), (slope_a, slope_b) = offsets, changes / offsets
            both = (count == 2)[:, None] & (a != b)
            slope = np.where(both, slope_a + (slope_a - slope_b) * (a / (b - a)), slope_a)
            return _Quotients(slope, np.fmax(*np.abs(changes)), np.where(both, np.abs((slope_a - slope_b) * a), 0))


def moved(x: Point, i: int, to: complex) -> Point:
    x[i] = to
    return x


def _ratio(changes: Array, unit: Array) -> Array:
    """Returns each variable's largest change, in the unit of its component."""
    with np.errstate(all="ignore"):
        ratio: Array = np.minimum(changes / np.maximum(unit, TINY), 1 / EPSILON**2).max(axis=1)
    return ratio


def _single(x: Array, steps: Array) -> Array:
    """Moves x to float32 numbers where they are near, so that a function which rounds x takes the step that is meant."""
    with np.errstate(all="ignore"):
        rounded = x.astype(np.float32).astype(np.float64)
    return np.where(np.abs(rounded - x) < steps / 8, rounded, x)
