"""A curve's result is its own, to the last bit, whichever curves share its block."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import skyline_tool
from core.methods.profile.method import Profile
from core.output.text import json_text
from core.simulation.analytes import FAULTS
from optimizer.edits import Edit
from optimizer.optimization import Optimization
from optimizer.search.result import Provisional
from optimizer.settings import Settings
from tests.support.builders import NOISY, curves_of, excluding, table

COUNT = 5
faults = st.lists(
    st.lists(st.sampled_from([own for own in FAULTS if "reference" not in own]), max_size=2).map(tuple),
    min_size=2,
    max_size=4,
)
SETTINGS = [
    Settings(),
    Settings(options={"calibrate": "per-batch"}, objective="lod", max_transitions=3),
    Settings("skyline", refine=True, validate=True),
]


def varied(seed, mix, transitions):
    """Analytes that stack, though they differ in their pins, their excluded runs and their unselective ions."""
    source = table(COUNT, seed, mix, transitions)
    source["series"] = source["replicate"].str[-1]
    has_short_ions = source["analyte"].str.endswith(("1", "3"))
    source.loc[has_short_ions, "transition"] = source["transition"].replace({"t0": "y2", "t1": "y7"})
    curves = curves_of(source)
    edits = {
        1: Edit(pinned_in=frozenset([int(curves[1].rows[2])]), pinned_out=frozenset([int(curves[1].rows[3])])),
        2: excluding(*range(3, 27)),
        3: excluding(*range(0, 33, 3)),
        4: excluding(*range(6, 33)),
    }
    return curves, edits


def assert_same_alone_and_together(curves, edits, settings):
    optimization = Optimization(curves, settings, edits)
    together = optimization.compute_each({index: edits.get(index, Edit()) for index in range(COUNT)})
    assert not any(str(result.optimized.status).startswith("error") for result in together.values())
    assert [json_text(optimization.compute(index)) for index in together] == list(map(json_text, together.values()))


@settings(max_examples=12)
@given(st.integers(0, 999), faults, st.sampled_from([(), ("reference",)]), st.sampled_from(SETTINGS))
def test_a_result_is_the_same_alone_and_in_a_block(seed, mix, of_all, settings):
    assert_same_alone_and_together(*varied(seed, [own + of_all for own in mix], 5), settings)


def test_it_is_so_where_some_curves_have_too_many_sets_to_list_and_others_have_not():
    assert_same_alone_and_together(*varied(0, NOISY, 13), Settings())


def test_curves_of_several_layouts_keep_their_order():
    parts = [table(2, seed, transitions=count) for seed, count in enumerate([4, 6, 4])]
    parts = [part.assign(analyte=part["analyte"] + f"_{at}") for at, part in enumerate(parts)]
    whole = skyline_tool.optimize(pd.concat(parts), keep_faults=True).analytes
    apart = pd.concat([skyline_tool.optimize(part, keep_faults=True).analytes for part in parts])
    assert whole["analyte"].tolist() == apart["analyte"].tolist()
    np.testing.assert_array_equal(whole["optimized_lloq"], apart["optimized_lloq"])


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(Profile, "pacing", Profile.pacing._replace(block_size=2))


def test_the_limits_can_come_first_and_are_already_the_final_ones(small_blocks):
    optimization = Optimization(curves_of(table(COUNT, 2, [(), *NOISY])))
    indices, results = zip(*optimization.stream(limits_first=True), strict=True)
    assert indices == 2 * tuple(range(COUNT))
    assert json_text(results[COUNT:]) == json_text(optimization.run().finished)
    assert any("did not hold" in final.note for final in results[COUNT:])
    for first, final in zip(results[:COUNT], results[COUNT:], strict=True):
        assert isinstance(first, Provisional)
        assert json_text([first.chosen, first.optimized]) == json_text([final.chosen, final.optimized])
        assert (first.keep_frequency, np.isnan([first.validated_gain, first.expected_gain]).all()) == (None, True)
        assert "left-out" not in first.note


@pytest.mark.parametrize(("count", "validate"), [(2, True), (COUNT, False)])
def test_nothing_is_provisional_where_that_would_not_spare_a_wait(small_blocks, count, validate):
    optimization = Optimization(curves_of(table(count)), Settings(validate=validate))
    assert [index for index, _ in optimization.stream(limits_first=True)] == list(range(count))
