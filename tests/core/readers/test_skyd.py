"""The chromatogram file: its versions, its damage, and Skyline's own areas."""

import pickle
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings

import skyline_tool
from core.data.chromatogram import ChromatogramError, MeasuredPoints, Trace
from core.peaks.integration import integrate
from core.readers.load import load
from core.readers.skyd.resample_kernel import resample
from core.readers.skyd.store import SkydFile
from tests.support.builders import damaged
from tests.support.documents import document
from tests.support.skyd import Group, skyd

TIMES = 1 + np.arange(6) / 8
PEAK = [2, 4, 10, 6, 3, 1]
GROUPS = [Group(0, 500.25, [600.3], TIMES, [[7] * 6]), Group(1, 500.25, [600.3, 700.4], TIMES, [PEAK, PEAK[::-1]])]
FILES = ["a.raw", "β 2.raw"]


def groups_in(path, content, file="β 2.raw"):
    path.write_bytes(content)
    return list(SkydFile(path).groups(file, "", 500.25))


@pytest.mark.parametrize("version", [11, 14, 17, 18, 19, 20])
def test_a_precursors_traces_in_one_file(tmp_path, version):
    (group,) = groups_in(tmp_path / "a.skyd", skyd(FILES, GROUPS, version))
    assert group.product_mz.tolist() == [600.3, 700.4]
    assert [trace.intensities.tolist() for trace in group.traces] == [PEAK, PEAK[::-1]]
    assert group.traces[0].times.tolist() == TIMES.tolist()


def test_a_pickled_file_still_gives_its_traces(tmp_path):
    path = tmp_path / "a.skyd"
    path.write_bytes(skyd(FILES, GROUPS))
    (group,) = pickle.loads(pickle.dumps(SkydFile(path))).groups("β 2.raw", "", 500.25)
    assert group.traces[0].intensities.tolist() == PEAK


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (skyd(FILES, GROUPS, 21, needs=20), "newer than this tool"),
        (skyd(FILES, GROUPS)[:-30], "truncated"),
        (b"", "damaged"),
    ],
    ids=["newer", "truncated", "empty"],
)
def test_a_file_that_cannot_be_read_says_why(tmp_path, content, said):
    with pytest.raises(ChromatogramError, match=f"a.skyd .*{said}"):
        groups_in(tmp_path / "a.skyd", content)


@pytest.mark.parametrize("version", [11, 14, 18])
def test_damage_gives_a_message_or_traces(tmp_path, version):
    @settings(max_examples=300)
    @given(damaged(skyd(FILES, GROUPS, version)))
    def check(content):
        try:
            groups = groups_in(tmp_path / "a.skyd", content)
        except ChromatogramError as error:
            message = str(error)
        else:
            message = "a.skyd"
            assert all(len(trace.times) == len(trace.intensities) for group in groups for trace in group.traces)
        assert "a.skyd" in message

    check()


def test_a_file_that_skyline_wrote_anew_is_read_anew(tmp_path):
    path = tmp_path / "a.skyd"
    path.write_bytes(skyd(FILES, GROUPS))
    store = SkydFile(path)
    assert len(list(store.groups("a.raw", "", 500.25))) == 1
    (tmp_path / "new").write_bytes(skyd(FILES, GROUPS[1:]))
    (tmp_path / "new").replace(path)
    assert list(store.groups("a.raw", "", 500.25)) == []


def test_a_document_finds_its_chromatograms_beside_it_or_in_its_archive(tmp_path):
    (tmp_path / "a.sky").write_bytes(document())
    assert load(tmp_path / "a.sky").chromatograms is None
    (tmp_path / "a.skyd").write_bytes(skyd(FILES, GROUPS))
    with zipfile.ZipFile(tmp_path / "b.sky.zip", "w") as archive:
        archive.writestr("b.sky", document())
        archive.writestr("b.skyd", skyd(FILES, GROUPS))
    for name in ("a.sky", "b.sky.zip"):
        assert len(list(load(tmp_path / name).chromatograms.groups("a.raw", "", 500.25))) == 1


def test_the_area_lies_above_the_lower_end_and_is_in_seconds():
    trace = Trace(TIMES, np.array(PEAK, float))
    # Above 2, by trapezoids from the first point to the fifth: 0/2 + 2 + 8 + 4 + 1/2.
    assert integrate(trace, 1.02, 1.48) == 14.5 * 7.5
    assert np.isnan(integrate(trace, 1.0, 1.05))


def test_a_triggered_run_has_no_background_and_ends_with_its_interval():
    measured = MeasuredPoints(TIMES, np.full(6, 10.0), np.array([1.0]), np.array([1.3]))
    assert integrate(Trace(TIMES, np.full(6, 10.0), measured), 1.1, 1.5) == pytest.approx(10 * 0.2 * 60)


def test_resampling_drops_the_points_that_it_passes_over():
    times, grid = np.array([0, 0.4, 0.6, 1.5, 2.0]), np.arange(3.0)
    assert resample(times, np.array([0, 50, 90, 30, 8.0]), grid, False).tolist() == [0, 20, 8]


def test_inferred_zeroes_fill_a_gap():
    assert resample(np.array([1.0, 6.0]), np.array([8.0, 6.0]), np.arange(7.0), True).tolist() == [0, 8, 0, 0, 0, 3, 0]


def test_every_area_of_the_public_documents_is_reproduced(data):
    tables = [skyline_tool.peaks(path).peaks.dropna(subset="area") for path in data.glob("sky-documents/*.sky.zip")]
    assert sum(map(len, tables)) == 2379
    for table in tables:
        np.testing.assert_allclose(table["reintegrated_area"], table["area"], rtol=1e-5, atol=1e-6)
