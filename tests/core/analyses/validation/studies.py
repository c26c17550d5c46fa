"""Small validations whose every error is known. The response is 100 × the concentration."""

import numpy as np
import pandas as pd

import skyline_tool as lloq

LEVELS = (1, 2, 5, 10, 25, 50, 80, 100)
QCS = (1, 3, 40, 80)
#: Five errors with a mean of 0 and an SD of 1.
UNIT_SCATTER = np.array([-1.0, -1, 0, 1, 1])


def run(name, sample_type, nominal=np.nan, reads=None, **more):
    area = 100 * (nominal if reads is None else reads)
    return {"replicate": name, "sample_type": sample_type, "concentration": nominal, "area": area, **more}


def standards(levels=LEVELS, replicates=1, errors=None):
    """`errors` has those of some standards, by name."""
    names = [(f"S{x}{'abcd'[at] * (replicates > 1)}", x) for at in range(replicates) for x in levels]
    return [run(name, "Standard", x, x * (1 + (errors or {}).get(name, 0))) for name, x in names]


def qcs(levels=QCS, replicates=5, bias=None, cv=None):
    """`bias` and `cv` have those of some levels."""
    rows = []
    for x in levels:
        read = x * (1 + (bias or {}).get(x, 0)) * (1 + (cv or {}).get(x, 0.01) * UNIT_SCATTER)
        rows += [run(f"Q{x}_{at}", "QC", x, read[at % 5]) for at in range(replicates)]
    return rows


def study(*batches, timed=False):
    """The runs of each batch are injected in their order, and each batch on a day of its own."""
    frames = []
    for day, rows in enumerate(batches, 1):
        frame = pd.DataFrame(rows).assign(analyte="A", batch=f"B{day}")
        frame["replicate"] = f"B{day}_" + frame["replicate"]
        if timed:
            frame["acquired"] = pd.date_range(f"2025-03-{12 + day} 08:00", periods=len(frame), freq="5min").astype(str)
        frames.append(frame)
    table = pd.concat(frames, ignore_index=True)
    return table if "transition" in table else table.assign(transition="quantifier")


def sound_batch(**of_qcs):
    return [run("Zero", "Blank", reads=0), *standards(), *qcs(**of_qcs)]


def three_batches(first=None, **options):
    """A sound validation, or one whose first batch is as given."""
    sound = sound_batch()
    return lloq.validate(study(first or sound, sound, sound, timed=options.pop("timed", False)), **options)


def verdict(result):
    return result.verdicts["verdict"].item()


def check(result, name, batch="B1"):
    return result.checks.set_index(["check", "batch"]).loc[name, batch]
