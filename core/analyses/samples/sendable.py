"""The table to send: a row for each unknown, a column for each analyte, and in each cell the value or why not."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from core.analyses.quantification.objections import ABOVE, BELOW, WITHIN_RANGE, Objection
from core.data.sample_types import SampleType
from core.errors import listing
from core.output.plot import with_unit
from core.runtime.arrays import Bools, Floats, Texts

if TYPE_CHECKING:
    from core.analyses.samples.quantification import Quantification

#: No reading is better than to a percent or so.
DIGITS = 3
_OF_RUNS = ["replicate", "batch", "dilution_factor"]
#: These also put in doubt that a sample lies outside the range.
_ALSO_OUTSIDE = (Objection.WEAK_REFERENCE.value, Objection.ENDOGENOUS.value)


class Sendable(NamedTuple):
    """For S unknowns and the A analytes of the panel.

    Attributes
    ----------
    runs : DataFrame of S rows
        Their replicate, batch and dilution factor. The index has their rows among the input's runs.
    analytes : DataFrame of A rows
        Their name as `analyte`, their protein and their unit.
    values : (S, A) float
        The concentrations before dilution; NaN outside the range.
    statuses : (S, A) str
        What stands in the place of a missing value.
    flags : (S, A) str
        The objections to each value, `< LLOQ` and `> ULOQ`, joined by '; '.
    """

    runs: pd.DataFrame
    analytes: pd.DataFrame
    values: Floats
    statuses: Texts
    flags: Texts

    @classmethod
    def of(cls, quantification: Quantification) -> Sendable:
        samples, panel = quantification.samples, quantification.panel
        positions, runs = (samples.index.get_level_values(name) for name in ("position", "run"))
        unknown_runs = np.unique(runs[samples["sample_type"] == SampleType.UNKNOWN.title])
        rows = runs.isin(unknown_runs)
        shape = len(panel), len(unknown_runs)
        values, statuses, flags = (
            samples[name].to_numpy()[rows].reshape(shape).T for name in ("concentration", "status", "flags")
        )
        analytes = [(own.entry.name, own.entry.identity.protein, own.unit) for own in panel]
        return cls(
            samples.loc[rows & (positions == 0), _OF_RUNS].set_axis(unknown_runs),
            pd.DataFrame(analytes, columns=["analyte", "protein", "unit"]),
            values,
            statuses,
            _flags_that_matter(flags, statuses),
        )

    @property
    def cells(self) -> Texts:
        """(S, A): the values as text, and the statuses where there are none."""
        cells, has_value = self.statuses.copy(), ~np.isnan(self.values)
        distinct, position = np.unique(rounded(self.values[has_value]), return_inverse=True)
        cells[has_value] = np.array([value_text(value) for value in distinct.tolist()], object)[position]
        return cells

    def flags_of(self, sample: int) -> str:
        """Such as 'ion ratio off: A, B; weak reference: all'."""
        names, flagged = self.analytes["analyte"].to_numpy(), np.flatnonzero(self.flags[sample] != "")
        by_flag: dict[str, list[str]] = {}
        for at in flagged.tolist():
            for flag in self.flags[sample, at].split("; "):
                by_flag.setdefault(flag, []).append(names[at])
        given = np.count_nonzero(_is_answer(self.statuses[sample]))
        return "; ".join(
            f"{flag}: {'all' if len(own) == given > 2 else listing(own, len(own))}" for flag, own in by_flag.items()
        )


def _is_answer(statuses: Texts) -> Bools:
    return np.asarray((statuses == WITHIN_RANGE) | (statuses == BELOW) | (statuses == ABOVE))


def _flags_that_matter(flags: Texts, statuses: Texts) -> Texts:
    kept, outside = np.where(statuses == WITHIN_RANGE, flags, ""), (statuses == BELOW) | (statuses == ABOVE)
    position, distinct = pd.factorize(flags[outside])
    texts = ["; ".join(flag for flag in own.split("; ") if flag in _ALSO_OUTSIDE) for own in distinct]
    kept[outside] = np.array(texts, object)[position]
    return kept


def rounded(values: Floats) -> Floats:
    """To `DIGITS` significant digits. They are above 0."""
    steps = 10.0 ** (np.floor(np.log10(values)) - DIGITS + 1)
    return np.asarray(np.round(values / steps) * steps)


def value_text(value: float) -> str:
    """With its trailing zeros, and an exponent only where that is far shorter."""
    magnitude = int(np.floor(np.log10(value * (1 + 1e-9))))
    return f"{value:.{max(DIGITS - 1 - magnitude, 0)}f}" if -6 < magnitude < 9 else f"{value:.{DIGITS - 1}e}"


def results(quantification: Quantification) -> pd.DataFrame:
    """If the analytes' units differ, each header has its own."""
    table, unit = Sendable.of(quantification), quantification.unit
    flags = [table.flags_of(sample) for sample in range(len(table.runs))]
    front = table.runs.reset_index(drop=True).assign(unit=unit, flags=flags)
    names = [name if unit else with_unit(name, own) for name, own in table.analytes[["analyte", "unit"]].to_numpy()]
    headers = [f"{name} (analyte)" if name in front else name for name in names]
    return pd.concat([front, pd.DataFrame(table.cells, columns=headers, dtype=object)], axis=1)
