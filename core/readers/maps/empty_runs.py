"""Runs in which a search engine found nothing. Its report lacks them, so only the map tells that they exist."""

from dataclasses import replace

import numpy as np
import pandas as pd

from core.data.chromatogram import PeakTimes
from core.data.experiment import Experiment


def with_empty_runs(experiment: Experiment, new_runs: pd.DataFrame) -> Experiment:
    """The experiment with more runs, in which every area is 0. In it, every analyte must have every run."""
    runs, results = experiment.runs, experiment.results
    blank = {name: np.nan if column.dtype.kind == "f" else "" for name, column in runs.items()}
    new_runs = pd.DataFrame(blank | {"dilution_factor": 1.0} | dict(new_runs.items()))
    analyte_count, run_count = len(experiment.analytes), len(new_runs)
    new_results = pd.DataFrame(
        {
            "analyte": np.arange(analyte_count, dtype=np.int32).repeat(run_count),
            "run": np.tile(np.arange(len(runs), len(runs) + run_count, dtype=np.int32), analyte_count),
            "concentration": np.nan,
            "explicit": False,
            "input_excluded": False,
            "excluded": False,
            "reported": False,
            "signal_to_noise": np.nan,
        }
    )
    texts = results.select_dtypes("category").columns
    results = pd.concat([results.astype(dict.fromkeys(texts, object)), new_results.assign(**dict.fromkeys(texts, ""))])
    results = results.sort_values("analyte", kind="stable", ignore_index=True).astype(dict.fromkeys(texts, "category"))

    def widened(peaks: np.ndarray, fill: float = 0) -> np.ndarray:
        return np.pad(peaks.reshape(-1, len(runs)), ((0, 0), (0, run_count)), constant_values=fill).ravel()

    return replace(
        experiment,
        runs=pd.concat([runs, new_runs], ignore_index=True),
        results=results,
        area=widened(experiment.area),
        truncated=widened(experiment.truncated),
        times=experiment.times and PeakTimes(*(widened(values, np.nan) for values in experiment.times)),
    )
