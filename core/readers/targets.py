"""Work out the analytes and transitions in long rows, and pair each fragment across isotope labels."""

import re

import numpy as np
import pandas as pd

from core.arrays import Floats, Ints, as_codes, group, occurrence
from core.errors import InputError
from core.readers.headers import ANALYTE_NAMES
from core.readers.names import distinct_names, first_filled, shared
from core.readers.rows import Rows

TRANSITION_KEY = (
    *("label", "transition", "fragment_ion", "precursor", "precursor_charge", "precursor_mz"),
    *("product_charge", "product_mz", "losses"),
)
#: Small-molecule ions are named for their mass, which differs between labels.
_MASS_IN_NAME = re.compile(r"\[?\d+[.,]\d{2,}(/\d+[.,]\d+)?\]?")


def find_analytes(rows: Rows) -> tuple[Ints, pd.DataFrame]:
    """Each row's analyte, and the table of analytes."""
    if not (named := rows.filled([*ANALYTE_NAMES, "analyte_locator"])).all():
        raise InputError(
            f"{rows.place(int(named.argmin()))}: the analyte's name is empty. Fill it in on every row, "
            "or delete the line."
        )
    key = ["analyte_locator"] if "analyte_locator" in rows else ["analyte_id", "protein", *ANALYTE_NAMES]
    numbers, first = rows.group(key)
    given, peptide, molecule, modified, protein, locator = (
        rows.texts(name, first)
        for name in ("analyte", "peptide", "molecule", "modified_sequence", "protein", "analyte_locator")
    )
    names = first_filled(given, peptide, molecule, modified, locator)
    names = np.where(shared(names), first_filled(given, modified, names), names)
    multiplier = rows.numbers("multiplier", first, 1.0)
    check_range(rows, first, multiplier, "the concentration multiplier")
    table = {
        "name": distinct_names(names, [protein]),
        "protein": protein,
        "peptide": first_filled(peptide, molecule),
        "modified_sequence": modified,
        "locator": locator,
        "standard_type": rows.texts("standard_type", first),
        "normalization": rows.texts("normalization", first),
        "multiplier": multiplier,
        "internal_standard_concentration": rows.numbers("internal_standard_concentration", first),
        "decoy": rows.flags("decoy", first) | (protein == "Decoys"),
    }
    return numbers, pd.DataFrame(table)


def check_range(rows: Rows, first: Ints, values: Floats, what: str, zero_allowed: bool = False) -> None:
    """Refuse negative and infinite values; `first` holds the row of each."""
    wrong = (values < 0 if zero_allowed else values <= 0) | np.isinf(values)
    if wrong.any():
        at = int(wrong.argmax())
        least = "0 or more" if zero_allowed else "above 0"
        raise InputError(f"{rows.place(first[at])}: {what} is {values[at]:g}. It must be a finite number, {least}.")


def describe_transitions(rows: Rows, first: Ints, analyte: Ints) -> pd.DataFrame:
    """The table of the transitions whose first rows are `first`."""
    texts = ("label", "fragment_ion", "precursor_charge", "product_charge", "losses", "locator")
    numbers = ("precursor_mz", "product_mz", "precursor_concentration")
    table: dict[str, np.ndarray] = {name: rows.texts(name, first) for name in texts}
    table |= {name: rows.numbers(name, first) for name in numbers}
    check_range(rows, first, table["precursor_concentration"], "the precursor concentration", zero_allowed=True)
    subset = rows.take(first)
    base = subset.combine(["transition", "fragment_ion", "product_charge"], _transition_name)
    names = base.values[base.codes]
    ms1 = rows.numbers("ms1", first)
    is_precursor = base.map(lambda name: float("precursor" in name.casefold()))
    charges = subset.combine(["precursor_charge"], lambda charge: charge and f"precursor {_signed(charge)}")
    details = [charges.values[charges.codes], table["losses"], table["product_mz"], table["precursor_mz"]]
    fragment = base.map(lambda name: _MASS_IN_NAME.sub("", name)).codes if "product_mz" in rows else base.codes
    label = as_codes(table["label"])
    same_fragment = subset.group(["precursor_charge", "losses"], analyte, fragment)[0]
    return pd.DataFrame(
        {
            "analyte": analyte,
            "name": distinct_names(names, details, group(analyte, label)[0]),
            "pair": _pairs(same_fragment, label, table["precursor_mz"], table["product_mz"]),
            "quantitative": rows.flags("quantitative", first, True) & ~rows.flags("not_quantitative", first),
            "ms1": np.where(np.isnan(ms1), is_precursor.values[is_precursor.codes], ms1) != 0,
            **table,
        }
    )


def _transition_name(given: str, fragment: str, charge: str) -> str:
    if given or not fragment:
        return given or "total"
    if not re.fullmatch(r"-?[1-4]", charge):
        return fragment
    return fragment + ("-" if charge.startswith("-") else "+") * abs(int(charge))


def _signed(charge: str) -> str:
    return f"{charge}+" if charge.isdigit() else charge


def _pairs(fragment: Ints, label: Ints, precursor_mz: Floats, product_mz: Floats) -> Ints:
    """Number the transitions so that partners share a number.

    Where a name is not enough (no charges, neutral losses), partners are those of equal rank in m/z.
    """
    order = np.lexsort((product_mz, precursor_mz))
    in_label, first = group(fragment, label)
    rank = np.empty(len(order), np.int64)
    rank[order] = occurrence(in_label[order])
    sizes = pd.Series(np.bincount(in_label)).groupby(fragment[first])
    uneven = (sizes.min() != sizes.max()).to_numpy()[fragment]
    mass = np.nan_to_num(precursor_mz) + np.nan_to_num(product_mz)
    positions = np.flatnonzero(uneven)
    for members in pd.Series(positions).groupby(fragment[positions]).indices.values():
        _pair_by_mass(positions[members], label, mass, rank)
    return group(fragment, rank)[0]


def _pair_by_mass(members: Ints, label: Ints, mass: Floats, rank: Ints) -> None:
    """Where one label has fewer such transitions, each takes the rank of the nearest free one of the fullest."""
    fullest = np.bincount(label[members]).argmax()
    for other in set(label[members]) - {fullest}:
        free = list(members[label[members] == fullest])
        for row in members[label[members] == other]:
            free.remove(nearest := min(free, key=lambda partner: abs(mass[partner] - mass[row])))
            rank[row] = rank[nearest]


def tidy_targets(rows: Rows) -> None:
    """Settle spellings that would split one target in two: '2.0' for 2, 'Heavy' beside 'heavy'."""
    for name in ("precursor_charge", "product_charge"):
        if name in rows:
            rows.columns[name] = rows.columns[name].map(lambda text: re.sub(r"^\+?(-?\d+)([.,]0+|\+)?$", r"\1", text))
    if "label" in rows:
        spellings: dict[str, str] = {}
        rows.columns["label"] = rows.columns["label"].map(lambda text: spellings.setdefault(text.casefold(), text))
    if "losses" in rows:
        rows.columns["losses"] = rows.columns["losses"].map(lambda text: "" if text == "noloss" else text)
    if "labelled_sequence" in rows.columns:
        sequence = rows.columns.pop("labelled_sequence")
        if "modified_sequence" not in rows:
            rows.columns["modified_sequence"] = sequence.map(_without_label) if "label" in rows else sequence


def _without_label(sequence: str) -> str:
    """A precursor's sequence shows its heavy residues; both labels belong to one peptide."""
    return re.sub(r"(?<=[KRLIVFPAG])\[\+([3-9]|10)([.,]0\d*)?\]", "", sequence)
