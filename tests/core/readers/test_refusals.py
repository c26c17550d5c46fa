"""Bad input gets a message with the file, the place and the fix; and damaged input never anything else."""

import contextlib
import gzip
import io
import zipfile

import pytest
from hypothesis import given
from hypothesis import strategies as st

import skyline_tool
from core.errors import InputError
from core.readers.load import load
from core.readers.sky.protobuf import read_transitions
from tests.support.builders import damaged, report, table
from tests.support.documents import document, transition_data

HEADER = b"analyte,transition,replicate,concentration,area\n"
REPORT = report(1, transitions=2).to_csv(index=False, lineterminator="\n").encode()
GENERIC = table(1, transitions=2).to_csv(index=False, lineterminator="\n").encode()
WIDE = (
    b"Peptide;Fragment Ion;a Area;b Area;a Analyte Concentration;b Analyte "
    b"Concentration\nAK;y1;1,5;3;1;2\nAK;y2;#N/A;4;1;2\n"
)


def zipped(name, content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(name, content)
    return buffer.getvalue()


def workbook():
    buffer = io.BytesIO()
    table(1, transitions=1)[:6].to_excel(buffer, index=False)
    return buffer.getvalue()


BAD = {
    "empty": (lambda: b"", "empty"),
    "only a header": (lambda: HEADER, "no (data|rows)"),
    "no area": (lambda: b"analyte,transition,replicate,concentration\nA,t,r,1\n", "no column 'area'"),
    "text for a number": (lambda: HEADER + b"A,t,r1,1,5\nA,t,r2,2,five\n", "line 3.*'five'"),
    "negative concentration": (lambda: HEADER + b"A,t,r1,1,5\nA,t,r2,-2,7\n", "line 3"),
    "two areas for one peak": (lambda: HEADER + b"A,t,r1,1,5\nA,t,r2,2,7\nA,t,r1,1,6\n", "line [24]"),
    "points that may group digits": (
        lambda: HEADER + b"A,t,a,1,480\nA,t,b,2,3.050\nA,t,c,3,5.300\nA,t,d,4,10.100\n",
        "line 3.*ambiguous",
    ),
    "no standards": (lambda: HEADER + b"A,t,r1,,5\nA,t,r2,,7\n", "no standards.*r1, r2"),
    "one level": (lambda: HEADER + b"A,t,r1,1,5\nA,t,r2,1,7\n", "one concentration only"),
    "cut inside a row": (lambda: REPORT[:-60], "cut|truncated"),
    "cut gzip": (lambda: gzip.compress(REPORT)[:-200], "cut|truncated"),
    "cut document": (lambda: document()[:-30], "truncated"),
    "cut archive": (lambda: zipped("a.sky", document())[:-30], "truncated"),
    "binary": (lambda: bytes(range(256)) * 8, "not a table"),
    "too many columns": (lambda: b"analyte,area" + b",c" * 200_001 + b"\n1\n", "limit"),
    "an endless line": (lambda: b"a" * (9 * 2**20), "limit"),
    "a gzip that expands without end": (lambda: gzip.compress(HEADER + b"A,t,r,1,5\n" * 6_000_000), "expands"),
    "an archive that does": (lambda: zipped("a.sky", b" " * 2**26), "expands"),
    "deep nesting": (lambda: b"<srm_settings>" + b"<a>" * 100, "nested"),
    "entities": (lambda: b'<!DOCTYPE a [<!ENTITY b "c">]><srm_settings>&b;</srm_settings>', "DOCTYPE"),
}


@pytest.mark.parametrize("name", BAD)
def test_the_message_names_the_file_and_the_cause(tmp_path, name):
    content, cause = BAD[name]
    (tmp_path / "mine.dat").write_bytes(content())
    with pytest.raises(InputError, match=rf"mine\.dat.*({cause})"):
        skyline_tool.optimize(tmp_path / "mine.dat")


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz") / "input"


SAMPLES = {"report": REPORT[:2500], "generic": GENERIC, "wide": WIDE, "plain": document(), "compact": document(True)}
SAMPLES |= {
    "gzip": gzip.compress(GENERIC, mtime=0),
    "workbook": workbook(),
    "parquet": table(1, transitions=1).to_parquet(),
}


@pytest.mark.parametrize("name", SAMPLES)
@given(st.data())
@pytest.mark.thorough
def test_fuzzed_files_are_analysed_or_refused(scratch, name, data):
    scratch.write_bytes(data.draw(damaged(SAMPLES[name])))
    with contextlib.suppress(InputError):
        result = skyline_tool.optimize(load(scratch), jobs=1)
        assert len(result.transitions) >= len(result.analytes) > 0
        assert not result.analytes["status"].str.startswith("error").any()


@given(st.one_of(damaged(transition_data()), st.binary()))
def test_fuzzed_protobuf_is_read_or_refused(data):
    with contextlib.suppress(ValueError):
        assert all(isinstance(peak.area, float) for transition in read_transitions(data) for peak in transition.peaks)
