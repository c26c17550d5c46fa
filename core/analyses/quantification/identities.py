"""What tells an analyte and a transition from the others, in any document and any program."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

from core.data.experiment import Experiment

#: The masses of the modifications that other programs give by name or by Unimod's number.
_MASSES = {
    **dict.fromkeys(("unimod:4", "carbamidomethyl", "cam"), 57),
    **dict.fromkeys(("unimod:35", "oxidation", "oxi", "ox"), 16),
    **dict.fromkeys(("unimod:21", "phospho", "pho", "ph"), 80),
    **dict.fromkeys(("unimod:1", "acetyl", "1ac", "ac"), 42),
    **dict.fromkeys(("unimod:7", "deamidated", "deamidation", "dea"), 1),
    **dict.fromkeys(("unimod:121", "glygly", "gg"), 114),
}
#: Spectronaut may give a modification by its atoms, as in '+C2+H3+N+O'.
_ATOMS = {"c": 12, "h": 1, "n": 14, "o": 16, "p": 31, "s": 32}
_ATOM = re.compile(r"([+-])([chnops])(\d*)")
_MODIFICATION = re.compile(r"\[([^]]*)\]|\{([^}]*)\}|\(((?:[^()]|\([^)]*\))*)\)")
_ION = re.compile(r"(?i)(?P<ion>[abcxyz]\d+|precursor(?: \[M[+-]\d+\])?)(?P<charge>\+*|-*|\^\d)")


@dataclass(frozen=True)
class Identity:
    """An analyte's. All but the name may be empty."""

    name: str
    protein: str = ""
    peptide: str = ""
    modified_sequence: str = ""
    formula: str = ""
    inchikey: str = ""

    @cached_property
    def sequence(self) -> str:
        """The modified sequence as every program would write it: with whole masses, where those are known."""
        sequence = _MODIFICATION.sub(_whole_mass, self.modified_sequence.strip("_ "))
        # Skyline puts a modification of the N-terminus on the first residue.
        return re.sub(r"^(\[[^]]*\])-?([A-Z])", r"\2\1", sequence)


def _whole_mass(found: re.Match[str]) -> str:
    text = next(group for group in found.groups() if group is not None).strip().casefold()
    try:
        return f"[{float(text.replace(',', '.')):+.0f}]"
    except ValueError:
        mass = _MASSES.get(text.partition(" ")[0])
        if text and not _ATOM.sub("", text):
            mass = sum(int(sign + (count or "1")) * _ATOMS[atom] for sign, atom, count in _ATOM.findall(text))
        return f"[{text}]" if mass is None else f"[{mass:+}]"


@dataclass(frozen=True)
class Ion:
    """A transition's. All but the name may be empty or NaN."""

    name: str
    fragment_ion: str = ""
    losses: str = ""
    precursor_charge: str = ""
    product_charge: str = ""
    precursor_adduct: str = ""
    product_adduct: str = ""
    precursor_mz: float = math.nan
    product_mz: float = math.nan

    @cached_property
    def fragment(self) -> str:
        """Such as 'y7', also from a name such as 'y7++'; empty for an ion whose name is made up, or has lost a part."""
        found = _ION.fullmatch(self.fragment_ion or self.name)
        return found["ion"].casefold() if found and not self.losses else ""

    @cached_property
    def charges(self) -> tuple[str, str]:
        """The precursor's and the product's; empty where it is not known."""
        found = _ION.fullmatch(self.name)
        signs = found["charge"] if found else ""
        in_name = signs[1:] if "^" in signs else f"{'-' * ('-' in signs)}{len(signs) or ''}"
        return self.precursor_charge, self.product_charge or in_name


def _by_row(record: Any, table: Any) -> Callable[[int], Any]:
    """A record is made when it is asked for, since a million would take much memory."""
    columns = [table[item.name].tolist() for item in fields(record)]
    return lambda row: record(*[column[row] for column in columns])


def identities_of(experiment: Experiment) -> list[Identity]:
    return list(map(_by_row(Identity, experiment.analytes), range(len(experiment.analytes))))


def ions_of(experiment: Experiment) -> Callable[[int], Ion]:
    """By the row of a transition."""
    return _by_row(Ion, experiment.transitions)
