"""SciPy's constraints, as rows c(x) <= 0 and c(x) = 0."""

from __future__ import annotations

import warnings
from typing import Any, Iterable, Mapping, Optional, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Array, matrix, real, vector
from ._box import Box, Range, read_range
from ._differences import Differences
from ._objective import Function

Constraint = Union[Mapping[str, Any], Range]


class _Block:
    """One constraint of SciPy's: lb <= fun(x) <= ub, with any number of components."""

    def __init__(self, given: Constraint, name: str, x0: Array, box: Box) -> None:
        self._name = name
        self._args: tuple[object, ...] = ()
        self._fun: Function
        jac, step = self._read(given, x0.size)
        self.jac: Union[Function, Differences] = jac if callable(jac) else Differences(jac or "2-point", box, step)
        values = real(self._probe(x0.copy()), f"the value of {name}").reshape(-1).copy()
        self._first: Optional[tuple[Array, Array]] = (x0, values)
        self.size = values.size
        if isinstance(given, Mapping):
            self.range = Box(np.zeros(self.size), np.full(self.size, 0 if given["type"].lower() == "eq" else np.inf))
        else:
            self.range = read_range(given, self.size, name)

    def _read(self, given: Constraint, n: int) -> tuple[Union[Function, str, None], Optional[ArrayLike]]:
        """Sets the function, and returns its jac and the relative step for differences."""
        if isinstance(given, Mapping):
            if str(given.get("type")).lower() not in ("eq", "ineq") or not callable(given.get("fun")):
                raise ValueError(f"{self._name} needs a 'type', 'eq' or 'ineq', and a function 'fun'")
            args = given.get("args", ())
            self._fun, self._args = given["fun"], tuple(args) if isinstance(args, (tuple, list)) else (args,)
            return given.get("jac"), None
        if not isinstance(given, Range):
            raise TypeError(f"{self._name} must be a dictionary, a LinearConstraint or a NonlinearConstraint")
        if np.any(getattr(given, "keep_feasible", False)):
            warnings.warn(f"keep_feasible of {self._name} is not honoured: only bounds always hold", RuntimeWarning, 6)
        if hasattr(given, "fun"):
            self._fun = given.fun
            return getattr(given, "jac", None), getattr(given, "finite_diff_rel_step", None)
        a = np.atleast_2d(real(given.A, f"A of {self._name}")) if hasattr(given, "A") else np.eye(n)
        a = matrix(a, len(a), n, f"A of {self._name}")
        self._fun = a.dot
        return lambda x: a, None

    def _probe(self, x: Union[Array, NDArray[np.complex128]]) -> ArrayLike:
        value: ArrayLike = self._fun(x, *self._args)
        return value

    def evaluate(self, x: Array, rows: Array) -> None:
        """Writes each component's value and gradient into a row."""
        first, self._first = self._first, None
        if first is not None and np.array_equal(first[0], x):
            rows[:, 0] = first[1]
        else:
            rows[:, 0] = vector(self._probe(x.copy()), self.size, f"the value of {self._name}")
        if isinstance(self.jac, Differences):
            finite = np.isfinite(rows[:, 0]).all()
            rows[:, 1:] = self.jac.jacobian(self._probe, x, rows[:, 0]) if finite else np.nan
        else:
            rows[:, 1:] = matrix(self.jac(x.copy(), *self._args), self.size, x.size, f"the Jacobian of {self._name}")


class Constraints:
    """All constraints. A component with two finite limits makes two rows, and one with none makes none."""

    def __init__(self, given: Union[Constraint, Iterable[Constraint], None], x0: Array, box: Box) -> None:
        listed = [given] if isinstance(given, (Mapping, Range)) else [] if given is None else list(given)
        self._blocks = [_Block(each, f"constraints[{k}]", x0, box) for k, each in enumerate(listed)]
        self._ends = np.cumsum([block.size for block in self._blocks], dtype=int)
        lower = np.concatenate([np.empty(0), *(block.range.lower for block in self._blocks)])
        upper = np.concatenate([np.empty(0), *(block.range.upper for block in self._blocks)])
        below = np.flatnonzero((lower < upper) & (upper < np.inf))
        above = np.flatnonzero((lower < upper) & (lower > -np.inf))
        equal = np.flatnonzero(lower == upper)
        self.inequalities, self.equalities = below.size + above.size, equal.size
        self.count = self.inequalities + self.equalities
        self.differenced = any(isinstance(block.jac, Differences) for block in self._blocks)

        # Row k is sign[k] * (component[k] - limit[k]).
        self._component = np.concatenate([below, above, equal])
        self._limit = np.concatenate([upper[below], lower[above], lower[equal]])
        self._sign = np.repeat([1.0, -1.0, 1.0], [below.size, above.size, equal.size])
        self._components = np.empty((lower.size, 1 + x0.size))

    def evaluate(self, x: Array, rows: Array) -> None:
        """Writes a value and a gradient into each row, and leaves x as it is."""
        for block, end in zip(self._blocks, self._ends):
            block.evaluate(x, self._components[end - block.size:end])
        rows[:] = self._components[self._component]
        rows[:, 0] -= self._limit
        rows *= self._sign[:, None]

    def multipliers(self, by_row: Array) -> list[Array]:
        """Returns an array v for each constraint, for the Lagrangian f + sum of v * fun."""
        by_component = np.full(len(self._components), np.nan)
        if by_row.size == self._sign.size:
            by_component[:] = np.bincount(self._component, self._sign * by_row, by_component.size)
        return [by_component[end - block.size:end] for block, end in zip(self._blocks, self._ends)]
