"""Every kind of change, over both pipes: sent, read back, and taken back."""

from dataclasses import replace

import pandas as pd
import pytest

import skyline_tool
from core.data.replicate_table import BATCH, CONCENTRATION, TYPE, replicate_table, with_replicate_table
from core.readers.load import load
from core.runtime.parallel import no_progress
from optimizer.project.migrations import with_whole_record
from optimizer.review.history import Review, carried_edits
from skyline_tool.link import pipes
from skyline_tool.link.changes import BOUNDARIES, EXCLUSIONS, LIMITS, MARKS, REPLICATES
from skyline_tool.link.files import change_writers
from skyline_tool.link.skyline import Skyline
from tests.skyline_tool.link.pipe_servers import Server, serving
from tests.skyline_tool.link.stand_in import GUID, PIPES, Document
from tests.support.builders import optimized, report, saved
from tests.support.documents import document as sky_file
from tests.support.skyd import crowded

CASE = crowded(3)


class Session:
    """The tool as Skyline starts it, on a saved document with chromatograms."""

    def __init__(self, route, folder):
        self.route, self.folder = route, folder
        (folder / "curve.sky").write_bytes(sky_file())
        (folder / "curve.skyd").write_bytes(CASE.skyd)
        self.document = Document(CASE.report, folder / "curve.sky")
        self.skyline = Skyline(GUID)
        with self.serving():
            self.experiment = self.skyline.with_settings(load(CASE.report))

    def serving(self):
        return serving({PIPES[self.route]: Server(getattr(self.document, f"answer_{self.route}"))})

    def preview(self, optimization):
        with self.serving():
            return self.skyline.preview(optimization)

    def offer(self, optimization, kind):
        return next(changes for changes in self.preview(optimization).offers() if changes.kind is kind)

    def apply(self, optimization, *kinds):
        preview = self.preview(optimization)
        with self.serving():
            offers = [changes for changes in preview.offers() if changes.kind in kinds]
            return preview.apply(offers, self.folder, no_progress)

    def column(self, name):
        return self.document.report[name].fillna("").tolist()

    def repaired(self):
        return skyline_tool.optimize(self.experiment, method="regression", repair_peaks=True)._optimization


@pytest.fixture(params=PIPES)
def session(request, tmp_path, monkeypatch):
    monkeypatch.setattr(pipes, "ABSENT_SECONDS", 0.1 if pipes.system is None else pipes.ABSENT_SECONDS)
    return Session(request.param, tmp_path)


def test_an_exclusion_is_sent_alone_and_taken_back_when_it_is_undone(session):
    before = session.column("ExcludeFromCalibration")
    review = Review(optimized(session.experiment, method="regression"))
    review.apply(review.toggle_run(1, 4))
    assert session.apply(review.optimization, EXCLUSIONS).confirmed
    analyte = review.optimization.curves.names[1]
    assert session.document.imported == [f"MoleculeResult:/SIMULATED_01/{analyte}/Std_0.5fmol_2"]
    assert session.offer(review.optimization, EXCLUSIONS).count == 0
    review.undo()
    assert session.offer(review.optimization, EXCLUSIONS).preview()["Becomes"].tolist() == ["included"]
    assert session.apply(review.optimization, EXCLUSIONS).confirmed
    assert session.column("ExcludeFromCalibration") == before


def test_a_run_that_the_document_excludes_is_sent_back_in(session):
    report = session.document.report
    is_excluded = (report["Peptide"] == session.experiment.analytes["name"][1]) & (
        report["ReplicateName"] == "Std_0.5fmol_2"
    )
    report.loc[is_excluded, "ExcludeFromCalibration"] = "True"
    review = Review(optimized(report, method="regression"))
    assert session.offer(review.optimization, EXCLUSIONS).count == 0
    review.apply(review.toggle_run(1, 4))
    assert session.offer(review.optimization, EXCLUSIONS).preview()["Becomes"].tolist() == ["included"]
    assert session.apply(review.optimization, EXCLUSIONS).confirmed
    assert set(session.column("ExcludeFromCalibration")) == {"False"}


