"""Tell from times alone which peaks lie where the analyte does not, and where they belong."""

import numpy as np
import pandas as pd

from core.data.chromatogram import PeakTimes
from core.data.experiment import Experiment
from core.data.pooling import mismatches
from core.data.sample_types import SampleType
from core.peaks.alignment import median_shifts, run_shifts
from core.peaks.precursors import Precursors, find_precursors
from core.runtime.arrays import Bools

NO_TIMES = (
    "has no peak times. Add Start Time, End Time and Retention Time to the report, open the .sky itself, or start the "
    "tool from Skyline's Tools menu."
)
#: A peak is stray beyond this many widths from where it belongs, and beyond this many SDs of the high standards.
_WIDTHS, _SDS = 1.0, 4.0
_MEDIAN_DEVIATION = 0.6745
#: The usual time is that in this share of the runs, those that hold the most, but in at least this many.
_HIGH_SHARE, _LEAST_HIGH = 1 / 3, 3
#: Without boundaries, a peak is taken to be as wide as this many minutes and this share of its retention time.
_LEAST_WIDTH, _WIDTH_SHARE = 0.04, 0.015
#: A peak with this share of its area in the high standards is no noise, so its time says something.
STRONG = 0.5
_LEAST_SHIFTED = 3


class Strays:
    """Every precursor's peak in every run, judged.

    Attributes
    ----------
    precursors
        Its table `peaks` has further columns, among them `is_high` (it is one of the high standards), `strength` (its
        area as a share of theirs), `expected` (where it belongs), `by_partner` (that is known from another label or
        charge in the same run) and `stray`.
    results : DataFrame
        A row for each of the experiment's results that has a stray peak, under that index: the `precursor`, `time`,
        `expected` and `by_partner` of the farthest one, and the `proposed_start` and `proposed_end` for all its
        precursors. Those two are NaN if the input has no boundaries.
    """

    def __init__(self, experiment: Experiment, times: PeakTimes, by_batch: bool = False) -> None:
        self.precursors: Precursors = find_precursors(experiment, times)
        peaks = self.precursors.peaks
        peaks["target"] = pd.factorize(target_names(experiment))[0][peaks["analyte"]]
        if by_batch or mismatches(experiment):  # another instrument has other times, widths and areas
            batches = peaks.groupby(experiment.runs["batch"].to_numpy()[peaks["run"]])
            judged = pd.concat([_judged(experiment, own.reset_index()) for _, own in batches])
            peaks = judged.set_index("index").sort_index().rename_axis(None)
            self.precursors = self.precursors._replace(peaks=peaks)
        else:
            _judged(experiment, peaks)
        peaks["stray"] = _is_far(peaks) & ~experiment.analytes["decoy"].to_numpy()[peaks["analyte"]]
        self.results = _stray_results(peaks)

    @classmethod
    def of(cls, experiment: Experiment, by_batch: bool = False) -> "Strays | None":
        """None if the input has no times. Batches that cannot be pooled are always judged `by_batch`."""
        return None if experiment.times is None else cls(experiment, experiment.times, by_batch)

    def along_transitions(self, experiment: Experiment) -> Bools:
        """Along the experiment's `area`: whether each peak is stray."""
        run_counts = np.diff(experiment.result_offsets)[experiment.transitions["analyte"]]
        first_own = self.precursors.first_peak[self.precursors.of_transition]
        shift = first_own - (run_counts.cumsum() - run_counts)
        return self.precursors.peaks["stray"].to_numpy()[np.arange(len(experiment.area)) + shift.repeat(run_counts)]


def target_names(experiment: Experiment) -> pd.Series:
    """Along the analytes. One that is listed under several proteins has the same name each time."""
    analytes = experiment.analytes
    names = analytes["modified_sequence"].mask(analytes["modified_sequence"] == "", analytes["peptide"])
    return names.mask(names == "", analytes["name"])


def _judged(experiment: Experiment, peaks: pd.DataFrame) -> pd.DataFrame:
    """`peaks` itself, with the columns that say where each belongs."""
    peaks["is_high"] = _in_high_standards(experiment, peaks)
    _add_usual(peaks)
    _add_expected(peaks)
    _follow_partners(peaks)
    return peaks


def _in_high_standards(experiment: Experiment, peaks: pd.DataFrame) -> pd.Series:
    """The peaks that show where an analyte elutes. Without standards, they are those of its strongest runs."""
    is_standard = (experiment.sample_types == SampleType.STANDARD) & ~experiment.results["excluded"].to_numpy()
    concentration = pd.Series(np.where(is_standard, experiment.concentrations, np.nan)[peaks["result"]])
    has_peak = peaks["time"].notna() & (peaks["area"] > 0)
    concentration = concentration.where(has_peak & (concentration > 0))
    has_standards = concentration.groupby(peaks["precursor"]).transform("count") >= _LEAST_HIGH
    amount = concentration.where(has_standards, peaks["area"].where(has_peak)).groupby(peaks["precursor"])
    wanted = np.maximum(_HIGH_SHARE * amount.transform("count"), _LEAST_HIGH)
    return amount.rank(method="min", ascending=False) <= wanted


def _of_high(peaks: pd.DataFrame, values: pd.Series) -> pd.Series:
    """For each peak, the median of its precursor's values in the high standards."""
    return values.where(peaks["is_high"]).groupby(peaks["precursor"]).transform("median")


def _add_usual(peaks: pd.DataFrame) -> None:
    peaks["usual"] = _of_high(peaks, peaks["time"])
    peaks["usual_width"] = _of_high(peaks, peaks["end"] - peaks["start"])
    peaks["width"] = peaks["usual_width"].fillna(_LEAST_WIDTH + _WIDTH_SHARE * peaks["usual"])
    # An interference in one trace raises the sum, and noise in most of them raises the median.
    by_sum, by_median = (peaks[name] / _of_high(peaks, peaks[name]) for name in ("area", "median_share"))
    peaks["strength"] = np.fmin(by_sum, by_median)


