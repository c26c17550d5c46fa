"""The table of transitions: their names, charges and MS level, and their partners in other labels."""

import re

import numpy as np
import pandas as pd

from core.data.sample_types import plain
from core.errors import counted
from core.readers.assembly.adducts import charge_of, find_adduct
from core.readers.assembly.agreement import agree
from core.readers.assembly.names import distinct_names
from core.readers.assembly.odd_cells import TRANSITION_KEY
from core.readers.assembly.pairing import pair_transitions
from core.readers.headers import ACQUISITION
from core.readers.tables.rows import Column, Rows
from core.runtime.arrays import Bools, Groups, Ints, Texts, as_codes, group

_TEXTS = (
    *("label", "fragment_ion", "precursor_charge", "product_charge", "losses", "locator"),
    *("precursor_adduct", "product_adduct", "product_formula", "precursor_sequence"),
)
_NUMBERS = ("precursor_mz", "product_mz", "precursor_concentration", *ACQUISITION)
_PRECURSOR_ION = re.compile(r"(?i)precursor|プリカーサー|母离子")
#: 'precursor -98', but not 'precursor [M-1]' or the charge in 'precursor--'.
_LOSS_IN_NAME = re.compile(r"(?<!\[M)-\s*[\dA-Z]")
#: An isotope peak lies at most one unit below its precursor's m/z.
_LOWEST_ISOTOPE = 1.6
#: An isotope label adds this much to a precursor's m/z: from 3 Da at charge 3 to 15N in every residue.
_LEAST_SHIFT = 0.9
_MOST_SHIFT = 14.0


def tidy_targets(rows: Rows) -> None:
    """Settle spellings that would split one target in two: '2.0' for 2, 'Heavy' beside 'heavy'."""
    for charge, adduct in (("precursor_charge", "precursor_adduct"), ("product_charge", "product_adduct")):
        if charge in rows:
            rows.fill(adduct, rows.columns[charge].map(find_adduct))
            rows.columns[charge] = rows.columns[charge].map(_plain_charge)
    for field in ("label", "sample_type"):
        if field in rows:
            rows.columns[field] = _one_spelling(rows.columns[field])
    if "losses" in rows:
        rows.columns["losses"] = rows.columns["losses"].map(lambda text: "" if text == "noloss" else text)
    if "labelled_sequence" in rows.columns:
        sequence = rows.columns.pop("labelled_sequence")
        rows.fill("precursor_sequence", sequence)
        rows.fill("modified_sequence", sequence.map(_without_label) if "label" in rows else sequence)


def _plain_charge(text: str) -> str:
    """'+2', '2+', '++' and '2.0' are all '2'. Other text stays, to tell transitions apart."""
    if found := re.fullmatch(r"[+-]?(?P<size>\d{1,3})(?:[.,]0+)?[+-]?", text):
        sign = "-" if "-" in text else ""
        return sign + found["size"]
    if re.fullmatch(r"\++|--+", text):
        return str(len(text) if "+" in text else -len(text))
    return "" if find_adduct(text) else text


def _one_spelling(column: Column) -> Column:
    """Of spellings that differ in letter case or punctuation, the most usual."""
    if len({plain(text) for text in column.values}) == len(column.values):
        return column
    counts = np.bincount(column.codes, minlength=len(column.values))
    rarest_first = sorted(zip(counts, column.values, strict=True))
    spellings = {plain(text): text for _, text in rarest_first}
    return column.map(lambda text: spellings[plain(text)])


def _without_label(sequence: str) -> str:
    """A precursor's sequence shows its heavy residues; both labels belong to one peptide."""
    return re.sub(r"(?<=[KRLIVFPAG])\[\+([3-9]|10)([.,]0\d*)?\]", "", sequence)


def agree_on_transitions(rows: Rows, transitions: Groups) -> None:
    marks = ("quantitative", "not_quantitative", "ms1")
    details = ("product_formula", "precursor_sequence", "precursor_concentration", *ACQUISITION)
    agree(rows, transitions, [*TRANSITION_KEY, *marks, *details], "transition")


