import numpy as np
import pandas as pd
import pytest

from core.data.replicate_table import CONCENTRATION, NAME, TYPE, replicate_table, with_replicate_table
from core.errors import InputError
from core.readers.load import load
from core.readers.maps.name_guessing import guess_from_names
from core.readers.maps.replicate_entry import entered, pasted


def experiment_of(*names):
    return load(pd.DataFrame({"analyte": "A", "transition": "t", "replicate": names, "area": 1.0}))


TABLE = replicate_table(experiment_of("a", "b", "c"))


@pytest.mark.parametrize(
    ("names", "amounts"),
    [
        (["500amol_1", "2p5fmol_1", "10fmol_1", "Blank_1"], [0.5, 2.5, 10, 0]),
        (["std_0.1_r1", "std_1_r2", "std_10_r3", "std_100_r1"], [0.1, 1, 10, 100]),
        (["run1", "run2", "run3", "run4"], [np.nan] * 4),
        (["2x", "5xdil", "20xdil", "40xdil"], [2, 0.2, 0.05, 0.025]),
        (["0526_16_Q1_40xdil_rep1", "0526_28_Q1_nodil_rep1", "0526_36_Q1_5x_rep1", "Blank_2"], [0.025, 1, 5, 0]),
        (["003_MSQC1_1_40dil_1", "015_MSQC1_NoDil_3", "021_MSQC1_x2_3"], [0.025, 1, 2]),
        (["004_QCdil_20dil_1", "011_nodil_2", "017_5conc_2"], [0.05, 1, 5]),
        (["neat", "10x", "100x"], [1, 0.1, 0.01]),
        (["0p5x", "1x", "2x"], [0.5, 1, 2]),
    ],
)
def test_guesses_from_names(names, amounts):
    np.testing.assert_array_equal(guess_from_names(replicate_table(experiment_of(*names)))[CONCENTRATION], amounts)


def test_a_pasted_column_sets_concentrations_and_implies_types():
    table = entered(TABLE, pasted(TABLE, "0\r\n0,5\r\n1,000", 0, CONCENTRATION))
    assert table[TYPE].tolist() == ["Blank", "Standard", "Standard"]
    assert with_replicate_table(experiment_of("a", "b", "c"), table).concentrations.tolist() == [0, 0.5, 1000]
    assert entered(TABLE, [(0, CONCENTRATION, "1,000")], decimal_comma=True)[CONCENTRATION][0] == 1


def test_pasted_names_find_their_runs_in_any_order():
    table = entered(TABLE, pasted(TABLE, "Name\tType\tAmount\nc\tQC\t3\na\tStandard\t1", 1, NAME))
    assert table[TYPE].tolist() == ["Standard", "Unknown", "Quality Control"]
    np.testing.assert_array_equal(table[CONCENTRATION], [1, np.nan, 3])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1\n2\n3\n4", "do not fit"),
        ("1\n2 fmol", "of b must be a number"),
        ("a\t1\nq\t2", "named q"),
        ("-1\n2", "0 or more"),
    ],
)
def test_a_paste_that_is_wrong_anywhere_is_refused_whole(text, message):
    with pytest.raises(InputError, match=message):
        entered(TABLE, pasted(TABLE, text, 0, CONCENTRATION))
