"""The settings on points as options, with the choices that one experiment allows."""

from core.curves.settings import SAMPLE_OPTIONS
from core.curves.standards import typed_as_surrogate
from core.data.experiment import Experiment
from core.options import Option


def point_options(experiment: Experiment, normalization: str | None = None) -> list[Option]:
    """`normalization` is the one in use, which stays on offer however it was written."""
    return [
        Option(
            name="normalization",
            label="Normalization",
            kind=str,
            default=None,
            help="What the summed area is divided by. 'auto' follows the Skyline document, or else the data.",
            choices=_normalization_choices(experiment, normalization),
        ),
        *_label_options(experiment),
        Option(
            name="ms_level",
            label="MS level",
            kind=str,
            default=None,
            help="Use precursor (1) or fragment (2) areas only.",
            choices=("all", "1", "2"),
        ),
        Option(
            name="keep_non_quantitative",
            label="Skip non-quantitative transitions",
            kind=bool,
            default=False,
            help="Leave out transitions that are already non-quantitative. They keep that mark.",
        ),
        Option(
            name="keep_faults",
            label="Keep faults",
            kind=bool,
            default=False,
            help="Leave no run or level out for a finding.",
        ),
        Option(
            name="separate_batches",
            label="Separate batches",
            kind=bool,
            default=False,
            help="One curve per batch, instead of pooling them.",
        ),
        *SAMPLE_OPTIONS,
    ]


def _normalization_choices(experiment: Experiment, in_use: str | None) -> tuple[str, ...]:
    choices = ["none"]
    if len(experiment.labels) > 1:
        choices += ["ratio", "simple_ratio"]
    choices += ["global_standards", "tic", "median"]
    analytes = experiment.analytes
    surrogates = analytes["name"][typed_as_surrogate(experiment)]
    choices += [f"surrogate:{name}" for name in surrogates]
    if in_use is not None and in_use != "auto" and in_use not in choices:
        choices.append(in_use)
    return tuple(choices)


def _label_options(experiment: Experiment) -> list[Option]:
    if len(experiment.labels) < 2:
        return []
    labels = tuple(filter(None, experiment.labels))
    return [
        Option(
            name="analyte_label",
            label="Analyte label",
            kind=str,
            default=None,
            help="The isotope label that follows the concentration; heavy in a reverse curve.",
            choices=labels,
        ),
        Option(
            name="reference_label",
            label="Reference label",
            kind=str,
            default=None,
            help="The isotope label to divide by.",
            choices=labels,
        ),
    ]
