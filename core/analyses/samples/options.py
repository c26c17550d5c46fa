"""What the user can say about reading samples with an assay."""

from core.curves.settings import SAMPLE_OPTIONS
from core.options import Option

STANDARDS, RESCALE, STORED = "standards", "rescale", "stored"
CALIBRATE = Option(
    name="calibrate",
    label="Calibrate",
    kind=str,
    default=None,
    help="'standards' fits each batch's own, and is the default with four levels in the assay's range. 'rescale' lets "
    "fewer calibrators scale the assay's curve. 'stored' takes that curve as it is, so nothing corrects a drift.",
    choices=(STANDARDS, RESCALE, STORED),
)
OPTIONS = (CALIBRATE, *SAMPLE_OPTIONS)
