"""The ways to normalize, their names in Skyline and on our command line, and each run's divisor."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from urllib.parse import unquote

import numpy as np

from core.curves.medians import median_factors, run_medians
from core.curves.standards import global_standards, surrogates_named
from core.data.experiment import Experiment
from core.data.sample_types import plain
from core.errors import InputError
from core.runtime.arrays import Bools, Floats

CHOICES = "auto, none, ratio, simple_ratio, global_standards, surrogate:NAME, tic or median"
#: The names of each kind, as `plain` spells them.
_KINDS = {
    "none": ("none", "なし", "无"),
    "ratio": ("ratio",),
    "simple_ratio": ("simpleratio", "simpleratios"),
    "global_standards": ("globalstandards", "globalstandard", "global", "ratiotoglobalstandards"),
    "tic": ("tic", "totalioncurrent"),
    "median": ("median", "medians", "equalizemedians", "equalizedmedians"),
}
#: As Skyline shows them in Japanese and Chinese.
_TRANSLATED = {
    **dict.fromkeys(("グローバル標準に対する比率", "相对于总体标准品比率"), "global_standards"),
    **dict.fromkeys(("総イオン電流", "总离子电流"), "tic"),
    **dict.fromkeys(("中央値を均一化", "均衡中位数"), "median"),
}
KINDS = (*_KINDS, "surrogate")
_SURROGATE_IN_DOCUMENT = re.compile(r"surrogate_(?P<name>.+?)(?:\?label=(?P<label>.+))?")
_RATIO_TO_LABEL = re.compile(
    r"(?i)ratio(?:[ _-]to[ _-]|:)(?P<english>.+)|相对于(?P<chinese>.+)的比率|(?P<japanese>.+)に対する比率"
)


@dataclass(frozen=True)
class Normalization:
    """`kind` is one of KINDS. `label` is the reference label; `name` the surrogate's."""

    kind: str
    label: str = ""
    name: str = ""

    @property
    def to_label(self) -> bool:
        """Whether it divides by another isotope label of the same analyte."""
        return self.kind in ("ratio", "simple_ratio")

    @property
    def to_standard(self) -> bool:
        """Whether it divides by something that was added to each sample."""
        return self.to_label or self.kind in ("surrogate", "global_standards")

    def __str__(self) -> str:
        return {
            "none": "none",
            "ratio": f"ratio to {self.label}",
            "simple_ratio": f"ratio to total {self.label}",
            "global_standards": "ratio to global standards",
            "surrogate": f"ratio to {self.name}",
            "tic": "normalized to total ion current",
            "median": "equalized medians",
        }[self.kind]


NO_NORMALIZATION = Normalization("none")


def parse_normalization(text: str, labels: Sequence[str] = ()) -> Normalization | None:
    """From our option, a .sky attribute or a report's display text; None if it is none of these.

    `labels` are the experiment's, which may follow a surrogate's name in brackets.
    """
    for kind, names in _KINDS.items():
        if plain(text) in names or _TRANSLATED.get(text) == kind:
            return Normalization(kind)
    if found := _SURROGATE_IN_DOCUMENT.fullmatch(text):
        return Normalization("surrogate", label=unquote(found["label"] or ""), name=unquote(found["name"]))
    any_label = "|".join([r"(?:light|heavy|medium).*", *map(re.escape, filter(None, labels))])
    surrogate = rf"(?i)(?:surrogate:|ratio to surrogate )(?P<name>.+?)(?: \((?P<label>{any_label})\))?"
    if found := re.fullmatch(surrogate, text):
        return Normalization("surrogate", label=found["label"] or "", name=found["name"])
    if found := _RATIO_TO_LABEL.fullmatch(text):
        label = found["english"] or found["chinese"] or found["japanese"]
        return Normalization("ratio", label=label.strip())
    return None


def run_divisors(experiment: Experiment, normalization: Normalization) -> Floats:
    """What each run's areas are divided by; NaN where a run has nothing to divide by."""
    source = experiment.source.name
    if normalization.kind == "tic":
        tic = experiment.runs["tic"].to_numpy()
        if not (tic > 0).any():
            raise InputError(f"{source} has no total ion currents. Add Total Ion Current Area to the report.")
        divisors = tic / np.median(tic[tic > 0])
    elif normalization.kind == "median":
        divisors = median_factors(experiment)
    else:
        divisors = _standard_areas(experiment, normalization)
    return np.where(divisors > 0, divisors, np.nan)


def run_sizes(experiment: Experiment, normalization: Normalization) -> Floats:
    """For 'tic' and 'median': each run's own measure, of which its divisor is the share in the median run's."""
    return experiment.runs["tic"].to_numpy() if normalization.kind == "tic" else run_medians(experiment)


def standards_of(experiment: Experiment, normalization: Normalization) -> Bools:
    """The transitions of the global standards or of the surrogate, in the label that `normalization` names."""
    if normalization.kind == "global_standards":
        analytes = global_standards(experiment)
    else:
        analytes = surrogates_named(experiment, normalization.name)
    transitions = experiment.transitions
    found = analytes[transitions["analyte"]]
    if normalization.label and any(experiment.labels):
        found &= (transitions["label"].str.casefold() == normalization.label.casefold()).to_numpy()
    return found


def _standard_areas(experiment: Experiment, normalization: Normalization) -> Floats:
    standards = standards_of(experiment, normalization)
    stated = np.full(len(experiment.runs), np.nan)
    if normalization.kind == "global_standards":
        stated = experiment.runs["global_standard_area"].to_numpy()
    if not standards.any() and np.isnan(stated).all():
        label = f" in the label {normalization.label}" if normalization.label else ""
        what = f"analyte or protein named '{normalization.name}'{label}" if normalization.name else "global standards"
        raise InputError(
            f"{experiment.source.name} has no {what} to normalize to. Add the standards and their Standard Type to "
            "the report, or name them with --normalization surrogate:NAME."
        )
    totals = summed_by_run(experiment, standards & experiment.transitions["quantitative"].to_numpy())
    return np.where(np.isnan(stated), totals, stated)


def summed_by_run(experiment: Experiment, summed: Bools) -> Floats:
    """Shape (runs,): the total area of the transitions in `summed`."""
    totals = np.zeros(len(experiment.runs))
    runs = experiment.results["run"].to_numpy()
    for analyte in np.flatnonzero(experiment.any_transition(summed)).tolist():
        block = experiment.block(experiment.area, analyte)[summed[experiment.transitions_of(analyte)]]
        totals[runs[experiment.results_of(analyte)]] += np.nansum(block, axis=0)
    return totals
