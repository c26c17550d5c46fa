"""Stray peaks, from times alone."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import skyline_tool
from tests.support.builders import report, saved, table

TIMES = ["RetentionTime", "StartTime", "EndTime"]
LOW = "Std_0.5fmol_2"


def moved(source, rows, minutes=None):
    """By three widths unless told."""
    source = source.copy()
    shift = np.where(rows, minutes or 3 * (source["EndTime"] - source["StartTime"]), 0)
    source[TIMES] = source[TIMES].add(shift, axis=0)
    return source


def first_in(source, run):
    return (source["Peptide"] == source["Peptide"][0]) & (source["ReplicateName"] == run)


def at_random(source, columns, share, seed=0):
    """For each row: -1 or 1 in this share of the groups, and else 0."""
    groups = source.groupby(columns).ngroup().to_numpy()
    signs = np.random.default_rng(seed).choice([-1, 0, 1], groups.max() + 1, p=[share / 2, 1 - share, share / 2])
    return signs[groups]


def shifted(source, minutes, columns=TIMES):
    return source.assign(**{column: source[column] + minutes for column in columns})


def drift(times, runs, bend=1.0):
    """In minutes: each run has a shift, a stretch and a bend of its gradient, each of about a minute."""
    position = 2 * (times - times.min()) / (times.max() - times.min()) - 1
    shift, stretch, bends = np.random.default_rng(1).normal(size=(3, runs.nunique()))[:, pd.factorize(runs)[0]]
    return shift + 0.7 * stretch * position + 0.4 * bend * bends * np.cos(2.5 * position)


def strays(source):
    return skyline_tool.peaks(source).peaks["stray"].to_numpy()


@settings(max_examples=10)
@given(st.integers(0, 1000), st.booleans())
def test_peaks_moved_by_three_widths_are_found_and_sound_ones_are_not(seed, has_boundaries):
    source = report(12, seed, [()], 3)
    groups = source.groupby(["Peptide", "ReplicateName"]).ngroup()
    rows = np.random.default_rng(seed).random(groups.max() + 1)[groups] < 0.1
    source = moved(source, rows).drop(columns=[] if has_boundaries else TIMES[1:])
    stray = skyline_tool.peaks(source).peaks["stray"]
    assert stray[rows].mean() > 0.9
    assert stray[~rows].mean() < 0.01


def test_a_run_that_is_late_as_a_whole_is_not_stray_but_its_odd_peak_is():
    source = report(6, mix=[()])
    late = moved(source, source["ReplicateName"] == LOW, 2.0)
    assert not skyline_tool.peaks(late).peaks["stray"].any()
    peaks = skyline_tool.peaks(moved(late, first_in(source, LOW), -2.0)).peaks
    assert peaks["stray"].tolist() == first_in(source, LOW).tolist()
    assert peaks["proposed_start"].dropna().to_numpy() == pytest.approx(late["StartTime"][peaks["stray"]], abs=0.06)


def test_the_internal_standard_tells_where_its_analyte_belongs():
    source = report(1, mix=[("reference",)])
    light = first_in(source, LOW) & (source["IsotopeLabelType"] == "light")
    result = skyline_tool.peaks(moved(source, light))
    assert result.peaks["stray"].tolist() == light.tolist()
    proposed = result.peaks[first_in(source, LOW)]
    assert proposed["proposed_end"].tolist() == source["EndTime"][first_in(source, LOW)].tolist()
    message = skyline_tool.fit(moved(source, light)).findings.set_index("kind")["message"]["stray_peak"]
    assert f"In {LOW}, the light peak of" in message
    assert "By its partner" in message


def test_one_analytes_runs_that_shifted_together_are_believed():
    source = report(1, mix=[("reference",)])
    assert (
        not skyline_tool.peaks(moved(source, source["ReplicateName"].str.startswith("Blank"), 2.0)).peaks["stray"].any()
    )


def test_runs_in_which_another_analyte_is_on_time_have_not_shifted():
    source = report(2, mix=[("reference",)])
    rows = (source["Peptide"] == source["Peptide"][0]) & source["ReplicateName"].str.startswith("Blank")
    assert strays(moved(source, rows, 2.0)).tolist() == rows.tolist()


def test_the_analyte_says_how_much_its_limit_rests_on_stray_peaks():
    source = report(5, mix=[()])
    lowest = first_in(source, LOW) | first_in(source, "Std_0.5fmol_1") | first_in(source, "Blank_1")
    result = skyline_tool.optimize(moved(source, lowest))
    findings = result.findings[result.findings["kind"] == "stray_peak"]
    assert findings["replicate"].tolist() == ["Blank_1", "Std_0.5fmol_1", LOW]
    assert not findings["left_out"].any()
    first = result.analytes.iloc[0]
    deciding = np.sum(
        source.drop_duplicates("ReplicateName")["AnalyteConcentration"].fillna(0) <= 2 * first["optimized_lloq"]
    )
    assert (first["stray_peaks"], first["stray_peak_share"]) == (3, 3 / deciding)
    assert "stray peaks in 3 runs, " in first["note"]
    assert result.analytes["stray_peaks"][1:].tolist() == [0] * 4
    assert first["optimized_lloq"] == skyline_tool.optimize(source).analytes["optimized_lloq"][0]


def test_the_command_writes_boundaries_that_skyline_reads_and_a_way_back(lloq, tmp_path):
    source = report(5, mix=[()])
    wrong = moved(source, first_in(source, LOW), 1.0)
    assert lloq("peaks", saved(wrong, tmp_path / "report.csv"), "--out", tmp_path)[0] == 0
    peaks = pd.read_csv(tmp_path / "peaks.csv")
    assert len(peaks) == len(source)
    assert peaks[["reintegrated_area", "proposed_area"]].isna().all(axis=None)
    for name, wanted in (("skyline_peak_boundaries.tsv", source), ("skyline_peak_boundaries_restore.tsv", wrong)):
        (row,) = pd.read_csv(tmp_path / name, sep="\t").itertuples()
        peak = wanted[first_in(source, LOW)].iloc[0]
        assert (row.PeptideModifiedSequence, row.FileName) == (peak["Peptide"], f"{LOW}.raw")
        assert (row.MinStartTime, row.MaxEndTime) == pytest.approx((peak["StartTime"], peak["EndTime"]), abs=0.06)


def test_an_input_without_times_is_refused(lloq, tmp_path):
    status, _, errors = lloq("peaks", saved(table(), tmp_path / "table.csv"), "--out", tmp_path / "out")
    assert status == 2
    assert "table.csv has no peak times. Add Start Time" in errors


def test_a_precursor_level_report_has_more_strays_at_its_lowest_levels(data):
    folder = data / "ariadne-srm-dilution"
    peaks = skyline_tool.peaks(folder / "noisy.csv", folder / "concentrations.csv").peaks.dropna(subset="start")
    is_lowest = peaks["replicate"].str.contains("[12]00ato")
    assert 0.04 < peaks["stray"][is_lowest].mean() < 0.12
    assert peaks["stray"][~is_lowest].mean() < 0.03


def test_runs_that_drift_are_not_stray(data):
    folder = data / "asyn-15n-srm"
    assert not skyline_tool.peaks(next(folder.glob("*.tsv")), folder / "concentrations.csv").peaks["stray"].any()


def test_a_target_that_is_listed_often_does_not_outvote_the_others():
    source = report(4, mix=[()])
    wrong = moved(source, first_in(source, LOW), 1.0).filter(regex="^(?!.*Locator)")
    first = wrong[wrong["Peptide"] == wrong["Peptide"][0]]
    listed = pd.concat([wrong, *(first.assign(ProteinName=f"P{number}") for number in range(5))])
    peaks = skyline_tool.peaks(listed).peaks
    assert peaks["analyte"][peaks["stray"]].str.startswith(wrong["Peptide"][0]).tolist() == [True] * 30


@pytest.mark.parametrize("has_boundaries", [True, False])
@pytest.mark.parametrize(("count", "bend"), [(10, 0.0), (40, 1.0)])
def test_peaks_are_found_where_the_gradient_drifts_by_minutes(count, bend, has_boundaries):
    source = report(count, mix=[()], transitions=3)
    signs = at_random(source, ["Peptide", "ReplicateName"], 0.08)
    source = shifted(source, drift(source["RetentionTime"], source["ReplicateName"], bend) + 1.5 * signs)
    stray = strays(source.drop(columns=[] if has_boundaries else TIMES[1:]))
    assert stray[signs != 0].mean() > 0.95
    assert stray[signs == 0].mean() < 0.01


def test_wrong_peaks_that_agree_do_not_outvote_nearly_as_many_at_the_usual_time():
    source = report(11, mix=[()], transitions=3)
    rows = source["Peptide"].isin(source["Peptide"].unique()[:6]) & (source["ReplicateName"] == LOW)
    assert strays(moved(source, rows, 3.0)).tolist() == rows.tolist()


def test_a_run_that_cannot_be_aligned_may_be_shifted_as_far_as_the_others():
    source = report(6, mix=[()], transitions=3)
    in_low = source["ReplicateName"] == LOW
    minutes = drift(source["RetentionTime"], source["ReplicateName"], bend=0.0)
    source = shifted(source, np.where(in_low, 1.2, minutes))
    assert not strays(source[~in_low | first_in(source, LOW)]).any()


def test_analytes_that_are_highest_in_different_runs_are_aligned():
    source = report(8, mix=[()], transitions=3)
    source = shifted(source, drift(source["RetentionTime"], source["ReplicateName"], bend=0.0))
    source = source[source["ReplicateName"].isin(source["ReplicateName"].unique()[:6])].reset_index(drop=True)
    signs = at_random(source, ["Peptide", "ReplicateName"], 0.7)
    source = source.assign(SampleType="Unknown", AnalyteConcentration=np.nan, Area=1000.0 + signs)
    rows = first_in(source, source["ReplicateName"][0])
    assert strays(moved(source, rows, 1.5)).tolist() == rows.tolist()


def test_wrong_peaks_in_half_of_the_high_standards_are_found_by_the_other_runs():
    source = report(6, mix=[()], transitions=3)
    is_first = source["Peptide"] == source["Peptide"][0]
    highest = source.sort_values("AnalyteConcentration", ascending=False)["ReplicateName"].unique()[:6]
    signs = is_first * source["ReplicateName"].map(dict(zip(highest, [1, -1] * 3, strict=True))).fillna(0)
    assert strays(shifted(source, 3.0 * signs)).tolist() == (signs != 0).tolist()


def with_interference(source, rows):
    """Without boundaries. The traces in `rows` have their apex on a large peak, a minute early."""
    source = shifted(source, -1.0 * rows).drop(columns=TIMES[1:])
    return source.assign(Area=source["Area"].mask(rows, 10 * source["Area"].max()))


def test_the_largest_trace_does_not_outvote_the_others():
    source = report(5, mix=[()])
    rows = first_in(source, LOW) & (source["FragmentIon"] == source["FragmentIon"][0])
    assert not strays(with_interference(source, rows)).any()


def test_of_two_traces_the_larger_tells_the_time():
    source = report(5, mix=[()], transitions=2).drop(columns=TIMES[1:])
    rows = first_in(source, LOW) & (source["FragmentIon"] == source["FragmentIon"][0])
    source = source.assign(Area=source["Area"].mask(first_in(source, LOW), np.where(rows, 1.0, 100.0)))
    assert not strays(shifted(source, 3.0 * rows, TIMES[:1])).any()


def test_traces_without_area_have_no_vote():
    source = report(5, mix=[()]).drop(columns=TIMES[1:])
    rows = first_in(source, LOW) & source["FragmentIon"].isin(source["FragmentIon"].unique()[:3])
    source = source.assign(Area=source["Area"].mask(first_in(source, LOW), np.where(rows, 0.0, 100.0)))
    assert not strays(shifted(source, 3.0 * rows, TIMES[:1])).any()


def test_an_interference_in_one_trace_does_not_make_its_label_the_guide():
    source = report(5, mix=[("reference",)]).drop(columns=TIMES[1:])
    width = 0.04 + 0.015 * source["RetentionTime"]
    is_light = source["IsotopeLabelType"] == "light"
    light, heavy = first_in(source, LOW) & is_light, first_in(source, LOW) & ~is_light
    source = shifted(source, width * (0.3 * light - 0.85 * heavy), TIMES[:1])
    interfered = heavy & (source["FragmentIon"] == source["FragmentIon"][0])
    source["Area"] = source["Area"].mask(heavy, 1.0).mask(interfered, 10 * source["Area"].max())
    assert strays(source).tolist() == heavy.tolist()


def test_an_isotope_peak_does_not_outvote_the_other_traces_of_a_public_peptide(data):
    folder = data / "msqc1-dilution"
    peaks = skyline_tool.peaks(folder / "QExactiveHF.csv", folder / "concentrations_QExactiveHF.csv").peaks
    stray = peaks.groupby("analyte")["stray"].any()
    assert not stray["NLSVEDAAR"]
    assert stray["FEDENFILK"]


@pytest.mark.parametrize("drifts", [False, True])
def test_public_peaks_that_are_moved_by_three_minutes_are_found(data, drifts):
    folder = data / "ariadne-srm-dilution"
    source = pd.read_csv(folder / "noisy.csv")
    signs = at_random(source, ["Peptide Modified Sequence", "File Name"], 0.08)
    minutes = 3.0 * signs + drifts * drift(source["Min Start Time"].clip(upper=57), source["File Name"])
    source = shifted(source, minutes, ["Min Start Time", "Max End Time"])
    peaks = skyline_tool.peaks(source, folder / "concentrations.csv").peaks
    stray = peaks.groupby(["analyte", "replicate"])["stray"].any()
    stray = stray[list(zip(source["Peptide Modified Sequence"], source["File Name"], strict=True))].to_numpy()
    assert stray[signs != 0].mean() > 0.85
    assert stray[signs == 0].mean() < 0.05


@pytest.mark.parametrize("matrix", ["human", "water"])
def test_identified_peaks_are_not_stray_and_most_unidentified_ones_are(data, matrix):
    folder = data / "swath-gold-standard"
    source = pd.read_csv(folder / f"{matrix}.csv.gz")
    peaks = skyline_tool.peaks(source, folder / f"concentrations_{matrix}.csv").peaks
    judged = source.merge(peaks, on=["analyte", "transition", "replicate"])
    assert judged["stray"][judged["m_score"] < 0.01].mean() < 0.01
    assert judged["stray"][judged["m_score"] > 0.1].mean() > 0.5
