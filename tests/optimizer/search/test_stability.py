import numpy as np

from core.methods.scores import RANK
from tests.optimizer.written import CURVE, Written, block_with, result_of, written_with

LIMITS = {"01": 0.1, "02": 0.2}


def resampling(*resamples):
    def ranks(_, sets, objective):
        return np.array([[Written(CURVE, limits).scores(sets[0])[:, RANK[objective]] for limits in resamples]])

    return written_with(block=block_with(resamples=True, resampled_ranks=ranks))


def frequencies(*resamples):
    result = result_of(LIMITS, resampling(*resamples), refine=True, validate=True)
    return result.keep_frequency.tolist()


def test_the_keep_frequency_is_the_share_of_resamples_whose_best_set_has_the_transition():
    assert frequencies(LIMITS, LIMITS, LIMITS, {"01": 0.2, "02": 0.1}) == [1, 0.75, 0.25, 0]


def test_a_resample_in_which_all_sets_tie_counts_for_the_chosen_set():
    assert frequencies({}) == [1, 1, 0, 0]


def test_a_method_that_does_not_resample_has_no_keep_frequencies():
    result = result_of(LIMITS, refine=True, validate=True)
    assert (result.searched, result.keep_frequency) == (True, None)


def test_a_runner_up_with_the_same_transition_can_win_a_resample_for_it():
    limits = {"01": 0.1, "02": 0.2, "012": 0.3}
    resample = limits | {"012": 0.05}
    method = resampling(resample)
    assert result_of(limits, method, refine=True, validate=True).keep_frequency.tolist() == [1, 1, 1, 0]


def test_a_curve_without_a_choice_is_not_resampled():
    method = written_with(block=block_with(resamples=True))  # whose `resampled_ranks` raises
    assert result_of(LIMITS, method, refine=True, validate=True, min_transitions=4).keep_frequency.tolist() == [1] * 4
