"""One analyte's result in words. The window and the PDF both ask here, so that they say the same."""

import math
import re
from dataclasses import replace

import numpy as np

from core.data.status import Outcome
from core.errors import sentence
from core.output.plot import number
from optimizer.edits import NO_EDIT, Edit
from optimizer.export.files import edit_by_names
from optimizer.optimization import Optimization
from optimizer.review.concerns import concern_of, ranked_facts
from optimizer.review.roles import standard_kind
from optimizer.review.scope import is_not_taken
from optimizer.search.notes import EDITED_BY_HAND
from optimizer.search.result import AnalyteResult

STANDARD = "standard"
_EDIT_TITLES = {"ticked": "set chosen by hand", "repaired": "peaks repaired"}
#: The status of an earlier project can end so, which says nothing.
_SAME_AT_BEST = re.compile(r"(within (\d+%) over a range) \(at best \2\)")


def status_text(optimization: Optimization, index: int) -> str:
    """Of a finished curve: 'standard', its worst concern, or 'ok'. Keeping or dropping it is no edit of the curve."""
    if standard_kind(optimization, index):
        return STANDARD
    result, edit = optimization.results[index], _users_edit(optimization, index)
    assert result is not None
    concern = concern_of(optimization, index)
    words = [concern.title] if concern else []
    words += [Outcome.SKIPPED.value] if result.optimized.status.outcome is Outcome.SKIPPED else []
    words += ["edited"] if replace(edit, in_panel=None) != NO_EDIT else []
    words += ["not taken"] if is_not_taken(result) else []
    return ", ".join(words) or Outcome.OK.value


def _users_edit(optimization: Optimization, index: int) -> Edit:
    """A change that was not taken is held back by ticks, which are not the user's."""
    result, edit = optimization.results[index], optimization.edits.get(index, NO_EDIT)
    return replace(edit, ticked=NO_EDIT.ticked) if result is not None and is_not_taken(result) else edit


def uloq_text(optimization: Optimization, result: AnalyteResult) -> str:
    """Empty if there is none."""
    sign, uloq = result.span.upper_limit(result.optimized, optimization.method_class.seeks_uloq)
    return sign + number(uloq)


def further_figures(optimization: Optimization, result: AnalyteResult) -> str:
    """What follows the original and the optimized limit: the gain, the interval, the ULOQ and the other limit."""
    span, (low, high) = result.span, result.interval
    other = "lod" if optimization.objective == "lloq" else "lloq"
    parts = []
    if result.expected_gain > 0 and result.gain(optimization.objective) != 1:
        parts.append(f"expected gain {result.expected_gain:.2f}-fold")
    if low > 0 and low != high:
        upper_end = number(high) if math.isfinite(high) else "above the top standard"
        of_what = "" if optimization.objective == "lloq" else " of the LLOQ"
        parts.append(f"95% interval{of_what}: {span.lower_limit_text(low)} to {upper_end}")
    if uloq := uloq_text(optimization, result):
        parts.append(f"ULOQ {uloq}")
    if result.optimized.limit(other) > 0:
        parts.append(f"{other.upper()} {span.lower_limit_text(result.optimized.limit(other))}")
    return " · ".join(parts)


def with_method_title(text: str) -> str:
    """Notes name the default method as the command line does."""
    return text.replace("the method profile", "the method “Error profile”")


def remark_list(result: AnalyteResult) -> list[str]:
    """Why it has no limit, and each fact of its note as a sentence, worst first."""
    status = result.optimized.status
    facts = [_SAME_AT_BEST.sub(r"\1", str(status)) if status.reason else ""]
    facts += [fact.text for fact in ranked_facts(result)]
    return [sentence(with_method_title(fact)) for fact in facts if fact]


def remarks_beside_edits(result: AnalyteResult) -> list[str]:
    """The `remark_list` without what the `edits_text` says better."""
    return [remark for remark in remark_list(result) if remark != sentence(EDITED_BY_HAND)]


def remarks(result: AnalyteResult) -> str:
    """The `remark_list`, one to a line."""
    return "\n".join(remark_list(result))


def edits_text(optimization: Optimization, index: int) -> str:
    """Each edit by name; empty without any."""
    edit = _users_edit(optimization, index)
    if edit == NO_EDIT:
        return ""
    by_kind = edit_by_names(optimization, index, edit)
    parts = [f"{_EDIT_TITLES.get(kind, kind.replace('_', ' '))}: {', '.join(names)}" for kind, names in by_kind.items()]
    return sentence("; ".join(parts))


def precursor_mz(optimization: Optimization) -> np.ndarray:
    """Along the curves: that of each one's first candidate, or NaN."""
    transitions = optimization.experiment.transitions
    first = transitions["precursor_mz"][optimization.curves.candidates].groupby(transitions["analyte"]).first()
    return np.array(first.reindex(optimization.curves.analytes), float)


def protein(optimization: Optimization, index: int) -> str:
    return str(optimization.experiment.analytes["protein"].iat[optimization.curves.analytes[index]])
