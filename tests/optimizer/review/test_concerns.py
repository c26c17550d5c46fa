"""What needs a look, and a note as a list."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest

import skyline_tool
from core.analyses.limits.fitting import Interval
from core.analyses.limits.stray_peaks import StrayPeakEffect
from core.data.status import Status
from core.findings.effects import StrayEffect
from core.methods.base import Figures
from optimizer.export.analyte_texts import remark_list, status_text
from optimizer.review.concerns import Concern, concern_of, ranked_facts
from optimizer.search.notes import facts_of
from tests.conftest import ROOT
from tests.support.builders import one_signal

X = np.repeat([1, 2, 5, 10, 20, 50, 100.0], 3)


def scattered(cv, seed=0):
    return 100 * X * np.random.default_rng(seed).normal(1, cv, len(X))


def optimized(signal, **options):
    return skyline_tool.optimize(one_signal(X, signal), jobs=1, **options)._optimization


@pytest.fixture(scope="module")
def sound():
    return optimized(scattered(0.03))


def but(optimization, **fields):
    """Its only result is flagged, with an LLOQ of 10 unless the fields say otherwise."""
    changed = optimization.snapshot()
    usual = {"flagged": True, "original": Figures(lloq=10), "optimized": Figures(lloq=10)}
    changed.results[0] = replace(changed.results[0], **usual | fields)
    return changed


def test_a_sound_limit_has_no_concern(sound):
    assert (concern_of(sound, 0), status_text(sound, 0)) == (None, "ok")
    assert "transitions asked for" not in sound.results[0].note


@pytest.mark.parametrize(
    ("lloq_without", "concern"),
    [(4, Concern.MAY_BE_LOWER), (1.9, Concern.STRAY_PEAKS), (25, Concern.STRAY_PEAKS), (math.nan, Concern.STRAY_PEAKS)],
)
def test_stray_peaks_need_a_look_if_the_limit_falls_far_or_rises_without_them(sound, lloq_without, concern):
    effect = StrayPeakEffect(3, 9, 3, 10, lloq_without)
    assert concern_of(but(sound, stray_peaks=effect, note=str(effect)), 0) is concern
    assert concern.needs_look == (lloq_without != 4)


def test_stray_peaks_that_cost_nothing_do_not_repeat_the_limit():
    assert str(StrayPeakEffect(3, 9, 3, 10, 10.01)) == "stray peaks in 3 runs, with little effect on the LLOQ"


@pytest.mark.parametrize(("lloq_without", "concern"), [(4, Concern.MAY_BE_LOWER), (1, Concern.STRAY_INJECTION)])
@pytest.mark.parametrize(
    "words", ["a stray injection (r1), without which", "r1 strays from the other replicates; otherwise"]
)
def test_a_stray_injection_is_ranked_by_what_it_costs(sound, words, lloq_without, concern):
    effect = StrayEffect(("r1",), 10, lloq_without, math.nan, math.nan)
    assert concern_of(but(sound, stray_effect=effect, note=f"{words} the LLOQ would be {lloq_without}"), 0) is concern


@pytest.mark.parametrize(
    ("low", "high", "concern"),
    [(3, math.nan, Concern.SHAKY), (7, math.nan, Concern.UNCERTAIN), (3, 30, Concern.UNCERTAIN)],
)
def test_an_uncertain_limit_is_ranked_by_its_interval(sound, low, high, concern):
    assert concern_of(but(sound, interval=Interval(low, high), note="the LLOQ is uncertain: it may"), 0) is concern


@pytest.mark.parametrize(("before", "concern"), [(5, Concern.WORSE), (9.9, Concern.SEE_NOTE)])
def test_a_worse_limit_needs_a_look_unless_it_is_much_the_same(sound, before, concern):
    worse = but(sound, original=Figures(lloq=before), note="worse than the original: the LLOQ rises")
    assert concern_of(worse, 0) is concern


def test_a_missing_limit_needs_a_look_only_if_the_choice_lost_it(sound):
    assert concern_of(but(sound, optimized=Figures()), 0) is Concern.WORSE
    assert concern_of(but(sound, optimized=Figures(), original=Figures()), 0) is Concern.NO_LIMIT
    assert not Concern.NO_LIMIT.needs_look


def test_a_level_that_reads_off_needs_a_look():
    optimization = optimized(scattered(0.02) * np.where(X == 10, 1.28, 1))
    assert status_text(optimization, 0) == "level reads off"


def test_a_nearly_constant_signal_is_doubtful():
    assert concern_of(optimized(1000 + scattered(0.001) / 40), 0) is Concern.DOUBTFUL


@pytest.mark.parametrize("method", ["profile", "skyline"])
def test_on_the_demo_each_flagged_limit_and_no_other_has_a_concern(method):
    optimization = skyline_tool.optimize(skyline_tool.demo(), method=method, jobs=1)._optimization
    with_limit = [index for index, result in enumerate(optimization.results) if result.optimized.lloq > 0]
    concerns = {index: concern for index in with_limit if (concern := concern_of(optimization, index))}
    assert list(concerns) == [index for index in with_limit if optimization.results[index].flagged]
    told = {Concern.COLLAPSED_TOP, Concern.SHAKY, Concern.CARRY_OVER, Concern.GAIN_UNPROVEN}
    assert set(concerns.values()) >= (told if method == "profile" else {Concern.FAULT_KEPT, Concern.DOUBTFUL})
    for result in optimization.results:
        assert facts_of(result.note) == list(filter(None, result.note.split("; ")))
        assert result.flagged or not any(fact.concern for fact in ranked_facts(result))


def test_a_note_is_a_list_with_the_worst_first(sound):
    note = "the gain did not hold on left-out replicates; the set was edited by hand; kept in the curve: x (a; b)"
    assert remark_list(but(sound, note=note).results[0]) == [
        "Kept in the curve: x (a; b).",
        "The gain did not hold on left-out replicates.",
        "The set was edited by hand.",
    ]


def test_the_notes_of_an_earlier_project_keep_every_word_and_their_facts_whole():
    result = skyline_tool.open_project(ROOT / "tests/fixtures/simulated_version_2.lloq")._optimization.results
    unsteady = next(own for own in result if "unsteady" in own.note)
    assert remark_list(unsteady) == [
        "Not normalized: heavy is unsteady (dividing by it raises the scatter from 0% to 36%).",
        "The LOD is at or below the lowest standard; no blanks with a signal show how far.",
    ]


@pytest.mark.parametrize(("best", "ending"), [(20, "over a range."), (24, "(at best 24%).")])
def test_an_earlier_status_does_not_repeat_its_cv_limit(sound, best, ending):
    status = Status.no_limit(f"the scatter is too large to be read within 20% over a range (at best {best}%)")
    assert remark_list(but(sound, optimized=Figures(status=status)).results[0])[0].endswith(ending)


@pytest.mark.parametrize("seed", range(4))
def test_a_near_miss_names_a_cv_limit_that_differs_and_gives_a_range(seed):
    signal = scattered(0.3, seed)
    least = optimized(signal, max_cv=0.05).results[0].best_error
    failing = least / 1.012
    reason = optimized(signal, max_cv=failing).results[0].optimized.status.reason
    stated, needed = map(int, re.findall(r"(\d+)%", reason))
    assert needed > stated
    assert optimized(signal, max_cv=needed / 100).results[0].optimized.lloq > 0
