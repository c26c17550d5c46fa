"""The results of waters_connect: a row for each injection and compound, with the qualifiers listed in one cell."""

from core.data.sample_types import SampleType, plain
from core.readers.assembly.reading import Reading
from core.readers.containers.table import Table
from core.readers.formats.components import (
    Components,
    Qualifier,
    link_internal_standards,
    number_injections,
    read_components,
)
from core.readers.formats.instrument_exports import all_cells
from core.readers.headers import Header

TITLE = "waters_connect export"
HEADERS = {
    "analyte": "Compound Name",
    "replicate": "Injection Name",
    "sample_type": "Sample Type",
    "acquired": "Acquisition Date Time",
    "concentration": "Expected Concentration",
    "unit": "Concentration Units",
    "dilution_factor": "Sample Factor|Dilution Factor",
    "used": "Included in Calibration",
    "area": "Response|Area",
    "reference_area": "IS Response|IS Area",
    "retention_time": "Observed RT",
}
_TELLTALES = ("Compound Type", "Linked Internal Standard", "IS Response", "Included in Calibration", "Response")


def recognises(header: Header) -> bool:
    is_long = header.has_name("Injection Name") and header.has_name("Compound Name")
    return is_long and any(map(header.has_name, _TELLTALES))


def read(table: Table) -> Reading:
    components = Components(table, all_cells(table))
    components.require(HEADERS)
    if "acquired" not in table.header:
        date, time = components.headed("Acquisition Date"), components.headed("Acquisition Time")
        components.added["acquired"] = (date + " " + time).str.strip()
    # Every run that is no standard says No.
    is_standard = components.types == SampleType.STANDARD
    components.empty("used", ~is_standard if is_standard.any() else components.of("concentration") == "")
    components.add_masses(components.headed("Quan Ion Transition (m/z)"))
    is_internal = components.headed("Compound Type").map(plain).str.endswith("internalstandard")
    number_injections(components)
    link_internal_standards(components, components.headed("Linked Internal Standard"), is_internal)

    areas = components.headed("Qual Ions Responses").str.split("|", expand=True).fillna("")
    masses = components.headed("Qual Ions Transitions (m/z)").str.split("|", expand=True)
    masses = masses.reindex(columns=areas.columns).astype(object).fillna("")
    qualifiers = [Qualifier(areas[number].str.strip(), masses[number]) for number in areas]
    return Reading(read_components(components, {}, qualifiers))
