"""A level is left out on the word of all analytes that see it, and never for the noise floor."""

import numpy as np
import pandas as pd
import pytest

from core.findings.finding import Kind
from core.findings.screening import find_faults
from tests.support.builders import curves_of

LEVELS = (1, 2, 4, 8, 16, 32, 64, 128, 256)


def experiment(*shares, scale=lambda analyte: 1):
    """An analyte for each of `shares`, which maps a level to the share of its signal that is seen; None is no row.

    A tuple gives each replicate its own. The analyte's concentrations are the levels times its `scale`.
    """
    rng = np.random.default_rng(0)
    rows = []
    for analyte, share_at in enumerate(shares):
        for level in (0, *LEVELS):
            for replicate, share in enumerate(np.broadcast_to(share_at.get(level, 1), 3)):
                if share is not None:
                    area = 1000 * level * share * rng.lognormal(0, 0.02)
                    rows.append((f"A{analyte}", "y1", f"c{level}_r{replicate}", level * scale(analyte), area))
    return pd.DataFrame(rows, columns=["analyte", "transition", "replicate", "concentration", "area"])


def off_levels(source, concentrations=None):
    return [finding for finding in find_faults(curves_of(source, concentrations)) if finding.kind is Kind.OFF_LEVEL]


def off_concentrations(source, concentrations=None):
    return sorted(finding.concentration for finding in off_levels(source, concentrations))


def test_analytes_that_lack_a_run_have_no_vote_of_their_own():
    assert off_levels(experiment(*[{}] * 6, *[{16: (None, 0.2, 0.2)}] * 3)) == []


@pytest.mark.parametrize("scale", [lambda _: 1, lambda analyte: 2**analyte], ids=["same levels", "own levels"])
def test_a_wrong_level_is_one_finding_whichever_runs_the_analytes_have(scale):
    shares = [{16: 0.5}, {16: (None, 0.5, 0.5)}, {16: (None, None, 0.5)}, {16: (0.5, None, None)}]
    (finding,) = off_levels(experiment(*shares, scale=scale))
    assert "4 of the 4 analytes" in finding.message
    assert len(finding.results) == 7


def test_an_analyte_with_one_concentration_in_two_solutions_does_not_join_them():
    source = experiment(*[{16: 0.5}] * 4, {32: 0.5})
    source.loc[(source["analyte"] == "A4") & (source["concentration"] == 32), "concentration"] = 16
    assert off_concentrations(source) == [16]


def test_analytes_whose_floor_ends_at_a_level_vouch_for_it():
    assert off_levels(experiment(*[{1: 0, 2: 0}] * 6, *[{1: 0, 4: 0}] * 3)) == []


def test_a_gap_where_the_curve_fades_is_its_noise_floor():
    assert off_levels(experiment(*[{1: 0, 2: 0.3, 4: 0, 8: 0.3, 16: 0.6}] * 3)) == []


def test_a_lowest_level_that_is_lost_is_the_noise_floor():
    assert off_levels(experiment(*[{1: 0}] * 4)) == []


def test_noise_that_lifts_the_lowest_level_of_a_few_analytes_is_outvoted():
    assert off_levels(experiment(*[{1: 0}] * 6, *[{1: 3}] * 3)) == []


def test_one_sound_injection_vouches_for_a_level():
    assert off_levels(experiment(*[{16: (0, 0, 1)}] * 4)) == []


def test_analytes_that_are_blind_there_do_not_hide_a_wrong_level():
    blind = dict.fromkeys((1, 2, 4, 8), 0)
    assert off_concentrations(experiment(*[{4: 0.5}] * 3, *[blind] * 6)) == [4]


def test_two_empty_levels_in_a_row_are_off():
    findings = off_levels(experiment(*[{8: 0, 16: 0}] * 3))
    assert [finding.concentration for finding in findings] == [8, 16]
    assert all("holds next to nothing" in finding.message for finding in findings)


def test_a_flank_that_sags_does_not_hide_the_second_of_two_wrong_levels():
    assert off_concentrations(experiment(*[{1: 0.6, 2: 0.7, 4: 0.4, 8: 0.6}] * 4)) == [4, 8]


@pytest.mark.parametrize(
    ("source", "concentrations"),
    [
        ("swath-gold-standard/water.csv.gz", "swath-gold-standard/concentrations_water.csv"),
        ("pino-yeast/one_protein.csv", "pino-yeast/filename2samplegroup_map.csv"),
    ],
    ids=["missing runs", "noise floor"],
)
def test_sound_public_levels_stay(data, source, concentrations):
    assert off_levels(data / source, data / concentrations) == []
