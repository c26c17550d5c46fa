"""Which ions are unselective, and why. Such an ion can read well in one matrix and be interfered in the next."""

import re
from functools import lru_cache

import numpy as np

from core.data.experiment import Experiment
from core.runtime.arrays import Ints

SHORT_FRAGMENT = "a fragment of one or two residues, which many peptides share"
IMMONIUM = "an immonium ion, which every peptide with that residue shares"
MS1 = "an MS1 ion, which tells only the precursor's mass"

#: As in 'y2', 'y2++', 'y2 -18', 'y2_1' and '2_y2'. Capitals, as in Y1, are a glycan's fragments.
_SERIES_ION = re.compile(r"(?<![A-Za-z])(?P<series>[abcxyz])(?P<residues>\d+)")
_LONGEST_SHORT_FRAGMENT = 2
#: Skyline has no such ion type, so the name is the user's. 'IY' is how the standard mzPAF writes tyrosine's.
_IMMONIUM_NAME = re.compile(r"(?i:immonium|(?<![a-z])imm(?![a-z]))|^I[ACDEFGHIKLMNPQRSTVWY](?![A-Za-z])")
#: The residue's mass less CO, plus a proton. 'camC' is carbamidomethyl cysteine.
_IMMONIUM_MZ = {
    "G": 30.034,
    "A": 44.049,
    "S": 60.044,
    "P": 70.065,
    "V": 72.081,
    "T": 74.060,
    "C": 76.022,
    "L or I": 86.096,
    "N": 87.055,
    "D": 88.039,
    "Q": 101.071,
    "K": 101.107,
    "E": 102.055,
    "M": 104.053,
    "H": 110.071,
    "F": 120.081,
    "R": 129.113,
    "camC": 133.043,
    "Y": 136.076,
    "W": 159.092,
}
#: Narrow enough to tell arginine's from the TMT reporter at 129.131.
_MZ_TOLERANCE = 0.01
_CHEMISTRY = ["formula", "inchikey", "cas", "hmdb", "inchi", "smiles"]


class Ions:
    """The kinds of an experiment's ions."""

    def __init__(self, experiment: Experiment) -> None:
        transitions, analytes = experiment.transitions, experiment.analytes
        self._names = transitions["name"].to_numpy(object)
        self._fragment_ions = transitions["fragment_ion"].to_numpy(object)
        self._product_mz = transitions["product_mz"].to_numpy()
        self._ms1 = transitions["ms1"].to_numpy()
        self._is_peptide = (analytes["kind"] == "peptide").to_numpy()
        self._has_chemistry = (analytes[_CHEMISTRY] != "").any(axis=1).to_numpy()
        # A look at all at once, which spares most analytes the closer one.
        names = {name for name in {*self._names, *self._fragment_ions} if _by_name(name)}
        is_named = transitions["name"].isin(names) | transitions["fragment_ion"].isin(names)
        is_light = self._product_mz < _IMMONIUM_MZ["W"] + _MZ_TOLERANCE
        self._has_suspects = experiment.any_transition(is_named.to_numpy() | is_light | self._ms1)

    def unselective(self, analyte: int, rows: Ints) -> dict[str, str]:
        """By name, those of an analyte's candidates that are unselective, and why. `rows` are the candidates'."""
        is_ms1 = self._ms1[rows]
        if np.count_nonzero(is_ms1) == len(rows) or not self._has_suspects[analyte]:
            return {}
        reasons = dict.fromkeys(self._names[rows[is_ms1]], MS1)
        fragments = rows[~is_ms1]
        names = self._names[fragments]
        ions = [stated or name for stated, name in zip(self._fragment_ions[fragments], names, strict=True)]
        if self._is_peptide[analyte] or (not self._has_chemistry[analyte] and any(map(_is_long_y_or_b, ions))):
            for name, ion, mz in zip(names, ions, self._product_mz[fragments].tolist(), strict=True):
                if reason := _by_name(ion) or _by_mass(ion, mz):
                    reasons[name] = reason
        return reasons


@lru_cache(maxsize=4096)
def _y_or_b_residues(ion: str) -> int:
    """0 for any other ion."""
    found = _SERIES_ION.search(ion)
    return int(found["residues"]) if found and found["series"] in "yb" else 0


def _is_long_y_or_b(ion: str) -> bool:
    """Such a fragment tells a peptide that a plain table does not name by its sequence."""
    return _y_or_b_residues(ion) > _LONGEST_SHORT_FRAGMENT


@lru_cache(maxsize=4096)
def _by_name(ion: str) -> str:
    if 0 < _y_or_b_residues(ion) <= _LONGEST_SHORT_FRAGMENT:
        return SHORT_FRAGMENT
    return IMMONIUM if _IMMONIUM_NAME.search(ion) else ""


def _by_mass(ion: str, mz: float) -> str:
    if not mz < _IMMONIUM_MZ["W"] + _MZ_TOLERANCE or _SERIES_ION.search(ion):
        return ""
    return IMMONIUM if np.isclose(mz, list(_IMMONIUM_MZ.values()), rtol=0, atol=_MZ_TOLERANCE).any() else ""
