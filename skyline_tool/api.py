"""The public functions. Each hands its arguments to `optimizer.requests`, as the command line does."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from core.data.experiment import Experiment
from core.methods import DEFAULT, REGISTRY, method_class, parameters_of
from core.readers.load import load
from core.readers.read import TableSource
from core.runtime.parallel import Progress, no_progress
from optimizer import requests
from optimizer.analysis import Optimized
from optimizer.requests import Data
from skyline_tool.results import (
    FitResult,
    LinearityResult,
    OptimizeResult,
    PanelResult,
    PeaksResult,
    QuantifyResult,
    ValidationResult,
)


def read(
    source: Data,
    concentrations: TableSource | None = None,
    *,
    multipliers: TableSource | None = None,
    format: str = "auto",
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    chromatograms: str | os.PathLike[str] | None = None,
    progress: Progress = no_progress,
) -> Experiment:
    """Read an input once, for several analyses.

    Parameters
    ----------
    source : path, DataFrame or Experiment
        A Skyline report or document, another program's table, or what an earlier `read` returned. A list of paths is
        read as one batch each.
    concentrations : path or DataFrame, optional
        A map: a table of each run's concentration and sample type. It overrules what `source` says. The
        concentrations may have any unit, and every limit is given in that unit.
    multipliers : path or DataFrame, optional
        A table of peptide and multiplier. Each peptide's concentrations are multiplied by its factor.
    format : str, default 'auto'
        The kind of table: 'skyline', 'diann', 'spectronaut', 'encyclopedia', 'features' or 'generic'. With 'auto' it
        is recognised from the content.
    encoding : str, optional
        The text encoding, such as 'cp1252', if it is not recognised.
    columns : mapping of str to str, optional
        Unusual headers by field, such as ``{'area': 'Height'}``.
    chromatograms : path, optional
        The .skyd that a report's areas come from. A Skyline document finds its own.
    progress : callable, optional
        Called with the name of the stage, the amount done, and the total (0 if it is unknown).

    Returns
    -------
    Experiment
        The data, to pass as `source` to the other functions. Its attributes are not public.

    Raises
    ------
    InputError
        If a file or an argument cannot be used. The message names the place and the fix.
    """
    return load(
        source,
        concentrations,
        multipliers,
        format=format,
        encoding=encoding,
        columns=columns,
        chromatograms=chromatograms,
        progress=progress,
    )


def demo(kind: str = "curve") -> pd.DataFrame:
    """Simulate a Skyline report.

    Parameters
    ----------
    kind : {'curve', 'validation', 'samples'}, default 'curve'
        A dilution curve of 60 peptides, a three-day validation of 12, or two later batches of samples with the
        curve's peptides, for `quantify`.

    Returns
    -------
    DataFrame
        A row for each transition in each run, to pass as `source` to the other functions.
    """
    from core.simulation.demo import demo_report

    return demo_report(kind)


def methods() -> pd.DataFrame:
    """List the methods that compute limits.

    Returns
    -------
    DataFrame
        A row for each method. The columns are `method` (the name to pass to other functions), `title`, `limits`
        (which of 'lod' and 'lloq' it defines), `options` (a dict of their defaults), `description` and `citation`.
    """
    rows = []
    for name in REGISTRY:
        method = method_class(name)
        rows.append(
            {
                "method": name,
                "title": method.title,
                "limits": method.limits,
                "options": parameters_of(name, {}),
                "description": method.description,
                "citation": method.citation,
            }
        )
    return pd.DataFrame(rows)


def optimize(
    source: Data,
    concentrations: TableSource | None = None,
    *,
    method: str = DEFAULT,
    min_transitions: int = 3,
    max_transitions: int | None = None,
    ions: str = "all",
    objective: str | None = None,
    refine: bool | None = None,
    validate: bool | None = None,
    pin_in: Iterable[str] = (),
    pin_out: Iterable[str] = (),
    repair_peaks: bool = False,
    jobs: int | None = None,
    progress: Progress = no_progress,
    **options: Any,
) -> OptimizeResult:
    """Choose the transitions that give each analyte its lowest limit.

    Parameters
    ----------
    source : path, DataFrame or Experiment
        A Skyline report or document, another program's table, or what `read` returned.
    concentrations : path or DataFrame, optional
        A table of each run's concentration and sample type, as in `read`.
    method : str, default 'profile'
        How limits are computed. `methods` lists the names.
    min_transitions : int, default 3
        Keep at least this many transitions of each analyte.
    max_transitions : int, optional
        Keep at most this many, unless more are pinned in.
    ions : {'all', 'selective'}, default 'all'
        With 'selective', y1, y2, b1, b2, immonium ions, and MS1 ions beside fragments are left out, unless they are
        pinned in or the analyte has no others.
    objective : {'lloq', 'lod'}, optional
        The limit to lower. The default is the LLOQ, if the method defines one.
    refine : bool, optional
        Whether to swap, drop and add transitions until no set is better. It is on by default for 'profile'.
    validate : bool, optional
        Whether to measure the gain on replicate series that were left out of the choice. It is on by default for
        'profile'.
    pin_in, pin_out : iterable of str, optional
        Transitions to keep always, and never. Write 'ANALYTE:TRANSITION', or 'TRANSITION' for every analyte. A ``*``
        matches anything.
    repair_peaks : bool, default False
        Whether to integrate stray peaks where they belong, which takes the chromatograms. The limit without that is
        then given as `unrepaired_lloq`.
    jobs : int, optional
        How many processors to use; all by default. It never changes a result.
    progress : callable, optional
        Called with the name of the stage, the amount done, and the total (0 if it is unknown).
    **options
        The command line's other flags, with underscores. The settings on points are `normalization`,
        `analyte_label`, `reference_label`, `ms_level`, `separate_batches`, `keep_non_quantitative`, `keep_faults`,
        and `unit`. Those on samples are `ion_ratio_window`, `endogenous` and `reference_concentration`. The method's
        own options, such as `max_cv`, are listed by `methods`. A CV is a fraction, so 20% is 0.2.

    Returns
    -------
    OptimizeResult
        Its limits are in the unit of the input's concentrations.

    Raises
    ------
    InputError
        If the input or an option cannot be used. An analyte that fails raises nothing; its `status` says why.

    Examples
    --------
    >>> result = optimize(demo(), min_transitions=4, pin_out=["y3+"], max_cv=0.2)
    >>> limits = result.analytes[["analyte", "original_lloq", "optimized_lloq"]]
    """
    options |= {
        "method": method,
        "objective": objective,
        "refine": refine,
        "validate": validate,
        "min_transitions": min_transitions,
        "max_transitions": max_transitions,
        "ions": ions,
        "pin_in": pin_in,
        "pin_out": pin_out,
        "repair_peaks": repair_peaks,
        "jobs": jobs,
    }
    return OptimizeResult(requests.optimize(source, options, progress, concentrations))


def panel(
    source: Data | OptimizeResult,
    concentrations: TableSource | None = None,
    *,
    max_lloq: float | None = None,
    per_protein: int | None = None,
    max_concurrent: int | None = None,
    window: float | None = None,
    progress: Progress = no_progress,
    **options: Any,
) -> PanelResult:
    """Choose the analytes to go on measuring: the most proteins, then the most analytes, then the lowest limits.

    Parameters
    ----------
    source : path, DataFrame, Experiment or OptimizeResult
        Any input of `optimize`, a saved project, or what `optimize` returned.
    concentrations : path or DataFrame, optional
        A table of each run's concentration and sample type, as in `read`.
    max_lloq : float, optional
        The highest LLOQ that is acceptable, in the unit of the input's concentrations.
    per_protein : int, optional
        The most analytes of one protein or molecule list.
    max_concurrent : int, optional
        The most transitions at one time, of all labels and with the qualifiers and the standards.
    window : float, optional
        The whole width of each window, in minutes. By default it follows the peaks' widths and their drift.
    progress
        As in `optimize`.
    **options
        `acquisition='prm'` counts precursors. `keep`, `drop` and `standard` are names of analytes or proteins, in
        which ``*`` matches anything. An input that is not optimized yet also takes the options of `optimize`.

    Returns
    -------
    PanelResult
        Every analyte and protein, with the reason if it is left out.

    Raises
    ------
    InputError
        If the input or an option cannot be used. If the limits allow no panel, the message gives the nearest that do.

    Examples
    --------
    >>> result = panel(demo(), per_protein=2, max_concurrent=20)
    >>> chosen = result.panel[result.panel["in_panel"]]
    """
    options |= {"max_lloq": max_lloq, "per_protein": per_protein, "max_concurrent": max_concurrent, "window": window}
    own = requests.panel_options(options)
    optimized = requests.optimized(_unwrapped(source), options, progress, concentrations)
    return PanelResult(requests.panel(optimized, own, progress))


def open_project(
    path: str | os.PathLike[str], *, jobs: int | None = None, progress: Progress = no_progress
) -> OptimizeResult:
    """Open a project as it was saved. Analytes that were not finished then are computed now.

    Parameters
    ----------
    path : path
        A .lloq file, from the window or from `OptimizeResult.save`.
    jobs, progress
        As in `optimize`.

    Returns
    -------
    OptimizeResult
        The saved results, with the edits that were made in the window.

    Raises
    ------
    InputError
        If the file is damaged, or was written in a newer format.
    """
    return OptimizeResult(requests.open_project(Path(path), jobs, progress), own_files=[Path(path)])


def fit(
    source: Data,
    concentrations: TableSource | None = None,
    *,
    method: str = DEFAULT,
    jobs: int | None = None,
    progress: Progress = no_progress,
    **options: Any,
) -> FitResult:
    """Compute each analyte's figures of merit, with the transitions that the input marks quantitative.

    Parameters
    ----------
    source : path, DataFrame or Experiment
        A Skyline report or document, another program's table, or what `read` returned.
    concentrations : path or DataFrame, optional
        A table of each run's concentration and sample type, as in `read`.
    method : str, default 'profile'
        How limits are computed. `methods` lists the names.
    jobs, progress
        As in `optimize`.
    **options
        `repair_peaks`, the settings on points and the method's own options, as in `optimize`.

    Returns
    -------
    FitResult
        The limits, in the unit of the input's concentrations, and every run as read off its curve.

    Raises
    ------
    InputError
        If the input or an option cannot be used.
    """
    return FitResult(requests.fit(method, source, options | {"jobs": jobs}, progress, concentrations))


def compare(
    source: Data,
    concentrations: TableSource | None = None,
    *,
    methods: Iterable[str] | str,
    jobs: int | None = None,
    progress: Progress = no_progress,
    **options: Any,
) -> FitResult:
    """Compute the figures of merit of `fit` by several methods, side by side.

    Parameters
    ----------
    source : path, DataFrame or Experiment
        A Skyline report or document, another program's table, or what `read` returned.
    concentrations : path or DataFrame, optional
        A table of each run's concentration and sample type, as in `read`.
    methods : iterable of str, or str
        The methods' names, as a list or as one text such as 'profile,skyline'.
    jobs, progress
        As in `optimize`.
    **options
        As in `optimize`. An option applies to each method that has it.

    Returns
    -------
    FitResult
        A row for each analyte and method, with limits in the unit of the input's concentrations.

    Raises
    ------
    InputError
        If the input or an option cannot be used.
    """
    names = methods.split(",") if isinstance(methods, str) else list(methods)
    return FitResult(requests.compare(names, source, options | {"jobs": jobs}, progress, concentrations))


def peaks(source: Data, concentrations: TableSource | None = None, *, progress: Progress = no_progress) -> PeaksResult:
    """Find the peaks that were integrated at the wrong time, and propose boundaries for them.

    Parameters
    ----------
    source : path, DataFrame or Experiment
        A Skyline document, a report with times, or what `read` returned. Areas need its chromatograms.
    concentrations : path or DataFrame, optional
        A table of each run's concentration and sample type, as in `read`. It tells which runs are the high standards;
        without any, an analyte's strongest runs stand in.
    progress
        As in `optimize`.

    Returns
    -------
    PeaksResult
        A row for each transition and run.

    Raises
    ------
    InputError
        If the input cannot be used, or has no times.
    """
    return PeaksResult(requests.peaks(source, {}, progress, concentrations))


def validate(
    source: Data | OptimizeResult,
    concentrations: TableSource | None = None,
    *,
    rules: str | None = None,
    ranges: TableSource | None = None,
    title_fields: Mapping[str, str] | None = None,
    repair_peaks: bool = False,
    jobs: int | None = None,
    progress: Progress = no_progress,
    **options: Any,
) -> ValidationResult:
    """Judge each analyte's standards, QCs and blanks by a guideline's numerical criteria, and report its samples.

    Parameters
    ----------
    source : path, list of paths, DataFrame, Experiment or OptimizeResult
        Any input of `optimize`, with one or more batches. The transitions are those that it marks quantitative. An
        `OptimizeResult` gives its chosen ones and its settings on points, and the result says that they were chosen
        on these same data. What was set on the Validation tab of a project applies where no argument is given.
    concentrations : path or DataFrame, optional
        A table of each run's concentration, sample type and batch, as in `read`.
    rules : {'m10', 'accuracy-profile', 'cptac'}, default 'm10'
        Whose criteria to apply.
    ranges : path or DataFrame, optional
        A table of `analyte` and any of `lloq`, `uloq`, `fit` and `weighting`, for the analytes that have their own.
    title_fields : dict, optional
        The laboratory's own lines on the report's first page, such as {'Study': 'PK-12'}.
    repair_peaks, jobs, progress
        As in `optimize`. A validation needs only one processor.
    **options
        `fit` ('linear' or 'quadratic'), `weighting` ('none', '1/x' or '1/x2'), `range` ('all' or 'auto') and
        `tolerance` of M10, `beta` and `limit` of the accuracy profile, and the settings on samples, labels and
        normalization of `optimize`.

    Returns
    -------
    ValidationResult
        Too small a design is 'not assessed', and never passes.

    Raises
    ------
    InputError
        If the input or an option cannot be used.
    """
    options |= {"rules": rules, "ranges": ranges, "title_fields": title_fields, "repair_peaks": repair_peaks}
    return ValidationResult(requests.validate(_unwrapped(source), options, progress, concentrations))


def quantify(
    assay: str | os.PathLike[str] | OptimizeResult | PanelResult | ValidationResult,
    source: Data,
    concentrations: TableSource | None = None,
    *,
    calibrate: str | None = None,
    progress: Progress = no_progress,
    **options: Any,
) -> QuantifyResult:
    """Read later batches of samples with the transitions, the range and the ion ratios of an assay.

    Parameters
    ----------
    assay : path, OptimizeResult, PanelResult or ValidationResult
        An assay.json, a saved project, or what `optimize`, `panel` or `validate` returned.
    source : path, list of paths, DataFrame or Experiment
        Any input of `optimize`, with one or more batches. Several files are one batch each.
    concentrations : path or DataFrame, optional
        A table of each run's concentration, sample type and batch, as in `read`.
    calibrate : {'standards', 'rescale', 'stored'}, optional
        Fit each batch's own standards, let a few calibrators scale the assay's curve, or take that curve as it is.
        The default is 'standards' with four levels in the assay's range, and otherwise 'rescale'.
    progress
        As in `optimize`.
    **options
        `ion_ratio_window` and `endogenous`, if they are to differ from the assay's, and `reference_concentration`.

    Returns
    -------
    QuantifyResult
        Each reading with its 90% interval and its flags.

    Raises
    ------
    InputError
        If the assay, the input or an option cannot be used, or if there are no calibrators and `calibrate` is not
        'stored'. An analyte that cannot be read raises nothing; its `status` says why.

    Examples
    --------
    >>> result = quantify(optimize(demo()), demo("samples"))
    >>> to_send = result.results
    """
    opened = requests.open_assay(
        assay._analysis if isinstance(assay, OptimizeResult | PanelResult | ValidationResult) else assay, progress
    )
    return QuantifyResult(
        requests.quantify(opened, source, options | {"calibrate": calibrate}, progress, concentrations)
    )


def linearity(
    source: Data | OptimizeResult,
    samples: TableSource | None = None,
    *,
    standard_types: Iterable[str] = (),
    blank_types: Iterable[str] = (),
    qc_types: Iterable[str] = (),
    sample_types: Iterable[str] = (),
    progress: Progress = no_progress,
    **options: Any,
) -> LinearityResult:
    """Find each compound's linear range in each batch, and the samples that lie within it.

    Parameters
    ----------
    source : path, DataFrame, Experiment or OptimizeResult
        A feature table, or any input of `optimize`. Given an `OptimizeResult`, the chosen transitions are used. It
        keeps its own samples and settings on points, and others that are given beside it are named in `warnings`.
    samples : path or DataFrame, optional
        A table of every run with its sample type, batch and dilution. The dilution is a relative concentration in
        any unit, so higher is stronger.
    standard_types, blank_types, qc_types, sample_types : iterable of str, optional
        Your own names for the sample types of standards, blanks, QCs and study samples, beside the usual ones.
    progress : callable, optional
        As in `optimize`.
    **options
        The settings on points, as in `optimize`, and the flags of ``lloq linearity`` with underscores, such as
        `min_points` (a number of levels), `min_r2` and `max_deviation` (a fraction of the area).

    Returns
    -------
    LinearityResult
        Its ranges are in the unit of the input's concentrations or dilutions.

    Raises
    ------
    InputError
        If the input or an option cannot be used.
    """
    options |= {
        "standard_types": standard_types,
        "blank_types": blank_types,
        "qc_types": qc_types,
        "sample_types": sample_types,
    }
    return LinearityResult(requests.linearity(_unwrapped(source), options, progress, samples))


def _unwrapped(source: Data | OptimizeResult) -> Data | Optimized:
    return source._analysis if isinstance(source, OptimizeResult) else source
