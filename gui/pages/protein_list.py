"""The table of proteins or molecule lists: the best limit of each, and why some have none."""

from functools import partial
from typing import NamedTuple

import numpy as np
from PySide6.QtCore import Signal
from PySide6.QtGui import QColor

from core.output.plot import VERMILION
from core.runtime.arrays import Bools
from core.runtime.parallel import Progress
from gui.commands.saving import Saver
from gui.field_names import with_field_names
from gui.state import task_keys
from gui.state.session import Session
from gui.tabs.lazy import LazyTab
from gui.widgets.colours import shade
from gui.widgets.layout import column
from gui.widgets.table_model import Column, TableModel
from gui.widgets.table_view import TableView
from optimizer.optimization import Optimization
from optimizer.panel.tables import by_protein, groups
from optimizer.panel.targets import Targets

#: The positions of the columns.
PROTEIN, BEST, WITH_LIMIT, ANALYTES, NOTE = range(5)
#: The title of the column says that.
_NO_LIMIT = "no analyte has a limit: "


class _Proteins(NamedTuple):
    columns: list[Column]
    #: Along the curves, the item of each one's protein.
    of_curve: np.ndarray


class _ProteinsModel(TableModel):
    def colour(self, item: int, column: int) -> QColor | None:
        return shade(VERMILION) if self.columns[WITH_LIMIT].values[item] == 0 else None


class ProteinList(LazyTab):
    """Selecting proteins narrows the analytes to theirs. It follows the current analyte to its protein."""

    #: It has been filled for another optimization.
    listed = Signal()

    def __init__(self, session: Session, saver: Saver) -> None:
        super().__init__(delay_ms=300)
        self._session = session
        self._of_curve: np.ndarray | None = None
        self.view = TableView("Proteins", _ProteinsModel(), saver)
        self.setLayout(column(self.view))
        self.view.table.modelReset.connect(self.follow_current)
        session.replaced.connect(self._start_over)
        session.results_changed.connect(self._forget)

    def narrowed(self, found: Bools) -> Bools:
        """Of the curves that are `found`, those of the selected proteins; or all, if none is selected."""
        if self._of_curve is None or not len(selected := self.view.selected()):
            return found
        return found & np.isin(self._of_curve, selected)

    def list_only(self, found: Bools) -> None:
        """List the proteins of these curves. That of the current analyte is selected if it is among them."""
        if self._of_curve is not None:
            self.view.table.filter(np.isin(np.arange(self._of_curve.max() + 1), self._of_curve[found]))

    def follow_current(self) -> bool:
        """Whether that took another selection."""
        if self._of_curve is None or (protein := int(self._of_curve[self._session.current])) in self.view.selected():
            return False
        self.view.select([protein], current=protein)
        return True

    def _start_over(self) -> None:
        self._of_curve = None
        self.view.table.fill([])
        self._forget()

    def _forget(self) -> None:
        self._session.tasks.drop(task_keys.PROTEINS)
        self.outdate()

    def refresh(self) -> None:
        optimization = self._session.optimization
        if optimization is not None and optimization.complete:
            self._session.tasks.start(task_keys.PROTEINS, partial(_proteins, optimization.snapshot()), self._show)

    def _show(self, proteins: _Proteins) -> None:
        model = self.view.table
        if self._of_curve is None:
            self._of_curve = proteins.of_curve
            model.fill(proteins.columns)
            self.view.fit_columns(max_letters=18)
            self.listed.emit()
        else:  # after an edit, the rows and the selection stay
            model.columns = proteins.columns
            model.refresh()
        self.view.widen_to(NOTE, [max(proteins.columns[NOTE].values, key=len)])


def _proteins(optimization: Optimization, _: Progress) -> _Proteins:
    """A list of standards or decoys has a row too, so that its analytes can be reached."""
    analytes, curves = Targets.of(optimization, optimization.objective).table, optimization.curves
    of_analyte, names = groups(analytes).factorize()
    of_curve = of_analyte[curves.analytes]
    table = by_protein(analytes[~analytes["decoy"]]).reindex(names)
    only_decoys = analytes["decoy"].groupby(of_analyte).all().to_numpy()
    reasons = table["reason"].fillna("standards").mask(only_decoys, "decoys").str.removeprefix(_NO_LIMIT)
    best = table["best_lloq"].to_numpy(float)
    signs = np.full(len(names), "", object)
    for protein, result in zip(of_curve.tolist(), optimization.finished, strict=True):
        if result.optimized.limit(optimization.objective) == best[protein]:
            signs[protein] = result.span.sign_of(best[protein])
    limit = optimization.objective.upper()
    unit = f"\n({curves.units.common})" if curves.units.common else ""
    columns = [
        Column("Protein or list", names.to_numpy(object)),
        Column(f"Best {limit}{unit}", best, "Of all its analytes, dropped or not.", signs=signs),
        Column(f"With\nan {limit}", table["n_with_lloq"].to_numpy(float), "A doubtful one does not count.", "{:.0f}"),
        Column("Analytes", table["n_analytes"].to_numpy(float), "Without standards and decoys.", "{:.0f}"),
        Column("Why none", reasons.map(with_field_names).to_numpy(object)),
    ]
    return _Proteins(columns, of_curve)