def test_typed_sample_types_and_concentrations_can_be_restored(session):
    before = [session.column(name) for name in ("SampleType", "AnalyteConcentration", "BatchName")]
    table = replicate_table(session.experiment)
    table.loc[5, [TYPE, CONCENTRATION, BATCH]] = "Quality Control", 0.1 + 0.2, "day 1"
    optimization = optimized(with_replicate_table(session.experiment, table), method="regression")
    assert session.offer(optimization, REPLICATES).preview().values.tolist() == [
        ["Std_0.5fmol_3", "Standard, 0.5", "Quality Control, 0.3, batch day 1"]
    ]
    outcome = session.apply(optimization, REPLICATES)
    assert outcome.confirmed
    assert outcome.files[0].read_text().splitlines()[1] == "Replicate:/Std_0.5fmol_3,qc,0.3,day 1"
    session.document.ImportProperties(outcome.files[1].read_text())
    assert [session.column(name) for name in ("SampleType", "AnalyteConcentration", "BatchName")] == before


def test_repaired_boundaries_are_confirmed_and_can_be_restored(session):
    before, optimization = session.column("StartTime"), session.repaired()
    outcome = session.apply(optimization, BOUNDARIES)
    assert outcome.headline == f"Skyline confirmed the changes: {CASE.is_wrong.sum()} peaks."
    assert session.column("StartTime") == pytest.approx(CASE.sound_report["StartTime"].tolist(), abs=0.2)
    again = session.preview(optimization)
    assert (again.outdated, session.offer(optimization, BOUNDARIES).count) == (None, 0)
    session.document.ImportPeakBoundaries(outcome.files[1].read_text())
    assert session.column("StartTime") == pytest.approx(before)


def test_boundaries_that_skyline_skips_in_silence_are_no_success(session):
    session.document.cancels = True
    outcome = session.apply(session.repaired(), BOUNDARIES)
    assert not outcome.confirmed
    assert f"lacks the change of {CASE.is_wrong.sum()} peaks" in outcome.detail
    assert "File > Import > Peak Boundaries" in outcome.detail


def test_the_limits_become_annotations_where_the_connection_allows(session):
    optimization = optimized(session.experiment, method="regression")
    if session.route == "legacy":
        assert "Skyline-daily" in session.offer(optimization, LIMITS).obstacle
        return
    first = session.experiment.analytes["locator"][0]
    session.document.annotations["LLOQ"] = {first: "7.5"}
    outcome = session.apply(optimization, LIMITS)
    assert outcome.confirmed
    for name, limit in (
        ("LLOQ", optimization.finished[0].optimized.lloq),
        ("LOD", optimization.finished[0].optimized.lod),
    ):
        assert float(session.document.annotations[name][first]) == pytest.approx(limit, rel=1e-3)
    assert outcome.files[1].read_text().splitlines()[1] == f"{first},7.5,"


def test_of_an_analytes_batches_the_highest_limits_are_sent():
    first = report(1, mix=[()])
    tenfold = first.assign(
        ReplicateName="b_" + first["ReplicateName"],
        FileName="b_" + first["FileName"],
        AnalyteConcentration=10 * first["AnalyteConcentration"],
    )
    source = pd.concat([first.assign(BatchName="a"), tenfold.assign(BatchName="b")])
    optimization = skyline_tool.optimize(source, method="regression", separate_batches=True)._optimization
    low, high = ([result.optimized.lloq, result.optimized.lod] for result in optimization.finished)
    assert high == pytest.approx([10 * limit for limit in low])
    assert LIMITS.wanted(optimization, None).after.astype(float).values.tolist() == [pytest.approx(high, rel=1e-3)]


def test_what_an_import_cannot_reach_is_named(tmp_path):
    experiment = load(CASE.report)
    runs = experiment.runs.assign(replicate=experiment.runs["replicate"].replace("Blank_2", "Blank_1"))
    review = Review(optimized(replace(experiment, runs=runs), method="regression"))
    review.apply(review.toggle_run(0, 0))
    changes = EXCLUSIONS.wanted(review.optimization, None)
    assert (changes.count, changes.caution[:31]) == (0, "Make 1 exclusion in Skyline you")
    assert changes.caution.endswith("still counts it in its LOD.")


