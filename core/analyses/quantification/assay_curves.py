"""An input's areas as the curves of an assay: with its transitions in its order, and divided as it says."""

from dataclasses import replace

import numpy as np

from core.analyses.quantification.assay import Assay, AssayAnalyte, Divisor, Standard
from core.analyses.quantification.matching import ABSENT, Matcher, NoMatchError
from core.curves.curve import Curve
from core.curves.curve_set import CurveSet
from core.curves.normalization import Normalization, run_sizes, summed_by_run
from core.curves.planning import plan_as_measured
from core.curves.settings import CurveSettings
from core.curves.standards import reference_concentrations
from core.data.experiment import Experiment
from core.data.units import conversion_power
from core.runtime.arrays import Floats, Ints


class AssayCurves:
    """Nothing here looks at the standards, so a run's signal is the same whichever runs are beside it."""

    def __init__(self, assay: Assay, experiment: Experiment, settings: CurveSettings) -> None:
        self.experiment = experiment
        self.matcher = Matcher(experiment, (analyte.identity for analyte in assay.analytes))
        #: A curve for each analyte of the input, with all its transitions and no normalization.
        self.as_measured = CurveSet(experiment, settings, plan_as_measured(experiment))
        self._divisors = {divisor.normalization: divisor for divisor in assay.divisors}
        self._of_runs: dict[Normalization, Floats] = {}
        self._amounts = reference_concentrations(experiment, settings.reference_concentration)
        self._pairs = experiment.transitions["pair"].to_numpy()
        self._labels = experiment.transitions["label"].to_numpy(object)

    def curve(self, entry: AssayAnalyte, analyte: int) -> Curve:
        """Of the input's `analyte`, which is that of `entry`. Raises NoMatchError."""
        measured = self.as_measured[analyte]
        if measured.unit and entry.unit and conversion_power(measured.unit, entry.unit) != 0:
            source = self.experiment.source.name
            raise NoMatchError(f"its unit is {measured.unit} in {source}, and {entry.unit} in the assay")
        label, summed = self.matcher.label(analyte, entry.label), entry.summing.summed
        rows = np.array(self.matcher.transitions(analyte, label, [own.identity for own in entry.transitions], summed))
        normalization = entry.normalization
        curve = measured.but(
            name=entry.name,
            transitions=np.array([own.identity.name for own in entry.transitions], object),
            rows=rows,
            marked=summed,
            area=_taken(measured.area, measured, rows, np.nan),
            # A qualifier that was not measured is not assessed, as if it were cut off.
            truncated=_taken(measured.truncated, measured, rows, True),
            retention=None if measured.retention is None else _taken(measured.retention, measured, rows, np.nan),
            unit=entry.unit or measured.unit,
            normalization=str(normalization),
            tolerates_gaps=normalization.to_label,
            divides_by_standard=normalization.to_standard,
            reverse=entry.reverse,
            endogenous=entry.endogenous,
        )
        if normalization.to_label:
            self._divide_by_label(curve, measured, entry, label)
        elif normalization.kind != "none":
            curve.divisor = self._run_divisors(normalization)[curve.runs]
        return curve

    def _divide_by_label(self, curve: Curve, measured: Curve, entry: AssayAnalyte, own_label: str) -> None:
        label = self.matcher.label(curve.analyte, entry.normalization.label, other_than=own_label)
        if entry.normalization.kind == "simple_ratio":
            needed = [True] * len(entry.reference_ions)
            rows = np.array(self.matcher.transitions(curve.analyte, label, entry.reference_ions, needed), np.int64)
            total = np.nansum(_taken(measured.area, measured, rows, np.nan), axis=0)
            curve.divisor = np.where(total > 0, total, np.nan)
        else:
            partner_of = {self._pairs[row]: row for row in measured.rows[self._labels[measured.rows] == label]}
            partners = np.array([partner_of.get(self._pairs[row], ABSENT) for row in curve.rows])
            if (lacking := curve.marked & (partners == ABSENT)).any():
                name = curve.transitions[lacking.argmax()]
                raise NoMatchError(f"its transition {label} {name} is missing from {self.experiment.source.name}")
            curve.reference = _taken(measured.area, measured, partners, np.nan)
        if entry.is_read_by_amounts:
            curve.reference_concentration = self._amounts[curve.results]

    def _run_divisors(self, normalization: Normalization) -> Floats:
        if normalization not in self._of_runs:
            divisor = self._divisors[normalization]
            found = self._standard_areas(divisor) if normalization.to_standard else self._sizes(divisor)
            self._of_runs[normalization] = np.where(found > 0, found, np.nan)
        return self._of_runs[normalization]

    def _sizes(self, divisor: Divisor) -> Floats:
        document = self.experiment.document | {"internal_standards": list(divisor.labels)}
        sizes = run_sizes(replace(self.experiment, document=document), divisor.normalization)
        if not (sizes > 0).any():
            raise NoMatchError(f"{self.experiment.source.name} has no total ion currents to divide by")
        return sizes / divisor.anchor

    def _standard_areas(self, divisor: Divisor) -> Floats:
        stated = self.experiment.runs["global_standard_area"].to_numpy()
        if divisor.normalization.kind != "global_standards":
            stated = np.full(len(stated), np.nan)
        if not np.isnan(stated).any():
            return stated
        summed = np.zeros(len(self._labels), np.bool_)
        for standard in divisor.standards:
            summed[self._rows_of(standard)] = True
        return np.where(np.isnan(stated), summed_by_run(self.experiment, summed), stated)

    def _rows_of(self, standard: Standard) -> list[int]:
        try:
            analyte = self.matcher.analyte(standard.identity)
            label = self.matcher.label(analyte, standard.label)
            return self.matcher.transitions(analyte, label, standard.ions, [True] * len(standard.ions))
        except NoMatchError as error:
            raise NoMatchError(f"it is divided by {standard.identity.name}, but {error}") from error


def _taken(peaks: np.ndarray, measured: Curve, rows: Ints, absent: object) -> np.ndarray:
    """Of an array along all of an analyte's transitions, those with these rows of the experiment's table."""
    taken = peaks[np.where(rows == ABSENT, 0, rows - measured.rows[0])]
    taken[rows == ABSENT] = absent
    return taken
