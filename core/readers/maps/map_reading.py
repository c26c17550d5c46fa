"""Read a concentration map into rows, and name whatever in it is not used."""

from collections.abc import Mapping

import numpy as np

from core.data.experiment import Experiment
from core.errors import InputError, listing
from core.readers.assembly.exclusions import give_reasons
from core.readers.containers.table import Table
from core.readers.headers import ANALYTE_NAMES, OTHER_RUN_NAME, RUN_NAMES, Header
from core.readers.maps.target_matching import analytes_named
from core.readers.read import TableSource, open_source
from core.readers.tables.column_choice import choose_columns
from core.readers.tables.rows import Rows
from core.readers.tables.unpivot import Block, unpivot

_LAYOUT = "A concentration map has the columns Replicate Name (or File Name) and Analyte Concentration"
_NAME_IT = "Name another header with --column concentration=HEADER"
#: What a map can say of a run.
RUN_FIELDS = ("batch", "series", "acquired", "group", "dilution_factor", "order", "purpose", "lot")
_STATEMENTS = ("concentration", "sample_type", "excluded", *RUN_FIELDS)
_FIELDS = (*RUN_NAMES, OTHER_RUN_NAME, "protein", *ANALYTE_NAMES, *_STATEMENTS, "unit", "exclusion_reason")


def read_map(
    experiment: Experiment, source: TableSource, encoding: str | None, columns: Mapping[str, str] | None
) -> Rows:
    table = open_source(source, encoding)
    header = table.header
    header.assign(dict(columns or {}))
    choose_columns(table)
    if not header.has_any(RUN_NAMES) and header.has_name("Name"):
        header.reassign(header.position("Name"), "replicate")
    if not header.has_any(RUN_NAMES):
        raise header.missing("column that names the run", f"{_LAYOUT}. Name another with --column replicate=HEADER")
    _find_concentrations(table, experiment)

    used = {field: column for field, column in header.columns.items() if field in _FIELDS}
    rows = unpivot(table, [Block(None, used)])
    if not rows.present(RUN_NAMES):
        raise InputError(f"{table.name}: the column that names the run is empty. {_LAYOUT}.")
    every = np.arange(len(rows))
    rows.check_range(every, rows.numbers("concentration"), "the concentration", zero_allowed=True)
    rows.check_range(every, rows.numbers("dilution_factor"), "the sample dilution factor")
    if _name_column_names_no_analyte(header, rows, experiment):
        rows.fill("condition", rows.columns.pop("analyte"))
    give_reasons(rows, {f"excluded in {table.name}": rows.flags("excluded")})
    _name_unused_columns(header, set(used.values()), rows)
    return rows


def _find_concentrations(table: Table, experiment: Experiment) -> None:
    """A map may leave the concentrations to the report, if that has them."""
    header = table.header
    if "concentration" in header:
        return
    report_has_them = experiment.results["concentration"].notna().any()
    if "relative_concentration" in header and not report_has_them:
        header.reassign(header.columns["relative_concentration"], "concentration")
        table.warnings.append(f"{table.name}: Dilution is read as a relative concentration, higher being stronger.")
    elif not (report_has_them and header.has_any(_STATEMENTS)):
        raise header.missing("column of concentrations", f"{_LAYOUT}. {_NAME_IT}")


def _name_column_names_no_analyte(header: Header, rows: Rows, experiment: Experiment) -> bool:
    """In a sample list, 'Name' is the sample's."""
    if "analyte" not in rows or "analyte" in header.assigned or header.name_of("analyte").casefold() != "name":
        return False
    return analytes_named(experiment, rows.columns["analyte"].values).empty


def _name_unused_columns(header: Header, used: set[int], rows: Rows) -> None:
    unused = [name for column, name in enumerate(header.names) if name and column not in used]
    if unused:
        rows.warnings.append(
            f"{rows.source}: these columns are not used: {listing(unused, 12)}. If one of them holds the "
            "concentration, the sample type or the dilution factor, name it with --column FIELD=HEADER."
        )
