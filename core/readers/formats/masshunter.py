"""Agilent MassHunter's batch table: two header rows, and a group of columns for each compound, qualifier and ISTD."""

import re
from dataclasses import dataclass, field
from itertools import zip_longest

from core.data.experiment import REFERENCE_LABEL
from core.data.sample_types import SampleType, plain
from core.errors import listing
from core.readers.assembly.reading import Reading
from core.readers.containers.table import Table
from core.readers.formats.instrument_exports import QUANTIFIER, areas_from_ratios, finish, mz_in, qualifier_name
from core.readers.headers import OF_THE_VENDOR, Header
from core.readers.tables.unpivot import Block, unpivot

TITLE = "MassHunter batch table"
#: Those of the sample's group, then those of any ion's. Within a group, the first that is there counts.
HEADERS = {
    "replicate": "Name|Sample Name",
    "file_name": "Data File",
    "sample_type": "Type|Sample Type",
    "acquired": "Acq. Date-Time",
    "dilution_factor": "Dil.|Dilution",
    "concentration": "Exp. Conc.|Expected Conc.",
    "unit": "Units",
    "area": "Area|Resp.|Response|Height",
    "reference_area": "ISTD Area|ISTD Resp.",
    "retention_time": "RT",
    "start_time": "Int. Start",
    "end_time": "Int. End",
    "precursor_mz": "Precursor Ion",
    "product_mz": "Product Ion|MZ",
    "precursor_charge": "Ion Polarity",
}
OF_RESULT = ("concentration", "unit", "excluded", "exclusion_reason", *OF_THE_VENDOR)
_OF_PEAK = ("retention_time", "start_time", "end_time")
_OF_ION = ("precursor_mz", "product_mz")
OF_RUN = (
    *("replicate", "file_name", "sample_type", "acquired", "dilution_factor"),
    *("batch", "series", "purpose", "lot", "excluded", "exclusion_reason"),
)
TYPES = {"cc": SampleType.QC, "matrixspike": SampleType.UNKNOWN, "matrixspikedup": SampleType.UNKNOWN}
_GROUP = re.compile(r"(?P<name>.+) (?P<part>Method|Results)", re.IGNORECASE)
_QUALIFIER = re.compile(r"(?:ISTD )?Qualifier\b", re.IGNORECASE)
_INTERNAL_STANDARD = re.compile(r"^ISTD\b|\bISTD\W?$", re.IGNORECASE)


@dataclass
class ColumnGroup:
    """The columns under '… Method' and '… Results' of one name."""

    title: str
    columns: dict[str, int] = field(default_factory=dict)
    #: The column of a qualifier's percentage of its quantifier.
    ratio: int | None = None

    def add(self, header: Header, column: int) -> None:
        own_field = _field(header, column)
        if plain(header.names[column]) == "ratio":
            self.ratio = column
        elif own_field and (own_field not in self.columns or _is_better(header, column, self.columns[own_field])):
            self.columns[own_field] = column

    def picked(self, fields: tuple[str, ...]) -> dict[str, int]:
        return {name: self.columns[name] for name in fields if name in self.columns}


@dataclass
class _Compound:
    """In each list the quantifier comes first."""

    ions: list[ColumnGroup]
    standard_ions: list[ColumnGroup] = field(default_factory=list)


def recognises(header: Header) -> bool:
    return bool(header.preamble) and any(title.strip().casefold().endswith(" results") for title in header.preamble[-1])


