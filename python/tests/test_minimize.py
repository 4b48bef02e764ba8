"""The interface. These tests run against the installed package."""

import doctest
import json
import os
import pickle
import re
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, rosen, rosen_der
from scipy.sparse import csr_matrix
from scipy.sparse.linalg import aslinearoperator

import bundlekit

DOCS = Path(__file__).parents[2] / "docs"


def taxicab(x, centre=(1, 2)):
    return np.abs(x - centre).sum(), np.sign(x - centre)


def bowl(x):
    return ((x - [1, 2]) ** 2).sum()


class Recorded:
    """A function that keeps its points, and can raise at one call."""

    def __init__(self, function, fail_at=None, error=None):
        self.function, self.fail_at, self.error, self.points = function, fail_at, error, []

    def __call__(self, x, *args):
        self.points.append(x)
        if len(self.points) == self.fail_at:
            raise self.error
        return self.function(x, *args)


def through_scipy(*args, **keywords):
    return scipy.optimize.minimize(*args, method=bundlekit.minimize, **keywords)


@pytest.fixture(params=[bundlekit.minimize, through_scipy])
def minimize(request):
    return request.param


@pytest.fixture(autouse=True)
def no_process_is_left():
    yield
    if os.name == "posix":
        with pytest.raises(ChildProcessError):
            os.waitpid(-1, os.WNOHANG)


def test_result_has_scipys_fields(minimize):
    fun = Recorded(taxicab)
    result = minimize(fun, [5, 5], args=([3, 4],), jac=True)
    assert isinstance(result, scipy.optimize.OptimizeResult)
    assert (result.success, result.status, result.termination) == (True, 0, "converged")
    assert_allclose(result.x, [3, 4], atol=1e-6)
    assert result.fun == taxicab(result.x, [3, 4])[0]
    assert_array_equal(result.jac, taxicab(result.x, [3, 4])[1])
    assert result.nfev == result.njev == len(fun.points) > 0 and result.nit > 0
    assert_array_equal(fun.points[0], [5, 5])
    assert "finite differences" not in result.message


@pytest.mark.parametrize("jac, calls", [(None, 4), (False, 4), ("2-point", 4), ("3-point", 5), ("cs", 3)])
def test_differences_are_counted(jac, calls):
    fun = Recorded(bowl)
    result = bundlekit.minimize(fun, [5, 5], jac=jac)
    assert result.success and "prove nothing at a kink" in result.message
    assert_allclose(result.x, [1, 2], atol=1e-6)
    assert result.nfev == len(fun.points) > calls * result.njev
    limited, measuring = bundlekit.minimize(rosen, [5, 5], jac=jac, maxfev=31), 0 if jac == "cs" else 6
    assert limited.termination == "evaluation-limit"
    assert 31 - calls < limited.nfev == calls * limited.njev + measuring <= 31


@pytest.mark.parametrize("jac", ["2-point", "3-point"])
def test_differences_stay_in_the_box(jac):
    lower, upper = np.array([2, -np.inf, 7, 0]), np.array([np.inf, 0, 7, 1e-9])
    fun = Recorded(lambda x: bowl(x[:2]) + x[2] + 1e3 * x[3])
    result = bundlekit.minimize(fun, [0, 5, 0, 1], jac=jac, bounds=Bounds(lower, upper))
    assert all((lower <= x).all() and (x <= upper).all() for x in fun.points)
    assert_allclose(result.x, [2, 0, 7, 0], atol=1e-6)
    assert_allclose(result.jac, [2, -4, 0, 1e3], rtol=1e-5)


def test_functions_may_overwrite_x_and_leave_their_domain(minimize):
    def fun(x):
        value = x[0] - np.log(x[0]) if x[0] > 0 else np.inf
        x[:] = -1
        return [value]

    def jac(x):
        assert x[0] > 0
        return 1 - 1 / x[0]

    assert_allclose(minimize(fun, 50, jac=jac).x, [1], atol=1e-4)


