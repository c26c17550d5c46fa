"""The ways to normalize, their names in Skyline and on our command line, and each run's divisor."""

import re
from dataclasses import dataclass
from urllib.parse import unquote

import numpy as np
import pandas as pd

from core.arrays import Bools, Floats
from core.errors import InputError
from core.experiment import Experiment
from core.samples import plain

CHOICES = "auto, none, ratio, simple_ratio, global_standards, surrogate:NAME, tic or median"
_KINDS = {
    "none": ("none", "なし", "无"),
    "ratio": ("ratio",),
    "simple_ratio": ("simpleratio", "simpleratios"),
    "global_standards": ("globalstandards", "globalstandard", "global", "ratiotoglobalstandards"),
    "tic": ("tic", "totalioncurrent"),
    "median": ("median", "medians", "equalizemedians", "equalizedmedians"),
}


@dataclass(frozen=True)
class Normalization:
    """`kind` is a key of _KINDS or 'surrogate'. `label` is the reference label; `name` the surrogate's."""

    kind: str
    label: str = ""
    name: str = ""

    @property
    def to_label(self) -> bool:
        return self.kind in ("ratio", "simple_ratio")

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


def parse_normalization(text: str) -> Normalization | None:
    """From our option, a .sky attribute or a report's display text; None if it is none of these."""
    for kind, names in _KINDS.items():
        if plain(text) in names:
            return Normalization(kind)
    if found := re.fullmatch(r"surrogate_(.+?)(?:\?label=(.+))?", text):
        return Normalization("surrogate", unquote(found[2] or ""), unquote(found[1]))
    if found := re.fullmatch(r"(?i)(?:surrogate:|ratio to surrogate )(.+?)(?: \(((?:light|heavy|medium).*)\))?", text):
        return Normalization("surrogate", found[2] or "", found[1])
    if found := re.fullmatch(r"(?i)ratio(?:[ _-]to[ _-]|:)(.+)", text):
        return Normalization("ratio", found[1])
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
        divisors = _median_factors(experiment)
    else:
        divisors = _standard_areas(experiment, normalization)
    return np.where(divisors > 0, divisors, np.nan)


def standards_of(experiment: Experiment, normalization: Normalization) -> Bools:
    """The analytes whose areas are the divisor."""
    analytes = experiment.analytes
    types = analytes["standard_type"].map(plain)
    if normalization.kind == "global_standards":
        return types.isin(["normalization", "globalstandard", "グローバル標準", "全局标准"]).to_numpy()
    columns = ["name", "peptide", "modified_sequence", "protein"]
    named = (analytes[columns] == normalization.name).any(axis=1).to_numpy()
    typed = named & (types == "surrogatestandard").to_numpy()
    return typed if typed.any() else named


def _standard_areas(experiment: Experiment, normalization: Normalization) -> Floats:
    standards = standards_of(experiment, normalization)
    if not standards.any():
        what = f"analyte or protein named '{normalization.name}'" if normalization.name else "global standards"
        raise InputError(
            f"{experiment.source.name} has no {what} to normalize to. Add the standards and their Standard Type to "
            "the report, or name them with --normalization surrogate:NAME."
        )
    counted = experiment.transitions["quantitative"].to_numpy()
    if normalization.label:
        counted = (
            counted & (experiment.transitions["label"].str.casefold() == normalization.label.casefold()).to_numpy()
        )
    totals = np.zeros(len(experiment.runs))
    runs = experiment.results["run"].to_numpy()
    for analyte in np.flatnonzero(standards).tolist():
        block = experiment.block(experiment.area, analyte)[counted[experiment.transitions_of(analyte)]]
        totals[runs[experiment.results_of(analyte)]] += np.nansum(block, axis=0)
    return totals


def _median_factors(experiment: Experiment) -> Floats:
    runs, sizes = experiment.results["run"].to_numpy(), np.diff(experiment.transition_offsets)
    run = np.concatenate([np.tile(runs[experiment.results_of(analyte)], size) for analyte, size in enumerate(sizes)])
    decoy = np.repeat(experiment.analytes["decoy"].to_numpy(), np.diff(experiment.area_offsets))
    usable = (experiment.area > 0) & ~experiment.truncated & ~decoy
    medians = pd.Series(np.log2(experiment.area[usable])).groupby(run[usable]).median()
    return np.exp2(medians - medians.median()).reindex(range(len(experiment.runs))).to_numpy()
