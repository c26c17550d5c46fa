"""The panel of an optimization: the analytes that are chosen within the user's limits, and why the others are not."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, ClassVar, NamedTuple

import numpy as np

from core.analyses.quantification.assay import Assay
from core.analyses.quantification.assay_file import FILE_NAME, assay_writer
from core.curves.normalization import standards_of
from core.errors import InputError, counted, listing
from core.options import resolve
from core.output.analysis import Analysis, Document, Tables, UpTo
from core.output.files import Writer
from core.output.plot import amount
from core.peaks.schedule import Schedule, measured_schedule
from core.runtime.arrays import Bools, as_codes
from core.runtime.parallel import Progress, no_progress
from optimizer.assay import assay_of
from optimizer.export import files
from optimizer.optimization import Optimization
from optimizer.panel import tables
from optimizer.panel.options import MAX_CONCURRENT, MAX_LLOQ, OPTIONS, PRM
from optimizer.panel.selection import Problem, select
from optimizer.panel.targets import Targets

#: How long the solver may take: for the panel, and for each other cap that a plot or the summary tries.
SECONDS, _SECONDS_FOR_A_TRIAL = 5.0, 0.25
#: With more analytes than this, a trial is made without the solver.
_MOST_SOLVED_IN_A_TRIAL = 400
#: A flagged limit, and a second form of a peptide, count as so many times higher.
_FLAGGED, _SECOND_FORM = 4.0, 2.0


class Offer(NamedTuple):
    """What does not depend on the limits, and so can serve many panels of an optimization that is not edited."""

    optimization: Optimization
    targets: Targets
    schedule: Schedule

    @classmethod
    def of(cls, optimization: Optimization) -> "Offer":
        return cls(optimization, Targets.of(optimization), measured_schedule(optimization.as_repaired()))


class Trial(NamedTuple):
    """What a cap would give."""

    cap: int
    proteins: int
    analytes: int


class Panel(Analysis):
    """Making one checks the limits; `run` chooses.

    Attributes
    ----------
    table
        That of `Targets`, with `time`, `window`, `load`, and after `run` with `in_panel`.
    candidates
        The rows of `table` that `problem` is about, in its order.
    """

    def __init__(self, offer: Offer, options: Mapping[str, Any]) -> None:
        self.optimization, self.targets = offer.optimization, offer.targets
        self.source = self.optimization.experiment.source
        self.limits = resolve(OPTIONS, options, self.optimization.experiment.document)
        self.unit = self.optimization.curves.units.common
        self.load_unit = "precursor" if self.limits["acquisition"] == PRM else "transition"
        self.warnings = files.all_warnings(self.optimization)
        table = offer.targets.table
        self.table = table.assign(
            time=offer.schedule.time,
            window=(offer.schedule.window if self.limits["window"] is None else self.limits["window"]),
            load=table[f"n_{self.load_unit}s"],
        )
        self.table["window"] = self.table["window"].where(self.table["time"].notna())
        self.window_source = offer.schedule.basis if self.limits["window"] is None else "as stated"
        self._is_window_assumed = offer.schedule.is_assumed and self.limits["window"] is None
        self.candidates = self._candidates()
        self.problem = self._problem()
        self._check()
        self.is_proven = False

    @property
    def is_scheduled(self) -> bool:
        return bool(self.table["time"].iloc[self.candidates].notna().any())

    @cached_property
    def is_fixed(self) -> Bools:
        table = self.table
        is_wanted = table["tick"].eq(True) | ((table["standard"] != "") & ~table["tick"].eq(False))
        return np.asarray(is_wanted & (table["load"] > 0), np.bool_)

    def _candidates(self) -> np.ndarray:
        """By name, so that the order of the input decides no tie."""
        table = self.table
        has_limit = table["lloq"] <= (self.limits["max_lloq"] or np.inf) * (1 + 1e-9)
        is_free = has_limit & ~table["tick"].eq(False) & (table["standard"] == "")
        return np.asarray(table[self.is_fixed | is_free].sort_values("analyte").index)

    def _problem(self) -> Problem:
        rows = self.table.iloc[self.candidates]
        is_standard = (rows["standard"] != "").to_numpy()
        proteins = np.full(len(rows), -1)
        proteins[~is_standard] = as_codes(tables.groups(rows)[~is_standard].to_numpy())
        limit = rows["lloq"] * np.where(rows["flagged"], _FLAGGED, 1)
        is_second_form = (rows["peptide"] != "") & (limit.groupby(rows["peptide"]).rank(method="first") > 1)
        cost = np.log(limit * np.where(is_second_form, _SECOND_FORM, 1)) + 1e-3 * rows["load"]
        cost = ((cost - cost.min()) / max(cost.max() - cost.min(), 1)).fillna(0)
        # An analyte without a time is measured all through the run.
        half = rows["window"] / 2
        return Problem(
            start=(rows["time"] - half).fillna(-np.inf).to_numpy().round(6),
            end=(rows["time"] + half).fillna(np.inf).to_numpy().round(6),
            load=rows["load"].to_numpy(),
            protein=proteins,
            cost=cost.to_numpy(),
            fixed=self.is_fixed[self.candidates],
            per_protein=self.limits["per_protein"] or np.inf,
            cap=self.limits["max_concurrent"] or np.inf,
        )

    def _check(self) -> None:
        """Raise InputError, with the nearest limit that is possible, unless at least one analyte can be measured."""
        problem, table = self.problem, self.table
        method = self.optimization.method_class
        if "lloq" not in method.limits:
            raise InputError(f"The method “{method.title}” gives no LLOQ to choose a panel by. Use another method.")
        if not (problem.protein >= 0).any():
            limits = table["lloq"][(table["standard"] == "") & ~table["tick"].eq(False)]
            if limits.empty:
                raise InputError("Every analyte is dropped or a standard, so there is no panel to choose. Keep some.")
            if limits.isna().all():
                raise InputError(
                    "No analyte that is left has a limit, so there is no panel to choose. Follow their advice, or keep "
                    "some all the same."
                )
            raise InputError(
                f"No analyte has an LLOQ of {amount(self.limits['max_lloq'], self.unit)} or less. The lowest is "
                f"{amount(limits.min(), self.unit)}, so set {MAX_LLOQ.flag} to {_rounded_up(limits.min()):g} or more."
            )
        if self.least_cap > problem.cap:
            raise InputError(self._over_the_cap())

    def _over_the_cap(self) -> str:
        """It names those of the fixed ones that are measured at their fullest moment."""
        problem = self.problem
        who, remedy = "Even a panel of one analyte would", f"Set {MAX_CONCURRENT.flag} to {self.least_cap} or more"
        if problem.fixed.any():
            fullest, (first, stop) = problem.loads(problem.fixed).argmax(), problem.spans
            crowd = self.candidates[problem.fixed & (first <= fullest) & (fullest < stop)]
            names = listing(self.table["analyte"].iloc[crowd], 4)
            if (problem.fixed & (problem.protein >= 0)).any():
                who = f"The standards and the analytes that you keep ({names})"
            else:
                who = f"With the standards ({names}), even a panel of one analyte would"
            remedy += ", narrow the window, or drop some" if self.is_scheduled else ", or drop some"
        needed = counted(self.least_cap, self.load_unit)
        return f"{who} need {needed} at one time, and the cap is {problem.cap:.0f}. {remedy}."

    @cached_property
    def least_cap(self) -> int:
        """The lowest that holds what is fixed, and at least one analyte."""
        problem = self.problem
        loads = problem.loads(problem.fixed)
        if (problem.fixed & (problem.protein >= 0)).any():
            return int(loads.max())
        spans = zip(*problem.spans, problem.load, problem.fixed, strict=True)
        return int(
            max(loads.max(), min(loads[first:stop].max() + load for first, stop, load, fixed in spans if not fixed))
        )

    def run(self, progress: Progress = no_progress, seconds: float = SECONDS) -> "Panel":
        progress("Choosing the panel", 0, 0)
        self.chosen, self.is_proven = select(self.problem, seconds)
        #: At each of the problem's moments, and of each of its proteins.
        self.loads, self.counts = self.problem.loads(self.chosen), self.problem.counts(self.chosen)
        self.table["in_panel"] = self.table.index.isin(self.candidates[self.chosen])
        self.warnings += self._dropped_divisors() + self._remarks(seconds)
        return self

    def _dropped_divisors(self) -> list[str]:
        experiment, plan, table = self.optimization.experiment, self.optimization.curves.plan, self.table
        remarks = []
        for normalization in (own for own in plan.divisors if own.to_standard):
            is_dropped = table["tick"].eq(False) & experiment.any_transition(standards_of(experiment, normalization))
            is_divided = np.array([own == normalization for own in plan.analytes.normalization])
            needy = table["analyte"][is_divided & table["in_panel"] & (table["standard"] == "")]
            if is_dropped.any() and len(needy):
                remarks.append(
                    f"You dropped {listing(table['analyte'][is_dropped])}, but the panel needs that to normalize "
                    f"{listing(needy)}. Keep it, or the assay cannot read the samples."
                )
        return remarks

    def _remarks(self, seconds: float) -> list[str]:
        chosen, remarks = self.table[self.table["in_panel"]], []
        untimed = chosen["analyte"][chosen["time"].isna()]
        if not self.is_scheduled:
            remarks.append(
                "The input has no retention times, so the panel is chosen without a schedule: everything counts as "
                "measured at one time. For a schedule, add Retention Time to the report."
            )
        elif len(untimed):
            remarks.append(
                f"Without a retention time, these count as measured all through the run: {listing(untimed)}."
            )
        if self.is_scheduled and self._is_window_assumed:
            remarks.append(f"The windows are {self.window_source}. Check them, or set --window.")
        if not self.is_proven:
            remarks.append(
                f"This is the best panel that was found in {seconds:g} s. It is not proven to be the best of all, and "
                "another run may find another."
            )
        crowded = np.flatnonzero(self.problem.quotas > self.problem.per_protein)
        if len(crowded):
            names = tables.groups(self.table.iloc[self.candidates])[np.isin(self.problem.protein, crowded)].unique()
            remarks.append(
                f"You keep up to {self.problem.quotas.max():.0f} analytes of {listing(names)}, which is more than "
                "--per-protein allows. All of those stay."
            )
        return remarks

    def trial(self, cap: int) -> Trial:
        """With another cap, of at least `least_cap`. It is solved only briefly."""
        chosen = self.chosen
        if cap != self.problem.cap:
            seconds = _SECONDS_FOR_A_TRIAL if len(chosen) <= _MOST_SOLVED_IN_A_TRIAL else 0
            found = select(replace(self.problem, cap=cap), seconds, with_cost=False).chosen
            chosen = max(found, chosen, key=self.problem.merit) if cap > self.problem.cap else found
        return Trial(cap, self.problem.merit(chosen)[0], int(np.count_nonzero(chosen & (self.problem.protein >= 0))))

    @property
    def listed(self) -> Bools:
        """Along the experiment's transitions: those to measure."""
        owner = self.optimization.experiment.transitions["analyte"]
        return np.asarray(self.targets.listed & self.table["in_panel"].to_numpy()[owner])

    def assay(self) -> Assay:
        in_panel = self.table["in_panel"].to_numpy()[self.optimization.curves.analytes]
        return assay_of(self.optimization, self.record(), in_panel)

    @property
    def resolved(self) -> dict[str, Any]:
        """Every setting as it is used."""
        return self.limits | self.optimization.resolved

    def summary(self) -> str:
        return tables.summary(self)

    @property
    def tables(self) -> Tables:
        return {"panel": partial(tables.panel_table, self), "proteins": partial(tables.proteins_table, self)}

    def record(self) -> dict[str, Any]:
        own = {"command": "panel", "settings": self.resolved, "warnings": self.warnings, "proven": self.is_proven}
        return files.record(self.optimization) | own

    def _report(self, progress: Progress) -> Writer:
        from optimizer.panel.report import report_writer

        return report_writer(self, progress)

    def _assay(self, _: Progress) -> Writer:
        return assay_writer(self.assay())

    documents: ClassVar[Mapping[str, Document]] = {
        "report": Document("panel.pdf", "the PDF", _report, UpTo(1000, "analytes", lambda panel: len(panel.table))),
        "assay": Document(FILE_NAME, "the assay", _assay, always=True),
    }


def _rounded_up(value: float) -> float:
    """To three digits."""
    step = 10.0 ** (np.floor(np.log10(value)) - 2)
    return float(np.ceil(value / step - 1e-9) * step)
