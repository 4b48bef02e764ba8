"""One run of the solver, a question at a time."""

from __future__ import annotations

import contextlib
import os
import warnings
from typing import Any, Mapping, Optional

import numpy as np

from ._arrays import Array
from ._box import Box
from ._callback import reporter
from ._constraints import Constraints
from ._differences import Differences
from ._link import ENDED, EVALUATE, EXECUTABLE, HEAD, Ending, connect
from ._objective import Function
from ._options import flags_of
from ._result import OptimizeResult, SolverError, new_result

# As in SciPy, 0 is success, 1 a limit, and 99 a callback's wish.
_CODES = {
    "converged": 0, "target-reached": 0, "evaluation-limit": 1, "iteration-limit": 1, "stalled": 2,
    "noise-floor": 3, "infeasible": 4, "unbounded": 5, "non-finite": 6, "stopped": 99,
}
_FAILED = 7

_GO_ON, _STOP = 0.0, 1.0

_DIFFERENCES_NOTE = " Derivatives came from finite differences, which prove nothing at a kink: pass jac."


class Run(contextlib.ExitStack):
    """Leaving it as a context kills the process."""

    def __init__(
        self, start: Array, box: Box, rows: Constraints, callback: Optional[Function], settings: Mapping[str, Any],
        differences: Optional[Differences] = None,
    ) -> None:
        super().__init__()
        self._rows, self._settings, self._differenced = rows, settings, bool(differences) or rows.differenced
        self._report = None if callback is None else reporter(callback)
        self._x: Optional[Array] = None  # asked, and not yet answered
        self._ending: Optional[Ending] = None
        self._stopper = "The callback asked to stop."
        self._of_constraints = np.empty((rows.count, 1 + start.size))

        flags = flags_of(settings, 1 + (differences.cost() if differences else 0))
        flags += [f"--inequalities={rows.inequalities}", f"--equalities={rows.equalities}", f"--callback={callback is not None}"]
        with contextlib.ExitStack() as on_failure:
            self._link = on_failure.enter_context(connect(os.fsdecode(settings.get("executable", EXECUTABLE)), flags, start.size))
            self._link.send(start, *box)
            self.push(on_failure.pop_all())

    def ask(self) -> Optional[Array]:
        """Returns the point to evaluate, or None at the end. Without constraints the caller may spoil it."""
        while self._x is None and self._ending is None:
            message = self._link.message()
            if message[0] == EVALUATE:
                self._x = message[HEAD:]
            elif message[0] == ENDED:
                self._ending = self._link.ending(message)
            else:
                assert self._report
                state = new_result(x=message[HEAD:], fun=float(message[2]), nit=int(message[1]))
                self._link.send(np.array([_STOP if self._report(state) else _GO_ON]))
        return self._x

    def tell(self, f: float, subgradient: Array) -> None:
        """Evaluates the constraints, and sends them after f and its subgradient."""
        assert self._x is not None
        reply = [np.array([_GO_ON, f]), subgradient]
        if self._rows.count:
            reply[1] = subgradient.copy()  # a constraint may use the same memory
            self._rows.evaluate(self._x, self._of_constraints)
            reply.append(self._of_constraints.reshape(-1))
        self._x = None
        self._link.send(*reply)

    def result(self, nfev: int, njev: int) -> OptimizeResult:
        """Stops the run, unless it has ended, and returns what it found."""
        while self.ask() is not None:
            self._x, self._stopper = None, "The run was closed."
            self._link.send(np.array([_STOP]))
        ending = self._ending
        assert ending
        termination, message = self._explain(ending)
        status = _CODES.get(termination, _FAILED)
        result = new_result(
            message=message + _DIFFERENCES_NOTE * self._differenced, success=status == 0, status=status, termination=termination,
            fun=ending.f, x=ending.x, jac=ending.subgradient, nit=ending.iterations, nfev=nfev, njev=njev,
        )
        if multipliers := self._rows.multipliers(ending.multipliers):
            result.update(maxcv=ending.violation, v=multipliers)
        if ending.unobserved:
            warnings.warn("This method reports no iterations, so callback and maxiter had no effect.", RuntimeWarning, 3)
        if ending.error:
            raise SolverError(ending.error, result if ending.evaluations else None)
        if self._settings.get("disp"):
            print(f"{result.message}\nf = {result.fun:g} after {result.nit} iterations and {result.nfev} calls of fun.")
        return result

    def _explain(self, ending: Ending) -> tuple[str, str]:
        if "conformance.Oracle" in ending.reason:  # advice for Go programs
            advice = "." if self._differenced else ": check that jac belongs to its function, and in each constraint too."
            return ending.status, ending.reason.partition(":")[0] + advice
        if ending.status != "stopped":
            return ending.status, ending.reason
        if ending.iterations + 1 > self._settings.get("maxiter", np.inf):
            return "iteration-limit", f"The limit of {ending.iterations} iterations was reached."
        return ending.status, self._stopper
