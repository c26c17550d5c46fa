"""A table of each analyte's range, fit and weighting, as the user writes it or as `ranges.csv` has it."""

from collections.abc import Mapping
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa

from core.analyses.validation.criteria import StatedRange
from core.analyses.validation.options import FIT
from core.data.experiment import Experiment
from core.errors import InputError, listing
from core.methods.common.options import WEIGHTING
from core.options import Option
from core.readers.containers.table import Table
from core.readers.formats.instrument_exports import all_cells
from core.readers.headers import SYNONYMS
from core.readers.maps.target_matching import analytes_named
from core.readers.read import TableSource, open_source
from core.readers.tables.cells import Cells, parse_numbers
from core.runtime.arrays import Floats

_HEADERS = {
    "analyte": "|".join(SYNONYMS[name] for name in ("analyte", "modified_sequence", "peptide", "molecule")),
    "lloq": "LLOQ|LOQ",
    "uloq": "ULOQ",
    "fit": "Fit|Regression|Curve Fit",
    "weighting": "Weighting|Weight|Weights",
}
_LAYOUT = "A table of ranges has the column analyte, and any of lloq, uloq, fit and weighting"
#: ranges.csv has these too, and can be given back as it is.
_OURS = ("unit", "chosen_on_these_data", "")


class Ranges(NamedTuple):
    by_analyte: Mapping[str, StatedRange]
    warnings: list[str]


def read_ranges(source: TableSource, experiment: Experiment) -> Ranges:
    table = open_source(source)
    header = table.header
    header.read_as(_HEADERS)
    if "analyte" not in header or len(header.columns) < 2:
        raise InputError(f"{table.name} has the columns {listing(header.names)}. {_LAYOUT}.")
    cells = all_cells(table)
    names = cells[header.columns["analyte"]].to_numpy(object)
    lloq, uloq = _ends(table, cells)
    fits, weightings = (_choices(table, cells, option) for option in (FIT, WEIGHTING))
    pairs = analytes_named(experiment, names)
    if pairs.empty:
        raise InputError(f"{table.name} lists none of the analytes ({listing(experiment.analytes['name'], 3)}).")

    by_analyte: dict[str, StatedRange] = {}
    for row, analyte in pairs.sort_values("row").itertuples(index=False):
        name, stated = (
            experiment.analytes["name"].iat[analyte],
            StatedRange(lloq[row], uloq[row], fits[row], weightings[row]),
        )
        if name in by_analyte:
            raise InputError(f"{table.name}, line {table.first_line + row}: {name} has two rows. Keep one.")
        by_analyte[name] = checked_range(stated, f"{table.name}, line {table.first_line + row}")
    warnings = list(table.warnings)
    is_unmatched = (cells != "").any(axis=1).to_numpy() & ~np.isin(np.arange(len(names)), pairs["row"])
    if is_unmatched.any():
        unmatched = (names[row] or f"line {table.first_line + row}" for row in np.flatnonzero(is_unmatched))
        warnings.append(f"{table.name} names analytes that the data lack: {listing(unmatched)}.")
    if unused := [
        name for at, name in enumerate(header.names) if at not in header.columns.values() and name not in _OURS
    ]:
        warnings.append(f"{table.name}: these columns are not used: {listing(unused)}. {_LAYOUT}.")
    return Ranges(by_analyte, warnings)


def checked_range(stated: StatedRange, place: str) -> StatedRange:
    """Raises InputError, which starts with `place`."""
    if stated.lloq <= 0 or stated.uloq <= 0 or np.isinf([stated.lloq, stated.uloq]).any():
        raise InputError(f"{place}: an end of the range must be above 0. Leave it empty for that of the standards.")
    if stated.lloq >= stated.uloq:
        raise InputError(f"{place}: the LLOQ, {stated.lloq:g}, must be below the ULOQ, {stated.uloq:g}.")
    return stated


def _place(table: Table, field: str, row: int) -> str:
    return table.place(table.first_line + row, table.header.columns[field])


def _texts(table: Table, cells: pd.DataFrame, field: str) -> list[str]:
    return cells[table.header.columns[field]].tolist() if field in table.header else [""] * len(cells)


def _ends(table: Table, cells: pd.DataFrame) -> list[list[float]]:
    columns = [
        Cells(pa.array(_texts(table, cells, end), pa.string()), partial(_place, table, end)) for end in ("lloq", "uloq")
    ]
    numbers: list[Floats] = parse_numbers(columns, table.delimiter, table.warnings)
    return [own.tolist() for own in numbers]


def _choices(table: Table, cells: pd.DataFrame, option: Option) -> list[str]:
    texts = _texts(table, cells, option.name)
    for row, text in enumerate(texts):
        if text and not option.offers(text):
            raise InputError(f"{_place(table, option.name, row)}: '{text}' must be one of {listing(option.choices)}.")
    return [option.checked(text) if text else "" for text in texts]
