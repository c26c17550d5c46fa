"""What the transition list carries over from the input, and that Skyline reads its numbers in every language."""

import os
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import skyline_tool
from core.output.files import write_files
from core.output.text import csv_writer
from core.peaks.repairs import Repair
from core.peaks.schedule import input_schedule
from optimizer.edits import with_repaired_peaks
from optimizer.project.read import open_project
from optimizer.project.write import project_writer
from skyline_tool.link.transition_list import transition_list_output, transition_lists
from tests.conftest import ROOT
from tests.skyline_tool.link.test_transition_list import LEVELS, LIST, cells, ion
from tests.support.builders import optimized, report, saved
from tests.support.documents import document

TIME, WINDOW, ENERGY = "Explicit Retention Time", "Explicit Retention Time Window", "Explicit Collision Energy"
SEQUENCE = "PeptideModifiedSequence"
FULL_LIST = "skyline_transition_list_all.csv"


def read(*ions):
    return skyline_tool.read(pd.concat(ions, ignore_index=True))


def listed(experiment):
    """The list of every transition, and its warnings."""
    warnings = []
    every = np.ones(len(experiment.transitions), bool)
    return transition_lists(experiment, every, input_schedule(experiment), warnings.append)[LIST], " ".join(warnings)


def peptide(sequence, label, fragment, precursor_shift=0.0, product_shift=0.0, decimals=6, **columns):
    """A fragment of charge 1 from a precursor of charge 2. The shifts are in daltons."""
    rows = ion(
        sequence,
        round(500.271234 + precursor_shift / 2, decimals),
        round(300.161234 + 100 * int(fragment[1:]) + product_shift, decimals),
        IsotopeLabelType=label,
        FragmentIon=fragment,
        PrecursorCharge=2,
        ProductCharge=1,
        **columns,
    )
    return rows.rename(columns={"Molecule Name": "Peptide Modified Sequence"})


def labelled_pair(sequence, mass, product_shifts, decimals=6):
    light = [peptide(sequence, "light", name, decimals=decimals) for name in product_shifts]
    return light + [peptide(sequence, "heavy", name, mass, shift, decimals) for name, shift in product_shifts.items()]


def test_an_explicit_time_comes_before_the_measured_one_and_that_before_skylines_average():
    ions = [
        ion("Stated", RetentionTime=5.2, AverageMeasuredRetentionTime=5.3, **{TIME: 5.0, WINDOW: 0.8}),
        ion("Measured", RetentionTime=6.2, StartTime=6.1, EndTime=6.9, AverageMeasuredRetentionTime=6.3),
        ion("Bounded", StartTime=7.0, EndTime=7.5),
        ion("Averaged", AverageMeasuredRetentionTime=8.3),
        ion("Unknown", RetentionTime=0, **{WINDOW: 0.8}),
    ]
    table, _ = listed(read(*ions))
    np.testing.assert_array_equal(table[TIME], [5.0, 6.2, 7.25, 8.3, np.nan])
    np.testing.assert_array_equal(table[WINDOW], [0.8, np.nan, np.nan, np.nan, np.nan])


def test_stray_peaks_in_most_runs_do_not_move_the_measured_time():
    table, _ = listed(read(ion(RetentionTime=np.where(LEVELS >= 30, 12.4, 9.0))))
    assert table[TIME].tolist() == [12.4]


def test_the_measured_time_follows_repaired_peaks(tmp_path):
    experiment = read(ion(RetentionTime=9.0, StartTime=8.9, EndTime=9.1))
    optimization = optimized(experiment, method="regression")
    strong = np.flatnonzero(LEVELS >= 30).tolist()
    repairs = [Repair(result, 12.0, 12.5, (experiment.area[result],)) for result in strong]
    optimization.edits = with_repaired_peaks({}, {0: repairs})
    write_files(transition_list_output(optimization, tmp_path).writers(print), [])
    assert cells(tmp_path / LIST)[TIME].tolist() == ["12.25"]


def test_a_project_keeps_these_values_and_an_older_one_does_without(tmp_path):
    source = read(ion(**{TIME: 5.0, WINDOW: 0.8, ENERGY: 20}))
    project_writer(optimized(source, method="regression"))(tmp_path / "a.lloq")
    table, _ = listed(open_project(tmp_path / "a.lloq").experiment)
    assert table[[TIME, WINDOW, ENERGY]].to_numpy().tolist() == [[5.0, 0.8, 20]]
    for version in (1, 2, 3):
        older = open_project(ROOT / f"tests/fixtures/simulated_version_{version}.lloq").experiment
        table, _ = listed(replace(older, transitions=older.transitions.assign(precursor_mz=500.3, product_mz=400.2)))
        assert len(table) == len(older.transitions)
        assert ENERGY not in table


