"""The optimization of a whole experiment: its curves, settings, the user's edits, and a result per curve."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from core.analyses.arguments import overruled_options, unused_point_options
from core.analyses.limits.fitting import MethodSetup
from core.analyses.quantification.readings import Calibrated, Readings, off_own_standards
from core.curves.curve import Curve
from core.curves.curve_set import CurveSet, portions
from core.curves.run_choices import with_choices
from core.data.experiment import Experiment
from core.errors import InputError
from core.findings.effects import with_effects
from core.findings.finding import Finding, Kind
from core.findings.screening import Screening, after_repairs
from core.methods import method_class, parameters_of, unused_options
from core.methods.base import Method
from core.peaks.repairs import with_repairs
from core.runtime.arrays import Floats
from core.runtime.parallel import Progress, no_progress, spread
from optimizer.edits import MARKED_STANDARD, NO_EDIT, Edit
from optimizer.search.analyte import Task, finish_curves, optimize_curves
from optimizer.search.result import AnalyteResult, Provisional, is_final
from optimizer.settings import Settings
from optimizer.validation_settings import ValidationSettings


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
        One for each curve; None until it has been computed. In the window it may be `Provisional` for a while.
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
        return all(map(is_final, self.results))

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
        """The objective's original and optimized limit of each curve; NaN where there is none, or it is not final."""
        original = np.full(len(self.results), np.nan)
        optimized = np.full(len(self.results), np.nan)
        for index, result in enumerate(self.results):
            if result is not None and is_final(result):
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

    def readings(self, indices: Sequence[int]) -> Iterator[Readings]:
        """Every run of each of these finished curves, read off its optimized calibration."""

        def calibrated(index: int) -> Calibrated:
            result = self.results[index]
            assert result is not None
            return Calibrated(
                self.curve(index), result.chosen & result.searched, result.calibration, result.batch_factors
            )

        for some in portions(indices):
            yield from off_own_standards(list(map(calibrated, some)), self.method_class.summing, self.curves.settings)

    def compute(self, index: int, edit: Edit | None = None) -> AnalyteResult:
        """The result with this edit, or with the current one. Nothing is stored, so any thread may ask."""
        return self.compute_each({index: edit or self.edits.get(index, NO_EDIT)})[index]

    def compute_each(self, edits: Mapping[int, Edit]) -> dict[int, AnalyteResult]:
        """The same for several curves, by their index."""
        results: dict[int, AnalyteResult] = {}
        for some in portions(list(edits)):
            tasks = [self._task(index, edits[index]) for index in some]
            results.update(zip(some, optimize_curves(self._setup, self.choice, tasks), strict=True))
        return results

    @property
    def _setup(self) -> MethodSetup:
        return MethodSetup(self.method_class, self.parameters)

    def _task(self, index: int, edit: Edit) -> Task:
        curve = self.screening.curve(index, edit.repairs)
        unrepaired = self.screening.curve(index) if edit.repairs else None
        if edit.standard:
            curve, unrepaired = curve.but(problem=MARKED_STANDARD), None
        is_constant = edit.standard is None and bool(self.screening.is_constant[curve.analyte])
        return Task(curve, edit, unrepaired, is_constant)

    def stream(
        self, jobs: int | None = None, progress: Progress = no_progress, limits_first: bool = False
    ) -> Iterator[tuple[int, AnalyteResult]]:
        """The results that are not final yet, as they are computed. The caller stores them.

        With `limits_first`, a provisional result of each comes before the final ones, unless one block holds them all.
        """
        results, pacing = list(self.results), self.method_class.pacing
        missing = [index for index, result in enumerate(results) if result is None]
        is_provisional = limits_first and self.choice.validate and len(missing) > pacing.block_size

        def task(index: int) -> Task:
            return self._task(index, self.edits.get(index, NO_EDIT))._replace(is_provisional=is_provisional)

        optimize = partial(optimize_curves, self._setup, self.choice)
        computed = spread(optimize, lambda at: task(missing[at]), len(missing), "Optimizing", pacing, jobs, progress)
        for index, result in zip(missing, computed, strict=True):
            results[index] = result
            yield index, result

        begun = [(index, result) for index, result in enumerate(results) if isinstance(result, Provisional)]
        finish = partial(finish_curves, self._setup, self.choice)
        finished = spread(
            finish, lambda at: (task(begun[at][0]), begun[at][1]), len(begun), "Validating", pacing, jobs, progress
        )
        yield from zip((index for index, _ in begun), finished, strict=True)

    def run(self, jobs: int | None = None, progress: Progress = no_progress) -> "Optimization":
        """Compute and store the missing results, on `jobs` processors or by default on all."""
        for index, result in self.stream(jobs, progress):
            self.results[index] = result
        return self
