"""The transition list of peptides, whose m/z values Skyline checks against their sequences."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from core.output.result_folder import Warn
from skyline_tool.link.list_rows import analytes_in, under_headers

#: Skyline's header for each of our columns.
_HEADERS = {
    "protein": "ProteinName",
    "sequence": "PeptideModifiedSequence",
    "precursor_mz": "PrecursorMz",
    "product_mz": "ProductMz",
    "precursor_charge": "PrecursorCharge",
    "product_charge": "ProductCharge",
    "fragment_ion": "FragmentName",
    "label": "LabelType",
}
#: What the usual labels add to a residue, in daltons: 13C with 15N, then 13C alone, then 15N alone.
_LABEL_MASSES = {
    "K": (8.014199, 6.020129),
    "R": (10.008269, 6.020129, 3.98814),
    "L": (7.017164, 6.020129),
    "I": (7.017164, 6.020129),
    "V": (6.013809, 5.016774),
    "P": (6.013809, 5.016774),
    "F": (10.027228, 9.030194),
    "A": (4.007099,),
}
_MODIFICATION = r"\[[^]]*\]|\([^)]*\)|\{[^}]*\}"
#: Skyline's own way of writing a sequence with at least one modification, as in PEPC[+57]K[+8.0].
_WITH_MASSES = r"[A-Z]+(?:\[[-+][\d.,]+\][A-Z]*)+"
#: Between the digits of a mass, as in a report from a German Windows.
_DECIMAL_COMMA = r"(?<=\d),(?=\d+\])"
_BACKBONE_ION = re.compile(r"(?P<series>[abcxyz])(?P<length>\d+)")
#: In m/z. It tells heavy R from heavy F, which differ by 0.019 Da.
_LEAST_TOLERANCE = 0.002


class _Shift(NamedTuple):
    """A labelled ion's m/z and its light partner's, the charges that it may have, and the positions of its residues."""

    labelled_mz: float
    light_mz: float
    charges: Sequence[int]
    residues: range

    def fits(self, position: int, label_mass: float) -> bool:
        added_mass = label_mass if position in self.residues else 0.0
        found = self.labelled_mz - self.light_mz
        return any(abs(found - added_mass / abs(charge)) <= self.tolerance for charge in self.charges)

    @property
    def tolerance(self) -> float:
        """In m/z. Rounded values get what their last digit leaves open."""
        for decimals in (1, 2):
            if all(round(mz, decimals) == mz for mz in (self.labelled_mz, self.light_mz)):
                return 10.0**-decimals
        return _LEAST_TOLERANCE


def peptide_list(rows: pd.DataFrame, warn: Warn) -> pd.DataFrame:
    """Put `list_rows.importable_rows` under Skyline's headers. What the user must add goes to `warn`."""
    peptides = rows.assign(
        # Skyline reads a mass with a point in every language, but one with a comma only in some.
        sequence=_own_sequences(rows, warn).str.replace(_DECIMAL_COMMA, ".", regex=True),
        # It needs a product m/z even for a precursor ion.
        product_mz=rows["product_mz"].where(rows["product_mz"] > 0, rows["precursor_mz"]),
    )
    if not peptides["label"].isin(["", "light", "heavy"]).all():
        # For peptides, Skyline takes every name but heavy for light. Without the column it goes by the m/z.
        peptides["label"] = ""
    return under_headers(peptides, _HEADERS)


def _own_sequences(rows: pd.DataFrame, warn: Warn) -> pd.Series:
    """Each row's sequence, with its isotope label: as the input states it, or as the m/z values show it."""
    is_labelled = ~rows["label"].isin(["", "light"])
    light = rows[~is_labelled].drop_duplicates("pair").set_index("pair")
    labelled = rows[is_labelled].join(light[["precursor_mz", "product_mz"]].add_suffix("_light"), on="pair")
    stated = labelled["precursor_sequence"]
    # Some programs give every label the light sequence.
    shows_label = stated.str.fullmatch(_WITH_MASSES) & ~stated.isin(light["precursor_sequence"])
    sequences = stated.where(shows_label, _derived_sequences(labelled[~shows_label]))

    unknown = labelled[sequences == ""]
    if not unknown.empty:
        warn(
            f"The input does not show which residues of {analytes_in(unknown)} are labelled, so their labelled rows "
            "in the transition list have the light sequence. Before you import it, tick their isotope modifications "
            "under Settings > Peptide Settings > Modifications. Or add Modified Sequence to the report."
        )
    return sequences[sequences != ""].reindex(rows.index).fillna(rows["sequence"])


def _derived_sequences(labelled: pd.DataFrame) -> pd.Series:
    """One for each row, which is that of its precursor."""
    ions = list(labelled.itertuples())
    sequences = np.full(len(ions), "", object)
    for positions in labelled.groupby(["analyte", "precursor_mz"]).indices.values():
        sequences[positions] = _derived_sequence([ions[position] for position in positions])
    return pd.Series(sequences, labelled.index)


def _derived_sequence(ions: list[Any]) -> str:
    """With the one usual label that explains all rows of a labelled precursor; empty if none or several do."""
    sequence: str = ions[0].sequence
    residues = [found for found in re.finditer(f"{_MODIFICATION}|[A-Z]", sequence) if found[0].isalpha()]
    shifts = _shifts(ions, len(residues))
    explanations = [
        (residue, mass)
        for position, residue in enumerate(residues)
        for mass in _LABEL_MASSES.get(residue[0], ())
        if all(shift.fits(position, mass) for shift in shifts)
    ]
    if not shifts or len(explanations) != 1:
        return ""
    ((residue, mass),) = explanations
    before, after = sequence[: residue.end()], sequence[residue.end() :]
    is_modified = re.match(_MODIFICATION, after) is not None  # Skyline would want the sum of both masses
    return "" if is_modified else f"{before}[+{mass}]{after}"


def _shifts(ions: list[Any], length: int) -> list[_Shift]:
    """Those of the precursor and of its backbone ions. None without a light partner or the precursor's charge."""
    shifts = []
    for row in ions:
        if pd.isna(row.precursor_mz_light) or pd.isna(row.precursor_charge):
            continue
        shifts.append(_Shift(row.precursor_mz, row.precursor_mz_light, [row.precursor_charge], range(length)))
        ion = _BACKBONE_ION.match(row.fragment_ion)
        if ion and row.product_mz > 0 and row.product_mz_light > 0:
            count = int(ion["length"])
            residues = range(count) if ion["series"] in "abc" else range(length - count, length)
            charges = range(1, abs(row.precursor_charge) + 1) if pd.isna(row.product_charge) else [row.product_charge]
            shifts.append(_Shift(row.product_mz, row.product_mz_light, charges, residues))
    return shifts
