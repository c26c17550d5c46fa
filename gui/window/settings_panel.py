"""The settings of the analysis. Nothing changes until the user asks to optimize again."""

import weakref
from collections.abc import Callable, Mapping
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QComboBox, QFrame, QGroupBox, QScrollArea, QWidget

from core.curves.options import point_options
from core.curves.settings import ENDOGENOUS, REFERENCE_CONCENTRATION, SAMPLE_OPTIONS
from core.errors import InputError
from core.methods import DEFAULT, method_class, parameters_of
from gui.field_names import with_field_names
from gui.state.session import Session
from gui.widgets import dialogs
from gui.widgets.controls import button, tooltip
from gui.widgets.layout import Stretch, column, panel, row
from gui.widgets.options_form import OptionsForm, Unstated
from optimizer.optimization import Optimization
from optimizer.settings import CHOICE_OPTIONS, Settings

#: The others join the list when they are taken from the Analysis menu.
_USUAL_METHODS = (DEFAULT, "skyline")


class SettingsPanel(QWidget):
    """The method and its options, the options of the choice of transitions, and those on points and on samples."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        #: The entries for every method's options, which outlast a look at a method that lacks them.
        self._method_entries: dict[str, Any] = {}
        self._loaded: Callable[[], Optimization | None] = lambda: None
        self.method = QComboBox()
        for name in _USUAL_METHODS:
            self.method.addItem(name, name)
        self.method.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.method.setAccessibleName("Method")
        self.method_form = OptionsForm()
        self.choice_form = OptionsForm()
        self.points_form = OptionsForm()
        self.samples_form = OptionsForm()
        self.apply = button("Optimize Again", self._optimize_again, "Your edits are kept.")
        self.revert = button("Revert", self._load)
        self._lay_out()
        self.method.currentIndexChanged.connect(self._switch_method)
        for form in (self.method_form, self.choice_form, self.points_form, self.samples_form):
            form.changed.connect(lambda: self._enable_buttons(True))
        session.replaced.connect(self._follow_session)

    def _lay_out(self) -> None:
        groups = column(
            _group("Method", self.method, self.method_form),
            _group("Choice of transitions", self.choice_form),
            _group("Points", self.points_form),
            _group("Samples", self.samples_form),
            Stretch(),
            margin=4,
        )
        scroll = QScrollArea()
        scroll.setWidget(panel(groups))
        scroll.setWidgetResizable(True)
        scroll.setFrameShape(QFrame.Shape.NoFrame)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroll.setMinimumWidth(27 * self.fontMetrics().horizontalAdvance("M") + 20)
        self.setLayout(column(scroll, row(Stretch(), self.revert, self.apply, margin=4)))

    def showEvent(self, event: QShowEvent) -> None:
        """The titles wait until now, since they load their methods."""
        super().showEvent(event)
        for position, name in enumerate(_USUAL_METHODS):
            self.method.setItemText(position, method_class(name).title)

    def choose_method(self, name: str) -> None:
        if self.method.findData(name) < 0:
            self.method.addItem(method_class(name).title, name)
        self.method.setCurrentIndex(self.method.findData(name))
        self.method.view().setMinimumWidth(self.method.view().sizeHintForColumn(0) + 30)

    def _enable_buttons(self, enabled: bool) -> None:
        self.apply.setEnabled(enabled)
        self.revert.setEnabled(enabled)

    def _follow_session(self) -> None:
        """A new unit leaves the results in place, and so also what has been typed here."""
        if self._session.optimization is not self._loaded():
            self._load()

    def _load(self) -> None:
        """Show the settings of the results that are in the window."""
        optimization = self._session.optimization
        if optimization is None:
            return
        self._loaded = weakref.ref(optimization)
        options = self._session.options
        with QSignalBlocker(self.method):
            self.choose_method(options.get("method", DEFAULT))
        self._method_entries = dict(options)
        self._offer_method_and_choice(options)
        self._offer_points(optimization, options)
        self._offer_samples(optimization, options)
        self._enable_buttons(False)

    def _switch_method(self) -> None:
        self._method_entries |= self.method_form.entries()
        self._offer_method_and_choice(self.choice_form.entries())
        self._enable_buttons(True)

    def _offer_method_and_choice(self, choice_entries: Mapping[str, Any]) -> None:
        """The two go together, as the defaults of the choice depend on the method."""
        name = self.method.currentData()
        method = method_class(name)
        self.method.setToolTip(tooltip(method.description))
        optimization = self._session.optimization
        document = optimization.experiment.document if optimization else {}
        self.method_form.offer(method.options, self._method_entries, parameters_of(name, {}, document))
        self.choice_form.offer(CHOICE_OPTIONS, choice_entries, Settings(name).resolved)

    def _offer_points(self, optimization: Optimization, options: Mapping[str, Any]) -> None:
        stated = {name: value for name, value in options.items() if value != "auto"}
        automatic: dict[str, Any] = {}
        for name, value in optimization.curves.resolved.items():
            if stated.get(name):
                automatic[name] = "by the data"  # what they would give is not known while the option is stated
            else:
                automatic[name] = value or None
        offered = point_options(optimization.experiment, options.get("normalization"))
        self.points_form.offer([option for option in offered if option not in SAMPLE_OPTIONS], stated, automatic)

    def _offer_samples(self, optimization: Optimization, options: Mapping[str, Any]) -> None:
        """An option that cannot apply to these data is left out, unless it is stated."""
        applies = {
            ENDOGENOUS.name: not optimization.curves.plan.analytes.reverse.all(),
            REFERENCE_CONCENTRATION.name: len(optimization.experiment.labels) > 1,
        }
        offered = [option for option in SAMPLE_OPTIONS if applies.get(option.name, True) or options.get(option.name)]
        unstated = {ENDOGENOUS.name: Unstated("not corrected"), REFERENCE_CONCENTRATION.name: "as in the input"}
        self.samples_form.offer(offered, options, unstated)

    def _optimize_again(self) -> None:
        try:
            stated = self.method_form.values() | self.choice_form.values() | self.points_form.values()
            stated |= self.samples_form.values()
        except InputError as error:
            dialogs.tell(self, with_field_names(str(error)), problem=True)
            return
        set_elsewhere = {name: self._session.options.get(name) for name in ("kept_findings", "unit")}
        self._session.configure({"method": self.method.currentData(), **set_elsewhere, **stated})


def _group(title: str, *widgets: QWidget) -> QGroupBox:
    group = QGroupBox(title)
    group.setLayout(column(*widgets, margin=4))
    return group
