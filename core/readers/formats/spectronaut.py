"""Spectronaut: the long report, by fragment where it has fragments, and the run pivot report."""

import re

from core.readers.assemble import Reading
from core.readers.headers import RUN_NAMES, Header, recognise
from core.readers.table import Table
from core.readers.unpivot import Block, unpivot

TITLE = "Spectronaut report"
_OWN_COLUMN = re.compile(r"(?i)(R|E|PG|PEP|EG|FG|F)[._]\D")
#: '[3] run.raw.EG.TotalQuantity (Settings)', also as R rewrites it.
_PIVOTED = re.compile(r"(?i)(?:\[\d+\] ?|X\.\d+\.\.)?(.+)\.((?:PG|PEP|EG|FG|F)\..+)")
_NAMING = ("precursor_id", "labelled_sequence", "peptide", "precursor_charge")


def recognises(header: Header) -> bool:
    return any(
        re.match(r"(?i)(PEP|EG)[._]\D", header.names[header.columns[name]]) for name in _NAMING if name in header
    )


def read(table: Table) -> Reading:
    header = table.header
    if header.has_any(RUN_NAMES):
        area = header.columns.get("area", header.columns.get("total_area"))
        if area is None:
            raise header.missing("column 'F.PeakArea' or 'FG.Quantity'", "Add one of them to the report schema")
        columns = dict(header.columns)
        if "file_name" in columns:
            columns.pop("replicate", None)  # only a number within the condition
        blocks = [Block(area, columns)]
    else:
        blocks = [Block(column, header.columns, {"file_name": run}) for run, column in _run_columns(header).items()]
    rows = unpivot(table, blocks)
    rows.columns["analyte"] = rows.combine(_NAMING, _precursor_name)
    return Reading(rows, omits_non_detections=True)


def _run_columns(header: Header) -> dict[str, int]:
    """The best column of quantities for each run."""
    quantities, bare = [], {}
    for column in header.unrecognised:
        name = header.names[column]
        if pivoted := _PIVOTED.fullmatch(name):
            if (found := recognise(pivoted[2])) and found[0] in ("area", "total_area"):
                quantities.append((found, pivoted[1], column))
        elif not _OWN_COLUMN.match(name):
            bare[name] = column
    best = min((found for found, _, _ in quantities), default=None)
    runs = {run: column for found, run, column in quantities if found == best} or bare
    if not runs:
        raise header.missing("column 'R.FileName' and no quantity for each run", "Add them to the report schema")
    return runs


def _precursor_name(precursor: str, modified: str, peptide: str, charge: str) -> str:
    """'_PEPK_.2' becomes 'PEPK_2', as in loqculate's results and multiplier files."""
    if found := re.fullmatch(r"_(.+)_\.(\d+)", precursor):
        return f"{found[1]}_{found[2]}"
    sequence = modified.strip("_") or peptide
    return precursor or (f"{sequence}_{charge}" if charge and sequence else sequence)
