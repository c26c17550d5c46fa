"""Find an assay's analytes and transitions in another input, which any program may have written."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeVar

from core.analyses.quantification.identities import Identity, Ion, identities_of, ions_of
from core.curves.labels import is_light
from core.data.experiment import Experiment
from core.errors import listing

T = TypeVar("T")

#: In place of the row of a transition that the input lacks.
ABSENT = -1
#: Two m/z are the same within the first distance, which allows for one decimal, and other ions beyond the second.
_SAME_MZ, _OTHER_MZ = 0.06, 0.7


class NoMatchError(Exception):
    """Why an analyte cannot be read, in words that follow 'not read: '."""


class _Key(NamedTuple):
    kind: str
    text: str


def _keys(identity: Identity) -> list[_Key]:
    """Best first."""
    keys = {"sequence": identity.sequence, "inchikey": identity.inchikey, "name": identity.name}
    found = [_Key(kind, text.casefold()) for kind, text in keys.items() if text]
    # One program's peptide or sequence is another's name.
    return found + [_Key("name", text.casefold()) for text in (identity.sequence, identity.peptide) if text]


def _contradict(first: Identity, second: Identity) -> bool:
    pairs = ((first.sequence, second.sequence), (first.inchikey, second.inchikey))
    return any(own and other and own != other for own, other in pairs)


class Matcher:
    """Rows are those of the experiment's tables. `known` are all the assay's analytes."""

    def __init__(self, experiment: Experiment, known: Iterable[Identity]) -> None:
        self._experiment = experiment
        self._identities = identities_of(experiment)
        self._ions = list(map(ions_of(experiment), range(len(experiment.transitions))))
        self._labels = experiment.transitions["label"].tolist()
        self._rows: dict[_Key, dict[int, None]] = defaultdict(dict)
        for row, identity in enumerate(self._identities):
            for key in _keys(identity):
                self._rows[key][row] = None
        self._forms: dict[str, set[str]] = defaultdict(set)
        for identity in known:
            self._forms[identity.peptide].add(identity.sequence)

    def analyte(self, wanted: Identity) -> int:
        """By its modified sequence, its InChIKey or its name, in that order."""
        source = self._experiment.source.name
        for key in _keys(wanted):
            rows = [row for row in self._rows.get(key, ()) if not _contradict(wanted, self._identities[row])]
            rows = _narrowed(rows, lambda row: self._identities[row].protein == wanted.protein)
            rows = _narrowed(rows, lambda row: self._identities[row].name == wanted.name)
            if len(rows) > 1:
                names = listing(self._identities[row].name for row in rows)
                raise NoMatchError(f"its name is ambiguous: {source} has {names}")
            if rows and key == _Key("name", wanted.peptide.casefold()) and self._lacks_its_form(wanted, rows[0]):
                raise NoMatchError(
                    f"its name is ambiguous: {source} does not say which form of {wanted.peptide} it has"
                )
            if rows:
                return rows[0]
        raise NoMatchError(f"it is not in {source}")

    def _lacks_its_form(self, wanted: Identity, row: int) -> bool:
        return len(self._forms[wanted.peptide]) > 1 and not self._identities[row].sequence

    def label(self, analyte: int, wanted: str, other_than: str | None = None) -> str:
        """The input's name for a label of this analyte. A table that names none has its `reference_area` as heavy."""
        labels = list(dict.fromkeys(self._labels[self._experiment.transitions_of(analyte)]))
        if other_than is None and len(labels) == 1 and not (wanted and labels[0]):
            return labels[0]
        labels = [own for own in labels if own != other_than and _is_natural(own) == _is_natural(wanted)]
        labels = _narrowed(labels, lambda own: own.casefold() == wanted.casefold())
        if len(labels) != 1:
            what = f"several labels that could be {wanted}" if labels else f"no {wanted or 'light'} transitions"
            raise NoMatchError(f"{self._experiment.source.name} has {what} of it")
        return labels[0]

    def transitions(self, analyte: int, label: str, wanted: Sequence[Ion], needed: Iterable[bool]) -> list[int]:
        """The row of each, or ABSENT for one that is not `needed` and cannot be told."""
        own = self._experiment.transitions_of(analyte)
        offered = [row for row in range(own.start, own.stop) if self._labels[row] == label]
        found = [self._like(ion, offered) for ion in wanted]
        claimed = [rows[0] for rows in found if len(rows) == 1]
        matched = [rows[0] if len(rows) == 1 and claimed.count(rows[0]) == 1 else ABSENT for rows in found]
        for ion, rows, row, is_needed in zip(wanted, found, matched, needed, strict=True):
            if is_needed and row == ABSENT:
                name = f"{label} {ion.name}".strip() if len(self._experiment.labels) > 1 else ion.name
                problem = "is ambiguous in" if rows else "is missing from"
                raise NoMatchError(f"its transition {name} {problem} {self._experiment.source.name}")
        return matched

    def _like(self, wanted: Ion, offered: list[int]) -> list[int]:
        """By fragment and charges, by m/z, or by name. Each later one decides where an earlier leaves several."""
        ions = self._ions
        rows = [row for row in offered if not _differ(wanted, ions[row])]
        signs: tuple[Callable[[int], bool], ...] = (
            lambda row: wanted.fragment != "" and ions[row].fragment == wanted.fragment,
            lambda row: abs(ions[row].product_mz - wanted.product_mz) <= _SAME_MZ,
            lambda row: ions[row].name.casefold() == wanted.name.casefold(),
        )
        rows = [row for row in rows if any(sign(row) for sign in signs)]
        for sign in signs:
            rows = _narrowed(rows, sign)
        return rows


def _is_natural(label: str) -> bool:
    return not label or is_light(label)


def _differ(first: Ion, second: Ion) -> bool:
    """Whether what both know shows them to be other ions."""
    stated = zip((first.fragment, *first.charges), (second.fragment, *second.charges), strict=True)
    distances = (first.precursor_mz - second.precursor_mz, first.product_mz - second.product_mz)
    return any(own and other and own != other for own, other in stated) or any(
        abs(own) > _OTHER_MZ for own in distances
    )


def _narrowed(items: list[T], is_wanted: Callable[[T], bool]) -> list[T]:
    """All of them if none is wanted."""
    return ([item for item in items if is_wanted(item)] or items) if len(items) > 1 else items
