"""Tables as an Excel workbook, with readable headers and digits, in which users' text cannot become a formula."""

import contextlib
import math
import tempfile
import textwrap
import zipfile
from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from core.output import column_titles
from core.output.files import DiskFullError, Writer, is_disk_full
from core.runtime.parallel import Progress

_SHEET_ROWS = 1_000_000
_ROWS_PER_PROGRESS = 500
#: A column's width follows the texts in this many of its first rows.
_ROWS_MEASURED = 200
#: The earliest date that a zip can hold. With today's, equal results would give different files.
_NO_DATE = (1980, 1, 1, 0, 0, 0)
_MARKED_FILL, _RULE_COLOUR = "FFE0B2", "D0D0D0"
#: Excel counts widths in digits, and a sequence's capitals are so much wider.
_CAPITALS = 1.3
_LINE_POINTS, _MOST_HEAD_LINES = 15, 4
_PRINT_PERCENT, _MARGIN_INCHES = 70, 0.4
#: Excel has no taller rows.
_MOST_ROW_POINTS = 409


class Cell(NamedTuple):
    """One that `is_marked` is filled and bold."""

    value: str | float
    number_format: str = "General"
    is_marked: bool = False


class CrossSheet(NamedTuple):
    """A sheet to read and print. The `legend`, the `head` and the first `labels` columns stay in sight.

    The head's first row is bold, and `widths` are in characters.
    """

    legend: str
    head: Sequence[Sequence[Cell]]
    rows: Sequence[Sequence[Cell]]
    below: Sequence[str]
    labels: int
    widths: Sequence[int]


class ListColumn(NamedTuple):
    """It is as wide as its texts, up to `most_width` characters. A longer text is wrapped."""

    title: str
    most_width: int
    is_number: bool = False


class ListSheet(NamedTuple):
    """A table to read, sort and print on the width of one page."""

    columns: Sequence[ListColumn]
    rows: Sequence[Sequence[Cell]]


Sheets = Mapping[str, pd.DataFrame | CrossSheet | ListSheet]


class _UndatedZip(zipfile.ZipFile):
    def open(self, name: Any, *arguments: Any, **options: Any) -> Any:
        if isinstance(name, zipfile.ZipInfo):
            name.date_time = _NO_DATE
        return super().open(name, *arguments, **options)


def sheets_writer(sheets: Sheets, unit: str, progress: Progress) -> Writer:
    """The tables have result columns. `unit` is that of all their concentrations, or empty."""
    return lambda path: _write(path, sheets, unit, progress)


def _write(path: Path, tables: Sheets, unit: str, progress: Progress) -> None:
    from openpyxl import Workbook
    from openpyxl.writer.excel import ExcelWriter

    book = Workbook(write_only=True)
    book.properties.created = book.properties.modified = datetime(*_NO_DATE)
    try:
        _add_sheets(book, tables, unit, progress)
        # Workbook.save would leave the zip open on a full disk, to fail again with a traceback when it is collected.
        with _UndatedZip(path, "w", zipfile.ZIP_DEFLATED) as archive:
            ExcelWriter(book, archive).write_data()
    except BaseException:
        for sheet in book.worksheets:
            _discard(sheet)
        raise


def _add_sheets(book: Any, tables: Sheets, unit: str, progress: Progress) -> None:
    """A table that is too long for Excel goes on in further sheets."""
    try:
        for name, table in tables.items():
            if isinstance(table, CrossSheet):
                _fill_cross(book.create_sheet(name), table, progress)
                continue
            if isinstance(table, ListSheet):
                _fill_list(book.create_sheet(name), table, progress)
                continue
            starts = range(0, max(len(table), 1), _SHEET_ROWS)  # an empty table still gets its sheet
            for number, start in enumerate(starts, 1):
                sheet = book.create_sheet(name if number == 1 else f"{name} {number}")
                _fill(sheet, table[start : start + _SHEET_ROWS], unit, progress)
    except OSError as error:
        if not is_disk_full(error):
            raise
        raise DiskFullError(
            f"Could not write the workbook. The disk is full: free some space for {tempfile.gettempdir()}, "
            "where its sheets are put together."
        ) from error


