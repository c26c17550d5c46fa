"""Export Results says what is missing from the folder, and what is left over in it."""

from gui.commands import exporting


def test_export_goes_on_without_an_output_that_cannot_be_made(user, source, tmp_path, monkeypatch):
    monkeypatch.setattr("skyline_tool.link.transition_list.transition_lists", lambda *_: 1 / 0)
    user.open(source)
    user.choose(tmp_path / "out")
    user.tool("export")
    assert "The results lack the transition list" in user.read_message()
    assert (tmp_path / "out/analytes.csv").exists()
    assert (tmp_path / "out/skyline_annotations.csv").exists()


def test_export_into_the_folder_of_apply_asks_and_keeps_the_way_back(user, source, tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/skyline_annotations.csv").write_text("the applied marks")
    (tmp_path / "out/skyline_annotations_restore.csv").write_text("the first marks")
    user.open(source)
    user.choose(tmp_path / "out")
    user.will_answer("Cancel")
    user.tool("export")
    assert (tmp_path / "out/skyline_annotations.csv").read_text() == "the applied marks"
    user.will_answer("Replace")
    user.tool("export")
    assert "import skyline_annotations_restore_2.csv" in user.read_message()
    assert (tmp_path / "out/skyline_annotations_restore.csv").read_text() == "the first marks"


def test_a_second_export_does_not_overtake_the_first(user, source, tmp_path, monkeypatch):
    gate = user.hold(exporting, "write_analysis")
    user.open(source)
    user.choose(tmp_path / "out")
    user.window.exporter.export_results()
    user.window.exporter.export_results()
    gate.open()
    user.settle()
    assert "still being written" in user.read_message()
