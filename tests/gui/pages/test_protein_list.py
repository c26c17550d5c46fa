"""The analytes by protein."""

import pandas as pd

from gui.pages.protein_list import BEST, PROTEIN
from tests.support.builders import saved


def test_each_protein_has_its_best_limit_or_a_reason_and_leads_to_its_analytes(user, source):
    frame = pd.read_csv(source)
    flat = frame["Peptide"].isin(frame["Peptide"].unique()[[2, 5]])
    frame["ProteinName"] = flat.map({False: "GOOD", True: "FLAT"})
    analytes = user.open(saved(frame, source)).analytes
    user.click(analytes.by_protein)
    view, listed = analytes.proteins.view, analytes.model.frame()
    proteins = view.table.frame().set_index("Protein or list")
    assert set(listed["Protein"]) == {"GOOD"}
    assert proteins.loc["GOOD"].tolist() == [listed["Optimized LLOQ"].min(), 4, 4, ""]
    assert proteins.loc["FLAT", ["With an LLOQ", "Analytes"]].tolist() == [0, 2]
    assert "flat" in proteins.loc["FLAT", "Why none"]
    user.click_cell(view, 1, PROTEIN)
    assert analytes.model.frame()["Protein"].tolist() == ["FLAT", "FLAT"]
    assert user.session.current in analytes.model.items
    user.session.select(0)
    user.click_header(view, BEST)
    assert view.selected().tolist() == [0]
    assert len(analytes.model.items) == 4
    analytes.filter.setCurrentText("No limit")
    assert view.table.frame()["Protein or list"].tolist() == ["FLAT"]
    analytes.filter.setCurrentText("All")
    user.click(analytes.by_protein)
    assert len(analytes.model.items) == 6

    user.click(analytes.by_protein)
    user.open(saved(frame[["Peptide", "FragmentIon", "ReplicateName", "AnalyteConcentration", "Area"]], source))
    assert not analytes.by_protein.isVisible()
    assert len(analytes.model.items) == 6
