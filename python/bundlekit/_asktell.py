"""The entry point for callers who own the loop."""

from __future__ import annotations

import warnings
import weakref
from typing import Iterable, Optional, Union

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, scalar, vector
from ._box import Bounds, Space
from ._constraints import Constraint, Constraints
from ._options import budget_of, read_options
from ._result import OptimizeResult
from ._run import Run


class AskTell:
    """minimize, for a caller who evaluates the points. It serves one thread at a time.

    It takes the bounds, constraints and options of minimize. The constraints are called once at the start,
    and then by tell at its point. The solver's process ends with the run, at close, on leaving a with
    block, or when the object is collected.
    """

    def __init__(
        self, x0: ArrayLike, *, bounds: Bounds = None, constraints: Union[Constraint, Iterable[Constraint], None] = (),
        **options: object,
    ) -> None:
        settings, space = read_options(options), Space(x0, bounds)
        if "workers" in settings:
            warnings.warn("workers has no effect: it serves only the finite differences of minimize.", RuntimeWarning, 2)
        self._shape, self._budget = space.shape, budget_of(settings)
        self._run = Run(space, Constraints(constraints, space, settings), self._budget, settings)
        self._release = weakref.finalize(self, self._run.close)
        self._result: Optional[OptimizeResult] = None
        self._advance()

    def ask(self) -> Optional[Array]:
        """Returns the point to evaluate, or None when the run has ended. Until tell it is the same point."""
        x = self._run.ask() if self._release.alive else None
        return None if x is None else x.reshape(self._shape).copy()

    def tell(self, f: float, subgradient: ArrayLike) -> None:
        """Answers for the point. On return a checkpoint holds the answer. One of the wrong shape can be told again."""
        if not self._release.alive:
            raise ValueError("the run has ended, so there is no point to answer")
        f = scalar(f, "f")
        self._run.tell(f, vector(subgradient if np.isfinite(f) else np.full(self._shape, np.nan), self._shape, "the subgradient"))
        self._budget.calls += 1
        self._advance()

    def close(self) -> OptimizeResult:
        """Ends the run, as "stopped" if it has not ended yet, and returns the result. It may be called again."""
        if self._release.alive:
            try:
                self._result = self._run.result()
            finally:
                self._release()
        if self._result is None:
            raise ValueError("the run was ended by an exception, and has no result")
        return self._result

    def __enter__(self) -> AskTell:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._release.alive:
            self.close()

    def _advance(self) -> None:
        """Waits for the next point. An interruption leaves half a message, so the run cannot go on."""
        try:
            if self._run.ask() is None:
                self.close()
        except BaseException:
            self._release()
            raise
