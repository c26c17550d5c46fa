"""Guess which column is what in a table that no reader knows. The guesses are for a user to check, never to read by."""

import re
import statistics
from collections.abc import Callable, Mapping
from contextlib import closing
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from core.data.sample_types import SampleType, sample_type
from core.readers.containers.table import Table, cell_text, empty_error
from core.readers.headers import ANALYTE_NAMES, RUN_NAMES, SIGNALS, Header
from core.readers.tables.parsing import is_placeholder

_ROWS = 2000
_MOST_COLUMNS = 300


class Role(NamedTuple):
    """What a column can be.

    Attributes
    ----------
    title
        What users call it.
    fields
        The field that `--column` names, and then those that can stand in for it.
    words
        A pattern for the headers that suggest it.
    is_number
        Whether its cells are numbers; None if they may be either.
    """

    title: str
    fields: tuple[str, ...]
    words: str
    is_number: bool | None


_STANDARD = r"\b(is|istd|int(ernal)? ?(std|standard)|interner standard|ref|reference|heavy)\b"
_ONLY_STANDARD = r"^(is|istd|int(ernal)? ?(std|standard)|interner standard)$"
_AREA = r"area|fl(ä|ae)che|\baire\b|área|surface|intens|abundan|respon|signal|counts|面積|面积"
_RUN = r"sample|\brun\b|file|inject|injekt|replic|probe|datei|chantillon|fichier|muestra|campione|vial|試料|样品"
_ANALYTE = r"analyt|compound|compos|compuesto|feature|substan|verbindung|mol[eé]|pepti|target|lipid|化合物"
_AMOUNT = r"conc|konz|amount|nominal|\bsoll|level|spike|menge|gehalt|teneur|dose|濃度|浓度"
ROLES = {
    role.fields[0]: role
    for role in (
        Role("Analyte", ANALYTE_NAMES, _ANALYTE, False),
        Role("Run", RUN_NAMES, _RUN, None),
        Role("Peak area", SIGNALS, _AREA, True),
        Role("Nominal concentration", ("concentration",), _AMOUNT, True),
        Role("Transition", ("transition", "fragment_ion"), r"transi|fragment|bergang|\b(ion|mrm|srm|trace)\b", None),
        Role("Sample type", ("sample_type",), r"type|typ\b|tipo|probenart|kind|role", False),
        Role("Internal standard's area", ("reference_area",), f"(?=.*({_STANDARD})).*({_AREA})|{_ONLY_STANDARD}", True),
        Role("Isotope label", ("label",), r"isotop", False),
        Role("Dilution factor", ("dilution_factor",), r"dil.*fact|fact.*dil|verd.*faktor", True),
        Role("Batch", ("batch",), r"batch|plate|\blote?\b", None),
        Role("Acquisition time", ("acquired",), r"\bdate|datum|fecha|stamp|acquired", None),
        Role("Exclude", ("excluded",), r"exclu(de|ded|sion)$|\bomit|outlier|ausschluss", None),
    )
}
#: Those with the most telling words first: 'sample type' is no run.
_ORDER = (
    *("reference_area", "sample_type", "dilution_factor", "batch", "acquired", "excluded"),
    *("label", "area", "concentration", "transition"),
)
_DERIVED = re.compile(r"calc|measured|found|ratio\b|accura|%|berechn|gemessen|\bist\b|mesur|noise|\b(cv|sd|rt|mz)\b")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?", re.IGNORECASE)
_ION = re.compile(r"[abcxyz]\d+\b.*|[\d.,]+ *(-?>|→|/) *[\d.,]+|(quant|qual).*", re.IGNORECASE)
_TIME = re.compile(r"\d+[-./]\d+[-./]\d+|\d:\d\d")


@dataclass(frozen=True)
class Preview:
    """The top of a table: the cells of each column, by its header."""

    name: str
    cells: dict[str, list[str]]

    @classmethod
    def of(cls, table: Table) -> "Preview":
        names = table.header.names[:_MOST_COLUMNS]
        positions = [position for position, name in enumerate(names) if name and names.index(name) == position]
        cells: dict[str, list[str]] = {names[position]: [] for position in positions}
        with closing(table.chunks(positions)) as chunks:
            for chunk in chunks:
                for own, values in zip(cells.values(), chunk, strict=True):
                    own += [cell_text(value).strip() for value in values[: _ROWS - len(own)].to_pylist()]
                if all(len(own) == _ROWS for own in cells.values()):
                    break
        if not any(cells.values()):
            raise empty_error(table.name)
        return cls(table.name, cells)

    def roles_under(self, columns: Mapping[str, str]) -> dict[str, str]:
        """The header for each role once `columns` are named, with those that we know anyway."""
        header = Header(self.name, list(self.cells))
        header.assign(dict(columns))
        fields = {key: next((own for own in role.fields if own in header), "") for key, role in ROLES.items()}
        return {key: header.name_of(field) for key, field in fields.items() if field}

    def columns_to_name(self, chosen: Mapping[str, str]) -> dict[str, str]:
        """`chosen` without what the headers say anyway, since a known header tells more: a peptide, or a file."""
        header, known = Header(self.name, list(self.cells)), self.roles_under({})
        has_rival = {key for key in chosen if len(header.candidates(key)) > 1}
        return {key: name for key, name in chosen.items() if known.get(key) != name or key in has_rival}