def _text_cell(sheet: Any, text: str) -> Any:
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE, WriteOnlyCell

    cell = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", text))
    cell.data_type = "s"  # or openpyxl would store text that starts with = as a formula
    return cell


def _styled_cell(sheet: Any, own: Cell) -> Any:
    from openpyxl.cell.cell import WriteOnlyCell
    from openpyxl.styles import DEFAULT_FONT, Font, PatternFill

    made = _text_cell(sheet, own.value) if isinstance(own.value, str) else WriteOnlyCell(sheet, own.value)
    made.number_format = own.number_format
    if own.is_marked:
        made.font = Font(DEFAULT_FONT.name, DEFAULT_FONT.sz, bold=True)
        made.fill = PatternFill("solid", fgColor=_MARKED_FILL)
    return made


def _fill_list(sheet: Any, table: ListSheet, progress: Progress) -> None:
    from openpyxl.styles import DEFAULT_FONT, Alignment, Border, Font, Side
    from openpyxl.utils import get_column_letter
    from openpyxl.worksheet.dimensions import RowDimension

    class FittedRow(RowDimension):
        """Not every program fits a row to its text on opening. Excel may still do so after a sort."""

        customHeight = False  # noqa: N815

    aligned = [
        Alignment("right" if own.is_number else "left", "top", wrap_text=True, indent=0 if own.is_number else 1)
        for own in table.columns
    ]
    rule = Border(bottom=Side("thin", _RULE_COLOUR))

    def cells(row: Sequence[Cell]) -> list[Any]:
        made = [_styled_cell(sheet, own) for own in row]
        for cell, alignment in zip(made, aligned, strict=True):
            cell.alignment, cell.border = alignment, rule
        return made

    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(table.columns))}{len(table.rows) + 1}"
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.page_margins.left = sheet.page_margins.right = _MARGIN_INCHES
    widths = [_list_width(own, [row[position] for row in table.rows]) for position, own in enumerate(table.columns)]
    for position, width in enumerate(widths, 1):
        sheet.column_dimensions[get_column_letter(position)].width = width
    titles = cells([Cell(column.title) for column in table.columns])
    for title in titles:
        title.font = Font(DEFAULT_FONT.name, DEFAULT_FONT.sz, bold=True)
    sheet.row_dimensions[1].height = 3 * _LINE_POINTS  # the last line is for the filter's buttons
    sheet.append(titles)
    for done, row in enumerate(table.rows):
        lines = max(_line_count(cell, width) for cell, width in zip(row, widths, strict=True))
        sheet.row_dimensions[done + 2] = FittedRow(sheet, done + 2, ht=min(_LINE_POINTS * lines, _MOST_ROW_POINTS))
        sheet.append(cells(row))
        progress("Writing the workbook", done, len(table.rows))
    sheet.close()


def _list_width(column: ListColumn, cells: Sequence[Cell]) -> float:
    longest = max(len(str(text)) for text in (column.title, *(cell.value for cell in cells)))
    return column.most_width if column.is_number else min(_CAPITALS * longest + 3, column.most_width)


def _line_count(cell: Cell, width: float) -> int:
    if not isinstance(cell.value, str):
        return 1
    letters = int((width - 2) / (_CAPITALS if cell.value.isupper() else 1))
    return sum(len(textwrap.wrap(line, letters)) for line in cell.value.splitlines()) or 1


