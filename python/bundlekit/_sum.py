"""A function that is a sum of terms, and their evaluation in batches on an executor."""

from __future__ import annotations

import concurrent.futures
import contextlib
import math
import operator
import time
import uuid
from concurrent.futures import Executor, Future
from dataclasses import dataclass
from typing import Any, Iterator, Optional, Union

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, real, vector
from ._calls import Function
from ._tasks import Answers, Missing, Term, evaluate, forget, run_batch

_FIRST_TASKS = 64  # before the terms have been timed
_OVERHEADS_PER_TASK = 20  # a task this long is worth sending, however many there are
_SPARING_ROUNDS = 3  # of sending the term only once for each worker that lacks it


@dataclass(frozen=True, eq=False)
class Sum:
    """The function f(x) = linear·x + Σ term(k, x, *args) over k in range(count), for minimize.

    With convex=True the solver keeps a model of each term, and needs far fewer evaluations.
    Called directly, it returns (f, g).

    Parameters
    ----------
    term
        Returns ``(f, g)``, or for a sparse subgradient ``(f, indices, values)``, where the indices are
        those of ``x.ravel()`` and may repeat. Its x is read-only. Its exception passes through, with a
        note that names the term, once the tasks that had begun have ended.
    executor
        Any ``concurrent.futures.Executor``, such as Dask's or mpi4py's; default the calling thread. Its
        workers must be able to import bundlekit. Each is sent term and args when it lacks them, and
        otherwise only x. The result has the same bits on any executor.
    batch
        The terms in one task. By default it follows their measured time, and the executor's own.
    """

    term: Function
    count: int
    linear: Optional[ArrayLike] = None
    executor: Optional[Executor] = None
    batch: Optional[int] = None

    def __post_init__(self) -> None:
        if not callable(self.term):
            raise TypeError(f"term must be a function term(k, x), not {self.term!r:.80}")
        for name, value in (("count", self.count), ("batch", 1 if self.batch is None else self.batch)):
            if not hasattr(value, "__index__") or operator.index(value) < 1:
                raise ValueError(f"{name} must be a whole number of at least 1, not {value!r:.80}")
        if self.executor is not None and not hasattr(self.executor, "submit"):
            raise TypeError(f"executor must be a concurrent.futures.Executor, not {self.executor!r:.80}")

    def __call__(self, x: ArrayLike, *args: object) -> tuple[float, Array]:
        point = real(x, "x")
        with open_sum(self, args) as terms:
            f, g = terms(point)
        return f, g.reshape(point.shape)


class Terms:
    """Evaluates a Sum for one run, and keeps the latest answer term by term."""

    def __init__(self, total: Sum, args: tuple[object, ...]) -> None:
        self.count, self._sum, self._term = operator.index(total.count), total, Term(total.term, args)
        self.token = uuid.uuid4().hex
        self._seconds: Optional[float] = None  # of all terms, the latest time
        self._overhead = math.inf  # of a task, the least seen
        self._latest: list[Array] = []

    def __call__(self, x: Array) -> tuple[float, Array]:
        linear = np.zeros(x.size) if self._sum.linear is None else vector(self._sum.linear, x.shape, "linear")
        x, executor = x.copy(), self._sum.executor
        batches = [evaluate(self._term, range(self.count), x)] if executor is None else self._gather(executor, x)
        values, sizes, indices, slopes = (np.concatenate(part) for part in zip(*(batch[:4] for batch in batches)))
        self._seconds = sum(batch.seconds for batch in batches)
        self._latest = [np.array([float(indices.size)]), linear, values, np.cumsum(sizes), indices, slopes]
        return float(linear @ x.ravel() + values.sum()), linear + np.bincount(indices.astype(np.intp), slopes, x.size)

    def encode(self) -> list[Array]:
        """Returns the latest answer as the Go package pylink reads it."""
        return [part for part in self._latest if part.size]

    def _batch_size(self, executor: Executor) -> int:
        """Sending B tasks takes B·overhead, and each runs for seconds/B. This balances the two."""
        if self._sum.batch is not None:
            return operator.index(self._sum.batch)
        if self._seconds is None:
            return math.ceil(self.count / _FIRST_TASKS)
        for _ in range(2 if math.isinf(self._overhead) else 0):
            start = time.perf_counter()
            executor.submit(int).result()
            self._overhead = min(self._overhead, max(time.perf_counter() - start, 1e-6))
        ratio = self._seconds / self._overhead
        return max(round(self.count / max(math.sqrt(ratio), ratio / _OVERHEADS_PER_TASK, 1)), 1)

    def _gather(self, executor: Executor, x: Array) -> list[Answers]:
        size = self._batch_size(executor)
        batches = [range(first, min(first + size, self.count)) for first in range(0, self.count, size)]
        found: dict[range, Answers] = {}
        lacking, rounds = 0, 0
        while waiting := [batch for batch in batches if batch not in found]:
            supplied = len(waiting) if rounds > _SPARING_ROUNDS else lacking
            tasks = [(self.token, batch, x, self._term if k < supplied else None) for k, batch in enumerate(waiting)]
            replies = _run_all(executor, tasks)
            found.update((batch, reply) for batch, reply in zip(waiting, replies) if isinstance(reply, Answers))
            lacking, rounds = len({reply for reply in replies if isinstance(reply, Missing)}), rounds + 1
        return [found[batch] for batch in batches]


def _run_all(executor: Executor, tasks: list[Any]) -> list[Union[Answers, Missing]]:
    """Raises the first exception, after it has cancelled the tasks that can be, and waited for the rest."""
    futures: list[Future[Union[Answers, Missing]]] = []
    try:
        for task in tasks:
            futures.append(executor.submit(run_batch, *task))
        for future in concurrent.futures.as_completed(futures):
            future.result()
        return [future.result() for future in futures]
    except BaseException as error:
        running = [future for future in futures if not future.cancel()]
        if isinstance(error, Exception):  # Ctrl-C does not wait
            concurrent.futures.wait(running)
        raise


@contextlib.contextmanager
def open_sum(total: Sum, args: tuple[object, ...]) -> Iterator[Terms]:
    terms = Terms(total, args)
    try:
        yield terms
    finally:
        forget(terms.token)
