"""A quantification as a workbook: the table to send first, then every other table."""

import numpy as np

from core.analyses.samples.printable import NO_SAMPLES, Printable, for_readers
from core.analyses.samples.quantification import Quantification
from core.output import column_titles
from core.output.files import Writer
from core.output.provenance import assay_origin, record_table, today
from core.output.workbook import Cell, CrossSheet, Sheets, sheets_writer
from core.runtime.parallel import Progress, no_progress

#: In characters. A longer name wraps.
_NARROWEST, _WIDEST_NAME, _WIDEST_LABEL, _FLAGS_WIDTH = 10, 26, 45, 40


def workbook_writer(quantification: Quantification, progress: Progress = no_progress) -> Writer:
    tables = {name: quantification.tables[name]() for name in ("batches", "samples", "calibration", "matches")}
    tables["matches"] = tables["matches"].rename(columns={"read": "is_read"})
    record = quantification.record()
    sheets: Sheets = {
        "Results": _results(quantification),
        **{column_titles.title(name): for_readers(table, quantification) for name, table in tables.items()},
        "Settings": record_table(record, assay_origin(record["assay"])),
    }
    return sheets_writer(sheets, quantification.unit, progress)


def _number(text: str, mark: str = "") -> Cell:
    """It holds what is printed. Its mark is part of its format, so that it stays a number."""
    decimals = len(text.partition(".")[2])
    digits = "0.00E+00" if "e" in text else f"0.{'0' * decimals}".rstrip(".")
    return Cell(float(text), f'{digits}"{mark}"' if mark else digits, bool(mark))


def _results(quantification: Quantification) -> CrossSheet:
    """The analytes that were not read come last."""
    shown = Printable.of(quantification)
    table, labels = shown.table, shown.labels
    order = np.argsort([not analyte.batches for analyte in quantification.panel], kind="stable").tolist()
    head: list[list[Cell]] = []
    for title, texts in shown.head.items():
        front = [title, *[""] * (len(labels) - 1)] if head else list(labels)
        cells = [_number(texts[at]) if title in ("LLOQ", "ULOQ") and texts[at] else Cell(texts[at]) for at in order]
        head.append([*map(Cell, front), *cells])
    head[0].append(Cell("Flags"))

    rows = []
    for sample, (texts, marks, values) in enumerate(zip(shown.texts, shown.marks, table.values, strict=True)):
        *names, dilution = (own[sample] for own in labels.values())
        cells = [
            Cell(texts[at] + marks[at], is_marked=bool(marks[at]))
            if np.isnan(values[at])
            else _number(texts[at], marks[at])
            for at in order
        ]
        rows.append([*map(Cell, names), Cell(float(dilution)), *cells, Cell(table.flags_of(sample))])

    widths = [min(max(map(len, own), default=0) + 3, _WIDEST_LABEL) for own in labels.values()]
    for at in order:
        name_width = min(int(1.3 * len(shown.head["Analyte"][at])), _WIDEST_NAME)  # bold capitals are wide
        widths.append(max([name_width, *map(len, shown.texts[:, at] + shown.marks[:, at])]) + 2)
    below = [
        *shown.notes,
        f"{today()}. {quantification.summary()}",
        "The sheet Samples has every digit and the 90% intervals, Batches the verdicts, and Settings the warnings.",
        "Matches says why an analyte is not read." * any(analyte.problem for analyte in quantification.panel),
    ]
    return CrossSheet(
        legend=shown.flag_legend if rows else NO_SAMPLES,
        head=head,
        rows=rows,
        below="\n".join(below).splitlines(),
        labels=len(labels),
        widths=[*(max(width, _NARROWEST) for width in widths), _FLAGS_WIDTH],
    )
