import math
from types import SimpleNamespace

import numpy as np
import pytest

from core.methods.base import Figures
from core.methods.scores import LLOQ
from optimizer.search.goal import Goal, Goals
from optimizer.search.steps import four_steps
from optimizer.search.trace import SearchStep
from tests.optimizer.written import CURVE, Written, with_tie_order, written_with


def steps(limits, method=Written, **goal):
    """The trace of a block's only curve."""
    traces = four_steps(method.block(method, limits, [CURVE]), Goals.of([Goal(**goal)], 4))

    def limits_of(trials):
        return {own: trials.scores[0, own, LLOQ] for own in np.flatnonzero(trials.joined_before[0] >= 0)}

    return SimpleNamespace(
        order=traces.order[0].tolist(),
        chosen=traces.joined[0, : traces.sizes[0]].tolist(),
        step=traces.step[0],
        crowded_out=np.flatnonzero(traces.crowded_out[0]).tolist(),
        accepted=limits_of(traces.accepted),
        rejected=limits_of(traces.rejected),
        trial_sets=traces.trial_sets[0],
    )


def test_the_four_steps_and_their_trace():
    trace = steps({"2": 0.1, "0": 0.2, "3": 0.3, "1": 0.4, "02": 0.08, "023": 0.09, "012": 0.05}, min_transitions=2)
    assert (trace.order, trace.chosen) == ([2, 0, 3, 1], [2, 0, 1])
    assert trace.accepted == {0: 0.08, 1: 0.05}
    assert (trace.rejected, trace.trial_sets[3].rejected) == ({3: 0.09}, (2, 0, 3))


def test_the_least_harmful_of_the_rejected_fills_the_minimum():
    trace = steps({"0": 0.1, "1": 2, "2": 3, "3": 4, "01": 0.5, "02": 0.2, "03": 0.3}, min_transitions=2)
    assert (trace.chosen, trace.step[2]) == ([0, 2], SearchStep.FILL)


def test_a_transition_whose_limit_is_the_top_standard_does_not_start_the_set():
    trace = steps({"0": 0.1, "1": 1.0, "2": 2, "3": 3, "02": 0.05}, min_transitions=2)
    assert trace.chosen == [0, 2]


def test_a_transition_must_beat_the_best_set_so_far():
    trace = steps({"0": 0.5, "01": 0.1, "012": 0.3, "013": 0.1}, min_transitions=1)
    assert trace.chosen == [0, 1]


def test_the_maximum_count_crowds_out_only_those_that_would_help():
    trace = steps({"0": 0.5, "01": 0.4, "012": 0.3}, min_transitions=1, max_transitions=2)
    assert (trace.chosen, trace.crowded_out) == ([0, 1], [2])


@pytest.mark.parametrize(("objective", "best"), [("lod", 1), ("lloq", 2)])
def test_the_objective_decides_the_ranks(objective, best):
    limits = {"1": Figures(lod=0.1, lloq=0.5), "2": Figures(lod=0.2, lloq=0.3)}
    assert steps(limits, objective=objective).order[0] == best


def test_the_other_limit_ranks_if_the_objective_never_gets_below_the_top_standard():
    limits = {name: Figures(lod=lod, lloq=1.0) for name, lod in {"0": 0.4, "1": 0.3, "2": 0.1, "3": 0.2}.items()}
    assert steps(limits).order == [2, 3, 1, 0]


def test_ties_follow_the_methods_order():
    assert steps({}, with_tie_order([3, 1, 0, 2])).order == [3, 1, 0, 2]


def test_a_rank_that_is_not_a_number_comes_first_as_in_skyline():
    assert steps({"0": 0.1}, written_with(ranks={"2": math.nan})).order == [2, 0, 1, 3]