def _fill_cross(sheet: Any, table: CrossSheet, progress: Progress) -> None:
    from openpyxl.styles import DEFAULT_FONT, Alignment, Border, Font, Side
    from openpyxl.utils import get_column_letter

    bold = Font(DEFAULT_FONT.name, DEFAULT_FONT.sz, bold=True)
    flush_right = Alignment("right")

    def cell(position: int, own: Cell) -> Any:
        made = _styled_cell(sheet, own)
        if table.labels <= position < len(table.head[-1]):
            made.alignment = flush_right
        return made

    fixed_rows = 1 + len(table.head)
    sheet.freeze_panes = f"{get_column_letter(table.labels + 1)}{fixed_rows + 1}"
    sheet.print_title_rows, sheet.print_title_cols = f"2:{fixed_rows}", f"A:{get_column_letter(table.labels)}"
    sheet.page_setup.orientation, sheet.page_setup.scale = "landscape", _PRINT_PERCENT
    sheet.oddFooter.center.text = table.legend.replace("&", "&&")
    for position, width in enumerate(table.widths, 1):
        sheet.column_dimensions[get_column_letter(position)].width = width
    sheet.append([_text_cell(sheet, table.legend)])
    for number, row in enumerate(table.head, 1):
        cells = [cell(*own) for own in enumerate(row)]
        for made in cells:
            made.alignment = Alignment(made.alignment.horizontal, "top", wrap_text=True)
            made.font = bold if number == 1 else DEFAULT_FONT
            made.border = Border(bottom=Side("thin" if number == len(table.head) else None))
        lines = max(
            len(textwrap.wrap(str(own.value), width - 2)) for own, width in zip(row, table.widths, strict=False)
        )
        sheet.row_dimensions[1 + number].height = _LINE_POINTS * min(max(lines, 1), _MOST_HEAD_LINES)
        sheet.append(cells)
    for done, row in enumerate(table.rows):
        sheet.append([cell(*own) for own in enumerate(row)])
        progress("Writing the workbook", done, len(table.rows))
    for text in ("", *table.below):
        sheet.append([_text_cell(sheet, text)])
    sheet.close()


def _fill(sheet: Any, table: pd.DataFrame, unit: str, progress: Progress) -> None:
    from openpyxl.cell.cell import WriteOnlyCell
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    def cell(column: str, value: Any) -> Any:
        if _is_missing(value):
            return None
        if isinstance(value, float):
            number = WriteOnlyCell(sheet, value)
            number.number_format = column_titles.excel_format(column, value)
            return number
        return _text_cell(sheet, value) if isinstance(value, str) else value

    sheet.freeze_panes = "B2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(table.shape[1])}{len(table) + 1}"
    titles = [cell("", column_titles.title(name, unit)) for name in table]
    for position, (title, (_, column)) in enumerate(zip(titles, table.items(), strict=True), 1):
        title.font, title.alignment = Font(bold=True), Alignment(wrap_text=True, vertical="top")
        sheet.column_dimensions[get_column_letter(position)].width = _width(title.value, column)
    sheet.append(titles)
    names = table.columns.tolist()
    for done, row in enumerate(table.astype(object).itertuples(index=False)):
        sheet.append(list(map(cell, names, row)))
        if done % _ROWS_PER_PROGRESS == 0:
            progress("Writing the workbook", done, len(table))
    sheet.close()


def _is_missing(value: Any) -> bool:
    """Excel has no NaN and no infinity."""
    return value is pd.NA or value is None or value == "" or (isinstance(value, float) and not math.isfinite(value))


def _width(title: str, column: pd.Series) -> int:
    """In characters: enough for a number, the title in two lines and the filter's button, but not for a long note."""
    texts = [
        *title.split(),
        title[: len(title) // 2],
        *(value for value in column[:_ROWS_MEASURED] if isinstance(value, str)),
    ]
    longest = max(len(text) for text in texts)
    return min(max(longest, 9) + 4, 60)


def _discard(sheet: Any) -> None:
    """Close and delete a sheet's temporary file, for which openpyxl has no public call. Any step may fail."""
    with contextlib.suppress(Exception):
        sheet.close()
    with contextlib.suppress(Exception):
        sheet._writer.close()
    with contextlib.suppress(Exception):
        sheet._writer.cleanup()
