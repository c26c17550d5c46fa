"""EncyclopeDIA's peptide table: one summed area for each peptide, a column for each run."""

from core.readers.assemble import Reading
from core.readers.headers import Header
from core.readers.table import Table
from core.readers.unpivot import Block, unpivot

TITLE = "EncyclopeDIA peptide table"


def recognises(header: Header) -> bool:
    return header.has_name("numFragments")


def read(table: Table) -> Reading:
    header = table.header
    runs = [column for column in header.unrecognised if column != header.position("numFragments")]
    if "peptide" not in header or not runs:
        raise header.missing("column 'Peptide', or none of areas", "Use the .elib.peptides.txt file as it was written")
    blocks = [Block(column, header.columns, {"file_name": header.names[column]}) for column in runs]
    return Reading(unpivot(table, blocks), omits_non_detections=True, allows_twins=True)
