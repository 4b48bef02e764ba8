"""The problems of SciPy's own tests of constrained minimization, from the installed SciPy."""

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, rosen

import bundlekit

theirs = pytest.importorskip("scipy.optimize.tests.test_minimize_constrained")

PROBLEMS = [
    theirs.Maratos(), theirs.Maratos(constr_jac="2-point"), theirs.MaratosGradInFunc(), theirs.MaratosTestArgs("a", 234),
    theirs.HyperbolicIneq(), theirs.HyperbolicIneq(constr_jac="3-point"),
    theirs.Rosenbrock(), theirs.IneqRosenbrock(), theirs.EqIneqRosenbrock(), theirs.BoundedRosenbrock(),
    theirs.Elec(n_electrons=2), theirs.Elec(n_electrons=2, constr_jac="3-point"),
]

# Where SciPy gives no minimizer: (0, 0) in the box, and two charges at the ends of a diameter.
MINIMA = {theirs.BoundedRosenbrock: 1, theirs.Elec: 0.5}


def solve(*args, **keywords):
    return scipy.optimize.minimize(*args, method=bundlekit.minimize, **keywords)


@pytest.mark.parametrize("exact", [True, False], ids=["jac", "differences"])
@pytest.mark.parametrize("problem", PROBLEMS, ids=lambda problem: type(problem).__name__)
def test_listed_problem(problem, exact):
    jac = problem.grad if exact or problem.grad is True else None
    args = (problem.a, problem.b) if hasattr(problem, "a") else ()
    result = solve(problem.fun, problem.x0, args, jac=jac, bounds=problem.bounds, constraints=problem.constr)
    if problem.x_opt is None:
        assert_allclose(result.fun, MINIMA[type(problem)], atol=1e-6)
    else:
        assert_allclose(result.x, problem.x_opt, rtol=0, atol=1.5e-5)  # SciPy's five decimals
    # Two of the problems have a constraint whose Jacobian is wrong by a factor of two.
    assert result.success or isinstance(problem, (theirs.MaratosGradInFunc, theirs.MaratosTestArgs)), result.message


@pytest.mark.parametrize("lower, upper, x", [
    (-np.inf, np.inf, [1, 1]), (-np.inf, -0.8, [-0.8, -0.8]), (3, np.inf, [3, 9]),
    ([3, 1], [4, 5], [3, 5]), ([4, 5], [4, 5], [4, 5]), ([4, 5], [4, 20], [4, 16]),
])
def test_rosenbrock_in_a_box(lower, upper, x):
    assert_allclose(solve(rosen, [-10, -10], bounds=Bounds(lower, upper)).x, x, atol=1e-3)


def test_small_cases():
    def square(x):
        return x @ x

    assert_allclose(solve(lambda x: (x - 1) ** 2, [-1.5], bounds=[(-2, 2)]).x, [1], atol=1e-5)
    assert solve(lambda x: x**2, [0], jac=lambda x: 2 * x).success
    outside = NonlinearConstraint(lambda x: x[0] ** 2 - x[1] ** 2, 1, np.inf)
    assert_allclose(abs(solve(square, [1, 2], constraints=outside).x), [1, 0], atol=1e-4)
    slack = solve(square, [1, 1], constraints=LinearConstraint(np.eye(2), -1, np.inf))
    assert slack.success
    assert_allclose(slack.x, [0, 0], atol=1e-5)


def test_functions_that_exist_only_in_the_box():
    def boxed(function):
        def checked(x):
            assert np.abs(x).max() <= 1
            return function(*x)
        return checked

    fun = boxed(lambda a, b: np.exp(a) * (4 * a * a + 2 * b * b + 4 * a * b + 2 * b + 1))
    problem = dict(bounds=Bounds([-1, -1], [1, 1]), constraints=[
        NonlinearConstraint(boxed(lambda a, b: a * b), -10, np.inf), NonlinearConstraint(boxed(lambda a, b: a * a + b), 1, 1),
    ])
    result = solve(fun, [0.99, -0.99], **problem)
    assert result.success
    assert result.fun <= scipy.optimize.minimize(fun, [0.99, -0.99], method="SLSQP", **problem).fun * (1 + 1e-7)
