"""The current analyte by several methods: one table and the overlay plots of `lloq compare`."""

from functools import partial

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtWidgets import QComboBox, QListWidget, QListWidgetItem, QMenu, QPushButton, QWidgetAction

from core.methods import REGISTRY, method_class
from core.methods.base import Figures
from core.methods.standard_span import NO_STANDARDS, StandardSpan
from core.output.plot import Plot, empty_plot
from gui.commands.saving import Saver
from gui.field_names import with_field_names
from gui.state import task_keys
from gui.state.session import Session
from gui.tabs.lazy import LazyTab
from gui.widgets.controls import label, tooltip
from gui.widgets.layout import Pane, Stretch, column, row, split_column, split_row
from gui.widgets.plot_view import PlotView
from gui.widgets.table_model import Column, TableModel
from gui.widgets.table_view import TableView
from optimizer.export.plots import compare_methods

_TICKED_AT_FIRST = ("profile", "skyline", "piecewise_cf", "blank_sd")
_OPTIMIZED_SET = "Optimized transitions"
_FULL_SET = "All transitions"
_WHY = "Each method means something else by its limits, so they need not agree. None of these changes your results."


class CompareTab(LazyTab):
    def __init__(self, session: Session, saver: Saver) -> None:
        super().__init__()
        self._session = session
        self.name = label(bold=True)
        self.set_choice = QComboBox()
        self.set_choice.addItems([_OPTIMIZED_SET, _FULL_SET])
        self.methods = QListWidget()
        self._method_items = {name: QListWidgetItem(name, self.methods) for name in REGISTRY}
        self.methods.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        for name, item in self._method_items.items():
            item.setCheckState(Qt.CheckState.Checked if name in _TICKED_AT_FIRST else Qt.CheckState.Unchecked)
        self.view = TableView("Comparison", TableModel(), saver)
        self.calibration = PlotView("Compared curves", saver)
        self.profile = PlotView("Compared profiles", saver)
        self._lay_out()
        self.set_choice.currentIndexChanged.connect(self.outdate)
        self.methods.itemChanged.connect(self.outdate)
        session.current_changed.connect(self.outdate)
        session.results_changed.connect(self._follow_results)

    def _lay_out(self) -> None:
        plots = split_row("compared plots", Pane(self.calibration, percent=55), Pane(self.profile, percent=45))
        body = split_column("compare", Pane(plots, percent=70), Pane(self.view, percent=30))
        choose = QPushButton("Methods")
        choose.setMenu(QMenu(choose))
        holder = QWidgetAction(choose)
        holder.setDefaultWidget(self.methods)
        choose.menu().addAction(holder)
        self.setLayout(
            column(row(Stretch(self.name), choose, self.set_choice), label(_WHY, wrap=True), Stretch(body), margin=6)
        )

    def shown_again(self) -> None:
        """The titles wait until now, since they load every method."""
        with QSignalBlocker(self.methods):
            for name, item in self._method_items.items():
                method = method_class(name)
                item.setText(method.title)
                item.setToolTip(tooltip(f"{method.title}. {method.description}"))
        rows_height = self.methods.count() * self.methods.sizeHintForRow(0)
        self.methods.setFixedSize(self.methods.sizeHintForColumn(0) + 16, rows_height + 8)

    def _follow_results(self, indices: list[int]) -> None:
        if self._session.current in indices:
            self.outdate()

    def refresh(self) -> None:
        session = self._session
        names = [name for name, item in self._method_items.items() if item.checkState() == Qt.CheckState.Checked]
        session.tasks.drop(task_keys.COMPARE)
        result = session.result
        if session.optimization is None or result is None:
            self.name.clear()
            self._clear("This analyte has no result yet")
            return
        self.name.setText(result.name)
        if not names:
            self._clear("Tick a method under Methods")
            return
        self._clear("Computing…")
        members = np.ones_like(result.chosen) if self.set_choice.currentText() == _FULL_SET else result.chosen.copy()
        work = partial(compare_methods, session.optimization, session.current, members, names)
        session.tasks.start(task_keys.COMPARE, work, lambda comparison: self._show(*comparison), "Comparing")

    def _clear(self, message: str) -> None:
        self._show({}, [empty_plot("", message), empty_plot("", " ")])

    def _show(self, figures_by_method: dict[str, Figures], plots: list[Plot]) -> None:
        optimization, result = self._session.optimization, self._session.result
        unit, span = optimization.curves.units.common if optimization else "", result.span if result else NO_STANDARDS
        self.view.table.fill(_columns(figures_by_method, span, unit))
        self.view.fit_columns(max_letters=32)
        calibration, profile = plots
        self.calibration.draw(calibration)
        self.profile.draw(profile)


def _columns(figures_by_method: dict[str, Figures], span: StandardSpan, unit: str) -> list[Column]:
    """Items are the methods."""
    all_figures = figures_by_method.values()
    columns = [Column("Method", np.array([method_class(name).title for name in figures_by_method], object))]
    for field in ("lloq", "uloq", "lod", "lob"):
        cells = [_limit(name, figures, field, span) for name, figures in figures_by_method.items()]
        signs, limits = np.array([sign for sign, _ in cells], object), np.array([limit for _, limit in cells], float)
        columns.append(Column(field.upper() + (f"\n({unit})" if unit else ""), limits, signs=signs))
    columns.append(Column("Slope", np.array([figures.slope for figures in all_figures], float)))
    columns.append(Column("Status", np.array([_status_text(figures) for figures in all_figures], object)))
    return columns


def _limit(method: str, figures: Figures, field: str, span: StandardSpan) -> tuple[str, float]:
    """Its sign and its value, as in the table of analytes."""
    if field == "uloq":
        return span.upper_limit(figures, method_class(method).seeks_uloq)
    return "" if field == "lob" else span.sign_of(figures.limit(field)), figures.limit(field)


def _status_text(figures: Figures) -> str:
    return with_field_names(f"{figures.status}; {figures.note}" if figures.note else str(figures.status))
