"""Messages, questions and file choosers."""

from collections.abc import Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QAbstractButton, QDialog, QFileDialog, QInputDialog, QMessageBox, QWidget

from core.version import PRODUCT

_Button = QMessageBox.StandardButton
TABLES = "Tables (*.csv *.tsv *.txt *.gz *.xlsx *.parquet);;All files (*)"
_DATA = "*.csv *.tsv *.txt *.xls *.gz *.xlsx *.parquet *.sky *.zip"
REPORTS = f"Reports and documents ({_DATA});;All files (*)"
INPUTS = f"Reports, documents, projects and assays ({_DATA} *.lloq *.json);;All files (*)"
ASSAY = "Assay (*.json)"
PDF = "PDF (*.pdf)"
EXCEL = "Excel workbook (*.xlsx)"


def _message_box(
    parent: QWidget, icon: QMessageBox.Icon, text: str, buttons: QMessageBox.StandardButton
) -> QMessageBox:
    box = QMessageBox(icon, PRODUCT, "", buttons, parent.window())
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    box.finished.connect(box.deleteLater)
    return box


def tell(parent: QWidget, text: str, problem: bool = False) -> None:
    """Show a message without waiting for the user. A `problem` gets the warning icon."""
    boxes = parent.window().findChildren(QMessageBox)
    if any(box.isVisible() and box.text() == text for box in boxes):
        return  # an error in a repaint would otherwise stack its message without end
    icon = QMessageBox.Icon.Warning if problem else QMessageBox.Icon.Information
    _message_box(parent, icon, text, _Button.Ok).open()


def ask(parent: QWidget, text: str, *answers: str) -> str:
    """Wait for the user to click one of `answers`, and return it. Cancel gives an empty string."""
    box = _message_box(parent, QMessageBox.Icon.Question, text, _Button.Cancel)
    buttons = {answer: box.addButton(answer, QMessageBox.ButtonRole.AcceptRole) for answer in answers}
    box.setDefaultButton(_Button.Cancel)
    chosen = ""

    # The box deletes itself when it closes, so it cannot be asked afterwards.
    def note_answer(clicked: QAbstractButton) -> None:
        nonlocal chosen
        for answer, button in buttons.items():
            if button is clicked:
                chosen = answer

    box.buttonClicked.connect(note_answer)
    box.exec()
    return chosen


def confirm(parent: QWidget, text: str, answer: str) -> bool:
    """Whether the user clicks `answer` rather than Cancel."""
    return ask(parent, text, answer) == answer


def ask_for_text(parent: QWidget, prompt: str, text: str, suggestions: Sequence[str]) -> str | None:
    """None for Cancel."""
    answer, is_accepted = QInputDialog.getItem(parent, PRODUCT, prompt, list(dict.fromkeys([text, *suggestions])))
    return answer if is_accepted else None


def accepted(dialog: QDialog) -> bool:
    """Wait for the user. The dialog's entries can be read until the event loop runs again."""
    is_accepted = bool(dialog.exec())
    dialog.deleteLater()
    return is_accepted


def _choose(dialog: QFileDialog) -> list[Path]:
    return [Path(name) for name in dialog.selectedFiles()] if accepted(dialog) else []


def _choose_one(dialog: QFileDialog) -> Path | None:
    return next(iter(_choose(dialog)), None)


def files_to_open(parent: QWidget, title: str, folder: Path, kinds: str) -> list[Path]:
    """Existing files; none for Cancel."""
    dialog = QFileDialog(parent, title, str(folder), kinds)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFiles)
    return _choose(dialog)


def file_to_open(parent: QWidget, title: str, folder: Path, kinds: str) -> Path | None:
    """An existing file, or None for Cancel. `kinds` lists the file types, as `TABLES` does."""
    dialog = QFileDialog(parent, title, str(folder), kinds)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    return _choose_one(dialog)


def file_to_save(parent: QWidget, title: str, suggestion: Path, kinds: str) -> Path | None:
    """A path to write to, or None for Cancel. A name without a suffix gets that of the chosen file type."""
    dialog = QFileDialog(parent, title, str(suggestion), kinds)
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(suggestion.suffix.removeprefix("."))
    dialog.filterSelected.connect(lambda kind: dialog.setDefaultSuffix(_suffix_of(kind)))
    return _choose_one(dialog)


def _suffix_of(kind: str) -> str:
    """'pdf' for 'PDF (*.pdf)'."""
    _, _, suffix = kind.rpartition("*.")
    return suffix.rstrip(")")


def folder_to_use(parent: QWidget, title: str, folder: Path) -> Path | None:
    """A folder, or None for Cancel."""
    dialog = QFileDialog(parent, title, str(folder))
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    dialog.setOption(QFileDialog.Option.ShowDirsOnly)
    return _choose_one(dialog)
