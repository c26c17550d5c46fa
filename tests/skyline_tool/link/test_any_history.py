"""Whatever is edited on either side, and whenever the line drops: the document is as shown, or the user is told."""

import tempfile
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, precondition, rule

from core.curves.curve_set import CurveSet
from core.data.replicate_table import CONCENTRATION, replicate_table, with_replicate_table
from core.errors import InputError
from core.readers.load import load
from core.runtime.parallel import no_progress
from optimizer.optimization import Optimization
from optimizer.review.history import Review, carried_edits
from optimizer.review.marks import marks_of
from skyline_tool.link import pipes
from skyline_tool.link.skyline import Skyline
from tests.skyline_tool.link.pipe_servers import Server, serving
from tests.skyline_tool.link.stand_in import GUID, PIPES, Document
from tests.support.builders import NOISY, optimized, report

REPORT = report(2, mix=NOISY, transitions=4)
REPORT = REPORT[REPORT["ReplicateName"].str.endswith("_1")].reset_index(drop=True)
ANALYTES, TRANSITIONS, RUNS = st.integers(0, 1), st.integers(0, 3), st.integers(3, 5)
#: Each edit in Skyline sets a column in the rows that share these with one row.
SKYLINE_EDITS = {
    "Quantitative": ["TransitionLocator"],
    "ExcludeFromCalibration": ["Peptide", "FileName"],
    "AnalyteConcentration": ["FileName"],
    "Area": ["TransitionLocator", "FileName"],
    "ReplicateName": [],
}
EDITS = st.tuples(st.sampled_from(list(SKYLINE_EDITS)), ANALYTES, TRANSITIONS, RUNS)


@pytest.fixture(autouse=True)
def impatient(monkeypatch):
    monkeypatch.setattr(pipes, "ABSENT_SECONDS", 0.01)


class DroppingServer(Server):
    """From one request on, it carries each out, but its answers are cut off."""

    sound_requests = 10**6

    def fault_for(self, request):
        return "cut" if len(self.requests) > self.sound_requests else ""


def state(document):
    """The document in the preview's own words, by what is changed and where."""
    rows = document.report.assign(Transition=document.report["FragmentIon"] + "+")
    concentrations = rows["AnalyteConcentration"].map(lambda value: "" if pd.isna(value) else f", {value:g}")
    words = {
        ("Quantitative marks", "Peptide", "Transition"): rows["Quantitative"].map(
            {"True": "quantitative", "False": "non-quantitative"}
        ),
        ("Excluded standards", "Peptide", "ReplicateName"): rows["ExcludeFromCalibration"].map(
            {"True": "excluded", "False": "included"}
        ),
        ("Sample types and concentrations", "ReplicateName"): rows["SampleType"] + concentrations,
    }
    return {
        (title, *names): word
        for (title, *columns), own in words.items()
        for names, word in zip(rows[columns].to_numpy().tolist(), own, strict=True)
    }


