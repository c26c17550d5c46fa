"""`lloq linearity` without plots, on 20,000 simulated features × 2 batches × 10 levels, with blanks and samples."""

import numpy as np
import pandas as pd

from benchmarks.timing import LLOQ, process, show


def run(folder, count=20_000):
    rng, amounts = np.random.default_rng(0), np.tile([*3.0 ** np.arange(10), 0, 0, 20, 300, 9000], 2)
    runs = pd.DataFrame({
        "Sample.Identification": [f"run{number}" for number in range(30)], "Batch": np.repeat(["a", "b"], 15),
        "Sample.Type": (["Calibration Standard"] * 10 + ["Blank"] * 2 + ["Sample"] * 3) * 2,
    })  # fmt: skip
    runs["Dilution"] = np.where(runs["Sample.Type"] == "Calibration Standard", amounts, np.nan)
    floor, bend, cv = 10 ** rng.uniform([[-2], [3], [-1.7]], [[1.3], [6], [-0.7]], (3, count))[:, :, None]
    area = 1e4 * (floor + amounts / (1 + amounts / bend)) * rng.lognormal(0, cv, (count, 30))
    area *= np.where(rng.random(area.shape) < 0.02, 0.05, 1)  # dropouts
    features = pd.DataFrame(
        {"Compound": np.char.add("F", np.arange(count).astype(str)).repeat(30), "Area": area.ravel().round()}
    )
    features["Sample.Identification"] = np.tile(runs["Sample.Identification"], count)
    features.to_csv(folder / "features.csv", index=False)
    runs.to_csv(folder / "runs.csv", index=False)
    for flags in ([], ["--as-published"]):
        command = [
            *LLOQ,
            "linearity",
            folder / "features.csv",
            folder / "runs.csv",
            "--out",
            folder / "out",
            "--no-report",
            *flags,
        ]
        seconds, peak = process(*command, repeat=2)
        linear = pd.read_csv(folder / "out/curves.csv")["linear"].mean()
        show(
            " ".join(["linearity", *flags]),
            f"{seconds:.1f} s, {peak:.2f} GB",
            f"target 30 s; {linear:.0%} of curves are linear",
        )
