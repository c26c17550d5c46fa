"""Flags that several commands share, and flags made from the options of the registry."""

from collections.abc import Callable, Collection, Iterable, Mapping
from pathlib import Path
from typing import Any, TypeAlias

import click

from core.curves.normalization import CHOICES
from core.curves.settings import MS_LEVELS, SAMPLE_OPTIONS
from core.errors import InputError
from core.methods import DEFAULT, REGISTRY, all_options
from core.options import Option
from core.readers.read import FORMATS

#: Adds flags or arguments to a command, as `click.option` does.
Decorator: TypeAlias = Callable[[Any], Any]

PATH = click.Path(path_type=Path)
#: A flag's help counts the methods that have it if there are more than this.
_MOST_METHODS_NAMED = 6


def flags(*decorators: Decorator) -> Decorator:
    """Join decorators into one. The help lists their flags in the given order."""

    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


def pairs_of(texts: Iterable[str], layout: str) -> dict[str, str]:
    """The values of a flag that is written NAME=VALUE. `layout` says so in a message."""
    pairs = {}
    for text in texts:
        if "=" not in text:
            raise InputError(f"Write {layout}, not '{text}'.")
        name, value = text.split("=", 1)
        pairs[name] = value
    return pairs


def option_flags(options: Iterable[Option]) -> Decorator:
    """A flag for each option, with its default in the help."""
    return flags(*(_flag(option, _default_remark(option), option.choices) for option in options))


def method_flags() -> Decorator:
    """A flag for each option that any method has. This imports every method."""
    return flags(*(_shared_flag(option_by_method) for option_by_method in all_options().values()))


def _default_remark(option: Option) -> str:
    if option.default is None or option.default is False:
        return ""
    return f" [default: {option.default}]"


def _shared_flag(option_by_method: Mapping[str, Option]) -> Decorator:
    """One flag for an option whose default and choices may differ between the methods that have it."""
    variants = list(option_by_method.values())
    first = variants[0]
    remark = ", ".join(option_by_method)
    if len(variants) > _MOST_METHODS_NAMED:
        remark = f"{len(variants)} methods"
    same_default = all(variant.default == first.default for variant in variants)
    if same_default and first.default not in (None, False):
        remark += f"; default {first.default}"
    choices = dict.fromkeys(choice for variant in variants for choice in variant.choices)
    return _flag(first, f" [{remark}]", choices)


def _flag(option: Option, remark: str, choices: Collection[str]) -> Decorator:
    """Its value is None unless it is typed, and is checked where it is used, as the API's is."""
    help_text = option.help + remark
    if option.kind is bool:
        switch = f"{option.flag}/--no-{option.flag.removeprefix('--')}"
        return click.option(switch, option.name, default=None, help=help_text)
    # Other programs write flags with underscores, or have names of their own.
    other_spellings = [f"--{name}" for name in (option.name, *option.aliases) if f"--{name}" != option.flag]
    return click.option(option.flag, *other_spellings, option.name, metavar=_metavar(option, choices), help=help_text)


def _metavar(option: Option, choices: Collection[str]) -> str:
    """What stands for the value in the help."""
    if any("," in choice for choice in choices):
        return "A,B"
    if choices:
        return "|".join(choices)
    return "N" if option.kind is int else "X"


#: For the help of --method.
METHOD_NAMES = f"{', '.join(REGISTRY)}. [default: {DEFAULT}]"

method_name_flag = click.option("--method", metavar="NAME", help=METHOD_NAMES)
out_flag = click.option("--out", type=PATH, required=True, metavar="DIR", help="The folder for the result files.")
input_flags = flags(
    click.option(
        "--concentrations", type=PATH, metavar="MAP", help="A table of each run's concentration and sample type."
    ),
    click.option(
        "--multipliers", "--multiplier_file", type=PATH, metavar="FILE", help="A table of peptide and multiplier."
    ),
    click.option("--format", default="auto", metavar="NAME", help=f"auto (the default), {', '.join(FORMATS)}."),
    click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1252, if it is not recognised."),
    click.option(
        "--column", "columns", multiple=True, metavar="FIELD=HEADER", help="Name an unusual column, as in area=Height."
    ),
    click.option("--chromatograms", type=PATH, metavar="FILE", help="The .skyd that a report's areas come from."),
)
jobs_flag = click.option(
    "--jobs", "--n_threads", type=int, metavar="N", help="Processors to use, up to 8. [default: all]"
)
reading_flags = flags(
    input_flags,
    click.option("--unit", metavar="TEXT", help="The concentrations' unit, such as ng/mL. No number is converted."),
    click.option("--normalization", metavar="HOW", help=f"{CHOICES}."),
    click.option("--analyte-label", metavar="L", help="The isotope label that follows the concentration."),
    click.option("--reference-label", metavar="L", help="The isotope label to divide by."),
    click.option("--ms-level", type=click.Choice(MS_LEVELS), help="Use precursor (1) or fragment (2) areas only."),
    jobs_flag,
)
batch_flag = click.option("--separate-batches", is_flag=True, help="One curve per batch, instead of pooling them.")
faults_flag = click.option(
    "--keep-faults", is_flag=True, help="Leave no run or level out for a finding; only report it in findings.csv."
)
keep_flag = click.option(
    "--keep-non-quantitative", is_flag=True, help="Leave out transitions that are already non-quantitative."
)
repair_flag = click.option(
    "--repair-peaks", is_flag=True, help="Integrate stray peaks where they belong. It takes the chromatograms."
)
sample_flags = option_flags(SAMPLE_OPTIONS)
