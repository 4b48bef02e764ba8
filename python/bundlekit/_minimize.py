"""The entry point."""

from __future__ import annotations

import contextlib
import inspect
import warnings
from typing import Iterable, Mapping, Optional, Union

from numpy.typing import ArrayLike

from ._box import Bounds, Space
from ._calls import Function, Halt, Shaped, open_workers
from ._constraints import Constraint, Constraints
from ._objective import Jac, Objective
from ._options import budget_of, read_options
from ._result import OptimizeResult, SolverError
from ._run import Run
from ._sum import Sum, open_sum


def minimize(
    fun: Function,
    x0: ArrayLike,
    args: object = (),
    method: Optional[str] = None,
    jac: Jac = None,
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

    fun may be nonsmooth, nonconvex and noisy. It returns NaN or infinity outside its domain. Without
    workers, all functions are called on the calling thread. Their exceptions pass through unchanged.

    Parameters
    ----------
    fun
        A function, or a ``Sum`` of terms, which needs no jac.
    x0
        An array of any shape, which the functions receive and the result has.
    method
        A name from ``bundlekit list``, with any parameters: ``"lmbm:metric.pairs=10"``. The default,
        ``"auto"``, needs no scaling. ``"explore"`` spends what it leaves of the budget on lower local minima.
    jac
        A function that gives any one subgradient; True if fun returns ``(f, g)``; or ``"2-point"``
        (the default), ``"3-point"`` or ``"cs"`` for finite differences. Those count in nfev, and at
        a kink they prove nothing. Their steps suit the precision of fun, such as float32.
    hess, hessp
        Not used.
    bounds
        ``Bounds``, or a pair ``(min, max)`` for each entry of x0, with None for no bound. No function
        is called outside them.
    constraints
        Dictionaries, ``LinearConstraint`` and ``NonlinearConstraint``. A ``LinearConstraint``, dense
        or sparse, holds at every call of fun but those of finite differences.
    tol
        The stopping tolerance; default 1e-5. Zero asks for all that rounding allows.
    callback
        ``callback(xk)`` or ``callback(intermediate_result)``, after each iteration. It may raise
        StopIteration to end the run. ``callback(xk, state)`` ends it by returning True.
    options
        These may also be given as keywords.

        maxfev (or maxfun), maxiter
            Limits on the calls of fun, and on iterations. The default is 10,000 points.
        maxtime
            Seconds of wall time, after which no call of fun begins but the first.
        target
            Stop at a feasible point where f is at most this.
        convex, gap
            Declare that f, and each term of a ``Sum``, is convex; and stop once f − lower_bound ≤ gap·|f|.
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
            The step of fun's finite differences: absolute, or relative to each variable. It grows
            where rounding hides the difference.
        finite_diff_scheme
            The scheme where no jac is given, since SciPy does not pass on ``jac="3-point"``.
        workers
            For fun's finite differences: a number of processes, -1 for all cores, or a function like map.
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
        multipliers for each constraint. With convex there is lower_bound.

    Raises
    ------
    SolverError
        A ValueError, for a setting, start or checkpoint that the solver refuses. As SciPy's method=,
        a start where a function is not finite gives a result with no success instead.
    """
    settings = read_options({"method": method, "tol": tol, **(options or {}), **more_options})
    if hess is not None or hessp is not None:
        warnings.warn("bundlekit does not use Hessian information (hess, hessp).", RuntimeWarning, 2)

    # For jac=True SciPy adds a cache, which would hide noise from a repeated evaluation.
    if type(fun).__name__ == "MemoizeJac" and getattr(jac, "__self__", None) is fun and hasattr(fun, "fun"):
        fun, jac = fun.fun, True

    space, budget = Space(x0, bounds), budget_of(settings)
    args, resources = args if isinstance(args, tuple) else (args,), contextlib.ExitStack()
    if isinstance(fun, Sum):
        if jac not in (None, False, True):
            raise ValueError("the terms of a Sum give their own subgradients, so it takes no jac")
        fun, args, jac = resources.enter_context(open_sum(fun, args)), (), True
    shaped = Shaped(fun, args, space.shape)
    objective, rows = Objective(shaped, jac, space, budget, settings), Constraints(constraints, space, settings)
    workers = settings.get("workers", 1)
    if workers != 1 and not objective.differences:
        warnings.warn("workers has no effect: it serves only the finite differences of fun.", RuntimeWarning, 2)
        workers = 1
    lenient = _called_by_scipy()

    def solve() -> OptimizeResult:
        with Run(space, rows, budget, settings, objective, callback) as run:
            while (x := run.ask()) is not None:
                try:
                    answer = objective.evaluate(x.copy() if rows.count else x)
                except Halt as halt:
                    run.stop(halt)
                else:
                    run.tell(*answer)
            result = run.result(lenient)
        return result

    with resources, open_workers(workers, shaped) as objective.workers:
        try:
            result = solve()
        except SolverError as error:
            # A checkpoint from before version 0.3 holds differences with fixed steps, and passes its check only with those.
            differences = [each for each in (objective.differences, *rows.differences) if each]
            if not (differences and "checkpoint" in settings and budget.calls and error.result is None):
                raise
            for each in differences:
                each.adaptive = False
            result = solve()
    return result


def _called_by_scipy() -> bool:
    """Reports whether minimize runs as SciPy's method=, perhaps inside wrappers, and not in some solver's function."""
    frame = inspect.currentframe()
    frame = frame and frame.f_back
    while frame and (frame := frame.f_back):
        if str(frame.f_globals.get("__name__")).partition(".")[0] in ("scipy", __package__):
            return frame.f_code.co_name == "minimize" and frame.f_globals["__name__"] != __name__
    return False
