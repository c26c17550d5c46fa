"""The PDF report: the settings and a table of all analytes, the findings and edits, then a page for each analyte."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from core.errors import listing
from core.findings.finding import Finding, Kind
from core.methods.fit_quality import fit_caption, level_table
from core.methods.plots import calibration_plot, profile_plot, share_plot
from core.output.files import Writer
from core.output.pages import Beside, Block, Heading, Paragraph, Plots, Table, pdf_writer
from core.output.plot import VERMILION, number
from core.output.provenance import record_lines, today
from core.runtime.parallel import Progress, no_progress
from optimizer.export import analyte_texts as texts
from optimizer.export.files import titled_record
from optimizer.export.overview import overview_plots
from optimizer.export.plots import set_views
from optimizer.export.summary import summary
from optimizer.optimization import Optimization
from optimizer.search.reasons import in_todays_words
from optimizer.search.result import AnalyteResult

_LISTED_STRAYS = 3


def report_writer(
    optimization: Optimization, progress: Progress = no_progress, indices: Sequence[int] | None = None
) -> Writer:
    """With a page for each of these curves, or for all."""
    shown = range(len(optimization.finished)) if indices is None else indices

    def blocks() -> Iterator[Block]:
        findings = sorted(optimization.findings, key=lambda finding: not finding.left_out)
        yield from _front(optimization, findings)
        by_analyte: dict[str, list[Finding]] = {}
        for finding in findings:
            by_analyte.setdefault(finding.analyte, []).append(finding)
        for done, index in enumerate(shown):
            progress("Drawing the report", done, len(shown))
            yield from _analyte(optimization, index, by_analyte.get(optimization.curves.names[index], []))

    return pdf_writer(optimization.experiment.source.name, blocks)


def _front(optimization: Optimization, findings: list[Finding]) -> Iterator[Block]:
    run = titled_record(optimization)
    yield Heading(optimization.experiment.source.name, starts_page=True)
    yield Paragraph(f"Limits of quantification, reported on {today()}.")
    yield from map(Paragraph, summary(optimization).splitlines()[1:])
    yield Heading("Settings and input")
    yield from map(Paragraph, record_lines(run | {"warnings": []}))
    yield Heading("Results")
    yield _results_table(optimization)
    yield Plots(overview_plots(optimization), height=0.42)
    names = optimization.curves.names
    sections = {
        "Findings": _finding_texts(findings, "Each analyte's page names its runs."),
        "Edits": [f"{names[index]}. {texts.edits_text(optimization, index)}" for index in sorted(optimization.edits)],
        "Warnings": run["warnings"],
        "Method": [optimization.method_class.description],
    }
    for heading, paragraphs in sections.items():
        if paragraphs:
            yield Heading(heading)
            yield from map(Paragraph, paragraphs)


def _finding_texts(findings: list[Finding], where_strays_are: str) -> list[str]:
    """A paragraph for each, but one for all stray peaks if they are many."""
    strays = sum(finding.kind is Kind.STRAY_PEAK for finding in findings)
    if strays <= _LISTED_STRAYS:
        return list(map(_finding_text, findings))
    others = [_finding_text(finding) for finding in findings if finding.kind is not Kind.STRAY_PEAK]
    return [
        *others,
        f"{strays:,} peaks lie at the wrong time. {where_strays_are} findings.csv has the times.",
    ]


def _finding_text(finding: Finding) -> str:
    fate = ", left out" if finding.left_out else ", kept" if finding.kind.can_be_left_out else ""
    return f"{finding.kind.title}{fate}: {finding.message}"


def _results_table(optimization: Optimization) -> Table:
    results, objective, units = optimization.finished, optimization.objective, optimization.curves.units
    other = "lod" if objective == "lloq" else "lloq"
    gain_column = "expected_gain" if optimization.expects_gains else "gain"

    def row(index: int, result: AnalyteResult) -> dict[str, object]:
        limit_text, (low, high) = result.span.lower_limit_text, result.interval
        return {
            "analyte": result.name,
            "protein": texts.protein(optimization, index),
            f"original_{objective}": limit_text(result.original.limit(objective)),
            f"optimized_{objective}": limit_text(result.optimized.limit(objective)),
            "lloq_interval": f"{limit_text(low)} to {number(high) or 'top'}" if low > 0 and low != high else "",
            "uloq": texts.uloq_text(optimization, result),
            other: limit_text(result.optimized.limit(other)) if result.optimized.limit(other) > 0 else "",
            "unit": "" if units.common else units.by_analyte[optimization.curves.analytes[index]],
            gain_column: result.headline_gain(objective),
            "kept": f"{result.chosen.sum()} of {len(result.chosen)}",
            "status": texts.status_text(optimization, index),
        }

    rows = pd.DataFrame([row(index, result) for index, result in enumerate(results)])
    return Table(rows, units.common, [result.flagged for result in results])


def _analyte(optimization: Optimization, index: int, findings: list[Finding]) -> Iterator[Block]:
    result, curve = optimization.finished[index], optimization.curve(index)
    yield Heading(f"{result.name}: {texts.status_text(optimization, index)}", starts_page=True)
    yield Paragraph(_key_figures(optimization, index, curve.unit))
    yield Paragraph(f"{texts.remarks(result)} {result.advice}".strip(), VERMILION if result.flagged else "black")
    if index in optimization.edits:
        yield Paragraph(f"Edited. {texts.edits_text(optimization, index)}")
    unedited = optimization.curves[index]
    if unedited.excluded.any():
        yield Paragraph(f"Excluded in the input: {', '.join(unedited.run_names[unedited.excluded])}.")
    stray_runs = [finding.replicate for finding in findings if finding.kind is Kind.STRAY_PEAK]
    yield from map(Paragraph, _finding_texts(findings, f"They are in {listing(stray_runs, 12)}."))
    if not result.searched:
        return
    views = set_views(optimization.method(index), result.chosen, result)
    yield Paragraph(fit_caption(views[-1]))
    levels, fails = level_table(views[-1])
    transitions = _transitions(optimization, result)
    plots = [calibration_plot(views), profile_plot(views), share_plot(curve, result.chosen)]
    tables = Beside(Table(transitions, curve.unit), Table(levels.drop(columns="failure"), curve.unit, fails.tolist()))
    yield Plots(plots, height=0.5, shares=(39, 28, 33), below=tables)


def _key_figures(optimization: Optimization, index: int, unit: str) -> str:
    result, objective = optimization.finished[index], optimization.objective
    before, after = (result.span.lower_limit_text(own.limit(objective)) for own in (result.original, result.optimized))
    facts = [
        texts.protein(optimization, index),
        f"{objective.upper()} {before} → {after} {unit if result.optimized.limit(objective) > 0 else ''}".strip(),
        texts.further_figures(optimization, result),
        f"QC LLOQ {number(result.qc_levels.lloq)}" if result.qc_levels.lloq > 0 else "",
        f"{result.chosen.sum()} of {len(result.chosen)} transitions kept",
    ]
    return " · ".join(filter(None, facts))


def _transitions(optimization: Optimization, result: AnalyteResult) -> pd.DataFrame:
    """The kept ones first, each part in the order of rank."""
    assert result.ranks is not None
    own = optimization.experiment.transitions.iloc[result.rows]
    singles = result.trial_limits("single", optimization.objective)
    table = pd.DataFrame(
        {
            "transition": own["name"].to_numpy(object),
            "product_mz": own["product_mz"].to_numpy(float),
            f"single_{optimization.objective}": [result.span.lower_limit_text(limit) for limit in singles],
            "reason": list(map(in_todays_words, result.reasons)),
        }
    )
    return table.iloc[np.lexsort((result.ranks, ~result.chosen))]
