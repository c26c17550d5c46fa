"""The limits within which a panel is chosen."""

from collections.abc import Mapping
from typing import Any

from core.options import Option

SRM, PRM = "srm", "prm"


def _stated_acquisition(document: Mapping[str, Any]) -> str | None:
    return PRM if document.get("targeted_full_scans") else None


MAX_LLOQ = Option(
    name="max_lloq",
    label="Highest LLOQ",
    kind=float,
    default=None,
    help="Leave out the analytes whose LLOQ is higher.",
    low=0,
    exclusive=True,
)
PER_PROTEIN = Option(
    name="per_protein",
    label="Per protein",
    kind=int,
    default=None,
    help="The most analytes of one protein or molecule list.",
    low=1,
)
MAX_CONCURRENT = Option(
    name="max_concurrent",
    label="At one time",
    kind=int,
    default=None,
    help="The most transitions that the instrument may have to measure at one time; for PRM, precursors.",
    low=1,
)
WINDOW = Option(
    name="window",
    label="Window",
    kind=float,
    default=None,
    help="The whole width of each analyte's window, in minutes. By default it follows the peaks' widths and drift.",
    low=0,
    exclusive=True,
)
ACQUISITION = Option(
    name="acquisition",
    label="Acquisition",
    kind=str,
    default=SRM,
    help="'srm' counts transitions, and 'prm' counts precursors. A Skyline document says which it is.",
    choices=(SRM, PRM),
    from_document=_stated_acquisition,
)
OPTIONS = (MAX_LLOQ, PER_PROTEIN, MAX_CONCURRENT, WINDOW, ACQUISITION)
