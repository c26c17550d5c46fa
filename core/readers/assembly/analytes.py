"""The table of analytes: their names, what Skyline says of them, and whether they are peptides."""

import numpy as np
import pandas as pd

from core.readers.assembly.agreement import agree
from core.readers.assembly.names import distinct_names, first_filled, shared
from core.readers.headers import ACCESSIONS, ANALYTE_NAMES
from core.readers.tables.rows import Rows
from core.runtime.arrays import Bools, Groups, Texts

_AS_GIVEN = ("standard_type", "normalization", "external_standard", "unit", "formula", *ACCESSIONS)
_SEQUENCE = r"_?(?:\[[^]]*\]|\([^)]*\))?(?:[A-Z](?:\[[^]]*\]|\{[^}]*\}|\([^)]*\))*)+_?"
_PEPTIDE_FRAGMENT = r"[abcxyz]\d"
#: Shorter names of capitals, such as NADPH, are more often molecules.
_SHORTEST_PEPTIDE = 6


def describe_analytes(rows: Rows, analytes: Groups) -> pd.DataFrame:
    numbers = ("multiplier", "internal_standard_concentration", "decoy")
    agree(rows, analytes, ["protein", "kind", *ANALYTE_NAMES, *_AS_GIVEN, *numbers], "analyte")
    first = analytes.first
    given = rows.texts("analyte", first)
    peptide = rows.texts("peptide", first)
    molecule = rows.texts("molecule", first)
    modified = rows.texts("modified_sequence", first)
    protein = rows.texts("protein", first)
    locator = rows.texts("analyte_locator", first)
    names = first_filled(given, peptide, molecule, modified, locator)
    names = np.where(shared(names), first_filled(given, modified, names), names)
    multiplier = rows.numbers("multiplier", first, 1.0)
    rows.check_range(first, multiplier, "the concentration multiplier")
    return pd.DataFrame(
        {
            "name": distinct_names(names, [protein, modified]),
            "protein": protein,
            "peptide": first_filled(peptide, molecule),
            "modified_sequence": modified,
            "locator": locator,
            **{name: rows.texts(name, first) for name in _AS_GIVEN},
            "multiplier": multiplier,
            "internal_standard_concentration": rows.numbers("internal_standard_concentration", first),
            "decoy": rows.flags("decoy", first) | (protein == "Decoys"),
        }
    )


def analyte_kinds(analytes: pd.DataFrame, transitions: pd.DataFrame, called_peptide: Bools) -> Texts:
    """'peptide' or 'molecule', as a guess. Skyline lists molecules under Peptide too, so that is only one sign."""

    def any_transition(marked: pd.Series) -> Bools:
        return np.bincount(transitions["analyte"], marked, len(analytes)) > 0

    spellings = [analytes[column].to_numpy() for column in ("modified_sequence", "peptide", "name")]
    sequence = pd.Series(first_filled(*spellings))
    has_fragments = any_transition(transitions["name"].str.match(_PEPTIDE_FRAGMENT))
    is_long = sequence.str.len().to_numpy() >= _SHORTEST_PEPTIDE
    signs = np.count_nonzero([called_peptide, has_fragments, is_long], axis=0)
    has_chemistry = (analytes[["formula", *ACCESSIONS]] != "").any(axis=1).to_numpy()
    has_custom_ions = any_transition(transitions["fragment_ion"].str.match(r"Ion \[|custom"))
    is_negative = any_transition(transitions["precursor_charge"].str.startswith("-"))
    has_rare_letters = sequence.str.fullmatch(r"[A-Z]*[BJOUXZ][A-Z]*").to_numpy(np.bool_)
    is_molecule = (has_chemistry | has_custom_ions | is_negative | has_rare_letters) & ~has_fragments
    is_peptide = sequence.str.fullmatch(_SEQUENCE).to_numpy(np.bool_) & (signs >= 2) & ~is_molecule
    return np.where(is_peptide, "peptide", "molecule").astype(object)
