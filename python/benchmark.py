"""Prints the time that the package adds to an evaluation. Run it on a quiet machine."""

import json
import os
import subprocess
import sys
import time

import numpy as np
from numpy.typing import NDArray

import bundlekit

METHOD = "adam"  # it spends its budget, and its own work hardly depends on the function
REPEATS = 3
SETTLED = 5  # evaluations after which the method has touched all its memory


def through_python(n: int, evaluations: int) -> float:
    """Returns the seconds between two calls of a function."""
    stamps = []

    def fun(x: NDArray[np.float64]) -> tuple[float, NDArray[np.float64]]:
        entered = time.perf_counter()
        answer = float(np.abs(x).sum()), np.sign(x)
        stamps.append((entered, time.perf_counter()))
        return answer

    bundlekit.minimize(fun, np.linspace(1, 2, n), jac=True, method=METHOD, maxfev=evaluations)
    return float(np.median([after[0] - before[1] for before, after in zip(stamps, stamps[1:])]))


def in_go(n: int, evaluations: int) -> float:
    """Returns the seconds for an evaluation of the same method on a cheap built-in problem."""
    def seconds(budget: int) -> float:
        flags = ["--problem=maxq", f"--n={n}", f"--method={METHOD}", f"--max-evaluations={budget}", "--json"]
        command = [sys.executable, "-m", "bundlekit", "solve", *flags]
        return min(float(json.loads(subprocess.check_output(command))["seconds"]) for _ in range(REPEATS))

    return (seconds(SETTLED + evaluations) - seconds(SETTLED)) / evaluations


def piping(n: int, evaluations: int) -> float:
    """Returns the seconds to pipe n doubles to another process, and n back."""
    echo = f"""if True:
        import sys
        data = bytearray({8 * n})
        while sys.stdin.buffer.readinto(data):
            sys.stdout.buffer.write(data)
            sys.stdout.buffer.flush()
    """
    data, times = bytearray(os.urandom(8 * n)), []
    with subprocess.Popen([sys.executable, "-c", echo], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert process.stdin and process.stdout
        for _ in range(evaluations):
            start = time.perf_counter()
            process.stdin.write(data)
            process.stdin.flush()
            getattr(process.stdout, "readinto")(data)
            times.append(time.perf_counter() - start)
    return float(np.median(times))


def main() -> None:
    print(f"{'n':>8} {'between calls':>14} {'Go alone':>10} {'added':>10} {'piping':>10}   (microseconds)")
    for n, evaluations in ((100, 3000), (1_000_000, 30)):
        whole, pipe = (1e6 * min(f(n, evaluations) for _ in range(REPEATS)) for f in (through_python, piping))
        alone = 1e6 * in_go(n, evaluations)
        print(f"{n:>8} {whole:>14.0f} {alone:>10.0f} {whole - alone:>10.0f} {pipe:>10.0f}")


if __name__ == "__main__":
    main()
