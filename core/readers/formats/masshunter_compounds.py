"""Agilent MassHunter's compound table: a row for each compound, and a group of columns for each sample."""

import re
from dataclasses import dataclass, field
from itertools import zip_longest

import numpy as np

from core.data.experiment import INTERNAL_STANDARD, REFERENCE_LABEL
from core.data.sample_types import plain
from core.errors import listing
from core.readers.assembly.reading import Reading
from core.readers.containers.table import Table
from core.readers.formats import masshunter
from core.readers.formats.instrument_exports import (
    QUANTIFIER,
    areas_from_ratios,
    finish,
    mz_in,
    qualifier_name,
    without_absent_ions,
)
from core.readers.formats.masshunter import OF_RESULT, OF_RUN, ColumnGroup
from core.readers.headers import TIMES, Header
from core.readers.tables.cells import is_true
from core.readers.tables.rows import Column, Rows
from core.readers.tables.unpivot import Block, unpivot

TITLE = "MassHunter compound table"
HEADERS = masshunter.HEADERS | {"masses": "Transition", "standard_type": "ISTD Flag"}
_OF_ION = ("precursor_mz", "product_mz", "masses")
_QUALIFIER = re.compile(r"(?i)Qualifier\b.* (Method|Results)")


@dataclass
class _Sample:
    quantifier: ColumnGroup
    qualifiers: list[ColumnGroup] = field(default_factory=list)
    standard: ColumnGroup | None = None


def recognises(header: Header) -> bool:
    titles = [plain(title) for title in header.preamble[-1] if title.strip()] if header.preamble else []
    return titles[:1] == ["compoundmethod"] and "compoundresults" not in titles


def read(table: Table) -> Reading:
    header = table.header
    method, *samples = _samples(header) if recognises(header) else [_Sample(ColumnGroup(""))]
    compound = method.quantifier
    if not samples or "replicate" not in compound.columns:
        raise header.missing(
            "column 'Name' under 'Compound Method', or no samples", "Export the whole table", "analyte"
        )
    if unmeasured := [sample.quantifier.title for sample in samples if "area" not in sample.quantifier.columns]:
        raise header.missing(f"Area for {listing(unmeasured)}", "Add that column to the table", "area")

    of_compound = {"analyte": compound.columns["replicate"]} | compound.picked(
        ("unit", "standard_type", "precursor_charge")
    )
    blocks: list[Block] = []
    quantifier_of_ratio = {}
    for position, sample in enumerate(samples):
        own = sample.quantifier
        shared = of_compound | own.picked((*OF_RUN, *OF_RESULT))
        run: dict[str, str | float] = {"run_id": str(position)}
        if "replicate" not in own.columns:
            run["replicate"] = own.title
        reference = sample.standard.columns.get("area") if sample.standard else own.columns.get("reference_area")
        first = len(blocks)
        for number, (ion, setting) in enumerate(zip_longest([own, *sample.qualifiers], [compound, *method.qualifiers])):
            area = ion.columns.get("area", ion.ratio) if ion else None
            if area is None:
                continue
            if "area" not in ion.columns:
                quantifier_of_ratio[len(blocks)] = first
            constants = run | {"transition": qualifier_name(number) if number else QUANTIFIER}
            blocks.append(Block(area, shared | ion.picked(TIMES) | (setting or ion).picked(_OF_ION), constants))
            if reference is not None:
                blocks.append(Block(reference, shared, constants | {"label": REFERENCE_LABEL}))
    rows = unpivot(table, blocks, are_known=True)
    areas_from_ratios(rows, len(blocks), quantifier_of_ratio)
    rows = without_absent_ions(rows)
    _describe_compounds(rows)
    finish(rows, masshunter.TYPES)
    return Reading(rows)


def _samples(header: Header) -> list[_Sample]:
    """The method's columns, then each sample's. A qualifier or an ISTD belongs to the group before it."""
    samples: list[_Sample] = []
    group, last_title = ColumnGroup(""), ""
    for column, (title, name) in enumerate(zip_longest(header.preamble[-1], header.names, fillvalue="")):
        title = title.strip()
        # A title may stand over every column of its group, and two samples may have one name.
        if title and (title != last_title or name in [header.names[at] for at in group.columns.values()]):
            group, last_title = ColumnGroup(title), title
            if _QUALIFIER.fullmatch(title):
                samples[-1].qualifiers.append(group)
            elif plain(title) in ("istdmethod", "istdresults"):
                samples[-1].standard = group
            elif not re.match(r"(?i)ISTD Qualifier", title):
                samples.append(_Sample(group))
        if name:
            group.add(header, column)
    return samples


def _describe_compounds(rows: Rows) -> None:
    if masses := rows.columns.pop("masses", None):
        for name in ("precursor_mz", "product_mz"):
            rows.fill(name, Column.of([mz_in(text).get(name, np.nan) for text in masses.values], masses.codes))
    if "standard_type" in rows:
        flags = rows.columns["standard_type"]
        rows.columns["standard_type"] = flags.map(lambda text: INTERNAL_STANDARD if is_true(text) else "")
        rows.columns["concentration"] = Column.of(
            np.where(rows.filled(["standard_type"]), np.nan, rows.numbers("concentration"))
        )
