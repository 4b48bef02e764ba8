"""The entry point."""

from __future__ import annotations

import inspect
import os
import warnings
from typing import Any, Callable, Iterable, Mapping, Optional, Union

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, real
from ._box import Bounds, Box, read_bounds
from ._constraints import Constraint, Constraints
from ._differences import Differences
from ._link import ENDED, EVALUATE, EXECUTABLE, HEAD, Ending, Link, connect
from ._objective import Function, Objective
from ._options import flags_of, warn_of_unknown
from ._result import OptimizeResult, SolverError, new_result

# As in SciPy, 0 is success, 1 a limit, and 99 a callback's wish.
_CODES = {
    "converged": 0, "target-reached": 0, "evaluation-limit": 1, "iteration-limit": 1, "stalled": 2,
    "noise-floor": 3, "infeasible": 4, "unbounded": 5, "non-finite": 6, "stopped": 99,
}
_FAILED = 7

_DIFFERENCES_NOTE = " Derivatives came from finite differences, which prove nothing at a kink: pass jac."


def minimize(
    fun: Function,
    x0: ArrayLike,
    args: object = (),
    method: Optional[str] = None,
    jac: Union[Function, str, bool, None] = None,
    hess: object = None,
    hessp: object = None,
    bounds: Bounds = None,
    constraints: Union[Constraint, Iterable[Constraint], None] = (),
    tol: Optional[float] = None,
    callback: Optional[Function] = None,
    options: Optional[Mapping[str, object]] = None,
    **more_options: object,
) -> OptimizeResult:
    """Minimize fun(x, *args) from x0, as scipy.optimize.minimize does, or as its method=.

    fun may be nonsmooth, nonconvex and noisy. It returns NaN or infinity outside its domain. All
    functions are called on the calling thread, and their exceptions pass through unchanged.

    Parameters
    ----------
    method
        A name from ``bundlekit list``, with any parameters: ``"lmbm:metric.pairs=10"``. The default,
        ``"auto"``, needs no scaling.
    jac
        A function that gives any one subgradient; True if fun returns ``(f, g)``; or ``"2-point"``
        (the default), ``"3-point"`` or ``"cs"`` for finite differences. Those count in nfev, and at
        a kink they prove nothing.
    hess, hessp
        Not used.
    bounds
        ``Bounds``, or pairs ``(min, max)`` with None for no bound. No function is called outside them.
    constraints
        Dictionaries, ``LinearConstraint`` and ``NonlinearConstraint``.
    tol
        The stopping tolerance; default 1e-5.
    callback
        ``callback(xk)`` or ``callback(intermediate_result)``, after each iteration. It may raise
        StopIteration to end the run. ``callback(xk, state)`` ends it by returning True.
    options
        These may also be given as keywords.

        maxfev (or maxfun), maxiter
            Limits on the calls of fun, and on iterations. The default is 10,000 points.
        target
            Stop at a feasible point where f is at most this.
        checkpoint
            A file that the run writes, and resumes from if it exists.
        feasibility_tol
            The violation that a constraint may have; default 1e-6.
        value_noise, subgradient_noise
            Known bounds on the errors in f and in the subgradient's norm.
        method, locality, metric, direction, aggregation, step, stop, elements, set
            The method and its parts, as the command's flags: ``metric="lbfgs:pairs=10"``,
            ``set={"step.test.memory": 1}``.
        eps, finite_diff_rel_step
            The absolute or relative step of fun's finite differences.
        disp
            Print how the run ended.
        executable
            A build of the command that has parts of your own.

    Returns
    -------
    OptimizeResult
        x, fun, jac, success, status, message, nfev, njev and nit, as in SciPy, and termination, the
        status by name. Only "converged" and "target-reached" are a success; every run returns its
        best point. With constraints there are also maxcv, the largest violation, and v, an array of
        multipliers for each constraint.

    Raises
    ------
    SolverError
        A ValueError, for a setting, start or checkpoint that the solver refuses.
    """
    given: dict[str, object] = {"method": method, "tol": tol, **(options or {}), **more_options}
    settings: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    warn_of_unknown(settings)
    if hess is not None or hessp is not None:
        warnings.warn("bundlekit does not use Hessian information (hess, hessp).", RuntimeWarning, 2)

    start = _read_start(x0)
    box = read_bounds(bounds, start.size)
    objective = Objective(fun, args if isinstance(args, tuple) else (args,), _read_jac(jac, box, settings))
    flags = flags_of(settings, 1 + (objective.differences.cost() if objective.differences else 0))
    rows = Constraints(constraints, np.clip(start, box.lower, box.upper), box)
    flags += [f"--inequalities={rows.inequalities}", f"--equalities={rows.equalities}", f"--callback={callback is not None}"]

    with connect(os.fsdecode(settings.get("executable", EXECUTABLE)), flags, start.size) as link:
        link.send(np.concatenate([start, *box]))
        ending = _serve(link, objective, rows, start.size, _reporter(callback))

    result = _result(ending, objective, rows, settings.get("maxiter", np.inf))
    if ending.error:
        raise SolverError(ending.error, result if ending.evaluations else None)
    if settings.get("disp"):
        print(f"{result.message}\nf = {result.fun:g} after {result.nit} iterations and {result.nfev} calls of fun.")
    return result