@pytest.mark.parametrize("bounds", [[(2, None), (None, 1)], Bounds([2, -np.inf], [np.inf, 1]), np.array([[2, 9], [-9, 1]])])
def test_bounds(minimize, bounds):
    assert_allclose(minimize(taxicab, [5, 5], jac=True, bounds=bounds).x, [2, 1], atol=1e-6)


@pytest.mark.parametrize("constraints, multiplier", [
    ({"type": "ineq", "fun": lambda x: 1 - x.sum()}, -2),
    ([{"type": "eq", "fun": lambda x, b: x.sum() - b, "jac": lambda x, b: [1, 1], "args": (1,)}], 2),
    (LinearConstraint([1, 1], -5, 1), 2),
    (LinearConstraint(csr_matrix([[-1, -1], [1, 0]]), [-1, -np.inf], np.inf), -2),
    (NonlinearConstraint(np.sum, 1, 1, jac="3-point"), 2),
    (NonlinearConstraint(np.sum, -np.inf, 1, jac=lambda x: aslinearoperator(np.ones((1, 2)))), 2),
])
def test_constraints_in_each_form(minimize, constraints, multiplier):
    result = minimize(bowl, [5, 5], jac=lambda x: 2 * (x - [1, 2]), constraints=constraints)
    assert result.success and result.maxcv <= 1e-6
    assert_allclose(result.x, [0, 1], atol=1e-5)
    assert_allclose(result.v[0][0], multiplier, rtol=1e-3)


def test_wrong_jac_is_no_success():
    result = bundlekit.minimize(bowl, [5, 5], jac=lambda x: -x)
    assert not result.success and "check that jac belongs" in result.message


def test_infeasible_is_no_success():
    result = bundlekit.minimize(taxicab, [5, 5], jac=True, constraints=LinearConstraint([[1, 0], [1, 0]], [1, -9], [9, 0]))
    assert (result.success, result.termination) == (False, "infeasible")
    assert result.maxcv >= 0.5


def test_callback_in_each_form(minimize):
    points, states = [], []
    result = minimize(rosen, [-1, 2], jac=rosen_der, bounds=[(-2, 0.5)] * 2, callback=points.append)
    assert len(points) == result.nit and np.max(points) <= 0.5
    assert_allclose(points[-1], result.x, atol=1e-3)

    def enough(intermediate_result):
        states.append(intermediate_result)
        if intermediate_result.nit == 4:
            raise StopIteration

    result = bundlekit.minimize(rosen, [-1, 2], jac=rosen_der, callback=enough)
    assert (result.status, result.nit, len(states)) == (99, 4, 4)
    assert all(state.fun == rosen(state.x) for state in states)
    assert minimize(rosen, [-1, 2], jac=rosen_der, callback=lambda x, state: state.nit == 2).nit == 2


def test_options(minimize, capsys):
    def run(**options):
        return minimize(rosen, [-1, 2], jac=rosen_der, options=options)

    limited = run(maxiter=3, disp=True)
    assert (limited.nit, limited.status, limited.success) == (3, 1, False)
    assert "3 iterations" in capsys.readouterr().out
    near = run(target=0.1)
    assert near.success and 1e-6 < near.fun <= 0.1
    assert minimize(rosen, [-1, 2], jac=rosen_der, tol=0.1, options={"method": "bfgs"}).nfev < run(method="bfgs").nfev
    by_part = run(method="lmbm", metric="lbfgs:pairs=3")
    assert_array_equal(by_part.x, run(method="lmbm", set={"metric": "lbfgs", "metric.pairs": 3}).x)
    assert not np.array_equal(by_part.x, run(method="lmbm").x)
    with pytest.warns(scipy.optimize.OptimizeWarning, match="ftol"):
        run(ftol=1e-3)
    with pytest.warns(RuntimeWarning, match="maxiter had no effect"):
        run(method="gonum-lbfgs", maxiter=3)
    with pytest.warns(RuntimeWarning, match="Hessian"):
        minimize(rosen, [-1, 2], jac=rosen_der, hess=scipy.optimize.rosen_hess)


