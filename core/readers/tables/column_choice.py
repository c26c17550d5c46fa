"""Where several columns could hold a field, pass over those whose cells show that they do not."""

from contextlib import closing

import pyarrow as pa
import pyarrow.compute as pc

from core.data.sample_types import SampleType, plain, sample_type
from core.data.units import parse_unit
from core.errors import UnknownColumnsError
from core.readers.containers.table import Table
from core.readers.headers import ANALYTE_NAMES, RUN_NAMES, SIGNALS, Header
from core.readers.tables.parsing import is_placeholder, suits

#: Fields that stand in for each other, so that their columns are rivals too.
_RIVAL_FIELDS: tuple[tuple[str, ...], ...] = (SIGNALS, ("concentration", "relative_concentration"), RUN_NAMES)
#: Headers so general that their cells must bear them out, even without a rival.
_VAGUE_HEADERS = frozenset({"type", "unit", "units"})
_SAMPLE = 2000


def choose_columns(table: Table) -> None:
    """Settle `table.header.columns`. Only an empty column with a rival costs more than a look at the first rows."""
    header = table.header
    suitable = _suitable(table, _contested(header))
    for field in header.assigned:
        if header.columns[field] not in suitable:
            raise UnknownColumnsError(
                f"{table.name}: the column '{header.name_of(field)}', named as {field}, is empty. Name another "
                "with --column."
            )
    for column in _contested(header):
        if suitable.get(column) or header.field_of(column) in header.assigned:
            continue
        field = header.field_of(column)
        if _is_vague(header, column):
            header.pass_over(column)
        elif any(suitable.get(rival) for rival in _rivals(header, column)):
            if column in suitable and header.columns.get(field) == column:
                table.warnings.append(
                    f"{table.name}: the column '{header.names[column]}' is not used, since its cells do not hold what "
                    "its header suggests."
                )
            header.pass_over(column)
    _name_the_concentration_in_use(table)


def _name_the_concentration_in_use(table: Table) -> None:
    """Programs differ in which of such headers is the nominal one. Only Skyline's leaves no doubt."""
    header = table.header
    names = [header.names[column] for column in header.candidates("concentration")]
    if len(names) > 1 and "concentration" not in header.assigned and plain(names[0]) != plain("Analyte Concentration"):
        table.warnings.append(
            f"{table.name}: the nominal concentrations are taken from '{names[0]}', not from '{names[1]}'. "
            "To change that, use --column concentration=HEADER."
        )


def _is_vague(header: Header, column: int) -> bool:
    return plain(header.names[column]) in _VAGUE_HEADERS


def _rivals(header: Header, column: int) -> list[int]:
    field = header.field_of(column)
    fields = next((family for family in _RIVAL_FIELDS if field in family), (field,))
    # Skyline's names for a target complement each other, but they compete with another program's.
    if field in ANALYTE_NAMES and "analyte" in header:
        fields = ANALYTE_NAMES
    return [other for name in fields for other in header.candidates(name) if other != column]


def _contested(header: Header) -> list[int]:
    return [
        column
        for column, found in enumerate(header.found)
        if found and (_rivals(header, column) or _is_vague(header, column) or found.field in header.assigned)
    ]


def _suitable(table: Table, columns: list[int]) -> dict[int, bool]:
    """For each of `columns` that is not empty, whether its first filled cells suit its field."""
    suitable: dict[int, bool] = {}
    if not columns:
        return suitable
    with closing(table.chunks(columns)) as chunks:
        for chunk in chunks:
            for column, values in zip(columns, chunk, strict=True):
                if column in suitable:
                    continue
                if texts := _filled_cells(values, table.header.field_of(column)):
                    suitable[column] = _fits(table.header, column, texts)
            if len(suitable) == len(columns):
                break
    return suitable


def _fits(header: Header, column: int, texts: list[str]) -> bool:
    field = header.field_of(column)
    if field == "sample_type":
        types = set(map(sample_type, texts))
        if _is_vague(header, column):
            return SampleType.OTHER not in types and types != {SampleType.UNKNOWN}
        return types != {SampleType.OTHER}
    if field == "unit":
        return any(map(parse_unit, texts))
    if field == "concentration" and len(texts) == 1:  # that is the stock's or the internal standard's
        return False
    return suits(field, texts)


def _filled_cells(values: pa.Array, field: str) -> list[str]:
    """Some of the distinct cells that hold a value."""
    for part in (values[:_SAMPLE], values):
        distinct = pc.unique(part).drop_null()[:_SAMPLE].cast(pa.string()).to_pylist()
        texts = [text.strip() for text in distinct if not is_placeholder(text.strip(), field)]
        if len(texts) > 1:
            break
    return texts
