"""The options of minimize, as flags of the Go command."""

from __future__ import annotations

import os
import sys
import warnings
from typing import Any, Mapping

from ._arrays import scalar

_NUMBERS = {
    "tol": "tolerance", "feasibility_tol": "feasibility-tolerance", "target": "target",
    "value_noise": "value-noise", "subgradient_noise": "subgradient-noise",
}
_PARTS = ("method", "locality", "metric", "direction", "aggregation", "step", "stop", "elements")
_OTHERS = ("set", "checkpoint", "maxiter", "maxfev", "maxfun", "eps", "finite_diff_rel_step", "disp", "executable")


def read_options(given: Mapping[str, object]) -> dict[str, Any]:
    """Drops what is None. Only warns of the unknown, as SciPy's methods do, so that options meant for those can stay."""
    options = {name: value for name, value in given.items() if value is not None}
    known = (*_NUMBERS, *_PARTS, *_OTHERS)
    unknown = [name for name in options if name not in known]
    if unknown:
        category = getattr(sys.modules.get("scipy.optimize"), "OptimizeWarning", UserWarning)
        warnings.warn(f"Unknown solver options: {', '.join(unknown)}. The options are {', '.join(known)}.", category, 3)
    return options


def flags_of(options: Mapping[str, Any], calls_per_evaluation: int) -> list[str]:
    flags = [f"--{flag}={scalar(options[name], name)}" for name, flag in _NUMBERS.items() if name in options]
    flags += [f"--{name}={options[name]}" for name in _PARTS if name in options]
    if not isinstance(options.get("set", {}), Mapping):
        raise TypeError("set must be a dictionary, such as {'metric.pairs': 10}")
    flags += [f"--set={key}={value}" for key, value in options.get("set", {}).items()]
    if "checkpoint" in options:
        flags.append(f"--checkpoint={os.fsdecode(options['checkpoint'])}")
    if "maxiter" in options:
        flags.append(f"--max-iterations={_limit(options, 'maxiter', 1)}")
    budgets = [_limit(options, name, calls_per_evaluation) for name in ("maxfev", "maxfun") if name in options]
    if budgets:
        flags.append(f"--max-evaluations={min(budgets) // calls_per_evaluation}")
    return flags


def _limit(options: Mapping[str, object], name: str, least: int) -> int:
    value = scalar(options[name], name)
    if not value >= least:
        raise ValueError(f"{name} is {options[name]}, and must be at least {least}")
    return int(min(value, sys.maxsize // 2))
