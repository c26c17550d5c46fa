"""Waters TargetLynx's compound summary: for each compound a title line, a header and a row for each injection."""

import re
from collections import Counter
from collections.abc import Sequence

import pandas as pd

from core.data.experiment import INTERNAL_STANDARD, REFERENCE_LABEL
from core.data.sample_types import SampleType, plain
from core.data.units import parse_unit
from core.errors import InputError, counted
from core.readers.assembly.reading import Reading
from core.readers.containers.table import Table
from core.readers.formats.instrument_exports import (
    QUANTIFIER,
    finish,
    mz_in,
    qualifier_name,
    replace_cells,
)
from core.readers.headers import Header
from core.readers.tables.unpivot import Block, unpivot

TITLE = "TargetLynx compound summary"
HEADERS = {
    "replicate": "Name|Sample Name",
    "sample_type": "Type|Sample Type",
    "concentration": "Std. Conc",
    "dilution_factor": "Dilution Factor",
    "area": "Area|Height",
    "reference_area": "IS Area|IS Height",
    "retention_time": "RT",
    "start_time": "Peak Start Time",
    "end_time": "Peak End Time",
    "order": "#",
}
_TYPES = {"recovery": SampleType.UNKNOWN, "donor": SampleType.UNKNOWN, "receptor": SampleType.UNKNOWN}
_COMPOUND = re.compile(r"Compound (?P<number>\d+):\s*(?P<name>.*)")
#: 'Sec.Area', or '1º Area' for the first of several, as `plain` spells them.
_QUALIFIER_AREA = re.compile(r"secarea|\d\D?area")
_PEAK_FIELDS = ("retention_time", "start_time", "end_time")


def recognises(header: Header) -> bool:
    first_cells = [row[0].strip() for row in header.preamble if row]
    return any(_COMPOUND.match(cell) or re.match(r"Quantify \w+ Summary", cell) for cell in first_cells)


def read(table: Table) -> Reading:
    header = table.header
    cells, compound, unit = _long_cells(table)
    for needed, name in (("area", "Area"), ("replicate", "Name")):
        if needed not in header:
            raise header.missing(f"column '{name}'", "Add it to the summary's columns", needed)
    qualifiers = [column for column, name in enumerate(header.names) if _QUALIFIER_AREA.fullmatch(plain(name))]
    added = {"analyte": compound, "unit": unit, **_acquired(header, cells), **_masses(header, cells, compound)}
    added |= _exclusions(table, cells)
    added["standard_type"] = _set_apart_internal_standards(header, cells, compound)
    results = _results_column(header.names)
    if results is not None and not header.field_of(results):
        header.reassign(results, "vendor_concentration")
    replace_cells(table, cells, added)

    of_result = {name: column for name, column in header.columns.items() if not name.endswith("_mz")}
    of_others = {name: column for name, column in of_result.items() if name not in _PEAK_FIELDS}
    blocks = []
    for number, area in enumerate([header.columns["area"], *qualifiers]):
        if number and (cells[area] == "").all():
            continue
        constants: dict[str, str | float] = {"transition": qualifier_name(number) if number else QUANTIFIER}
        blocks.append(Block(area, of_others if number else header.columns, constants))
        if "reference_area" in header and (cells[header.columns["reference_area"]] != "").any():
            blocks.append(Block(header.columns["reference_area"], of_others, constants | {"label": REFERENCE_LABEL}))
    rows = unpivot(table, blocks, are_known=True)
    finish(rows, _TYPES)
    return Reading(rows)


def _results_column(names: Sequence[str]) -> int | None:
    """Each compound's results are headed by its own unit, if the method gives it one."""
    return next((column for column, name in enumerate(names) if plain(name) == "conc" or parse_unit(name)), None)


