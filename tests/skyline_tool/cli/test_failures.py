import pytest

from core.methods import method_class
from tests.support.builders import report, saved, table


@pytest.mark.parametrize("command", [["optimize"], ["panel"], ["fit"], ["compare", "--methods", "profile", "--plot=n"]])
@pytest.mark.parametrize(("failing", "expected"), [(1, 0), (2, 1)])
def test_the_status_is_1_only_if_every_analyte_fails(lloq, tmp_path, monkeypatch, command, failing, expected):
    frame, profile = table(2), method_class("profile")
    figures = profile.figures

    def fail(method, members):
        return 1 / 0 if method.curve.analyte < failing else figures(method, members)

    monkeypatch.setattr(profile, "figures", fail)
    status, _, errors = lloq(*command, saved(frame, tmp_path / "in.csv"), "--out", tmp_path / "out")
    assert status == expected
    assert ("Every analyte failed" in errors) == bool(expected)
    assert (tmp_path / "out" / "run.json").exists() == (command != ["panel"] or not expected)


@pytest.mark.parametrize("command", ["fit", "compare"])
@pytest.mark.parametrize("make", [table, report])
def test_a_second_report_is_no_map(lloq, tmp_path, command, make):
    first, second = (saved(make(1), tmp_path / name) for name in ("a.csv", "b.csv"))
    status, _, errors = lloq(command, first, second, "--out", tmp_path / "out")
    assert status == 2
    assert "b.csv holds peak areas, so it is a second report" in errors
