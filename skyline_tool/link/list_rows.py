"""The rows of a transition list, as far as peptides and small molecules share their rules."""

import re

import numpy as np
import pandas as pd

from core.data.experiment import REFERENCE_LABEL, Experiment
from core.errors import counted, listing
from core.output.result_folder import Warn
from core.output.text import inert
from core.runtime.arrays import Bools
from optimizer.export.tables import charge_numbers

_ACQUISITION_HEADERS = {
    "time": "Explicit Retention Time",
    "window": "Explicit Retention Time Window",
    "energy": "Explicit Collision Energy",
}
_ANALYTE_COLUMNS = ["protein", "decoy", "formula", "inchikey", "cas", "hmdb"]
_USUAL_LABELS = {"l": "light", "light": "light", "h": "heavy", "heavy": "heavy"}
#: What programs call an ion that has no name: 'Ion [104.1005]' in any language, 'custom', 'precursor [M+1]'.
_MADE_UP_NAME = r"(?i)[^\s\[]+ \[[\d.,/]+\]|custom|total|precursor( ?(\[|-\d).*)?"
_ISOTOPE_PEAK = r"\[M[-+]\d+\]"
#: What search engines add to a sequence to name a precursor, as in _PEPK_.2, PEPK_2 or PEPK2.
_SEQUENCE_DECORATION = r"^_|[_.]*\d*$"
#: An MS1 transition this close to its precursor's m/z is that ion, and not one of its isotope peaks.
_SAME_MZ = 0.01
_MOST_NAMES_SHOWN = 5


def importable_rows(experiment: Experiment, listed: Bools, schedule: pd.DataFrame, warn: Warn) -> pd.DataFrame:
    """Describe those of the listed transitions that Skyline can import.

    Parameters
    ----------
    experiment
        The input.
    listed : shape (transitions,)
        Which of its transitions are wanted.
    schedule
        As `schedule.input_schedule` gives it.
    warn
        Is told of whatever is left out, or needs the user's attention in Skyline.

    Returns
    -------
    DataFrame
        Rows of `Experiment.transitions`, with their analyte's columns, `analyte_name`, `molecule`, `sequence`,
        `is_peptide`, `time`, `window` and `energy`. Three flags tell the kind of ion: `is_total` (a precursor's summed
        area, in an input without transitions), `is_isotope_peak`, and `is_precursor`, which includes the totals.
    """
    rows = experiment.transitions.join(_describe_analytes(experiment.analytes), on="analyte")
    rows = rows.join(_importable_schedule(schedule), on="analyte")
    rows = _describe_ions(rows)
    rows = rows[listed & (rows["label"] != REFERENCE_LABEL)]
    rows = _without_decoys(rows, warn)
    rows = _without_missing_mz(rows, warn)
    if rows.empty:
        return rows
    _warn_of_unusual_ions(rows, warn)
    rows = rows.assign(label=_label_types(rows, warn), fragment_ion=_ion_names(rows), energy=_energies(rows))
    _warn_of_apostrophes(rows, warn)
    return rows


def analytes_in(rows: pd.DataFrame) -> str:
    """The first few of their names, for a warning."""
    return listing(rows["analyte_name"].unique(), _MOST_NAMES_SHOWN)


def under_headers(rows: pd.DataFrame, headers: dict[str, str]) -> pd.DataFrame:
    """The columns that `headers` gives Skyline's names for, and then those that both kinds of list have."""
    headers = headers | _ACQUISITION_HEADERS
    return without_empty_columns(rows[list(headers)].rename(columns=headers))


def without_empty_columns(table: pd.DataFrame) -> pd.DataFrame:
    return table[[name for name, column in table.items() if _has_values(column)]]


def _has_values(column: pd.Series) -> bool:
    return bool(column.dropna().ne("").any())


def _importable_schedule(schedule: pd.DataFrame) -> pd.DataFrame:
    """Skyline has no window without a time."""
    return schedule[["time"]].assign(window=schedule["window"].where(schedule["time"].notna()))


def _energies(rows: pd.DataFrame) -> pd.Series:
    """A transition's own comes before its precursor's. Skyline reports 0 where it has none."""
    stated = rows[["collision_energy", "precursor_collision_energy"]]
    stated = stated.where(np.isfinite(stated) & (stated != 0))
    return stated["collision_energy"].fillna(stated["precursor_collision_energy"])


