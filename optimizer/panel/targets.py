"""What an optimization offers a panel: each analyte's limit and role, and the transitions that it would take."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from core.curves.normalization import standards_of
from core.data.status import Outcome, Status
from core.runtime.arrays import Bools, as_codes, group
from optimizer.edits import NO_EDIT
from optimizer.optimization import Optimization
from optimizer.review.marks import marks_of
from optimizer.review.roles import standard_kind
from optimizer.search.goal import stated_goal
from optimizer.search.result import AnalyteResult


class Targets(NamedTuple):
    """
    Attributes
    ----------
    table : DataFrame
        A row for each of the experiment's analytes; of separate batches, the worst counts.

        - analyte, protein, peptide
        - lloq: the optimized limit; NaN if it has none, or a doubtful one. `status` then says why.
        - flagged, decoy: bool.
        - standard: what kind it is, such as 'an iRT standard'; empty for an analyte.
        - tick: True or False if the user has kept or dropped it, and otherwise None.
        - n_transitions, n_precursors: of those listed, in all labels.
    listed, qualifiers : (transitions,) bool
        Those that are measured if their analyte is, and those of them that are not summed.
    """

    table: pd.DataFrame
    listed: Bools
    qualifiers: Bools

    @classmethod
    def of(cls, optimization: Optimization, limit: str = "lloq") -> "Targets":
        """`limit` is the one that the column `lloq` is to hold."""
        experiment = optimization.experiment
        analytes, transitions = experiment.analytes, experiment.transitions
        quantitative = marks_of(optimization).after
        qualifiers = _qualifiers(optimization) & ~quantitative
        listed = quantitative | qualifiers
        owner = transitions["analyte"].to_numpy()
        names = (transitions[name].to_numpy() for name in ("label", "precursor_charge", "precursor_adduct"))
        precursors = group(owner[listed], *(as_codes(own[listed]) for own in names))
        table = _of_curves(optimization, limit).assign(
            analyte=analytes["name"],
            protein=analytes["protein"],
            peptide=analytes["peptide"],
            decoy=analytes["decoy"],
            n_transitions=np.bincount(owner[listed], minlength=len(analytes)),
            n_precursors=np.bincount(owner[listed][precursors.first], minlength=len(analytes)),
        )
        for normalization in optimization.curves.plan.divisors:
            if normalization.to_standard:  # one label of an analyte can be another's surrogate
                is_needed = experiment.any_transition(standards_of(experiment, normalization))
                table.loc[is_needed & (table["standard"] == ""), "standard"] = "a normalization standard"
        return cls(table, listed, qualifiers)


def _of_curves(optimization: Optimization, name: str) -> pd.DataFrame:
    rows = []
    for index, result in enumerate(optimization.finished):
        status = result.optimized.status
        limit = np.nan if status.outcome is Outcome.DOUBTFUL else result.optimized.limit(name)
        if not (limit > 0 or status.reason):  # it has the other limit
            status = Status.no_limit(f"its curve gives no {name.upper()}")
        tick = optimization.edits.get(index, NO_EDIT).in_panel
        rows.append(
            (limit if limit > 0 else np.nan, str(status), result.flagged, standard_kind(optimization, index), tick)
        )
    table = pd.DataFrame(rows, optimization.curves.analytes, ["lloq", "status", "flagged", "standard", "tick"], object)
    table = table.astype({"lloq": float, "flagged": bool})
    worst = table.sort_values("lloq", ascending=False, na_position="first", kind="stable")
    worst = worst[~worst.index.duplicated()].sort_index()
    ticks = table["tick"].dropna().astype(bool).groupby(level=0).any()
    return worst.assign(tick=[ticks.get(row) for row in worst.index] if len(ticks) else None)


def _qualifiers(optimization: Optimization) -> Bools:
    """In all labels. Several summed transitions qualify each other, but one alone needs others beside it."""
    transitions = optimization.experiment.transitions
    pair, was_quantitative = transitions["pair"].to_numpy(), transitions["quantitative"].to_numpy()
    pairs = [
        pair[row]
        for index, result in enumerate(optimization.finished)
        if result.searched and np.count_nonzero(result.chosen) == 1
        for row in _qualifiers_of(optimization, index, result, was_quantitative)
    ]
    return np.isin(pair, pairs)


def _qualifiers_of(optimization: Optimization, index: int, result: AnalyteResult, was_quantitative: Bools) -> list[int]:
    """Those that the input has as such, or else the best of the dropped ones that the user's settings allow."""
    assert result.ranks is not None
    curve = optimization.curve(index)
    goal = stated_goal(curve, optimization.choice, optimization.edits.get(index, NO_EDIT))
    dropped = [at for at in result.ranks.argsort().tolist() if not result.chosen[at]]
    if optimization.choice.ions == "selective":
        dropped = [at for at in dropped if at not in goal.unselective]
    stated = [at for at in dropped if not was_quantitative[result.rows[at]]]
    allowed = [at for at in dropped if at not in goal.pinned_out]
    has_signal = np.asarray((curve.area[:, curve.standards] > 0).any(axis=1))
    allowed.sort(key=lambda at: (not has_signal[at], at in goal.unselective))
    rows: list[int] = result.rows[stated or allowed[:1]].tolist()
    return rows