def column_flags(columns: Mapping[str, str]) -> str:
    """For the command line. Double quotes are those that every shell knows."""
    pairs = (f"{field}={name}".replace('"', '\\"') for field, name in columns.items())
    return " ".join(f"--column {pair}" if re.fullmatch(r"[\w=]+", pair) else f'--column "{pair}"' for pair in pairs)


def guessed_roles(preview: Preview) -> dict[str, str]:
    """The header for each role that has a likely one: by the headers that we know, by their words, then by cells."""
    guesses = preview.roles_under({})
    filled = {
        name: [cell for cell in cells if not is_placeholder(cell, "area")] for name, cells in preview.cells.items()
    }
    numbers = {name: _numbers(cells) for name, cells in filled.items()}

    def guess(key: str, score: Callable[[str], float], by_words: bool = False) -> None:
        free = [name for name in filled if filled[name] and name not in guesses.values()]
        fitting = [name for name in free if _may_be(key, name, bool(numbers[name]), by_words) and score(name) > 0]
        if fitting and key not in guesses:
            guesses[key] = max(fitting, key=score)

    def distinct(name: str) -> int:
        return len(set(filled[name]))

    def as_name(name: str) -> float:
        is_name = not numbers[name] and not _TIME.search(filled[name][0]) and len(max(filled[name], key=len)) > 1
        return distinct(name) if is_name else 0

    def as_run(name: str) -> float:
        """The analytes of one run mostly share its concentration, and an analyte has several."""
        amounts = preview.cells.get(guesses.get("concentration", ""), [])
        pairs = set(zip(preview.cells[name], amounts, strict=False))
        return as_name(name) if distinct(name) > 1 and len(pairs) <= 1.5 * distinct(name) else 0

    def as_transition(name: str) -> float:
        """It tells the rows of one analyte and run apart."""
        keys = [preview.cells[guesses[key]] for key in ("analyte", "replicate") if key in guesses]
        with_it = set(zip(*keys, preview.cells[name], strict=True))
        return as_name(name) and len(keys) == 2 and len(with_it) - len(set(zip(*keys, strict=True)))

    scores: dict[str, Callable[[str], float]] = {
        "sample_type": lambda name: _share(filled[name], lambda cell: sample_type(cell) is not SampleType.OTHER) - 0.5,
        "concentration": lambda name: _as_levels(numbers[name]),
        "replicate": distinct,
        "acquired": lambda name: _share(filled[name], _TIME.search) - 0.5,
    }
    for key in (*_ORDER, "replicate", "analyte"):
        guess(key, scores.get(key, lambda _: 1), by_words=True)
    guess("sample_type", lambda name: distinct(name) <= 6 and scores["sample_type"](name))
    guess("area", lambda name: _as_areas(numbers[name]))
    guess("concentration", scores["concentration"])
    guess("transition", lambda name: _share(filled[name], _ION.fullmatch) - 0.8)
    guess("replicate", as_run)
    guess("analyte", lambda name: as_name(name) and 1 / distinct(name) + (distinct(name) > 1))
    guess("transition", as_transition)
    return {key: guesses[key] for key in ROLES if key in guesses}


def _may_be(key: str, name: str, has_numbers: bool, by_words: bool) -> bool:
    role = ROLES[key]
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[_.]", " ", name).casefold()
    if role.is_number not in (None, has_numbers) or _DERIVED.search(words.replace("concentratio", "conc")):
        return False
    if key != "reference_area" and re.search(_STANDARD, words):
        return False
    return not by_words or bool(re.search(role.words, words))


def _share(cells: list[str], test: Callable[[str], object]) -> float:
    return sum(bool(test(cell)) for cell in cells) / len(cells)


def _numbers(cells: list[str]) -> list[float]:
    """Empty unless most cells are numbers."""
    numbers = [float(cell.replace(",", ".")) for cell in cells if _NUMBER.fullmatch(cell)]
    return numbers if len(numbers) > 0.7 * len(cells) else []


def _as_areas(numbers: list[float]) -> float:
    """Areas seldom repeat, span a wide range, and are larger than heights."""
    positive = [number for number in numbers if number > 0]
    if len(set(positive)) <= 0.7 * len(positive) or max(positive) < 5 * min(positive):
        return 0
    return statistics.median(positive)


def _as_levels(numbers: list[float]) -> float:
    """Nominal concentrations repeat or are round, and neither count the rows nor keep to a narrow range."""
    levels = sorted({number for number in numbers if number > 0})
    steps = {higher - lower for lower, higher in pairwise(levels)}
    if len(levels) < 2 or levels[-1] < 4 * levels[0] or steps == {1}:
        return 0
    round_share = sum(float(f"{level:.3g}") == level for level in levels) / len(levels)
    return max(round_share - 0.7, 0) + max(0.6 - len(levels) / len(numbers), 0)
