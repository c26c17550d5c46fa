"""What is public stays, and is documented."""

import inspect
import re
from functools import cached_property

import pytest

import skyline_tool

#: Each function's parameters: those that may be given by position, in their order, then those that take a name.
FUNCTIONS = {
    "read": ("source concentrations", "multipliers format encoding columns chromatograms progress"),
    "demo": ("kind", ""),
    "methods": ("", ""),
    "optimize": (
        "source concentrations",
        "method min_transitions max_transitions ions objective refine validate pin_in pin_out repair_peaks jobs "
        "progress",
    ),
    "open_project": ("path", "jobs progress"),
    "fit": ("source concentrations", "method jobs progress"),
    "compare": ("source concentrations", "methods jobs progress"),
    "peaks": ("source concentrations", "progress"),
    "validate": ("source concentrations", "rules ranges title_fields repair_peaks jobs progress"),
    "linearity": ("source samples", "standard_types blank_types qc_types sample_types progress"),
    "panel": ("source concentrations", "max_lloq per_protein max_concurrent window progress"),
    "quantify": ("assay source concentrations", "calibrate progress"),
}
#: Beside `warnings`, `summary` and `write`, which every result has.
MEMBERS = {
    "OptimizeResult": "analytes transitions samples findings settings write_report write_workbook save save_assay",
    "FitResult": "figures tables findings write_plots",
    "LinearityResult": "curves standards samples filtered write_report",
    "PeaksResult": "peaks",
    "PanelResult": "panel proteins proven settings write_report save_assay",
    "ValidationResult": (
        "verdicts qc_levels qc_batches batches checks calibration samples ion_ratios repeatability settings "
        "ranges trials write_report write_workbook save_assay"
    ),
    "QuantifyResult": "samples results batches calibration matches settings write_report write_workbook",
}
RESULTS = [getattr(skyline_tool, name) for name in MEMBERS]


def test_the_public_names_are_the_released_ones():
    assert set(skyline_tool.__all__) == {*FUNCTIONS, *MEMBERS, "LloqError", "InputError", "OutputError", "__version__"}
    assert [name for name in skyline_tool.__all__ if not hasattr(skyline_tool, name)] == []


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_released_function_takes_its_arguments_as_before(name):
    parameters = inspect.signature(getattr(skyline_tool, name)).parameters.values()
    by_position, by_name = map(str.split, FUNCTIONS[name])
    assert [own.name for own in parameters if own.kind is own.POSITIONAL_OR_KEYWORD] == by_position
    assert {own.name for own in parameters if own.kind is own.KEYWORD_ONLY} == set(by_name)


@pytest.mark.parametrize("name", MEMBERS)
def test_a_released_result_keeps_its_members(name):
    public = {member for member in dir(getattr(skyline_tool, name)) if not member.startswith("_")}
    assert public == {"warnings", "summary", "write", *MEMBERS[name].split()}


def public_functions():
    for owner in (skyline_tool, *RESULTS):
        for name, function in inspect.getmembers(owner, inspect.isfunction):
            if not name.startswith("_"):
                yield pytest.param(function, id=f"{owner.__name__}.{name}")


def entries(documented, heading):
    """The names that a section of a NumPy-style docstring describes."""
    _, _, rest = inspect.getdoc(documented).partition(f"{heading}\n{'-' * len(heading)}\n")
    section, _, _ = rest.partition("\n\n")
    unindented = re.findall(r"(?m)^[*\w][^:\n]*", section)
    return re.findall(r"\w+", " ".join(unindented))


@pytest.mark.parametrize("function", list(public_functions()))
def test_a_public_function_describes_each_parameter(function):
    parameters = [name for name in inspect.signature(function).parameters if name != "self"]
    assert entries(function, "Parameters") == parameters


@pytest.mark.parametrize("result", RESULTS)
def test_a_result_describes_each_attribute(result):
    attributes = inspect.getmembers(result, lambda member: isinstance(member, property | cached_property))
    assert set(entries(result, "Attributes")) == {name for name, _ in attributes}