class History(RuleBasedStateMachine):
    @initialize(route=st.sampled_from(list(PIPES)))
    def start(self, route):
        self.route, self.document, self.skyline = route, Document(REPORT), Skyline(GUID)
        self.folder = tempfile.TemporaryDirectory()
        self.review = Review(optimized(load(REPORT), method="regression"))
        self.restore_files = []

    def teardown(self):
        if hasattr(self, "folder"):
            self.folder.cleanup()

    def serving(self, sound_requests=10**6):
        server = DroppingServer(getattr(self.document, f"answer_{self.route}"))
        server.sound_requests = sound_requests
        return serving({PIPES[self.route]: server})

    def optimize(self, experiment):
        old = self.review.optimization
        new = Optimization(CurveSet(experiment, old.curves.settings), old.settings)
        new.edits = carried_edits(old, new)
        self.review = Review(new.run(jobs=1))

    @rule(analyte=ANALYTES, transition=TRANSITIONS, quantitative=st.booleans())
    def tick_here(self, analyte, transition, quantitative):
        rows = self.review.optimization.finished[analyte].rows.tolist()
        try:
            self.review.apply(self.review.tick(analyte, set(rows[transition:][:1]), quantitative))
        except InputError:  # the last transition stays
            return

    @rule(analyte=ANALYTES, run=RUNS)
    def exclude_here(self, analyte, run):
        self.review.apply(self.review.toggle_run(analyte, run))

    @rule(run=RUNS, factor=st.sampled_from([0.5, 2]))
    def type_here(self, run, factor):
        experiment = self.review.optimization.experiment
        table = replicate_table(experiment)
        table.loc[run, CONCENTRATION] *= factor
        self.optimize(with_replicate_table(experiment, table))

    @rule(edit=EDITS)
    def edit_in_skyline(self, edit):
        column, analyte, transition, run = edit
        rows = self.document.report
        run_count = rows["FileName"].nunique()
        row = rows.iloc[(analyte * 4 + transition) * run_count + run]
        if column == "ReplicateName":
            names = row[column], rows[column].iloc[-1]
            rows[column] = rows[column].replace(dict(zip(names, names[::-1], strict=True)))
            return
        alike = (rows[SKYLINE_EDITS[column]] == row[SKYLINE_EDITS[column]]).all(axis=1)
        value = {"True": "False", "False": "True"}.get(row[column]) or 2 * row[column] + 2
        rows.loc[alike, [column, "TransitionResultIsQuantitative"] if column == "Quantitative" else column] = value

    @precondition(lambda self: self.restore_files)
    @rule()
    def restore(self):
        self.document.ImportProperties(self.restore_files.pop().read_text("utf-8"))

    @rule()
    def apply_all(self):
        self.apply((True, True, True), None, 10**6, cancels=False)

    @rule(
        ticks=st.tuples(st.booleans(), st.booleans(), st.booleans()),
        meanwhile=st.none() | EDITS,
        sound_requests=st.integers(0, 12) | st.just(10**6),
        cancels=st.booleans(),
    )
    def apply(self, ticks, meanwhile, sound_requests, cancels):
        with self.serving():
            preview = self.skyline.preview(self.review.optimization)
            if preview.outdated:
                self.optimize(preview.outdated.experiment)
                preview = self.skyline.preview(self.review.optimization)
        assert preview.outdated is None
        offers = [offer for offer, is_ticked in zip(preview.offers(), ticks, strict=False) if is_ticked and offer.count]
        shown = {(offer.title, *row[:-2]): row[-2:] for offer in offers for row in offer.preview().to_numpy().tolist()}
        previewed = state(self.document)
        assert all(previewed[target] == now for target, (now, _) in shown.items())
        if meanwhile:
            self.edit_in_skyline(meanwhile)
        before = state(self.document)
        self.document.cancels = cancels
        with self.serving(sound_requests):
            outcome = preview.apply(offers, Path(self.folder.name), no_progress)
        self.document.cancels = False
        self.check(outcome, before, shown)
        if all(ticks) and not meanwhile and (outcome.confirmed or not offers):
            self.check_agreement()

    def check(self, outcome, before, shown):
        after, restore_files = state(self.document), list(outcome.files[1::2])
        changed = {target: [before[target], word] for target, word in after.items() if word != before[target]}
        assert changed.items() <= shown.items()
        assert all(path.name in outcome.detail for path in restore_files)
        if outcome.confirmed:
            assert changed == shown
        elif changed:
            assert "did not confirm" in outcome.headline
        if changed:
            restored = Document(self.document.report)
            for path in restore_files:
                restored.ImportProperties(path.read_text("utf-8"))
            assert state(restored) == before
            self.restore_files += restore_files

    def check_agreement(self):
        """Skyline now has the very points that the results came from, file by file."""
        optimization, rows = self.review.optimization, self.document.report
        experiment = optimization.experiment
        marks = dict(zip(experiment.transitions["locator"], marks_of(optimization).after, strict=True))
        assert self.document.marks() == marks
        for index, name in enumerate(optimization.curves.names):
            curve = optimization.curve(index)
            own = rows[rows["Peptide"] == name].groupby("FileName")
            files = experiment.runs["file_name"][curve.runs]
            assert (own["ExcludeFromCalibration"].first()[files] == "True").tolist() == curve.excluded.tolist()
            assert own["AnalyteConcentration"].first()[files].fillna(0).tolist() == pytest.approx(curve.x.tolist())
            areas = experiment.block(experiment.area, curve.analyte).sum(axis=0)
            assert own["Area"].sum()[files].tolist() == pytest.approx(areas.tolist(), abs=3)


TestHistory = History.TestCase
TestHistory.settings = settings(max_examples=8, stateful_step_count=12)
