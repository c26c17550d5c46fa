"""The standards and blanks that are excluded from an analyte's calibration."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from core.data.experiment import Experiment
from core.data.locators import result_locator
from core.data.sample_types import SampleType
from core.errors import counted
from core.runtime.arrays import Ints
from optimizer.optimization import Optimization
from skyline_tool.link.changes.base import Changes, Kind, is_true
from skyline_tool.link.document import OpenDocument
from skyline_tool.link.views import RESULTS

_PROPERTY = "property_ExcludeFromCalibration"


class _Exclusions(Kind):
    title = "Excluded standards"
    noun = "exclusion"
    file_name = "skyline_exclusions.csv"

    def wanted(self, optimization: Optimization, indices: Sequence[int] | None) -> Changes:
        """Those left out for a finding or by a map, and those that the user excluded or included."""
        experiment = optimization.experiment
        results = _changed_results(optimization, indices)
        locators = _locators(experiment, results)
        rows = experiment.results.iloc[results]
        names = {
            "Analyte": experiment.analytes["name"].to_numpy(object)[rows["analyte"]],
            "Replicate": experiment.runs["name"].to_numpy(object)[rows["run"]],
        }
        before = pd.DataFrame({_PROPERTY: rows["input_excluded"].to_numpy()}, locators)
        unreachable = int(np.sum(locators == ""))
        cautions = {
            f"Make {counted(unreachable, 'exclusion')} in Skyline yourself, or its curves will differ from these. An "
            "import cannot reach an analyte without a locator, a replicate of several files, or one label of a run.": (
                unreachable > 0
            ),
            "Skyline records that a blank is excluded, but still counts it in its LOD.": (
                (experiment.sample_types[results] == SampleType.BLANK) & ~rows["input_excluded"]
            ).any(),
        }
        caution = " ".join(text for text, applies in cautions.items() if applies)
        changes = Changes(self, pd.DataFrame(names, locators), before, ~before, caution)
        return changes.of_rows(locators != "")

    def current(self, document: OpenDocument) -> pd.DataFrame:
        results = document.table(RESULTS)
        locators = pd.Index(map(result_locator, results["PeptideLocator"], results["ReplicateName"]), object)
        return is_true(results["ExcludeFromCalibration"]).to_frame(_PROPERTY).set_axis(locators)[~locators.duplicated()]

    def described(self, values: pd.DataFrame) -> pd.Series:
        return values[_PROPERTY].map({True: "excluded", False: "included"})


def _changed_results(optimization: Optimization, indices: Sequence[int] | None) -> Ints:
    curves = optimization.curves
    in_input = optimization.experiment.results["input_excluded"].to_numpy()
    left_out = {row for finding in optimization.screening.findings if finding.left_out for row in finding.results}
    left_out.update(np.flatnonzero(optimization.experiment.results["excluded"] != in_input).tolist())
    concerned = {curves.index_of_result(row) for row in left_out} | optimization.edits.keys()
    changed: set[int] = set()
    for index in concerned if indices is None else concerned.intersection(indices):
        curve = optimization.curve(index)
        calibrates = np.isin(curve.sample_type, [SampleType.STANDARD, SampleType.BLANK])
        changed.update(curve.results[calibrates & (curve.excluded != in_input[curve.results])].tolist())
    return np.array(sorted(changed), int)


def _locators(experiment: Experiment, results: Ints) -> pd.Index:
    """Empty for a result that cannot be excluded by an import, or not alone."""
    rows, transitions = experiment.results.iloc[results], experiment.transitions
    has_labels_as_levels = experiment.any_transition(transitions["precursor_concentration"].notna().to_numpy())
    molecules = experiment.analytes["locator"].mask(has_labels_as_levels, "").to_numpy(object)[rows["analyte"]]
    replicates = experiment.runs["replicate"]
    replicates = replicates.mask(replicates.duplicated(keep=False), "").to_numpy(object)[rows["run"]]
    return pd.Index(
        [
            result_locator(molecule, replicate) if molecule and replicate else ""
            for molecule, replicate in zip(molecules, replicates, strict=True)
        ],
        object,
    )


EXCLUSIONS = _Exclusions()
