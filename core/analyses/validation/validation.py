"""A validation of every analyte of an experiment, by one set of rules."""

from collections import Counter
from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar

from core.analyses.quantification.readings import Readings
from core.analyses.validation.assessment import MEETS, SKIPPED, Assessment, Verdict
from core.analyses.validation.options import OPTIONS
from core.analyses.validation.rules import Rules, rules_named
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
from core.runtime.parallel import Progress, no_progress

SAME_DATA = "its transitions were chosen on these same data, which therefore cannot validate them"
_FILED = UpTo(50, "analytes", lambda validation: len(validation.assessments))


class Validation(Analysis):
    """Making one checks the options; `run` computes it.

    Parameters
    ----------
    options
        Those of `options.OPTIONS` that are stated.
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
        known = {option.name: option for option in OPTIONS}
        if unknown := options.keys() - known.keys():
            raise InputError(f"A validation has no option '{min(unknown)}'. Its own are {listing(known)}.")
        self.parameters = resolve(OPTIONS, options, experiment.document)
        self.source = experiment.source
        self.experiment, self.chosen_here = experiment, chosen_here
        self.study = Study(experiment, settings, self.parameters)
        self.assessments: list[Assessment] = []
        self._readings: dict[str, list[Readings]] = {}
        self.units = Units.of(experiment, settings.unit)
        self.warnings = self.study.warnings
        self.warnings += self.units.warnings
        idle = [known[name].flag for name in options if name not in ("rules", *self.rules.OPTIONS)]
        if idle:
            self.warnings.append(f"{listing(idle)} has no effect with the rules {self.parameters['rules']}.")
        if chosen_here:
            self.warnings.append(
                f"The transitions of {counted(len(chosen_here), 'analyte')} were chosen on these same data, which "
                "therefore cannot validate them. Apply the choice, and measure new batches."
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
            self.assessments.append(assessment)
        return self

    def readings_of(self, own: Assessment) -> list[Readings]:
        """One for each of its batches. They are kept, since three tables need their ion ratios."""
        if own.name not in self._readings:
            self._readings[own.name] = [batch.readings(own.injections) for batch in own.batches if own.injections]
        return self._readings[own.name]

    @property
    def resolved(self) -> dict[str, Any]:
        """Every setting that bears on the result, as it is used."""
        own = {name: self.parameters[name] for name in ("rules", *self.rules.OPTIONS)}
        return own | self.study.resolved | self.study.settings.on_samples

    def summary(self, with_usual_reason: bool = True) -> str:
        counts = Counter(assessment.verdict for assessment in self.assessments)
        batches = len(self.study.batch_names)
        model = (
            f", {self.study.model.fit} fit with weighting {self.study.model.weighting}" if self.rules.OPTIONS else ""
        )
        lines = [
            f"{self.experiment.source.name}: {counted(len(self.assessments), 'analyte')} in {batches} "
            f"batch{'es' if batches > 1 else ''}, by {self.rules.TITLE}{model}.",
            f"Pass ({MEETS}): {counts[Verdict.PASS]:,}. Fail: {counts[Verdict.FAIL]:,}. "
            f"Not assessed: {counts[Verdict.NOT_ASSESSED]:,}.",
        ]
        reasons = Counter(own.reason for own in self.assessments if own.verdict is Verdict.NOT_ASSESSED)
        if skipped := sum(reasons.pop(reason) for reason in list(reasons) if reason.startswith(SKIPPED)):
            lines.append(f"Of those, {skipped:,} are standards or decoys.")
        if reasons and with_usual_reason:
            lines.append(f"The usual reason for no verdict: {reasons.most_common(1)[0][0].removeprefix('design: ')}.")
        if self.chosen_here:
            lines.append(f"For {counted(len(self.chosen_here), 'analyte')}, {SAME_DATA.replace('its', 'the')}.")
        return "\n".join(lines)

    @property
    def tables(self) -> Tables:
        return {name: partial(make, self, self.assessments) for name, make in TABLES.items()}

    def record(self) -> dict[str, Any]:
        return run_record("validate", self.source, self.resolved, self.warnings, citation=self.rules.CITATION)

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
    }