def test_a_transitions_energy_comes_before_its_precursors():
    ions = [
        ion(product_mz=104.1, PrecursorExplicitCollisionEnergy=30, **{ENERGY: 22.5}),
        ion(product_mz=86.1, PrecursorExplicitCollisionEnergy=30, **{ENERGY: "#N/A"}),
        ion("Betacid", PrecursorExplicitCollisionEnergy=0),
    ]
    np.testing.assert_array_equal(listed(read(*ions))[0][ENERGY], [22.5, 30, np.nan])


def test_an_odd_cell_in_these_columns_stops_nothing():
    experiment = read(ion(**{TIME: 5.0, ENERGY: 20}), ion("Betacid", **{TIME: "soon", ENERGY: "inf"}))
    table, _ = listed(experiment)
    np.testing.assert_array_equal(table[[TIME, ENERGY]], [[5, 20], [np.nan, np.nan]])
    assert "soon" in " ".join(experiment.warnings)


@pytest.mark.parametrize("compact", [False, True])
def test_a_document_gives_its_explicit_values_but_no_predicted_energy(tmp_path, compact):
    stated = 'isotope_label="heavy" modified_sequence="ELVISK[+8.0]" collision_energy="19.9"'
    text = document(compact).decode().replace("<precursor ", f"<precursor {stated} ")
    text = text.replace("<peptide ", '<peptide explicit_retention_time="12.5" explicit_retention_time_window="2" ')
    (tmp_path / "a.sky").write_text(text)
    table, warnings = listed(skyline_tool.read(tmp_path / "a.sky"))
    np.testing.assert_array_equal(table[[TIME, WINDOW, ENERGY]], [[12.5, 2, np.nan], [12.5, 2, 27.5]])
    assert table[SEQUENCE].tolist() == ["ELVISK[+8.0]"] * 2
    assert warnings == ""

    (tmp_path / "a.sky").write_text(text.replace("<precursor ", '<precursor explicit_collision_energy="31" '))
    assert listed(skyline_tool.read(tmp_path / "a.sky"))[0][ENERGY].tolist() == [31, 27.5]


def test_a_heavy_row_has_the_sequence_that_the_report_states():
    light = peptide("AC[+57]LDEK", "light", "y3", ModifiedSequence="AC[+57]LDEK")
    heavy = peptide("AC[+57]LDEK", "heavy", "y3", 15.03, 8.01, ModifiedSequence="AC[+57]L[+7]DEK[+8]")
    table, warnings = listed(read(light, heavy))
    assert table[SEQUENCE].tolist() == ["AC[+57]LDEK", "AC[+57]L[+7]DEK[+8]"]
    assert warnings == ""


def test_a_stated_sequence_without_the_label_is_not_believed():
    ions = [*labelled_pair("AC[+57]SDEK", 8.014199, {"y3": 8.014199}), peptide("AC[+57]SDEK", "heavy", "y4", 8.014199)]
    table, _ = listed(read(*(rows.assign(ModifiedSequence="AC[+57]SDEK") for rows in ions)))
    assert table[SEQUENCE].tolist() == ["AC[+57]SDEK", *["AC[+57]SDEK[+8.014199]"] * 2]


@pytest.mark.parametrize(
    ("sequence", "mass", "product_shifts", "decimals", "derived"),
    [
        ("AGSDEFR", 10.008269, {"y3": 10.008269}, 6, "AGSDEFR[+10.008269]"),
        ("AGSDEFR", 10.027228, {"y3": 10.027228}, 6, "AGSDEF[+10.027228]R"),
        ("AGSDEFR", 10.008269, {"y3": 10.008269}, 1, None),
        ("AFSDEGR", 10.008269, {"y3": 10.008269}, 1, "AFSDEGR[+10.008269]"),
        ("AKSDEGK", 8.014199, {"y3": 0.0, "b2": 8.014199}, 6, "AK[+8.014199]SDEGK"),
        ("AGSDKEK", 8.014199, {"y3": 8.014199}, 6, None),
        ("AGSDEGK[+42]", 8.014199, {"y3": 8.014199}, 6, None),
        ("AM[Oxidation (M)]SDK", 6.020129, {"y3": 6.020129}, 4, "AM[Oxidation (M)]SDK[+6.020129]"),
        ("AGSDEGK", 8.97332, {"y3": 3.98814}, 6, None),
    ],
)
def test_a_label_is_derived_only_if_one_residue_explains_every_mz(sequence, mass, product_shifts, decimals, derived):
    table, warnings = listed(read(*labelled_pair(sequence, mass, product_shifts, decimals)))
    sequences = table.groupby("LabelType")[SEQUENCE].agg(set)
    assert sequences.to_dict() == {"light": {sequence}, "heavy": {derived or sequence}}
    assert ("tick their isotope modifications" in warnings) == (derived is None)


def test_fragments_without_a_charge_still_show_the_labelled_residue():
    ions = labelled_pair("AKSDEGK", 8.014199, {"y3": 8.014199, "y4": 8.014199 / 2})
    table, _ = listed(read(*(rows.drop(columns="ProductCharge") for rows in ions)))
    assert table[SEQUENCE].iloc[-1] == "AKSDEGK[+8.014199]"


