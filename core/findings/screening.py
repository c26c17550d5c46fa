"""Look for an experiment's faults, and give its curves without those that are to be left out."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from core.curves.curve import NOT_ENDOGENOUS, Curve, Endogenous
from core.curves.curve_set import CurveSet
from core.errors import listing
from core.findings.constants import constant_analytes
from core.findings.endogenous import endogenous_analytes
from core.findings.finding import Finding, Kind
from core.findings.injections import carry_over, stray_injections
from core.findings.levels import collapsed_tops, off_levels
from core.findings.points import Points
from core.findings.references import lost_references
from core.findings.shared import series_shift, shared_scatter
from core.findings.stray_peaks import stray_peaks
from core.output.plot import amount
from core.peaks.repairs import Repair
from core.runtime.arrays import Bools, give_back_memory

#: In this order. Each looks at the points that the ones before it have not found at fault.
_SEARCHES = (lost_references, collapsed_tops, off_levels, stray_injections, carry_over, shared_scatter, series_shift)
#: The kinds that are only pointed out, and whose runs a curve knows.
_MARKED_RUNS = (Kind.STRAY_INJECTION, Kind.WEAK_REFERENCE, Kind.STRAY_PEAK)
#: The kinds that a wrong peak can cause in one analyte, and which are left out.
_CURABLE = {Kind.LOST_REFERENCE: lost_references, Kind.COLLAPSED_TOP: collapsed_tops}
_OF_ONE_PEAK = (Kind.STRAY_PEAK, Kind.STRAY_INJECTION, Kind.WEAK_REFERENCE)


def find_faults(curves: CurveSet) -> list[Finding]:
    points, findings = Points.of(curves), []
    for search in _SEARCHES:
        found = search(points) if len(points.standards) else []
        findings += found
        points = points.without([row for finding in found if finding.kind.can_be_left_out for row in finding.results])
    return findings + stray_peaks(curves) + endogenous_analytes(curves, points) + constant_analytes(curves, points)


class Screening:
    """An experiment's findings, and what they do to each curve.

    Parameters
    ----------
    findings
        With `left_out` as it is to be followed.
    """

    def __init__(self, curves: CurveSet, findings: Sequence[Finding]) -> None:
        self.curves, self.findings = curves, list(findings)
        count = len(curves.experiment.results)
        self._left_out = {kind: np.zeros(count, np.bool_) for kind in Kind if kind.can_be_left_out}
        self._kept = {kind: np.zeros(count, np.bool_) for kind in self._left_out}
        self._pointed_out = {kind: np.zeros(count, np.bool_) for kind in _MARKED_RUNS}
        self._shared_variance = np.zeros(len(curves.experiment.analytes))
        #: By the name of each curve that has such a finding.
        self.endogenous: dict[str, Endogenous] = {}
        #: Along the experiment's analytes.
        self.is_constant = np.zeros(len(curves.experiment.analytes), np.bool_)
        analyte = curves.experiment.results["analyte"].to_numpy()
        self._affected = np.zeros(len(curves.experiment.analytes), np.bool_)
        for finding in self.findings:
            results = np.array(finding.results, np.int64)
            self._affected[analyte[results]] = True
            if finding.left_out:
                self._left_out[finding.kind][results] = True
            elif finding.kind.can_be_left_out:
                self._kept[finding.kind][results] = True
            elif finding.kind in _MARKED_RUNS:
                self._pointed_out[finding.kind][results] = True
            elif finding.kind is Kind.SHARED_SCATTER:
                self._shared_variance[analyte[results]] = finding.variance
            elif finding.kind is Kind.CONSTANT:
                self.is_constant[analyte[results]] = True
            elif finding.kind is Kind.ENDOGENOUS:
                self.endogenous[finding.analyte] = Endogenous(finding.concentration, math.sqrt(finding.variance))

    @classmethod
    def of(cls, curves: CurveSet, method_leaves_out: bool) -> "Screening":
        """Faults are left out if the method does so, unless the settings keep them."""
        findings = find_faults(curves)
        give_back_memory()
        return cls(curves, findings).for_method(method_leaves_out)

    def for_method(self, leaves_out: bool) -> "Screening":
        settings = self.curves.settings

        def is_left_out(finding: Finding) -> bool:
            kept = settings.keep_faults or finding.key in settings.kept_findings
            return leaves_out and finding.kind.can_be_left_out and not kept

        return Screening(self.curves, [replace(finding, left_out=is_left_out(finding)) for finding in self.findings])

    def curve(self, index: int, repairs: Collection[Repair] = ()) -> Curve:
        """What is left out is excluded like any other run, so the user can include single points again."""
        curve = self.curves.curve(index, repairs)
        if not self._affected[curve.analyte]:
            return curve
        cured = self.cured_runs(curve)
        left_out = {kind: marked[curve.results] & ~cured[kind] for kind, marked in self._left_out.items()}
        kept = _described(curve, {kind: marked[curve.results] & ~cured[kind] for kind, marked in self._kept.items()})
        pointed_out = {kind: marked[curve.results] & ~curve.repaired for kind, marked in self._pointed_out.items()}
        notes = [f"left out: {_described(curve, left_out)}" if any(map(np.any, left_out.values())) else ""]
        notes.append(f"kept in the curve: {kept}" if kept else "")
        endogenous = self.endogenous.get(curve.name, NOT_ENDOGENOUS)
        if endogenous.level:
            notes.append(f"it seems to be endogenous, at {amount(endogenous.level, curve.unit)}")
        return curve.but(
            excluded=curve.excluded | np.logical_or.reduce(list(left_out.values())),
            lost_reference=left_out[Kind.LOST_REFERENCE],
            collapsed=left_out[Kind.COLLAPSED_TOP],
            off_level=left_out[Kind.OFF_LEVEL],
            stray=pointed_out[Kind.STRAY_INJECTION],
            weak_reference=pointed_out[Kind.WEAK_REFERENCE],
            stray_peak=pointed_out[Kind.STRAY_PEAK],
            shared_variance=float(self._shared_variance[curve.analyte]),
            endogenous=endogenous,
            note="; ".join(filter(None, [curve.note, *notes])),
            kept_faults=kept,
            flagged=curve.flagged or bool(kept or left_out[Kind.COLLAPSED_TOP].any()),
        )

    def cured_runs(self, curve: Curve) -> dict[Kind, Bools]:
        """For each kind that can be left out, the runs that were found at fault but are not since their repair."""
        cured = {kind: np.zeros(len(curve.x), np.bool_) for kind in self._left_out}
        for kind, search in _CURABLE.items() if curve.repaired.any() else ():
            repaired = curve.repaired & (self._left_out[kind] | self._kept[kind])[curve.results]
            if repaired.any():
                still_at_fault = [row for finding in search(Points.of(self.curves, curve)) for row in finding.results]
                cured[kind] = repaired & ~np.isin(curve.results, still_at_fault)
        return cured


def _described(curve: Curve, runs_by_kind: Mapping[Kind, Bools]) -> str:
    """Such as 'off level (0.4, 0.6), lost reference (B_2)'."""
    parts = [f"{kind.title.lower()} ({_named(curve, kind, runs)})" for kind, runs in runs_by_kind.items() if runs.any()]
    return ", ".join(parts)


def _named(curve: Curve, kind: Kind, runs: Bools) -> str:
    if kind is Kind.LOST_REFERENCE:
        return listing(curve.run_names[runs], 3)
    return listing(f"{level:.4g}" for level in np.unique(curve.x[runs]))


def after_repairs(screening: Screening, repaired_curves: Sequence[Curve]) -> list[Finding]:
    """Findings describe the input, so none disappears."""
    repaired: set[int] = set()
    cured: dict[Kind, set[int]] = {kind: set() for kind in Kind}
    for curve in repaired_curves:
        repaired.update(curve.results[curve.repaired].tolist())
        for kind, runs in screening.cured_runs(curve).items():
            cured[kind].update(curve.results[runs].tolist())

    def as_it_stands(finding: Finding) -> Finding:
        if finding.kind in _OF_ONE_PEAK and repaired.issuperset(finding.results):
            return replace(finding, message=f"{finding.message} It has been repaired.")
        if cured[finding.kind].issuperset(finding.results):
            return replace(finding, message=f"{finding.message} Repairing the peak has cured this.", left_out=False)
        if cured[finding.kind].intersection(finding.results):
            return replace(finding, message=f"{finding.message} Repairing peaks has cured part of this.")
        return finding

    return list(map(as_it_stands, screening.findings)) if repaired else screening.findings
