"""The robust fit of a set's signal, against plain NumPy."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import skyline_tool
from core.simulation.analytes import LEVELS
from tests.core.methods.profile.curves import X, areas, some
from tests.core.methods.profile.sets import TERMS, both_fits, model_of
from tests.support.builders import one_signal, table

seeds = st.integers(0, 10_000)
faults = st.lists(st.sampled_from(["noisy interference", "spikes", "zeros", "saturation", "bend"]), max_size=2)


def assert_same_fit(fit, wanted):
    found = {name: fit.record[name] for name in ("background", "scale", "exponent")}
    assert found == pytest.approx({name: getattr(wanted, name) for name in found}, rel=1e-6)
    np.testing.assert_allclose([fit.record[term] for term in TERMS], wanted.next_terms, rtol=1e-6, atol=1e-16)
    np.testing.assert_allclose(fit.points["leverage"], wanted.leverage, rtol=1e-6)


def batches_of(model):
    """The first run of each level, its second and its third."""
    return model.runs % 3


@some
@given(seeds, faults, st.sampled_from([1, 3]), st.sampled_from([0.0, 3.0, np.inf]))
def test_the_curve_and_its_terms_follow_the_equations(seed, faults, replicates, chance):
    model = model_of(table(1, seed, [tuple(faults)], 3, np.repeat(LEVELS, replicates)))
    assert_same_fit(*both_fits(model, chance=chance))


@pytest.mark.parametrize(("exponent", "held_at"), [(0.3, 0.5), (2.0, 1.6)])
def test_the_exponent_stays_within_its_bounds(exponent, held_at):
    fit, wanted = both_fits(model_of(one_signal(X, areas(x=X**exponent, floor=1))), chance=0.0)
    assert fit.exponent == pytest.approx(held_at)
    assert_same_fit(fit, wanted)


def test_a_bend_is_taken_up_gradually_as_it_becomes_clear():
    curves = [one_signal(X, areas(x=X**power), analyte=f"{power:.3f}") for power in np.linspace(1, 1.08, 41)]
    found = skyline_tool.fit(pd.concat(curves)).figures["exponent"].to_numpy()
    assert found[0] == 1
    assert found[-1] == pytest.approx(1.08, abs=0.02)
    assert np.abs(np.diff(found)).max() < 0.015


@pytest.mark.parametrize(("levels", "bends"), [(3, False), (4, True)])
def test_a_bend_takes_four_levels(levels, bends):
    x = X[: 3 * (levels + 1)]
    fit, wanted = both_fits(model_of(one_signal(x, areas(x=x**1.4))), chance=0.0)
    assert (fit.exponent != 1) == bends
    assert_same_fit(fit, wanted)


def test_one_stray_injection_hardly_moves_the_line():
    y = areas()
    clean, _ = both_fits(model_of(one_signal(X, y)))
    y[-5] *= 3
    spoilt, _ = both_fits(model_of(one_signal(X, y)))
    assert spoilt.signal(50.0) == pytest.approx(clean.signal(50.0), rel=0.02)


@some
@given(seeds, faults, st.lists(st.floats(0.3, 3), min_size=3, max_size=3))
def test_batches_follow_the_equations(seed, faults, factors):
    source = table(1, seed, [tuple(faults)], 3)
    source["area"] *= np.resize(factors, len(source))
    model = model_of(source)
    fit, wanted = both_fits(model, batch=batches_of(model))
    assert_same_fit(fit, wanted)
    np.testing.assert_allclose(fit.batches["factor"], wanted.factors, rtol=1e-6)
    assert fit.record["between_batches"] == pytest.approx(wanted.between_batches)


def test_the_factors_are_the_batches_sensitivities_around_their_geometric_mean():
    model = model_of(one_signal(X, areas() * np.resize([1, 2, 4], len(X))))
    fit, _ = both_fits(model, batch=batches_of(model))
    assert fit.batches["factor"] == pytest.approx([0.5, 1, 2], rel=0.04)
    assert fit.record["between_batches"] == pytest.approx(np.log(2) ** 2, rel=0.25)
