"""Figures of merit of a whole experiment by one or more methods, with its transitions as they are marked."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from core.analyses.limits.fitting import Fit, MethodSetup, fit_curves
from core.analyses.limits.tables import detail_tables, figures_table, fits_summary, with_infinite_limits
from core.curves.curve import Curve
from core.curves.curve_set import CurveSet
from core.data.status import Outcome
from core.errors import InputError
from core.findings.effects import with_effects
from core.findings.finding import Finding
from core.findings.screening import Screening, find_faults
from core.findings.tables import finding_records, findings_summary, findings_table
from core.methods import method_class, parameters_of, unused_options
from core.methods.base import Method
from core.methods.status import refusal
from core.output.analysis import Analysis, Tables
from core.output.provenance import run_record
from core.runtime.parallel import Pacing, Progress, no_progress, spread


class Fits(Analysis):
    """Every curve of an experiment, fitted by each of some methods. Call `run` before asking for results.

    Parameters
    ----------
    methods
        Names from the registry. A repeated one counts once.
    options
        The options that the user gave. Each applies to the methods that have it.
    detailed
        True for `fit`, which also reads each run off the first method's curve and keeps that method's own tables.
        False for `compare`.
    """

    def __init__(self, curves: CurveSet, methods: Sequence[str], options: Mapping[str, Any], detailed: bool) -> None:
        if not methods:
            raise InputError("Name at least one method, as in --methods profile,skyline.")
        self.curves = curves
        self.source = curves.experiment.source
        self.methods = list(dict.fromkeys(methods))
        self.detailed = detailed
        document = curves.experiment.document
        self._setups = {
            name: MethodSetup(method_class(name), parameters_of(name, options, document)) for name in self.methods
        }
        self.warnings = curves.warnings_under(*(setup.parameters for setup in self._setups.values()))
        self.warnings += unused_options(self.methods, options)
        screening = Screening(curves, find_faults(curves))
        self._screenings = {
            name: screening.for_method(setup.method_class.leaves_out_faults) for name, setup in self._setups.items()
        }
        #: By the name of each method, its fit of each curve.
        self._fits: dict[str, list[Fit]] = {}

    def run(self, jobs: int | None = None, progress: Progress = no_progress) -> "Fits":
        setups = list(self._setups.values())
        work = partial(fit_curves, setups, self.detailed)
        pacing = Pacing.of_all([setup.method_class.pacing for setup in setups])
        by_curve = list(spread(work, self._curves, len(self.curves), "Fitting", pacing, jobs, progress))
        for position, name in enumerate(self.methods):
            self._fits[name] = [fits[position] for fits in by_curve]
        return self

    def _curves(self, index: int) -> list[Curve]:
        """The curve as each method gets it, since only some leave faults out."""
        return [screening.curve(index) for screening in self._screenings.values()]

    def bound_methods(self, index: int) -> dict[str, Method]:
        """By name, each method that could work on this curve, bound to it again for drawing."""
        return {
            name: setup.bind(curve)
            for (name, setup), curve in zip(self._setups.items(), self._curves(index), strict=True)
            if not refusal(curve, curve.marked) and self._fits[name][index].figures.status.outcome is not Outcome.ERROR
        }

    @property
    def findings(self) -> list[Finding]:
        """A finding counts as left out if any of the methods leaves it out."""
        leaving_out = [name for name, setup in self._setups.items() if setup.method_class.leaves_out_faults]
        name = (leaving_out or self.methods)[0]
        return with_effects(
            self._screenings[name].findings, dict(zip(self.curves.names, self._fits[name], strict=True))
        )

    def table(self) -> pd.DataFrame:
        """A row per curve and method. A limit that does not exist is NaN."""
        return figures_table(self.curves.names, self._setups, self._fits)

    def other_tables(self) -> dict[str, pd.DataFrame]:
        """For a detailed fit: `runs`, and the first method's own tables."""
        if not self.detailed:
            return {}
        return detail_tables(self._screenings[self.methods[0]], self._fits[self.methods[0]])

    def summary(self) -> str:
        lines = [fits_summary(self.curves, self._setups, self._fits), findings_summary(self.findings)]
        return "\n".join(filter(None, lines))

    @property
    def tables(self) -> Tables:
        findings = {"findings": partial(findings_table, self.findings)}
        if not self.detailed:
            return {"comparison": self.table} | findings
        others = self.other_tables()
        details = {name: partial(others.get, name) for name in others}
        return {"figuresofmerit": lambda: with_infinite_limits(self.table()), **details, **findings}

    def record(self) -> dict[str, Any]:
        parameters = {name: setup.parameters for name, setup in self._setups.items()}
        revisions = {name: setup.method_class.revision for name, setup in self._setups.items()}
        if self.detailed:
            command = "fit"
            (name,) = self.methods
            settings = {"method": name, "method_revision": revisions[name], **parameters[name]}
        else:
            command = "compare"
            settings = {"methods": parameters, "method_revisions": revisions}
        return run_record(
            command,
            self.source,
            settings | self.curves.resolved,
            self.warnings,
            citations={name: setup.method_class.citation for name, setup in self._setups.items()},
            findings=finding_records(self.findings),
        )
