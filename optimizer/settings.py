"""What the user can set about the choice of transitions."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from core.errors import InputError
from core.methods import DEFAULT, method_class
from core.options import Option

OBJECTIVE = Option(
    name="objective",
    label="Objective",
    kind=str,
    default=None,
    help="The limit to lower: the LLOQ, or the LOD.",
    choices=("lloq", "lod"),
)
MIN_TRANSITIONS = Option(
    name="min_transitions",
    label="Minimum transitions",
    kind=int,
    default=3,
    help="Keep at least this many.",
    low=1,
    high=10_000,
)
MAX_TRANSITIONS = Option(
    name="max_transitions",
    label="Maximum transitions",
    kind=int,
    default=None,
    help="Keep at most this many.",
    low=1,
    high=10_000,
)
IONS = Option(
    name="ions",
    label="Ions",
    kind=str,
    default="all",
    help="With selective, leave out y1, y2, b1, b2, immonium ions, and MS1 ions where there are fragments.",
    choices=("all", "selective"),
)
REFINE = Option(
    name="refine",
    label="Final check",
    kind=bool,
    default=None,
    help="The final check tries other sets until none is better. On by default for the profile method.",
)
VALIDATE = Option(
    name="validate",
    label="Validate the gain",
    kind=bool,
    default=None,
    help="Choose without each replicate series and judge on it. On by default for the profile method.",
)
CHOICE_OPTIONS = (OBJECTIVE, MIN_TRANSITIONS, MAX_TRANSITIONS, IONS, REFINE, VALIDATE)


@dataclass(frozen=True)
class Choice:
    """The `CHOICE_OPTIONS` as they are used, with nothing left to the method. `Settings` describes each."""

    objective: str
    min_transitions: int
    max_transitions: int | None
    refine: bool
    validate: bool
    ions: str


@dataclass(frozen=True)
class Settings:
    """How transitions are to be chosen. A value that cannot be used raises InputError.

    Attributes
    ----------
    method
        The name of the method that judges the sets.
    options
        The method's own options, as far as the user gave them.
    objective
        The limit to lower, 'lloq' or 'lod'. None leaves it to the method.
    min_transitions, max_transitions
        How many transitions each analyte keeps. None is no maximum.
    refine
        Whether to add the final check. None leaves it to the method.
    validate
        Whether to measure the gain on left-out replicates. None leaves it to the method.
    ions
        'all', or 'selective' to leave the unselective ions out.
    """

    method: str = DEFAULT
    options: Mapping[str, Any] = field(default_factory=dict)
    objective: str | None = None
    min_transitions: int = MIN_TRANSITIONS.default
    max_transitions: int | None = None
    refine: bool | None = None
    validate: bool | None = None
    ions: str = IONS.default

    def __post_init__(self) -> None:
        for option in CHOICE_OPTIONS:
            checked = option.checked(getattr(self, option.name))
            object.__setattr__(self, option.name, checked)  # the class is frozen
        limits = method_class(self.method).limits
        if self.objective is not None and self.objective not in limits:
            raise InputError(f"{self.method} defines no {self.objective.upper()}. Use --objective {limits[0]}.")
        if self.max_transitions is not None and self.max_transitions < self.min_transitions:
            raise InputError(
                f"--max-transitions ({self.max_transitions}) is below --min-transitions "
                f"({self.min_transitions}). Change one."
            )

    @property
    def choice(self) -> Choice:
        """The choice options with the method's defaults filled in."""
        method = method_class(self.method)
        return Choice(
            objective=self.objective or method.limits[-1],
            min_transitions=self.min_transitions,
            max_transitions=self.max_transitions,
            refine=method.thorough if self.refine is None else self.refine,
            validate=method.thorough if self.validate is None else self.validate,
            ions=self.ions,
        )

    @property
    def resolved(self) -> dict[str, Any]:
        """`choice`, by the name of each option."""
        return asdict(self.choice)
