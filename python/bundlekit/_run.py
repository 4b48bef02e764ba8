"""One run of the solver, a question at a time."""

from __future__ import annotations

import contextlib
import math
import os
import warnings
from typing import Any, Mapping, Optional

import numpy as np

from ._arrays import Array
from ._box import Space
from ._callback import reporter
from ._calls import Budget, Function, Halt
from ._constraints import Constraints
from ._link import ENDED, EVALUATE, EXECUTABLE, HEAD, Ending, connect
from ._objective import Objective
from ._options import flags_of
from ._result import OptimizeResult, SolverError, new_result

# As in SciPy, 0 is success, 1 a limit, and 99 a callback's wish.
_CODES = {
    "converged": 0, "target-reached": 0, "evaluation-limit": 1, "iteration-limit": 1, "time-limit": 1, "stalled": 2,
    "noise-floor": 3, "infeasible": 4, "unbounded": 5, "non-finite": 6, "stopped": 99,
}
_FAILED = 7

_GO_ON, _STOP = 0.0, 1.0

_DIFFERENCES_NOTE = " Derivatives came from finite differences, which prove nothing at a kink: pass jac."


class Run(contextlib.ExitStack):
    """Leaving it as a context kills the process. It has no objective if the caller evaluates."""

    def __init__(
        self, space: Space, rows: Constraints, budget: Budget, settings: Mapping[str, Any],
        objective: Optional[Objective] = None, callback: Optional[Function] = None,
    ) -> None:
        super().__init__()
        differences, n = objective.differences if objective else None, space.start.size
        self._space, self._rows, self._budget, self._settings, self._objective = space, rows, budget, settings, objective
        self._terms = objective.terms if objective else None
        self._differenced = bool(differences or rows.differences)
        self._cost = 1 + (differences.cost() if differences else 0)
        self._report = None if callback is None else reporter(callback)
        self._x: Optional[Array] = None  # asked, and not yet answered
        self._ending: Optional[Ending] = None
        self._halt: Optional[Halt] = None  # why this side has stopped the run
        self._answers, self._finite_start = 0, True
        self._of_constraints = np.empty((rows.count, 1 + n))

        flags = flags_of(settings, self._cost)
        flags += [f"--inequalities={rows.inequalities}", f"--equalities={rows.equalities}", f"--linear={rows.linear_count}"]
        flags += [f"--callback={callback is not None}"]
        if self._terms:
            flags.append(f"--terms={self._terms.count}")
        with contextlib.ExitStack() as on_failure:
            self._link = on_failure.enter_context(connect(os.fsdecode(settings.get("executable", EXECUTABLE)), flags, n))
            self._link.send(space.x0, *space.box, *(each.encode() for each in rows.linear))
            self.push(on_failure.pop_all())

    def ask(self) -> Optional[Array]:
        """Returns the point to evaluate, or None at the end. Without constraints the caller may spoil it."""
        while self._x is None and self._ending is None:
            message = self._link.message()
            if message[0] == EVALUATE:
                self._x = message[HEAD:]
                if self._rows.linear and not self._answers:
                    self._space.start = self._x.copy()
                try:
                    self._check_limits()
                except Halt as halt:
                    self.stop(halt)
            elif message[0] == ENDED:
                self._ending = self._link.ending(message)
            else:
                assert self._report
                state = new_result(x=message[HEAD:].reshape(self._space.shape), fun=float(message[2]), nit=int(message[1]))
                if self._report(state):
                    self.stop(Halt("stopped", "The callback asked to stop."))
                else:
                    self._link.send(np.array([_GO_ON]))
        return self._x

    def tell(self, f: float, subgradient: Array) -> None:
        """Evaluates the constraints, and sends them after f and its subgradient."""
        assert self._x is not None
        reply = [np.array([_GO_ON, f]), subgradient]
        if self._rows.count:
            reply[1] = subgradient.copy()  # a constraint may use the same memory
            self._rows.evaluate(self._x, self._of_constraints)
            reply.append(self._of_constraints.reshape(-1))
        if self._terms:
            reply += self._terms.encode()
        if not self._answers:
            self._finite_start = all(np.isfinite(part).all() for part in reply)
        self._x, self._answers = None, self._answers + 1
        self._link.send(*reply)

    def stop(self, halt: Halt) -> None:
        """Answers the open question with a request to stop."""
        self._x, self._halt = None, self._halt or halt
        self._link.send(np.array([_STOP]))

    def result(self, lenient: bool = False) -> OptimizeResult:
        """Stops the run, unless it has ended, and returns what it found. If lenient, a non-finite start is no error."""
        while self.ask() is not None:
            self.stop(Halt("stopped", "The run was closed."))
        ending, objective, shape = self._ending, self._objective, self._space.shape
        assert ending
        termination, message = self._explain(ending)
        excused = lenient and bool(ending.error) and not self._finite_start and ending.evaluations == 1
        if excused:
            termination = "non-finite"
        if objective and (excused or not ending.evaluations):  # the solver has no point
            ending = ending._replace(f=objective.first)
        status = _CODES.get(termination, _FAILED)
        result = new_result(
            message=self._rows.rename(message) + _DIFFERENCES_NOTE * self._differenced, success=status == 0, status=status,
            termination=termination, fun=ending.f, x=ending.x.reshape(shape), jac=ending.subgradient.reshape(shape),
            nit=ending.iterations, nfev=self._budget.calls, njev=objective.njev if objective else self._answers,
        )
        if self._settings.get("convex"):
            result.update(lower_bound=ending.lower_bound)
        if multipliers := self._rows.multipliers(ending.multipliers):
            violation = ending.violation if ending.evaluations and not excused else self._rows.violation(ending.x)
            result.update(maxcv=max(violation, self._rows.linear_violation(ending.x)), v=multipliers)
        for warning in ending.warnings:
            warnings.warn(self._rows.rename(warning), RuntimeWarning, 4)
        if ending.unobserved:
            warnings.warn("This method reports no iterations, so callback and maxiter had no effect.", RuntimeWarning, 4)
        if ending.error and not excused:
            raise SolverError(self._rows.rename(ending.error), result if ending.evaluations else None)
        if self._settings.get("disp"):
            print(f"{result.message}\nf = {result.fun:g} after {result.nit} iterations and {result.nfev} calls of fun.")
        return result

    def _check_limits(self) -> None:
        if self._answers and self._settings.get("maxiter", math.inf) < 1:
            raise Halt("iteration-limit", "The limit of 0 iterations was reached.")
        self._budget.allow(self._cost)

    def _explain(self, ending: Ending) -> tuple[str, str]:
        if ending.status == "converged" and self._objective:
            allowed = max(ending.violation, self._rows.linear_violation(ending.x))
            feasible = (lambda x: self._rows.violation(x) <= allowed) if self._rows.count or self._rows.linear else None
            try:
                self._objective.confirm(ending.x, ending.f, ending.subgradient, feasible)
            except Halt as halt:
                return halt.termination, halt.message
        if "conformance.Oracle" in ending.reason:  # advice for Go programs
            advice = "." if self._differenced else ": check that jac belongs to its function, and in each constraint too."
            return ending.status, ending.reason.partition(":")[0] + advice
        if ending.status != "stopped":
            return ending.status, ending.reason
        if self._halt:
            return self._halt.termination, self._halt.message
        if ending.iterations + 1 > self._settings.get("maxiter", math.inf):
            return "iteration-limit", f"The limit of {ending.iterations} iterations was reached."
        return ending.status, ending.reason
