import pytest

from gui.field_names import with_field_names


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("CV limit (--max-cv) must be a share", "CV limit must be a share"),
        (
            "--max-transitions (2) is below --min-transitions (3).",
            "“Maximum transitions” (2) is below “Minimum transitions” (3).",
        ),
        ("Give a concentration map (--concentrations).", "Give a concentration map under Replicates."),
        ("For totals, set --endogenous to standard-addition.", "For totals, set “Endogenous” to standard-addition."),
        ("Choose one with --column area=HEADER.", "Choose one with the command line's --column area=HEADER."),
        ("Run DIA-NN with --export-quant on a--seed.", "Run DIA-NN with --export-quant on a--seed."),
    ],
)
def test_a_flag_becomes_the_label_of_its_field(message, shown):
    assert with_field_names(message) == shown
