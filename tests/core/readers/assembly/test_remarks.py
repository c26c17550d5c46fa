"""The vendor's result, S/N and flags, and the reasons for exclusions, from every kind of input."""

import numpy as np
import pandas as pd
import pytest

import skyline_tool as lloq
from core.readers.load import load
from optimizer.project.read import open_project
from tests.core.readers.test_component_exports import fixture
from tests.core.readers.test_instrument_exports import read
from tests.support.builders import report

#: One standard with the result 1.25, an S/N of 2.5 and the flag 'low'. A qualifier or standard beside it has others.
#: The last columns are those that a user adds.
ADDED, CELLS = "Purpose,Lot,Exclude,Reason", "stability,L7,x,spilt"
EXPORTS = {
    "generic table": f"""\
analyte,transition,replicate,concentration,area,Calculated Concentration (ng/mL),S/N,Flags,{ADDED}
A,t,c1,1,900,1.25,2.5,low,{CELLS}
""",
    "Skyline report": f"""\
Protein,Peptide,Fragment Ion,Replicate Name,Area,Calculated Concentration,S/N,Flags,{ADDED}
P,AK,y4,c1,900,1.25,2.5,low,{CELLS}
P,AK,y5,c1,90,1.25,2.5,low,{CELLS}
""",
    "MassHunter batch table": f"""\
Sample,,,,,,A Method,A Results,,,,,Qualifier (200.1 -> 80.0) Results,
Name,Type,{ADDED},Exp. Conc.,Area,Calc. Conc.,Final Conc.,S/N,Flags,Area,S/N
c1,Cal,{CELLS},1,900,0.125,1.25,2.5,low,90,40
""",
    "MassHunter compound table": f"""\
Compound Method,,c1,,,,,,,,,
Name,Transition,Name,Type,Area,Final Conc.,S/N,Flags,{ADDED}
A,200.1 -> 80.0,c1,Cal,900,1.25,2.5,low,{CELLS}
""",
    "TargetLynx compound summary": f"""\
Compound 1:  A

,#,Name,Type,Std. Conc,Area,Sec.Area,ng/mL,S/N,Primary Flags,{ADDED}
1,1,c1,Standard,1,900,90,1.25,2.5,low,{CELLS}
""",
    "TraceFinder export": f"""\
Compound,Peak Label,Filename,Theoretical Amt,Area,Calculated Amt,Sample Amt,S/N,Flag Details,{ADDED}
A,T1,c1,1,900,0.125,1.25,2.5,low,{CELLS}
A,T1C1,c1,1,90,0.3,3,40,other,{CELLS}
""",
    "Sciex OS or MultiQuant results table": f"""\
Sample Name,Component Name,Component Type,IS Name,Area,Calculated Concentration,Signal / Noise,Outlier Reasons,{ADDED}
c1,A 1,Quantifiers,D,900,1.25,2.5,low,{CELLS}
c1,A 2,Qualifiers,D,90,3,40,other,{CELLS}
c1,D,Internal Standards,N/A,500,N/A,900,,{CELLS}
""",
    "Analyst results table": f"""\
Sample Name,Analyte Peak Name,Analyte Peak Area,Calculated Concentration (ng/mL),Analyte Signal To Noise,Flags,{ADDED}
c1,A,900,1.25,2.5,low,{CELLS}
""",
    "waters_connect export": f"""\
Injection Name,Compound Name,Response,Quan Ion Transition (m/z),Calculated Concentration,Signal to Noise,Flags,{ADDED}
c1,A,900,413>369,1.25,2.5,low,{CELLS}
""",
    "LabSolutions results": f"""\
ID#,1
Name,A
,Data Filename,Sample Name,Area,Conc.,Std. Conc.,S/N,Mark,{ADDED}
1,c1.lcd,c1,900,1.25,1,2.5,low,{CELLS}
""",
    "MRMhub table": f"""\
feature_name,internal_standard,raw_data_filename,rt_apex,area,Final Conc,S/N,Flags,{ADDED}
A,,c1.mzML,4.6,900,1.25,2.5,low,{CELLS}
""",
}
REMARKS = ["vendor_concentration", "signal_to_noise", "vendor_flags", "excluded", "exclusion_reason"]
TWO_RUNS = pd.DataFrame({"analyte": "A", "transition": "t", "replicate": ["a", "b"], "concentration": 1, "area": 5.0})


@pytest.mark.parametrize("title", EXPORTS)
def test_every_format_has_the_vendors_words_and_the_users_columns(tmp_path, title):
    experiment = read(tmp_path, EXPORTS[title])
    assert experiment.source.format == title
    assert experiment.results[REMARKS].values.tolist() == [[1.25, 2.5, "low", True, "excluded in the input: spilt"]]
    assert experiment.runs[["purpose", "lot"]].values.tolist() == [["stability", "L7"]]


def test_words_in_place_of_a_result_are_a_flag():
    blank = fixture("53-waters-connect.csv").results.iloc[0]
    assert np.isnan(blank["vendor_concentration"])
    assert blank["vendor_flags"] == "Not Detected"