@pytest.mark.parametrize("change, message", [
    (dict(x0=[[]]), "at least one entry"),
    (dict(x0=[[1, 2], [np.inf, 4]]), r"x0\[1, 0\] is inf"),
    (dict(x0=np.ones((2, 3)), fun=lambda x: (0, x.T)), r"shape \(2, 3\), but has shape \(3, 2\)"),
    (dict(x0=[1, np.nan]), r"x0\[1\] is nan"),
    (dict(x0=[1j, 1]), "real numbers"),
    (dict(fun=bowl), r"must return \(f, g\)"),
    (dict(fun=lambda x: (x, x)), "one number"),
    (dict(fun=lambda x: (None, x)), "not None"),
    (dict(fun=lambda x: (1, 1)), "must have 2 entries"),
    (dict(fun=lambda x: (np.nan, x)), "at the start"),
    (dict(jac="5-point"), "2-point"),
    (dict(jac=None, maxfev=2), "at least 3"),
    (dict(bounds=[(0, 1)] * 3), "each of the 2"),
    (dict(bounds=[(0, 1), (1, 0)]), "at index 1"),
    (dict(constraints={"fun": np.sum}), "needs a 'type'"),
    (dict(constraints=LinearConstraint([1, 1, 1], 0, 1)), "must have shape"),
    (dict(method="SLSQP"), "proximal-bundle"),
    (dict(metric="lbfgs:pairs=-1"), "Pairs"),
    (dict(tol=-1), "Tolerance"),
    (dict(maxiter=-1), "maxiter is -1"),
    (dict(maxtime=np.nan), "maxtime is nan"),
    (dict(jac=None, eps=0), "must be positive"),
    (dict(jac=None, finite_diff_scheme="central"), "3-point"),
    (dict(jac=None, workers=0), "workers must be"),
    (dict(jac=None, workers=1.5), "workers must be"),
    (dict(jac=None, fun=lambda x: 0, workers=2), "can be pickled"),
    (dict(jac=None, fun=bowl, workers=lambda f, points: []), "like map"),
])
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        bundlekit.minimize(**{"fun": taxicab, "x0": [5, 5], "jac": True, **change})


