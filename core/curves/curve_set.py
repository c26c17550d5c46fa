"""The calibration curves of an experiment, built from its areas as its plan says."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from core.curves.curve import Curve
from core.curves.ions import Ions
from core.curves.labels import is_light
from core.curves.normalization import NO_NORMALIZATION
from core.curves.other_levels import across_labels, calibrated_by
from core.curves.plan import NONE, CurvePlan
from core.curves.planning import plan_curves
from core.curves.series import RunGroups, SeriesFinder
from core.curves.settings import CurveSettings
from core.curves.standards import reference_concentrations
from core.curves.units import Units
from core.data.experiment import Experiment
from core.data.pooling import Mismatch, mismatches, only_in_other_runs, pooling_objection
from core.data.sample_types import SampleType
from core.data.status import Status
from core.errors import counted, listing
from core.peaks.repairs import Repair, peaks_of
from core.peaks.strays import Strays
from core.runtime.arrays import Bools, Floats, Ints, as_codes, group

_PORTION = 256


def portions(indices: Sequence[int]) -> Iterator[Sequence[int]]:
    """Of curves to build together. All at once would take several times the memory of their areas."""
    return (indices[start : start + _PORTION] for start in range(0, len(indices), _PORTION))


class _CurveKey(NamedTuple):
    analyte: int
    batch: str


class CurveSet:
    """One curve per analyte, or per analyte and batch. Each is built when asked for.

    Parameters
    ----------
    experiment
        What was measured.
    settings
        What the user says about labels, normalization and batches; all 'auto' if None.
    plan
        A saved plan to follow. If None, one is made from `settings`.

    Attributes
    ----------
    warnings
        All that the user should know of the input and the plan.
    analytes, batches, names
        Of each curve: its analyte's row in the experiment, its batch ('' if pooled), and its name in the results.
    """

    def __init__(
        self, experiment: Experiment, settings: CurveSettings | None = None, plan: CurvePlan | None = None
    ) -> None:
        self.experiment = experiment
        self.settings = settings or CurveSettings()
        self.plan = plan or plan_curves(experiment, self.settings)
        self.units = Units.of(experiment, self.settings.unit)
        self.warnings = [*experiment.warnings, *self.plan.run_warnings, *self.plan.warnings, *self.units.warnings]

        # Columns as plain arrays, since a data frame is slow to index once per curve.
        transitions, results, runs = experiment.transitions, experiment.results, experiment.runs
        self._transition_names = transitions["name"].to_numpy(object)
        self._quantitative = transitions["quantitative"].to_numpy()
        self._run = results["run"].to_numpy()
        self._excluded = results["excluded"].to_numpy()
        self._reported = results["reported"].to_numpy()
        self._signal_to_noise = results["signal_to_noise"].to_numpy()
        self._reference_concentration = reference_concentrations(experiment, self.settings.reference_concentration)
        self._retention = experiment.retention_times
        self._run_names = runs["name"].to_numpy(object)
        self._dilution = runs["dilution_factor"].to_numpy()
        self._batch = runs["batch"].to_numpy(object)
        self._file_names = runs["file_name"].to_numpy(object) if experiment.source.is_skyline else None
        # A triggered acquisition records only part of each peak, so Skyline then counts the truncated ones.
        self._heeds_truncation = experiment.document.get("triggered_acquisition") != "true"
        self._series = SeriesFinder(runs)
        self._last_runs: tuple[bytes | None, dict[str, Any]] = None, {}
        #: Along the experiment's analytes.
        self.is_decoy: Bools = experiment.analytes["decoy"].to_numpy()
        self._ions = Ions(experiment)
        self._standard_amount = experiment.analytes["internal_standard_concentration"].fillna(1.0).to_numpy()

        analyte_names = experiment.analytes["name"].tolist()
        self._mismatches: dict[int, Mismatch] = {}
        if self.settings.separate_batches:
            keys = self._keys_by_batch()
        else:
            keys = [_CurveKey(analyte, batch="") for analyte in range(len(analyte_names))]
            self._mismatches = mismatches(experiment)
            if objection := pooling_objection(experiment, self._mismatches):
                self.warnings.insert(0, f"{objection} Use --separate-batches, which gives each its own curves.")
            self.warnings += self._pooling_warnings()
        self.analytes: Ints = np.array([key.analyte for key in keys])
        self.batches = [key.batch for key in keys]
        self.names = [_curve_name(analyte_names[key.analyte], key.batch) for key in keys]

    def __len__(self) -> int:
        return len(self.names)

    def __iter__(self) -> Iterator[Curve]:
        return (self[index] for index in range(len(self)))

    @property
    def candidates(self) -> Bools:
        """Along the experiment's transitions: those that may be chosen."""
        return self.plan.transitions.candidate

    @property
    def description(self) -> str:
        """Which label and normalization are in use, and why."""
        choice = self.plan.choice
        label = f"Analyte label: {choice.analyte_label}. " if choice.analyte_label else ""
        plans = self.plan.analytes
        used = Counter(own for own, problem in zip(plans.normalization, plans.problem, strict=True) if problem is None)
        exceptions = used.total() - used[choice.normalization]
        if not exceptions:
            return f"{label}Normalization: {choice.normalization} ({choice.reason})."
        shares = ", ".join(f"{own} for {counted(count, 'analyte')}" for own, count in used.most_common())
        if exceptions < used.total():
            return f"{label}Normalization: {shares}."
        return f"{label}Normalization: {shares}, in place of {choice.normalization}."

    @cached_property
    def assumed_series(self) -> str:
        """How many replicate series are assumed, and from what, such as '3 from the run names'."""
        keys = zip(self.analytes.tolist(), self.batches, strict=True)
        used = Counter(self._groups_of(analyte, batch).description or "none known" for analyte, batch in keys)
        if len(used) == 1:
            return next(iter(used))
        return ", ".join(f"{own} for {counted(count, 'analyte')}" for own, count in used.most_common())

    def _groups_of(self, analyte: int, batch: str = "") -> RunGroups:
        """Along all the analyte's runs. Those of other batches are in no series of a batch that stands alone."""
        results, planned = self.experiment.results_of(analyte), self.plan.results
        sample_type = planned.sample_type[results]
        if batch and self.plan.batches_stand_alone:
            sample_type = np.where(self._batch[self._run[results]] == batch, sample_type, SampleType.SOLVENT)
        return self._series.of(self._run[results], planned.concentration[results], sample_type)

    def measured_elsewhere(self, analyte: int, batch: str) -> Bools:
        """Along the analyte's transitions: those that only other batches have, and so are not in this one's curve."""
        area = self.experiment.block(self.experiment.area, analyte)
        if not (self.settings.separate_batches and self.plan.batches_stand_alone):
            return np.zeros(len(area), np.bool_)
        elsewhere = only_in_other_runs(area, self._batch[self._run[self.experiment.results_of(analyte)]] == batch)
        leaves_a_candidate = (self.candidates[self.experiment.transitions_of(analyte)] & ~elsewhere).any()
        return elsewhere & leaves_a_candidate

    @property
    def resolved(self) -> dict[str, Any]:
        """The settings with every 'auto' replaced by what it came to."""
        choice = self.plan.choice
        return {
            "normalization": ":".join(filter(None, (choice.normalization.kind, choice.normalization.name))),
            "normalization_reason": choice.reason,
            "analyte_label": choice.analyte_label,
            "reference_label": choice.normalization.label,
            "ms_level": self.plan.ms_level,
            "separate_batches": self.settings.separate_batches,
            "keep_non_quantitative": self.settings.keep_non_quantitative,
            "keep_faults": self.settings.keep_faults,
            "unit": self.units.common,
            **self.settings.on_samples,
        }

    @property
    def lacks_spiked_amounts(self) -> bool:
        """Whether some unknown of a reverse curve has no stated amount of the label."""
        is_reverse = self.plan.analytes.reverse[self.experiment.results["analyte"]]
        unknowns = is_reverse & (self.plan.results.sample_type == SampleType.UNKNOWN)
        return bool(np.isnan(self._reference_concentration[unknowns]).any())

    @cached_property
    def strays(self) -> Strays | None:
        """The experiment's peaks as their times judge them; None if it has none."""
        return Strays.of(self.experiment, by_batch=self.settings.separate_batches)

    def index_of_result(self, result: int) -> int:
        """That of the curve which has this row of the experiment's results."""
        analyte = int(self.experiment.result_offsets.searchsorted(result, "right")) - 1
        first = int(self.analytes.searchsorted(analyte))
        return self.batches.index(self._batch[self._run[result]], first) if self.settings.separate_batches else first

    def __getitem__(self, index: int) -> Curve:
        return self.curve(index)

    def curve(self, index: int, repairs: Collection[Repair] = ()) -> Curve:
        """With the areas of these repairs in place of the input's."""
        analyte = int(self.analytes[index])
        curve = self._own_curve(analyte, self.names[index], self.batches[index], repairs)
        calibrant = self.plan.analytes.calibrant[analyte]
        if calibrant != NONE and curve.problem is None:
            curve = self._with_standards_of(int(calibrant), curve)
        if self.settings.separate_batches:
            curve = curve.in_runs(np.flatnonzero(self._batch[curve.runs] == curve.batch))
        return curve

    def _with_standards_of(self, calibrant: int, curve: Curve) -> Curve:
        surrogate = self._own_curve(calibrant, curve.name, curve.batch)
        if curve.marked.any() and surrogate.marked.any():
            return calibrated_by(curve, surrogate)
        return curve.but(problem=Status.no_limit("it or its external standard has no quantitative transition"))

    def _own_curve(self, analyte: int, name: str, batch: str, repairs: Collection[Repair] = ()) -> Curve:
        experiment = self.experiment
        plans = self.plan.analytes
        own_rows = experiment.transitions_of(analyte)
        results = experiment.results_of(analyte)
        (candidates,) = self.plan.transitions.candidate[own_rows].nonzero()
        if self.settings.separate_batches:
            candidates = candidates[~self.measured_elsewhere(analyte, batch)[candidates]]
        rows = candidates + own_rows.start
        runs = self._run[results]
        peaks = peaks_of(experiment, analyte, repairs)
        x, sample_type = self.plan.results.concentration[results], self.plan.results.sample_type[results]
        groups = self._groups_of(analyte, batch)
        curve = Curve(
            name=name,
            analyte=analyte,
            transitions=self._transition_names[rows],
            rows=rows,
            runs=runs,
            results=np.arange(results.start, results.stop),
            series=groups.series,
            series_are_stated=groups.are_stated,
            batch_numbers=groups.batches,
            marked=self._quantitative[rows],
            unselective=self._ions.unselective(analyte, rows),
            x=x,
            sample_type=sample_type,
            excluded=self._excluded[results],
            reported=self._reported[results],
            signal_to_noise=self._signal_to_noise[results],
            retention=None if self._retention is None else experiment.block(self._retention, analyte)[candidates],
            area=peaks.area.take(candidates, axis=0),
            truncated=peaks.truncated.take(candidates, axis=0) & self._heeds_truncation,
            batch=batch,
            unit=self.units.by_analyte[analyte],
            problem=plans.problem[analyte],
            note=plans.note[analyte],
            flagged=bool(plans.flagged[analyte]),
            reverse=bool(plans.reverse[analyte]),
            has_qualifiers=self.plan.has_qualifiers,
            mismatch=str(self._mismatches.get(analyte, "")),
            **self._fields_of_runs(runs),
        )
        if repairs:
            curve.repaired = np.isin(curve.results, [repair.result for repair in repairs])
        self._normalize(curve, peaks.area, own_rows)
        if plans.isotopologs[analyte] and len(rows) > 0:
            return across_labels(curve, experiment, peaks)
        return curve

    def _fields_of_runs(self, runs: Ints) -> dict[str, Any]:
        """Those of a curve that follow from its runs alone. It mostly has the same runs as the one before."""
        last_runs, fields = self._last_runs
        if runs.tobytes() != last_runs:
            faults = "lost_reference", "collapsed", "off_level", "stray", "weak_reference", "stray_peak", "repaired"
            fields = {
                **dict.fromkeys(faults, np.zeros(len(runs), np.bool_)),
                "run_names": self._run_names[runs],
                "dilution": self._dilution[runs],
                "order": self.experiment.run_order[runs],
                "reference_concentration": np.full(len(runs), np.nan),
                "file_names": None if self._file_names is None else self._file_names[runs],
            }
            for shared in filter(lambda own: own is not None, fields.values()):
                shared.setflags(write=False)
            self._last_runs = runs.tobytes(), fields
        return fields

    def _normalize(self, curve: Curve, area: Floats, own_rows: slice) -> None:
        """`area` has all the analyte's transitions, which are `own_rows` of the experiment's table."""
        normalization = self.plan.analytes.normalization[curve.analyte]
        if normalization == NO_NORMALIZATION:
            return
        transitions = self.plan.transitions
        curve.normalization = str(normalization)
        curve.tolerates_gaps = normalization.to_label
        curve.divides_by_standard = normalization.to_standard
        if normalization.to_label and (is_light(normalization.label) or not curve.reverse):
            curve.reference_concentration = self._reference_concentration[curve.results]
        if normalization.to_label or normalization.kind == "surrogate":
            curve.internal_standard_concentration = self._standard_amount[curve.analyte]
        if normalization.kind == "ratio":
            partner = transitions.partner[curve.rows]
            paired = partner != NONE
            curve.reference = np.full(curve.area.shape, np.nan)
            curve.reference[paired] = area[partner[paired] - own_rows.start]
            curve.marked &= ~paired | self._quantitative[partner]
        elif normalization.kind == "simple_ratio":
            summed = transitions.reference[own_rows] & transitions.marked[own_rows]
            total = np.nansum(area[summed], axis=0)
            curve.divisor = np.where(total > 0, total, np.nan)
        elif normalization in self.plan.divisors:
            curve.divisor = self.plan.divisors[normalization][curve.runs]

    def _keys_by_batch(self) -> list[_CurveKey]:
        """A key for each batch that an analyte has runs in. An analyte without runs still gets one."""
        analyte = self.experiment.results["analyte"].to_numpy()
        first = group(analyte, as_codes(self._batch)[self._run]).first
        measured = analyte[first].tolist()
        keys = list(map(_CurveKey, measured, self._batch[self._run[first]]))
        unmeasured = set(range(len(self.experiment.analytes))) - set(measured)
        keys += [_CurveKey(row, batch="") for row in unmeasured]
        return sorted(keys)

    def warnings_under(self, *parameters: Mapping[str, Any]) -> list[str]:
        """`warnings`, for methods with these parameters. Batches that have a scale each are not pooled."""
        if not all(own.get("calibrate") == "per-batch" for own in parameters):
            return list(self.warnings)
        warnings = [warning for warning in self.warnings if warning not in self._pooling_warnings()]
        if not any(
            np.ptp(self._groups_of(analyte).batches) for analyte in np.unique(self.experiment.results["analyte"])
        ):
            warnings.append("All runs are calibrated as one batch. To tell several, add a column Batch to the map.")
        return warnings

    def _pooling_warnings(self) -> list[str]:
        batches = sorted(set(self._batch) - {""})
        if len(batches) < 2 or self._mismatches:
            return []
        return [
            f"The batches {listing(batches)} are pooled. --calibrate set to per-batch gives each a scale, and "
            "--separate-batches a curve."
        ]


def _curve_name(analyte_name: str, batch: str) -> str:
    return f"{analyte_name} [{batch}]" if batch else analyte_name
