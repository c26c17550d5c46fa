"""Sort and check the options that every analysis takes, and warn of those that have no effect."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

from core.curves.curve_set import CurveSet
from core.curves.settings import CurveSettings
from core.methods import method_class, own_values, parameters_of, unused_options
from core.options import LEAST_PERCENTAGE

NO_SPIKE_WARNING = (
    "The unknowns of a reverse curve are read as natural ÷ labelled × the spiked amount. Give that amount with "
    "--reference-concentration, or in a column IS Spike or Internal Standard Concentration."
)


def split_options(options: Mapping[str, Any]) -> tuple[CurveSettings, dict[str, Any]]:
    """The settings on points, and the other options. None means that an option is not given."""
    curve_names = {item.name for item in fields(CurveSettings)}
    given = {name: value for name, value in options.items() if value is not None}
    on_curves = {name: value for name, value in given.items() if name in curve_names}
    others = {name: value for name, value in given.items() if name not in curve_names}
    if others.get("as_published"):
        on_curves["keep_faults"] = True
    return CurveSettings(**on_curves), others


def check_options(methods: list[str], options: Mapping[str, Any]) -> None:
    """Fail on a bad option before a large file is read."""
    unused_options(methods, options)
    for name in methods:
        parameters_of(name, options)


def overruled_options(methods: Iterable[str], options: Mapping[str, Any]) -> list[str]:
    """The options for which a method puts a value of its own, as some do to match the published program."""
    warnings = []
    for name in methods:
        stated = own_values(name, options)
        used = parameters_of(name, options)
        for option in method_class(name).options:
            given = stated.get(option.name)
            if given is not None and option.checked(given) != used[option.name]:
                warnings.append(
                    f"{option.flag} has no effect on {name} with these settings: it is {used[option.name]}."
                )
            elif given is not None and option.is_share and used[option.name] >= LEAST_PERCENTAGE:
                value = used[option.name]
                warnings.append(f"{option.flag} is {value:.0%} for {name}. If you mean {value:g}%, write that.")
    return warnings


def unused_point_options(curves: CurveSet) -> list[str]:
    """The settings on points that these data give nothing to act on."""
    stated = curves.settings
    used = curves.resolved
    warnings = []
    if stated.reference_label and not used["reference_label"]:
        warnings.append(f"--reference-label has no effect, as the normalization is {used['normalization']}.")
    if stated.analyte_label and not used["analyte_label"]:
        warnings.append("--analyte-label has no effect, as each label is a level of the curve.")
    if stated.separate_batches and not any(curves.batches):
        warnings.append("--separate-batches has no effect, as no run has a batch. Add a column Batch to the map.")
    if curves.lacks_spiked_amounts:
        warnings.append(NO_SPIKE_WARNING)
    return warnings