def _long_cells(table: Table) -> tuple[pd.DataFrame, pd.Series, pd.Series]:
    """Every line below the first header in that header's columns, its compound and its unit.

    Titles and headers are emptied.
    """
    names = [" ".join(name.split()) for name in table.header.names]
    area_name = names[table.header.columns["area"]] if "area" in table.header else None
    first_results = _results_column(names)
    lines, compounds, units = [], [], []
    compound, unit, positions, seen = "", "", list(range(len(names))), set()
    for line, row in enumerate(table.all_rows(), 1):
        cells = [" ".join(cell.split()) for cell in row]
        if title := _COMPOUND.match(cells[0]) if cells else None:
            # Saved as CSV without quotes, a name such as 9,10-DiHOME lies in several cells.
            name = ",".join(filter(None, [title["name"], *cells[1:]])) or f"Compound {title['number']}"
            compound = f"{name} (compound {title['number']})" if name in seen else name
            seen.add(name)
            cells = []
        elif area_name in cells:
            positions = [cells.index(name) if name and name in cells else -1 for name in names]
            unit = next(filter(parse_unit, cells), "")
            if first_results is not None and (results := _results_column(cells)) is not None:
                positions[first_results] = results
            cells = []
        if line >= table.first_line:
            is_injection = sum(map(bool, cells)) > 1
            lines.append([cells[at] if is_injection and 0 <= at < len(cells) else "" for at in positions])
            compounds.append(compound if is_injection else "")
            units.append(unit if is_injection else "")
    if not seen:
        raise InputError(f"{table.name} has no line such as 'Compound 1: …'. Export the summary by compound.")
    long_cells = pd.DataFrame(lines, columns=range(len(names)), dtype=object)
    return long_cells, pd.Series(compounds, dtype=object), pd.Series(units, dtype=object)


def _column(header: Header, cells: pd.DataFrame, *names: str) -> pd.Series | None:
    return next((cells[header.position(name)] for name in names if header.has_name(name)), None)


def _acquired(header: Header, cells: pd.DataFrame) -> dict[str, pd.Series]:
    date, time = _column(header, cells, "Acq.Date"), _column(header, cells, "Acq.Time")
    return {} if date is None or time is None else {"acquired": (date + " " + time).str.strip()}


def _masses(header: Header, cells: pd.DataFrame, compound: pd.Series) -> dict[str, pd.Series]:
    """The trace is stated only where a peak was found."""
    traces = _column(header, cells, "Quan Trace", "Trace")
    if traces is None:
        return {}
    stated = traces[traces.str.contains(">")].groupby(compound).agg(lambda texts: Counter(texts).most_common(1)[0][0])
    masses = compound.map(stated).fillna("").map(mz_in)
    return {
        name: masses.map(lambda found, name=name: str(found.get(name, ""))) for name in ("precursor_mz", "product_mz")
    }


def _set_apart_internal_standards(header: Header, cells: pd.DataFrame, compound: pd.Series) -> pd.Series:
    """They are listed like any compound, with one concentration in every run, which is removed from `cells`."""
    is_standard = pd.Series(False, cells.index)
    if "concentration" in header:
        column = header.columns["concentration"]
        level_counts = cells[column].replace("", None).groupby(compound).transform("nunique")
        is_standard = (level_counts == 1) & (level_counts > 1).any()
        if "reference_area" in header:
            is_standard &= ~(cells[header.columns["reference_area"]] != "").groupby(compound).transform("any")
        cells.loc[is_standard, column] = ""
    return is_standard.map({True: INTERNAL_STANDARD, False: ""})


def _exclusions(table: Table, cells: pd.DataFrame) -> dict[str, pd.Series]:
    """X marks a point that the lab has excluded from its calibration."""
    flags = _column(table.header, cells, "Primary Flags", "Detection Flags", "Flags")
    if flags is None or "used" in table.header or not (is_excluded := flags.str.contains("X")).any():
        return {}
    table.warnings.append(
        f"{table.name}: {counted(int(is_excluded.sum()), 'point')} that TargetLynx flags X are excluded here too. "
        "If they were excluded only for missing the curve, the limits and the share of accepted standards look better "
        "than they are."
    )
    reasons = is_excluded.map({True: "TargetLynx's flag X", False: ""})
    if "exclusion_reason" in table.header:
        stated = cells[table.header.columns["exclusion_reason"]]
        reasons = stated.where(stated != "", reasons)
    return {"used": is_excluded.map({True: "false", False: ""}), "exclusion_reason": reasons}
