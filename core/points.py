"""Build each analyte's calibration curve from an experiment, as Skyline builds its points."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from core.arrays import Bools, Floats, Ints, as_codes, group
from core.curve import Curve
from core.errors import InputError, counted, listing
from core.experiment import Experiment
from core.isotopologs import across_labels
from core.labels import LabelChoice, choose_labels, find_label
from core.normalization import Normalization, parse_normalization, run_divisors, standards_of
from core.replicates import check_standards, ignored_runs
from core.samples import plain

_NONE = Normalization("none")
_STANDARD_TYPES = {"irt": "an iRT standard", "qc": "a QC standard", "surrogatestandard": "a surrogate standard"}
MS_LEVELS = ("auto", "all", "1", "2")


@dataclass(frozen=True)
class CurveSettings:
    """How areas become calibration points. 'auto' follows the Skyline document where it is known."""

    normalization: str = "auto"
    analyte_label: str | None = None
    reference_label: str | None = None
    ms_level: str = "auto"
    separate_batches: bool = False
    #: Transitions that the input marks non-quantitative stay so, and are no candidates.
    keep_non_quantitative: bool = False

    def __post_init__(self) -> None:
        if str(self.ms_level) not in MS_LEVELS:
            raise InputError(f"The MS level must be one of {', '.join(MS_LEVELS)}, not '{self.ms_level}'.")


class CurveSet:
    """The curves of an experiment: one per analyte, or per analyte and batch. Each is built when asked for."""

    def __init__(self, experiment: Experiment, settings: CurveSettings | None = None) -> None:
        self.experiment, self.settings = experiment, settings or CurveSettings()
        transitions, results, runs = experiment.transitions, experiment.results, experiment.runs
        self._owner = transitions["analyte"].to_numpy()
        self._amount = transitions["precursor_concentration"].to_numpy()
        self._isotopologs = self._per_analyte(~np.isnan(self._amount)) > 0
        if not self._isotopologs.any():
            check_standards(experiment)
        self.warnings = [*experiment.warnings, *([] if self._isotopologs.all() else ignored_runs(experiment))]
        self.choice = self._choose_labels()
        self.warnings += self.choice.warnings
        self.ms_level = self._ms_level()
        self._problems = np.full(len(experiment.analytes), "", object)
        self._notes = np.full(len(experiment.analytes), "", object)
        self._divisors: dict[Normalization, Floats] = {}
        self._plans = self._normalizations()
        self._choose_candidates()
        self._find_problems()

        self._transition_names = transitions["name"].to_numpy(object)
        self._run, self._run_names = results["run"].to_numpy(), runs["name"].to_numpy(object)
        self._per_result = {name: results[name].to_numpy() for name in ("excluded", "reported", "signal_to_noise")}
        self._per_result |= {"x": experiment.concentrations, "sample_type": experiment.sample_types}
        self._dilution, self._batch = runs["dilution_factor"].to_numpy(), runs["batch"].to_numpy(object)
        self._file_names = (
            runs["file_name"].to_numpy(object) if experiment.source.format.startswith("Skyline") else None
        )
        self._standard_amount = experiment.analytes["internal_standard_concentration"].fillna(1.0).to_numpy()
        self.analytes, self.batches, self.names = self._index()

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[Curve]:
        return (self[index] for index in range(len(self)))

    @property
    def description(self) -> str:
        """Which label and normalization are in use, and why."""
        label = f"Analyte label: {self.choice.analyte_label}. " if self.choice.analyte_label else ""
        own = sum(plan != self.choice.normalization for plan in self._plans)
        exceptions = f", except for {counted(own, 'analyte')}" if own else ""
        return f"{label}Normalization: {self.choice.normalization} ({self.choice.reason}){exceptions}."

    @property
    def resolved(self) -> dict[str, Any]:
        """The settings with every 'auto' replaced by what it came to."""
        normalization = self.choice.normalization
        return {
            "normalization": ":".join(filter(None, (normalization.kind, normalization.name))),
            "normalization_reason": self.choice.reason,
            "analyte_label": self.choice.analyte_label,
            "reference_label": normalization.label,
            "ms_level": self.ms_level,
            "separate_batches": self.settings.separate_batches,
            "keep_non_quantitative": self.settings.keep_non_quantitative,
        }

    @property
    def unmarkable(self) -> Bools:
        """The transitions that must not follow a partner's mark: those to be left out, and a total that is
        divided by.
        """
        totals = np.array([plan.kind == "simple_ratio" for plan in self._plans])[self._owner] & self._reference
        return totals | (~self._marked & self.settings.keep_non_quantitative)

    def __getitem__(self, index: int) -> Curve:
        analyte, experiment = int(self.analytes[index]), self.experiment
        own, results = experiment.transitions_of(analyte), experiment.results_of(analyte)
        local, runs = self.candidates[own].nonzero()[0], self._run[results]
        rows, plan = local + own.start, self._plans[analyte]
        area, truncated = experiment.block(experiment.area, analyte), experiment.block(experiment.truncated, analyte)
        per_result = self._per_result
        curve = Curve(
            self.names[index], analyte, self._transition_names[rows], rows, runs, self._run_names[runs],
            per_result["x"][results], per_result["sample_type"][results], per_result["excluded"][results],
            per_result["reported"][results], self._dilution[runs], per_result["signal_to_noise"][results],
            area[local], truncated[local], batch=self.batches[index], problem=self._problems[analyte],
            note=self._notes[analyte],
        )  # fmt: skip
        if self._file_names is not None:
            curve.file_names = self._file_names[runs]
        if plan is not _NONE:
            self._normalize(curve, plan, area, own)
        if self._isotopologs[analyte] and len(rows):
            curve = across_labels(curve, experiment)
        if self.settings.separate_batches:
            curve = curve.in_runs(np.flatnonzero(self._batch[curve.runs] == curve.batch))
        return curve

    def _normalize(self, curve: Curve, plan: Normalization, area: Floats, own: slice) -> None:
        curve.normalization, curve.tolerates_gaps = str(plan), plan.to_label
        if plan.to_label or plan.kind == "surrogate":
            curve.internal_standard_concentration = self._standard_amount[curve.analyte]
        if plan.kind == "ratio":
            partner = self._partner[curve.rows]
            curve.reference = np.where(partner[:, None] >= 0, area[np.maximum(partner - own.start, 0)], np.nan)
        elif plan.kind == "simple_ratio":
            total = np.nansum(area[self._reference[own] & self._marked[own]], axis=0)
            curve.divisor = np.where(total > 0, total, np.nan)
        elif plan in self._divisors:
            curve.divisor = self._divisors[plan][curve.runs]

    def _per_analyte(self, marked: np.ndarray) -> Ints:
        """How many of each analyte's transitions are marked."""
        return np.bincount(self._owner[marked], minlength=len(self.experiment.analytes))

    def _choose_labels(self) -> LabelChoice:
        settings = self.settings
        if self._isotopologs.all() and not (parse_normalization(settings.normalization) or _NONE).to_label:
            stated = settings.normalization if settings.normalization != "auto" else "none"
            choice = choose_labels(self.experiment, stated, None, None)
            return LabelChoice("", choice.normalization, "each label is a level of the curve")
        return choose_labels(self.experiment, settings.normalization, settings.analyte_label, settings.reference_label)

    def _ms_level(self) -> str:
        document = self.experiment.document
        if str(self.settings.ms_level) != "auto":
            return str(self.settings.ms_level)
        return "1" if document.get("acquisition_method") == "DDA" else document.get("ms_level", "all")

    def _normalizations(self) -> list[Normalization]:
        """Each analyte's normalization: its own override in Skyline, unless the user states one for all."""
        default, overrides = self.choice.normalization, self.experiment.analytes["normalization"]
        known = {"": default}
        for text in set(overrides) - {""}:
            plan = parse_normalization(text) if self.settings.normalization == "auto" else default
            if plan is None:
                self.warnings.append(f"The Normalization Method '{text}' is not known; '{default}' is used instead.")
            elif plan.to_label and plan is not default:
                plan = replace(plan, label=find_label(self.experiment, plan.label) or plan.label)
            known[text] = plan or default
        plans = [known[text] for text in overrides]
        plans = [
            _NONE if plan == _NONE or (plan.to_label and own) else plan
            for plan, own in zip(plans, self._isotopologs, strict=True)
        ]
        for plan in sorted(set(plans), key=str):
            if plan is not _NONE and not plan.to_label:
                self._add_divisors(plan, plans)
        return plans

    def _add_divisors(self, plan: Normalization, plans: list[Normalization]) -> None:
        try:
            self._divisors[plan] = divisors = run_divisors(self.experiment, plan)
        except InputError:
            if plan == self.choice.normalization:
                raise
            self._problems[[own == plan for own in plans]] = f"no limit: the input lacks the standard for its {plan}"
            return
        if np.isnan(divisors).any():
            names = listing(self.experiment.runs["name"][np.isnan(divisors)])
            self.warnings.append(f"Not in the curves (nothing to divide by for {plan}): {names}.")
        if plan.kind in ("surrogate", "global_standards"):
            self._problems[standards_of(self.experiment, plan)] = "skipped: a normalization standard"

    def _choose_candidates(self) -> None:
        """Mark the candidates and the reference transitions, and find each candidate's partner."""
        transitions, owner = self.experiment.transitions, self._owner
        labels = self.experiment.labels
        label, pair = pd.Categorical(transitions["label"], labels).codes, transitions["pair"].to_numpy()
        wanted = np.array([labels.index(p.label) if p.to_label and p.label in labels else -1 for p in self._plans])
        at_level = (
            np.full(len(owner), True)
            if self.ms_level == "all"
            else transitions["ms1"].to_numpy() == (self.ms_level == "1")
        )
        self._marked = transitions["quantitative"].to_numpy() & at_level
        self._reference = label == wanted[owner]
        candidate = ~self._reference & (
            label == (labels.index(self.choice.analyte_label) if self.choice.analyte_label in labels else -1)
        )
        if not self.settings.analyte_label:  # an analyte measured in one other label only is read in that label
            other = ~self._reference & (self._per_analyte(candidate) == 0)[owner]
            least = pd.Series(np.where(other, label, len(labels))).groupby(owner).min().to_numpy()
            candidate |= other & (label == least[owner])
            self._notes[least < len(labels)] = [
                f"read in the {labels[code]} label" for code in least[least < len(labels)]
            ]
        if self._isotopologs.any():
            dosed = np.flatnonzero(~np.isnan(self._amount))
            candidate &= ~self._isotopologs[owner]
            candidate[dosed[group(pair[dosed])[1]]] = True
            self._notes[self._isotopologs] = ""
        self._labelled = self._per_analyte(candidate) > 0
        usable = self._marked if self.settings.keep_non_quantitative else at_level
        partner_of_pair = np.full(pair.max() + 1, -1)
        partner_of_pair[pair[self._reference & usable]] = np.flatnonzero(self._reference & usable)
        self._partner, self.candidates = partner_of_pair[pair], candidate & usable

    def _find_problems(self) -> None:
        analytes, problems = self.experiment.analytes, self._problems
        paired = self._per_analyte(self.candidates & (self._partner >= 0)) > 0
        referenced = self._measured(self._reference & self._marked) if any(p.to_label for p in self._plans) else paired
        for analyte, plan in enumerate(self._plans):
            if plan.to_label and not (paired[analyte] if plan.kind == "ratio" else True) & referenced[analyte]:
                if not self.choice.from_data or plan != self.choice.normalization:
                    problems[analyte] = f"no limit: no {plan.label} partner to divide by"
                elif referenced[analyte]:
                    self._plans[analyte] = Normalization("simple_ratio", plan.label)
                else:
                    self._plans[analyte], self._notes[analyte] = _NONE, f"not normalized: it has no {plan.label} areas"
        problems[self._measured(self.candidates) == 0] = "no limit: no peaks in any run"
        problems[self._per_analyte(self.candidates) == 0] = "no limit: no quantitative transition at this MS level"
        problems[~self._labelled] = f"no limit: no {self.choice.analyte_label} transitions"
        problems[analytes["multiplier"].isna().to_numpy()] = "no limit: not in the multiplier file"
        for text in set(analytes["standard_type"]):
            if plain(text) not in ("", "none"):
                kind = _STANDARD_TYPES.get(plain(text), "a normalization standard")
                problems[(analytes["standard_type"] == text).to_numpy()] = f"skipped: {kind}"
        problems[analytes["decoy"].to_numpy()] = "skipped: a decoy"

    def _measured(self, marked: np.ndarray) -> np.ndarray:
        """Which analytes have a peak in any of the marked transitions."""
        widths = np.diff(self.experiment.result_offsets)[self._owner]
        filled = np.flatnonzero(widths)
        has_peak = np.zeros(len(widths), np.bool_)
        has_peak[filled] = np.logical_or.reduceat(~np.isnan(self.experiment.area), (np.cumsum(widths) - widths)[filled])
        return self._per_analyte(marked & has_peak) > 0

    def _index(self) -> tuple[Ints, list[str], list[str]]:
        """The analyte, batch and name of each curve."""
        names = self.experiment.analytes["name"].tolist()
        if not self.settings.separate_batches:
            if len(batches := set(self._batch) - {""}) > 1:
                self.warnings.append(
                    f"The batches {listing(sorted(batches))} are pooled; --separate-batches fits each."
                )
            return np.arange(len(names)), [""] * len(names), names
        analyte = self.experiment.results["analyte"].to_numpy()
        first = group(analyte, as_codes(self._batch)[self._run])[1]
        found = {*zip(analyte[first].tolist(), self._batch[self._run[first]], strict=True)}
        pairs = sorted(found | {(index, "") for index in np.setdiff1d(np.arange(len(names)), analyte[first]).tolist()})
        labels = [f"{names[index]} [{batch}]" if batch else names[index] for index, batch in pairs]
        return np.array([index for index, _ in pairs]), [batch for _, batch in pairs], labels
