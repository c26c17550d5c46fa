"""What the user can say about a validation."""

from collections.abc import Mapping
from typing import Any

from core.analyses.validation.criteria import GUIDELINE
from core.analyses.validation.rules import REGISTRY
from core.methods.common.options import WEIGHTING
from core.options import Option


def _document_fit(document: Mapping[str, Any]) -> str | None:
    return "quadratic" if document.get("fit") == "quadratic" else None


RULES = Option("rules", "Rules", str, "m10", "Whose criteria to apply.", choices=tuple(REGISTRY))
FIT = Option("fit", "Fit", str, "linear", "Each batch's curve.", ("linear", "quadratic"), from_document=_document_fit)
OPTIONS = (
    RULES,
    FIT,
    WEIGHTING,
    Option(
        name="range",
        label="Range",
        kind=str,
        default="all",
        help="For m10: all the standards, or with auto each analyte's widest range that passes in every batch.",
        choices=("all", "auto"),
    ),
    Option(
        name="tolerance",
        label="Tolerance",
        kind=float,
        default=GUIDELINE.usual,
        help="For m10: how far standards and QCs may be off, as 0.15 or 15%. The LLOQ gets 5 points more.",
        low=0,
        high=1,
        exclusive=True,
        is_share=True,
    ),
    Option(
        name="beta",
        label="Share β",
        kind=float,
        default=0.9,
        help="For accuracy-profile: the share of future results that the tolerance limits are to hold.",
        low=0,
        high=1,
        exclusive=True,
        is_share=True,
    ),
    Option(
        name="limit",
        label="Acceptance limit",
        kind=float,
        default=0.2,
        help="For accuracy-profile: how far the tolerance limits may lie from nominal, as 0.2 or 20%.",
        low=0,
        high=1,
        exclusive=True,
        is_share=True,
    ),
)
#: A report says if one of these is not at its default.
ACCEPTANCE_LIMITS = ("tolerance", "beta", "limit")
#: Without any of the laboratory's own, these are lines to fill in by hand.
USUAL_TITLE_FIELDS = ("Laboratory", "Study", "Method", "Instrument", "Matrix", "Analyst")