def _read_start(x0: ArrayLike) -> Array:
    start = np.atleast_1d(real(x0, "x0"))
    if start.ndim != 1 or start.size == 0:
        raise ValueError(f"x0 must have one dimension and at least one entry, but has shape {start.shape}")
    if not np.isfinite(start).all():
        i = int(np.isfinite(start).argmin())
        raise ValueError(f"x0[{i}] is {start[i]}; it must be finite")
    return start


def _read_jac(jac: Union[Function, str, bool, None], box: Box, settings: Mapping[str, Any]) -> Union[Function, Differences, None]:
    if callable(jac):
        return jac
    if isinstance(jac, (bool, np.bool_, int)):
        if jac:
            return None
        jac = None
    return Differences("2-point" if jac is None else jac, box, settings.get("finite_diff_rel_step"), settings.get("eps"))


def _reporter(callback: Optional[Function]) -> Callable[[Array], bool]:
    """Returns the function that passes on an iteration's message, and says whether to stop."""
    try:
        parameters = dict(inspect.signature(callback).parameters) if callback is not None else {}
    except ValueError:  # some built-in functions have no signature
        parameters = {}
    required = [p for p in parameters.values() if p.default is p.empty and p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]

    def report(message: Array) -> bool:
        assert callback is not None
        state = new_result(x=message[HEAD:], fun=float(message[2]), nit=int(message[1]))
        try:
            if set(parameters) == {"intermediate_result"}:
                callback(intermediate_result=state)
            elif len(required) == 2:
                return bool(callback(state.x, state))
            else:
                callback(state.x)
        except StopIteration:
            return True
        return False

    return report


def _serve(link: Link, objective: Objective, rows: Constraints, n: int, report: Callable[[Array], bool]) -> Ending:
    """Answers the solver's messages until it ends."""
    reply = np.empty((1 + rows.inequalities + rows.equalities, 1 + n))
    of_f, of_constraints = reply[0], reply[1:]
    while True:
        message = link.message()
        if message[0] == EVALUATE:
            x = message[HEAD:]
            if of_constraints.size:
                objective.evaluate(x.copy(), of_f)
                rows.evaluate(x, of_constraints)
            else:
                objective.evaluate(x, of_f)
            link.send(reply)
        elif message[0] == ENDED:
            return link.ending(message)
        else:
            link.send(np.array([float(report(message))]))


def _result(ending: Ending, objective: Objective, rows: Constraints, maxiter: float) -> OptimizeResult:
    termination, message = ending.status, ending.reason
    if termination == "stopped" and ending.iterations + 1 > maxiter:
        termination, message = "iteration-limit", f"The limit of {ending.iterations} iterations was reached."
    elif termination == "stopped":
        message = "The callback asked to stop."
    if objective.differences or rows.differenced:
        message += _DIFFERENCES_NOTE
    status = _CODES.get(termination, _FAILED)
    result = new_result(
        message=message, success=status == 0, status=status, termination=termination, fun=ending.f, x=ending.x,
        jac=ending.subgradient, nit=ending.iterations, nfev=objective.nfev, njev=objective.njev,
    )
    if multipliers := rows.multipliers(ending.multipliers):
        result.update(maxcv=ending.violation, v=multipliers)
    return result
