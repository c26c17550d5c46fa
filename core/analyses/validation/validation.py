"""A validation of every analyte of an experiment, by one set of rules."""

import os
from collections import Counter
from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar

import pandas as pd

from core.analyses.quantification.assay import Assay
from core.analyses.quantification.assay_file import FILE_NAME, assay_writer
from core.analyses.quantification.readings import Readings
from core.analyses.validation.assay import assay_of
from core.analyses.validation.assessment import MEETS, SKIPPED, Assessment, Verdict
from core.analyses.validation.criteria import GUIDELINE, Limits, StatedRange, percent
from core.analyses.validation.options import ACCEPTANCE_LIMITS, OPTIONS
from core.analyses.validation.ranges import Ranges, read_ranges
from core.analyses.validation.rules import Rules, rules_named
from core.analyses.validation.rules.m10.widest_range import CHOSEN
from core.analyses.validation.study import Study
from core.analyses.validation.tables import TABLES
from core.curves.settings import CurveSettings
from core.curves.units import Units
from core.data.experiment import Experiment
from core.errors import InputError, counted, listing
from core.options import resolve
from core.output.analysis import Analysis, Document, Tables, UpTo
from core.output.files import Writer
from core.output.provenance import run_record
from core.readers.read import TableSource, with_companion
from core.runtime.parallel import Progress, no_progress

SAME_DATA = "its transitions were chosen on these same data, which therefore cannot validate them"
_FILED = UpTo(50, "analytes", lambda validation: len(validation.assessments))


