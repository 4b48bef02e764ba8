"""Finite differences, at any precision and in any units."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import rosen

import bundlekit

CENTRE = np.array([1.5, -2, 0.25])


def bowl(x):
    return ((x - CENTRE.astype(x.dtype)) ** 2).sum()


def single(x):
    return bowl(x.astype(np.float32))


def tiny(x):
    return (x[0] / 1e-9 - 3) ** 2 + (x[1] - 2) ** 2


def recording(fun, points):
    return lambda x: points.append(x.copy()) or fun(x)


ROUNDED = {
    "float32": single,
    "float32 with an offset": lambda x: float(single(x) + np.float32(100)),
    "float32, then divided": lambda x: float(single(x)) / 3,
    "float32 with an offset, then divided": lambda x: float(single(x) + np.float32(100)) / 3,
    "float32, then a penalty": lambda x: float(single(x)) + 1e-9 * np.abs(x).sum(),
    "only x in float32": lambda x: bowl(x.astype(np.float32).astype(float)),
    "6 decimals": lambda x: round(bowl(x), 6),
    "6 decimals, then divided": lambda x: round(bowl(x), 6) / 7,
    "7 digits": lambda x: float(f"{bowl(x) + 1:.7g}"),
    "a large offset": lambda x: 1e9 + bowl(x),
}


@pytest.mark.parametrize("x0", [[3, 3, 3], [0, 0, 0], [1e-17, 1e-9, 1e-4], [1e-30] * 3], ids=str)
@pytest.mark.parametrize("name", ROUNDED)
def test_rounded_values(name, x0):
    assert bowl(bundlekit.minimize(ROUNDED[name], x0, maxfev=1000).x) < 1e-5


@pytest.mark.parametrize("options", [{}, {"jac": "3-point"}, {"eps": 1e-9}, {"finite_diff_rel_step": 1e-9}], ids=str)
@pytest.mark.parametrize("name", ["float32", "6 decimals"])
def test_rounded_values_with_any_first_step(name, options):
    result = bundlekit.minimize(ROUNDED[name], [3, 3, 3], **options)
    assert result.success and bowl(result.x) < 1e-6


def test_rounded_values_under_bounds_and_constraints():
    points = []
    result = bundlekit.minimize(
        recording(single, points), [3, 3, 3], bounds=[(2.1, 3)] + [(-3, 3)] * 2, maxfev=1000,
        constraints={"type": "ineq", "fun": lambda x: x.astype(np.float32)[1:].sum()},
    )
    assert_allclose(result.x, [2.1, -1.125, 1.125], atol=1e-3)
    assert min(x[0] for x in points) >= 2.1 and np.abs(points).max() <= 3


@pytest.mark.parametrize("fun, x0, options", [
    (tiny, [1e-9, 0], {}), (tiny, [1e-9, 0], {"finite_diff_rel_step": 1e-6}), (tiny, [0, 0], {}), (tiny, [1e-6, 0], {}),
    (lambda x: 1 + tiny(x), [1e-9, 0], {}), (lambda x: np.float32(tiny(x)), [1e-9, 0], {}),
    (lambda x: np.float32(tiny(x)), [0, 0], {}),
])
def test_tiny_variable(fun, x0, options):
    result = bundlekit.minimize(fun, x0, **options)
    assert result.success and tiny(result.x) < 1e-8 and result.nfev < 1000


def test_given_steps_are_taken():
    for options, steps in (({"finite_diff_rel_step": 1e-4}, [1e-13, 1e-4]), ({"eps": [1e-12, 1e-3]}, [1e-12, 1e-3])):
        points = []
        bundlekit.minimize(recording(tiny, points), [1e-9, 0], maxiter=0, **options)
        assert_allclose(np.array(points[-2:]) - points[0], np.diag(steps), rtol=1e-9)


@pytest.mark.parametrize("fun, x0", [
    (lambda x: bowl(x / [1e9, 1, 1]), [0, 0, 0]),
    (lambda x: bowl(x / [1e12, 1, 1]), [0, 0, 0]),
    (lambda x: single(x / [1e6, 1, 1]), [0, 0, 0]),
    (lambda x: np.abs(x / [1e10, 1, 1] - CENTRE).sum(), [0, 0, 0]),
    (lambda x: np.float32(1 - np.exp(-(x[0] - 5) ** 2)), [0]),
    (lambda x: 1 - np.exp(-(x[0] - 50) ** 2), [0]),
])
def test_vanished_difference_is_no_evidence(fun, x0):
    result = bundlekit.minimize(fun, x0, maxfev=2000)
    assert result.fun < 1e-5 or not result.success


def test_constant_serves_to_find_a_feasible_point():
    result = bundlekit.minimize(lambda x: 0, [0, 0], constraints={"type": "eq", "fun": lambda x: x.sum() - 1})
    assert result.success and result.x.sum() == pytest.approx(1)


def fit(kind, seed):
    """Returns a loss in a given precision, the number of its variables, and its minimum."""
    random, n = np.random.default_rng(seed), 2 + seed % 7
    a = random.normal(size=(60, n))
    b = a @ random.normal(size=n) + random.logistic(size=60)

    def loss(x, precision=np.float64):
        model, data = a.astype(precision) @ x.astype(precision), b.astype(precision)
        if kind == "logistic":
            return np.logaddexp(0, -np.sign(data) * model).mean()
        return {"squares": np.square, "l1": np.abs}[kind](model - data).sum()

    if kind == "l1":  # the dual linear program
        return loss, n, -scipy.optimize.linprog(-b, A_eq=a.T, b_eq=np.zeros(n), bounds=(-1, 1)).fun
    return loss, n, scipy.optimize.minimize(loss, np.zeros(n), jac="3-point", tol=1e-9).fun


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind, reached", [("squares", 1e-6), ("logistic", 1e-6), ("l1", 1e-3)])
def test_fit_in_float32(kind, reached, seed):
    loss, n, least = fit(kind, seed)
    result = bundlekit.minimize(loss, np.zeros(n), args=np.float32, maxfev=4000)
    assert loss(result.x) / least - 1 < (min(reached, 1e-5) if result.success else reached)


@pytest.mark.parametrize("seed", range(8))
def test_no_false_claim_among_kinks(seed):
    random, n = np.random.default_rng(seed), 3 + seed % 3
    a, b = random.normal(size=(30, n)), random.normal(size=30)
    least = scipy.optimize.linprog([0] * n + [1], np.c_[np.r_[a, -a], -np.ones(60)], np.r_[b, -b], bounds=(None, None)).fun
    result = bundlekit.minimize(lambda x: np.abs(a @ x - b).max(), np.zeros(n), maxfev=2000)
    assert result.fun - least < (1e-6 if result.success else 1e-2)


def test_no_claim_at_a_kink_of_rounded_values():
    def fun(x):
        return np.abs(x - CENTRE).sum()

    assert bundlekit.minimize(fun, [3, 3, 3]).success
    result = bundlekit.minimize(lambda x: np.float32(fun(x)), [3, 3, 3], method="inexact-lmbm")
    assert result.fun < 1e-4 and not result.success and "at a kink, where" in result.message


def test_checkpoint_of_fixed_steps_resumes(tmp_path):
    def fun(x):
        return 1 + bowl(x)

    def jac(x):
        ends = x + np.diag(2.0**-26 * np.maximum(np.abs(x), 1))
        return [(fun(end) - fun(x)) / (end - x).sum() for end in ends]

    earlier = bundlekit.minimize(fun, [3, 3, 1e-3], jac=jac, checkpoint=tmp_path / "run")
    assert_array_equal(bundlekit.minimize(fun, [3, 3, 1e-3], checkpoint=tmp_path / "run").x, earlier.x)
    with pytest.raises(bundlekit.SolverError, match="another problem"):
        bundlekit.minimize(bowl, [3, 3, 1e-3], checkpoint=tmp_path / "run")


def test_resumed_run_ends_as_an_unbroken_one(tmp_path):
    unbroken = bundlekit.minimize(single, [3, 3, 3])
    left = iter(range(unbroken.nfev // 2))
    with pytest.raises(StopIteration):
        bundlekit.minimize(lambda x: (next(left), single(x))[1], [3, 3, 3], checkpoint=tmp_path / "run")
    resumed = bundlekit.minimize(single, [3, 3, 3], checkpoint=tmp_path / "run")
    assert_array_equal(resumed.x, unbroken.x)
    assert resumed.success and resumed.nfev < unbroken.nfev


def test_maxfev_is_never_exceeded():
    for limit in range(4, 60, 5):
        points = []
        result = bundlekit.minimize(recording(single, points), [3, 3, 3], maxfev=limit)
        assert result.termination == "evaluation-limit" and result.nfev == len(points) <= limit
        assert result.fun == single(result.x)


def test_scheme_as_an_option():
    options = {"finite_diff_scheme": "3-point"}
    result = scipy.optimize.minimize(rosen, [5, 5], method=bundlekit.minimize, options=options)
    assert_array_equal(result.x, bundlekit.minimize(rosen, [5, 5], jac="3-point").x)
    assert not np.array_equal(result.x, bundlekit.minimize(rosen, [5, 5]).x)


def test_workers_give_the_same_run():
    alone, batches = bundlekit.minimize(rosen, [3, 3, 3]), []
    with ThreadPoolExecutor(2) as pool:
        result = bundlekit.minimize(rosen, [3, 3, 3], workers=lambda f, points: batches.append(len(points)) or pool.map(f, points))
    assert (result.fun, result.nfev) == (alone.fun, alone.nfev)
    assert sum(batches) == alone.nfev - alone.njev and batches.count(3) >= alone.njev

    # In a process of its own, since multiprocessing leaves servers running.
    code = "import bundlekit, scipy.optimize as s; print(bundlekit.minimize(s.rosen, [3, 3, 3], workers=2).fun)"
    assert float(subprocess.check_output([sys.executable, "-c", code])) == alone.fun
    with pytest.warns(RuntimeWarning, match="workers has no effect"):
        bundlekit.minimize(rosen, [3, 3], jac=scipy.optimize.rosen_der, workers=2)
