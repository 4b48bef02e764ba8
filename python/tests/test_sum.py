"""Sums, on the calling thread and on executors."""

import concurrent.futures
import os
import pickle
import signal
import threading

import numpy as np
import pytest

import bundlekit

N, COUNT = 6, 40
RANDOM = np.random.RandomState(1)
ROWS, SIDES = RANDOM.randn(COUNT, N) * (RANDOM.rand(COUNT, N) < 0.5), RANDOM.randn(COUNT)


def residual(k, x, sides=SIDES):
    r = (ROWS[k] * x.ravel()).sum() - sides[k]
    return abs(r), np.sign(r) * ROWS[k]


def sparse(k, x):
    f, g = residual(k, x)
    return f, np.flatnonzero(g), g[g != 0]


def failing(k, x):
    return 1 / (k - 17), np.zeros(N)


def solve(term=residual, args=(), maxfev=None, **more):
    return bundlekit.minimize(bundlekit.Sum(term, COUNT, **more), np.zeros(N), args, convex=True, gap=1e-7, maxfev=maxfev)


def same(a, b):
    return a.x.tobytes() == b.x.tobytes() and (a.fun, a.nfev, a.termination) == (b.fun, b.nfev, b.termination)


def test_against_the_linear_program():
    from scipy.optimize import LinearConstraint, linprog, minimize

    linear, eye = np.linspace(-1, 1, N), np.eye(COUNT)
    whole = linprog(
        np.r_[linear, np.ones(COUNT)], np.block([[ROWS, -eye], [-ROWS, -eye]]), np.r_[SIDES, -SIDES],
        [np.r_[np.ones(N), np.zeros(COUNT)]], [1], bounds=(0, None),
    )
    total = bundlekit.Sum(residual, COUNT, linear)
    given = {"bounds": [(0, None)] * N, "constraints": LinearConstraint(np.ones(N), 1, 1)}
    options = {"convex": True, "gap": 1e-7}
    for result in (
        bundlekit.minimize(total, np.zeros((2, 3)), **given, **options),
        minimize(total, np.zeros(N), jac=True, method=bundlekit.minimize, options=options, **given),
    ):
        assert result.success and result.fun == pytest.approx(whole.fun, 1e-6)
        assert whole.fun - 1e-5 < result.lower_bound <= whole.fun + 1e-9
        assert total(result.x)[0] == pytest.approx(result.fun)


def test_terms_save_evaluations():
    total = bundlekit.Sum(residual, COUNT)
    options = {"jac": True, "convex": True, "target": solve().fun + 1e-6}
    split, whole = (bundlekit.minimize(fun, np.zeros(N), **options) for fun in (total, lambda x: total(x)))
    assert split.termination == whole.termination == "target-reached" and split.nfev < 0.7 * whole.nfev


def test_same_bits_everywhere():
    alone = solve()
    assert same(solve(sparse), alone)
    with concurrent.futures.ThreadPoolExecutor(3) as threads, concurrent.futures.ProcessPoolExecutor(2) as processes:
        assert same(solve(executor=processes), alone)
        for batch in (None, 1, 7):
            assert same(solve(executor=threads, batch=batch), alone)


def test_tasks_hold_only_x_and_small_terms_share_one():
    sizes = []

    class Measured(concurrent.futures.ProcessPoolExecutor):
        def submit(self, *task):
            sizes.append(len(pickle.dumps(task)))
            return super().submit(*task)

    with Measured(1) as executor:
        result = solve(args=(np.resize(SIDES, 100_000),), executor=executor)
    assert sum(size > 1000 for size in sizes) == 1
    assert len(sizes) < 2 * COUNT + result.nfev * COUNT / 2


def test_exception_names_the_term_and_stops_the_rest():
    with concurrent.futures.ProcessPoolExecutor(2) as processes:
        for executor in (None, processes):
            with pytest.raises(ZeroDivisionError) as caught:
                solve(failing, executor=executor)
            assert caught.value.__notes__ == ["in term 17 of the sum"]

    class Lazy(concurrent.futures.Executor):
        """Runs only the first task."""

        def submit(self, function, *task):
            futures.append(future := concurrent.futures.Future())
            if len(futures) == 1:
                threading.Thread(target=future.set_exception, args=[KeyError("first")]).start()
            return future

    futures = []
    with pytest.raises(KeyError, match="first"):
        solve(executor=Lazy())
    assert len(futures) == COUNT and all(future.cancelled() for future in futures[1:])


@pytest.mark.parametrize("answer, message", [
    (1.0, "must return"), ((1.0, [1, 2]), "must have 6 entries"), ((1.0, [0, 1], [1]), "2 indices and 1 values"),
    ((1.0, [6], [1]), "from 0 to 5"), ((1.0, [0.5], [1]), "whole numbers"), ((np.inf, None), "at the start"),
])
def test_bad_answers(answer, message):
    with pytest.raises(ValueError, match=message):
        solve(lambda k, x: answer)


def test_bad_arguments():
    for message, make in {
        "count must be": lambda: bundlekit.Sum(residual, 0),
        "batch must be": lambda: bundlekit.Sum(residual, 1, batch=0.5),
        "linear must have 6": lambda: solve(linear=[1, 2]),
        "read-only": lambda: solve(lambda k, x: x.fill(0)),
        "own subgradients": lambda: bundlekit.minimize(bundlekit.Sum(residual, 1), np.zeros(N), jac="3-point"),
        "needs Convex": lambda: bundlekit.minimize(bundlekit.Sum(residual, 1), np.zeros(N), gap=0.1),
    }.items():
        with pytest.raises(ValueError, match=message):
            make()


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::ResourceWarning")  # within Dask
def test_dask_cluster_that_loses_a_worker(tmp_path):
    distributed = pytest.importorskip("distributed")
    rows, sides, mark = ROWS, SIDES, str(tmp_path / "killed")

    def term(k, x):  # a closure, which reaches the workers by value
        if k == 5 and x.any() and not os.path.exists(mark):
            open(mark, "w").close()
            os.kill(os.getpid(), signal.SIGKILL)
        r = (rows[k] * x).sum() - sides[k]
        return abs(r), np.sign(r) * rows[k]

    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", processes=True, dashboard_address="127.0.0.1:0",
        local_directory=str(tmp_path),
    ) as cluster, distributed.Client(cluster) as client:
        result = solve(term, maxfev=15, executor=client.get_executor(pure=False), batch=10)
        with pytest.raises(ZeroDivisionError) as caught:
            solve(lambda k, x: (1 / (k - 17), 0 * x), executor=client.get_executor(pure=False), batch=10)
    assert os.path.exists(mark) and same(result, solve(maxfev=15))
    assert caught.value.__notes__ == ["in term 17 of the sum"]