def describe_transitions(rows: Rows, first: Ints, analyte: Ints) -> pd.DataFrame:
    """The table of the transitions whose first rows are `first`."""
    rows = rows.take(first)
    find_labels(rows, analyte)
    names = rows.combine(["transition", "fragment_ion", "product_charge"], _transition_name)
    table = pd.DataFrame(
        {
            "analyte": analyte,
            "name": names.values[names.codes],
            "quantitative": rows.flags("quantitative", default=True) & ~rows.flags("not_quantitative"),
            "ms1": _is_ms1(rows, names),
            **{name: rows.texts(name) for name in _TEXTS},
            **{name: rows.numbers(name) for name in _NUMBERS},
        }
    )
    every = np.arange(len(rows))
    rows.check_range(every, rows.numbers("precursor_concentration"), "the precursor concentration", zero_allowed=True)
    table["pair"] = pair_transitions(table)
    table["name"] = _distinct_names(rows, names, analyte)
    for ion in ("precursor", "product"):
        charges = rows.combine([f"{ion}_charge", f"{ion}_adduct"], whole_charge)
        table[f"{ion}_charge"] = charges.values[charges.codes]
    return table


def whole_charge(charge: str, adduct: str) -> str:
    """The charge as a whole number, from the adduct if it is not stated as one; empty if neither tells."""
    return charge if re.fullmatch(r"-?\d+", charge) else charge_of(adduct)


def _transition_name(given: str, fragment: str, charge: str) -> str:
    if given or not fragment:
        return given or "total"
    if not re.fullmatch(r"-?[1-4]", charge):
        return fragment
    sign = "-" if charge.startswith("-") else "+"
    return fragment + sign * abs(int(charge))


def _distinct_names(rows: Rows, names: Column, analyte: Ints) -> Texts:
    def precursor(charge: str, adduct: str) -> str:
        text = f"{charge}+" if charge.isdigit() else charge or adduct
        return f"precursor {text}" if text else ""

    precursors = rows.combine(["precursor_charge", "precursor_adduct"], precursor)
    details = [
        precursors.values[precursors.codes],
        rows.texts("losses"),
        rows.numbers("product_mz"),
        rows.numbers("precursor_mz"),
    ]
    scope = group(analyte, as_codes(rows.texts("label"))).numbers
    return distinct_names(names.values[names.codes], details, scope)


def _is_ms1(rows: Rows, names: Column) -> Bools:
    """As the input says; otherwise a precursor ion, unless it has lost something, which happens only in MS/MS."""
    named_as_intact = np.array([_names_intact_precursor(name) for name in names.values], np.bool_)[names.codes]
    has_loss = rows.filled(["losses"]) | (rows.numbers("product_mz") < rows.numbers("precursor_mz") - _LOWEST_ISOTOPE)
    stated = rows.numbers("ms1")
    return np.where(np.isnan(stated), named_as_intact & ~has_loss, stated != 0)


def _names_intact_precursor(name: str) -> bool:
    return _PRECURSOR_ION.search(name) is not None and _LOSS_IN_NAME.search(name) is None


def find_labels(transitions: Rows, analyte: Ints) -> None:
    """Fill in `label` for analytes that have the same named fragments from two precursors close in m/z.

    `transitions` has one row per transition. Left alone, a constant heavy standard would be added to the signal.
    """
    fragment_fields = transitions.present(["transition", "fragment_ion"])
    if "label" in transitions or "precursor_mz" not in transitions or not fragment_fields:
        return
    same_ion = transitions.group([*fragment_fields, "precursor_charge", "product_charge", "losses"], analyte)
    mz = pd.Series(transitions.numbers("precursor_mz"))
    shift = mz - mz.groupby(same_ion.numbers).transform("min")
    has_two_forms = mz.groupby(same_ion.numbers).transform("nunique") == 2
    heavy = (has_two_forms & shift.between(_LEAST_SHIFT, _MOST_SHIFT)).to_numpy()
    if not heavy.any():
        return
    # A heavy precursor may have a fragment that the light one lacks.
    precursor = transitions.group(["precursor_mz"], analyte).numbers
    heavy = np.isin(precursor, precursor[heavy])
    transitions.columns["label"] = Column.of(["light", "heavy"], heavy.astype(np.int8))
    transitions.warnings.append(
        f"{transitions.source} names no isotope labels, but has the same fragments at two precursor m/z for "
        f"{counted(len(np.unique(analyte[heavy])), 'analyte')}. The higher is taken as heavy. To be sure, add Isotope "
        "Label Type (in Spectronaut, FG.LabeledSequence) and the modified sequence to the report."
    )
