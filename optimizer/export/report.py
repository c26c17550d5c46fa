"""The PDF report: the answer and the findings, a table of all analytes, the settings, then a page for each analyte."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from core.errors import listing
from core.findings.finding import Finding
from core.findings.groups import FindingGroup, grouped
from core.methods.fit_quality import fit_caption, level_table
from core.methods.plots import calibration_plot, profile_plot, share_plot
from core.output.files import Writer
from core.output.pages import Beside, Block, Heading, Paragraph, Plots, Table, pdf_writer
from core.output.plot import VERMILION, number
from core.output.provenance import record_lines, today
from core.runtime.parallel import Progress, no_progress
from optimizer.export import analyte_texts as texts
from optimizer.export.answer import written_answer
from optimizer.export.files import titled_record
from optimizer.export.overview import has_changed_limits, overview_plots
from optimizer.export.plots import set_views
from optimizer.export.summary import summary
from optimizer.optimization import Optimization
from optimizer.review.concerns import Concern, needs_look, to_look_at
from optimizer.search.reasons import in_todays_words
from optimizer.search.result import AnalyteResult

#: An analyte's page gives the message of each finding of a group, up to this many.
_MOST_MESSAGES = 3


def report_writer(
    optimization: Optimization, progress: Progress = no_progress, indices: Sequence[int] | None = None
) -> Writer:
    """With a page for each of these curves, or for all."""
    shown = range(len(optimization.finished)) if indices is None else indices

    def blocks() -> Iterator[Block]:
        findings = optimization.findings
        yield from _front(optimization, findings)
        by_analyte: dict[str, list[Finding]] = {}
        for finding in findings:
            by_analyte.setdefault(finding.analyte, []).append(finding)
        for done, index in enumerate(shown):
            progress("Drawing the report", done, len(shown))
            yield from _analyte(optimization, index, by_analyte.get(optimization.curves.names[index], []))

    return pdf_writer(optimization.experiment.source.name, blocks)


def _front(optimization: Optimization, findings: list[Finding]) -> Iterator[Block]:
    yield Heading(optimization.experiment.source.name, starts_page=True)
    yield Paragraph(f"Limits of quantification by the method “{optimization.method_class.title}”, on {today()}.")
    for statement in written_answer(optimization):
        yield Heading(statement.headline)
        yield from map(Paragraph, statement.details)
    if findings:
        yield Heading("Findings on the experiment, worst first")
        yield Table(pd.DataFrame(map(_group_row, grouped(findings))))
    if rows := _look_rows(optimization):
        yield Heading("Analytes that need a look, worst first")
        yield Table(pd.DataFrame(rows), optimization.curves.units.common)
    yield Heading("Results")
    gains, counts = overview_plots(optimization)
    yield Plots([gains, counts] if has_changed_limits(optimization) else [counts], height=0.42)
    yield _results_table(optimization)
    run, names = titled_record(optimization), optimization.curves.names
    edits = {index: texts.edits_text(optimization, index) for index in sorted(optimization.edits)}
    sections = {
        "Summary": summary(optimization).splitlines()[1:],
        "Edits": [f"{names[index]}. {text}" for index, text in edits.items() if text],
        "Warnings": run["warnings"],
        "Settings and input": record_lines(run | {"warnings": []}),
        "Method": [optimization.method_class.description],
    }
    for heading, paragraphs in sections.items():
        if paragraphs:
            yield Heading(heading)
            yield from map(Paragraph, paragraphs)


def _look_rows(optimization: Optimization) -> list[dict[str, str]]:
    results, objective, units, rows = optimization.finished, optimization.objective, optimization.curves.units, []
    for index, concern in to_look_at(optimization).items():
        result = results[index]
        is_advice = concern is Concern.BATCHES_DIFFER  # its note does not tell of that
        row = {
            "analyte": result.name,
            objective: result.span.lower_limit_text(result.optimized.limit(objective)),
            "unit": "" if units.common else units.by_analyte[optimization.curves.analytes[index]],
            "status": texts.status_text(optimization, index),
            "why": result.advice if is_advice else " ".join(texts.remark_list(result)[:1]),
        }
        rows.append(row)
    return rows


def _group_row(group: FindingGroup) -> dict[str, str]:
    message = group.message
    if len(group.findings) > 1:
        message += f" {_members(group)} findings.csv lists each."
    return {"finding": group.title, "points": _fate(group), "what_was_found": message}


def _members(group: FindingGroup) -> str:
    """Its analytes, whose pages tell more, or else its runs."""
    analytes = dict.fromkeys(finding.analyte for finding in group.findings)
    if len(analytes) > 1 and "" not in analytes:
        return f"Analytes: {listing(analytes, 4)}."
    return _runs(group, 4)


def _runs(group: FindingGroup, most: int) -> str:
    runs = dict.fromkeys(finding.replicate for finding in group.findings if finding.replicate)
    return f"Runs: {listing(runs, most)}." if runs else ""


def _fate(group: FindingGroup) -> str:
    """Empty for a kind that is only pointed out."""
    if not group.kind.can_be_left_out:
        return ""
    return "left out" if group.left_out == len(group.findings) else "partly left out" if group.left_out else "kept"


def _own_findings(findings: list[Finding]) -> Iterator[str]:
    """Those of one analyte. Many of a kind take one paragraph."""
    for group in grouped(findings):
        is_long = len(group.findings) > _MOST_MESSAGES
        for part in [group] if is_long else [FindingGroup((finding,)) for finding in group.findings]:
            label = ", ".join(filter(None, [part.kind.title, _fate(part)]))
            yield f"{label}: {part.message} {_runs(part, 12) if is_long else ''}".strip()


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
    return Table(rows, units.common, [needs_look(optimization, index) for index in range(len(results))])


def _analyte(optimization: Optimization, index: int, findings: list[Finding]) -> Iterator[Block]:
    result, curve = optimization.finished[index], optimization.curve(index)
    yield Heading(f"{result.name}: {texts.status_text(optimization, index)}", starts_page=True)
    yield Paragraph(_key_figures(optimization, index, curve.unit))
    for position, remark in enumerate(texts.remarks_beside_edits(result)):
        is_why = position == 0 and needs_look(optimization, index)
        yield Paragraph(f"• {remark}", VERMILION if is_why else "black")
    yield Paragraph(result.advice)
    if edits := texts.edits_text(optimization, index):
        yield Paragraph(f"Edited. {edits}")
    unedited = optimization.curves[index]
    if unedited.excluded.any():
        yield Paragraph(f"Excluded in the input: {', '.join(unedited.run_names[unedited.excluded])}.")
    yield from map(Paragraph, _own_findings(findings))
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
    limits = after if before == after else f"{before} → {after}"
    facts = [
        texts.protein(optimization, index),
        f"{objective.upper()} {limits} {unit if result.optimized.limit(objective) > 0 else ''}".strip(),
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
