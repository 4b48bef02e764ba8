"""What a run returns or raises."""

from __future__ import annotations

import abc
import sys
from typing import Any, Dict, Optional


def _result_class() -> type:
    result_class: type = getattr(sys.modules.get("scipy.optimize"), "OptimizeResult", OptimizeResult)
    return result_class


class _StandIn(abc.ABCMeta):
    def __instancecheck__(cls, instance: object) -> bool:
        return type.__instancecheck__(cls, instance) or cls is OptimizeResult and type.__instancecheck__(_result_class(), instance)


class OptimizeResult(Dict[str, Any], metaclass=_StandIn):
    """A dictionary whose keys are also attributes.

    Once SciPy is imported, results have its class of this name, and count as instances of both.
    """

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except KeyError:
            raise AttributeError(name) from None

    def __setattr__(self, name: str, value: object) -> None:
        self[name] = value

    def __dir__(self) -> list[str]:
        return list(self)

    def __repr__(self) -> str:
        width = max(map(len, self), default=0)
        return "\n".join(f"{key:>{width}}: {value}" for key, value in self.items())


def new_result(**fields: object) -> OptimizeResult:
    result: OptimizeResult = _result_class()(fields)
    return result


class SolverError(ValueError):
    """The solver refused a setting, a start or a checkpoint, or could not go on.

    result holds the best point so far, if there was an evaluation.
    """

    def __init__(self, message: str, result: Optional[OptimizeResult] = None) -> None:
        super().__init__(message)
        self.result = result
