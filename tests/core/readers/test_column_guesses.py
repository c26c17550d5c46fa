import shlex

import numpy as np
import pandas as pd
import pytest

from core.readers.column_guesses import Preview, column_flags, guessed_roles
from core.readers.read import open_source

FIELDS = ("analyte", "replicate", "sample_type", "transition", "concentration", "area")


def table(headers):
    """With columns that must not be taken: a row number, a time, a height and a back-calculated concentration."""
    random = np.random.default_rng(0)
    rows = [
        (name, f"inj{level}_{copy}", "Standard" if level else "Blank", ion, level, 40 + 900 * level)
        for name in ("Koffein", "Theobromin")
        for ion in ("195>138", "195>110")
        for level in (0, 1, 2, 5, 10, 50, 100)
        for copy in (1, 2)
    ]
    frame = pd.DataFrame(rows, columns=headers)
    noise = random.normal(1, 0.03, len(frame))
    frame[headers[5]] *= noise
    decoys = {"n": range(len(frame)), "t": 4 * noise, "h": frame[headers[5]] / 7, "c": frame[headers[4]] * noise}
    return pd.concat([pd.DataFrame(decoys), frame], axis=1)


@pytest.mark.parametrize(
    "headers",
    [
        ("Substanz", "Probe", "Probenart", "Übergang", "Sollkonzentration", "Fläche"),
        ("Composé", "Échantillon", "Genre", "Voie", "Teneur", "Aire du pic"),
        ("V1", "V2", "V3", "V4", "V5", "V6"),
    ],
)
def test_foreign_and_meaningless_headers_are_guessed(headers):
    assert guessed_roles(Preview.of(open_source(table(headers)))) == dict(zip(FIELDS, headers, strict=True))


def test_a_standard_or_a_calculated_value_is_not_taken_for_the_analytes():
    frame = table(("cmpd", "vial", "V3", "V4", "std_conc_x", "pk_area")).rename(columns={"c": "calc_conc"})
    frame.insert(0, "istd_pk_area", frame["pk_area"] * 3)
    guesses = guessed_roles(Preview.of(open_source(frame)))
    assert (guesses["area"], guesses["reference_area"]) == ("pk_area", "istd_pk_area")
    assert guesses["concentration"] == "std_conc_x"


def test_known_headers_are_not_named_again():
    preview = Preview("a.csv", {"Peptide": ["PEPK"], "Total Area": ["5"], "Lauf": ["a"]})
    chosen = {"analyte": "Peptide", "area": "Total Area", "replicate": "Lauf"}
    assert preview.columns_to_name(chosen) == {"replicate": "Lauf"}


def test_flags_are_quoted():
    flags = column_flags({"area": 'Peak "A" [cps]', "analyte": "x"})
    assert shlex.split(flags) == ["--column", 'area=Peak "A" [cps]', "--column", "analyte=x"]
