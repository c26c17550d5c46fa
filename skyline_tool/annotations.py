"""The files that carry a choice to Skyline: the annotations CSV, its undoing, and a transition list."""

import csv
import io
from pathlib import Path

import numpy as np
import pandas as pd

from core.output import Writer, csv_writer, text_writer
from optimizer.marks import Marks, marks_of
from optimizer.run import Optimization

ANNOTATIONS, RESTORE, KEPT_LIST = (
    "skyline_annotations.csv",
    "skyline_annotations_restore.csv",
    "skyline_transition_list.csv",
)
IMPORT_STEPS = "In Skyline, choose File > Import > Annotations and pick this file; then save the document."
LOCATOR_HINT = (
    "This input has no locators, so Skyline cannot import the marks. To get them, start the tool from Skyline's Tools "
    "menu, or add the column Transition Locator to your report (File > Export > Report > Edit list)."
)


def annotations_text(table: pd.DataFrame, column: str) -> str:
    """Locators stay verbatim: Skyline refuses the whole file over one that it cannot match."""
    text, marks = io.StringIO(), zip(table["locator"].tolist(), table[column].tolist(), strict=True)
    csv.writer(text, lineterminator="\n").writerows([("ElementLocator", "property_Quantitative"), *marks])
    return text.getvalue()


def located(optimization: Optimization, marks: Marks) -> pd.DataFrame:
    """The names, locator, old mark and new mark of each transition that we have a say in."""
    transitions = optimization.experiment.transitions
    table = pd.DataFrame(
        {
            "analyte": optimization.experiment.analytes["name"].to_numpy(object)[transitions["analyte"]],
            "transition": transitions["name"],
            "locator": transitions["locator"],
            "before": marks.before,
            "after": marks.after,
        }
    )
    return table[marks.decided & (table["locator"] != "")].reset_index(drop=True)


def annotation_writers(table: pd.DataFrame, annotations: Path, restore: Path) -> dict[Path, Writer]:
    columns = {annotations: "after", restore: "before"}
    return {path: text_writer(annotations_text(table, column)) for path, column in columns.items()}


def kept_transitions(optimization: Optimization, marks: Marks) -> pd.DataFrame | None:
    """The quantitative transitions under the headers of Skyline's transition list import; None without m/z values."""
    experiment = optimization.experiment
    kept = experiment.transitions[marks.after]
    owners = experiment.analytes.iloc[kept["analyte"]].set_index(kept.index)
    if not len(kept) or kept[["precursor_mz", "product_mz"]].isna().any(axis=None):
        return None
    sequence = owners["modified_sequence"].where(owners["modified_sequence"] != "", owners["peptide"])
    if sequence.str.fullmatch(r"(?:[A-Z](?:\[[^]]*\]|\{[^}]*\}|\([^)]*\))*){3,}").all():
        table = {"ProteinName": owners["protein"], "PeptideModifiedSequence": sequence}
    else:
        table = {
            "MoleculeListName": owners["protein"],
            "MoleculeName": owners["name"],
            "ProductName": kept["fragment_ion"],
        }
    table |= {"PrecursorMz": kept["precursor_mz"], "ProductMz": kept["product_mz"]}
    table |= {
        header: kept[name].round().astype("Int64")
        for header, name in (("PrecursorCharge", "precursor_charge"), ("ProductCharge", "product_charge"))
    }
    table |= {"FragmentName": kept["fragment_ion"]} if "ProteinName" in table else {}
    table |= {"LabelType": kept["label"]}
    return pd.DataFrame(
        {header: column for header, column in table.items() if np.any(column.notna() & (column.astype(str) != ""))}
    )


def skyline_writers(optimization: Optimization, folder: Path) -> dict[Path, Writer]:
    marks = marks_of(optimization)
    if optimization.experiment.has_locators:
        return annotation_writers(located(optimization, marks), folder / ANNOTATIONS, folder / RESTORE)
    kept = kept_transitions(optimization, marks)
    return {} if kept is None else {folder / KEPT_LIST: csv_writer(kept)}
