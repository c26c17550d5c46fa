"""The results table of Sciex OS and MultiQuant: a row for each injection and component."""

from core.data.sample_types import plain
from core.readers.assembly.reading import Reading
from core.readers.containers.table import Table
from core.readers.formats.component_groups import group_components
from core.readers.formats.components import (
    Components,
    link_internal_standards,
    number_injections,
    read_components,
    without_placeholders,
)
from core.readers.formats.instrument_exports import all_cells
from core.readers.headers import SYNONYMS, Header
from core.readers.tables.cells import is_true

TITLE = "Sciex OS or MultiQuant results table"
HEADERS = {
    "analyte": "Component Name",
    "replicate": "Sample Name",
    "file_name": "Original Filename|File Name",
    "sample_type": "Sample Type",
    "acquired": "Acquisition Date & Time|Acquisition Date",
    "concentration": "Actual Concentration|" + SYNONYMS["concentration"].replace("|Actual Concentration", ""),
    "unit": "Conc. Units|Concentration Unit|Concentration Units",
    "dilution_factor": "Dilution Factor",
    "used": "Used",
    "area": "Area|Peak Area|Height",
    "reference_area": "IS Area|IS Peak Area|IS Height",
    "retention_time": "Retention Time",
    "start_time": "Start Time",
    "end_time": "End Time",
    "precursor_mz": "Precursor Mass",
    "product_mz": "Fragment Mass",
    "precursor_charge": "Polarity",
}
_TELLTALES = (
    *("Sample Index", "Component Type", "Component Group Name", "IS", "IS Name", "IS Area", "Used", "Mass Info"),
    *("Actual Concentration", "Calculated Concentration", "Signal / Noise", "Acquisition Date & Time"),
)


def recognises(header: Header) -> bool:
    return (
        header.has_name("Component Name") and header.has_name("Sample Name") and any(map(header.has_name, _TELLTALES))
    )


def read(table: Table) -> Reading:
    components = Components(table, all_cells(table))
    components.require(HEADERS)
    kind = components.headed("Component Type").map(plain)
    is_standard = kind.str.startswith("internalstandard") | components.headed("IS").map(is_true)
    components.add_masses(components.headed("Mass Info"))
    number_injections(components, components.headed("Sample Index"))
    link_internal_standards(components, components.headed("IS Name"), is_standard)
    group_components(
        components, without_placeholders(components.headed("Component Group Name")), kind.str.startswith("qualifier")
    )
    return Reading(read_components(components, {}))
