import hashlib
import json
import os
import signal
import subprocess
import sys
from dataclasses import replace

import openpyxl
import pandas as pd
import pytest

import skyline_tool
from core.analyses.linearity.assessment import Assessment
from tests.skyline_tool.link.stand_in import Document
from tests.support.builders import report, saved, table

ANALYTES = (
    "analyte n_transitions n_chosen original_lod original_lloq optimized_lod optimized_lloq optimized_uloq "
    "optimized_slope optimized_intercept status note"
).split()
TRANSITIONS = (
    "analyte transition quantitative rank single_lod single_lloq accepted_lod accepted_lloq rejected_lod "
    "rejected_lloq reason"
).split()
PEPTIDE_LIST = (
    "ProteinName PeptideModifiedSequence PrecursorMz ProductMz PrecursorCharge ProductCharge FragmentName LabelType"
).split()


@pytest.fixture
def source(tmp_path):
    return saved(report(3, mix=[("noisy interference", "reference")]), tmp_path / "report.csv")


def test_the_summary_says_which_file_to_import(lloq, source, tmp_path):
    def steps(path, *flags):
        summary = lloq("optimize", path, "--out", tmp_path / "out", "--method", "regression", *flags)[1]
        return [line.partition(" choose ")[2] or line for line in summary.splitlines() if "skyline_" in line]

    assert steps(source) == ["File > Import > Annotations and pick skyline_annotations.csv"]
    assert steps(source, "--pin-in", "*") == ["No mark changes, so skyline_annotations.csv need not be imported."]
    plain = saved(pd.read_csv(source).drop(columns="TransitionLocator"), tmp_path / "plain.csv")
    assert steps(plain) == ["File > Import > Transition List and pick skyline_transition_list.csv"]


def test_optimize_writes_the_result_files_and_equals_the_api(lloq, source, tmp_path):
    out = tmp_path / "out"
    status, summary, _ = lloq(
        "optimize", source, "--out", out, "--max-cv", "0.25", "--report", "--workbook", "--project"
    )
    assert status == 0
    assert "3 analytes, method profile" in summary

    analytes = pd.read_csv(out / "analytes.csv")
    transitions = pd.read_csv(out / "transitions.csv")
    assert list(analytes)[: len(ANALYTES)] == ANALYTES
    assert list(transitions)[: len(TRANSITIONS)] == TRANSITIONS
    assert {"protein", "precursor_mz", "product_mz", "precursor_charge", "label"} <= set(transitions)
    from_api = skyline_tool.optimize(source, max_cv=0.25).analytes
    assert analytes["optimized_lloq"].tolist() == pytest.approx(from_api["optimized_lloq"].tolist(), rel=1e-14)

    record = json.loads((out / "run.json").read_text())
    assert record["input"]["sha256"] == hashlib.sha256(source.read_bytes()).hexdigest()
    assert record["settings"]["max_cv"] == 0.25

    document = Document(pd.read_csv(source, dtype=str))
    document.ImportProperties((out / "skyline_annotations.csv").read_text())
    assert list(document.marks().values()) == transitions["quantitative"].tolist()

    assert b"/Count 5" in (out / "report.pdf").read_bytes()  # two pages in front, and a page for each analyte
    assert openpyxl.load_workbook(out / "results.xlsx").sheetnames == [
        "Summary",
        "Analytes",
        "Transitions",
        "Samples",
        "Findings",
        "Settings",
    ]
    assert lloq("optimize", out / "project.lloq", "--out", tmp_path / "again").status == 0
    assert (tmp_path / "again/analytes.csv").read_bytes() == (out / "analytes.csv").read_bytes()


def test_without_locators_it_writes_a_transition_list_and_says_how_to_get_them(lloq, tmp_path):
    source = saved(report(2).filter(regex="^(?!.*Locator)"), tmp_path / "report.csv")
    assert "Transition Locator" in lloq("optimize", source, "--out", tmp_path / "out").summary
    kept = pd.read_csv(tmp_path / "out/skyline_transition_list.csv")
    assert list(kept) == [*PEPTIDE_LIST, "Explicit Retention Time"]
    assert len(kept) == pd.read_csv(tmp_path / "out/analytes.csv")["n_chosen"].sum()
    assert not (tmp_path / "out/skyline_annotations.csv").exists()


def test_names_cannot_act_as_formulas_or_markup_while_locators_stay_verbatim(lloq, tmp_path):
    name = "=SUM(A1)<b>$x^$</b>/{0}"
    source = report(1).assign(Peptide=name, PeptideModifiedSequence=name, MoleculeName=name, ProteinName="@P")
    source = saved(source.assign(TransitionLocator="=" + source["TransitionLocator"]), tmp_path / "report.csv")
    assert lloq("optimize", source, "--out", tmp_path, "--workbook", "--report").status == 0
    assert pd.read_csv(tmp_path / "analytes.csv")[["analyte", "protein"]].iloc[0].tolist() == [f"'{name}", "'@P"]
    assert pd.read_csv(tmp_path / "skyline_annotations.csv")["ElementLocator"].str.startswith("=Transition:").all()
    cell = openpyxl.load_workbook(tmp_path / "results.xlsx")["Analytes"]["A2"]
    assert cell.value == name
    assert cell.data_type == "s"


