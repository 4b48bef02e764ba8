"""The options of minimize, as flags of the Go command."""

from __future__ import annotations

import math
import os
import sys
import warnings
from typing import Any, Mapping, Optional

from ._arrays import scalar
from ._calls import Budget

_NUMBERS = {
    "tol": "tolerance", "feasibility_tol": "feasibility-tolerance", "target": "target",
    "value_noise": "value-noise", "subgradient_noise": "subgradient-noise", "gap": "gap",
}
_PARTS = ("method", "locality", "metric", "direction", "aggregation", "step", "stop", "elements")
_OTHERS = (
    "set", "convex", "checkpoint", "maxiter", "maxfev", "maxfun", "maxtime",
    "eps", "finite_diff_rel_step", "finite_diff_scheme", "workers", "disp", "executable",
)

# Stands for a tolerance of zero, which the command would read as its default.
_LEAST_TOLERANCE = 1e-100


def read_options(given: Mapping[str, object]) -> dict[str, Any]:
    """Drops what is None. Only warns of the unknown, as SciPy's methods do, so that options meant for those can stay."""
    options = {name: value for name, value in given.items() if value is not None}
    known = (*_NUMBERS, *_PARTS, *_OTHERS)
    unknown = [name for name in options if name not in known]
    if unknown:
        category = getattr(sys.modules.get("scipy.optimize"), "OptimizeWarning", UserWarning)
        warnings.warn(f"Unknown solver options: {', '.join(unknown)}. The options are {', '.join(known)}.", category, 3)
    return options


def budget_of(options: Mapping[str, Any]) -> Budget:
    seconds = scalar(options.get("maxtime", math.inf), "maxtime")
    if not seconds >= 0:
        raise ValueError(f"maxtime is {seconds}, and must be at least 0 seconds")
    return Budget(_max_calls(options, 1), seconds)


def flags_of(options: Mapping[str, Any], calls_per_evaluation: int) -> list[str]:
    numbers = {name: scalar(options[name], name) for name in _NUMBERS if name in options}
    numbers.update({name: _LEAST_TOLERANCE for name in ("tol", "feasibility_tol") if numbers.get(name) == 0})
    flags = [f"--{_NUMBERS[name]}={value}" for name, value in numbers.items()]
    flags += [f"--{name}={options[name]}" for name in _PARTS if name in options]
    if not isinstance(options.get("set", {}), Mapping):
        raise TypeError("set must be a dictionary, such as {'metric.pairs': 10}")
    flags += [f"--set={key}={value}" for key, value in options.get("set", {}).items()]
    if options.get("convex", False) not in (True, False):
        raise TypeError(f"convex must be True or False, not {options['convex']!r:.80}")
    if options.get("convex"):
        flags.append("--convex")
    if "checkpoint" in options:
        flags.append(f"--checkpoint={os.fsdecode(options['checkpoint'])}")
    if "maxiter" in options:
        flags.append(f"--max-iterations={_limit(options, 'maxiter', 0)}")
    if calls := _max_calls(options, calls_per_evaluation):
        flags.append(f"--max-evaluations={calls // calls_per_evaluation}")
    return flags


def _max_calls(options: Mapping[str, object], least: int) -> Optional[int]:
    return min((_limit(options, name, least) for name in ("maxfev", "maxfun") if name in options), default=None)


def _limit(options: Mapping[str, object], name: str, least: int) -> int:
    value = scalar(options[name], name)
    if not value >= least:
        raise ValueError(f"{name} is {options[name]}, and must be at least {least}")
    return int(min(value, sys.maxsize // 2))
