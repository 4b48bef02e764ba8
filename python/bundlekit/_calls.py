"""Calls of the user's functions: in the user's shape, within the limits, and on workers."""

from __future__ import annotations

import contextlib
import math
import operator
import pickle
import time
from dataclasses import dataclass
from typing import Any, Callable, Iterable, Iterator, Optional, SupportsIndex, Union

import numpy as np
from numpy.typing import NDArray

from ._arrays import Array, Shape

Function = Callable[..., Any]
Point = Union[Array, NDArray[np.complex128]]
Values = Union[Array, NDArray[np.complex128]]  # complex where the points are
Map = Callable[[Function, Iterable[Point]], Iterable[object]]


@dataclass(frozen=True)
class Shaped:
    """A function of flat vectors. It can be pickled if the user's can."""

    function: Function
    args: tuple[object, ...]
    shape: Shape

    def __call__(self, x: Point) -> Any:
        return self.function(x.reshape(self.shape), *self.args)


class Halt(Exception):
    """Ends a run from this side."""

    def __init__(self, termination: str, message: str) -> None:
        super().__init__(termination, message)
        self.termination, self.message = termination, message


class Budget:
    """Counts the calls of fun, and the time since it was made."""

    def __init__(self, max_calls: Optional[int], seconds: float = math.inf) -> None:
        self.max_calls, self._seconds = max_calls, seconds
        self._deadline = time.monotonic() + seconds
        self.calls = 0

    def allow(self, calls: int) -> None:
        """Raises Halt unless so many more calls may begin. The first always may."""
        if self.max_calls is not None and self.calls + calls > self.max_calls:
            raise Halt("evaluation-limit", f"The limit of {self.max_calls} calls of fun was reached.")
        if self.calls and time.monotonic() >= self._deadline:
            raise Halt("time-limit", f"The limit of {self._seconds:g} seconds was reached.")

    def spend(self, calls: int) -> None:
        self.allow(calls)
        self.calls += calls


@contextlib.contextmanager
def open_workers(workers: Union[Map, SupportsIndex], fun: Shaped) -> Iterator[Optional[Map]]:
    """Yields the map for SciPy's option workers, or None for the calling thread."""
    if callable(workers):
        yield workers
        return
    count = operator.index(workers) if isinstance(workers, SupportsIndex) else 0
    if count < 1 and count != -1:
        raise ValueError(f"workers must be a number of processes, -1 for all cores, or a function like map, not {workers!r:.80}")
    if count == 1:
        yield None
        return
    try:
        pickle.dumps(fun)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        raise ValueError(f"workers={count} needs a fun and args that can be pickled, or else pass a map: {error}") from None
    import multiprocessing

    with multiprocessing.Pool(None if count == -1 else count) as pool:
        yield pool.map
