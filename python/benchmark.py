"""Prints the processor time that the package adds to an evaluation, in both processes together. Not for Windows."""

import functools
import resource
import subprocess
import sys
from typing import Callable

import numpy as np
from numpy.typing import NDArray

import bundlekit

METHOD = "adam"  # it spends its budget, and its own work hardly depends on the function
REPEATS = 3
SETTLED = 5  # evaluations after which the method has touched all its memory


def fun(x: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
    return float(np.abs(x).sum()), np.sign(x)


def through_python(n: int, evaluations: int) -> None:
    bundlekit.minimize(fun, np.linspace(1, 2, n), jac=True, method=METHOD, maxfev=evaluations)


def fun_alone(n: int, evaluations: int) -> None:
    x = np.linspace(1, 2, n)
    for _ in range(evaluations):
        fun(x)


def go_alone(n: int, evaluations: int) -> None:
    """Runs the same method on a cheap built-in problem."""
    flags = ["--problem=maxq", f"--n={n}", f"--method={METHOD}", f"--max-evaluations={evaluations}"]
    subprocess.run([sys.executable, "-m", "bundlekit", "solve", *flags], capture_output=True, check=True)


def seconds(work: Callable[[], None]) -> float:
    def used() -> float:
        return sum(u.ru_utime + u.ru_stime for u in map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)))

    before = used()
    work()
    return used() - before


def microseconds_each(run: Callable[[int, int], None], n: int, evaluations: int) -> float:
    short, long = (min(seconds(functools.partial(run, n, SETTLED + more)) for _ in range(REPEATS)) for more in (0, evaluations))
    return 1e6 * (long - short) / evaluations


def main() -> None:
    print(f"{'n':>8} {'in all':>10} {'fun alone':>10} {'Go alone':>10} {'added':>10}   (microseconds)")
    for n, evaluations in ((100, 20_000), (1_000_000, 60)):
        whole, own, go = (microseconds_each(run, n, evaluations) for run in (through_python, fun_alone, go_alone))
        print(f"{n:>8} {whole:>10.0f} {own:>10.0f} {go:>10.0f} {whole - own - go:>10.0f}")


if __name__ == "__main__":
    main()
