"""The settings of the linear range, step by step."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from core.analyses.linearity.transforms import TRANSFORMS
from core.errors import InputError
from core.methods.common.options import AS_PUBLISHED
from core.options import Option, resolve

CITATION = "Wiebach, Kirwan and colleagues, R package MSlineaR 0.4.1"
_ALL_MODELS = "linear,quadratic,logistic"
_MODELS = (
    _ALL_MODELS,
    "linear,quadratic",
    "linear,logistic",
    "quadratic,logistic",
    "linear",
    "quadratic",
    "logistic",
)


def _outlier_pass(which: str) -> tuple[Option, ...]:
    """The options of the 'first' or the 'second' pass."""
    title = which.title()
    return (
        Option(
            name=f"{which}_outliers",
            label=f"{title} outlier pass",
            kind=bool,
            default=True,
            help=f"Run the {which} search for outliers.",
        ),
        Option(
            name=f"{which}_models",
            label=f"{title} pass: models",
            kind=str,
            default=_ALL_MODELS,
            help="The one with the lowest BIC decides.",
            choices=_MODELS,
        ),
        Option(
            name=f"{which}_z",
            label=f"{title} pass: residual",
            kind=float,
            default=2.0,
            help="A candidate's standardized residual exceeds this.",
            low=0,
            exclusive=True,
        ),
        Option(
            name=f"{which}_sd",
            label=f"{title} pass: residual SD",
            kind=float,
            default=1.0,
            help="Above this every candidate goes; below it, only where the signal falls.",
            low=0,
        ),
    )


OPTIONS = (
    Option(
        name="min_points",
        label="Minimum levels",
        kind=int,
        default=6,
        help="A range needs so many levels.",
        low=3,
        high=10_000,
        aliases=("min_feature",),
    ),
    Option(
        name="transform",
        label="Transform",
        kind=str,
        default="log",
        help="Applied to concentration and area before fitting.",
        choices=tuple(TRANSFORMS),
    ),
    Option(
        name="blank_filter",
        label="Signal to blank",
        kind=bool,
        default=True,
        help="Remove standards that are too close to the blanks.",
    ),
    Option(
        name="signal_to_blank",
        label="Least signal ÷ blank",
        kind=float,
        default=5.0,
        help="A standard must exceed the median blank by this factor.",
        low=0,
    ),
    *_outlier_pass("first"),
    Option(
        name="trim",
        label="Trim the ends",
        kind=bool,
        default=True,
        help="Remove the floor, the plateau, and a hook at either end.",
    ),
    *_outlier_pass("second"),
    Option(
        name="rising",
        label="Rising levels only",
        kind=bool,
        default=True,
        help="The signal must rise from each level of the range to the next.",
    ),
    Option(
        name="range_search",
        label="Search the range",
        kind=bool,
        default=True,
        help="Narrow the range until it is linear; if off, test all that is left.",
    ),
    Option(
        name="min_r2",
        label="Least R²",
        kind=float,
        default=0.9,
        help="Adjusted R² of the range.",
        low=0,
        high=1,
    ),
    Option(
        name="slope_tolerance",
        label="Slope tolerance",
        kind=float,
        default=0.2,
        help="How far the slope on log-log axes may be from 1.",
        low=0,
    ),
    Option(
        name="max_deviation",
        label="Largest deviation",
        kind=float,
        default=0.2,
        help="Of a level from the line, as a share of its area.",
        is_share=True,
        low=0,
    ),
    Option(
        name="max_gap",
        label="Removed levels bridged",
        kind=int,
        default=0,
        help="So many removed levels in a row may lie inside a range.",
        low=0,
    ),
    Option(
        name="residual_factor",
        label="Range residual (as published)",
        kind=float,
        default=3.0,
        help="The studentized residual that removes a point.",
        low=0,
    ),
    Option(
        name="batch_check",
        label="Compare batches",
        kind=bool,
        default=True,
        help="Say whether a compound is linear in every batch.",
    ),
    Option(
        name="drop_inconsistent",
        label="Drop if not in every batch",
        kind=bool,
        default=False,
        help="A compound that is not linear in every batch gets no range in any.",
    ),
    replace(AS_PUBLISHED, help="Give MSlineaR's results, known defects included."),
)


def linearity_parameters(given: Mapping[str, Any]) -> dict[str, Any]:
    """The value of every option. Raises InputError for an unknown name, a bad value, or two that conflict."""
    names = [option.name for option in OPTIONS]
    unknown = set(given) - set(names)
    if unknown:
        raise InputError(
            f"There is no option '{min(unknown)}'. The options of the linear range are: {', '.join(names)}."
        )
    parameters = resolve(OPTIONS, given, {})
    if parameters["drop_inconsistent"] and not parameters["batch_check"]:
        raise InputError("--drop-inconsistent needs the comparison of batches. Leave out one of the two options.")
    return parameters


class _Dependence(NamedTuple):
    """Options that act only while a switch has a certain value."""

    options: tuple[str, ...]
    switch: str
    value: bool


_DEPENDENCES = (
    _Dependence(("signal_to_blank",), switch="blank_filter", value=True),
    _Dependence(("first_models", "first_z", "first_sd"), switch="first_outliers", value=True),
    _Dependence(("second_models", "second_z", "second_sd"), switch="second_outliers", value=True),
    _Dependence(("slope_tolerance", "max_deviation"), switch="as_published", value=False),
    _Dependence(("residual_factor",), switch="as_published", value=True),
)


def idle_options(options: Mapping[str, Any]) -> list[str]:
    """A warning for each given option whose step does not run."""
    parameters = linearity_parameters(options)
    flags = {option.name: option.flag for option in OPTIONS}
    warnings = []
    for dependence in _DEPENDENCES:
        if parameters[dependence.switch] == dependence.value:
            continue
        state = "off" if dependence.value else "on"
        for name in dependence.options:
            if name in options:
                warnings.append(f"{flags[name]} has no effect while {flags[dependence.switch]} is {state}.")
    return warnings
