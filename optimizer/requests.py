"""From an input or a project, and flat options, to a finished `Analysis`: for the commands, the API and the window.

Each request takes the source, the options, a `Progress` and a map. An option that is None is not given, and `jobs` is
an option. Options are checked before the source is read, where that is possible.
"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from core.analyses.arguments import check_options, overruled_options, split_options, unused_point_options
from core.analyses.limits.fits import Fits
from core.analyses.peaks.repairing import Repairs, repair_strays, repaired_curves
from core.analyses.peaks.survey import PeakSurvey
from core.analyses.quantification.assay_file import OpenAssay, read_assay
from core.analyses.samples.quantification import Quantification, checked_options
from core.analyses.validation.validation import Validation
from core.curves.curve_set import CurveSet
from core.curves.planning import plan_curves
from core.data.experiment import Experiment
from core.data.sample_types import SampleType
from core.errors import InputError, listing
from core.output.earlier_results import file_hash
from core.peaks.repairs import with_repairs
from core.readers.load import load
from core.readers.read import TableSource
from core.runtime.parallel import Progress
from optimizer.analysis import Optimized
from optimizer.arguments import settings_of
from optimizer.edits import curves_named, pin_edits, with_repaired_peaks
from optimizer.optimization import Optimization
from optimizer.panel.options import OPTIONS as PANEL_OPTIONS
from optimizer.panel.panel import Offer, Panel
from optimizer.project import read as project_file
from optimizer.review.history import Review
from optimizer.review.marks import marks_of

if TYPE_CHECKING:
    from core.analyses.linearity.assessment import Assessment

Data: TypeAlias = TableSource | Experiment | Sequence[str | os.PathLike[str]]
Options: TypeAlias = Mapping[str, Any]
Map: TypeAlias = TableSource | None

#: The sample type that each of these options of `linearity` adds names to.
_SAMPLE_TYPE_OF_OPTION = {
    "standard_types": SampleType.STANDARD,
    "blank_types": SampleType.BLANK,
    "qc_types": SampleType.QC,
    "sample_types": SampleType.UNKNOWN,
}
#: The options of `panel` that name analytes.
_ROLES = ("keep", "drop", "standard")


def optimize(source: Data, options: Options, progress: Progress, concentrations: Map = None) -> Optimized:
    options = dict(options)
    jobs, repair_peaks = options.pop("jobs", None), options.pop("repair_peaks", False)
    pin_in, pin_out = options.pop("pin_in", ()), options.pop("pin_out", ())
    curve_settings, settings = settings_of(options)
    curves = CurveSet(load(source, concentrations, progress=progress), curve_settings)
    edits = pin_edits(curves, pin_in, pin_out)
    repairs = repair_strays(curves, progress=progress) if repair_peaks else Repairs({}, [])
    optimization = Optimization(curves, settings, with_repaired_peaks(edits, repairs.by_curve))
    optimization.warnings += repairs.warnings
    return Optimized(optimization.run(jobs, progress))


def open_project(path: Path, jobs: int | None, progress: Progress) -> Optimized:
    return Optimized(project_file.open_project(path).run(jobs, progress))


def optimized(source: Data | Optimized, options: Options, progress: Progress, concentrations: Map = None) -> Optimized:
    """That of an input, of a project, or the one that is given."""
    if not (isinstance(source, Optimized) or _is_project(source)):
        return optimize(source, options, progress, concentrations)
    given = [name for name, value in {**options, "concentrations": concentrations}.items() if value is not None]
    if refused := [name for name in given if name != "jobs"]:
        raise InputError(f"An optimization has its own data and settings. Leave out {listing(refused)}.")
    return source if isinstance(source, Optimized) else open_project(Path(str(source)), options.get("jobs"), progress)


def _is_project(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and project_file.is_project(Path(source))


def fit(method: str, source: Data, options: Options, progress: Progress, concentrations: Map = None) -> Fits:
    return _fits([method], source, options, progress, concentrations, detailed=True)


def compare(
    methods: Sequence[str], source: Data, options: Options, progress: Progress, concentrations: Map = None
) -> Fits:
    names = [name.strip() for name in methods if name.strip()]
    return _fits(names, source, options, progress, concentrations, detailed=False)


def _fits(
    methods: list[str], source: Data, options: Options, progress: Progress, concentrations: Map, detailed: bool
) -> Fits:
    curve_settings, method_options = split_options(options)
    jobs, repair_peaks = method_options.pop("jobs", None), method_options.pop("repair_peaks", False)
    check_options(methods, method_options)
    experiment = load(source, concentrations, progress=progress)
    if repair_peaks:
        experiment = repaired_curves(CurveSet(experiment, curve_settings), progress).experiment
    # A published program gives iRT peptides limits too, and these tables are compared with its.
    curves = CurveSet(experiment, curve_settings, plan_curves(experiment, curve_settings, finds_irt=False))
    fits = Fits(curves, methods, method_options, detailed)
    fits.warnings += [*overruled_options(fits.methods, method_options), *unused_point_options(curves)]
    return fits.run(jobs, progress)


def peaks(source: Data, options: Options, progress: Progress, concentrations: Map = None) -> PeakSurvey:
    """It has no options of its own."""
    return PeakSurvey(load(source, concentrations, progress=progress)).run(progress)


def validate(source: Data | Optimized, options: Options, progress: Progress, concentrations: Map = None) -> Validation:
    """The settings that a project holds apply where none is given."""
    curve_settings, own_options = split_options(options)
    on_points = {name for name, value in options.items() if value is not None and name not in own_options}
    repair_peaks = own_options.pop("repair_peaks", False)
    own_options.pop("jobs", None)
    if not isinstance(source, Optimized):
        experiment = load(source, concentrations, progress=progress)
        if repair_peaks:
            experiment = repaired_curves(CurveSet(experiment, curve_settings), progress).experiment
        return Validation(experiment, curve_settings, own_options).run(progress)
    if concentrations is not None or repair_peaks or on_points - curve_settings.on_samples.keys():
        raise InputError("An optimization has its own concentrations, repairs and settings on points. Leave them out.")
    validation = validation_of(source.optimization, own_options)
    on_samples = {name: curve_settings.on_samples[name] for name in on_points}
    validation.study.settings = replace(validation.study.settings, **on_samples)
    return validation.run(progress)


def panel_options(options: dict[str, Any]) -> dict[str, Any]:
    """Take a panel's own options out of those of an optimization, and check them."""
    own = {
        option.name: option.checked(value)
        for option in PANEL_OPTIONS
        if (value := options.pop(option.name, None)) is not None
    }
    return own | {name: () if (names := options.pop(name, None)) is None else names for name in _ROLES}


