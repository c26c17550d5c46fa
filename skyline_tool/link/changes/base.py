"""What every kind of change has: targets in the document, and their values before and after."""

import csv
import io
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, TypeVar

import numpy as np
import pandas as pd

from core.errors import counted
from core.output.text import inert
from core.runtime.arrays import Bools
from optimizer.optimization import Optimization
from skyline_tool.link.clients import Client
from skyline_tool.link.document import OpenDocument

#: In place of a value that is to stay as the document has it.
KEEP = "\0keep"

_Values = TypeVar("_Values", pd.Series, pd.DataFrame)


class ChangeFiles(NamedTuple):
    """The file with the new values, and the one with the values as they were."""

    new: Path
    restore: Path


@dataclass(frozen=True)
class Changes:
    """Those of one kind. The three tables share an index, which names each target as Skyline knows it.

    Attributes
    ----------
    targets
        The columns that tell the user which one it is, under their titles.
    before, after
        The values, under Skyline's headers. Some of `after` may be KEEP.
    remark
        What the user should know first.
    obstacle
        Why they cannot be applied; empty if they can.
    """

    kind: "Kind"
    targets: pd.DataFrame
    before: pd.DataFrame
    after: pd.DataFrame
    remark: str = ""
    obstacle: str = ""

    @property
    def title(self) -> str:
        return self.kind.title

    @property
    def is_usual(self) -> bool:
        return self.kind.is_usual

    @property
    def is_empty(self) -> bool:
        return self.targets.empty

    @property
    def caution(self) -> str:
        """The remark, and a warning if a name in the files would be a formula to a spreadsheet."""
        names = self.after.index.to_frame(index=False)
        cells = [table[name] for table in (names, self.before, self.after) for name in table]
        texts = (cell for column in cells for cell in column.unique() if isinstance(cell, str))
        formula = next((text for text in texts if inert(text) != text and not _is_number(text)), None)
        if formula is None:
            return self.remark
        return (
            f"{self.remark} Do not open {self.kind.file_name} or its restore file in a spreadsheet, which would take "
            f"{formula} for a formula. Skyline needs the name as it is."
        ).strip()

    @property
    def outcome(self) -> pd.DataFrame:
        """The values that the document has afterwards."""
        return self.after.mask(self.after.eq(KEEP), self.before) if self._keeps_any else self.after

    @property
    def _keeps_any(self) -> bool:
        return bool(self.after.eq(KEEP).any(axis=None))

    @property
    def differing(self) -> "Changes":
        """Without the targets that already are as wanted."""
        return self.of_rows(self.kind.differs(self.before, self.outcome))

    @property
    def count(self) -> int:
        return int(self.kind.differs(self.before, self.outcome).sum())

    @property
    def counted(self) -> str:
        """Such as '3 transitions'."""
        return counted(self.count, self.kind.noun)

    def preview(self) -> pd.DataFrame:
        changes = self.differing
        return changes.targets.assign(
            Now=self.kind.described(changes.before), Becomes=self.kind.described(changes.outcome)
        )

    def of_rows(self, rows: Bools) -> "Changes":
        return replace(self, targets=self.targets[rows], before=self.before[rows], after=self.after[rows])

    def undone(self) -> "Changes":
        """Without the targets whose earlier values no file can give back."""
        earlier = self.before.mask(self.after.eq(KEEP), KEEP) if self._keeps_any else self.before
        return replace(self, before=self.outcome, after=earlier).of_rows(self.kind.can_be_written(self.before))

    def joined(self, other: "Changes") -> "Changes":
        """With those targets of `other` that these lack, and its values where these would keep the document's."""
        after = self.after
        if self._keeps_any:
            after = after.mask(after.eq(KEEP), other.after.reindex(after.index, fill_value=KEEP))
        other = other.of_rows(~other.targets.index.isin(self.targets.index))
        if other.targets.empty:
            return replace(self, after=after)
        if self.targets.empty:
            return replace(other, remark=self.remark, obstacle=self.obstacle)
        return replace(
            self,
            targets=pd.concat([self.targets, other.targets]),
            before=pd.concat([self.before, other.before]),
            after=pd.concat([after, other.after]),
        )

    def text(self) -> str:
        """The file that gives every target its new values. A column that nothing changes is left out."""
        is_kept = self.after.eq(KEEP).all() & (len(self.after) > 0)
        return self.kind.text(self.outcome.loc[:, ~is_kept])


class Kind(ABC):
    """The defaults suit what Skyline imports as annotations: text values, by locator."""

    title: str
    #: What is counted, in the singular.
    noun: str
    file_name: str
    #: Where Skyline imports the file.
    menu = "File > Import > Annotations"
    #: What the document needs before that, as a sentence; empty if nothing.
    preparation = ""
    #: Whether the values depend on which transitions are chosen.
    follows_choice = False
    #: Whether it is ticked at first. Otherwise it adds something to the document that no limit depends on.
    is_usual = True

    @abstractmethod
    def wanted(self, optimization: Optimization, indices: Sequence[int] | None) -> Changes:
        """What the results of these curves, or of all, ask for. `before` is as the input has it."""

    @abstractmethod
    def current(self, document: OpenDocument) -> pd.DataFrame:
        """The values that Skyline has now, of any targets, with the index and columns of `Changes.after`."""

    @abstractmethod
    def described(self, values: pd.DataFrame) -> pd.Series:
        """In a few words for each target."""

    def obstacle(self, client: Client | None) -> str:
        """Why this Skyline cannot take them; `client` is None if there is no connection."""
        return ""

    def differs(self, before: pd.DataFrame, after: pd.DataFrame) -> Bools:
        return (before != after).any(axis=1).to_numpy()

    def can_be_written(self, values: pd.DataFrame) -> Bools:
        return np.ones(len(values), np.bool_)

    def text(self, values: pd.DataFrame) -> str:
        return verbatim_text(values.rename_axis("ElementLocator").reset_index(), ",")

    def send(self, changes: Changes, document: OpenDocument) -> None:
        document.import_properties(changes.text())

    def import_step(self, file: Path | str) -> str:
        return f"{self.title}: in Skyline, choose {self.menu} and pick {file}\n{self.preparation}".strip()

    def paths(self, folder: Path, number: int = 1) -> ChangeFiles:
        """Their names get a number from the second time on."""
        name, ending = Path(self.file_name), "" if number == 1 else f"_{number}"
        return ChangeFiles(*(folder / f"{name.stem}{role}{ending}{name.suffix}" for role in ("", "_restore")))


def verbatim_text(table: pd.DataFrame, separator: str) -> str:
    """Not our usual CSV writer: Skyline refuses the whole file over one name that is not verbatim."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator="\n")
    writer.writerow(table.columns)
    writer.writerows(zip(*(table[name].tolist() for name in table), strict=True))
    return text.getvalue()


def number_text(value: float) -> str:
    """As an annotation, which Skyline reads alike in every language. Twelve digits hide a conversion's rounding."""
    return "" if pd.isna(value) else f"{value:.12g}"


def as_sent(cell: str) -> str:
    """Skyline may write a number otherwise than we do. Any other text stays as it is."""
    return number_text(float(cell)) if _is_number(cell) else cell


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True


def is_true(cells: pd.Series) -> pd.Series:
    return cells.str.lower() == "true"


def unequal(first: _Values, second: _Values) -> _Values:
    """Cell by cell. Two that are both missing are equal."""
    return (first != second) & ~(first.isna() & second.isna())
