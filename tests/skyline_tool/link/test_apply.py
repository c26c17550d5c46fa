"""Both clients against the stand-in. On Windows, and in the Wine test, these run over real named pipes."""

import pandas as pd
import pytest

from core.errors import CancelledError, InputError
from core.readers.load import load
from core.runtime.parallel import no_progress
from optimizer.review.history import Review
from skyline_tool.link import clients, document, pipes
from skyline_tool.link.skyline import Skyline
from tests.skyline_tool.link.pipe_servers import Server, serving
from tests.skyline_tool.link.stand_in import GUID, PIPES, Document
from tests.support.builders import optimized, report
from tests.support.documents import document as sky_file

REPORT = report(3, mix=[("noisy interference", "reference")])
REPORT["TransitionLocator"] = REPORT["TransitionLocator"].str.replace("SIMULATED_01", '"α, 16:0/""x"""')


@pytest.fixture(scope="module")
def optimization():
    return optimized(REPORT, method="regression")


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(pipes, "ABSENT_SECONDS", 0.1 if pipes.system is None else pipes.ABSENT_SECONDS)
    monkeypatch.setattr(pipes, "_READ_BYTES", 4096)


@pytest.fixture(params=PIPES)
def route(request):
    return request.param


@pytest.fixture
def open_document():
    return Document(REPORT)


@pytest.fixture
def apply(optimization, open_document, route, tmp_path):
    def call(indices=None, progress=no_progress, meanwhile=lambda: None, **behaviour):
        """`meanwhile` happens while the preview is open, and the pipe has its `behaviour` from then on."""
        answer = getattr(open_document, f"answer_{route}")
        with serving({PIPES[route]: Server(answer)}):
            preview = Skyline(GUID).preview(optimization)
        meanwhile()
        with serving({PIPES[route]: Server(answer, **behaviour)}):
            return preview.apply(preview.offers(indices)[:1], tmp_path, progress)

    return call


@pytest.fixture
def preview(optimization, open_document, route):
    def call():
        with serving({PIPES[route]: Server(getattr(open_document, f"answer_{route}"))}):
            return Skyline(GUID).preview(optimization)

    return call


def assert_left_to_the_user(outcome, cause):
    assert not outcome.confirmed
    assert cause in outcome.detail
    assert "File > Import > Annotations" in outcome.detail
    assert str(outcome.files[0]) in outcome.detail
    assert all(path.exists() for path in outcome.files)


def test_the_marks_are_confirmed_for_both_labels_and_can_be_restored(apply, preview, open_document, optimization):
    outcome = apply()
    marks = open_document.marks()
    dropped = sum(int((~result.chosen).sum()) for result in optimization.finished)
    assert outcome.confirmed, outcome
    assert f"{2 * dropped} transitions" in outcome.headline
    assert list(marks.values()).count(False) == 2 * dropped > 0
    assert all(marks[locator.replace("/light", "/heavy")] == mark for locator, mark in marks.items())
    assert preview().offers()[0].count == 0
    assert len(open_document.imported) == 2 * dropped  # only what changes is sent
    open_document.ImportProperties(outcome.files[1].read_text("utf-8"))
    assert all(open_document.marks().values())


def test_only_the_selected_analytes_change_and_no_restoring_file_is_replaced(apply, open_document, optimization):
    first = apply([1])
    after_first = open_document.marks()
    changed_peptides = {locator.split("/")[-3] for locator, mark in after_first.items() if not mark}
    assert changed_peptides == {optimization.curves.names[1]}
    second = apply()
    assert not set(first.files) & set(second.files)
    open_document.ImportProperties(second.files[1].read_text("utf-8"))
    assert open_document.marks() == after_first


def test_the_restore_file_holds_the_marks_that_skyline_had_when_applying(apply, open_document):
    open_document.report.loc[open_document.report["FragmentIon"] == "y3", "Quantitative"] = "False"
    before = open_document.marks()
    open_document.ImportProperties(apply().files[1].read_text("utf-8"))
    assert open_document.marks() == before


def test_an_error_reply(apply, open_document):
    def refuse(text):
        raise ValueError("The document is locked")

    open_document.ImportProperties = refuse
    assert_left_to_the_user(apply(), "Skyline said: The document is locked")


def test_a_busy_pipe_is_waited_for_but_not_for_ever(apply, monkeypatch):
    assert apply([1], busy=4).confirmed
    monkeypatch.setattr(clients, "QUICK_SECONDS", 0.3)
    assert_left_to_the_user(apply(busy=10**6), "busy")


