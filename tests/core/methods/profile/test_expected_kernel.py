"""What the noise model expects of a set, against plain NumPy."""

import numpy as np
import pytest

from tests.core.methods.profile import plain
from tests.core.methods.profile.sets import model_of
from tests.support.builders import table

SETS = np.array([[1, 1, 1, 1], [1, 0, 1, 0], [0, 0, 0, 1]], bool)


def limits_by_set(faults, seed, max_cv):
    """The model, and for each set its members, its sums, and its expected LOD and LLOQ."""
    model = model_of(table(1, seed, [faults], 4))
    sums = [plain.expected(model, members) for members in SETS]
    return model, zip(
        SETS, sums, *(model.expected_limits(SETS, max_cv, limit) for limit in ("lod", "lloq")), strict=True
    )


def variance(sums, x):
    net = sums.slope * x
    return sums.floor + sums.counting * net + sums.shared * (net + sums.background) ** 2 + sums.own * net**2


@pytest.mark.parametrize("faults", [(), ("noisy interference", "backgrounds move together"), ("reference",)], ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_at_the_expected_lloq_the_models_cv_is_the_cv_limit(seed, faults):
    for _, sums, _, lloq in limits_by_set(faults, seed, 0.25)[1]:
        assert np.sqrt(variance(sums, lloq)) / (sums.slope * lloq) == pytest.approx(0.25)


def test_the_expected_lod_is_3_29_sds_of_a_blank_and_more_for_counting():
    for _, sums, lod, _ in limits_by_set(("spikes",), 0, 0.2)[1]:
        assert sums.slope * lod == pytest.approx(3.29 * np.sqrt(variance(sums, 0)) + 1.645**2 * sums.counting)


def test_what_zeros_hide_counts_as_noise_in_the_expected_lloq():
    model, limits = limits_by_set(("zeros",), 0, 0.2)
    hidden, x = model.fit.hidden.copy(), model.fit.levels["x"]
    model.fit.hidden[:] = 0
    without = model.expected_limits(SETS, 0.2)
    for (members, sums, _, lloq), first_guess in zip(limits, without, strict=True):
        lost = np.interp(lloq, x, hidden[members[model.order], : len(x)].sum(axis=0))
        assert lloq > first_guess
        assert np.sqrt(variance(sums, lloq) + 2 * lost**2) / (sums.slope * lloq) == pytest.approx(0.2, rel=0.1)


def test_sets_are_still_ranked_if_the_shared_scatter_alone_exceeds_the_cv_limit():
    model = model_of(table(1, 0, [("noisy interference",)], 4))
    usual = model.expected_limits(SETS, 0.2)
    model.fit.shared["injection"] = 0.3**2
    scattered = model.expected_limits(SETS, 0.2)
    assert np.isfinite(scattered).all()
    assert (scattered > usual).all()
    assert scattered.argsort().tolist() == usual.argsort().tolist()


def test_a_set_whose_own_scatter_exceeds_the_cv_limit_ranks_the_worse_the_more_it_does():
    model, lloqs = model_of(table(1, 0, [()], 4)), []
    for cv in (0.1, 0.3, 0.6, 1.2):
        model.transitions["response"] = cv**2
        lloqs.append(model.expected_limits(SETS, 0.2)[-1])
    assert np.isfinite(lloqs).all()
    assert (np.diff(lloqs) > 0).all()


def test_a_set_that_falls_has_an_infinite_expected_lloq():
    model = model_of(table(1, 0, [()], 4))
    model.transitions["slope"] *= -1
    assert np.isposinf(model.expected_limits(SETS, 0.2)).all()
