"""Exports with a row for each injection and component: a quantifier, a qualifier or an internal standard."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from core.data.experiment import INTERNAL_STANDARD, REFERENCE_LABEL
from core.data.sample_types import SampleType, sample_type
from core.errors import counted, listing
from core.readers.containers.table import Table
from core.readers.formats.instrument_exports import (
    QUANTIFIER,
    areas_from_ratios,
    finish,
    qualifier_name,
    replace_cells,
    without_absent_ions,
)
from core.readers.headers import AREAS, NUMBERS, OF_THE_VENDOR, RUN_NAMES, TIMES
from core.readers.tables.cells import NO_NUMBER, is_true
from core.readers.tables.rows import Rows
from core.readers.tables.unpivot import Block, unpivot

_NO_NUMBER = re.compile(r"(?i)-+|no peak|< ?0|not? (detected|calculated|found)")
_MASSES = re.compile(r"(\d+(?:[.,]\d+)?)\s*(?:-?>|/)\s*(\d+(?:[.,]\d+)?)")
_OF_ION = ("precursor_mz", "product_mz", *TIMES)
#: What a qualifier's row says of these is not the analyte's.
_OF_QUANTIFIER = ("concentration", "unit", "used", *OF_THE_VENDOR)


class Qualifier(NamedTuple):
    """An ion that stands in its quantifier's row. Both series have a text for each row."""

    area: pd.Series
    #: Such as '413.0>169.0'.
    masses: pd.Series
    #: `area` is a percentage of the quantifier's.
    is_ratio: bool = False


@dataclass
class Components:
    """A table's cells as text, by column position, and what its reader knows of each row."""

    table: Table
    cells: pd.DataFrame
    #: Columns that the reader has made, by field.
    added: dict[str, pd.Series] = field(default_factory=dict)

    def __post_init__(self) -> None:
        header = self.table.header
        for name, column in header.columns.items():
            if name in (NUMBERS | AREAS) - {"vendor_concentration"}:  # whose words are kept, as flags
                self.cells[column] = without_placeholders(self.cells[column])

    def of(self, name: str) -> pd.Series:
        """A field's cells; empty ones if the table lacks it."""
        if name in self.added:
            return self.added[name]
        header = self.table.header
        return self.cells[header.columns[name]] if name in header else pd.Series("", self.cells.index, object)

    def headed(self, *names: str) -> pd.Series:
        """The cells of the first of these columns that the table has, which then counts as used."""
        header = self.table.header
        column = next((header.position(name) for name in names if header.has_name(name)), None)
        if column is None:
            return pd.Series("", self.cells.index, object)
        self.table.used_columns.add(column)
        return self.cells[column]

    def empty(self, name: str, rows: pd.Series) -> None:
        if name in self.table.header:
            self.cells.loc[rows, self.table.header.columns[name]] = ""

    def add_masses(self, texts: pd.Series) -> None:
        """From texts such as '300.2/150.1', where the table has no columns for them."""
        for name, values in zip(("precursor_mz", "product_mz"), _masses(texts), strict=True):
            if name not in self.table.header:
                self.added[name] = values

    def require(self, headers: Mapping[str, str]) -> None:
        """Refuse a table that lacks an area, an analyte or a run. `headers` are the program's own."""
        for fields in (("area",), ("analyte",), RUN_NAMES):
            if not self.table.header.has_any(fields) and fields[0] not in self.added:
                name = headers[fields[0]].split("|")[0]
                raise self.table.header.missing(f"column '{name}'", "Add it to the exported columns", fields[0])

    @property
    def types(self) -> pd.Series:
        return self.of("sample_type").map(sample_type)


def without_placeholders(texts: pd.Series) -> pd.Series:
    absent = [text for text in texts.unique() if text.casefold() in NO_NUMBER or _NO_NUMBER.fullmatch(text)]
    return texts.mask(texts.isin(absent), "")


def as_numbers(texts: pd.Series) -> pd.Series:
    """Good enough to compare cells. The numbers that we report are parsed by `unpivot`."""
    return pd.to_numeric(texts.str.replace(",", "."), errors="coerce")


def _masses(texts: pd.Series) -> tuple[pd.Series, pd.Series]:
    found = texts.str.extract(_MASSES).fillna("")
    return found[0], found[1]


def number_injections(components: Components, index: pd.Series | None = None) -> None:
    """Labs give several injections one name. Tell them apart by `index`, by their times, or else by their order."""
    stated = components.of("acquired") if index is None or (index == "").all() else index
    name = components.of("replicate")
    run = name + "\n" + components.of("file_name") + "\n" + components.of("batch") + "\n" + stated
    copy = run.groupby([run, components.of("analyte"), components.of("transition")]).cumcount()
    is_filled = components.of("analyte") != ""
    if (is_repeat := (copy > 0) & is_filled).any():
        repeated = name.where(name != "", components.of("file_name"))[is_repeat].unique()
        components.table.warnings.append(
            f"{components.table.name}: {listing(repeated)} occur more than once, and are read as "
            "separate injections. Delete any row that is only a copy."
        )
    run = name + "\n" + components.of("file_name") + "\n" + stated + "\n" + copy.astype(str)
    components.added["run_id"] = run.where(is_filled, "")


