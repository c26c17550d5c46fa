"""Thermo TraceFinder's long export: a row for each compound, injection and peak."""

import re
from functools import partial

import pandas as pd

from core.data.experiment import INTERNAL_STANDARD, REFERENCE_LABEL
from core.data.sample_types import SampleType, plain
from core.readers.assembly.reading import Reading
from core.readers.containers.table import Table
from core.readers.formats.instrument_exports import all_cells, finish, replace_cells
from core.readers.headers import OF_THE_VENDOR, Header
from core.readers.tables.parsing import is_placeholder
from core.readers.tables.unpivot import Block, unpivot

TITLE = "TraceFinder export"
HEADERS = {
    "analyte": "Compound|Compound Name",
    "formula": "Formula",
    "transition": "Peak Label",
    "product_mz": "m/z (Expected)",
    "replicate": "Filename|Sample Raw File Name",
    "sample_type": "Sample Type",
    "order": "Batch Order",
    "acquired": "Sample Acquisition Date|Acquisition Date|Acquired Date|Acquisition Time",
    "concentration": "Theoretical Amt|Theoretical Amount|Specified Amount",
    "vendor_concentration": "Sample Amt",
    "unit": "Final Units",
    "dilution_factor": "Dilution Factor",
    "area": "Area|Total Area|Height",
    "reference_area": "ISTD Response|ISTD Area",
    "retention_time": "Actual RT",
}
_TELLTALES = ("Peak Label", "Theoretical Amt", "Calculated Amt", "ISTD Response", "Actual RT", "Batch Order")
_TYPES = {"lcs": SampleType.QC, "lcsd": SampleType.QC, "negative": SampleType.BLANK, "specimen": SampleType.UNKNOWN}
#: T1 is a quantifying peak and T1C2 its second confirming one. Either may be followed by its masses.
_CONFIRMING = re.compile(r"T\d+[CF]\d")


def recognises(header: Header) -> bool:
    is_long = header.has_name("Filename") and (header.has_name("Compound") or header.has_name("Compound Name"))
    return is_long and sum(map(header.has_name, _TELLTALES)) >= 2


def read(table: Table) -> Reading:
    header = table.header
    for needed, name in (("area", "Area"), ("analyte", "Compound"), ("replicate", "Filename")):
        if needed not in header:
            raise header.missing(f"column '{name}'", "Add it to the exported columns", needed)
    cells = all_cells(table)
    compound = cells[header.columns["analyte"]]
    label = cells[header.columns["transition"]].str.strip() if "transition" in header else compound.map(lambda _: "")
    # A compound with several peaks also has a row without a label, for their sum.
    is_sum = (label == "") & (label != "").groupby(compound).transform("any")
    label = label.replace("", "T1")
    is_standard = pd.Series(False, cells.index)
    if header.has_name("Type"):
        is_standard = cells[header.position("Type")].map(plain) == plain(INTERNAL_STANDARD)
    if "concentration" in header:
        cells.loc[is_standard, header.columns["concentration"]] = ""
    _settle_vendors_results(header, cells, is_sum, is_confirming=label.str.match(_CONFIRMING))
    added = {
        "transition": label,
        "quantitative": label.map(lambda text: str(not _CONFIRMING.match(text))),
        "standard_type": is_standard.map({True: INTERNAL_STANDARD, False: ""}),
    }
    is_unused = is_sum | (compound == "")
    cells.loc[is_unused] = ""
    replace_cells(table, cells, {name: values.mask(is_unused, "") for name, values in added.items()})

    blocks = [Block(header.columns["area"], header.columns)]
    reference = header.columns.get("reference_area")
    if reference is not None and not all(is_placeholder(text, "area") for text in cells[reference].unique()):
        shared = {name: at for name, at in header.columns.items() if name not in ("product_mz", "retention_time")}
        blocks.append(Block(reference, shared, {"label": REFERENCE_LABEL}))
    rows = unpivot(table, blocks, are_known=True)
    finish(rows, _TYPES)
    return Reading(rows)


def _settle_vendors_results(header: Header, cells: pd.DataFrame, is_sum: pd.Series, is_confirming: pd.Series) -> None:
    """The result of a compound with several peaks stands in the row of their sum, which is not read otherwise."""
    result = [cells[header.columns[name]] for name in ("analyte", "replicate", "batch", "order") if name in header]
    for name in OF_THE_VENDOR:
        if name not in header:
            continue
        column = header.columns[name]
        if name != "signal_to_noise":
            is_stated = is_sum & ~cells[column].map(partial(is_placeholder, field=name))
            of_sum = cells[column].where(is_stated).groupby(result).transform("first")
            cells[column] = cells[column].mask(of_sum.notna(), of_sum)
        cells.loc[is_confirming, column] = ""
