"""A quantification in a few lines."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

from core.analyses.quantification.objections import ABOVE, BELOW, WITHIN_RANGE
from core.analyses.samples.calibrating import BY_SPIKE
from core.analyses.samples.options import RESCALE, STANDARDS, STORED
from core.analyses.validation.assessment import Verdict
from core.data.sample_types import SampleType
from core.errors import counted

if TYPE_CHECKING:
    from core.analyses.samples.quantification import Quantification

_MODES = {
    STANDARDS: "by the batch's own standards",
    RESCALE: "by calibrators that rescale the assay's curve",
    STORED: "by the assay's stored curve",
    BY_SPIKE: "by each sample's spiked label",
    "": "not at all",
}


def summary(quantification: Quantification) -> str:
    panel, samples = quantification.panel, quantification.samples
    unknowns = samples.loc[samples["sample_type"] == SampleType.UNKNOWN.title, ["replicate", "status", "flags"]]
    read = sum(bool(analyte.batches) for analyte in panel)
    batch_count = len(quantification.batch_names)
    lines = [
        f"{quantification.source.name}: {counted(unknowns['replicate'].nunique(), 'sample')} in {batch_count} "
        f"batch{'es' if batch_count > 1 else ''}. Read: {read:,} of the assay's {counted(len(panel), 'analyte')}."
    ]
    status = unknowns["status"]
    within, below, above = (int((status == words).sum()) for words in (WITHIN_RANGE, BELOW, ABOVE))
    flagged = int(((status == WITHIN_RANGE) & (unknowns["flags"] != "")).sum())
    lines.append(
        f"Results within range: {within:,}, of which {flagged:,} flagged. Below the LLOQ: {below:,}. "
        f"Above the ULOQ: {above:,}. None: {len(status) - within - below - above:,}."
    )
    batches = [own for analyte in panel for own in analyte.batches]
    modes = Counter(own.mode for own in batches if own.mode or own.batch.verdict is not Verdict.FAIL)
    if modes:
        ways = (
            f"{_MODES[mode]} ({count:,})" if len(modes) > 1 else _MODES[mode] for mode, count in modes.most_common()
        )
        lines.append(f"Calibrated {', '.join(ways)}.")
    verdicts = Counter(own.batch.verdict for own in batches)
    if verdicts[Verdict.PASS] or verdicts[Verdict.FAIL]:
        lines.append(
            f"By analyte and batch, accepted: {verdicts[Verdict.PASS]:,}. Rejected: {verdicts[Verdict.FAIL]:,}. "
            f"Not assessed: {verdicts[Verdict.NOT_ASSESSED]:,}."
        )
    return "\n".join(lines)