def _describe_analytes(analytes: pd.DataFrame) -> pd.DataFrame:
    given_name = analytes["peptide"].where(analytes["peptide"] != "", analytes["name"])
    # Skyline merges the molecules of one list that share a name, so those get our own, which is unique.
    name_is_shared = pd.DataFrame({"list": analytes["protein"], "name": given_name}).duplicated(keep=False)
    sequence = analytes["modified_sequence"].where(analytes["modified_sequence"] != "", given_name)
    return analytes[_ANALYTE_COLUMNS].assign(
        analyte_name=analytes["name"],
        is_peptide=analytes["kind"] == "peptide",
        molecule=given_name.mask(name_is_shared, analytes["name"]),
        sequence=sequence.str.replace(_SEQUENCE_DECORATION, "", regex=True),
    )


def _describe_ions(rows: pd.DataFrame) -> pd.DataFrame:
    input_lacks_products = rows["product_mz"].isna().all()
    is_total = rows["name"].str.fullmatch(r"total(?: .*)?") & input_lacks_products
    is_isotope_peak = rows["ms1"] & rows["name"].str.contains(_ISOTOPE_PEAK)
    off_precursor = (rows["product_mz"] - rows["precursor_mz"]).abs() > _SAME_MZ
    return rows.assign(
        precursor_charge=charge_numbers(rows["precursor_charge"]),
        product_charge=charge_numbers(rows["product_charge"]),
        is_total=is_total,
        is_isotope_peak=is_isotope_peak,
        is_precursor=is_total | (rows["ms1"] & ~is_isotope_peak & ~off_precursor),
    )


def _without_decoys(rows: pd.DataFrame, warn: Warn) -> pd.DataFrame:
    is_decoy = rows["decoy"]
    if is_decoy.any():
        warn(f"The transition list leaves out the decoys: {analytes_in(rows[is_decoy])}.")
    return rows[~is_decoy]


def _without_missing_mz(rows: pd.DataFrame, warn: Warn) -> pd.DataFrame:
    has_precursor_mz = rows["precursor_mz"] > 0
    has_product_mz = rows["product_mz"] > 0
    lacking_by_ion = {
        "precursor": ~has_precursor_mz,
        "product": has_precursor_mz & ~has_product_mz & ~rows["is_precursor"],
    }
    for ion, lacking in lacking_by_ion.items():
        if lacking.any():
            transitions = counted(int(lacking.sum()), "transition")
            warn(
                f"The transition list leaves out {transitions} without a {ion} m/z, of {analytes_in(rows[lacking])}. "
                f"Fill in {ion.title()} Mz in the input; transitions.csv has them all."
            )
    return rows[~lacking_by_ion["precursor"] & ~lacking_by_ion["product"]]


def _warn_of_unusual_ions(rows: pd.DataFrame, warn: Warn) -> None:
    if rows["is_total"].any():
        warn("The input has no product m/z values, so the transition list holds precursor ions only.")
    isotope_peaks = rows[rows["is_isotope_peak"]]
    if not isotope_peaks.empty:
        warn(
            f"The transition list holds isotope peaks, such as [M+1], of {analytes_in(isotope_peaks)}. "
            "Skyline may refuse these rows or take them for fragments: check them there."
        )


def _warn_of_apostrophes(rows: pd.DataFrame, warn: Warn) -> None:
    names = pd.unique(rows[["protein", "molecule", "fragment_ion"]].to_numpy().ravel())
    like_formulas = [name for name in names if inert(name) != name]
    if like_formulas:
        warn(
            "In the transition list, an apostrophe keeps a spreadsheet from taking these names for formulas: "
            f"{listing(like_formulas, _MOST_NAMES_SHOWN)}. Skyline keeps the apostrophe, so rename them there."
        )


def _label_types(rows: pd.DataFrame, warn: Warn) -> pd.Series:
    labels = rows["label"].map(lambda label: _USUAL_LABELS.get(label.casefold(), label))
    unusual = [label for label in labels.unique() if label not in ("", "light", "heavy")]
    if unusual:
        warn(
            f"A new Skyline document has only the label types light and heavy. Add {listing(unusual)} to its settings "
            "before you import the transition list."
        )
    return labels


def _ion_names(rows: pd.DataFrame) -> pd.Series:
    """Skyline pairs named ions of light and heavy by name, so a name that differs between them is worse than none."""
    names = rows["fragment_ion"]
    made_up_names = [name for name in names.unique() if re.fullmatch(_MADE_UP_NAME, name)]
    differs_from_partner = names.groupby(rows["pair"]).transform("nunique") > 1
    return names.mask(names.isin(made_up_names) | differs_from_partner, "")
