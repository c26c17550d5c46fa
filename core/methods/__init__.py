"""The registry of methods. A module is imported only when its method is used."""

import importlib
from collections.abc import Iterable, Mapping
from typing import Any

from core.errors import InputError
from core.methods.base import Method
from core.options import Option, resolve

DEFAULT = "profile"
#: Each method's name, and where its class is, as "module in this package:class".
REGISTRY = {
    "profile": "profile.method:Profile",
    "skyline": "skyline.method:SkylineBootstrap",
    "regression": "regression.method:Regression",
    "piecewise_cf": "piecewise.closed_form:PiecewiseClosedForm",
    "piecewise_wls": "piecewise.solver:PiecewiseSolver",
    "cv_empirical": "replicate_cv:EmpiricalCv",
    "original_wls": "piecewise.original:OriginalSolver",
    "original_cv": "replicate_cv:OriginalCv",
    "msstats_linear": "msstats.method:MsstatsLinear",
    "msstats_nonlinear": "msstats.method:MsstatsNonlinear",
    "blank_sd": "blank_sd:BlankSd",
    "calibration": "calibration:CalibrationLine",
    "sn": "signal_to_noise:SignalToNoise",
    "precision": "replicate_cv:Precision",
}


def method_class(name: str) -> type[Method]:
    """The class of the method with this name. Raises InputError if there is none."""
    if name not in REGISTRY:
        raise InputError(f"There is no method '{name}'. Choose one of {', '.join(REGISTRY)}.")
    module_name, class_name = REGISTRY[name].split(":")
    module = importlib.import_module(f"{__name__}.{module_name}")
    return getattr(module, class_name)


def all_options() -> dict[str, dict[str, Option]]:
    """For each option's name, the methods that have it, each with its own defaults."""
    found: dict[str, dict[str, Option]] = {}
    for name in REGISTRY:
        for option in method_class(name).options:
            found.setdefault(option.name, {})[name] = option
    return found


def _is_for_another_method(option: Option, value: Any) -> bool:
    """Whether `value` is a choice that only other methods offer for this option, and is to be passed over."""
    if value is None or not option.tolerant or option.offers(value):
        return False
    return any(other.offers(value) for other in all_options()[option.name].values())


def own_values(name: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Of the user's values by option name, those that are meant for this method."""
    return {
        option.name: given[option.name]
        for option in method_class(name).options
        if option.name in given and not _is_for_another_method(option, given[option.name])
    }


def parameters_of(name: str, given: Mapping[str, Any], document: Mapping[str, Any] | None = None) -> dict[str, Any]:
    """Every parameter of a method as it will be used.

    Parameters
    ----------
    name
        A key of `REGISTRY`.
    given
        The user's values by option name. None counts as not given, and other methods' options are passed over.
    document
        A Skyline document's quantification settings, which come before the defaults.
    """
    method = method_class(name)
    return method.settle(resolve(method.options, own_values(name, given), document or {}))


def unused_options(names: Iterable[str], given: Mapping[str, Any]) -> list[str]:
    """A warning for each given option that none of these methods has, and for each choice that one of them lacks.

    Raises InputError if no method at all has the option.
    """
    names = list(names)
    known = {option.name for name in names for option in method_class(name).options}
    if any(method_class(name).leaves_out_faults for name in names):
        known.add("as_published")  # it keeps the faults
    warnings = []
    for key, value in given.items():
        if value is None or key in known:
            continue
        options = all_options()  # imports every method, so only when it is needed
        if key not in options:
            raise InputError(f"There is no option '{key}'. The methods' options are: {', '.join(sorted(options))}.")
        option = next(iter(options[key].values()))
        warnings.append(f"{option.flag} has no effect on {', '.join(names)}.")
    for name in names:
        for option in method_class(name).options:
            value = given.get(option.name)
            if _is_for_another_method(option, value):
                choices = " | ".join(option.choices)
                warnings.append(f"{option.flag} has no effect on {name}, which takes {choices}, not '{value}'.")
    return warnings
