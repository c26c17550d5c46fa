"""Wide feature tables of metabolomics: a row per run and a column per compound, or the other way round."""

import re
from contextlib import closing

from core.data.sample_types import plain
from core.errors import listing
from core.readers.assembly.reading import Reading
from core.readers.containers.table import Table
from core.readers.headers import ANALYTE_NAMES, AREAS, RUN_NAMES, Header
from core.readers.tables.cells import holds_words
from core.readers.tables.unpivot import Block, unpivot

TITLE = "wide feature table"
_DESCRIPTIONS = frozenset(
    {"", "x", "id", "mz", "rt", "mzmed", "mzmin", "mzmax", "rtmed", "rtmin", "rtmax", "npeaks", "retentiontime"}
    | {"mass", "formula", "adduct", "note", "comment"}
)
_SIGNAL = "area|height|response|resp|intensity|abundance|counts|signal|fläche|flaeche|peakfläche|höhe|aire|surface|área"
_OTHER_QUANTITY = "accuracy|recovery|deviation|dev|bias|rt|time|width|fwhm|noise|snr|asymmetry|tailing|r2"
_QUANTITY = f"{_SIGNAL}|{_OTHER_QUANTITY}|ratio|conc|concentration|amount|amt|level|index|vial|volume|weight|cv|rsd"
_ATTRIBUTE = (
    "analyte|compound|component|target|peak|is|istd|internal|standard|std|sample|injection|calc|calculated|measured"
    "|final|found|observed|expected|nominal|raw|net|corrected|integrated|quan|quant|ret|retention|apex|percent|to|of"
)
#: A header that names a kind of number, and so no analyte and no run: 'Peak Height (cps)', 'Accuracy'.
_MEASURE = re.compile(rf"(({_ATTRIBUTE}|{_QUANTITY}) )*({_QUANTITY})( ({_ATTRIBUTE}))*")


def recognises(header: Header) -> bool:
    by_run = header.has_any(RUN_NAMES) and not header.has_any([*ANALYTE_NAMES, "protein"])
    by_compound = "analyte" in header and not header.has_any([*RUN_NAMES, "concentration"])
    other = header.has_any([*AREAS, "fragment_ion", "product_mz"]) or (by_run and "transition" in header)
    if not (by_run or by_compound) or other:
        return False
    measures = _measures(header)
    has_signal = any(re.search(rf"\b({_SIGNAL})\b", _words(header.names[column])) for column in measures)
    return len(_area_columns(header)) > len(measures) / 2 and not has_signal


def read(table: Table) -> Reading:
    header = table.header
    _refuse_long_table(table)
    if measures := _measures(header):
        names = listing(header.names[column] for column in measures)
        table.warnings.append(f"{table.name}: columns that do not look like areas are ignored: {names}.")
    stands_for = "replicate" if "analyte" in header else "analyte"
    # One column of results cannot be that of every column of areas.
    shared = {name: column for name, column in header.columns.items() if name != "vendor_concentration"}
    blocks = [Block(column, shared, {stands_for: header.names[column]}) for column in _area_columns(header)]
    return Reading(unpivot(table, blocks))


def _refuse_long_table(table: Table) -> None:
    """Its other columns are mostly text, or one of text tells apart the rows of one run or analyte."""
    header = table.header
    columns = _area_columns(header)
    names = [header.columns[name] for name in ("analyte", *RUN_NAMES, "batch", "concentration") if name in header]
    with closing(table.chunks([*names, *columns])) as chunks:
        chunk = next(chunks, [])
    texts = [values for values in chunk[len(names) :] if holds_words(values)]
    rows = [row for row in zip(*(values.to_pylist() for values in chunk[: len(names)]), strict=True) if any(row)]
    if not columns or (texts and (2 * len(texts) >= len(columns) or 2 * len(set(rows)) <= len(rows))):
        raise header.missing("column 'area', and is no wide table of areas", "Add that column", "area")


def _words(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"[(\[].*", "", name[:200]).casefold()))


def _candidates(header: Header) -> list[int]:
    return [column for column in header.unrecognised if plain(header.names[column]) not in _DESCRIPTIONS]


def _measures(header: Header) -> list[int]:
    def is_measure(words: str) -> bool:
        # 'Drugol RT' is no analyte, but 'QC RT' may be a run at room temperature.
        of_analyte = "analyte" not in header and re.search(rf" ({_OTHER_QUANTITY})$", words)
        return bool(of_analyte or _MEASURE.fullmatch(words))

    measures = [column for column in _candidates(header) if is_measure(_words(header.names[column]))]
    return sorted([*measures, *header.candidates("vendor_concentration")])


def _area_columns(header: Header) -> list[int]:
    measures = set(_measures(header))
    return [column for column in _candidates(header) if column not in measures]
