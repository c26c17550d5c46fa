"""Shimadzu LabSolutions' quantitative results: for each compound its ID# and Name, a header and the injections."""

import pandas as pd

from core.data.sample_types import SampleType, plain
from core.errors import InputError
from core.readers.assembly.reading import Reading
from core.readers.containers.table import Table
from core.readers.formats.components import (
    Components,
    Qualifier,
    as_numbers,
    link_internal_standards,
    number_injections,
    read_components,
)
from core.readers.formats.instrument_exports import single_spaced
from core.readers.headers import Header

TITLE = "LabSolutions results"
HEADERS = {
    "replicate": "Sample Name",
    "file_name": "Data Filename|Data File Name",
    "sample_type": "Sample Type",
    "acquired": "Date Acquired",
    "concentration": "Std. Conc.",
    "vendor_concentration": "Conc.",
    "unit": "Unit|Units",
    "dilution_factor": "Dilution Factor|Dil. Factor",
    "area": "Area|Height",
    "reference_area": "ISTD Area|ISTD Height",
    "retention_time": "Ret. Time",
    "start_time": "Peak Start",
    "end_time": "Peak End",
    "vendor_flags": "Mark",
}
_TYPES = {"control": SampleType.QC, "standard(calcpoint)": SampleType.STANDARD} | dict.fromkeys(
    ("spiked", "unspiked", "unknown(qaqc)"), SampleType.UNKNOWN
)
_SUMMARIES = frozenset({"average", "%rsd", "maximum", "minimum", "stddev"})
_REFERENCE_IONS = range(1, 6)


def recognises(header: Header) -> bool:
    return {"id#", "name"} <= {plain(row[0]) for row in header.preamble if row}


def read(table: Table) -> Reading:
    cells, compound = _long_cells(table)
    components = Components(table, cells, {"analyte": compound})
    components.require(HEADERS)
    components.add_masses(components.headed("m/z"))
    number_injections(components)
    link_internal_standards(components, components.headed("ISTD Name"))
    ions = [
        Qualifier(components.headed(f"Ref.{number} Act%"), components.headed(f"Ref.{number} m/z"), is_ratio=True)
        for number in _REFERENCE_IONS
    ]
    qualifiers = [ion for ion in ions if (as_numbers(ion.area) > 0).any()]
    if qualifiers:
        table.warnings.append(f"{table.name} has no areas of its reference ions. They are taken as Area × Act%.")
    return Reading(read_components(components, _TYPES, qualifiers))


def _long_cells(table: Table) -> tuple[pd.DataFrame, pd.Series]:
    """Every line below the first header in that header's columns, and its compound. Other lines are emptied."""
    names = [single_spaced(name) for name in table.header.names]
    titles = set(names) - {""}
    lines, compounds = [], []
    number, compound, positions, seen = "", "", list(range(len(names))), set()
    for line, row in enumerate(table.all_rows(), 1):
        cells = [single_spaced(cell) for cell in row]
        first, second = [*cells, "", ""][:2]
        is_injection = False
        if plain(first) == "id#":
            number = second
        elif plain(first) == "name":
            name = ",".join(filter(None, cells[1:])) or f"ID {number}"
            compound = f"{name} (ID {number})" if name in seen else name
            seen.add(name)
        elif len(titles.intersection(cells)) > 1:
            positions = [cells.index(name) if name and name in cells else -1 for name in names]
        else:
            is_summary = not first.isdigit() and plain(first or second) in _SUMMARIES
            is_injection = sum(map(bool, cells)) > 1 and not is_summary
        if line >= table.first_line:
            lines.append([cells[at] if is_injection and 0 <= at < len(cells) else "" for at in positions])
            compounds.append(compound if is_injection else "")
    if not any(compounds):
        raise InputError(f"{table.name} has no results under lines such as 'ID#' and 'Name'. Export all compounds.")
    return pd.DataFrame(lines, columns=range(len(names)), dtype=object), pd.Series(compounds, dtype=object)
