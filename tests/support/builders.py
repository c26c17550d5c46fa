"""Simulated inputs and comparisons that many tests share."""

import numpy as np
import pandas as pd
from hypothesis import strategies as st

from core.curves.curve_set import CurveSet
from core.curves.run_choices import RunChoice
from core.curves.settings import CurveSettings
from core.readers.load import load
from core.simulation.simulation import TRIPLICATES, USUAL_MIX, simulate
from core.simulation.tables import generic_table, skyline_report
from optimizer.edits import Edit
from optimizer.optimization import Optimization
from optimizer.settings import Settings

NOISY = [("noisy interference",)]


def table(count=3, seed=0, mix=USUAL_MIX, transitions=5, x=TRIPLICATES):
    """A simulated generic table of `count` analytes. The arguments are those of `simulate`."""
    return plain(generic_table(simulate(count, seed, mix, transitions, x)))


def report(count=3, seed=0, mix=USUAL_MIX, transitions=5):
    """A simulated Skyline report of `count` peptides."""
    return plain(skyline_report(simulate(count, seed, mix, transitions)))


def plain(frame):
    """Without categories, so that tests can write any text into it."""
    return frame.astype(dict.fromkeys(frame.select_dtypes("category"), object))


def one_signal(x, y, **more):
    """A generic table of one transition, with the areas `y` at the concentrations `x`, and `more` columns."""
    names = {"analyte": "A", "transition": "t", "replicate": [f"r{i}" for i in range(len(x))]}
    return pd.DataFrame({**names, "concentration": x, "area": y, **more})


def saved(frame, path, **how):
    """`path`, once `frame` is saved there as CSV."""
    frame.to_csv(path, index=False, **how)
    return path


def curves_of(source, concentrations=None, **settings):
    return CurveSet(load(source, concentrations), CurveSettings(**settings))


def optimized(source, **settings):
    return Optimization(curves_of(source), Settings(**settings)).run()


def excluded_runs(edit):
    return {choice.run for choice in edit.runs if choice.excluded}


def excluding(*runs, **more):
    return Edit(runs=frozenset(RunChoice(int(run), True) for run in runs), **more)


def assert_same_curves(first, second):
    """The same analytes, concentrations and areas, whatever the transitions and runs are called."""
    assert first.names == second.names
    for one, other in zip(first, second, strict=True):
        np.testing.assert_allclose(other.x, one.x, rtol=1e-12)
        np.testing.assert_allclose(other.area, one.area, rtol=1e-12)
        np.testing.assert_allclose(other.signal(other.everything), one.signal(one.everything), rtol=1e-12)


#: Bytes that mean something to one parser or another.
_TROUBLESOME = [b'"', b"\n", b",", b"\0", b"\xff\xff\xff\x7f", b"-", b"1e999", b"#N/A"]


@st.composite
def damaged(draw, data):
    """`data` with a few stretches overwritten, cut out or repeated, and perhaps cut short."""
    data = bytearray(data)
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(data)))
        size = draw(st.integers(0, 6))
        noise = st.binary(min_size=size, max_size=size)
        repeat = st.just(data[start : start + 40])
        data[start : start + size] = draw(st.one_of(noise, st.sampled_from(_TROUBLESOME), repeat))
    whole = st.none()
    end = draw(st.one_of(whole, whole, st.integers(0, len(data))))
    return bytes(data[:end])
