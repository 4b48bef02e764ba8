"""SciPy's constraints, as rows c(x) <= 0 and c(x) = 0."""

from __future__ import annotations

import os
import re
import warnings
from typing import TYPE_CHECKING, Any, Iterable, Mapping, Optional, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, matrix, real, vector
from ._box import Box, Range, Space, read_range
from ._calls import Function, Point, Shaped, Values
from ._callback import required_arguments
from ._differences import Differences
from ._linear import Rows, stored_constraints

if TYPE_CHECKING:
    from typing import TypeGuard

Constraint = Union[Mapping[str, Any], Range]


class _Block:
    """One constraint of SciPy's: lb <= fun(x) <= ub, with any number of components."""

    def __init__(self, given: Constraint, name: str, space: Space, scheme: object) -> None:
        self.name, self._space = name, space
        self._fun, jac, step = self._read(given)
        self.jac: Union[Shaped, Differences] = (
            Shaped(jac, self._fun.args, space.shape) if callable(jac) else Differences(self._probe, jac or scheme, space, step)
        )
        values = self._numbers(self._fun(space.start.copy()))
        self._first: Optional[tuple[Array, Array]] = (space.start, values.flatten())
        self._shape, self.size = values.shape, values.size
        if isinstance(given, Mapping):
            self.range = Box(np.zeros(self.size), np.full(self.size, 0 if given["type"].lower() == "eq" else np.inf))
        else:
            self.range = read_range(given, self._shape, name)

    def _read(self, given: Constraint) -> tuple[Shaped, Union[Function, str, None], Optional[ArrayLike]]:
        """Returns the function, its jac and the relative step for differences."""
        shape, n = self._space.shape, self._space.start.size
        if isinstance(given, Mapping):
            if str(given.get("type")).lower() not in ("eq", "ineq") or not callable(given.get("fun")):
                raise ValueError(f"{self.name} needs a 'type', 'eq' or 'ineq', and a function 'fun'")
            return Shaped(given["fun"], _arguments(given["fun"], given.get("args", ())), shape), given.get("jac"), None
        if not isinstance(given, Range):
            raise TypeError(f"{self.name} must be a dictionary, a LinearConstraint or a NonlinearConstraint")
        if np.any(getattr(given, "keep_feasible", False)):
            warnings.warn(f"keep_feasible of {self.name} is not honoured, as it is not linear", RuntimeWarning, 6)
        if hasattr(given, "fun"):
            return Shaped(given.fun, (), shape), getattr(given, "jac", None), getattr(given, "finite_diff_rel_step", None)
        a = np.atleast_2d(real(given.A, f"A of {self.name}")) if hasattr(given, "A") else np.eye(n)
        a = matrix(a, (len(a),), (n,), f"A of {self.name}")
        return Shaped(a.dot, (), (n,)), lambda x: a, None

    def _numbers(self, value: object) -> Array:
        """Refuses truth values, since False would count as 0, which meets the constraint."""
        numbers = real(value, f"the value of {self.name}")
        if _has_truth_value(value):
            raise ValueError(f"{self.name} returns True or False, and must return a number: for a >= b, return a - b")
        return numbers

    def values(self, x: Array) -> Array:
        """May spoil x."""
        return vector(self._numbers(self._fun(x)), (self.size,), f"the value of {self.name}")

    def _probe(self, points: Iterable[Point], count: int) -> Values:
        return np.array([np.array(self._fun(x)).ravel() if x.dtype.kind == "c" else self.values(x.real).copy() for x in points])

    def evaluate(self, x: Array, rows: Array) -> None:
        """Writes each component's value and gradient into a row."""
        first, self._first = self._first, None
        rows[:, 0] = first[1] if first is not None and np.array_equal(first[0], x) else self.values(x.copy())
        if isinstance(self.jac, Differences):
            finite = np.isfinite(rows[:, :1])
            rows[:, 1:] = self.jac.jacobian(x, rows[:, 0]) if finite.all() else np.where(finite, 0, np.nan)
        else:
            rows[:, 1:] = matrix(self.jac(x.copy()), self._shape, self._space.shape, f"the Jacobian of {self.name}")


def _arguments(fun: Function, args: object) -> tuple[object, ...]:
    """Unpacks args, as SciPy does. What cannot be unpacked is one argument, and so is an array if fun needs just one."""
    if isinstance(args, (tuple, list)):
        return tuple(args)
    if isinstance(args, (str, Mapping)) or not isinstance(args, Iterable) or getattr(args, "ndim", 1) == 0:
        return (args,)
    return (args,) if required_arguments(fun) == 2 else tuple(args)


def _has_truth_value(value: object) -> bool:
    if isinstance(value, (tuple, list)):
        return any(map(_has_truth_value, value))
    return not isinstance(value, float) and np.asarray(value).dtype.kind == "b"


