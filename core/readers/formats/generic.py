"""Long tables with plain column names: ours, loqculate's, MSstatsLOBD's, measure's, AuDIT's and MSlineaR's."""

from pathlib import PurePath

import numpy as np

from core.data.experiment import REFERENCE_LABEL
from core.errors import UnknownColumnsError
from core.readers.assembly.reading import Reading
from core.readers.assembly.repeats import count_totals_once
from core.readers.containers.table import Table
from core.readers.headers import ANALYTE_NAMES, RUN_NAMES, Header
from core.readers.tables.rows import Rows
from core.readers.tables.unpivot import Block, unpivot

TITLE = "generic table"
_LAYOUT = "A generic table has the columns analyte, transition, replicate, concentration and area"


def recognises(header: Header) -> bool:
    """The last resort, whose messages say what is missing."""
    return True


def read(table: Table) -> Reading:
    header = table.header
    if header.signal is None:
        raise _missing(header, "area", "Area")
    area = header.columns[header.signal]
    constants = {}
    if not header.has_any(ANALYTE_NAMES):
        if "response" not in header or "transition" in header:
            raise _missing(header, "analyte", "Peptide or Molecule Name")
        constants["analyte"] = PurePath(table.name).stem
    if not header.has_any(RUN_NAMES) and ("concentration" not in header or "transition" in header):
        raise _missing(header, "replicate", "Replicate Name")

    is_msstats = header.signal == "response" and "concentration" in header and "transition" not in header
    if is_msstats and "replicate" not in header.assigned:
        header.columns.pop("replicate", None)  # MSstatsLOBD's REPLICATE repeats among the blanks

    blocks = [Block(area, header.columns, constants)]
    if "reference_area" in header:
        blocks.append(Block(header.columns["reference_area"], header.columns, constants | {"label": REFERENCE_LABEL}))
    rows = unpivot(table, blocks)
    if "reference_area" in header:
        rows = _without_empty_reference(rows)
    _warn_of_unnamed_transition(rows)
    if header.signal == "total_area":
        rows = count_totals_once(rows, header.name_of("total_area"), "add each transition's own area")
    return Reading(rows)


def _missing(header: Header, field: str, in_skyline: str) -> UnknownColumnsError:
    fix = f"Add {in_skyline} to the Skyline report" if header.looks_like_skyline else _LAYOUT
    return header.missing(f"column '{field}'", fix, field)


def _without_empty_reference(rows: Rows) -> Rows:
    """The reference's rows are the second half. If it has no area at all, there is no reference."""
    half = len(rows) // 2
    if np.isnan(rows.area[half:]).all():
        return rows.take(np.arange(half))
    return rows


def _warn_of_unnamed_transition(rows: Rows) -> None:
    if "transition" not in rows:
        return
    named = rows.filled(["transition", "fragment_ion", "product_mz"])
    if not named.all():
        rows.warnings.append(f"{rows.place(int(named.argmin()))}: a transition has no name, and is called 'total'.")
