"""The user's function, with its subgradient in any of SciPy's forms."""

from __future__ import annotations

import math
from typing import Any, Callable, Optional, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import Array, scalar, vector
from ._differences import Differences

Function = Callable[..., Any]


class Objective:
    """Counts its calls. Each call gets an array that the user may keep or overwrite."""

    def __init__(self, fun: Function, args: tuple[object, ...], jac: Union[Function, Differences, None]) -> None:
        """A jac of None means that fun returns the subgradient too."""
        self._fun, self._args, self._jac = fun, args, jac
        self.differences: Optional[Differences] = jac if isinstance(jac, Differences) else None
        self.nfev = self.njev = 0

    def evaluate(self, x: Array) -> tuple[float, Array]:
        """Returns f and a subgradient, and may spoil x."""
        if self._jac is None:
            both = self._call(x)
            try:
                f, g = both
            except (TypeError, ValueError):
                raise ValueError(f"with jac=True, fun must return (f, g), not {both!r:.80}") from None
        else:
            f = self._call(x.copy())
        f = scalar(f, "the value of fun")
        if not math.isfinite(f):  # outside the domain, where there is no subgradient to ask for
            return f, np.full(x.size, np.nan)
        if isinstance(self._jac, Differences):
            g = self._jac.jacobian(self._probe, x, np.array([f]))
        elif self._jac is not None:
            g = self._jac(x, *self._args)
        self.njev += 1
        return f, vector(g, x.size, "the subgradient")

    def _probe(self, x: Union[Array, NDArray[np.complex128]]) -> ArrayLike:
        return np.asarray(self._call(x))

    def _call(self, x: Union[Array, NDArray[np.complex128]]) -> Any:
        self.nfev += 1
        return self._fun(x, *self._args)
