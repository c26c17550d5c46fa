"""The numbers that this revision of the method gives.

Saved projects and published results name the revision. So whoever changes these numbers must raise `Profile.revision`,
and say what changed in the upgrade note in docs/methods.md. This prints the table anew:

    python -m tests.core.methods.profile.test_revision
"""

from math import nan

import numpy as np
import pytest

import skyline_tool
from core.methods.profile.method import Profile
from core.simulation.analytes import LEVELS
from tests.support.builders import NOISY, table

REVISION = 3
#: The LLOQ, the LOD, the ULOQ and the chosen set.
PINS = {
    "clean": (0.010752, 0.0055569, nan, "t0 t2 t3 t4 t5"),
    "interfered": (0.015333, 0.0079049, nan, "t0 t2 t3"),
    "zeros": (0.079567, 0.05, nan, "t0 t1 t2 t3"),
    "bend": (0.016011, 0.01123, nan, "t0 t1 t3"),
    "saturation": (0.059233, 0.013501, nan, "t0 t1 t2 t3 t4 t5"),
    "reference": (0.056277, 0.023038, nan, "t0 t1 t5"),
    "single injections": (0.020953, 0.011849, nan, "t0 t2 t3"),
    "stated series": (0.019529, 0.0084296, nan, "t0 t1 t3"),
    "per-batch": (0.036437, 0.019979, nan, "t0 t3 t4"),
}


def in_batches(source):
    batch = source["replicate"].str[-1]
    return source.assign(batch=batch, area=source["area"] * batch.map({"1": 0.7, "2": 1, "3": 1.6}))


#: The input and the options.
CASES = {
    "clean": (lambda: table(1, 2, [()], 6), {}),
    "interfered": (lambda: table(1, 3, NOISY, 6), {}),
    "zeros": (lambda: table(1, 7, [(*NOISY[0], "zeros")], 6), {}),
    "bend": (lambda: table(1, 11, [(*NOISY[0], "bend")], 6), {}),
    "saturation": (lambda: table(1, 1, [("saturation",)], 6), {}),
    "reference": (lambda: table(1, 12, [(*NOISY[0], "noisy reference")], 6), {}),
    "single injections": (lambda: table(1, 6, NOISY, 6, LEVELS), {}),
    "stated series": (lambda: table(1, 7, NOISY, 6).assign(series=lambda rows: rows["replicate"].str[-1]), {}),
    "per-batch": (lambda: in_batches(table(1, 6, NOISY, 6)), {"calibrate": "per-batch"}),
}


def outcome(case):
    source, options = CASES[case]
    result = skyline_tool.optimize(source(), validate=False, **options)
    limits = result.analytes.loc[0, ["optimized_lloq", "optimized_lod", "optimized_uloq"]]
    return *limits, " ".join(result.transitions.query("quantitative")["transition"])


def test_the_pins_are_those_of_this_revision():
    assert Profile.revision == REVISION


@pytest.mark.parametrize("case", CASES)
def test_the_limits_and_the_set_are_as_pinned(case):
    *limits, chosen = outcome(case)
    *pinned_limits, pinned_set = PINS[case]
    np.testing.assert_allclose(limits, pinned_limits, rtol=1e-3)
    assert chosen == pinned_set


if __name__ == "__main__":
    for name in CASES:
        lloq, lod, uloq, names = outcome(name)
        print(f'    "{name}": ({lloq:.5g}, {lod:.5g}, {uloq:.5g}, "{names}"),')