@pytest.mark.parametrize("odd", ["1,234", "1,5", "12 fmol", "1.2.3", "< 0"])
def test_an_odd_result_of_the_vendor_changes_no_area(tmp_path, odd):
    rows = f"A\tt\ta\t1\t1.500\t{odd}\nA\tt\tb\t2\t2.25\t7\n"
    experiment = read(tmp_path, f"analyte\ttransition\treplicate\tconcentration\tarea\tCalc Conc\n{rows}")
    assert experiment.area.tolist() == [1.5, 2.25]
    assert experiment.results["vendor_concentration"][1] == 7


def test_results_that_differ_between_transitions_are_not_shown():
    experiment = load(TWO_RUNS.assign(replicate="a", transition=["t", "u"], **{"Calc Conc": [1.0, 2.0]}))
    assert experiment.results["vendor_concentration"].isna().all()
    assert "the calculated concentration differs" in experiment.warnings[0]


def test_tracefinders_result_of_several_peaks_is_that_of_their_sum(tmp_path):
    header = "Compound,Peak Label,Filename,Area,Calculated Amt\n"
    experiment = read(tmp_path, header + "A,,s,30,3\nA,T1,s,10,1\nA,T2,s,20,2\n")
    assert experiment.results["vendor_concentration"].tolist() == [3]


TWO_UNITS = """\
Compound 1:  A
,#,Name,Type,Std. Conc,Area,ng/mL,Primary Flags
1,1,c1,Standard,1,900,1.25,bbX
2,2,c2,Standard,2,1800,2.5,bb
Compound 2:  B
,#,Name,Type,Std. Conc,Area,pg/mL,Primary Flags
1,1,c1,Standard,10,70,11,MM
2,2,c2,Standard,20,140,22,bb
"""


def test_each_compound_of_targetlynx_has_its_own_unit(tmp_path):
    experiment = read(tmp_path, TWO_UNITS)
    assert experiment.analytes["unit"].tolist() == ["ng/mL", "pg/mL"]
    assert experiment.results["concentration"].tolist() == [1, 2, 10, 20]
    assert experiment.results["vendor_concentration"].tolist() == [1.25, 2.5, 11, 22]


def test_targetlynxs_results_can_be_named_as_the_concentrations(tmp_path):
    (tmp_path / "export.csv").write_text(TWO_UNITS)
    experiment = lloq.read(tmp_path / "export.csv", columns={"concentration": "ng/mL"})
    assert experiment.results["concentration"].tolist() == [1.25, 2.5, 11, 22]


def test_a_programs_own_mark_is_the_reason(tmp_path):
    reasons = read(tmp_path, TWO_UNITS).results["exclusion_reason"].tolist()
    assert reasons == ["marked as not used in the input: TargetLynx's flag X", "", "", ""]


def test_a_reason_alone_excludes_nothing():
    experiment = load(TWO_RUNS.assign(Reason=["spilt", ""]))
    assert not experiment.results["excluded"].any()
    assert "a reason alone ('spilt') excludes nothing" in experiment.warnings[0]


def test_a_map_adds_its_reasons_to_those_of_the_input(tmp_path):
    (tmp_path / "map.csv").write_text("replicate,concentration,Exclude,Reason\na,1,,\nb,2,x,no injection\n")
    reasons = load(TWO_RUNS.assign(Exclude=["x", ""]), tmp_path / "map.csv").results["exclusion_reason"]
    assert reasons.tolist() == ["excluded in the input", "excluded in map.csv: no injection"]


def test_files_with_and_without_results_are_read_together(tmp_path):
    TWO_RUNS.assign(Flags="low", **{"Calc Conc": 2.5}).to_csv(tmp_path / "one.csv", index=False)
    TWO_RUNS.to_csv(tmp_path / "two.csv", index=False)
    results = lloq.read([tmp_path / "one.csv", tmp_path / "two.csv"]).results
    np.testing.assert_array_equal(results["vendor_concentration"], [2.5, 2.5, np.nan, np.nan])
    assert results["vendor_flags"].tolist() == ["low", "low", "", ""]


def test_a_project_keeps_them(tmp_path):
    frame = report(1).drop(columns="ExcludeFromCalibration")
    is_marked = frame["ReplicateName"] == "Std_1fmol_1"
    stated = {"Calc Conc": 1.25, "S/N": 2.5, "Flags": "low", "Exclude": "x", "Reason": "spilt"}
    stated |= {"Purpose": "stability", "Lot": "007"}
    frame = frame.assign(**{name: np.where(is_marked, str(value), "") for name, value in stated.items()})
    lloq.optimize(frame, method="regression", jobs=1).save(tmp_path / "a.lloq")
    experiment = open_project(tmp_path / "a.lloq").experiment
    marked = experiment.results[experiment.results["excluded"]]
    assert marked[REMARKS].values.tolist() == [[1.25, 2.5, "low", True, "excluded in the input: spilt"]]
    assert experiment.runs.loc[marked["run"], ["purpose", "lot"]].values.tolist() == [["stability", "007"]]


def test_a_real_export_flags_every_result_with_a_low_signal_to_noise(data):
    samples = lloq.validate(data / "targetlynx-oxylipins/targetlynx.xlsx").samples
    reported = samples[samples["status"] == "within range"]
    is_low = reported["signal_to_noise"] < 3
    assert is_low.sum() > 50
    assert reported["flags"].str.contains("S/N under 3").tolist() == is_low.tolist()
    assert (reported["concentration"] / reported["vendor_concentration"]).median() == pytest.approx(1, abs=0.02)