def panel(optimized: Optimized, options: Options, progress: Progress) -> Panel:
    """`options` are those of `panel_options`. The limits that a project holds apply where none is given."""
    review = Review(optimized.optimization.snapshot())
    kept, dropped, standards = (curves_named(review.optimization.curves, options[name]) for name in _ROLES)
    review.apply(review.mark_standard(standards, True))
    review.apply(review.keep(dropped, False))
    review.apply(review.keep(kept, True))  # last, so that one analyte of a dropped protein can stay
    return Panel(Offer.of(review.optimization), review.optimization.panel_limits | dict(options)).run(progress)


def open_assay(source: str | os.PathLike[str] | Optimized | Panel | Validation, progress: Progress) -> OpenAssay:
    """That of an assay's file, of a project's, or of an analysis."""
    if isinstance(source, Optimized | Panel | Validation):
        return OpenAssay(source.assay(), {})
    if not isinstance(source, str | os.PathLike):
        raise InputError("The assay must be the path of an assay.json or of a project, or the result of optimize.")
    path = Path(source)
    if project_file.is_project(path):
        return OpenAssay(open_project(path, None, progress).assay(), {str(path.absolute()): file_hash(path)})
    return read_assay(path)


def quantify(
    assay: OpenAssay, source: Data, options: Options, progress: Progress, concentrations: Map = None
) -> Quantification:
    options = checked_options({name: value for name, value in options.items() if name != "jobs"})
    return Quantification(assay, load(source, concentrations, progress=progress), options).run(progress)


def linearity(source: Data | Optimized, options: Options, progress: Progress, samples: Map = None) -> "Assessment":
    # Imported here so that the other analyses do not wait for the linear range's modules to load.
    from core.analyses.linearity.assessment import Assessment
    from core.analyses.linearity.inputs import prepared
    from core.analyses.linearity.options import idle_options
    from optimizer.linearity import assess_chosen, not_for_chosen

    curve_settings, step_options = split_options(options)
    on_points = {name: value for name, value in options.items() if value is not None and name not in step_options}
    step_options.pop("jobs", None)
    type_names = {option: step_options.pop(option, ()) for option in _SAMPLE_TYPE_OF_OPTION}
    warnings = idle_options(step_options)
    if isinstance(source, Optimized):
        on_runs = [option for option, names in type_names.items() if list(names)]
        warnings += not_for_chosen(
            source.optimization, on_points, on_runs if samples is None else ["samples", *on_runs]
        )
        assessment = assess_chosen(source.optimization, step_options, progress)
    else:
        names_by_type = {_SAMPLE_TYPE_OF_OPTION[option]: names for option, names in type_names.items()}
        experiment = load(source, samples, progress=progress, refuse_repeats=True)
        curves = CurveSet(prepared(experiment, names_by_type), curve_settings)
        assessment = Assessment(curves, step_options, progress=progress)
        warnings += unused_point_options(curves)
    assessment.warnings += warnings
    return assessment


def validation_of(optimization: Optimization, options: Mapping[str, Any]) -> Validation:
    """Of the transitions that it marks, with the user's exclusions and repairs, and not yet run.

    `options` overrule those that the optimization holds.
    """
    experiment, stated = _as_reviewed(optimization), optimization.validation
    chosen_here: frozenset[str] = frozenset()
    if stated.as_optimized is not False:
        marks, transitions = marks_of(optimization), experiment.transitions
        experiment = replace(experiment, transitions=transitions.assign(quantitative=marks.after))
        dropped_any = experiment.any_transition((marks.decided & ~marks.after) | (marks.before != marks.after))
        chosen_here = frozenset(experiment.analytes["name"][dropped_any])
    validation = Validation(experiment, optimization.curves.settings, stated.flat | dict(options), chosen_here)
    validation.study.has_qualifiers = optimization.curves.plan.has_qualifiers
    return validation


def _as_reviewed(optimization: Optimization) -> Experiment:
    """What findings leave out is back in, since the rules have rejections of their own."""
    experiment = optimization.experiment
    excluded = experiment.results["excluded"].to_numpy(copy=True)
    reasons = np.full(len(excluded), "", object)
    reasons[:] = experiment.results.get("exclusion_reason", "")
    for index, edit in optimization.edits.items():
        results = optimization.curves[index].results
        for choice in edit.runs:
            excluded[results[choice.run]] = choice.excluded
            reasons[results[choice.run]] = choice.reason
    if repairs := [repair for edit in optimization.edits.values() for repair in edit.repairs]:
        warning = f"The areas of {len(repairs):,} peak groups are those of repairs that were made in this tool."
        experiment = replace(with_repairs(experiment, repairs), warnings=(*experiment.warnings, warning))
    return replace(
        experiment, results=experiment.results.assign(excluded=excluded, exclusion_reason=pd.Categorical(reasons))
    )