def test_only_the_typed_values_of_a_replicate_change(session):
    session.document.report["BatchName"] = "typed in Skyline"
    stock = pd.DataFrame({"Replicate Name": ["Std_1fmol_1"], "Concentration": [100], "Dilution Factor": [100]})
    assert session.apply(optimized(load(session.document.report, stock), method="regression"), REPLICATES).confirmed
    row = session.document.report.query("ReplicateName == 'Std_1fmol_1'").iloc[0]
    assert row[["AnalyteConcentration", "SampleDilutionFactor"]].tolist() == [100, 100]
    assert row["BatchName"] == "typed in Skyline"


def test_a_report_that_lacks_the_replicates_values_gets_no_file_for_them():
    levels = CASE.report[["ReplicateName", "AnalyteConcentration"]].drop_duplicates().fillna(0)
    source = load(CASE.report.drop(columns=["SampleType", "AnalyteConcentration", "BatchName"]), levels)
    assert REPLICATES.wanted(optimized(source, method="regression"), None).targets.empty


def moving_first(source, start, end):
    return BOUNDARIES.moving(load(source), pd.DataFrame({"start": [start], "end": [end]}, [0]))


@pytest.mark.parametrize("strength", [0.1, 1000])
def test_one_label_out_of_place_is_a_change_that_no_file_takes_back(strength, tmp_path):
    source = report(1, mix=[("reference",)])
    start, end = source.loc[0, ["StartTime", "EndTime"]]
    light = source["IsotopeLabelType"] == "light"
    source.loc[light, ["StartTime", "EndTime"]] += 1
    source.loc[light, "Area"] *= strength
    changes = moving_first(source, start, end)
    assert (changes.count, changes.undone().count) == (1, 0)
    assert "Only Edit > Undo" in changes.caution
    assert [path.name for path in change_writers(changes, tmp_path, 1)] == [BOUNDARIES.file_name]


def test_the_smallest_move_is_a_change():
    start, end = CASE.report.loc[0, ["StartTime", "EndTime"]]
    assert [moving_first(CASE.report, start + step, end).count for step in (0, 0.005)] == [0, 1]


def test_a_file_name_that_two_runs_share_is_not_written():
    changes = moving_first(CASE.report.replace({"FileName": {"Blank_2.raw": "Blank_1.raw"}}), 1, 2)
    assert (changes.count, changes.caution[:20]) == (0, "Move 1 peak in Skyli")


def with_exclusion(experiment):
    review = Review(optimized(experiment, method="regression"))
    review.apply(review.toggle_run(1, 4))
    review.apply(review.tick(1, set(review.optimization.finished[1].rows[:1].tolist()), quantitative=False))
    return review.optimization


def test_what_was_restored_in_skyline_is_offered_again(session):
    optimization = with_exclusion(session.experiment)
    first = session.apply(optimization, MARKS, EXCLUSIONS)
    applied = session.document.report.copy()
    for restore in first.files[1::2]:
        session.document.ImportProperties(restore.read_text())
    assert session.offer(optimization, EXCLUSIONS).count == 1
    assert session.apply(optimization, MARKS, EXCLUSIONS).headline == first.headline
    assert session.document.report.equals(applied)


def test_after_a_partial_success_every_restore_file_is_named(session):
    session.document.ImportPeakBoundaries = lambda text: None
    optimization = session.repaired()
    review = Review(optimization)
    review.apply(review.toggle_run(1, 4))
    outcome = session.apply(optimization, EXCLUSIONS, BOUNDARIES)
    assert not outcome.confirmed
    assert "Excluded standards: confirmed" in outcome.detail
    assert [path.name in outcome.detail for path in outcome.files[1::2]] == [True, True]


def test_a_change_that_lands_elsewhere_too_is_no_success(session):
    real_import = session.document.ImportProperties

    def spilling(text):
        real_import(text)
        session.document.report.loc[session.document.report["ReplicateName"] == "Blank_1", "ExcludeFromCalibration"] = (
            "True"
        )

    session.document.ImportProperties = spilling
    outcome = session.apply(with_exclusion(session.experiment), EXCLUSIONS)
    assert not outcome.confirmed
    assert "3 exclusions changed that the preview did not show" in outcome.detail


def test_an_exclusion_by_a_map_is_sent(session):
    excluding = pd.DataFrame({"Replicate Name": ["Std_1fmol_1"], "Concentration": [1], "Exclude": [True]})
    assert session.apply(optimized(load(session.experiment, excluding), method="regression"), EXCLUSIONS).confirmed
    assert [locator.rpartition("/")[2] for locator in session.document.imported] == ["Std_1fmol_1"] * 3


