"""The optimization of a whole experiment: its curves, settings, the user's edits, and a result per curve."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from core.analyses.arguments import overruled_options, unused_point_options
from core.analyses.quantification.readings import Readings, off_own_standards
from core.curves.curve import Curve
from core.curves.curve_set import CurveSet
from core.curves.run_choices import with_choices
from core.data.experiment import Experiment
from core.errors import InputError
from core.findings.effects import with_effects
from core.findings.finding import Finding, Kind
from core.findings.repaired import after_repairs
from core.findings.screening import Screening
from core.methods import method_class, parameters_of, unused_options
from core.methods.base import Method
from core.peaks.repairs import with_repairs
from core.runtime.arrays import Floats
from core.runtime.parallel import Progress, no_progress, spread
from optimizer.edits import MARKED_STANDARD, NO_EDIT, Edit
from optimizer.search.analyte import optimize_curve
from optimizer.search.result import AnalyteResult
from optimizer.settings import Choice, Settings
from optimizer.validation_settings import ValidationSettings


class _Arguments(NamedTuple):
    """Those of `optimize_curve`, and whether the curve is constant. They may be sent to another process."""

    curve: Curve
    method: type[Method]
    parameters: Mapping[str, Any]
    choice: Choice
    edit: Edit
    unrepaired: Curve | None
    is_constant: bool


def _optimize(*arguments: Any) -> AnalyteResult:
    own = _Arguments(*arguments)
    result = optimize_curve(own.curve, own.method, own.parameters, own.choice, own.edit, own.unrepaired)
    if own.is_constant:  # no other levels or settings would give it a limit
        result.advice = "It has the same peak at every level, so it counts as a standard, and needs no limit."
        result.levels_to_add, result.advised_settings = [], {}
    return result


class Optimization:
    """The choice of transitions for every curve of an experiment. Making one computes nothing; `run` does.

    Parameters
    ----------
    curves
        Throughout, an `index` is a position among these.
    settings
        By default, the default method with its own defaults.
    edits
        The user's edits, by index.
    findings
        Saved findings to follow. If None, the curves are searched for faults.

    Attributes
    ----------
    method_class, parameters, choice
        What `settings` come to, with every default filled in.
    results
        One for each curve; None until it has been computed.
    panel_limits, validation
        What the user last stated for the panel and for the validation, which a project keeps. They are replaced and
        never changed, since snapshots share them.
    warnings
        On the input and the settings, not on single analytes.
    """

    def __init__(
        self,
        curves: CurveSet,
        settings: Settings | None = None,
        edits: Mapping[int, Edit] | None = None,
        findings: Sequence[Finding] | None = None,
    ) -> None:
        self.curves = curves
        self.experiment = curves.experiment
        self.settings = settings or Settings()
        name, options = self.settings.method, self.settings.options
        self.method_class = method_class(name)
        self.parameters = parameters_of(name, options, self.experiment.document)
        self.warnings = [
            *curves.warnings_under(self.parameters),
            *unused_options([name], options),
            *overruled_options([name], options),
            *unused_point_options(curves),
        ]
        self.choice = self.settings.choice
        if findings is None:
            self.screening = Screening.of(curves, self.method_class.leaves_out_faults)
        else:
            self.screening = Screening(curves, findings)
        self.edits = dict(edits or {})
        self.panel_limits: dict[str, Any] = {}
        self.validation = ValidationSettings()
        self.results: list[AnalyteResult | None] = [None] * len(curves)

    @property
    def objective(self) -> str:
        """The limit that is lowered: 'lloq' or 'lod'."""
        return self.choice.objective

    @property
    def complete(self) -> bool:
        return all(result is not None for result in self.results)

    @property
    def finished(self) -> list[AnalyteResult]:
        """Every result; it is an error to ask before all exist."""
        if not self.complete:
            raise InputError("Some analytes have not been computed yet. Let the optimization finish first.")
        return self.results  # type: ignore[return-value]

    @property
    def resolved(self) -> dict[str, Any]:
        """Every setting as it is used."""
        revisions = self.method_revisions or [self.method_class.revision]
        method = {"method": self.settings.method, "method_revision": revisions[0] if len(revisions) == 1 else revisions}
        series = {"replicate_series": self.curves.assumed_series}
        return {**method, **asdict(self.choice), **self.parameters, **self.curves.resolved, **series}

    @property
    def method_revisions(self) -> list[int]:
        """Those behind the results. A project of an earlier release has its own, and two once it is edited."""
        return sorted({result.method_revision for result in self.results if result is not None})

    @property
    def expects_gains(self) -> bool:
        """Whether the results say what gain to expect on new runs, and not only that on the standards."""
        is_current = set(self.method_revisions) <= {self.method_class.revision}
        return is_current and (self.method_class.thorough or self.choice.validate)

    @property
    def findings(self) -> list[Finding]:
        """With what each stray injection costs, as far as its analyte has been computed, and what is repaired."""
        effects = {result.name: result for result in self.results if result is not None}
        repaired = [self.curve(index) for index, edit in self.edits.items() if edit.repairs]
        return with_effects(after_repairs(self.screening, repaired), effects)

    @cached_property
    def has_stray_peaks(self) -> bool:
        """In the input, whether repaired since or not."""
        return any(finding.kind is Kind.STRAY_PEAK for finding in self.screening.findings)

    def limits(self) -> tuple[Floats, Floats]:
        """The objective's original and optimized limit of each curve; NaN where there is none, or no result yet."""
        original = np.full(len(self.results), np.nan)
        optimized = np.full(len(self.results), np.nan)
        for index, result in enumerate(self.results):
            if result is not None:
                original[index] = result.original.limit(self.objective)
                optimized[index] = result.optimized.limit(self.objective)
        return original, optimized

    def set_unit(self, unit: str) -> None:
        """It only names the numbers, so the results stay. An empty one goes back to the input's."""
        earlier = self.curves
        self.curves = CurveSet(self.experiment, replace(earlier.settings, unit=unit), earlier.plan)
        self.screening = Screening(self.curves, self.screening.findings)
        kept = [warning for warning in self.warnings if warning not in earlier.units.warnings]
        self.warnings = kept + self.curves.units.warnings

    def take_later_steps(self, other: "Optimization") -> bool:
        """Take over its settings of the panel and the validation. Returns whether they differed."""
        differs = (self.panel_limits, self.validation) != (other.panel_limits, other.validation)
        self.panel_limits, self.validation = other.panel_limits, other.validation
        return differs

    def snapshot(self) -> "Optimization":
        """A copy that later edits do not reach."""
        frozen = copy.copy(self)
        frozen.edits = dict(self.edits)
        frozen.results = list(self.results)
        return frozen

    def as_repaired(self) -> Experiment:
        repairs = [repair for edit in self.edits.values() for repair in edit.repairs]
        return with_repairs(self.experiment, repairs) if repairs else self.experiment

    def curve(self, index: int) -> Curve:
        """The curve without its faults, and with the user's exclusions and repairs."""
        edit = self.edits.get(index, NO_EDIT)
        return with_choices(self.screening.curve(index, edit.repairs), edit.runs)

    def method(self, index: int) -> Method:
        """The method, bound to the curve with the user's exclusions."""
        return self.method_class(self.curve(index), self.parameters)

    def readings(self, index: int) -> Readings:
        """Every run of a finished curve, read off its optimized calibration."""
        curve, result = self.curve(index), self.results[index]
        assert result is not None
        summing = self.method_class.summing(curve, result.chosen & result.searched)
        return off_own_standards(curve, summing, result.calibration, self.curves.settings, result.batch_factors)

    def compute(self, index: int, edit: Edit | None = None) -> AnalyteResult:
        """The result with this edit, or with the current one. Nothing is stored, so any thread may ask."""
        return _optimize(*self._arguments(index, edit))

    def _arguments(self, index: int, edit: Edit | None = None) -> _Arguments:
        edit = edit or self.edits.get(index, NO_EDIT)
        curve = self.screening.curve(index, edit.repairs)
        unrepaired = self.screening.curve(index) if edit.repairs else None
        if edit.standard:
            curve, unrepaired = curve.but(problem=MARKED_STANDARD), None
        is_constant = edit.standard is None and bool(self.screening.is_constant[curve.analyte])
        return _Arguments(curve, self.method_class, self.parameters, self.choice, edit, unrepaired, is_constant)

    def stream(self, jobs: int | None = None, progress: Progress = no_progress) -> Iterator[tuple[int, AnalyteResult]]:
        """The missing results, in order, as they are computed. The caller stores them."""
        missing = [index for index, result in enumerate(self.results) if result is None]

        def arguments(position: int) -> _Arguments:
            return self._arguments(missing[position])

        results = spread(_optimize, arguments, len(missing), "Optimizing", jobs, progress)
        return zip(missing, results, strict=True)

    def run(self, jobs: int | None = None, progress: Progress = no_progress) -> "Optimization":
        """Compute and store the missing results, on `jobs` processors or by default on all."""
        for index, result in self.stream(jobs, progress):
            self.results[index] = result
        return self
