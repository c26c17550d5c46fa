"""What the user can say about how areas become calibration points."""

from dataclasses import dataclass
from typing import Any

from core.errors import InputError
from core.options import Option

MS_LEVELS = ("auto", "all", "1", "2")
ION_RATIO_WINDOW = Option(
    name="ion_ratio_window",
    label="Ion ratio window",
    kind=float,
    default=0.3,
    help="How far a sample's ion ratios may lie from the standards', as 0.3 or 30%.",
    is_share=True,
    low=0,
    high=1,
)
STANDARD_ADDITION, SURROGATE_MATRIX = "standard-addition", "surrogate-matrix"
ENDOGENOUS = Option(
    name="endogenous",
    label="Endogenous",
    kind=str,
    default=None,
    help="For analytes that the matrix holds by itself. 'standard-addition' estimates that level from the standards, "
    "and reports totals. 'surrogate-matrix' says that the standards are in a matrix without the analyte.",
    choices=(STANDARD_ADDITION, SURROGATE_MATRIX),
)
REFERENCE_CONCENTRATION = Option(
    name="reference_concentration",
    label="Reference concentration",
    kind=float,
    default=None,
    help="How much of the labelled standard the samples hold, in the unit of the concentrations. A reverse curve's "
    "samples are read with it. By default it is the input's IS Spike or Internal Standard Concentration.",
    low=0,
    exclusive=True,
)
#: These change no curve, only how samples are read.
SAMPLE_OPTIONS = (ION_RATIO_WINDOW, ENDOGENOUS, REFERENCE_CONCENTRATION)


@dataclass(frozen=True)
class CurveSettings:
    """The user's choices. 'auto' and None follow the Skyline document where it is known, and otherwise the data.

    Attributes
    ----------
    normalization
        What the summed area is divided by; `normalization.CHOICES` lists the ways.
    analyte_label, reference_label
        The isotope label that follows the concentration, and the one to divide by.
    ms_level
        '1' for precursor ions only, '2' for fragments only, or 'all'.
    separate_batches
        One curve per analyte and batch, instead of pooling the batches.
    keep_non_quantitative
        Transitions that the input marks non-quantitative stay so, and are no candidates.
    keep_faults, kept_findings
        Leave nothing out for any finding, or for the findings with these keys.
    ion_ratio_window
        How far a sample's ion ratios may lie from the standards', as a fraction of those.
    endogenous, reference_concentration
        As their options above say.
    unit
        What the concentrations are in, in place of what the input says. No number is converted.
    """

    normalization: str = "auto"
    analyte_label: str | None = None
    reference_label: str | None = None
    ms_level: str = "auto"
    separate_batches: bool = False
    keep_non_quantitative: bool = False
    keep_faults: bool = False
    kept_findings: tuple[str, ...] = ()
    ion_ratio_window: float = ION_RATIO_WINDOW.default
    unit: str | None = None
    endogenous: str | None = None
    reference_concentration: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "unit", " ".join(str(self.unit or "").split()) or None)
        object.__setattr__(self, "kept_findings", tuple(self.kept_findings))  # a project gives a list
        for option in SAMPLE_OPTIONS:
            object.__setattr__(self, option.name, option.checked(getattr(self, option.name)))
        if str(self.ms_level) not in MS_LEVELS:
            raise InputError(f"The MS level must be one of {', '.join(MS_LEVELS)}, not '{self.ms_level}'.")

    @property
    def on_samples(self) -> dict[str, Any]:
        """The value of each of `SAMPLE_OPTIONS`."""
        return {option.name: getattr(self, option.name) for option in SAMPLE_OPTIONS}
