"""The file of peak boundaries moves the peak that it means, to the time that it means, in every language."""

import csv
import io
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.readers.load import load
from skyline_tool.link.changes import BOUNDARIES
from skyline_tool.link.changes.base import number_text
from skyline_tool.link.changes.boundaries import minutes_text
from tests.skyline_tool.link.stand_in import Document
from tests.support.builders import report
from tests.support.skyd import skyd

ONE = report(1, transitions=1)
CULTURES = ["en-US", "de-DE", "fr-FR", "tr-TR", "ja-JP"]
NUMBERS = [0, 0.5, 7, 12.34567, 100, 1234.5, 2.5e-5, 3e7, 1.5e15]


@pytest.fixture(scope="module")
def parsed(tmp_path_factory):
    """The numbers that .NET makes of some texts in a culture, as an import of this kind reads them."""
    if not (shutil.which("mcs") or os.environ.get("LLOQ_REQUIRE_ALL")):
        pytest.skip("needs Mono (Debian: mono-mcs)")
    program = tmp_path_factory.mktemp("mono") / "Numbers.exe"
    subprocess.run(["mcs", f"-out:{program}", Path(__file__).with_name("Numbers.cs")], check=True)

    def call(culture, kind, texts):
        printed = subprocess.run(["mono", program, culture, kind, *texts], check=True, capture_output=True, text=True)
        return [float(line) for line in printed.stdout.split()]

    return call


@pytest.mark.parametrize("culture", CULTURES)
def test_every_number_is_read_rightly(parsed, culture):
    assert parsed(culture, "boundary", map(minutes_text, NUMBERS)) == NUMBERS
    assert parsed(culture, "annotation", map(number_text, NUMBERS)) == NUMBERS


def test_a_decimal_point_would_not_be(parsed):
    assert parsed("de-DE", "boundary", ["12.34567"]) == [1234567]


@given(st.floats(0, 1000))
def test_a_time_has_no_separator_and_seven_digits(minutes):
    text = minutes_text(minutes)
    assert not set(text) & set(".,")
    assert float(text) == pytest.approx(minutes, rel=1e-6)


def with_files(files):
    """A report with a run for each of these files. A sample's name follows a bar."""
    rows = ONE[: len(files)].copy()
    rows[["FileName", "SampleName"]] = [file.partition("|")[::2] for file in files]
    return rows


def moved_by_import(rows, experiment):
    """The changes that move each run to a time of its own, and where the runs start in Skyline afterwards."""
    starts = np.arange(len(rows)) + 0.25
    changes = BOUNDARIES.moving(experiment, pd.DataFrame({"start": starts, "end": starts + 0.5}))
    document = Document(rows.assign(StartTime=-1.0))
    document.ImportPeakBoundaries(changes.text())
    return changes, document.report["StartTime"].tolist()


@pytest.mark.parametrize(
    ("files", "starts"),
    [
        (["std_2.5.raw", "std_2.raw", "std_25.raw"], [-1, 1.25, 2.25]),
        (["a.raw", "A.mzML", "b.raw"], [-1, -1, 2.25]),
        (["a_calibrated.raw", "a.raw"], [0.25, 1.25]),
        (["a.wiff|one", "a.wiff|two"], [0.25, 1.25]),
        (["a.wiff|one", "a.wiff|two", "b.raw", "c.wiff|three"], [0.25, 1.25, 2.25, 3.25]),
    ],
)
def test_a_run_is_named_so_that_it_alone_fits_or_not_at_all(files, starts):
    rows = with_files(files)
    changes, found = moved_by_import(rows, load(rows))
    assert found == starts
    assert (f"Move {starts.count(-1)} peak" in changes.caution) == (-1 in starts)


def test_the_chromatograms_give_the_path_that_tells_like_names_apart(tmp_path):
    files = ["std_2.raw", "std_2.5.raw", "STD_2.mzML"]
    (tmp_path / "curve.skyd").write_bytes(skyd(files, [], 14))
    rows = with_files(files)
    changes, found = moved_by_import(rows, load(rows, chromatograms=tmp_path / "curve.skyd"))
    assert (found, changes.caution) == ([0.25, 1.25, 2.25], "")


FILES = st.builds(
    "{}{}{}".format,
    st.sampled_from(["x", "X", "x_2", "y"]),
    st.sampled_from(["", ".5", ".5.1", "5", "_calibrated", ".raw"]),
    st.sampled_from([".raw", ".d", ".wiff|a", ".wiff|b"]),
)


@given(st.lists(FILES, min_size=1, max_size=6, unique=True))
def test_no_row_ever_moves_another_run(files):
    rows = with_files(files)
    changes, found = moved_by_import(rows, load(rows))
    assert all(start in (-1, run + 0.25) for run, start in enumerate(found))
    assert len(found) - found.count(-1) == changes.count


def test_a_name_like_a_formula_stays_as_it_is_with_a_warning():
    rows = with_files(["=1+1.raw", "b.raw"])
    changes, found = moved_by_import(rows, load(rows))
    assert found == [0.25, 1.25]
    assert next(csv.DictReader(io.StringIO(changes.text()), delimiter="\t"))["FileName"] == "=1+1.raw"
    assert "Do not open skyline_peak_boundaries.tsv" in changes.caution
