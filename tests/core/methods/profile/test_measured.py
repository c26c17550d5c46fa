"""The default method on public data, whose standards must not contradict the ranges."""

from functools import cache

import numpy as np
import pandas as pd

import skyline_tool
from core.methods.profile.method import Profile
from optimizer.optimization import Optimization
from optimizer.settings import Settings
from tests.support.builders import curves_of
from tests.support.corpus import INPUTS

BRUDERER = "bruderer-dia-spikeins/spikeins.csv.gz"
WITH_TRIPLICATES = ("cptac-prm/raw_data.csv", BRUDERER, "msqc1-dilution/")


@cache
def optimization_of(data, path):
    (listed,) = (one for one in INPUTS if one.path == path)
    return Optimization(curves_of(data / path, listed.map and data / listed.map), Settings(validate=False)).run()


def is_contradicted(method, result):
    """Whether a level of three or more injections within the range reads over 25% off."""
    figures = result.optimized
    x, y, _ = method.points(result.chosen, method.curve.standards)
    levels = pd.Series(figures.calibration.read(y)).groupby(x).agg(["mean", "size"])
    levels = levels[(levels.index >= figures.lloq) & ~(levels.index > figures.uloq) & (levels["size"] >= 3)]
    return bool((np.abs(levels["mean"] / levels.index - 1) > 0.25).any())


def test_under_1_percent_of_the_ranges_without_a_doubt_hold_a_triplicate_level_over_25_percent_off(data):
    """These include the unflagged ones, which are fewer: without validation, every gain is flagged."""
    contradicted = [
        is_contradicted(optimization.method(index), result)
        for optimization in (optimization_of(data, one.path) for one in INPUTS if one.path.startswith(WITH_TRIPLICATES))
        for index, result in enumerate(optimization.results)
        if result.optimized.lloq > 0 and result.optimized.note in ("", *Profile.plain_notes)
    ]
    assert len(contradicted) > 200
    assert np.mean(contradicted) < 0.01


def test_fnettek_in_the_cptac_curves_has_its_lloq_above_the_level_0_288(data):
    rows = skyline_tool.optimize(data / "cptac-prm" / "raw_data.csv", min_transitions=2, validate=False).analytes
    assert rows.set_index("analyte")["optimized_lloq"]["FNETTEK"] > 0.288


def test_tkipavfk_among_bruderers_spike_ins_has_no_limit(data):
    (result,) = (one for one in optimization_of(data, BRUDERER).finished if one.name == "TKIPAVFK_1")
    assert np.isnan(result.optimized.lloq)
    assert str(result.optimized.status).startswith("no limit")


def test_most_peptides_of_the_published_yeast_curve_get_an_lloq_per_batch(data):
    results = optimization_of(data, "pino-yeast/one_protein.csv").finished
    assert sum(result.batch_lloq > 0 for result in results) >= 15