def test_reading_again_keeps_what_was_typed_and_edited_with_its_file(session):
    table = replicate_table(session.experiment)
    table.loc[5, [TYPE, CONCENTRATION, BATCH]] = "Quality Control", 0.3, "day 1"
    old = with_exclusion(with_replicate_table(session.experiment, table))
    report = session.document.report[::-1]
    report = report[report["Peptide"] != old.curves.names[0]]
    names = {"Std_0.5fmol_2": "Std_100fmol_1", "Std_100fmol_1": "Std_0.5fmol_2"}
    tenfold = report["AnalyteConcentration"] * 10
    session.document.report = report.assign(
        ReplicateName=report["ReplicateName"].replace(names), AnalyteConcentration=tenfold
    )

    fresh = session.preview(old).outdated.experiment
    runs = replicate_table(fresh).set_index("File Name")
    assert runs.loc["Std_0.5fmol_3.raw", [TYPE, CONCENTRATION, BATCH]].tolist() == ["Quality Control", 0.3, "day 1"]
    assert runs.loc["Std_0.5fmol_2.raw", CONCENTRATION] == 5
    new = optimized(fresh, method="regression")
    new.edits = carried_edits(old, new)
    ((index, edit),) = new.edits.items()
    new.results[index] = new.compute(index)
    locators = [own.experiment.transitions["locator"] for own in (old, new)]
    assert set(locators[1][list(edit.ticked)]) == set(locators[0][list(old.edits[1].ticked)])
    assert session.apply(new, EXCLUSIONS).confirmed
    assert set(session.document.report.query("ExcludeFromCalibration == 'True'")["FileName"]) == {"Std_0.5fmol_2.raw"}


@pytest.mark.parametrize("is_of_format_2", [True, False])
def test_an_older_project_says_what_reading_again_takes_from_it(tmp_path, is_of_format_2):
    session = Session("json", tmp_path)
    session.document.report["Area"] *= 2
    levels = pd.DataFrame({"Replicate Name": ["Std_1fmol_1"], "Concentration": [1], "Exclude": [True]})
    factors = pd.DataFrame({"peptide": CASE.report["Peptide"].unique(), "multiplier": 2})
    given = load(session.experiment, saved(levels, tmp_path / "map.csv"), saved(factors, tmp_path / "factors.csv"))
    experiment = with_whole_record(given) if is_of_format_2 else given
    outdated = session.preview(optimized(experiment, method="regression")).outdated
    is_kept = [outdated.experiment.results["excluded"].any(), outdated.experiment.analytes["multiplier"].eq(2).all()]
    is_said = [text in outdated.message for text in ("project's exclusions and multipliers", "map.csv, factors.csv")]
    assert (is_kept, is_said) == ([not is_of_format_2] * 2, [is_of_format_2] * 2)


def test_other_quantification_settings_outdate_the_results(tmp_path):
    session = Session("json", tmp_path)
    session.document.quantification = 'ms_level="1"'
    outdated = session.preview(optimized(session.experiment, method="regression")).outdated
    assert "1 quantification setting changed (ms_level)" in outdated.message
    assert outdated.experiment.document["ms_level"] == "1"


@pytest.mark.parametrize("name", ["Condition", "LLOQ"])
def test_annotations_of_replicates_stop_nothing_else(tmp_path, name):
    session = Session("json", tmp_path)
    session.document.other_annotations = [name]
    optimization = with_exclusion(session.experiment)
    assert ("is not for peptides" in session.offer(optimization, LIMITS).obstacle) == (name == "LLOQ")
    assert session.apply(optimization, MARKS, LIMITS).confirmed
    assert bool(session.document.annotations) == (name != "LLOQ")


@pytest.mark.parametrize("printed", ["Error: no such file", "12:00\tエラー：no such file", "a\r\n错误：no such file"])
def test_the_error_that_a_command_prints_is_shown(tmp_path, printed):
    session = Session("json", tmp_path)
    session.document.RunCommandSilent = lambda arguments: printed
    assert "no such file" in session.apply(session.repaired(), BOUNDARIES).detail
