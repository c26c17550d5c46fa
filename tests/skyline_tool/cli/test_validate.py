import hashlib
import json

import numpy as np
import openpyxl
import pandas as pd
import pypdf
import pytest

import skyline_tool
from core.simulation.simulation import simulate
from core.simulation.tables import generic_table
from tests.core.analyses.validation.studies import qcs, sound_batch, standards, study
from tests.support.builders import saved


def test_the_files_to_keep_have_the_verdicts_first_and_every_rejection(lloq, tmp_path):
    sound = sound_batch()
    table = study(standards(errors={"S10": 0.5}) + qcs(), sound, sound).assign(analyte="=A1")
    source = saved(table, tmp_path / "study.csv")
    status, summary, _ = lloq("validate", source, "--out", tmp_path / "out", "--title-field", "Study=<PK> 12=a")
    assert status == 0
    assert "Pass (meets these numerical criteria): 1." in summary
    assert "validated" not in summary
    book = openpyxl.load_workbook(tmp_path / "out/validation.xlsx")
    assert book.sheetnames[0] == "Verdicts"
    assert (book["Verdicts"]["A2"].value, book["Verdicts"]["A2"].data_type) == ("=A1", "s")
    rejected = [row for row in book["Calibration"].values if "rejected" in row]
    assert [row[2] for row in rejected] == ["B1_S10"]
    digest = hashlib.sha256(source.read_bytes()).hexdigest()
    assert any(digest in str(row) for row in book["Settings"].values)
    assert json.loads((tmp_path / "out/run.json").read_text())["settings"]["weighting"] == "1/x2"
    pages = [page.extract_text() for page in pypdf.PdfReader(tmp_path / "out/validation.pdf").pages]
    assert all(words in pages[0] for words in ("<PK> 12=a", "Approved by", f"Page 1 of {len(pages)}"))
    assert all(name in "".join(pages) for name in table["replicate"])
    assert "it read +50.0% off" in "".join(pages)


def test_a_project_brings_its_choice_and_is_told_that_its_data_cannot_validate_it(lloq, tmp_path):
    result = skyline_tool.optimize(generic_table(simulate(3, 1, [("noisy interference",)])))
    result.save(tmp_path / "p.lloq")
    assert lloq("validate", tmp_path / "p.lloq", "--out", tmp_path, "--no-report", "--no-workbook")[0] == 0
    verdicts = pd.read_csv(tmp_path / "verdicts.csv")
    assert (verdicts["transitions"].str.count(",") + 1).tolist() == result.analytes["n_chosen"].tolist()
    assert verdicts["reason"].str.contains("chosen on these same data").all()


def test_the_demo_has_passes_failures_and_an_interfered_sample():
    result = skyline_tool.validate(skyline_tool.demo("validation"))
    assert set(result.verdicts["verdict"]) == {"pass", "fail"}
    interfered = result.samples.query("replicate == 'D2_Sample_2'").iloc[0]
    assert (interfered["status"], interfered["ion_ratio"]) == ("within range", "fail")


def test_the_proposed_qc_levels_have_m10s_design_and_about_half_the_lloqs_error():
    simulation = simulate(12, 2, [()])
    rows = skyline_tool.optimize(generic_table(simulation), min_transitions=99).analytes.dropna(subset="qc_lloq")
    assert len(rows) >= 8
    assert (rows["qc_lloq"] > rows["optimized_lloq"]).all()
    assert (rows["qc_low"] / rows["qc_lloq"]).between(2.5, 3 + 1e-9).all()
    assert (rows["qc_medium"] / rows["qc_uloq"]).between(0.3, 0.5).all()
    assert (rows["qc_high"] / rows["qc_uloq"]).between(0.75, 1).all()
    rng, cvs = np.random.default_rng(0), []
    for index, level in rows["qc_lloq"].items():
        truth = simulation.analytes[index]
        cvs.append(truth.inject(rng, np.full(500, level)).area.sum(axis=0).std() / (truth.slope.sum() * level))
    assert np.median(cvs) == pytest.approx(0.1, abs=0.02)


def test_the_report_is_signed_beside_its_verdicts_and_names_a_stated_range(lloq, tmp_path):
    source = saved(pd.concat([study(sound_batch()).assign(analyte=name) for name in "ABC"]), tmp_path / "study.csv")
    (tmp_path / "limits.csv").write_text("analyte,uloq\nB,80\n")
    lloq("validate", source, "--out", tmp_path / "out", "--ranges", tmp_path / "limits.csv", "--no-workbook")
    pages = [page.extract_text() for page in pypdf.PdfReader(tmp_path / "out/validation.pdf").pages]
    assert "Approved by" in pages[0]
    assert "".join(pages).count("Standards used, as stated: 1 to 80.") == "".join(pages).count("Standards used") == 1