def test_with_no_concentrations_it_leaves_a_template_that_works_once_filled(lloq, tmp_path):
    whole = table(2)
    source = saved(whole.drop(columns="concentration"), tmp_path / "in.csv")
    status, _, error = lloq("optimize", source, "--out", tmp_path / "out")
    assert status == 2
    assert "concentrations_template.csv" in error
    path = tmp_path / "out/concentrations_template.csv"
    template = pd.read_csv(path)
    saved(template.assign(**{"Analyte Concentration": whole["concentration"].head(len(template))}), path)
    assert lloq("optimize", source, "--concentrations", path, "--out", tmp_path / "out").status == 0


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["optimize", "absent.csv", "--out", "out"], "absent.csv was not found"),
        (["optimize", "report.csv", "--out", "out", "--max-cv", "1.5"], "--max-cv) must be a share below 100%"),
        (["optimize", "report.csv", "--out", "out", "--method", "best"], "no method 'best'"),
        (["optimize", "report.csv", "--out", "out", "--analyte-label", "medium"], "Its labels are: light, heavy"),
        (["optimize", "report.csv", "--out", "report.csv"], "it is a file"),
        (["optimize", "analytes.csv", "--out", "."], "is an input"),
        (["optimize", "--out", "out"], "Name one input file"),
        (["optimize", "report.csv", "--demo", "--out", "out"], "Name one input file"),
        (["optimize", "report.csv", "--out", "out", "--column", "Height"], "Write --column as FIELD=HEADER"),
        (["fit", "report.csv", "a.csv", "--concentrations", "b.csv", "--out", "out"], "Two maps are given"),
        (["report.csv", "--demo"], "Name one input file"),
        (["optimise"], "No such command"),
    ],
)
def test_unusable_input_exits_with_2_and_a_message(lloq, source, tmp_path, monkeypatch, arguments, said):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "analytes.csv").write_bytes(source.read_bytes())
    status, summary, error = lloq(*arguments)
    assert status == 2
    assert summary == ""
    assert said in error
    assert "Traceback" not in error
    assert sorted(path.name for path in tmp_path.iterdir()) == ["analytes.csv", "report.csv"]


def test_a_read_only_folder_is_refused_before_any_work(lloq, source, tmp_path, monkeypatch):
    def deny(*_, **__):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr("pathlib.Path.touch", deny)  # an administrator may write anywhere, so modes would not do
    status, _, error = lloq("optimize", source, "--out", tmp_path)
    assert status == 2
    assert "Cannot write to the folder" in error
    assert "Reading" not in error


def test_an_unexpected_error_exits_with_1_and_names_the_log(lloq, source, tmp_path, monkeypatch):
    monkeypatch.setattr("optimizer.analysis.summary", lambda _: 1 / 0)
    status, _, error = lloq("optimize", source, "--out", tmp_path / "out")
    assert status == 1
    assert "lloq.log" in error
    assert "Traceback" not in error


@pytest.mark.parametrize(
    ("arguments", "suffixes"),
    [
        (["fit", "--method", "regression", "--out", "."], set()),
        (["fit", "--method", "regression"], {".png"}),
        (["fit", "--method", "regression", "--out", ".", "--plot-format", "pdf"], {".pdf"}),
        (["compare", "--methods", "regression", "--plot", "n", "--plot-format", "pdf"], set()),
        (["linearity", "--out", ".", "--report", "--plot", "n"], set()),
    ],
)
def test_the_flags_on_plots_decide_which_are_drawn(lloq, tmp_path, monkeypatch, arguments, suffixes):
    monkeypatch.chdir(tmp_path)
    assert lloq(*arguments, saved(table(1), tmp_path / "in.csv")).status == 0
    assert {path.suffix for path in tmp_path.iterdir()} - {".csv", ".json"} == suffixes


def test_the_pdf_of_many_linear_ranges_is_left_out_with_a_warning(lloq, tmp_path, monkeypatch):
    report = Assessment.documents["report"]
    monkeypatch.setitem(Assessment.documents, "report", replace(report, default=report.default._replace(most=1)))
    error = lloq("linearity", saved(table(2), tmp_path / "in.csv"), "--out", tmp_path).error
    assert "No PDF was drawn for these 2 curves" in error
    assert not (tmp_path / "linearity.pdf").exists()


def test_with_no_display_the_demo_prints_its_summary(lloq, monkeypatch):
    monkeypatch.setattr("skyline_tool.cli.window.has_display", lambda: False)
    status, summary, _ = lloq("--demo", "--method", "skyline", "--weighting=1/x")
    assert status == 0
    assert summary.startswith("Simulated demo: 60 analytes, method skyline")


@pytest.mark.thorough
def test_it_runs_with_no_folder_for_its_cache(tmp_path, source):
    script = (
        "import sys, tempfile; tempfile.tempdir = sys.argv[1]; import skyline_tool; "
        "print(skyline_tool.fit(sys.argv[1], method='piecewise_cf').summary())"
    )
    done = subprocess.run(
        [sys.executable, "-c", script, source],
        env=os.environ | {"LLOQ_HOME": str(source)},
        capture_output=True,
        text=True,
    )
    assert "3 analytes" in done.stdout, done.stderr


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl-C cannot be sent to one process alone")
def test_ctrl_c_stops_the_run_and_leaves_the_old_results(source, tmp_path):
    (tmp_path / "analytes.csv").write_text("old")
    slow = ["--method", "piecewise_wls", "--resamples", "99999"]
    command = [sys.executable, "-m", "skyline_tool", "optimize", source, "--out", tmp_path, *slow]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    ) as process:
        next(line for line in process.stderr if line.startswith("Optimizing"))
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 1
        assert "Stopped" in process.stderr.read()
    assert (tmp_path / "analytes.csv").read_text() == "old"


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [("run(['--help'])", "numpy"), ("run(['optimize', '--help']); run(['gui', '--help'])", "PySide6")],
)
def test_what_a_command_does_not_need_is_not_loaded(code, unwanted):
    script = f"import sys; from skyline_tool.cli.main import run; {code}; sys.exit('{unwanted}' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True).returncode == 0
