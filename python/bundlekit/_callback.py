"""SciPy's forms of callback."""

from __future__ import annotations

import inspect
from typing import Callable

from ._objective import Function
from ._result import OptimizeResult


def reporter(callback: Function) -> Callable[[OptimizeResult], bool]:
    """Returns the function that passes on an iteration, and says whether to stop."""
    try:
        parameters = dict(inspect.signature(callback).parameters)
    except ValueError:  # some built-in functions have no signature
        parameters = {}
    required = [p for p in parameters.values() if p.default is p.empty and p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]

    def report(state: OptimizeResult) -> bool:
        try:
            if set(parameters) == {"intermediate_result"}:
                callback(intermediate_result=state)
            elif len(required) == 2:
                return bool(callback(state.x, state))
            else:
                callback(state.x)
        except StopIteration:
            return True
        return False

    return report
