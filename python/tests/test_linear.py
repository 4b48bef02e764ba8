import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint
from scipy.sparse import diags

import bundlekit


def distance_to(target, seen):
    def fun(x):
        seen.append(x.copy())
        return ((x - target) ** 2).sum() / 2, x - target
    return fun


@pytest.mark.parametrize("n, form", [(6, np.asarray), (6, None), (3000, None)])
def test_isotonic_fit_stays_monotone(n, form):
    target, seen = np.arange(n) + 2.0 * (-1) ** np.arange(n), []
    steps = diags([-1.0, 1.0], [0, 1], shape=(n - 1, n))
    rows = LinearConstraint(form(steps.toarray()) if form else steps, 0, np.inf)
    result = bundlekit.minimize(distance_to(target, seen), target, jac=True, constraints=rows)
    assert result.success and result.fun == pytest.approx(1.125 * n)
    assert np.diff(seen).min() > -1e-9
    assert np.abs(result.jac + steps.T @ result.v[0]).max() < 1e-4


def test_multipliers_follow_the_order_of_the_constraints():
    constraints = [
        LinearConstraint([[1, 0, 0], [0, 0, 0]], ub=1), NonlinearConstraint(lambda x: x[1], -9, 1),
        LinearConstraint([0, 0, 1], 7, 7),
    ]
    result = bundlekit.minimize(distance_to([2, 3, 4], []), [0, 0, 0], jac=True, constraints=constraints)
    assert [list(v) for v in result.v] == [pytest.approx(v, abs=1e-4) for v in ([1, 0], [2], [-3])]


def test_rows_in_conflict_are_named_before_any_call():
    seen = []
    constraints = [LinearConstraint(np.eye(2), 0, 1), LinearConstraint([0, 1], 2, 3)]
    result = bundlekit.minimize(distance_to([0, 0], seen), [5, 5], jac=True, constraints=constraints)
    assert (result.termination, seen, result.maxcv) == ("infeasible", [], 4)
    assert "row 1 of constraints[0] and constraints[1]" in result.message


def test_a_checkpoint_that_holds_the_rows_as_general_constraints_resumes(tmp_path):
    fun, options = distance_to([2, 3], []), dict(jac=True, checkpoint=tmp_path / "run")
    general = NonlinearConstraint(lambda x: x.sum(), -np.inf, 1, jac=lambda x: np.ones((1, 2)))
    bundlekit.minimize(fun, [0, 0], constraints=general, maxfev=1, **options)
    result = bundlekit.minimize(fun, [0, 0], constraints=LinearConstraint([1, 1], ub=1), **options)
    assert result.success and result.x == pytest.approx([0, 1], abs=1e-4)
