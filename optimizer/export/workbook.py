"""An optimization as one Excel workbook."""

from core.data.status import Outcome
from core.output.files import Writer
from core.output.provenance import record_table
from core.output.workbook import sheets_writer
from core.runtime.parallel import Progress, no_progress
from optimizer.export.analyte_texts import edits_text, uloq_text
from optimizer.export.files import result_tables, titled_record
from optimizer.export.summary_sheet import summary_sheet
from optimizer.optimization import Optimization
from optimizer.search.result import AnalyteResult


def workbook_writer(optimization: Optimization, progress: Progress = no_progress) -> Writer:
    """A summary to read, a sheet for each result table, and one for what run.json holds."""
    sheets = {name.title(): make() for name, make in result_tables(optimization).items()}
    sheets["Findings"]["kind"] = [finding.kind.title for finding in optimization.findings]
    sheets["Analytes"]["method"] = optimization.method_class.title
    # A limit that is only a bound says so here, as in the window. The columns of numbers cannot.
    results = optimization.finished
    lloqs = [_lloq_to_report(result) for result in results]
    sheets["Analytes"].insert(1, "lloq_to_report", lloqs)
    sheets["Analytes"].insert(2, "uloq_to_report", [uloq_text(optimization, result) for result in results])
    names = optimization.curves.names
    edits = {f"Edit of {names[index]}": edits_text(optimization, index) for index in sorted(optimization.edits)}
    sheets["Settings"] = record_table(titled_record(optimization), edits)
    summary = summary_sheet(optimization, progress)
    return sheets_writer({"Summary": summary, **sheets}, optimization.curves.units.common, progress)


def _lloq_to_report(result: AnalyteResult) -> str:
    """With the window's warning, since the status and the note are many columns away."""
    text, outcome = result.span.lower_limit_text(result.optimized.lloq), result.optimized.status.outcome
    words = [] if outcome in (Outcome.OK, Outcome.AT_LOWEST) else [outcome.value]
    words += ["check"] if result.flagged else []
    return f"{text} ({', '.join(words)})" if text and words else text
