"""What the exports of instruments' own software have in common: a quantifier, qualifiers and an internal standard."""

import re
from collections.abc import Generator, Mapping, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa

from core.data.experiment import REFERENCE_LABEL
from core.data.sample_types import SampleType, plain, sample_type
from core.errors import listing
from core.readers.containers.table import Chunk, Table, empty_error
from core.readers.tables.rows import Column, Rows

QUANTIFIER = "quantifier"
_POLARITIES = {"positive": "1", "+": "1", "negative": "-1", "-": "-1"}
_NAMED_AS_BLANK = re.compile(r"(?i)blank|blk|solvent")
_TRANSITION = re.compile(r"(?P<precursor>\d+(?:[.,]\d+)?)\s*-?>\s*(?P<product>\d+(?:[.,]\d+)?)")


def qualifier_name(number: int) -> str:
    """`number` counts from 1."""
    return "qualifier" if number == 1 else f"qualifier {number}"


def mz_in(text: str) -> dict[str, float]:
    """The fields that a text such as '347.3 -> 329.3' gives; none if it is not of that form."""
    found = _TRANSITION.search(text)
    return {f"{ion}_mz": float(mz.replace(",", ".")) for ion, mz in found.groupdict().items()} if found else {}


def single_spaced(text: str) -> str:
    return " ".join(text.split())


def all_cells(table: Table) -> pd.DataFrame:
    """The table as text, by column position. A line that repeats the header is emptied."""
    names = table.header.names
    chunks = [
        pd.DataFrame(
            {at: array.cast("string").fill_null("").to_pylist() for at, array in enumerate(chunk)}, dtype=object
        )
        for chunk in table.chunks(range(len(names)))
    ]
    if not any(map(len, chunks)):
        raise empty_error(table.name)
    cells = pd.concat(chunks, ignore_index=True).map(single_spaced).astype(object)
    cells.loc[(cells == [single_spaced(name) for name in names]).all(axis=1)] = ""
    return cells


def replace_cells(table: Table, cells: pd.DataFrame, added: Mapping[str, pd.Series]) -> None:
    """Make `table` hold this text, with a row for each of its lines, and further columns for these fields."""
    columns = [cells[position] for position in range(len(table.header.names))] + list(added.values())
    for field in added:
        table.header.append(field)

    def chunks(positions: Sequence[int]) -> Generator[Chunk, None, None]:
        yield [pa.array(columns[position].tolist(), pa.string()) for position in positions]

    table.chunks = chunks


def areas_from_ratios(rows: Rows, block_count: int, quantifier_of_ratio: Mapping[int, int]) -> None:
    """`quantifier_of_ratio` has, for each block that holds percentages, the block that they are of."""
    by_block = np.array(rows.area).reshape(block_count, -1)
    for block, quantifier in quantifier_of_ratio.items():
        by_block[block] *= by_block[quantifier] / 100
    rows.area = by_block.ravel()


def without_absent_ions(rows: Rows) -> Rows:
    """Not every analyte has a reference, or as many qualifiers as the columns allow."""
    ion = rows.group(["analyte", "transition"]).numbers
    has_area, is_reference = ~np.isnan(rows.area), rows.texts("label") == REFERENCE_LABEL
    is_measured = np.bincount(ion, has_area & ~is_reference)[ion] > 0
    has_reference = np.bincount(ion, has_area & is_reference)[ion] > 0
    is_qualifier = rows.columns["transition"].map(lambda name: name if name.startswith("qualifier") else "").filled_rows
    rows = rows.take((is_measured | ~is_qualifier) & (has_reference | ~is_reference))
    rows.columns = {name: Column.of(column.values[column.codes]) for name, column in rows.columns.items()}
    return rows


def finish(rows: Rows, own_types: Mapping[str, SampleType], dilutes_standards: bool = False) -> None:
    """Mark the qualifiers, and settle the sample types, polarities and dilutions.

    `own_types` has the names that only this program uses, as `plain` spells them. With `dilutes_standards`,
    every concentration is that before the dilution.
    """
    if "quantitative" not in rows:
        rows.columns["quantitative"] = rows.columns["transition"].map(lambda name: float(name == QUANTIFIER))
    if "sample_type" in rows:
        types = rows.columns["sample_type"]
        rows.columns["sample_type"] = types.map(
            lambda text: own_types[plain(text)].title if plain(text) in own_types else text
        )
    if "precursor_charge" in rows:
        rows.columns["precursor_charge"] = rows.columns["precursor_charge"].map(
            lambda text: _POLARITIES.get(text.casefold(), text if text.lstrip("+-").isdigit() else "")
        )
    if "dilution_factor" in rows and not dilutes_standards:
        _settle_dilutions(rows)
    _warn_of_untyped_blanks(rows)


def _settle_dilutions(rows: Rows) -> None:
    """These programs state what a standard or QC holds as injected, and multiply only what they read.

    A QC that is diluted more than the standards keeps its factor, since it is there to test the dilution.
    """
    factor, nominal = rows.numbers("dilution_factor"), rows.numbers("concentration")
    kinds = np.array([sample_type(text) for text in rows.texts("sample_type")], object)
    is_standard, is_qc = kinds == SampleType.STANDARD, kinds == SampleType.QC
    is_dilution_qc = is_qc & (factor > np.fmax.reduce(factor[is_standard], initial=1.0))
    is_dosed = is_standard | is_qc | _in_same_run(rows, nominal > 0)
    rows.columns["dilution_factor"] = Column.of(np.where(is_dosed & ~is_dilution_qc, np.nan, factor))
    if (is_dilution_qc & (nominal > 0)).any():
        top = pd.Series(nominal).where(is_standard).groupby(rows.group(["analyte"]).numbers).transform("max")
        as_injected = is_dilution_qc & (nominal <= top.to_numpy())
        rows.columns["concentration"] = Column.of(np.where(as_injected, nominal * factor, nominal))
        rows.warnings.append(
            f"{rows.source} has diluted QCs. A concentration above the top standard is taken as that before the "
            "dilution, and any other as that injected."
        )


def _in_same_run(rows: Rows, marked: np.ndarray) -> np.ndarray:
    run = rows.group(["replicate", "file_name"]).numbers
    return np.bincount(run, marked)[run] > 0


def _warn_of_untyped_blanks(rows: Rows) -> None:
    first = rows.group(["replicate", "file_name", "sample_type"]).first
    names = [
        name or file for name, file in zip(rows.texts("replicate", first), rows.texts("file_name", first), strict=True)
    ]
    untyped = [
        name
        for name, text in zip(names, rows.texts("sample_type", first), strict=True)
        if _NAMED_AS_BLANK.search(name) and sample_type(text) in (None, SampleType.UNKNOWN)
    ]
    if untyped:
        rows.warnings.append(
            f"{rows.source}: {listing(dict.fromkeys(untyped))} may be blanks, but are not typed so. If they are, say "
            "so in a map or under Replicates."
        )
