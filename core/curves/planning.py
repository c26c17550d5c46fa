"""Decide how each analyte's areas become a curve, as Skyline would, and from the data where Skyline is silent."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from core.curves.candidates import choose_candidates, label_codes
from core.curves.labels import LabelChoice, choose_labels, find_label, is_light
from core.curves.nominal_levels import back_calculation_warnings, merged_levels
from core.curves.normalization import NO_NORMALIZATION, Normalization, parse_normalization, run_divisors, standards_of
from core.curves.plan import NONE, AnalytePlans, CurvePlan, ResultPlans, TransitionPlans
from core.curves.reference_quality import reference_fault
from core.curves.settings import CurveSettings
from core.curves.skyline_differences import differences_from_skyline
from core.curves.standards import irt_standards, surrogates_named, typed_as_surrogate
from core.data.experiment import Experiment
from core.data.run_checks import check_standards, ignored_runs
from core.data.sample_types import SampleType, plain
from core.data.status import Outcome, Status
from core.errors import InputError, listing
from core.runtime.arrays import Bools, Floats

_NO_PEAKS = Status.no_limit("no peaks in any run")
_STANDARD_TYPES = {
    "irt": "an iRT standard",
    "qc": "a QC standard",
    "surrogatestandard": "a surrogate standard",
    "internalstandard": "an internal standard",
}


def plan_curves(
    experiment: Experiment, settings: CurveSettings, judge_references: bool = True, finds_irt: bool = True
) -> CurvePlan:
    """Raises NoStandardsError if the experiment holds no curve, and InputError if `settings` cannot apply to it.

    With `finds_irt`, iRT peptides that the input does not type so are skipped too, unless faults are kept.
    """
    planner = _Planner(experiment, settings)
    planner.note_other_labels()
    planner.match_ratios_to_references()
    planner.find_problems()
    # An external standard is skipped as an analyte, but whether it has a curve matters to those that it calibrates.
    own_problems: list[Status | None] = list(planner.analytes.problem)
    planner.skip_standards(finds_irt and not settings.keep_faults)
    planner.follow_external_standards(own_problems)
    if judge_references:
        planner.judge_references()
    planner.protect_divisors()
    planner.find_reverse_curves()
    planner.warnings += differences_from_skyline(experiment, planner.plan)
    return planner.plan


def plan_as_measured(experiment: Experiment) -> CurvePlan:
    """Curves that hold every transition as it was measured. It needs no standards, and decides nothing."""
    count, levels = len(experiment.transitions), merged_levels(experiment)
    every, none = np.ones(count, np.bool_), np.zeros(count, np.bool_)
    return CurvePlan(
        choice=LabelChoice("", NO_NORMALIZATION, "as measured"),
        ms_level="all",
        analytes=AnalytePlans.plain([NO_NORMALIZATION] * len(experiment.analytes)),
        transitions=TransitionPlans(every, reference=none, marked=every, partner=np.full(count, NONE), protected=none),
        results=ResultPlans(levels.concentration, experiment.sample_types),
        divisors={},
        warnings=[*levels.warnings, *experiment.time_warnings],
        run_warnings=ignored_runs(experiment),
    )


class _Planner:
    """Starts `plan` from the settings and the document; each step then refines it.

    Attributes
    ----------
    choice, analytes, transitions, warnings
        Short names for the parts of `plan`.
    owner, transition_label
        For each transition, its analyte and the position of its label among the experiment's.
    analyte_label
        For each analyte, the position of the label that it is read in, or NONE.
    divided_by
        The transitions whose areas other analytes are divided by.
    """

    def __init__(self, experiment: Experiment, settings: CurveSettings) -> None:
        self.experiment = experiment
        self.settings = settings
        self.owner = experiment.transitions["analyte"].to_numpy()
        self.transition_label = label_codes(experiment)
        isotopologs = experiment.any_transition(experiment.transitions["precursor_concentration"].notna().to_numpy())
        if not isotopologs.any():
            check_standards(experiment)
        levels = merged_levels(experiment)
        self.choice = _choose_labels(experiment, settings, isotopologs)
        self.warnings = [*levels.warnings, *back_calculation_warnings(experiment), *self.choice.warnings]
        self.warnings += experiment.time_warnings
        self.analytes = replace(AnalytePlans.plain(self._normalizations(isotopologs)), isotopologs=isotopologs)
        ms_level = _ms_level(experiment, settings)
        candidates = choose_candidates(
            experiment, settings, self.choice.analyte_label, ms_level, self.analytes.normalization, isotopologs
        )
        self.transitions = candidates.transitions
        self.analyte_label = candidates.label
        self.plan = CurvePlan(
            choice=self.choice,
            ms_level=ms_level,
            analytes=self.analytes,
            transitions=self.transitions,
            results=ResultPlans(levels.concentration, experiment.sample_types),
            divisors=self._divisors(),
            warnings=self.warnings,
            run_warnings=[] if isotopologs.all() else ignored_runs(experiment),
            has_qualifiers=experiment.has_qualifiers,
            batches_stand_alone=True,
        )
        self.divided_by = self._standard_transitions()

    def _normalizations(self, isotopologs: Bools) -> list[Normalization]:
        """Each analyte's normalization: its own method in Skyline, unless the user states one for all."""
        methods = self.experiment.analytes["normalization"]
        known = {text: self._own_normalization(text) for text in sorted(set(methods))}
        return [
            NO_NORMALIZATION if known[text].to_label and labels_are_levels else known[text]
            for text, labels_are_levels in zip(methods, isotopologs, strict=True)
        ]

    def _own_normalization(self, text: str) -> Normalization:
        default = self.choice.normalization
        if not text or self.settings.normalization != "auto":
            return default
        own = parse_normalization(text, self.experiment.labels)
        if own is None:
            self.warnings.append(f"The Normalization Method '{text}' is not known; '{default}' is used instead.")
            return default
        if not own.to_label:
            return own
        kind = "simple_ratio" if self.experiment.document.get("simple_ratios") == "true" else own.kind
        return Normalization(kind, find_label(self.experiment, own.label) or own.label)

    def _using(self, normalization: Normalization) -> Bools:
        return np.array([own == normalization for own in self.analytes.normalization])

    def _divisors(self) -> dict[Normalization, Floats]:
        divisors = {}
        for normalization in sorted(set(self.analytes.normalization), key=repr):
            if normalization == NO_NORMALIZATION or normalization.to_label:
                continue
            try:
                divisors[normalization] = run_divisors(self.experiment, normalization)
            except InputError:
                if normalization == self.choice.normalization:
                    raise
                problem = Status.no_limit(f"the input lacks the standard for its {normalization}")
                self.analytes.problem[self._using(normalization)] = problem
                continue
            lacking = self.experiment.runs["name"][np.isnan(divisors[normalization])]
            if len(lacking):
                self.warnings.append(
                    f"Not in the curves (nothing to divide by for {normalization}): {listing(lacking)}."
                )
        return divisors

    def _is_our_choice(self, normalization: Normalization) -> bool:
        """What we chose from the data may be taken back for one analyte. What the user or Skyline says may not."""
        return self.choice.from_data and normalization == self.choice.normalization

    def _read_in(self, labels: Sequence[str]) -> Bools:
        """The analytes that are read in one of these labels."""
        codes = [code for code, name in enumerate(self.experiment.labels) if name in labels]
        return np.isin(self.analyte_label, codes)

    def note_other_labels(self) -> None:
        for name in self.experiment.labels:
            if name != self.choice.analyte_label:
                self.analytes.note[self._read_in([name]) & ~self.analytes.isotopologs] = f"read in the {name} label"

    def match_ratios_to_references(self) -> None:
        """Deal with each analyte that lacks the partners or the reference areas that its ratio needs."""
        normalizations = self.analytes.normalization
        if not any(own.to_label for own in normalizations):
            return
        transitions = self.transitions
        has_partners = self.experiment.any_transition(transitions.candidate & (transitions.partner != NONE))
        has_reference = self.experiment.any_peak(transitions.reference & transitions.marked)
        for analyte, own in enumerate(normalizations):
            if not own.to_label:
                continue
            can_divide = has_reference[analyte] and (has_partners[analyte] or own.kind == "simple_ratio")
            if can_divide:
                continue
            if not self._is_our_choice(own):
                self.analytes.problem[analyte] = Status.no_limit(f"no {own.label} partner to divide by")
            elif has_reference[analyte]:
                normalizations[analyte] = Normalization("simple_ratio", own.label)
            else:
                normalizations[analyte] = NO_NORMALIZATION
                self.analytes.note[analyte] = f"not normalized: it has no {own.label} areas"

    def find_problems(self) -> None:
        """Later ones are the deeper causes, and replace earlier ones."""
        experiment = self.experiment
        problem = self.analytes.problem
        candidate = self.transitions.candidate
        problem[~experiment.any_peak(candidate)] = _NO_PEAKS
        problem[~experiment.any_transition(candidate)] = Status.no_limit("no quantitative transition at this MS level")
        unlabelled = (self.analyte_label == NONE) & ~self.analytes.isotopologs
        problem[unlabelled] = Status.no_limit(f"no {self.choice.analyte_label} transitions")
        problem[experiment.analytes["multiplier"].isna().to_numpy()] = Status.no_limit("not in the multiplier file")

    def skip_standards(self, finds_irt: bool) -> None:
        """A surrogate is a standard in one label only: its other label is an analyte like any other."""
        experiment = self.experiment
        problem = self.analytes.problem
        is_divisor = experiment.any_transition(self.divided_by & self.transitions.candidate)
        problem[is_divisor] = Status.skipped("a normalization standard")
        has_other_label = experiment.any_transition(self.transition_label != self.analyte_label[self.owner])
        in_usual_label = self._read_in([self.choice.analyte_label])
        is_analyte_too = typed_as_surrogate(experiment) & has_other_label & in_usual_label & ~is_divisor
        if finds_irt and not self.analytes.isotopologs.any():
            problem[irt_standards(experiment) & ~is_divisor] = Status.skipped(_STANDARD_TYPES["irt"])
        types = experiment.analytes["standard_type"]
        for text in set(types):
            if plain(text) not in ("", "none"):
                reason = _STANDARD_TYPES.get(plain(text), "a normalization standard")
                problem[(types == text).to_numpy() & ~is_analyte_too] = Status.skipped(reason)
        problem[experiment.analytes["decoy"].to_numpy()] = Status.skipped("a decoy")

    def _standard_transitions(self) -> Bools:
        found = np.zeros(len(self.owner), np.bool_)
        for normalization in self.plan.divisors:
            if normalization.kind in ("surrogate", "global_standards"):
                found |= standards_of(self.experiment, normalization)
        return found

    def follow_external_standards(self, own_problems: Sequence[Status | None]) -> None:
        """`own_problems` are the analytes' problems from before any was skipped."""
        analytes = self.analytes
        names = self.experiment.analytes["external_standard"]
        skipped = np.array([problem is not None and problem.outcome is Outcome.SKIPPED for problem in analytes.problem])
        for name in sorted(set(names) - {""}):
            users = (names == name).to_numpy() & ~skipped
            named = np.flatnonzero(surrogates_named(self.experiment, name))
            if not len(named):
                analytes.problem[users] = Status.no_limit(f"the input lacks its external standard, {name}")
                continue
            surrogate = named[0]
            shown = self.experiment.analytes["name"].iloc[surrogate]
            if problem := own_problems[surrogate]:
                analytes.problem[users] = Status.no_limit(
                    f"its external standard, {shown}, has no curve ({problem.reason})"
                )
                continue
            analytes.calibrant[users] = surrogate
            analytes.calibrant[surrogate] = surrogate
            # The standards need not hold the analyte itself.
            analytes.problem[users & (analytes.problem == _NO_PEAKS)] = None
            analytes.note[users] = f"calibrated by the standards of {shown}, so its transitions are left as they are"
            analytes.note[surrogate] = "an external standard, so its transitions are left as they are"

    def judge_references(self) -> None:
        """Flag each analyte whose reference is only noise, and stop dividing by it if that was our own choice."""
        analytes = self.analytes
        results = self.plan.results
        excluded = self.experiment.results["excluded"].to_numpy()
        is_standard = (results.sample_type == SampleType.STANDARD) & (results.concentration > 0) & ~excluded
        abandoned_label = ""
        for analyte, own in enumerate(analytes.normalization):
            if not own.to_label or analytes.problem[analyte] or analytes.calibrant[analyte] != NONE:
                continue
            fault = self._reference_fault(analyte, is_standard)
            if not fault:
                continue
            analytes.flagged[analyte] = True
            if self._is_our_choice(own):
                analytes.normalization[analyte] = NO_NORMALIZATION
                abandoned_label = own.label
                self._add_note(analyte, f"not normalized: {own.label} {fault}")
            else:
                self._add_note(analyte, f"{own.label} {fault}, so try it without normalization")
        if abandoned_label and self.choice.normalization not in analytes.normalization:
            reason = f"{abandoned_label} is too unsteady to divide by"
            self.plan.choice = replace(self.choice, normalization=NO_NORMALIZATION, reason=reason)

    def _reference_fault(self, analyte: int, is_standard: Bools) -> str:
        """`is_standard` runs along all the experiment's results."""
        experiment = self.experiment
        rows = experiment.transitions_of(analyte)
        results = experiment.results_of(analyte)
        standards = is_standard[results]
        x = self.plan.results.concentration[results][standards]
        area = np.fmax(experiment.block(experiment.area, analyte)[:, standards], 0)  # a missing peak becomes 0
        signal = area[self.transitions.candidate[rows]].sum(axis=0)
        references = area[self.transitions.reference[rows] & self.transitions.marked[rows]]
        return reference_fault(x, signal, references)

    def _add_note(self, analyte: int, note: str) -> None:
        self.analytes.note[analyte] = "; ".join(filter(None, [self.analytes.note[analyte], note]))

    def protect_divisors(self) -> None:
        """A total that is divided by must keep its marks, or the limits that rest on it would change."""
        by_total = np.array([own.kind == "simple_ratio" for own in self.analytes.normalization])
        self.transitions.protected |= by_total[self.owner] & self.transitions.reference
        self.transitions.protected |= self.divided_by | (self.analytes.calibrant != NONE)[self.owner]

    def find_reverse_curves(self) -> None:
        """Those of analytes that have a natural form, but are read in a labelled one."""
        labels = self.experiment.labels
        label_is_light = np.array([is_light(name) for name in labels])
        has_light = self.experiment.any_transition(label_is_light[self.transition_label])
        read_as_labelled = self._read_in([name for name in labels if not is_light(name)])
        self.analytes.reverse = has_light & read_as_labelled & ~self.analytes.isotopologs


def _choose_labels(experiment: Experiment, settings: CurveSettings, isotopologs: Bools) -> LabelChoice:
    stated = parse_normalization(settings.normalization) or NO_NORMALIZATION
    if isotopologs.all() and not stated.to_label:
        choice = choose_labels(experiment, "none" if settings.normalization == "auto" else settings.normalization)
        return LabelChoice("", choice.normalization, "each label is a level of the curve")
    return choose_labels(experiment, settings.normalization, settings.analyte_label, settings.reference_label)


def _ms_level(experiment: Experiment, settings: CurveSettings) -> str:
    if str(settings.ms_level) != "auto":
        return str(settings.ms_level)
    document = experiment.document
    if document.get("acquisition_method") == "DDA":  # its fragments are not sampled across the peak
        return "1"
    return document.get("ms_level", "all")
