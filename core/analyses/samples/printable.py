"""The table to send as the PDF and the workbook both show it: with ranges, short words, marks and their legend."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from core.analyses.quantification.objections import ABOVE, BELOW, REPORTING, Objection
from core.analyses.samples.quantification import Quantification, ReadAnalyte
from core.analyses.samples.sendable import DIGITS, Sendable, rounded, value_text
from core.curves.calibration import Calibration
from core.runtime.arrays import Floats, Texts

_LETTERS = {
    Objection.CARRY_OVER.value: "c",
    Objection.ENDOGENOUS.value: "e",
    Objection.ION_RATIO.value: "i",
    Objection.MISSING_TRANSITION.value: "m",
    Objection.SPIKE_OUT_OF_RANGE.value: "s",
    Objection.RETENTION.value: "t",
    Objection.WEAK_REFERENCE.value: "w",
}
_SHORT_BY_CAUSE = {
    Objection.REJECTED_BATCH: "rejected",
    Objection.UNCALIBRATED: "no curve",
    Objection.NO_SPIKE: "no spike",
    Objection.LOST_REFERENCE: "IS lost",
    Objection.LIKE_A_BLANK: "carry-over",
    Objection.NO_SIGNAL: "bad peak",
}
#: By status, what fits into a narrow column.
_SHORT = {status: _SHORT_BY_CAUSE.get(causes[0], status) for status, causes in REPORTING.items()}
_NOT_READ = "not read"
_OTHER_FLAG = "*"
#: Limits that are closer than this share look the same in print.
_SAME_LIMIT = 1e-3
NO_SAMPLES = "The input has no samples of the type Unknown, so there are no results to send."


class Printable(NamedTuple):
    """For S unknowns and the A analytes of the panel.

    Attributes
    ----------
    labels
        By their titles, the columns that tell the samples apart.
    head
        By their titles, the rows that tell the analytes apart. None is empty throughout.
    texts : (S, A) str
        The value, or a few words for why there is none.
    marks : (S, A) str
        Such as ' [iw]', to follow the text; empty without flags.
    """

    table: Sendable
    labels: dict[str, list[str]]
    head: dict[str, list[str]]
    texts: Texts
    marks: Texts

    @classmethod
    def of(cls, quantification: Quantification) -> "Printable":
        table = Sendable.of(quantification)
        texts = table.cells
        lacks_value = np.isnan(table.values)
        texts[lacks_value] = [_short(status) for status in table.statuses[lacks_value]]
        ranges = []
        for at, analyte in enumerate(quantification.panel):
            limits = _limits(analyte, table.runs.index)
            ends = _widest(limits, analyte.entry.calibration)
            ranges.append([limit_text(end) for end in ends])
            for status, own, end in zip(
                (BELOW, ABOVE), limits * table.runs["dilution_factor"].to_numpy(), ends, strict=True
            ):
                differs = (table.statuses[:, at] == status) & (np.abs(own / end - 1) > _SAME_LIMIT)
                texts[differs, at] = [f"{status} ({limit_text(value)})" for value in own[differs].tolist()]
        labels = {
            "Sample": table.runs["replicate"].tolist(),
            "Batch": table.runs["batch"].tolist(),
            "Dilution factor": [f"{factor:g}" for factor in table.runs["dilution_factor"]],
        }
        head = {
            "Analyte": table.analytes["analyte"].tolist(),
            "Protein": table.analytes["protein"].tolist(),
            "Unit": [unit or "not stated" for unit in table.analytes["unit"]],
            "LLOQ": [low for low, _ in ranges],
            "ULOQ": [high for _, high in ranges],
        }
        marks = np.vectorize(_mark, otypes=[object])(table.flags)
        return cls(table, _filled(labels), _filled(head), texts, marks)

    @property
    def flag_legend(self) -> str:
        """Of the marks that occur."""
        flags = {flag for own in set(self.table.flags.ravel()) if own for flag in own.split("; ")}
        entries = sorted(f"[{_LETTERS.get(flag, _OTHER_FLAG)}] {flag}" for flag in flags)
        return f"Flags: {'; '.join(entries)}." if flags else "No result is flagged."

    @property
    def notes(self) -> list[str]:
        """How to read the numbers, and the short words that occur."""
        notes = [f"Concentrations have {DIGITS} significant digits, and include the dilution factor."]
        texts = set(self.texts.ravel())
        if any(text.startswith((f"{BELOW} (", f"{ABOVE} (")) for text in texts):
            notes.append("A limit in brackets is that sample's own, from its dilution or its batch's narrower range.")
        statuses = set(self.table.statuses.ravel())
        meanings = [
            f"'{short}': {status}" for status, short in _SHORT.items() if short != status and status in statuses
        ]
        return [*notes, f"{'; '.join(meanings)}."] if meanings else notes


def _filled(lines: dict[str, list[str]]) -> dict[str, list[str]]:
    """Without those that are empty throughout, except the first."""
    return {title: texts for at, (title, texts) in enumerate(lines.items()) if at == 0 or any(texts)}


def _short(status: str) -> str:
    return _SHORT.get(status, _NOT_READ if status.startswith(_NOT_READ) else status)


def _mark(flags: str) -> str:
    letters = sorted({_LETTERS.get(flag, _OTHER_FLAG) for flag in flags.split("; ")})
    return f" [{''.join(letters)}]" if flags else ""


def limit_text(value: float) -> str:
    """With the digits of a result; nothing for NaN."""
    return value_text(float(rounded(np.array(value)))) if value > 0 else ""


def _limits(analyte: ReadAnalyte, runs: pd.Index) -> Floats:
    """Shape (2, S): each sample's LLOQ and ULOQ as injected; NaN where its batch gives no results."""
    limits = np.full((2, len(runs)), np.nan)
    for own in analyte.batches:
        if own.batch.lloq > 0:
            samples = runs.get_indexer(pd.Index(own.readings.curve.runs))
            limits[:, samples[samples >= 0]] = np.array(own.readings.range)[:, samples >= 0]
    return limits


def _widest(limits: Floats, stored: Calibration) -> tuple[float, float]:
    """The assay's range, if no sample has one."""
    if np.isnan(limits).all():
        return (stored.lloq, stored.upper_end) if stored.has_range else (np.nan, np.nan)
    return np.fmin.reduce(limits[0]), np.fmax.reduce(limits[1])


def for_readers(table: pd.DataFrame, quantification: Quantification) -> pd.DataFrame:
    """A result table with plainer names. If the analytes' units differ, no header can hold one, so each row does."""
    table = table.rename(columns={"accepted": "standards_accepted", "rejected": "standards_rejected"})
    units = {analyte.entry.name: analyte.unit for analyte in quantification.panel}
    if quantification.unit or "unit" in table or not any(units.values()):
        return table
    return table.assign(unit=table["analyte"].map(units))
