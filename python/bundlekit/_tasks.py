"""What a worker does for a Sum. It keeps the term, so that a task need hold only x."""

from __future__ import annotations

import math
import os
import socket
import threading
import time
from typing import NamedTuple, Optional, Union

import numpy as np

from ._arrays import Array, real, scalar, vector
from ._calls import Function

_KEPT_TERMS = 4  # A worker cannot know when a run has ended, so it keeps those of the latest few.


class Term(NamedTuple):
    function: Function
    args: tuple[object, ...]


class Answers(NamedTuple):
    """Those of a batch: each term's value and number of entries, and then all their entries."""

    values: Array
    sizes: Array
    indices: Array
    slopes: Array
    seconds: float


class Missing(NamedTuple):
    """The reply of a worker that has not been sent the term."""

    host: str
    process: int


_terms: dict[str, Term] = {}  # by run, the most recently used last
_lock = threading.Lock()


def _renew_lock() -> None:
    global _lock
    _lock = threading.Lock()


if hasattr(os, "register_at_fork"):  # another thread may hold it at the fork
    os.register_at_fork(after_in_child=_renew_lock)


def run_batch(token: str, batch: range, x: Array, term: Optional[Term]) -> Union[Answers, Missing]:
    with _lock:
        if (term := _terms.pop(token, term)) is None:
            return Missing(socket.gethostname(), os.getpid())
        _terms[token] = term
        if len(_terms) > _KEPT_TERMS:
            del _terms[next(iter(_terms))]
    return evaluate(term, batch, x)


def forget(token: str) -> None:
    with _lock:
        _terms.pop(token, None)


def evaluate(term: Term, batch: range, x: Array) -> Answers:
    x = x.view()
    x.flags.writeable = False
    start, answers = time.perf_counter(), []
    for k in batch:
        try:
            answers.append(_read(term.function(k, x, *term.args), x))
        except Exception as error:
            # This is add_note, which Python has from 3.11.
            vars(error)["__notes__"] = [*getattr(error, "__notes__", ()), f"in term {k} of the sum"]
            raise
    values, indices, slopes = zip(*answers)
    sizes = np.array([part.size for part in indices], float)
    return Answers(np.array(values), sizes, np.concatenate(indices), np.concatenate(slopes), time.perf_counter() - start)


def _read(answer: object, x: Array) -> tuple[float, Array, Array]:
    """Returns a term's value, and copies of the indices and values of its slopes."""
    if not isinstance(answer, (tuple, list)) or len(answer) not in (2, 3):
        raise ValueError(f"a term must return (f, g) or (f, indices, values), not {answer!r:.80}")
    value = scalar(answer[0], "the value of a term")
    if not math.isfinite(value):
        return value, np.empty(0), np.empty(0)
    if len(answer) == 2:
        g = vector(answer[1], x.shape, "the subgradient of a term")
        nonzero = np.flatnonzero(g)
        return value, nonzero.astype(float), g[nonzero]
    indices, slopes = real(answer[1], "the indices of a term").flatten(), real(answer[2], "the slopes of a term").flatten()
    if indices.size != slopes.size:
        raise ValueError(f"a term returned {indices.size} indices and {slopes.size} values")
    if np.asarray(answer[1]).dtype == bool or not ((indices >= 0) & (indices < x.size) & (indices % 1 == 0)).all():
        raise ValueError(f"the indices of a term must be whole numbers from 0 to {x.size - 1}, not {answer[1]!r:.80}")
    return value, indices, slopes
