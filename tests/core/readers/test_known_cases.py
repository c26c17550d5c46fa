"""The shared synthetic inputs that are easy to misread, each with its right result."""

import re
import shlex
from collections.abc import Callable
from typing import NamedTuple

import pandas as pd
import pytest

#: The command, the LLOQ of the first analyte, and what a warning must say ('' if there must be none).
LIMITS = [
    ("report.csv map.csv", 2.98, ""),
    ("reference-is-noise.csv", 3.75, ""),
    ("diann-empty-runs.tsv map.csv", 30, "nothing was identified"),
    ("diann-empty-runs-control.tsv map.csv", 30, ""),
    ("spectronaut-light-heavy.tsv map.csv --normalization none", 5.2, ""),
    ("spectronaut-imputed.tsv map.csv", 37.4, "imputed"),
    ("spectronaut-imputed.tsv map.csv --method precision", 30, "imputed"),
    ("sample-id-empty.csv", 2.98, ""),
    ("slash-names.csv slash-names-map.csv", 3.99, r"(?s)3 runs that the data lack.*\(no concentration\): 3 runs"),
    ("slash-names.csv slash-names-map-lower-case.csv", 2.98, ""),
    ("report.csv map-unit-column.csv", 2.98, "converted from ug/mL to ng/mL"),
    ("calculated-conc.csv", 4.62, "taken from 'Std. Conc', not from 'Conc.'"),
    ("diann-protein-group-varies.tsv map.csv", 5.12, "'P1;P2' is read as 'P1'"),
    ("spectronaut-raw-quantity.tsv map.csv", 3.53, ""),
    ("spectronaut-ms2-quantity.tsv map.csv", 3.53, "normalized across runs"),
    ("report.csv map-hidden-sheet.xlsx", 2.98, ""),
    ("heavy-not-quantitative.csv --method regression --normalization ratio", 1, ""),
    ("chinese-total-area.csv", 2.341, ""),
    ("chinese-quantification.csv", 4.62, "'定量' is not used"),
    ("chinese-normalization.csv", 5.4, ""),
    ("report.csv map-units-in-cells.csv", 2.98, ""),
    ("report.csv map-ratios.csv", 0.00446, "'1:1000'.* is read as 0.001"),
    ("report.csv map-header.csv", 2.98, ""),
    ("report.csv map-name-column.csv", 2.98, ""),
    ("diann-unused-slots.tsv map.csv", 5.12, ""),
    ("diann-no-fragments.tsv map.csv", 3.53, "--export-quant"),
    ("compound-beside-empty-peptide-column.csv", 0.5, ""),
    ("cal-std.csv --column 'concentration=Theoretical Amt'", 0.5, ""),
    ("mixed-decimal-marks.xlsx --column 'concentration=Theoretical Amt'", 0.5, ""),
    ("dilution-column-text.csv", 0.1, "'dilution' is not used"),
]
SLOPES = [
    ("total-area-per-transition.csv", 2073, "add Area"),
    ("spectronaut-total-per-fragment.tsv map.csv", 2074, "add F.PeakArea"),
    ("diann-column-option.tsv map.csv --column area=Ms1.Area", 14516, ""),
    ("diann-no-fragments.tsv map.csv --column area=Precursor.Quantity", 2074, ""),
    ("encyclopedia-normalized.txt map.csv --method regression", 8428, "normalized across runs"),
    ("heavy-not-quantitative.csv --method regression --normalization ratio", 0.5, ""),
]


class Output(NamedTuple):
    warnings: str
    #: Reads one of the result tables, by its name without '.csv'.
    table: Callable


@pytest.fixture
def run(shared, lloq, tmp_path, monkeypatch):
    """Run a command among the cases."""
    monkeypatch.chdir(shared / "cases/reading")

    def call(command):
        status, _, errors = lloq(*shlex.split(command), "--out", tmp_path)
        assert status == 0, errors
        warnings = "\n".join(line for line in errors.splitlines() if line.startswith("Warning"))
        return Output(warnings, lambda name: pd.read_csv(tmp_path / f"{name}.csv"))

    return call


@pytest.mark.parametrize(
    ("column", "command", "value", "warning"),
    [*(("LOQ", *case) for case in LIMITS), *(("slope", *case) for case in SLOPES)],
)
def test_figures(run, column, command, value, warning):
    warnings, table = run(f"fit {command}")
    # A misreading moves a limit by far more than this; test_revision.py pins the method itself.
    assert table("figuresofmerit")[column][0] == pytest.approx(value, rel=0.25 if column == "LOQ" else 0.02)
    if warning:
        assert re.search(warning, warnings)
    else:
        assert warnings == ""


def test_a_reverse_curves_samples_get_no_concentration(run):
    samples = run("optimize reverse-curve-samples.csv").table("samples")
    assert samples["concentration"].isna().all()
    assert samples["status"].str.contains("reverse curve").tolist() == [True, True]


def test_a_maps_dilution_factor_scales_the_sample(run):
    _, table = run("optimize diluted-sample.csv --concentrations map-dilution-factor.csv")
    assert table("samples")["concentration"][0] == pytest.approx(1047, rel=0.02)


def test_a_point_that_may_group_thousands_is_refused(shared, lloq, tmp_path):
    cases = shared / "cases/reading"
    status, _, errors = lloq("fit", cases / "report.csv", cases / "map-thousands-point.csv", "--out", tmp_path)
    assert status == 2
    assert "line 23, column 'Concentration': '1.000' is ambiguous" in errors


@pytest.mark.parametrize("name", ["diann-channels.tsv", "diann-1.8-channels.tsv", "spectronaut-light-heavy.tsv"])
def test_channels_are_one_analyte_whose_partners_follow_its_marks(run, name):
    transitions = run(f"optimize {name} --concentrations map.csv --max-transitions 3").table("transitions")
    assert transitions["analyte"].nunique() == 1
    dropped = transitions[~transitions["quantitative"]]
    assert dropped["label"].nunique() == 2
    assert dropped["fragment_ion"].nunique() == 1
    assert len(dropped) == 2


def test_a_surrogate_named_by_its_key_serves_and_is_an_analyte_too(run):
    analytes = run("optimize surrogate-named-by-inchikey.csv").table("analytes")
    assert dict(zip(analytes["analyte"], analytes["optimized_lloq"], strict=True)) == {"Alphacid": 1, "Betacid": 1}


def test_unnamed_ions_pair_as_in_skyline_with_a_warning(run):
    assert "Drug (184.1 with 107.1)" in run("fit unnamed-ions.csv --method regression").warnings


def test_chinese_names_under_english_headers(run):
    assert run("fit gbk-names.csv").table("figuresofmerit")["peptide"].tolist() == ["咖啡因"]


def test_ions_told_apart_by_their_adducts(run):
    table = run("optimize adduct-without-charge.csv").table
    assert table("analytes")["n_transitions"].tolist() == [2]
    assert table("skyline_transition_list")["Precursor Charge"].tolist() == [-1, -1]
