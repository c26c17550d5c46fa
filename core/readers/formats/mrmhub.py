"""The long table of MRMhub's integrator: a row for each feature and file, which names its internal standard."""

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
from core.readers.headers import SYNONYMS, Header

TITLE = "MRMhub table"
HEADERS = {
    "analyte": "feature_name",
    "replicate": "raw_data_filename",
    "sample_type": "sample_type",
    "concentration": SYNONYMS["concentration"],
    "acquired": "time_stamp",
    "precursor_mz": "precursor_mz",
    "product_mz": "product_mz",
    "precursor_charge": "polarity",
    "area": "area|height",
    "retention_time": "rt_apex",
    "start_time": "rt_int_start",
    "end_time": "rt_int_end",
}
_TYPES = {
    "spl": SampleType.UNKNOWN,
    "pblk": SampleType.BLANK,
    "mblk": SampleType.BLANK,
    "sblk": SampleType.SOLVENT,
    "ublk": SampleType.DOUBLE_BLANK,
    "bqc": SampleType.QC,
    "tqc": SampleType.QC,
}


def recognises(header: Header) -> bool:
    return header.has_name("feature_name") and header.has_name("raw_data_filename")


def read(table: Table) -> Reading:
    components = Components(table, all_cells(table))
    components.require(HEADERS)
    files = components.of("replicate")
    components.added["file_name"] = files
    components.added["replicate"] = files.str.replace(r"(?i)\.(mzML|d|raw|wiff)$", "", regex=True)
    link = components.headed("internal_standard")
    number_injections(components)
    link_internal_standards(components, link)
    group_components(components)
    return Reading(read_components(components, _TYPES))
