"""The results as one Excel workbook, in which users' text cannot become a formula."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from core.output import Writer
from core.work import Progress, no_progress
from optimizer.files import record, result_tables
from optimizer.run import Optimization

_SHEET_ROWS = 1_000_000


def workbook_writer(optimization: Optimization, progress: Progress = no_progress) -> Writer:
    run = record(optimization)
    about = [("program", f"{run['program']} {run['version']}"), *run["input"].items(), *run["settings"].items()]
    about += [("citation", run["citation"]), *(("warning", warning) for warning in run["warnings"])]
    about += [
        (f"edit of {name}", f"{kind}: {', '.join(items)}")
        for name, edit in run["edits"].items()
        for kind, items in edit.items()
    ]
    sheets = {name.title(): table for name, table in result_tables(optimization).items()}
    sheets["Settings"] = pd.DataFrame(about, columns=["setting", "value"], dtype=object)
    return lambda path: _write(path, sheets, progress)


def _write(path: Path, sheets: Mapping[str, pd.DataFrame], progress: Progress) -> None:
    from openpyxl import Workbook
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)

    def cell(sheet: Any, value: Any, bold: bool = False) -> Any:
        if not isinstance(value, str):
            return None if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)) else value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
        text.data_type = "s"
        if bold:
            text.font = Font(bold=True)
        return text if value else None

    try:
        for name, table in sheets.items():
            for number, start in enumerate(range(0, max(len(table), 1), _SHEET_ROWS), 1):
                sheet, part = (
                    book.create_sheet(name if number == 1 else f"{name} {number}"),
                    table[start : start + _SHEET_ROWS],
                )
                sheet.freeze_panes = "B2"
                sheet.auto_filter.ref = f"A1:{get_column_letter(part.shape[1])}{len(part) + 1}"
                for position, (title, column) in enumerate(part.items(), 1):
                    widest = max([len(title), *(len(value) for value in column[:200] if isinstance(value, str))])
                    sheet.column_dimensions[get_column_letter(position)].width = min(max(widest, 9) + 4, 60)
                sheet.append([cell(sheet, title, True) for title in part.columns])
                for done, row in enumerate(part.astype(object).itertuples(index=False)):
                    sheet.append([cell(sheet, value) for value in row])
                    if done % 500 == 0:
                        progress(f"Writing {name.lower()}", done, len(part))
    except BaseException:
        for sheet in book.worksheets:  # each holds a temporary file open
            sheet.close()
        raise
    book.save(path)
