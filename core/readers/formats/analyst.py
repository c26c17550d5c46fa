"""The results table of Sciex Analyst: a row for each injection and analyte, with its internal standard beside it."""

from pathlib import PurePath

from core.data.sample_types import SampleType
from core.readers.assembly.reading import Reading
from core.readers.containers.table import Table
from core.readers.formats.component_groups import group_components
from core.readers.formats.components import (
    Components,
    link_internal_standards,
    number_injections,
    read_components,
)
from core.readers.formats.instrument_exports import all_cells
from core.readers.headers import Header

TITLE = "Analyst results table"
HEADERS = {
    "analyte": "Analyte Peak Name",
    "replicate": "Sample Name",
    "file_name": "File Name",
    "sample_type": "Sample Type",
    "acquired": "Acquisition Date",
    "concentration": "Analyte Concentration",
    "unit": "Analyte Units",
    "dilution_factor": "Dilution Factor",
    "used": "Use Record",
    "area": "Analyte Peak Area|Analyte Peak Height",
    "reference_area": "IS Peak Area|IS Peak Height",
    "retention_time": "Analyte Retention Time",
    "start_time": "Analyte Start Time",
    "end_time": "Analyte Stop Time",
    "signal_to_noise": "Analyte Signal To Noise",
}


def recognises(header: Header) -> bool:
    return any(map(header.has_name_with_unit, ("Analyte Peak Name", "Analyte Peak Area", "Analyte Peak Height")))


def read(table: Table) -> Reading:
    components = Components(table, all_cells(table))
    if "analyte" not in table.header:  # the table's default layout shows one analyte, and does not name it
        table.warnings.append(f"{table.name} has no Analyte Peak Name, so all its rows are read as one analyte.")
        is_filled = (components.cells != "").any(axis=1)
        components.added["analyte"] = is_filled.map({True: PurePath(table.name).stem, False: ""})
    components.require(HEADERS)
    # Only standards and QCs have the box to tick.
    components.empty("used", components.types.notna() & ~components.types.isin([SampleType.STANDARD, SampleType.QC]))
    components.add_masses(components.headed("Analyte Mass Ranges (Da)", "Analyte Mass Ranges (amu)"))
    number_injections(components)
    link_internal_standards(components, components.headed("IS Peak Name"))
    group_components(components)
    return Reading(read_components(components, {}))
