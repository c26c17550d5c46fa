"""Which ions are unselective."""

import pandas as pd
import pytest

from core.curves.ions import IMMONIUM, MS1, SHORT_FRAGMENT
from tests.support.builders import curves_of, one_signal


def unselective(names, analyte="ELVISLIVESK", columns=None, **settings):
    """`columns` has further columns, with a value for each name."""
    parts = []
    for position, name in enumerate(names):
        more = {column: values[position] for column, values in (columns or {}).items()}
        parts.append(one_signal([1, 2, 4], [10, 20, 40], **more).assign(analyte=analyte, transition=name))
    return curves_of(pd.concat(parts), **settings)[0].unselective


@pytest.mark.parametrize("analyte", ["ELVISLIVESK", "peptide 7"])
def test_short_fragments_are_told_however_they_are_spelled(analyte):
    short = ["y1", "b1+", "y2++", "b2 -18", "y2-NH3", "y2_1", "2_y2", "y1.3", "b2+ z3", "y2^2"]
    others = ["y3", "y10+", "y12_1", "b21", "2_y11", "y7.2", "b3_214.1", "Y1", "Gly2", "precursor -98"]
    assert unselective([*short, *others], analyte) == dict.fromkeys(short, SHORT_FRAGMENT)


def test_immonium_ions_are_told_by_name_or_mass():
    named = ["Immonium Y", "pY immonium", "Imm(F)", "IH+"]
    assert unselective([*named, "y5", "Ion 1", "TMT-126"]) == dict.fromkeys(named, IMMONIUM)
    masses = {"Product Mz": [120.0808, 129.1315, 120.08, 600.3]}
    assert unselective(["Ion [120.0808]", "TMT-129L", "b3+++", "y5"], columns=masses) == {"Ion [120.0808]": IMMONIUM}


def test_ms1_ions_are_unselective_only_beside_fragments():
    isotopes = ["precursor", "precursor [M+1]"]
    assert unselective([*isotopes, "y5"]) == dict.fromkeys(isotopes, MS1)
    assert unselective(isotopes) == {}
    assert unselective([*isotopes, "y5"], ms_level="1") == {}


def test_a_molecules_fragments_are_selective_whatever_their_names():
    assert unselective(["b1", "b2", "IH", "precursor"], "Aflatoxin") == {"precursor": MS1}
    assert unselective(["y1", "y2", "y3"], "Caffeine", {"Molecule Formula": ["C8H10N4O2"] * 3}) == {}
