"""What a batch's blanks show, against the response at its LLOQ."""

from collections.abc import Sequence

import numpy as np

from core.analyses.validation.assessment import Batch, Check, Verdict, within
from core.analyses.validation.injections import Injections
from core.curves.settings import STANDARD_ADDITION
from core.data.purposes import Purpose
from core.data.sample_types import SampleType
from core.runtime.arrays import Bools, Floats

_OF_ANALYTE, _OF_STANDARD = 0.2, 0.05
_ENDOGENOUS = "; every blank has as much, so if the analyte is endogenous, this rule cannot be met in that matrix"


def checks(injections: Injections, batch: Batch) -> list[Check]:
    """The carry-over into the blanks that follow the top standard, and the response of all others."""
    if not batch.accepted.any():
        return []
    blanks = batch.runs & injections.blanks & (injections.purpose != Purpose.SELECTIVITY)
    after_top = blanks & _follows_top(injections, batch)
    if np.isnan(injections.curve.order[batch.runs]).any():
        why_not = "the runs have no acquisition times or order"
    else:
        why_not = "no blank follows the top standard"
    return [
        check("carry-over", injections, batch, after_top, why_not),
        check(
            "blanks", injections, batch, blanks & ~after_top, "it has no other blank" if blanks.any() else "it has none"
        ),
    ]


def _follows_top(injections: Injections, batch: Batch) -> Bools:
    follows = np.zeros(len(batch.runs), np.bool_)
    runs = np.flatnonzero(batch.runs)
    if not np.isnan(injections.curve.order[runs]).any():
        sequence = runs[injections.curve.order[runs].argsort(kind="stable")]
        top = injections.x[batch.runs & injections.standards].max()
        is_top = (injections.curve.sample_type == SampleType.STANDARD) & (injections.x >= top)
        follows[sequence[1:]] = is_top[sequence[:-1]]
    return follows


def presence(injections: Injections, batches: Sequence[Batch]) -> list[Check]:
    """The guideline wants a blank beside every curve. Without any, nothing shows that the LLOQ is above them."""
    if not batches or any((batch.runs & injections.blanks).any() for batch in batches):
        return []
    return [Check("blanks", Verdict.NOT_ASSESSED, "no batch has one", essential=True)]


def interference(injections: Injections, batch: Batch) -> Floats:
    """Each run's response, as a share of that at this batch's LLOQ."""
    return _shares(injections, batch, injections.response)


def check(name: str, injections: Injections, batch: Batch, blanks: Bools, why_not: str) -> Check:
    if blanks.any() and injections.curve.endogenous.level and injections.settings.endogenous == STANDARD_ADDITION:
        blanks = blanks & (injections.curve.sample_type == SampleType.SOLVENT)
        why_not = "the matrix holds the analyte, so only a blank of solvent can be judged"
    if not blanks.any():
        return Check(name, Verdict.NOT_ASSESSED, why_not, batch.name)
    share = interference(injections, batch)
    worst = int(np.where(blanks, share, -1).argmax())
    detail = f"{injections.curve.run_names[worst]} has {share[worst]:.1%} of the response at the LLOQ"
    if not within(share[worst], _OF_ANALYTE):
        in_matrix = batch.runs & injections.blanks & (injections.curve.sample_type != SampleType.SOLVENT)
        is_everywhere = name == "blanks" and in_matrix.any() and not within(share[in_matrix], _OF_ANALYTE).any()
        return Check(name, Verdict.FAIL, f"{detail}, and 20% is allowed{_ENDOGENOUS * bool(is_everywhere)}", batch.name)

    # A run typed Blank is the zero sample, which has the internal standard.
    without_standard = blanks & np.isin(injections.curve.sample_type, [SampleType.SOLVENT, SampleType.DOUBLE_BLANK])
    share = np.where(without_standard, np.nan_to_num(_shares(injections, batch, injections.standard_response)), 0)
    worst = int(share.argmax())
    if not within(share[worst], _OF_STANDARD):
        detail = (
            f"{injections.curve.run_names[worst]} has {share[worst]:.1%} of the internal standard, and 5% is allowed"
        )
        return Check(name, Verdict.FAIL, detail, batch.name)
    return Check(name, Verdict.PASS, detail, batch.name)


def _shares(injections: Injections, batch: Batch, response: Floats) -> Floats:
    at_lloq = batch.accepted & (injections.x == injections.x[batch.accepted].min())
    return response / response[at_lloq].mean()
