"""SciPy's forms of callback."""

from __future__ import annotations

import inspect
import sys
from typing import Callable, Mapping

from ._calls import Function
from ._result import OptimizeResult


def _parameters(function: Function) -> Mapping[str, inspect.Parameter]:
    try:
        if sys.version_info >= (3, 14):  # which would evaluate annotations, whose names may exist only for type checkers
            from annotationlib import Format

            return inspect.signature(function, annotation_format=Format.FORWARDREF).parameters
        return inspect.signature(function).parameters
    except ValueError:  # some built-in functions have no signature
        return {}


def required_arguments(function: Function) -> int:
    """Counts the positional parameters that have no default."""
    parameters = _parameters(function).values()
    return sum(p.default is p.empty and p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD) for p in parameters)


def reporter(callback: Function) -> Callable[[OptimizeResult], bool]:
    """Returns the function that passes on an iteration, and says whether to stop."""
    parameters, required = _parameters(callback), required_arguments(callback)

    def report(state: OptimizeResult) -> bool:
        try:
            if set(parameters) == {"intermediate_result"}:
                callback(intermediate_result=state)
            elif required == 2:
                return bool(callback(state.x, state))
            else:
                callback(state.x)
        except StopIteration:
            return True
        return False

    return report
