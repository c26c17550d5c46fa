"""Skyline's addresses of a document's targets, worked out from the document itself.

A wrong name only makes Skyline refuse a file, but a wrong index changes another transition. So wherever a name is in
doubt, the whole peptide or molecule gets no locators.
"""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from core.data.locators import level
from core.errors import counted, listing
from core.readers.assembly.adducts import find_adduct
from core.readers.headers import ACCESSIONS
from core.readers.sky.protobuf import Transition
from core.readers.sky.records import stated_accessions

#: Up to this format, modifications may be stored with rounded masses; before the other, molecules differently.
_LAST_ROUNDED_FORMAT, _FIRST_MOLECULE_FORMAT = 3.73, 3.72
_BARE_CHARGE = re.compile(r"\[M(?P<sign>[+-])(?P<size>\d*)\]")
#: Such as C'3, O", D and T.
_ISOTOPE = re.compile(r"""['"]|[DT](?![a-z])""")
_ION_TYPES = {"z.": "zh", "z'": "zhh"}


class _DoubtError(Exception):
    """Why a target's name is not certain."""


class TargetLocators(NamedTuple):
    """Those of one peptide or molecule, and of its transitions in the document's order; all empty if in doubt."""

    molecule: str
    transitions: list[str]


class _Siblings:
    """Numbers the children of one parent that share a name."""

    def __init__(self) -> None:
        self._seen: Counter[str] = Counter()

    def level(self, name: str) -> str:
        self._seen[name] += 1
        return level(name, index=self._seen[name] - 1)


class Locators:
    """Is told of the document's root, its lists and their targets, in the document's order."""

    def __init__(self) -> None:
        self.format_version = 0.0
        self._groups, self._targets = _Siblings(), _Siblings()
        self._group: str | None = None
        self._doubts: dict[str, list[str]] = {}
        #: Whether no locator of this document can be trusted.
        self.declined = False

    def open_document(self, attributes: Mapping[str, str]) -> None:
        self.format_version = float(attributes.get("format_version", 0))

    def open_group(self, attributes: Mapping[str, str]) -> None:
        name = attributes.get("label_name") or attributes.get("name")
        self._group = None if name is None else self._groups.level(name)
        self._targets = _Siblings()

    def of_target(
        self, target: Element, precursors: Sequence[tuple[Element, list[Transition]]], name: str
    ) -> TargetLocators:
        """`name` is what a warning calls the target."""
        is_peptide = "sequence" in target.attrib
        try:
            path = f"/{self._group}/{self._targets.level(self._target_name(target, is_peptide))}"
            if self._group is None:
                raise _DoubtError("their list has no name")
            transitions, siblings = [], _Siblings()
            for precursor, own in precursors:
                precursor_path = f"{path}/{siblings.level(_precursor_name(precursor, is_peptide))}"
                ions = _Siblings()
                for position, transition in enumerate(own):
                    ion = (
                        _peptide_ion(transition, precursor)
                        if is_peptide
                        else _molecule_ion(transition, target, position)
                    )
                    transitions.append(f"Transition:{precursor_path}/{ions.level(ion)}")
        except _DoubtError as doubt:
            self._doubts.setdefault(str(doubt), []).append(name)
            return TargetLocators("", [""] * sum(len(own) for _, own in precursors))
        return TargetLocators(f"Molecule:{path}", transitions)

    def _target_name(self, target: Element, is_peptide: bool) -> str:
        if is_peptide:
            name = target.get("modified_sequence", target.attrib["sequence"])
            is_modified = name != target.attrib["sequence"] or target.find("*/*[@modification_name]") is not None
            self.declined |= is_modified and self.format_version <= _LAST_ROUNDED_FORMAT
            return name
        self.declined |= self.format_version < _FIRST_MOLECULE_FORMAT
        name = target.get("custom_ion_name") or _accession(target.get("id", "")) or target.get("neutral_formula", "")
        if not name:
            raise _DoubtError("a molecule with only a mass is named in the user's language")
        return name

    @property
    def refusals(self) -> list[str]:
        """A sentence on each reason why locators are missing."""
        if self.declined:
            return ["The document's format is too old to work out its locators. Save it in a current Skyline."]
        return [
            f"There are no locators for {counted(len(names), 'analyte')} ({listing(names, 3)}), since {doubt}."
            for doubt, names in self._doubts.items()
        ]


def _charge_text(charge: int) -> str:
    if -2 <= charge <= 4:
        return "+" * charge + "-" * -charge
    return f", {charge:+d}"


def _precursor_name(precursor: Element, is_peptide: bool) -> str:
    label = precursor.get("isotope_label", "light")
    if is_peptide:
        return label + _charge_text(int(precursor.attrib["charge"]))
    adduct = find_adduct(precursor.get("ion_formula", ""))
    if not adduct:
        raise _DoubtError("a precursor has no adduct")
    bare = _BARE_CHARGE.fullmatch(adduct)
    return label + (_charge_text(int(bare["sign"] + (bare["size"] or "1"))) if bare else adduct)


def _peptide_ion(transition: Transition, precursor: Element) -> str:
    if transition.ion_type == "precursor":
        isotope = f" [M{transition.mass_index:+d}]" if transition.mass_index else ""
        return f"precursor{isotope}{_charge_text(transition.charge or int(precursor.attrib['charge']))}"
    if transition.ion_type in ("custom", ""):
        if not transition.custom_name:
            raise _DoubtError("a custom ion of a peptide has no name")
        return transition.custom_name
    ion_type = _ION_TYPES.get(transition.ion_type, transition.ion_type)
    return f"{ion_type}{transition.ordinal}{_charge_text(transition.charge)}"


def _molecule_ion(transition: Transition, molecule: Element, position: int) -> str:
    """Unlike a molecule, a transition prefers its accession to its name. A precursor ion has the molecule's."""
    if transition.ion_type == "precursor":
        accessions, name = molecule.get("id", ""), molecule.get("custom_ion_name", "")
        formula = molecule.get("neutral_formula", "")
    else:
        accessions, name, formula = transition.accessions, transition.custom_name, transition.formula
    named = _accession(accessions) or name
    if not named and _ISOTOPE.search(formula):
        raise _DoubtError("a fragment is named by a formula with isotopes")
    return named or formula or str(position)


def _accession(text: str) -> str:
    stated = {kind: value for kind, value in stated_accessions(text).items() if value}
    if stated.keys() - set(ACCESSIONS) and "inchikey" not in stated:
        raise _DoubtError("it is not known how Skyline ranks one of their accessions")
    return next((stated[kind] for kind in ACCESSIONS if kind in stated), "")
