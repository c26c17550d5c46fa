"""The registry of methods. A module is imported only when its method is used."""

import importlib
from collections.abc import Iterable, Mapping
from typing import Any

from core.errors import InputError
from core.methods.base import Method
from core.options import Option, resolve

DEFAULT = "profile"
#: Name: module in this package, and class.
REGISTRY = {
    "profile": "profile.method:Profile",
    "skyline": "skyline.method:SkylineBootstrap",
    "regression": "regression:Regression",
    "piecewise_cf": "piecewise.closed_form:PiecewiseClosedForm",
    "piecewise_wls": "piecewise.solver:PiecewiseSolver",
    "cv_empirical": "replicate_cv:EmpiricalCv",
    "original_wls": "piecewise.solver:OriginalSolver",
    "original_cv": "replicate_cv:OriginalCv",
    "msstats_linear": "msstats.method:MsstatsLinear",
    "msstats_nonlinear": "msstats.method:MsstatsNonlinear",
    "blank_sd": "blank_sd:BlankSd",
    "calibration": "calibration:Calibration",
    "sn": "signal_to_noise:SignalToNoise",
    "precision": "replicate_cv:Precision",
}


def method_class(name: str) -> type[Method]:
    if name not in REGISTRY:
        raise InputError(f"There is no method '{name}'. Choose one of {', '.join(REGISTRY)}.")
    module, attribute = REGISTRY[name].split(":")
    return getattr(importlib.import_module(f"{__name__}.{module}"), attribute)


def all_options() -> dict[str, dict[str, Option]]:
    """For each option's name, the methods that have it, each with its own defaults."""
    found: dict[str, dict[str, Option]] = {}
    for name in REGISTRY:
        for option in method_class(name).options:
            found.setdefault(option.name, {})[name] = option
    return found


def parameters_of(name: str, given: Mapping[str, Any], document: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Every parameter of a method as it will be used."""
    method = method_class(name)
    return method.settle(resolve(method.options, given, document or {}))


def unused_options(names: Iterable[str], given: Mapping[str, Any]) -> list[str]:
    """A warning for each given option that none of these methods has; an error if no method at all has it."""
    names = list(names)
    known = {option.name for name in names for option in method_class(name).options}
    warnings = []
    for key in (key for key, value in given.items() if value is not None and key not in known):
        if key not in (options := all_options()):
            raise InputError(f"There is no option '{key}'. The methods' options are: {', '.join(sorted(options))}.")
        warnings.append(f"{next(iter(options[key].values())).flag} has no effect on {', '.join(names)}.")
    return warnings