def link_internal_standards(components: Components, link: pd.Series, is_marked: pd.Series | bool = False) -> None:
    """Make each standard the reference of the rows that `link` it. Only one that serves no analyte keeps its rows."""
    name, run, area = components.of("analyte"), components.of("run_id"), components.of("area")
    link = without_placeholders(link)
    is_standard = name.isin(set(link) - {""}) | is_marked
    reference = components.of("reference_area")
    if (reference == "").all():
        areas = dict(zip(zip(run, name, strict=True), area, strict=True))
        reference = pd.Series([areas.get(key, "") for key in zip(run, link, strict=True)], name.index, object)
        if absent := sorted(set(link) - set(name) - {""}):
            components.table.warnings.append(
                f"{components.table.name} has no areas of the internal standards {listing(absent)}, so nothing is "
                "divided by them. Export their areas too."
            )
    # A standard that the table does not mark shows by its areas, which other components have as their reference.
    is_referred_to = (run + area).isin((run + reference)[(reference != area) & ~is_standard])
    serves = is_referred_to[as_numbers(area) > 0].groupby(name).all()
    is_reference = name.isin(serves.index[serves]) | name.isin(set(link[~is_standard]) - {""})
    components.empty("concentration", is_standard)
    components.added["standard_type"] = is_standard.map({True: INTERNAL_STANDARD, False: ""})
    if "reference_area" in components.table.header:
        components.cells[components.table.header.columns["reference_area"]] = reference.mask(is_standard, "")
    else:
        components.added["reference_area"] = reference.mask(is_standard, "")
    components.cells.loc[is_reference] = ""
    components.added = {key: values.mask(is_reference, "") for key, values in components.added.items()}


def read_components(
    components: Components, own_types: Mapping[str, SampleType], qualifiers: Sequence[Qualifier] = ()
) -> Rows:
    table, header = components.table, components.table.header
    is_filled = components.of("analyte") != ""
    if (components.of("transition") == "").all():
        components.added["transition"] = is_filled.map({True: QUANTIFIER, False: ""})
    elif "transition" not in components.added:
        components.added["quantitative"] = is_filled.map({True: "true", False: ""})  # the user's own names
    _leave_to_quantifiers(components)
    is_unknown = components.types == SampleType.UNKNOWN
    components.empty("concentration", is_unknown & (as_numbers(components.of("concentration")) == 0))
    factors_apply = _dilution_applies_to_standards(components)
    fields = {*header.columns, *components.added}
    ions = {}
    for number, qualifier in enumerate(qualifiers, 1):
        texts = (without_placeholders(qualifier.area), *_masses(qualifier.masses))
        for part, values in zip(("area", "precursor_mz", "product_mz"), texts, strict=True):
            ions[f"{qualifier_name(number)} {part}"] = values.where(is_filled, "")
    replace_cells(table, components.cells, components.added | ions)

    columns = {name: column for name, column in header.columns.items() if name in fields}
    shared = {name: column for name, column in columns.items() if name not in _OF_ION}
    blocks = [Block(columns["area"], columns), Block(columns["reference_area"], shared, {"label": REFERENCE_LABEL})]
    quantifier_of_ratio = {}
    for number, qualifier in enumerate(qualifiers, 1):
        name = qualifier_name(number)
        masses = {part: header.columns[f"{name} {part}"] for part in ("precursor_mz", "product_mz")}
        if qualifier.is_ratio:
            quantifier_of_ratio[len(blocks)] = 0
        blocks.append(Block(header.columns[f"{name} area"], shared | masses, {"transition": name}))
        blocks.append(Block(columns["reference_area"], shared, {"transition": name, "label": REFERENCE_LABEL}))
    rows = unpivot(table, blocks, are_known=True)
    areas_from_ratios(rows, len(blocks), quantifier_of_ratio)
    rows = without_absent_ions(rows)
    finish(rows, own_types, factors_apply)
    return rows


def _leave_to_quantifiers(components: Components) -> None:
    """A lab often leaves a qualifier's low standards out of its curve, which is no fault of those runs."""
    is_qualifier = components.of("transition").str.startswith(qualifier_name(1))
    used = components.of("used")
    result = components.of("analyte") + "\n" + components.of("run_id")
    is_unused = (used != "") & ~used.map(is_true)
    if count := int((is_unused & ~result.isin(result[is_unused & ~is_qualifier])).sum()):
        components.table.warnings.append(
            f"{components.table.name}: in {counted(count, 'peak')} only a qualifier is marked as not used. These count."
        )
    for name in _OF_QUANTIFIER:
        components.empty(name, is_qualifier)


def _dilution_applies_to_standards(components: Components) -> bool:
    """Whether diluted standards state their concentrations before the dilution, as the program's own readings show."""
    factor, nominal = as_numbers(components.of("dilution_factor")), as_numbers(components.of("concentration"))
    is_diluted = (components.types == SampleType.STANDARD) & (nominal > 0) & (factor > 0) & (factor != 1)
    if not is_diluted.any():
        return False
    accuracy = (as_numbers(components.of("vendor_concentration")) / nominal)[is_diluted]
    accuracy = accuracy[accuracy > 0]
    applies = len(accuracy) > 0 and bool(
        np.log(accuracy).abs().median() < np.log(accuracy / factor[accuracy.index]).abs().median()
    )
    taken_as = "before the dilution, as its calculated ones show" if applies else "injected, after the dilution"
    components.table.warnings.append(
        f"{components.table.name} has diluted standards. Their concentrations are taken as those {taken_as}."
    )
    return applies