@pytest.mark.parametrize("at", [b"GetDocumentPath", b"Report", b"ImportProperties"])
@pytest.mark.parametrize("fault", ["cut", "silent"])
@pytest.mark.thorough
def test_a_reply_that_is_cut_off_or_never_comes(apply, open_document, monkeypatch, fault, at):
    monkeypatch.setattr(clients, "QUICK_SECONDS", 1.0)
    monkeypatch.setattr(document, "seconds_allowed", lambda _: 1.5)
    outcome = apply(fault=fault, at=at)
    assert_left_to_the_user(outcome, "did not answer" if fault == "silent" else "answer")
    assert outcome.headline.startswith("The changes were sent" if at == b"ImportProperties" else "Nothing was changed")
    was_carried_out = at == b"ImportProperties" and fault == "cut"
    assert open_document.imports == (1 if was_carried_out else 0)


def test_an_import_that_the_user_cancels_is_not_called_a_success(apply, open_document):
    open_document.cancels = True
    assert_left_to_the_user(apply(), "lacks the change of")


def test_cancel_ends_the_wait(apply):
    def cancel(stage, *_):
        if stage.startswith("Waiting"):
            raise CancelledError

    assert_left_to_the_user(apply(progress=cancel, fault="silent"), "You cancelled")


def edited(column, value, **where):
    """An edit of the document, in the rows that have these values."""

    def edit(report):
        rows = (report[list(where)] == pd.Series(where, dtype=object)).all(axis=1)
        return report.assign(**{column: report[column].mask(rows, value)})

    return edit


def swapped_names(report):
    names = {"Std_0.5fmol_1": "Std_100fmol_1", "Std_100fmol_1": "Std_0.5fmol_1"}
    return report.assign(ReplicateName=report["ReplicateName"].map(lambda name: names.get(name, name)))


FIRST = REPORT["Peptide"][0]
#: What decides where a change lands.
OF_THE_OUTLINE = [
    (lambda report: report[report["FragmentIon"] != "y3"], f"gone or at another m/z ({FIRST} light y3"),
    (edited("ProductMz", 2000.0, FragmentIon="y4"), "at another m/z"),
    (lambda report: report[report["ReplicateName"] != "Blank_2"], "1 run gone (Blank_2)"),
    (swapped_names, "2 runs under another replicate name"),
    (edited("AnalyteConcentration", 5.0, ReplicateName="Std_0.5fmol_1"), "1 replicate with another sample type"),
    (edited("SampleType", "Unknown", ReplicateName="Std_0.5fmol_1"), "1 replicate with another sample type"),
    (edited("SampleDilutionFactor", 10, ReplicateName="Std_0.5fmol_1"), "1 replicate with another sample type"),
]


@pytest.mark.parametrize(
    ("edit", "said"),
    [
        *OF_THE_OUTLINE,
        (edited("Area", 1.0, Peptide=FIRST, ReplicateName="Std_1fmol_1"), f"1 analyte with other peak areas ({FIRST})"),
        (edited("ExcludeFromCalibration", "True", Peptide=FIRST, ReplicateName="Blank_1"), "other excluded standards"),
        (edited("ExplicitAnalyteConcentration", 7, Peptide=FIRST, ReplicateName="Std_1fmol_1"), "explicit"),
        (edited("ConcentrationMultiplier", 10, Peptide=FIRST), "another multiplier"),
    ],
)
@pytest.mark.thorough
def test_results_that_are_out_of_date_are_not_applied(apply, preview, open_document, edit, said):
    open_document.report = edit(open_document.report)
    assert said in preview().outdated.message
    assert not apply().confirmed
    assert open_document.imports == 0


def test_areas_that_changed_places_are_noticed(preview, open_document):
    areas = open_document.report["Area"].to_numpy(copy=True)
    areas[[10, 20]] = areas[[20, 10]]
    open_document.report["Area"] = areas
    assert "other peak areas" in preview().outdated.message


def test_another_order_of_the_rows_is_no_change(preview, open_document):
    open_document.report = open_document.report[::-1]
    assert preview().outdated is None


@pytest.mark.parametrize(
    "edit", [*(edit for edit, _ in OF_THE_OUTLINE), edited("Quantitative", "False", FragmentIon="y3")]
)
@pytest.mark.thorough
def test_an_edit_while_the_preview_is_open_stops_it(apply, open_document, edit, tmp_path):
    outcome = apply(meanwhile=lambda: setattr(open_document, "report", edit(open_document.report)))
    assert "changed while the preview was open" in outcome.detail
    assert (open_document.imports, list(tmp_path.iterdir())) == (0, [])


