"""A run's purpose and lot, from a document, a map or the replicate table."""

import pandas as pd

from core.data.purposes import Purpose
from core.data.replicate_table import (
    BATCH,
    CONCENTRATION,
    EDITABLE,
    NAME,
    TYPE,
    columns_in_use,
    replicate_table,
    with_replicate_table,
)
from core.readers.load import load
from core.readers.maps.replicate_entry import entered, pasted
from tests.support.documents import document

RUNS = pd.DataFrame({"analyte": "A", "transition": "t", "replicate": ["a", "b"], "area": 5.0})


def stated(experiment):
    return experiment.runs[["purpose", "lot"]].values.tolist()


def test_a_documents_annotations(tmp_path):
    annotations = b'<annotation name="QC Purpose">stability</annotation><annotation name="Lot">007</annotation>'
    (tmp_path / "a.sky").write_bytes(document().replace(b"</replicate>", annotations + b"</replicate>", 1))
    assert stated(load(tmp_path / "a.sky"))[:2] == [["stability", "007"], ["", ""]]


def test_a_map_wins_where_it_states_one(tmp_path):
    (tmp_path / "map.csv").write_text("replicate,concentration,Purpose,Lot\na,1,matrix effect,01\nb,2,,02\n")
    experiment = load(RUNS.assign(Purpose="stability"), tmp_path / "map.csv")
    assert stated(experiment) == [["matrix effect", "01"], ["stability", "02"]]


def test_a_map_that_gives_a_run_two_purposes_gets_a_warning():
    levels = pd.DataFrame({"replicate": "a", "analyte": ["A", "B"], "concentration": 1, "Purpose": ["qc", "dilution"]})
    experiment = load(pd.concat([RUNS, RUNS.assign(analyte="B")]), levels)
    assert any("give the run 'a' different values of the purpose" in warning for warning in experiment.warnings)


def test_pasted_into_the_replicate_table():
    table = replicate_table(load(RUNS))
    table = entered(table, pasted(table, "b\tQC\t3\t\tbench-top stability\t007", 0, NAME))
    experiment = with_replicate_table(load(RUNS), table)
    assert stated(experiment) == [["", ""], ["bench-top stability", "007"]]
    assert experiment.purposes.tolist() == [Purpose.ACCURACY, Purpose.STABILITY]


def test_their_columns_are_shown_once_there_is_a_qc_or_a_value():
    table = replicate_table(load(RUNS))
    assert columns_in_use(table) == (TYPE, CONCENTRATION, BATCH)
    assert columns_in_use(entered(table, [(0, TYPE, "QC")])) == EDITABLE
    assert columns_in_use(replicate_table(load(RUNS.assign(Lot="7")))) == EDITABLE


def test_their_columns_are_shown_for_qcs_whose_concentrations_differ_by_analyte():
    qcs = pd.concat([RUNS.assign(concentration=1), RUNS.assign(analyte="B", concentration=2)]).assign(sample_type="QC")
    assert columns_in_use(replicate_table(load(qcs))) == EDITABLE