def _is_linear(given: Constraint) -> TypeGuard[Range]:
    return isinstance(given, Range) and hasattr(given, "A") and not hasattr(given, "fun")


class Constraints:
    """All constraints. Of a general one, a component with two finite limits makes two rows, and one with none none."""

    def __init__(self, given: Union[Constraint, Iterable[Constraint], None], space: Space, settings: Mapping[str, Any]) -> None:
        listed = [given] if isinstance(given, (Mapping, Range)) else [] if given is None else list(given)
        scheme = settings.get("finite_diff_scheme", "2-point")
        named = [(each, f"constraints[{k}]") for k, each in enumerate(listed)]
        self._all: list[Union[_Block, Rows]] = [
            Rows(each, name, space.start.size) if _is_linear(each) else _Block(each, name, space, scheme) for each, name in named
        ]
        self._arrange(space)
        # A checkpoint from before version 0.3 holds the linear rows among the general constraints.
        path = settings.get("checkpoint", "")
        if self.linear and os.path.isfile(path) and (stored_constraints(path) or 0) > self.count:
            self._all = [_Block(*each, space, scheme) if isinstance(was, Rows) else was for each, was in zip(named, self._all)]
            self._arrange(space)

    def _arrange(self, space: Space) -> None:
        self._blocks = [block for block in self._all if isinstance(block, _Block)]
        self.linear = [block for block in self._all if isinstance(block, Rows)]
        self.linear_count = sum(rows.size for rows in self.linear)
        self._ends = np.cumsum([block.size for block in self._blocks], dtype=int)
        lower = np.concatenate([np.empty(0), *(block.range.lower for block in self._blocks)])
        upper = np.concatenate([np.empty(0), *(block.range.upper for block in self._blocks)])
        below = np.flatnonzero((lower < upper) & (upper < np.inf))
        above = np.flatnonzero((lower < upper) & (lower > -np.inf))
        equal = np.flatnonzero(lower == upper)
        self.inequalities, self.equalities = below.size + above.size, equal.size
        self.count = self.inequalities + self.equalities
        self.differences = [block.jac for block in self._blocks if isinstance(block.jac, Differences)]

        # Row k is sign[k] * (component[k] - limit[k]).
        self._component = np.concatenate([below, above, equal])
        self._limit = np.concatenate([upper[below], lower[above], lower[equal]])
        self._sign = np.repeat([1.0, -1.0, 1.0], [below.size, above.size, equal.size])
        self._components = np.empty((lower.size, 1 + space.start.size))

    def evaluate(self, x: Array, rows: Array) -> None:
        """Writes a value and a gradient into each row, and leaves x as it is."""
        for block, end in zip(self._blocks, self._ends):
            block.evaluate(x, self._components[end - block.size:end])
        rows[:] = self._components[self._component]
        rows[:, 0] -= self._limit
        rows *= self._sign[:, None]

    def violation(self, x: Array) -> float:
        """Returns the largest violation at x."""
        components = np.concatenate([np.empty(0), *(block.values(x.copy()).copy() for block in self._blocks)])
        excess = self._sign * (components[self._component] - self._limit)
        return float(np.concatenate([[self.linear_violation(x)], excess, -excess[self.inequalities:]]).max())

    def linear_violation(self, x: Array) -> float:
        return max((rows.violation(x) for rows in self.linear), default=0.0)

    def rename(self, message: str) -> str:
        """Puts the user's names for the solver's."""
        def name(match: re.Match[str]) -> str:
            blocks: Sequence[Union[_Block, Rows]] = self.linear
            component = int(match[2])
            if match[1] != "LinearConstraints":
                blocks, component = self._blocks, self._component[component + self.inequalities * (match[1] == "Equalities")]
            for block in blocks:
                if component < block.size:
                    break
                component -= block.size
            return block.name if block.size == 1 else f"row {component} of {block.name}"

        return re.sub(r"\b(?:solvers\.Settings\.)?(Inequalities|Equalities|LinearConstraints)\[(\d+)\]", name, message)

    def multipliers(self, by_row: Array) -> list[Array]:
        """Returns an array v for each constraint, for the Lagrangian f + sum of v * fun."""
        general = len(self._components)
        by_component = np.full(general + self.linear_count, np.nan)
        if by_row.size == self.count + self.linear_count:
            by_component[:general] = np.bincount(self._component, self._sign * by_row[:self.count], general)
            by_component[general:] = by_row[self.count:]
        ordered: list[Union[_Block, Rows]] = [*self._blocks, *self.linear]
        parts = dict(zip(ordered, np.split(by_component, np.cumsum([block.size for block in ordered], dtype=int))))
        return [parts[block] for block in self._all]
