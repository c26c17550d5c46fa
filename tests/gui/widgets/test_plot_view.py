"""Save Plot."""

from PySide6.QtGui import QImage

from gui.widgets.plot_figure import FigureDialog


def figure_dialog(user, plot):
    user.use_plot_menu(plot, "Save Plot")
    return next(dialog for dialog in plot.findChildren(FigureDialog) if dialog.isVisible())


def save(user, dialog, path):
    user.choose(path)
    user.click(dialog.save_button)


def test_a_plot_is_saved_as_its_name_says(user, workspace, tmp_path):
    plot = workspace.curve.calibration
    for name, start in {"a.png": b"\x89PNG", "a.SVG": b"<?xml", "b.svg": b"<?xml", "a.pdf": b"%PDF"}.items():
        save(user, figure_dialog(user, plot), tmp_path / name)
        assert (tmp_path / name).read_bytes().startswith(start)
    assert (tmp_path / "a.SVG").read_bytes() == (tmp_path / "b.svg").read_bytes()
    assert f"{user.session.result.name}: Calibration curve" in (tmp_path / "b.svg").read_text("utf-8")
    assert b"/Type3" not in (tmp_path / "a.pdf").read_bytes()
    save(user, figure_dialog(user, plot), tmp_path / "a.jpg")
    assert ".png, .svg or .pdf" in user.read_message()
    assert not (tmp_path / "a.jpg").exists()


def test_a_figure_has_the_size_and_title_that_were_typed(user, workspace, tmp_path):
    dialog = figure_dialog(user, workspace.curve.calibration)
    dialog.width_field.setValue(127)
    dialog.title.setText("Figure 2 $x^$")
    assert dialog.sizes.currentText() == "Other"
    user.wait(lambda: not dialog.preview.pixmap().isNull())
    save(user, dialog, None)
    assert dialog.isVisible()
    save(user, dialog, tmp_path / "a.png")
    image = QImage(str(tmp_path / "a.png"))
    assert (image.width(), round(image.dotsPerMeterX() * 0.0254)) == (3000, 600)