def test_so_does_opening_another_document(apply, open_document):
    assert "changed while" in apply(meanwhile=lambda: setattr(open_document, "path", "C:/copy.sky")).detail


def test_a_mark_that_the_user_changed_since_is_shown_before_it_is_replaced(apply, preview, open_document):
    usual = preview().offers()[0]
    kept = next(locator for locator in open_document.marks() if locator not in usual.targets.index)
    open_document.report = edited("Quantitative", "False", TransitionLocator=kept)(open_document.report)
    shown = preview().offers()[0]
    assert len(shown.preview()) == usual.count + 1
    assert "changed in Skyline since it was read, in 1 transition." in shown.caution
    assert "changed in Skyline" not in usual.caution
    assert apply().confirmed
    assert open_document.imported == shown.targets.index.tolist()


def test_the_peaks_are_exported_once(apply, open_document):
    assert apply().confirmed
    largest, *others = sorted(open_document.exported, reverse=True)
    assert sum(others) < largest / 5


def test_a_skyline_that_takes_no_definitions_is_asked_for_the_full_report(apply, open_document):
    open_document.takes_definitions = False
    open_document.reports = ["LLOQ Input v1"]
    assert apply().confirmed


@pytest.mark.parametrize(("connection", "said"), [(None, "shows the input"), (GUID, "no longer running")])
def test_without_skyline_the_files_and_the_steps_remain(optimization, tmp_path, connection, said):
    skyline = Skyline(connection)
    with serving({}):
        preview = skyline.preview(optimization)
    assert not preview.is_live
    assert said in preview.notice
    assert_left_to_the_user(preview.apply(preview.offers()[:1], tmp_path, no_progress), "To take them back")


def test_the_json_pipe_comes_first_unless_it_speaks_another_dialect(open_document):
    for answer, kind in (
        (open_document.answer_json, clients.JsonClient),
        (lambda _: b'{"result": 1}', clients.LegacyClient),
    ):
        with serving({PIPES["json"]: Server(answer), PIPES["legacy"]: Server(open_document.answer_legacy)}):
            assert type(clients.connect(GUID).client) is kind


@pytest.mark.parametrize("is_saved", [True, False])
def test_settings_and_selection(open_document, route, tmp_path, is_saved):
    if is_saved:
        open_document.path = tmp_path / "my curve.sky"
        open_document.path.write_bytes(sky_file())
    skyline = Skyline(GUID)
    with serving({PIPES[route]: Server(getattr(open_document, f"answer_{route}"))}):
        experiment = skyline.with_settings(load(REPORT))
        skyline.select("Molecule:/P/AK")
    assert experiment.document.get("weighting") == ("1/x" if is_saved or route == "json" else None)
    assert experiment.source.name == ("my curve.sky" if is_saved else "Skyline document")
    assert bool(experiment.warnings) == (route == "legacy")
    assert open_document.selected == ("Molecule:/P/AK" if route == "json" else None)


def test_a_connection_that_is_no_guid_is_refused():
    with pytest.raises(InputError, match="GUID"):
        Skyline("$(SkylineConnection)")


def test_a_skyline_with_only_the_older_report_takes_the_marks(apply, open_document):
    open_document.reports = ["LLOQ Input v1"]
    assert apply().confirmed


def test_holding_an_analyte_back_takes_back_its_marks_but_sends_its_exclusions(open_document, route, tmp_path):
    review, skyline = Review(optimized(REPORT, method="regression")), Skyline(GUID)
    name = review.optimization.curves.names[0]

    def has_new_marks():
        return any(name in locator and not mark for locator, mark in open_document.marks().items())

    with serving({PIPES[route]: Server(getattr(open_document, f"answer_{route}"))}):
        first = skyline.preview(review.optimization)
        assert first.apply(first.offers()[:1], tmp_path, no_progress).confirmed
        assert has_new_marks()
        review.apply(review.toggle_run(0, 4))
        second = skyline.preview(review.optimization)
        outcome = second.apply(second.offers(held_back=[0])[:2], tmp_path, no_progress)
    assert outcome.confirmed
    assert "1 exclusion" in outcome.headline
    assert not has_new_marks()
    assert not all(open_document.marks().values())
