"""Peak boundaries. A row of Skyline's file moves all of a target's transitions, of every label, in one file."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np
import pandas as pd

from core.data.experiment import Experiment
from core.errors import counted
from core.peaks.precursors import find_precursors
from core.peaks.strays import target_names
from core.runtime.arrays import Bools, Ints
from optimizer.optimization import Optimization
from skyline_tool.link.changes.base import Changes, Kind, verbatim_text
from skyline_tool.link.changes.run_names import run_names
from skyline_tool.link.document import OpenDocument

_START, _END = "MinStartTime", "MaxEndTime"
#: Where an analyte's precursors differ, these are the other extremes.
_LATEST_START, _EARLIEST_END = "latest start", "earliest end"
_COLUMNS = [_START, _LATEST_START, _EARLIEST_END, _END]
_KEYS = ["MoleculeName", "FileName", "SampleName"]
#: Under a molecule's header, this marks a peptide.
_PEPTIDE = "pep_"
#: Skyline moves each precursor's boundaries to its own nearest points, which differ by up to this share of the width.
_GRIDS_DIFFER = 0.15
#: In minutes.
_ROUNDING = 2e-4
#: In place of a name that a row of the file cannot give, followed by the result's row to keep it apart from others.
_UNNAMED = "\n"


class _Boundaries(Kind):
    title = "Repaired peak boundaries"
    noun = "peak"
    file_name = "skyline_peak_boundaries.tsv"
    menu = "File > Import > Peak Boundaries"

    def wanted(self, optimization: Optimization, indices: Sequence[int] | None) -> Changes:
        edits = [edit for index, edit in optimization.edits.items() if indices is None or index in indices]
        repairs = sorted(repair for edit in edits for repair in edit.repairs)
        moved = pd.DataFrame(repairs, columns=["result", "start", "end", "areas"]).set_index("result")
        return self.moving(optimization.experiment, moved)

    def moving(self, experiment: Experiment, moved: pd.DataFrame) -> Changes:
        """`moved` has the new `start` and `end`, by the rows of the experiment's results."""
        results = moved.index.to_numpy(int)
        keys = _keys(experiment, results)
        rows = experiment.results.iloc[results]
        names = {
            "Analyte": experiment.analytes["name"].to_numpy(object)[rows["analyte"]],
            "Replicate": experiment.runs["name"].to_numpy(object)[rows["run"]],
        }
        is_named = np.array([not name.startswith(_UNNAMED) for name in keys.get_level_values("MoleculeName")], bool)
        unnamed = int(np.sum(~is_named))
        start, end = moved["start"].to_numpy(float), moved["end"].to_numpy(float)
        after = pd.DataFrame(dict(zip(_COLUMNS, (start, start, end, end), strict=True)), keys)
        before = _stored(experiment, results).set_axis(keys)
        uneven = int(np.sum(is_named & ~self.can_be_written(before)))
        analytes = experiment.analytes.iloc[rows["analyte"]]
        cautions = {
            f"Move {counted(unnamed, 'peak')} in Skyline yourself. An import needs a name that no other target has, "
            "and a file name that fits no other run: Skyline takes std_2.5.raw for std_2.raw.": unnamed > 0,
            f"In {counted(uneven, 'peak')} the labels or charges now have different boundaries. Only Edit > Undo in "
            "Skyline can bring those back.": uneven > 0,
            "The input has no modified sequences, so Skyline will skip modified peptides, or move their plain form.": (
                (analytes["kind"] == "peptide") & (analytes["modified_sequence"] == "")
            ).any(),
        }
        caution = " ".join(text for text, applies in cautions.items() if applies)
        return Changes(self, pd.DataFrame(names, keys), before, after, caution).of_rows(is_named)

    def current(self, document: OpenDocument) -> pd.DataFrame:
        results = np.arange(len(document.report.results))
        return _stored(document.report, results).set_axis(_keys(document.report, results))

    def described(self, values: pd.DataFrame) -> pd.Series:
        ends = zip(values[_START], values[_END], strict=True)
        texts = [f"{start:.2f} to {end:.2f} min" if start < end else "no peak" for start, end in ends]
        described = pd.Series(texts, values.index, object)
        return described.where(self.can_be_written(values), "various, from " + described)

    def differs(self, before: pd.DataFrame, after: pd.DataFrame) -> Bools:
        """They agree if no precursor is far off, and the wanted ones lie among theirs."""
        is_same = self.can_be_written(before)
        for low, high, wanted in ((_START, _LATEST_START, _START), (_EARLIEST_END, _END, _END)):
            is_same = is_same & after[wanted].between(before[low] - _ROUNDING, before[high] + _ROUNDING).to_numpy()
        return ~(is_same | (before[_START].isna() & after[_START].isna()).to_numpy())

    def can_be_written(self, values: pd.DataFrame) -> Bools:
        spread = np.maximum(values[_LATEST_START] - values[_START], values[_END] - values[_EARLIEST_END])
        return ~(spread > _GRIDS_DIFFER * (values[_END] - values[_START])).to_numpy()

    def text(self, values: pd.DataFrame) -> str:
        """Tabs and these headers are read in every language."""
        table = values[[_START, _END]].map(minutes_text).reset_index()
        names = table["MoleculeName"].astype(str)
        if names.str.startswith(_PEPTIDE).all():
            table = table.assign(MoleculeName=names.str.removeprefix(_PEPTIDE))
            table = table.rename(columns={"MoleculeName": "PeptideModifiedSequence"})
        has_sample = table["SampleName"] != ""
        if not has_sample.all() or table.empty:
            # An empty Sample Name aborts the import, but Skyline also finds a sample after the file's name.
            files = table["FileName"].astype(object)
            table["FileName"] = files.mask(has_sample, files + "|" + table["SampleName"].astype(object))
            table = table.drop(columns="SampleName")
        return verbatim_text(table, "\t")

    def send(self, changes: Changes, document: OpenDocument) -> None:
        document.import_boundaries(changes.text())