def _add_expected(peaks: pd.DataFrame) -> None:
    """Where each peak belongs by the high standards, and the `tolerance` of that."""
    # The first usual times still hold the shifts of the runs that they come from, which differ between analytes.
    for find_shifts in (median_shifts, median_shifts, run_shifts, run_shifts):
        shift = find_shifts(peaks)
        peaks["usual"] = _of_high(peaks, peaks["time"] - shift.fillna(0.0))
    peaks["aligned"] = shift.notna()
    peaks["expected"] = peaks["usual"] + shift.fillna(0.0)
    # A run that cannot be aligned may be shifted as far as the others are.
    sd = _scatter(peaks, peaks["expected"]).where(peaks["aligned"], _scatter(peaks, peaks["usual"]))
    tolerance = np.maximum(_least_tolerance(peaks), _SDS * sd)
    # A shift is never quite even along the gradient, and a strong peak is seldom the wrong one.
    is_strong = peaks["strength"] > STRONG
    peaks["tolerance"] = tolerance + shift.abs().clip(upper=peaks["width"]).where(is_strong, 0.0).fillna(0.0)


def _scatter(peaks: pd.DataFrame, centre: pd.Series) -> pd.Series:
    """The SD of each precursor's times. All runs tell it if they agree better, as when high standards are wrong."""
    miss = (peaks["time"] - centre).abs()
    in_all_runs = miss.groupby(peaks["precursor"]).transform("median")
    return np.minimum(_of_high(peaks, miss), in_all_runs) / _MEDIAN_DEVIATION


def _least_tolerance(peaks: pd.DataFrame) -> pd.Series:
    """Narrow boundaries miss the analyte sooner, but lie within its flanks up to half the usual width."""
    own_width = (peaks["end"] - peaks["start"]).fillna(peaks["width"])
    return _WIDTHS * own_width.clip(peaks["width"] / 2, peaks["width"])


def _is_far(peaks: pd.DataFrame) -> pd.Series:
    """Wide boundaries that still hold the analyte are not stray."""
    holds_it = peaks["expected"].between(peaks["start"], peaks["end"])
    return ((peaks["time"] - peaks["expected"]).abs() > peaks["tolerance"]) & ~holds_it


def _shifted_with_others(peaks: pd.DataFrame) -> pd.Series:
    """Where runs cannot be aligned, strong peaks that several of them have at one time show a shift of those runs.

    A strong peak at its usual time shows that its run is not one of them.
    """
    is_strong = (peaks["strength"] > STRONG) & peaks["time"].notna()
    is_on_time = (is_strong & ~_is_far(peaks)).groupby(peaks["run"]).transform("any")
    strong = peaks.loc[is_strong & ~peaks["aligned"] & ~is_on_time, ["precursor", "time", "width"]]
    ordered = strong.sort_values(["precursor", "time"])
    is_apart = ~(ordered.groupby("precursor")["time"].diff() < ordered["width"])
    together = ordered.groupby(is_apart.cumsum())["time"].transform("size")
    return (together >= _LEAST_SHIFTED).reindex(peaks.index, fill_value=False)


def _follow_partners(peaks: pd.DataFrame) -> None:
    """A sound peak, such as the internal standard's, tells the time in its own run better than other runs do."""
    times = peaks["time"].groupby(peaks["result"])
    has_partner = times.transform("count") > 1
    is_strong = peaks["strength"] > STRONG
    believed = peaks["time"].notna() & has_partner & (~_is_far(peaks) | _shifted_with_others(peaks))
    # A deuterated label elutes a little earlier, in every run.
    lag = _of_high(peaks, (peaks["time"] - times.transform("median")).where(has_partner)).fillna(0.0)
    candidates = pd.DataFrame(
        {
            "result": peaks["result"],
            "is_weak": ~is_strong,
            "miss": (peaks["time"] - peaks["expected"]).abs(),
            "time": peaks["time"] - lag,
        }
    )
    guides = candidates[believed].sort_values(["is_weak", "miss"], kind="stable").drop_duplicates("result")
    expected = peaks["result"].map(guides.set_index("result")["time"]) + lag
    peaks["by_partner"] = expected.notna()
    peaks["expected"] = expected.fillna(peaks["expected"])
    peaks["tolerance"] = peaks["tolerance"].mask(peaks["by_partner"], _least_tolerance(peaks))


def _stray_results(peaks: pd.DataFrame) -> pd.DataFrame:
    """Skyline gives all labels the same boundaries, so a sound partner's are proposed, and else the usual ones."""
    peaks = peaks[peaks["result"].isin(peaks["result"][peaks["stray"]])]
    stray = peaks[peaks["stray"]]
    by_distance = stray.iloc[(stray["time"] - stray["expected"]).abs().argsort(kind="stable")]
    farthest = by_distance.drop_duplicates("result", keep="last").set_index("result").sort_index()
    sound = peaks[~peaks["stray"] & peaks["start"].notna() & (peaks["strength"] > STRONG)]
    partner = sound.sort_values("strength", kind="stable").drop_duplicates("result", keep="last").set_index("result")
    partner = partner.reindex(farthest.index)
    return farthest[["precursor", "time", "expected", "by_partner"]].assign(
        proposed_start=partner["start"].fillna(farthest["expected"] - farthest["usual_width"] / 2),
        proposed_end=partner["end"].fillna(farthest["expected"] + farthest["usual_width"] / 2),
    )
