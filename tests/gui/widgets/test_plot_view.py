from gui.widgets.plot_view import PlotView


def test_a_plot_is_saved_as_its_name_says(user, workspace, tmp_path):
    plot = next(plot for plot in workspace.curve.findChildren(PlotView) if plot.isVisible())
    for name, start in {"a.png": b"\x89PNG", "a.SVG": b"<?xml", "b.svg": b"<?xml", "a.pdf": b"%PDF"}.items():
        user.choose(tmp_path / name)
        user.use_plot_menu(plot, "Save")
        user.settle()
        assert (tmp_path / name).read_bytes().startswith(start)
    assert (tmp_path / "a.SVG").read_bytes() == (tmp_path / "b.svg").read_bytes()
    user.choose(tmp_path / "a.jpg")
    user.use_plot_menu(plot, "Save")
    assert ".png, .svg or .pdf" in user.read_message()
    assert not (tmp_path / "a.jpg").exists()
