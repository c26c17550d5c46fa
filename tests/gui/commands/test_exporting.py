"""A tab's export of its tables."""

from gui.commands import exporting
from optimizer.analysis import Optimized
from tests.gui.commands.way_out import names_in


def export(user):
    analysis = Optimized(user.session.optimization)
    exporting.export_folder(user.window, user.session, user.window.saver, "Export", analysis)


def test_a_table_without_rows_gets_no_file(user, workspace, tmp_path):
    assert Optimized(user.session.optimization).tables["samples"]().empty
    user.choose(tmp_path / "out")
    export(user)
    user.settle()
    assert "analytes.csv" in names_in(tmp_path / "out")
    assert "samples.csv" not in names_in(tmp_path / "out")


def test_a_second_export_does_not_overtake_the_first(user, workspace, tmp_path):
    gate = user.hold(exporting, "check_targets")
    user.choose(tmp_path / "out")
    export(user)
    export(user)
    gate.open()
    user.settle()
    assert "still being written" in user.read_message()
