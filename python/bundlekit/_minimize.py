"""The entry point."""

from __future__ import annotations

import warnings
from typing import Any, Iterable, Mapping, Optional, Union

import numpy as np
from numpy.typing import ArrayLike

from ._box import Bounds, Box, read_bounds, read_start
from ._constraints import Constraint, Constraints
from ._differences import Differences
from ._objective import Function, Objective
from ._options import read_options
from ._result import OptimizeResult
from ._run import Run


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
    settings = read_options({"method": method, "tol": tol, **(options or {}), **more_options})
    if hess is not None or hessp is not None:
        warnings.warn("bundlekit does not use Hessian information (hess, hessp).", RuntimeWarning, 2)

    # For jac=True SciPy adds a cache, which would hide noise from a repeated evaluation.
    if type(fun).__name__ == "MemoizeJac" and getattr(jac, "__self__", None) is fun and hasattr(fun, "fun"):
        fun, jac = fun.fun, True

    start = read_start(x0)
    box = read_bounds(bounds, start.size)
    objective = Objective(fun, args if isinstance(args, tuple) else (args,), _read_jac(jac, box, settings))
    rows = Constraints(constraints, np.clip(start, box.lower, box.upper), box)
    with Run(start, box, rows, callback, settings, objective.differences) as run:
        while (x := run.ask()) is not None:
            run.tell(*objective.evaluate(x.copy() if rows.count else x))
    return run.result(objective.nfev, objective.njev)


def _read_jac(jac: Union[Function, str, bool, None], box: Box, settings: Mapping[str, Any]) -> Union[Function, Differences, None]:
    if callable(jac):
        return jac
    if isinstance(jac, (bool, np.bool_, int)):
        if jac:
            return None
        jac = None
    return Differences("2-point" if jac is None else jac, box, settings.get("finite_diff_rel_step"), settings.get("eps"))