def minutes_text(minutes: float) -> str:
    """Such as 1234567E-5. Skyline tries the user's language first, in which a point may separate thousands."""
    if np.isnan(minutes):
        return "#N/A"  # which removes the peak
    sign, digits, exponent = Decimal(f"{minutes:.7g}").as_tuple()
    return "-" * sign + "".join(map(str, digits)) + (f"E{exponent}" if exponent else "")


def _keys(experiment: Experiment, results: Ints) -> pd.MultiIndex:
    """A name that fits several analytes or runs is not given, since a row would move them all, or the wrong one."""
    analytes, rows = experiment.analytes, experiment.results.iloc[results]
    names = target_names(experiment)
    molecules = analytes["peptide"].mask(analytes["peptide"] == "", analytes["name"])
    names = molecules.mask(analytes["kind"] == "peptide", _PEPTIDE + names)
    names = names.mask(names.duplicated(keep=False), "").to_numpy(object)[rows["analyte"]]
    files, samples = np.array(run_names(experiment), object).reshape(-1, 2)[rows["run"]].T
    names = np.where((names == "") | (files == ""), np.array([f"{_UNNAMED}{row}" for row in results], object), names)
    return pd.MultiIndex.from_arrays([names, files, samples], names=_KEYS)


def _stored(experiment: Experiment, results: Ints) -> pd.DataFrame:
    """The extremes of each result's precursors."""
    if experiment.times is None or not len(results):
        return pd.DataFrame(np.nan, range(len(results)), _COLUMNS)
    peaks = find_precursors(experiment, experiment.times).peaks
    return peaks.groupby("result")[["start", "end"]].agg(["min", "max"]).reindex(results).set_axis(_COLUMNS, axis=1)


BOUNDARIES = _Boundaries()