@pytest.mark.parametrize("error", [ZeroDivisionError("mine"), StopIteration(), BrokenPipeError(), SystemExit(3)])
def test_exception_passes_as_itself(minimize, error):
    for keywords in (
        dict(fun=Recorded(rosen, 5, error)),
        dict(fun=rosen, jac=Recorded(rosen_der, 5, error)),
        dict(fun=rosen, constraints={"type": "eq", "fun": Recorded(np.sum, 5, error)}),
    ):
        with pytest.raises(type(error)) as caught:
            minimize(x0=[5, 5], **keywords)
        assert caught.value is error


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_ctrl_c():
    script = """if True:
        import os, signal, time, bundlekit
        signal.signal(signal.SIGINT, signal.default_int_handler)
        def fun(x):
            os.killpg(0, signal.SIGINT)  # as a terminal does
            time.sleep(60)
        bundlekit.minimize(fun, [1])
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, start_new_session=True, timeout=50)
    assert done.returncode == -signal.SIGINT
    assert done.stderr.endswith("KeyboardInterrupt\n") and done.stderr.count("Traceback") == 1


def test_threads_and_nesting():
    def solve(centre):
        return bundlekit.minimize(taxicab, [0, 0], args=centre, jac=True).x

    with ThreadPoolExecutor(4) as pool:
        assert_allclose(list(pool.map(solve, range(8))), [[k, k] for k in range(8)], atol=1e-6)
    assert_allclose(bundlekit.minimize(lambda x: taxicab(x, solve(3)), [0, 0], jac=True, target=1).x, [3, 3], atol=1.01)


def test_vectors_longer_than_a_pipe_holds():
    centre = np.arange(300_000.0)
    result = bundlekit.minimize(taxicab, -centre, args=centre, jac=True, maxfev=3)
    assert result.fun == taxicab(result.x, centre)[0]
    assert_array_equal(result.jac, np.sign(result.x - centre))

    def strided(x):
        f, g = taxicab(x, centre)
        return f, np.repeat(g, 2)[::2]

    constrained = bundlekit.minimize(strided, -centre, jac=True, maxfev=3, constraints=LinearConstraint(np.ones(centre.size), ub=0))
    assert_array_equal(constrained.jac, np.sign(constrained.x - centre))


def test_checkpoint(tmp_path):
    def run(fun, **options):
        return bundlekit.minimize(fun, [-1, 2], jac=rosen_der, constraints=LinearConstraint([1, 1], -9, 1), **options)

    unbroken, path = run(rosen), tmp_path / "run, é.ckpt"
    with pytest.raises(KeyboardInterrupt):
        run(Recorded(rosen, 11, KeyboardInterrupt()), checkpoint=path)
    resumed = run(rosen, checkpoint=path)
    assert_array_equal(resumed.x, unbroken.x)
    assert resumed.nfev == unbroken.nfev - 10 + 1

    stored = path.read_bytes()
    with pytest.raises(bundlekit.SolverError, match="another problem") as caught:
        run(bowl, checkpoint=path)
    assert path.read_bytes() == stored
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def drive(run, count=np.inf):
    while count > 0 and (x := run.ask()) is not None:
        run.tell(*taxicab(x))
        count -= 1
    return run.close()


def test_ask_and_tell(tmp_path):
    problem = dict(bounds=[(2, 9), (None, None)], constraints=LinearConstraint([1, 1], 5, 9))
    want = bundlekit.minimize(taxicab, [5, 5], jac=True, **problem)
    got = drive(bundlekit.AskTell([5, 5], **problem))
    assert (got.success, got.fun, got.nfev) == (True, want.fun, want.nfev)

    early = drive(bundlekit.AskTell([5, 5], checkpoint=tmp_path / "run", **problem), 3)
    assert (early.termination, early.nfev, early.fun) == ("stopped", 3, taxicab(early.x)[0])
    resumed = drive(bundlekit.AskTell([5, 5], checkpoint=tmp_path / "run", **problem))
    assert_array_equal(resumed.x, want.x)
    assert resumed.nfev == want.nfev - 3 + 1


def test_ask_and_tell_misused():
    with bundlekit.AskTell([5, 5]) as run:
        run.ask()[0] = 0
        with pytest.raises(ValueError, match="must have 2 entries"):
            run.tell(1, [1])
        assert_array_equal(run.ask(), [5, 5])
    assert run.ask() is None and run.close().termination == "stopped"
    with pytest.raises(ValueError, match="has ended"):
        run.tell(1, [1, 1])
    with pytest.raises(bundlekit.SolverError, match="Tolerance"):
        bundlekit.AskTell([5, 5], tol=-1)
    bundlekit.AskTell([5, 5]).ask()  # dropped, which must end its process


def test_only_numpy_is_needed(tmp_path):
    script = """if True:
        import pickle, sys, bundlekit
        result = pickle.loads(pickle.dumps(bundlekit.minimize(lambda x: (x[0] - 1) ** 2, [5], bounds=[(2, 9)])))
        assert result.success and abs(result["x"][0] - 2) < 1e-6 and "scipy" not in sys.modules, result
    """
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)


@pytest.mark.parametrize("constraint", [
    {"type": "ineq", "fun": lambda x: x.sum() >= 1},
    {"type": "eq", "fun": lambda x: bool(x[0] == 1)},
    {"type": "ineq", "fun": lambda x: [x[0], x[1] > 0]},
    {"type": "ineq", "fun": lambda x: x[0] - 4 if x[0] > 4 else False},
    NonlinearConstraint(lambda x: x >= 3, 1, 1),
])
def test_truth_value_is_no_constraint(minimize, constraint):
    with pytest.raises(ValueError, match=r"constraints\[1\] returns True or False"):
        minimize(taxicab, [5, 5], jac=True, constraints=[LinearConstraint([1, 1], -9, 99), constraint])


@pytest.mark.parametrize("kind", ["ineq", "eq"])
def test_messages_name_the_users_constraint(kind):
    def run(fun):
        constraints = [LinearConstraint(np.eye(2), -9, 9), LinearConstraint([0, 1], 5, 5), {"type": kind, "fun": fun}]
        return bundlekit.minimize(taxicab, [5, 5], jac=True, constraints=constraints, maxfev=200)

    with pytest.raises(bundlekit.SolverError, match=r"row 1 of constraints\[2\] is") as caught:
        run(lambda x: [0, np.nan])
    assert "row 1 of constraints[2]" in caught.value.result.message
    message = run(lambda x: -1 - x[0] ** 2).message
    assert "constraints[2]" in message and "qualities[" not in message


def test_start_outside_the_domain():
    def fun(x):
        return (x[0] - 1) ** 2 if x[0] > 0 else np.inf

    def wrapper(*args, **keywords):
        return bundlekit.minimize(*args, **keywords)

    for method in (bundlekit.minimize, wrapper):
        result = scipy.optimize.minimize(fun, [-1], method=method)
        assert (result.success, result.termination, result.fun, result.x[0]) == (False, "non-finite", np.inf, -1)
    assert not through_scipy(bowl, [1, 1], constraints={"type": "eq", "fun": lambda x: np.nan}).success

    hops = scipy.optimize.basinhopping(fun, [2], 2, take_step=np.negative, minimizer_kwargs={"method": bundlekit.minimize})
    assert hops.minimization_failures == 2 and hops.x == pytest.approx(1)

    for method in (bundlekit.minimize, "Powell"):  # a direct call, though SciPy is further up
        with pytest.raises(bundlekit.SolverError, match="at the start"):
            scipy.optimize.minimize(lambda x: bundlekit.minimize(fun, [-1]).fun, [1], method=method)
    with pytest.raises(bundlekit.SolverError, match="Tolerance"):
        through_scipy(fun, [-1], tol=-1)


@pytest.mark.parametrize("fun, args", [
    (lambda x, a, b: a * b - 1 - x.sum(), np.array([1.0, 2.0])),
    (lambda x, a: a.prod() - 1 - x.sum(), np.array([1.0, 2.0])),
    (lambda x, a: a - x.sum(), 1),
])
def test_args_of_a_constraint(fun, args):
    assert_allclose(bundlekit.minimize(bowl, [5, 5], constraints={"type": "ineq", "fun": fun, "args": args}).x, [0, 1], atol=1e-5)


def test_zero_for_a_limit_or_tolerance(minimize):
    result = minimize(taxicab, [5, 5], jac=True, options={"maxiter": 0})
    assert (result.termination, result.nit, result.nfev, result.fun, list(result.x)) == ("iteration-limit", 0, 1, 7, [5, 5])
    assert minimize(rosen, [3, 3, 3], jac=rosen_der, tol=0).fun < 1e-20 < minimize(rosen, [3, 3, 3], jac=rosen_der).fun


def test_result_is_of_both_classes():
    result = bundlekit.minimize(bowl, [5, 5])
    assert isinstance(result, bundlekit.OptimizeResult) and isinstance(result, scipy.optimize.OptimizeResult)
    assert not isinstance(dict(result), bundlekit.OptimizeResult)


@pytest.mark.skipif(sys.version_info < (3, 14), reason="annotations are evaluated at once")
def test_callback_annotated_for_type_checkers(minimize):
    names = run_block("def callback(intermediate_result: NotImported): raise StopIteration")
    assert minimize(rosen, [5, 5], callback=names["callback"]).status == 99


@pytest.mark.parametrize("jac", [None, True])
def test_time_limit(monkeypatch, jac):
    """On a clock that counts the calls."""
    fun = Recorded(taxicab if jac else bowl)
    monkeypatch.setattr("bundlekit._calls.time", SimpleNamespace(monotonic=lambda: len(fun.points)))
    for seconds, calls in ((0, 1), (2.5, 3), (12.5, 13)):
        fun.points.clear()
        result = bundlekit.minimize(fun, [50, 50], jac=jac, maxtime=seconds)
        assert (result.termination, result.status, result.nfev, len(fun.points)) == ("time-limit", 1, calls, calls)
        assert result.fun == (taxicab(result.x)[0] if jac else bowl(result.x))
    assert drive(bundlekit.AskTell([5, 5], maxtime=0)).termination == "time-limit"


@pytest.mark.parametrize("exact", [True, False])
def test_x0_of_any_shape(exact):
    centre = np.arange(6.0).reshape(2, 3)

    def fun(x):
        assert x.shape == (2, 3)
        return ((x - centre) ** 2).sum()

    first = {"type": "eq", "fun": lambda x: x[0, 1] - 2, "jac": (lambda x: centre == 1) if exact else None}
    for bounds in (Bounds(-9, [9, 9, 4]), [[(None, 9), (None, 9), (None, 4)]] * 2, [(None, 9)] * 5 + [(None, 4)]):
        points = []
        result = bundlekit.minimize(
            fun, np.zeros((3, 2)).T, jac=(lambda x: 2 * (x - centre)) if exact else None, bounds=bounds, callback=points.append,
            constraints=[first, LinearConstraint([0, 0, 0, 1, 0, 0], ub=1), NonlinearConstraint(lambda x: x, centre - 3, 9)],
        )
        assert_allclose(result.x, [[0, 2, 2], [1, 4, 4]], atol=1e-4)
        assert result.jac.shape == points[0].shape == (2, 3)

    with bundlekit.AskTell(np.zeros((2, 3))) as run:
        while (x := run.ask()) is not None:
            run.tell(*taxicab(x, centre))
    assert_allclose(run.close().x, centre, atol=1e-6)


def test_solvers_warnings_are_passed_on(monkeypatch):
    def loads(text):
        return {**json.loads(text), "Warnings": ["Mind LinearConstraints[0]."]}

    monkeypatch.setattr("bundlekit._link.json", SimpleNamespace(loads=loads))
    with pytest.warns(RuntimeWarning, match=r"^Mind constraints\[0\]\.$") as caught:
        assert bundlekit.minimize(taxicab, [5, 5], jac=True, constraints=LinearConstraint([1, 1], 3, 3)).success
    assert caught[0].filename == __file__


def test_docstring():
    assert doctest.testmod(bundlekit) == (0, 2)


def blocks(page):
    return re.findall(r"```python\n(.*?)```", (DOCS / page).read_text(encoding="utf-8"), re.S)


def run_block(code):
    names = {}
    exec(code, names)
    return names


def test_readme():
    result = run_block(*blocks("../python/README.md"))["result"]
    assert result.success
    assert_allclose(result.x, [1, 2], atol=1e-6)


def test_autodiff_in_the_manual():
    pytest.importorskip("autograd")
    names = run_block(*[code for code in blocks("python.md") if "autograd" in code])
    result, (inputs, outputs) = names["result"], (names[name].astype(float) for name in ("inputs", "outputs"))
    assert names["loss"](result.x).dtype == np.float32 and result.x.shape == (4, 2)

    def least_deviations(y):  # the dual linear program
        return -scipy.optimize.linprog(-y, A_eq=inputs.T, b_eq=np.zeros(4), bounds=(-1, 1)).fun

    assert np.abs(inputs @ result.x - outputs).sum() == pytest.approx(sum(map(least_deviations, outputs.T)), rel=1e-5)


def test_manual(tmp_path, monkeypatch):
    """Runs the Python blocks of the manual, and the command that the package carries."""
    monkeypatch.chdir(tmp_path)
    assert_allclose(run_block(blocks("python.md")[0])["result"].x, [0.5, 2], atol=1e-5)

    plain, full = blocks("programs.md")
    for program, flags, f in ((plain, [], 0), (full, ["--greet"], 1)):
        command = [sys.executable, "-m", "bundlekit", "solve", "--x0", "5,5", *flags, "--", sys.executable, "-c", program]
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        assert float(re.search(r"^f: +(.*)", printed, re.M)[1]) == pytest.approx(f, abs=1e-5)


def test_explore_leaves_a_local_minimum():
    def terraces(x):
        offset = x - np.round(x)
        return float(np.sum(np.abs(offset) + 0.1 * np.abs(x))), np.sign(offset) + 0.1 * np.sign(x)

    result = bundlekit.minimize(terraces, [4.2, -3.1], jac=True, method="explore")
    assert result.success
    assert_allclose(result.x, 0, atol=1e-6)
