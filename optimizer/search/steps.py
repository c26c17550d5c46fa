"""The four steps of Skyline's transition optimizer, for any method. All curves of a block take each step together."""

import numpy as np

from core.methods.block import Block
from core.methods.scores import RANK
from core.runtime.arrays import Bools, Floats, Ints, in_order
from optimizer.search.goal import Goals
from optimizer.search.trace import SearchStep, Traces


def four_steps(block: Block, goals: Goals) -> Traces:
    """Rank the transitions alone, start from the best, add those that help, and fill up to the minimum.

    At least one transition of each curve must not be pinned out. The sets are the `chosen` of the traces.
    """
    traces = _rank_singles(block, goals)
    start = _start_from_the_best(block, goals, traces)
    _add_those_that_help(block, goals, traces, start)
    _fill_up_to_the_minimum(block, goals, traces)
    return traces


def _rank_singles(block: Block, goals: Goals) -> Traces:
    count = goals.pinned_in.shape[1]
    singles = block.scores(np.tile(np.eye(count, dtype=np.bool_), (len(block), 1, 1)))
    return Traces(singles, _best_first(block.tie_orders(), _ranks_to_sort_by(block, goals, singles)))


def _start_from_the_best(block: Block, goals: Goals, traces: Traces) -> Floats:
    """Take the pinned transitions, and up to the minimum count those that are quantifiable on their own."""
    curves, everyone = np.arange(len(block)), np.ones(len(block), np.bool_)
    for transitions in traces.order.T if goals.pinned_in.any() else ():
        traces.join(goals.pinned_in[curves, transitions], transitions, SearchStep.START)
    is_free = ~(goals.pinned_in | goals.pinned_out)
    is_useless_alone = traces.singles[..., RANK[goals.objective]] >= block.top_standards[:, None]
    goes_on = everyone.copy()
    for transitions in traces.order.T:
        is_done = (traces.sizes >= goals.min_transitions) | is_useless_alone[curves, transitions]
        goes_on &= ~(is_free[curves, transitions] & (traces.sizes > 0) & is_done)
        if not goes_on.any():
            break
        traces.join(goes_on & is_free[curves, transitions], transitions, SearchStep.START)
    return _accept(block, traces, everyone)


def _add_those_that_help(block: Block, goals: Goals, traces: Traces, best: Floats) -> None:
    """Try each remaining transition in the order of rank, and keep it if the set gets better."""
    curves, rank = np.arange(len(block)), RANK[goals.objective]
    for transitions in traces.order.T:
        tries = ~(traces.chosen | goals.pinned_out)[curves, transitions]
        if not tries.any():
            continue
        cells, sizes = (curves[tries], transitions[tries]), traces.sizes
        with_it = traces.chosen & tries[:, None]
        with_it[cells] = True
        scores = block.score(with_it)
        helps = tries & (scores[:, rank] < best[:, rank])
        is_kept = helps & (sizes < goals.max_transitions)
        traces.step[cells], traces.before[cells] = SearchStep.ADD, best[tries]
        traces.crowded_out[curves, transitions] = helps & ~is_kept
        traces.rejected.record(tries & ~is_kept, transitions, scores, sizes)
        traces.accepted.record(is_kept, transitions, scores, sizes)
        traces.join(is_kept, transitions, SearchStep.ADD)
        best = np.where(is_kept[:, None], scores, best)


def _fill_up_to_the_minimum(block: Block, goals: Goals, traces: Traces) -> None:
    """Take back the rejected transitions that did the least harm."""
    curves, was_rejected = np.arange(len(block)), traces.rejected.joined_before >= 0
    fills = (traces.sizes < goals.min_transitions) & was_rejected.any(axis=1)
    if not fills.any():
        return
    ranks = _ranks_to_sort_by(block, goals, np.hstack([traces.rejected.scores, traces.singles]))
    for transitions in _best_first(traces.order, ranks).T:
        lacks_more = traces.sizes < goals.min_transitions
        traces.join(lacks_more & was_rejected[curves, transitions], transitions, SearchStep.FILL)
    _accept(block, traces, fills)


def _accept(block: Block, traces: Traces, which: Bools) -> Floats:
    """Record the sets of these curves as the trial of the transition that joined last. Returns their scores."""
    scores, before_last = block.score(traces.chosen & which[:, None]), traces.sizes - 1
    traces.accepted.record(which, traces.joined[np.arange(len(block)), before_last], scores, before_last)
    return scores


def _ranks_to_sort_by(block: Block, goals: Goals, scores: Floats) -> Floats:
    """The objective's; or the other limit's, if only that one ever gets below the top standard."""
    other_limit = "lod" if goals.objective == "lloq" else "lloq"
    scores = np.where(np.isnan(scores), -np.inf, scores)  # Skyline sorts NaN first
    own, other, top = scores[..., RANK[goals.objective]], scores[..., RANK[other_limit]], block.top_standards
    only_the_other = (own.min(axis=1) == top) & (other.min(axis=1) > -np.inf) & (other.min(axis=1) < top)
    return np.where(only_the_other[:, None], other, own)


def _best_first(transitions: Ints, ranks: Floats) -> Ints:
    """Those that tie stay in their order."""
    places = in_order(ranks, transitions).argsort(axis=1, kind="stable")
    return in_order(transitions, places)