class Validation(Analysis):
    """Making one checks the options; `run` computes it.

    Parameters
    ----------
    options
        Those of `options.OPTIONS` that are stated. `ranges` is a table as `read_ranges` takes it, or a StatedRange
        by each analyte's name. `title_fields` has the laboratory's own lines for the report, by their labels.
    chosen_here
        The names of the analytes whose marked transitions were chosen on this experiment.
    """

    def __init__(
        self,
        experiment: Experiment,
        settings: CurveSettings,
        options: Mapping[str, Any],
        chosen_here: frozenset[str] = frozenset(),
    ) -> None:
        known, options = {option.name: option for option in OPTIONS}, dict(options)
        ranges, self.title_fields = options.pop("ranges", None), _checked_fields(options.pop("title_fields", None))
        if unknown := options.keys() - known.keys():
            raise InputError(f"A validation has no option '{min(unknown)}'. Its own are {listing(known)}.")
        self.parameters = resolve(OPTIONS, options, experiment.document)
        self.source = experiment.source
        stated = self._stated_ranges(ranges, experiment)
        self.limits = Limits(self.parameters["tolerance"]) if "tolerance" in self.rules.OPTIONS else GUIDELINE
        self.experiment, self.chosen_here = experiment, chosen_here
        self.study = Study(experiment, settings, self.parameters, stated.by_analyte, self.limits)
        self.assessments: list[Assessment] = []
        self._readings: dict[str, list[Readings]] = {}
        self.units = Units.of(experiment, settings.unit)
        self.warnings = self.study.warnings
        self.warnings += [*self.units.warnings, *stated.warnings]
        idle = [known[name].flag for name in options if name not in ("rules", *self.rules.OPTIONS)]
        idle += ["--ranges"] if stated.by_analyte and "ranges" not in self.rules.OPTIONS else []
        if idle:
            self.warnings.append(f"{listing(idle)} has no effect with the rules {self.parameters['rules']}.")
        if chosen_here:
            self.warnings.append(
                f"The transitions of {counted(len(chosen_here), 'analyte')} were chosen on these same data, which "
                "therefore cannot validate them. Apply the choice, and measure new batches."
            )

    def _stated_ranges(self, ranges: TableSource | Mapping[str, StatedRange] | None, experiment: Experiment) -> Ranges:
        if ranges is None or (
            isinstance(ranges, Mapping) and all(isinstance(own, StatedRange) for own in ranges.values())
        ):
            return Ranges(dict(ranges or {}), [])
        if not isinstance(ranges, str | os.PathLike | pd.DataFrame):
            raise InputError("The ranges must be the path of a table, or a DataFrame.")
        stated = read_ranges(ranges, experiment)
        self.source = with_companion(self.source, ranges)
        return stated

    @property
    def other_limits(self) -> str:
        """Such as 'tolerance 20% instead of 15%'; empty if all acceptance limits are the usual ones."""
        return listing(
            f"{option.label.lower()} {percent(self.parameters[option.name])} instead of {percent(option.default)}"
            for option in OPTIONS
            if option.name in ACCEPTANCE_LIMITS
            and option.name in self.rules.OPTIONS
            and self.parameters[option.name] != option.default
        )

    @property
    def title(self) -> str:
        return f"{self.rules.TITLE} with other acceptance limits" if self.other_limits else self.rules.TITLE

    @property
    def criteria(self) -> str:
        text = self.rules.DESCRIPTION.format(usual=percent(self.limits.usual), at_lloq=percent(self.limits.at_lloq))
        return (
            f"The limits are the laboratory's own, not the guideline's: {self.other_limits}. {text}"
            if self.other_limits
            else text
        )

    @property
    def rules(self) -> Rules:
        """Not kept, since a module cannot be pickled."""
        return rules_named(self.parameters["rules"])

    def run(self, progress: Progress = no_progress) -> "Validation":
        for assessment in self.rules.assess(self.study):
            progress("Validating", len(self.assessments), len(self.experiment.analytes))
            if assessment.name in self.chosen_here:
                assessment.reason += f"; {SAME_DATA}"
            if self.other_limits and assessment.verdict is Verdict.PASS:
                assessment.reason += f"; with other acceptance limits ({self.other_limits})"
            if assessment.verdict is Verdict.PASS and (excluded := _count_excluded(assessment)):
                assessment.reason += f"; with {counted(excluded, 'run')} excluded"
            self.assessments.append(assessment)
        if self.other_limits:
            self.warnings.append(f"The acceptance limits are not the guideline's usual ones: {self.other_limits}.")
        if self._chosen_ranges:
            shortened = counted(self._chosen_ranges, "analyte")
            self.warnings.append(
                f"The ranges were chosen on these same data, and {shortened} got a shorter one. That flatters it, so "
                "show it on new batches: give ranges.csv to --ranges."
            )
        return self

    @property
    def _chosen_ranges(self) -> int:
        return sum(own.range_is_chosen for own in self.assessments)

    def readings_of(self, own: Assessment) -> list[Readings]:
        """One for each of its batches. They are kept, since three tables need their ion ratios."""
        if own.name not in self._readings:
            injections, has_failed = own.injections, own.verdict is Verdict.FAIL
            self._readings[own.name] = [batch.readings(injections, has_failed) for batch in own.batches if injections]
        return self._readings[own.name]

    @property
    def resolved(self) -> dict[str, Any]:
        """Every setting that bears on the result, as it is used."""
        own = {name: self.parameters[name] for name in ("rules", *self.rules.OPTIONS) if name in self.parameters}
        return own | self.study.resolved | self.study.settings.on_samples

    def summary(self, with_usual_reason: bool = True) -> str:
        counts = Counter(assessment.verdict for assessment in self.assessments)
        batches = len(self.study.batch_names)
        model = (
            f", {self.study.model.fit} fit with weighting {self.study.model.weighting}" if self.rules.OPTIONS else ""
        )
        lines = [
            f"{self.experiment.source.name}: {counted(len(self.assessments), 'analyte')} in {batches} "
            f"batch{'es' if batches > 1 else ''}, by {self.title}{model}.",
            f"Pass ({MEETS}): {counts[Verdict.PASS]:,}. Fail: {counts[Verdict.FAIL]:,}. "
            f"Not assessed: {counts[Verdict.NOT_ASSESSED]:,}.",
        ]
        reasons = Counter(own.reason.split("; ")[0] for own in self.assessments if own.verdict is Verdict.NOT_ASSESSED)
        if skipped := sum(reasons.pop(reason) for reason in list(reasons) if reason.startswith(SKIPPED)):
            lines.append(f"Of those, {skipped:,} are standards or decoys.")
        if reasons and with_usual_reason:
            lines.append(f"The usual reason for no verdict: {reasons.most_common(1)[0][0].removeprefix('design: ')}.")
        lines += self._on_batches(with_usual_reason)
        if self.other_limits:
            lines.append(f"The limits are not the guideline's usual ones: {self.other_limits}.")
        if "ranges" in self.rules.OPTIONS and (stated := sum(own.is_stated for own in self.study.ranges.values())):
            lines.append(f"For {counted(stated, 'analyte')}, a range, fit or weighting of its own was stated.")
        if self._chosen_ranges:
            lines.append(f"For {counted(self._chosen_ranges, 'analyte')}, {CHOSEN.replace('its', 'the')}.")
        if self.chosen_here:
            lines.append(f"For {counted(len(self.chosen_here), 'analyte')}, {SAME_DATA.replace('its', 'the')}.")
        return "\n".join(lines)

    def _on_batches(self, with_usual_reason: bool) -> list[str]:
        batches = [batch for own in self.assessments for batch in own.batches]
        batches = [batch for batch in batches if batch.calibration_verdict is not Verdict.NOT_ASSESSED]
        rejected = sum(batch.calibration_verdict is Verdict.FAIL for batch in batches)
        if not rejected:
            return []
        can_choose = "range" in self.rules.OPTIONS and self.parameters["range"] != "auto"
        is_needed = with_usual_reason and any(
            own.verdict is not Verdict.PASS for own in self.assessments if own.batches
        )
        remedy = " To look for shorter ranges that pass, set --range to auto." if can_choose and is_needed else ""
        return [f"Rejected curves: {rejected:,} of {len(batches):,}.{remedy}"]

    @property
    def tables(self) -> Tables:
        return {name: partial(make, self, self.assessments) for name, make in TABLES.items()}

    def record(self) -> dict[str, Any]:
        more = {"title_fields": self.title_fields} if self.title_fields else {}
        return run_record("validate", self.source, self.resolved, self.warnings, citation=self.rules.CITATION, **more)

    def assay(self) -> Assay:
        if not self.rules.OPTIONS:
            raise InputError(f"The rules {self.parameters['rules']} use no curve, so they give no assay. Use m10.")
        return assay_of(self)

    def _assay(self, _: Progress) -> Writer:
        return assay_writer(self.assay())

    def _report(self, progress: Progress) -> Writer:
        from core.analyses.validation.report import report_writer

        return report_writer(self, progress)

    def _workbook(self, progress: Progress) -> Writer:
        from core.analyses.validation.report import workbook_writer

        return workbook_writer(self, progress)

    optional_tables = TABLES.keys() - {"verdicts", "qc_levels", "batches", "samples"}
    documents: ClassVar[Mapping[str, Document]] = {
        "report": Document("validation.pdf", "the PDF", _report, _FILED),
        "workbook": Document("validation.xlsx", "the workbook", _workbook, _FILED),
        "assay": Document(FILE_NAME, "the assay", _assay, always=True, exists=lambda own: bool(own.rules.OPTIONS)),
    }


def _count_excluded(assessment: Assessment) -> int:
    """The standards, QCs and blanks."""
    own = assessment.injections
    return int((own.curve.excluded & ~own.curve.unknowns).sum()) if own else 0


def _checked_fields(fields: object) -> dict[str, str]:
    if not isinstance(fields, Mapping | None):
        raise InputError("The title fields must be a dict, such as {'Study': 'PK-12'}.")
    return {str(label).strip(): str(text).strip() for label, text in (fields or {}).items()}