def read(table: Table) -> Reading:
    header = table.header
    if not recognises(header):
        raise header.missing("row of groups, such as 'Sample' and '… Results'", "Export the whole batch table")
    sample, *ions = _groups(header)
    if not {"replicate", "file_name"} & sample.columns.keys():
        raise header.missing("column 'Name' or 'Data File'", "Add one of them to the batch table", "replicate")
    of_run = sample.picked(OF_RUN)
    compounds = _compounds(ions)
    unmeasured = [compound.ions[0].title for compound in compounds if "area" not in compound.ions[0].columns]
    if unmeasured:
        raise header.missing(f"Area for {listing(unmeasured)}", "Add that column to the batch table", "area")
    blocks: list[Block] = []
    quantifier_of_ratio: dict[int, int] = {}
    for compound in compounds:
        own = _blocks(table, compound, of_run)
        ratios = {ion.ratio for ion in compound.ions if "area" not in ion.columns}
        quantifier_of_ratio |= {len(blocks) + at: len(blocks) for at, block in enumerate(own) if block.area in ratios}
        blocks += own
    rows = unpivot(table, blocks, are_known=True)
    areas_from_ratios(rows, len(blocks), quantifier_of_ratio)
    finish(rows, TYPES)
    return Reading(rows)


def _groups(header: Header) -> list[ColumnGroup]:
    """The sample's group, then each ion's. A title stands over the first column of its group, or over all of them."""
    groups, last_title = [ColumnGroup("Sample")], ""
    for column, (title, name) in enumerate(
        zip_longest(map(str.strip, header.preamble[-1]), header.names, fillvalue="")
    ):
        parts = _GROUP.fullmatch(title)
        follows_its_method = parts and last_title.casefold() == f"{parts['name']} method".casefold()
        if parts and title != last_title and not follows_its_method:
            groups.append(ColumnGroup(parts["name"]))
        last_title = title or last_title
        if name:
            groups[-1].add(header, column)
    return groups


def _field(header: Header, column: int) -> str:
    """A header that the user named counts in every group."""
    named = (name for name in header.assigned if header.name_of(name) == header.names[column])
    return next(named, header.field_of(column))


def _is_better(header: Header, column: int, other: int) -> bool:
    def rank(position: int) -> float:
        own_field, match = _field(header, position), header.found[position]
        is_named = own_field in header.assigned and header.name_of(own_field) == header.names[position]
        return -1 if is_named or match is None else match.rank

    return rank(column) < rank(other)


def _compounds(ions: list[ColumnGroup]) -> list[_Compound]:
    """A qualifier belongs to the compound or standard before it, and a standard to the compound before it."""
    compounds: list[_Compound] = []
    for ion in ions:
        if compounds and _QUALIFIER.match(ion.title):
            (compounds[-1].standard_ions or compounds[-1].ions).append(ion)
        elif compounds and _INTERNAL_STANDARD.search(ion.title) and not compounds[-1].standard_ions:
            compounds[-1].standard_ions.append(ion)
        else:
            compounds.append(_Compound([ion]))
    return compounds


def _blocks(table: Table, compound: _Compound, of_run: dict[str, int]) -> list[Block]:
    quantifier = compound.ions[0]
    shared = of_run | quantifier.picked((*OF_RESULT, "precursor_charge"))
    names: dict[str, str | float] = {"analyte": quantifier.title}
    if "replicate" in quantifier.columns:  # the table has a row for each sample and compound
        shared["analyte"], names = quantifier.columns["replicate"], {}
    standards = [ion for ion in compound.standard_ions if "area" in ion.columns]
    if not standards and "reference_area" in quantifier.columns:
        standards = [ColumnGroup("", {"area": quantifier.columns["reference_area"]})]

    blocks = []
    for number, ion in enumerate(compound.ions):
        area = ion.columns.get("area", ion.ratio)
        if area is None:
            table.warnings.append(
                f"{table.name}: '{ion.title}' of {quantifier.title} has no Area or Ratio, and is left out."
            )
            continue
        constants = names | {"transition": qualifier_name(number) if number else QUANTIFIER}
        blocks.append(Block(area, shared | ion.picked((*_OF_PEAK, *_OF_ION)), constants | mz_in(ion.title)))
        if standards:
            partner = standards[number] if number < len(standards) else standards[0]
            columns = shared | partner.picked(_OF_PEAK)
            blocks.append(Block(partner.columns["area"], columns, constants | {"label": REFERENCE_LABEL}))
    return blocks