@settings(max_examples=25)
@given(st.text("GSKRLVF", min_size=6, max_size=9), st.data())
def test_a_derived_label_is_never_on_the_wrong_residue(sequence, data):
    sequence += "K"
    masses = {"K": 8.014199, "R": 10.008269, "L": 7.017164, "V": 6.013809, "F": 10.027228}
    position = data.draw(st.sampled_from([at for at, residue in enumerate(sequence) if residue in masses]))
    mass = masses[sequence[position]]
    lengths = data.draw(st.sets(st.integers(1, 6), min_size=1, max_size=2))
    shifts = {f"y{length}": mass * (position >= len(sequence) - length) for length in lengths}
    table, warnings = listed(read(*labelled_pair(sequence, mass, shifts, data.draw(st.integers(1, 6)))))
    right = f"{sequence[: position + 1]}[+{mass}]{sequence[position + 1 :]}"
    assert table[SEQUENCE].iloc[-1] == (sequence if warnings else right)


def test_peptides_with_further_labels_leave_skyline_to_tell_them_by_mz():
    table, warnings = listed(
        read(peptide("AGSDEK", "light", "y3"), peptide("AGSDEK", "medium", "y3", 6.020129, 6.020129))
    )
    assert "LabelType" not in table
    assert table[SEQUENCE].tolist() == ["AGSDEK", "AGSDEK[+6.020129]"]
    assert "Add medium" in warnings


def test_some_analytes_can_be_listed_with_windows_of_the_callers():
    experiment = read(ion(RetentionTime=5.0), ion("Betacid", RetentionTime=6.0, **{ENERGY: 20}))
    schedule = input_schedule(experiment).loc[[1]].assign(window=1.5)
    table = transition_lists(experiment, np.array([False, True]), schedule, lambda _: None)[LIST]
    assert table[["Molecule Name", TIME, WINDOW, ENERGY]].to_numpy().tolist() == [["Betacid", 6.0, 1.5, 20]]


def test_without_locators_the_full_list_carries_every_mark_as_a_note(tmp_path):
    source = report(2, mix=[("noisy interference", "reference")])
    result = skyline_tool.optimize(source.drop(columns=source.filter(like="Locator").columns), method="regression")
    result.write(tmp_path)
    full = cells(tmp_path / FULL_LIST)
    marks = result.transitions["quantitative"]
    assert not marks.all()
    assert full["ProductMz"].astype(float).tolist() == pytest.approx(result.transitions["product_mz"].tolist())
    assert full["Note"].tolist() == ["" if mark else "non-quantitative" for mark in marks]
    assert full[full["Note"] == ""].drop(columns="Note").reset_index(drop=True).equals(cells(tmp_path / LIST))


def test_the_full_list_goes_once_every_transition_is_kept(lloq, tmp_path):
    with_interference = report(2, mix=[("noisy interference", "reference")])
    for table, drops_any in ((with_interference, True), (ion(), False)):
        source = saved(table, tmp_path / "in.csv")
        assert lloq("optimize", source, "--out", tmp_path / "out", "--method", "regression").status == 0
        assert (tmp_path / "out" / FULL_LIST).exists() == drops_any


@pytest.fixture(scope="module")
def numbers_in(tmp_path_factory):
    """Gives each row's numbers, as Skyline's rules read a list under Mono."""
    if not (shutil.which("mcs") or os.environ.get("LLOQ_REQUIRE_ALL")):
        pytest.skip("needs Mono (Debian: mono-mcs)")
    program = tmp_path_factory.mktemp("mono") / "ListNumbers.exe"
    subprocess.run(["mcs", f"-out:{program}", Path(__file__).with_name("ListNumbers.cs")], check=True)

    def numbers(table, culture):
        path = program.with_name(LIST)
        csv_writer(table)(path)
        printed = subprocess.run(["mono", program, culture, path], check=True, capture_output=True, text=True).stdout
        return [[float(number) for number in line.split("\t")] for line in printed.splitlines()]

    return numbers


@pytest.mark.parametrize("culture", ["en-US", "de-DE", "fr-FR", "tr-TR", "ja-JP"])
def test_skyline_reads_every_number_in_every_language(numbers_in, culture):
    acquisition = {TIME: 12.345, WINDOW: 0.5, ENERGY: -27.5}
    molecule = ion("2,3-Diol; sum", 1250.125, 104.0, PrecursorCharge=-2, ProductCharge=-1, **acquisition)
    assert numbers_in(listed(read(molecule))[0], culture) == [[1250.125, -2, 104, -1, 12.345, 0.5, -27.5]]

    ions = labelled_pair("AC[+57,021]SDEK", 8.014199, {"y9": 8.014199})
    assert numbers_in(listed(read(*(rows.assign(RetentionTime=1.234) for rows in ions)))[0], culture) == [
        [57.021, 500.271234, 1200.161234, 2, 1, 1.234],
        [57.021, 8.014199, 504.278333, 1208.175433, 2, 1, 1.234],
    ]
