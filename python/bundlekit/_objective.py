"""The user's function, with its subgradient in any of SciPy's forms."""

from __future__ import annotations

import itertools
import math
from typing import Any, Callable, Iterable, Iterator, Mapping, Optional, Union

import numpy as np

from ._arrays import Array, scalar, vector
from ._box import Space
from ._calls import Budget, Function, Halt, Map, Point, Shaped, Values
from ._confirm import confirm, has_kink
from ._differences import Differences
from ._sum import Terms

Jac = Union[Function, str, bool, None]

_TOLERANCE = 1e-5  # the solver's default
_MARGIN = 30  # errors in f, by which a point must be lower to refute a claim
_BATCH_NUMBERS = 1 << 24  # bounds the memory for the points that workers get at once


class Objective:
    """Counts its calls. Each call gets an array that the user may keep or overwrite."""

    def __init__(self, fun: Shaped, jac: Jac, space: Space, budget: Budget, settings: Mapping[str, Any]) -> None:
        self._fun, self._space, self._budget = fun, space, budget
        self._tolerance = scalar(settings.get("tol", _TOLERANCE), "tol")
        self._jac = Shaped(jac, fun.args, fun.shape) if callable(jac) else None
        self.differences: Optional[Differences] = None
        self.terms = fun.function if isinstance(fun.function, Terms) else None
        self.workers: Optional[Map] = None
        self.njev = 0
        self.first = math.nan  # the value of the first call
        if isinstance(jac, (bool, np.bool_, int)):
            jac = True if jac else None
        if self._jac is None and jac is not True:
            self.differences = Differences(
                self._probe, settings.get("finite_diff_scheme", "2-point") if jac is None else jac, space,
                settings.get("finite_diff_rel_step"), settings.get("eps"), scalar(settings.get("value_noise", 0), "value_noise"),
            )

    def evaluate(self, x: Array) -> tuple[float, Array]:
        """Returns f and a subgradient, and may spoil x. Raises Halt at a limit."""
        if self._jac is None and self.differences is None:
            both = self._call(x)
            try:
                f, g = both
            except (TypeError, ValueError):
                raise ValueError(f"with jac=True, fun must return (f, g), not {both!r:.80}") from None
        else:
            f = self._call(x.copy())
        f = scalar(f, "the value of fun")
        if self._budget.calls == 1:
            self.first = f
        if not math.isfinite(f):  # outside the domain, where there is no subgradient to ask for
            return f, np.full(x.size, np.nan)
        if self.differences:
            g = self.differences.jacobian(x, np.array([f]))[0]
        elif self._jac:
            g = self._jac(x)
        self.njev += 1
        return f, vector(g, self._space.shape, "the subgradient")

    def confirm(self, x: Array, f: float, subgradient: Array, feasible: Optional[Callable[[Array], bool]]) -> None:
        """Raises Halt unless values bear out a claim that rests on differences. feasible is None without constraints."""
        if self.differences:
            error = self.differences.error(np.array([f]))[0]
            margin = max(self._tolerance, _MARGIN * error, float(np.abs(subgradient) @ self.differences.steps(x)))
            if not confirm(self._probe, self._space, x, f, margin, feasible or (lambda _: True)) and feasible is None:
                raise Halt("stalled", "fun has the same value at every point tried, so rounding may hide its slope.")
            if self.differences.coarse and x.size > 1 and has_kink(self._probe, self._space, x, f, _MARGIN * error):
                raise Halt("stalled", "x is at a kink, where the steps that the precision of fun needs give no subgradient.")

    def _probe(self, points: Iterable[Point], count: int) -> Values:
        def read(answer: object) -> complex:
            if self.differences and self.differences.scheme == "cs":
                return complex(np.asarray(answer).item())
            return scalar(answer, "the value of fun")

        self._budget.allow(count)
        if self.workers:
            return np.array([read(answer) for answer in self._on_workers(self.workers, iter(points))])[:, None]
        return np.array([read(self._call(x)) for x in points])[:, None]

    def _call(self, x: Point) -> Any:
        self._budget.spend(1)
        return self._fun(x)

    def _on_workers(self, workers: Map, points: Iterator[Point]) -> list[object]:
        answers: list[object] = []
        while batch := list(itertools.islice(points, max(_BATCH_NUMBERS // self._space.start.size, 1))):
            self._budget.spend(len(batch))
            answers += (more := list(workers(self._fun, batch)))
            if len(more) != len(batch):
                raise ValueError(f"workers must work like map, but gave {len(more)} values for {len(batch)} points")
        return answers
