"""The columns of the table of transitions, and the set behind each limit in it."""

import numpy as np

from core.errors import sentence
from core.methods.standard_span import StandardSpan
from core.runtime.arrays import Bools, Floats, Texts
from gui import help_texts
from gui.widgets.table_model import Column
from optimizer.edits import Edit
from optimizer.review.history import Review
from optimizer.search.evidence import Evidence, with_and_without
from optimizer.search.reasons import in_todays_words
from optimizer.search.result import AnalyteResult, TrialSets
from optimizer.search.sets import as_members

#: The positions of the columns.
QUANTITATIVE, TRANSITION, MZ, PIN, WITH, WITHOUT, SURE, WHY = range(8)
RANK, SINGLE, ACCEPTED, REJECTED, FINAL, STEP = range(8, 14)
OF_EVIDENCE = (MZ, WITH, WITHOUT, SURE, WHY)
OF_STEPS = (RANK, SINGLE, ACCEPTED, REJECTED, FINAL, STEP)
#: These are hidden while they are empty.
OPTIONAL = (MZ, PIN, FINAL)


def of(review: Review, index: int, result: AnalyteResult) -> list[Column]:
    """Those of the evidence are empty until `put_evidence` fills them, which takes a fit for each transition."""
    tips, count = help_texts.COLUMNS, len(result.rows)
    objective = review.optimization.objective
    limit = objective.upper()

    def limits(title: str, values: Floats, tip: str) -> Column:
        return Column(title, values, tips[tip], signs=np.array([result.span.sign_of(own) for own in values], object))

    def texts(values: list[str]) -> Texts:
        return np.array(values, object)

    own = review.optimization.experiment.transitions.iloc[result.rows]
    ranks = np.full(count, np.nan) if result.ranks is None else result.ranks.astype(float)
    unsearched = ["" if result.searched else _phrase(str(result.optimized.status))] * count
    return [
        Column("Quantitative", result.chosen, tips["Quantitative"]),
        Column("Transition", own["name"].to_numpy(object)),
        Column("Product\nm/z", own["product_mz"].to_numpy(float), style="{:.4f}"),
        Column("Pin", texts([_pin_text(review.edit_of(index), row) for row in result.rows.tolist()]), tips["Pin"]),
        limits(f"{limit}\nwith it", np.full(count, np.nan), "With it"),
        limits(f"{limit}\nwithout it", np.full(count, np.nan), "Without it"),
        Column("How sure", texts([""] * count), tips["How sure"]),
        Column("Why", texts(unsearched), tips["Why"]),
        Column("Rank", ranks, tips["Rank"], style="{:.0f}"),
        limits(f"Single\n{limit}", result.trial_limits("single", objective), "Single"),
        limits(f"Accepted\n{limit}", result.trial_limits("accepted", objective), "Accepted"),
        limits(f"Rejected\n{limit}", result.trial_limits("rejected", objective), "Rejected"),
        limits("Final\ncheck", result.trial_limits("refined", objective), "Final check"),
        Column("Step", texts([_phrase(in_todays_words(step)) for step in result.reasons] or unsearched), tips["Step"]),
    ]


def put_evidence(columns: list[Column], evidence: list[Evidence], span: StandardSpan) -> None:
    columns[WITH].missing = columns[WITHOUT].missing = "none"
    for item, own in enumerate(evidence):
        columns[WITH].put(item, own.with_it, span.sign_of(own.with_it))
        columns[WITHOUT].put(item, own.without_it, span.sign_of(own.without_it))
        columns[SURE].put(item, _phrase(own.certainty.value))
        columns[WHY].put(item, _phrase(own.reason))


def set_behind(result: AnalyteResult, item: int, position: int) -> Bools:
    """The set whose limit a cell shows. It is empty for any other cell."""
    count = len(result.rows)
    with_it, without_it = with_and_without(result.chosen, item)
    trials = result.trial_sets.get(item, TrialSets((), ()))
    by_column = {
        WITH: with_it,
        WITHOUT: without_it,
        ACCEPTED: as_members(count, trials.accepted),
        REJECTED: as_members(count, trials.rejected),
        FINAL: result.chosen,
    }
    return by_column.get(position, as_members(count, ()))


def _phrase(text: str) -> str:
    return sentence(text).removesuffix(".")


def _pin_text(edit: Edit, row: int) -> str:
    if row in edit.pinned_in:
        return "in"
    if row in edit.pinned_out:
        return "out"
    return ""
