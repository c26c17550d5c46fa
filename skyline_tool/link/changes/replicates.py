"""The replicates' sample types, concentrations, dilutions and batches, as typed here or given by a map."""

from collections.abc import Sequence

import pandas as pd

from core.data.experiment import Experiment
from core.data.locators import replicate_locator
from core.data.replicate_table import AS_READ, BATCH, CONCENTRATION, DILUTION, TYPE, replicate_table
from core.data.sample_types import SampleType
from core.errors import counted
from optimizer.optimization import Optimization
from skyline_tool.link.changes.base import KEEP, Changes, Kind, as_sent, number_text
from skyline_tool.link.document import OpenDocument
from skyline_tool.link.views import RUNS

#: An import takes these names, and not the ones that Skyline shows.
_SKYLINE_TYPES = {
    SampleType.UNKNOWN.title: "unknown",
    SampleType.STANDARD.title: "standard",
    SampleType.QC.title: "qc",
    SampleType.SOLVENT.title: "solvent",
    SampleType.BLANK.title: "blank",
    SampleType.DOUBLE_BLANK.title: "double_blank",
}
_TYPE, _CONCENTRATION, _BATCH = "property_SampleType", "property_AnalyteConcentration", "property_BatchName"
_DILUTION = "property_SampleDilutionFactor"


class _Replicates(Kind):
    title = "Sample types and concentrations"
    noun = "replicate"
    file_name = "skyline_replicates.csv"

    def wanted(self, optimization: Optimization, indices: Sequence[int] | None) -> Changes:
        experiment = optimization.experiment
        table, runs = _table(experiment), experiment.runs
        before, after = self.as_read(experiment), _values(table, experiment)
        is_known = (before[_TYPE] != "").to_numpy() & (runs["replicate"] != "").to_numpy()
        # Skyline has one row for all files of a replicate.
        is_ambiguous = after.groupby(level=0).transform("nunique").gt(1).any(axis=1).to_numpy()
        is_ambiguous = is_ambiguous | (after[_TYPE] == "").to_numpy()
        is_changed = is_known & self.differs(before, after)
        unsent = (is_changed & is_ambiguous).sum()
        caution = f"Skyline cannot take the values of {counted(unsent, 'run')}, such as those that vary by analyte."
        targets = pd.DataFrame({"Replicate": runs["replicate"].to_numpy(object)}, after.index)
        changes = Changes(self, targets, before, after.mask(after == before, KEEP), caution if unsent else "")
        return changes.of_rows(is_changed & ~is_ambiguous & ~after.index.duplicated())

    def as_read(self, experiment: Experiment) -> pd.DataFrame:
        """Along the runs, before any map or edit."""
        return _values(pd.DataFrame({column: experiment.runs[name] for column, name in AS_READ.items()}), experiment)

    def current(self, document: OpenDocument) -> pd.DataFrame:
        replicates = document.table(RUNS).drop_duplicates("ReplicateName")
        values = {
            _TYPE: replicates["SampleType"].map(_SKYLINE_TYPES).fillna(""),
            _CONCENTRATION: replicates["AnalyteConcentration"].map(as_sent),
            _DILUTION: replicates["SampleDilutionFactor"].map(as_sent).replace("", "1"),
            _BATCH: replicates["BatchName"],
        }
        return pd.DataFrame(values, dtype=object).set_axis(replicates["ReplicateName"].map(replicate_locator))

    def described(self, values: pd.DataFrame) -> pd.Series:
        titles = values[_TYPE].map({name: title for title, name in _SKYLINE_TYPES.items()})
        batches = values[_BATCH].map(lambda batch: batch and f"batch {batch}")
        dilutions = values[_DILUTION].map(lambda factor: "" if factor == "1" else f"diluted {factor}-fold")
        parts = zip(titles.fillna(""), values[_CONCENTRATION], dilutions, batches, strict=True)
        return pd.Series([", ".join(filter(None, own)) for own in parts], values.index, object)


def _table(experiment: Experiment) -> pd.DataFrame:
    return replicate_table(experiment).assign(**{DILUTION: experiment.runs["dilution_factor"]})


def _values(table: pd.DataFrame, experiment: Experiment) -> pd.DataFrame:
    values = {
        _TYPE: table[TYPE].map(_SKYLINE_TYPES).fillna(""),
        _CONCENTRATION: table[CONCENTRATION].map(number_text),
        _DILUTION: table[DILUTION].map(number_text),
        _BATCH: table[BATCH],
    }
    return pd.DataFrame(values, dtype=object).set_axis(experiment.runs["replicate"].map(replicate_locator))


REPLICATES = _Replicates()
