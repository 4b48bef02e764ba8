"""One of SciPy's methods as a rival: scipy_rival.py METHOD [OPTION=VALUE ...]. See docs/rivals.md."""
import ast
import sys

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

Vector = NDArray[np.float64]

# Any other method meets bounds by reflection, and constraints as a penalty function.
TAKE_CONSTRAINTS = {"slsqp", "trust-constr"}
TAKE_BOUNDS = TAKE_CONSTRAINTS | {"l-bfgs-b", "tnc", "powell", "nelder-mead"}
VALUES_ONLY = {"nelder-mead", "powell", "cobyla", "cobyqa"}


class BudgetSpent(Exception):
    pass


def read() -> Vector:
    return np.array(input().split(), dtype=float)


def say(word: str, x: Vector) -> None:
    print(word, *x.tolist(), file=sys.__stdout__, flush=True)


class Oracle:
    """Asks once for each new point. An answer has a row [value, *subgradient] for each function."""

    def __init__(self, word: str, budget: int) -> None:
        self.word, self.left = word, budget
        self.point, self.answer = np.empty(0), np.empty(0)

    def __call__(self, x: Vector) -> Vector:
        if not np.array_equal(x, self.point):
            if self.left == 0:
                raise BudgetSpent
            say(self.word, x)
            self.left, self.point, self.answer = self.left - 1, x.copy(), read().reshape(-1, 1 + len(x))
        return self.answer.copy()


def read_rows(count: int, n: int) -> optimize.LinearConstraint:
    matrix, sides = np.zeros((count, n)), np.zeros((count, 2))
    for i in range(count):
        line = read()
        sides[i] = line[:2]
        np.add.at(matrix[i], line[3::2].astype(int), line[4::2])
    return optimize.LinearConstraint(matrix, *sides.T)


def main(method: str, *settings: str) -> None:
    sys.stdout = sys.stderr  # what SciPy prints is no request
    header = input().split()
    n, inequalities, equalities, rows, budget = map(int, header[2:7])
    x0, lower, upper = read(), read(), read()
    method, general = method.lower(), inequalities + equalities
    oracle = Oracle("all" if method in TAKE_CONSTRAINTS else "", budget)

    constraints: list[object] = []
    if method not in TAKE_CONSTRAINTS:
        for _ in range(rows):
            input()
    elif rows:
        constraints.append(read_rows(rows, n))
    if method in TAKE_CONSTRAINTS and general:
        constraints.append(optimize.NonlinearConstraint(
            lambda x: oracle(x)[1:, 0], [-np.inf] * inequalities + [0] * equalities, np.zeros(general),
            jac=lambda x: oracle(x)[1:, 1:]))
    bounded = method in TAKE_BOUNDS and np.isfinite([lower, upper]).any()

    # Only the budget is to end a run early.
    limits = {"l-bfgs-b": ["maxiter", "maxfun"], "tnc": ["maxfun"]}.get(method, ["maxiter"])
    options = dict.fromkeys(limits, budget + 1)
    options.update((key, ast.literal_eval(value)) for key, value in (setting.split("=", 1) for setting in settings))
    try:
        result = optimize.minimize(
            lambda x: oracle(x)[0, 0], x0, method=method, tol=float(header[7]), options=options,
            jac=None if method in VALUES_ONLY else lambda x: oracle(x)[0, 1:],
            bounds=optimize.Bounds(lower, upper) if bounded else None, constraints=constraints)
    except BudgetSpent:
        say("evaluation-limit", np.empty(0))
    else:
        say("converged" if result.success else "stalled", result.x)


if __name__ == "__main__":
    main(*sys.argv[1:])
