"""Skyline reports: long, or pivoted by replicate, by isotope label or by both."""

import re
from typing import Any

import numpy as np

from core.errors import counted, listing
from core.readers.assembly.adducts import find_adduct
from core.readers.assembly.reading import Reading
from core.readers.assembly.repeats import count_totals_once
from core.readers.containers.table import Table
from core.readers.headers import ANALYTE_NAMES, RUN_NAMES, Header
from core.readers.tables.pivots import pivoted_blocks
from core.readers.tables.rows import Rows
from core.readers.tables.unpivot import Block, unpivot

TITLE = "Skyline report"
_TARGET_NAMES = (*(name for name in ANALYTE_NAMES if name != "analyte"), "analyte_locator")
_TELLTALES = ("protein", "molecule", "fragment_ion", "product_mz", "precursor_mz", "locator", "label", "total_area")
#: What a document states only for molecules, though a report works it out for peptides too.
_CHEMISTRY = ("formula", "product_formula", "precursor_adduct", "product_adduct")
_PRECURSOR_MZ = re.compile(r"\d+[.,]\d+")


def recognises(header: Header) -> bool:
    if not header.has_any(_TARGET_NAMES) or "reference_area" in header or "response" in header:
        return False
    return header.has_any(_TELLTALES) or "area" not in header


def read(table: Table) -> Reading:
    header = table.header
    if not header.has_name("analyte") and "analyte" not in header.assigned:
        header.columns.pop("analyte", None)  # some other column headed 'Name'
    blocks = [] if "area" in header or header.assigned_signal else pivoted_blocks(header)
    if not blocks:
        if header.signal is None:
            fix = "Add Area, under Transition Results, to the Skyline report" if header.looks_like_skyline else "Add it"
            raise header.missing("column 'Area'", fix, "area")
        blocks = [Block(header.columns[header.signal], header.columns)]
    if not any(name in blocks[0].columns or name in blocks[0].constants for name in RUN_NAMES):
        fix = "Add one of them to the Skyline report" if header.looks_like_skyline else "Add one of them"
        raise header.missing("column 'Replicate Name' or 'File Name'", fix, "replicate")
    rows = unpivot(table, blocks)
    _read_precursor_text(rows)
    _tell_peptides_from_molecules(rows)
    if "area" not in blocks[0].columns or header.assigned_signal:
        area_name = header.name_of(header.signal) if header.signal else "Total Area"
        rows = count_totals_once(rows, area_name, "add Area, under Transition Results, to the Skyline report")
    if header.has_name("Total Area Fragment") and "replicate" not in rows and "file_name" in rows:
        rows = _sorted_by_file(rows)
    quantified = first_peaks(rows, replicates_are_unique="locator" in rows)
    return Reading(quantified, allows_twins=True, document=_implied_settings(rows))


def _sorted_by_file(rows: Rows) -> Rows:
    """loqculate's order, on which its resampling depends."""
    files = rows.columns["file_name"]
    rank_of_file = np.argsort(np.argsort(files.values))
    return rows.take(np.argsort(rank_of_file[files.codes], kind="stable"))


def _read_precursor_text(rows: Rows) -> None:
    """The Precursor column, '636.3590++ (heavy)' or '200.0100[M-H]', stands in for the columns that it sums up."""
    if "precursor_locator" in rows:
        last_level = rows.columns["precursor_locator"].map(lambda locator: locator.rsplit("/", 1)[-1])
        rows.fill("precursor_adduct", last_level.map(find_adduct))
    if "precursor" not in rows:
        return
    precursor = rows.columns["precursor"].map(lambda text: text if _PRECURSOR_MZ.match(text) else "")
    if np.count_nonzero(precursor.filled_rows) < len(rows) / 2:
        return

    def charge(text: str) -> str:
        has_adduct = "[" in text
        return "" if has_adduct or "+" not in text else str(text.count("+"))

    def label(text: str) -> str:
        if not text:
            return ""
        found = re.search(r"\s\((.+)\)$", text)
        return found[1] if found else "light"

    def mz(text: str) -> float:
        found = _PRECURSOR_MZ.match(text)
        return float(found[0].replace(",", ".")) if found else np.nan

    rows.fill("precursor_charge", precursor.map(charge))
    rows.fill("precursor_adduct", precursor.map(find_adduct))
    rows.fill("label", precursor.map(label))
    rows.fill("precursor_mz", precursor.map(mz))


def _tell_peptides_from_molecules(rows: Rows) -> None:
    """Skyline lists both under Peptide, but gives only a peptide a modified sequence.

    The locators show that Skyline wrote the table, so that an empty cell means just that.
    """
    if "modified_sequence" not in rows.columns or "analyte_locator" not in rows:
        return
    sequences = rows.columns["modified_sequence"]
    rows.columns["kind"] = sequences.map(lambda sequence: "peptide" if sequence else "molecule")
    is_peptide = sequences.filled_rows
    for field in rows.present(_CHEMISTRY):
        rows.columns[field] = rows.columns[field].emptied(is_peptide)


def _implied_settings(rows: Rows) -> dict[str, Any]:
    """Only in a DDA document does a transition marked quantitative not count."""
    if "counted" in rows and (rows.flags("quantitative") & ~rows.flags("counted", default=True)).any():
        return {"acquisition_method": "DDA"}
    return {}


def first_peaks(rows: Rows, replicates_are_unique: bool) -> Rows:
    """Keep what Skyline quantifies: optimization step 0, and a replicate's first file that has the analyte.

    Unless `replicates_are_unique`, one name may have been used for several samples, which their files tell apart.
    """
    return _from_first_files(_without_optimization_steps(rows), replicates_are_unique)


def _without_optimization_steps(rows: Rows) -> Rows:
    if "opt_step" not in rows:
        return rows
    stepped = rows.flags("opt_step")
    if not stepped.any():
        return rows
    rows.warnings.append(f"{counted(int(stepped.sum()), 'row')} of optimization steps other than 0 are ignored.")
    return rows.take(~stepped)


def _from_first_files(rows: Rows, replicates_are_unique: bool) -> Rows:
    file_fields = rows.present(["file_name", "run_id"])
    if "replicate" not in rows or not file_fields or len(rows) == 0:
        return rows
    one_file_each = len(rows.group(["replicate", *file_fields]).first) == len(rows.group(["replicate"]).first)
    if one_file_each:
        return rows

    results = rows.group(["analyte_id", "analyte_locator", "protein", *ANALYTE_NAMES, "replicate"])
    has_peak = ~np.isnan(rows.area)
    # Each result's first row that has a peak, or else its first row. Of repeated assignments the last one stays.
    leading_row = results.first.copy()
    peaks_backwards = np.flatnonzero(has_peak)[::-1]
    leading_row[results.numbers[peaks_backwards]] = peaks_backwards
    file = rows.group(file_fields).numbers
    in_other_file = file != file[leading_row][results.numbers]

    ignored = in_other_file & has_peak
    if ignored.any():
        if not replicates_are_unique:
            return rows
        names = listing(dict.fromkeys(rows.texts("file_name", np.flatnonzero(ignored))))
        rows.warnings.append(f"As in Skyline, only a replicate's first file counts. Ignored: {names}.")
    return rows.take(~in_other_file)
