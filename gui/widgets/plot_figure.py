"""Save Plot: give a plot a title and a size, and see it as it will be printed."""

import io
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import QComboBox, QDialog, QFormLayout, QLabel, QLineEdit, QSpinBox, QWidget

from core.output.files import Writer
from core.output.plot import Plot
from core.output.render import ONE_COLUMN, TWO_COLUMNS, FigureSize, plot_format, save_figure
from core.runtime.parallel import Progress
from gui.widgets.controls import button, label
from gui.widgets.file_saver import FileSaver
from gui.widgets.layout import Stretch, column, row

_SIZES = {"One column": ONE_COLUMN, "Two columns": TWO_COLUMNS}
_OTHER_SIZE = "Other"
_KINDS = "PNG (*.png);;SVG (*.svg);;PDF (*.pdf)"
#: In millimetres. Below the least, the labels would leave no room for the points.
_LEAST, _MOST = FigureSize(70, 55), FigureSize(300, 300)
_PREVIEW = QSize(520, 340)
_MILLIMETRES_PER_INCH = 25.4
_PAUSE_MILLISECONDS = 250


class FigureDialog(QDialog):
    """`name` says what kind of plot it is. It is the title unless the plot has its own."""

    def __init__(self, parent: QWidget, plot: Plot, name: str, saver: FileSaver) -> None:
        super().__init__(parent)
        self._plot, self._saver = plot, saver
        self._stem = f"{plot.subject} {name.lower()}".strip()
        title = " · ".join(plot.title.splitlines()) or name
        self.title = QLineEdit(title if plot.subject in title else f"{plot.subject}: {title}")
        self.sizes = QComboBox()
        self.sizes.addItems([*_SIZES, _OTHER_SIZE])
        self.width_field = _length_field("Width", _LEAST.width, _MOST.width)
        self.height_field = _length_field("Height", _LEAST.height, _MOST.height)
        self.preview = QLabel()
        self.preview.setAccessibleName("Preview")
        self.preview.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.preview.setFixedSize(_PREVIEW)
        self.save_button = button("Save…", self._save)
        self.save_button.setDefault(True)
        self._lay_out()
        # Drawing takes a moment, so it waits for a pause in the typing.
        self._redraw = QTimer(self, singleShot=True, interval=_PAUSE_MILLISECONDS)
        self._redraw.timeout.connect(self._draw)
        self.title.textChanged.connect(lambda _: self._redraw.start())
        self.sizes.textActivated.connect(self._take_size)
        self.width_field.valueChanged.connect(self._follow_size)
        self.height_field.valueChanged.connect(self._follow_size)
        self._take_size(self.sizes.currentText())

    def _lay_out(self) -> None:
        self.setWindowTitle("Save Plot")
        form = QFormLayout()
        form.addRow("&Title:", self.title)
        form.addRow("Size:", row(self.sizes, self.width_field, label("×"), self.height_field, Stretch()))
        buttons = row(label("As PNG (600 dpi), SVG or PDF"), Stretch(), button("Cancel", self.reject), self.save_button)
        self.setLayout(column(form, self.preview, buttons, margin=10))

    @property
    def _size(self) -> FigureSize:
        return FigureSize(self.width_field.value(), self.height_field.value())

    @property
    def _titled(self) -> Plot:
        return replace(self._plot, title=self.title.text().strip())

    def _take_size(self, name: str) -> None:
        if name in _SIZES:
            self.width_field.setValue(_SIZES[name].width)
            self.height_field.setValue(_SIZES[name].height)

    def _follow_size(self) -> None:
        self.sizes.setCurrentText(next((name for name, size in _SIZES.items() if size == self._size), _OTHER_SIZE))
        self._redraw.start()

    def _draw(self) -> None:
        size, ratio = self._size, self.devicePixelRatioF()
        pixels_per_millimetre = ratio * min(_PREVIEW.width() / size.width, _PREVIEW.height() / size.height)
        picture, pixmap = io.BytesIO(), QPixmap()
        save_figure(self._titled, size, picture, "png", pixels_per_millimetre * _MILLIMETRES_PER_INCH)
        pixmap.loadFromData(picture.getvalue())
        pixmap.setDevicePixelRatio(ratio)
        self.preview.setPixmap(pixmap)

    def _save(self) -> None:
        plot, size = self._titled, self._size

        def make_writer(path: Path, _: Progress) -> Writer:
            format = plot_format(path)
            return lambda part: save_figure(plot, size, part, format)

        self._redraw.stop()
        if self._saver.save_as(f"{self._stem}.png", _KINDS, make_writer):
            self.accept()
        else:
            self._redraw.start()


def _length_field(name: str, least: int, most: int) -> QSpinBox:
    field = QSpinBox()
    field.setAccessibleName(name)
    field.setRange(least, most)
    field.setSuffix(" mm")
    return field
