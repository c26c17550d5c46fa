"""The linear range of an optimization's chosen transitions."""

from collections.abc import Mapping
from typing import Any

from core.linearity.assessment import Assessment
from core.work import Progress, no_progress
from optimizer.run import Optimization


def assess_chosen(
    optimization: Optimization, options: Mapping[str, Any], progress: Progress = no_progress
) -> Assessment:
    """It uses the sets as they are now, and leaves out the standards that the user excluded."""
    results = list(optimization.finished)
    return Assessment(
        optimization.curves, options, lambda index: (optimization.curve(index), results[index].chosen), progress
    )
