"""Tests a claim of convergence that rests on finite differences, by values alone."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ._arrays import Array
from ._box import Space
from ._calls import Halt
from ._differences import SHORT_STEP, Probe, moved

# The steps, in sizes of the variable. Only a walk that is going downhill passes the last.
_FIRST, _GROWTH, _LAST = 1e-3, 8, 1e4
_MAX_STEPS = 40

# Over _GROWTH times the step, a second difference grows _GROWTH times at a kink, and its square times on a parabola.
_PARABOLIC = _GROWTH**1.5


def confirm(probe: Probe, space: Space, x: Array, f: float, margin: float, feasible: Callable[[Array], bool]) -> bool:
    """Walks both ways in each variable, by ever longer steps, until f changes by more than the margin.

    Raises Halt if it falls. Returns whether it changed at all.
    """
    free = np.flatnonzero(space.box.lower < space.box.upper)
    variables, sizes = np.tile(free, 2), space.sizes(x)[free]
    steps, varies = _FIRST * np.concatenate([sizes, -sizes]), not free.size
    reached = x[variables]
    for _ in range(_MAX_STEPS):
        there = np.clip(x[variables] + steps, space.box.lower[variables], space.box.upper[variables])
        variables, steps, there = (each[there != reached] for each in (variables, steps, there))
        if not variables.size:
            break
        values = np.real(probe((moved(x.copy(), i, to) for i, to in zip(variables, there)), variables.size))[:, 0]
        varies = varies or bool((values != f).any())
        for k in np.flatnonzero(np.isfinite(values) & (values < f - margin)):
            if feasible(np.real(moved(x.copy(), variables[k], there[k]))):
                place = f"x[{', '.join(map(str, np.unravel_index(variables[k], space.shape)))}] = {there[k]:.9g}"
                raise Halt("stalled", f"The differences missed a slope: f is lower by {f - values[k]:.3g} at {place}.")
        near = np.abs(steps) < _LAST * np.maximum(np.abs(x[variables]), 1)
        going = (np.abs(values - f) <= margin) & (near | (values < f))
        variables, steps, reached = variables[going], steps[going], there[going]
        steps = np.copysign(np.maximum(_GROWTH * np.abs(steps), SHORT_STEP), steps)
    return varies


def has_kink(probe: Probe, space: Space, x: Array, f: float, margin: float) -> bool:
    """Reports whether, in some variable, the first second difference above the margin grows as it would at a kink."""
    lower, upper = space.box
    variables, steps, bends = np.arange(x.size), _FIRST / _GROWTH * space.sizes(x), np.zeros(x.size)
    for _ in range(_MAX_STEPS):
        here = x[variables]
        inside = (steps <= np.minimum(upper[variables] - here, here - lower[variables])) & (steps <= np.maximum(np.abs(here), 1))
        variables, steps, before = variables[inside], steps[inside], bends[inside]
        if not variables.size:
            break
        ends = np.clip(x[variables] + np.array([-steps, steps]), lower[variables], upper[variables])
        points = (moved(x.copy(), i, end) for i, pair in zip(variables, ends.T) for end in pair)
        bends = np.real(probe(points, 2 * variables.size)).reshape(-1, 2).sum(axis=1) - 2 * f
        if ((before > margin) & (bends < _PARABOLIC * before)).any():
            return True
        going = before <= margin
        variables, steps, bends = variables[going], np.maximum(_GROWTH * steps[going], SHORT_STEP), bends[going]
    return False
