"""Which rows of one reading of a document are which in a later one."""

from functools import cached_property

import numpy as np
import pandas as pd

from core.data.experiment import Experiment
from core.runtime.arrays import Ints

#: In place of the row of something that the later reading lacks.
GONE = -1
#: Reports in the user's language round m/z to four decimals.
_MZ_TOLERANCE = 1e-3


class Counterparts:
    """Each array runs along a table of `old`, and holds rows of the same table of `new`, or GONE."""

    def __init__(self, old: Experiment, new: Experiment) -> None:
        self.old, self.new = old, new

    @cached_property
    def transitions(self) -> Ints:
        """A locator can pass to another transition when one is deleted, so the m/z must agree too."""
        old, new = self.old.transitions, self.new.transitions
        if old is new:
            return np.arange(len(old))
        has_locator = (old["locator"] != "").to_numpy()
        by_locator = np.where(has_locator, _found(old[["locator"]], new[["locator"]]), GONE)
        by_name = _found(_transition_names(self.old), _transition_names(self.new))
        # A .sky that is opened directly may lack some locators that its report has.
        both_have_locators = has_locator & (new["locator"] != "").to_numpy()[by_name]
        rows = np.where((by_locator != GONE) | both_have_locators, by_locator, by_name)
        mz = ["precursor_mz", "product_mz"]
        has_moved = (np.abs(old[mz].to_numpy() - new[mz].to_numpy()[rows]) > _MZ_TOLERANCE).any(axis=1)
        return np.where(has_moved, GONE, rows)

    @cached_property
    def analytes(self) -> Ints:
        rows = np.full(len(self.old.analytes), GONE)
        found = self.transitions != GONE
        new_analytes = self.new.transitions["analyte"].to_numpy()[self.transitions[found]]
        rows[self.old.transitions["analyte"].to_numpy()[found]] = new_analytes
        return rows

    @cached_property
    def runs(self) -> Ints:
        """A replicate can be renamed, so its file comes first. Its name decides where that tells no runs apart."""
        if self.old.area is self.new.area:
            return np.arange(len(self.old.runs))
        rows = np.full(len(self.old.runs), GONE)
        old_names, new_names = _run_names(self.old), _run_names(self.new)
        known = [name for name in old_names if (old_names[name] != "").any() and (new_names[name] != "").any()]
        of_file = [name for name in known if name != "replicate"]
        for fields in (of_file if "file" in known else [], known):
            if fields:
                rows = np.where(rows == GONE, _found(old_names[fields], new_names[fields]), rows)
        return rows

    @cached_property
    def results(self) -> Ints:
        old, new = self.old.results, self.new.results
        keys = pd.DataFrame({"analyte": self.analytes[old["analyte"]], "run": self.runs[old["run"]]})
        return _found(keys, new[["analyte", "run"]])

    @cached_property
    def peaks(self) -> Ints:
        """Along the flat arrays, such as `Experiment.area`."""
        old_transitions, old_results = self.old.peak_rows()
        transitions, results = self.transitions[old_transitions], self.results[old_results]
        new = self.new
        analytes = new.transitions["analyte"].to_numpy()[transitions]
        row_in_block = transitions - new.transition_offsets[analytes]
        column_in_block = results - new.result_offsets[analytes]
        peaks = new.area_offsets[analytes] + row_in_block * np.diff(new.result_offsets)[analytes] + column_in_block
        is_found = (transitions != GONE) & (results != GONE) & (new.results["analyte"].to_numpy()[results] == analytes)
        return np.where(is_found, peaks, GONE)


def _transition_names(experiment: Experiment) -> pd.DataFrame:
    transitions = experiment.transitions
    analytes = experiment.analytes["name"].to_numpy(object)[transitions["analyte"]]
    return transitions[["label", "name"]].assign(analyte=analytes)


def _run_names(experiment: Experiment) -> pd.DataFrame:
    runs = experiment.runs
    return pd.DataFrame(
        {"file": runs["file_name"], "sample": experiment.samples_in_files, "replicate": runs["replicate"]}
    )


def _found(old_keys: pd.DataFrame, new_keys: pd.DataFrame) -> Ints:
    """For each row of `old_keys`, the one of `new_keys` that equals it. A key that either repeats names nothing."""
    old, new = pd.MultiIndex.from_frame(old_keys), pd.MultiIndex.from_frame(new_keys)
    unique = np.flatnonzero(~new.duplicated(keep=False))
    rows = np.append(unique, GONE)[new[unique].get_indexer(old)]
    return np.where(old.duplicated(keep=False), GONE, rows)
