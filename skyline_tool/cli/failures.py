"""A run in which no analyte could be computed has failed."""

from collections.abc import Iterable

from core.data.status import Outcome, Status
from core.errors import LloqError
from optimizer.analysis import Optimized


def fail_if_all_failed(statuses: Iterable[Status]) -> None:
    """Decoys and standards are skipped, and do not count."""
    tried = [status for status in statuses if status.outcome is not Outcome.SKIPPED]
    if tried and all(status.outcome is Outcome.ERROR for status in tried):
        raise LloqError(f"Every analyte failed with an error ({tried[0].reason}). Run `lloq doctor`.")


def fail_if_none_optimized(optimized: Optimized) -> None:
    fail_if_all_failed(result.optimized.status for result in optimized.optimization.finished)
