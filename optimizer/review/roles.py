"""What each curve is for from now on: an analyte to measure, one that is dropped, or a standard."""

from core.data.status import Outcome
from optimizer.edits import MARKED_STANDARD, NO_EDIT
from optimizer.optimization import Optimization

CONSTANT = "a constant standard"


def standard_kind(optimization: Optimization, index: int) -> str:
    """Such as 'an iRT standard'; empty for an analyte or a decoy. The user's mark overrules the input and the data."""
    curves = optimization.curves
    analyte, stated = curves.analytes[index], optimization.edits.get(index, NO_EDIT).standard
    problem = curves.plan.analytes.problem[analyte]
    if stated is not None:
        return MARKED_STANDARD.reason if stated else ""
    if problem is not None and problem.outcome is Outcome.SKIPPED:
        return "" if curves.is_decoy[analyte] else problem.reason
    return CONSTANT if optimization.screening.is_constant[analyte] else ""


def is_kept(optimization: Optimization, index: int) -> bool:
    """Unless the user says otherwise, everything but a decoy is."""
    stated = optimization.edits.get(index, NO_EDIT).in_panel
    return not optimization.curves.is_decoy[optimization.curves.analytes[index]] if stated is None else stated
