"""Results as the lines of JSON that a project file holds, and back. JSON has no NaN, so null stands for it."""

import json
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from core.analyses.limits.fitting import Interval
from core.analyses.limits.stray_peaks import StrayPeakEffect
from core.analyses.quantification.assay_file import restored_calibration
from core.curves.curve import Curve
from core.data.status import Status
from core.findings.effects import StrayEffect
from core.methods.base import BatchFactors, Figures
from core.methods.standard_span import StandardSpan
from core.output.text import json_text
from optimizer.project.format import require
from optimizer.search.qc_levels import QcLevels
from optimizer.search.result import TRIAL_COLUMNS, AnalyteResult, TrialSets

#: The fields of an AnalyteResult by name, as JSON gives them.
SavedResult = Mapping[str, Any]


def results_text(results: Iterable[AnalyteResult | None]) -> str:
    return "".join(json_text(result, indent=None) for result in results)


def parse_results(text: bytes) -> list[SavedResult | None]:
    return [json.loads(line) for line in text.splitlines()]


def restored_result(saved: SavedResult, curve: Curve) -> AnalyteResult:
    """Raises if the saved result is not one of this curve, or if any part of it has the wrong shape."""
    count = len(curve.rows)
    require(saved["name"] == curve.name and saved["rows"] == curve.rows.tolist(), "result")
    low, high = saved["interval"]
    result = AnalyteResult(
        name=curve.name,
        rows=curve.rows,
        chosen=_array(saved["chosen"], bool, count),
        original=_figures(saved["original"]),
        optimized=_figures(saved["optimized"]),
        note=str(saved["note"]),
        flagged=bool(saved["flagged"]),
        interval=Interval(_number(low), _number(high)),
        validated_gain=_number(saved["validated_gain"]),
        expected_gain=_number(saved["expected_gain"]),
        batch_lloq=_number(saved["batch_lloq"]),
        method_revision=int(saved["method_revision"]),
        trial_sets=_trial_sets(saved["trial_sets"]),
        reasons=[str(reason) for reason in saved["reasons"]],
        # Format 1 has none of the following.
        best_error=_number(saved.get("best_error")),
        advice=str(saved.get("advice", "")),
        levels_to_add=[float(level) for level in saved.get("levels_to_add", ())],
        carried_over=[str(blank) for blank in saved.get("carried_over", ())],
        unrepaired_lloq=_number(saved.get("unrepaired_lloq")),
        qc_levels=QcLevels(*map(_number, saved.get("qc_levels", ()))),
        advised_settings=dict(saved.get("advised_settings", {})),
        span=StandardSpan(*map(_number, saved["span"])) if "span" in saved else StandardSpan.of(curve),
    )
    if saved.get("stray_peaks") is not None:
        stray, deciding, stray_deciding, *limits = saved["stray_peaks"]
        result.stray_peaks = StrayPeakEffect(int(stray), int(deciding), int(stray_deciding), *map(_number, limits))
    if saved.get("stray_effect") is not None:
        runs, *limits = saved["stray_effect"]
        result.stray_effect = StrayEffect(tuple(map(str, runs)), *map(_number, limits))
    if saved["ranks"] is not None:
        result.ranks = _array(saved["ranks"], int, count)
    if saved["keep_frequency"] is not None:
        result.keep_frequency = _array(saved["keep_frequency"], float, count)
    if "calibration" in saved:  # `migrations.add_calibration` gives one to the results of formats 1 and 2
        result.calibration = restored_calibration(saved["calibration"])
    if saved.get("batch_factors") is not None:
        factor, uncalibrated = saved["batch_factors"]
        result.batch_factors = BatchFactors(
            _array(factor, float, len(curve.x)), _array(uncalibrated, bool, len(curve.x))
        )
    if saved["trials"] is not None:
        result.trials = _array(saved["trials"], float, count, len(TRIAL_COLUMNS))
        _check_trace(result)
    return result


def _array(saved: Any, kind: type, *shape: int) -> np.ndarray:
    require(saved is not None, "result")
    return np.array(saved, kind).reshape(shape)


def _number(saved: Any) -> float:
    return math.nan if saved is None else float(saved)


def _figures(saved: Mapping[str, Any]) -> Figures:
    numbers: dict[str, Any] = {
        name: _number(saved[name]) for name in ("lob", "lod", "lloq", "uloq", "slope", "intercept")
    }
    details = {name: math.nan if value is None else value for name, value in saved["details"].items()}
    figures = Figures(**numbers, status=Status.parse(saved["status"]), note=str(saved["note"]), details=details)
    if "calibration" in saved:
        figures.calibration = restored_calibration(saved["calibration"])
    return figures


def _trial_sets(saved: Mapping[str, Any]) -> dict[int, TrialSets]:
    return {
        int(transition): TrialSets(tuple(accepted), tuple(rejected))
        for transition, (accepted, rejected) in saved.items()
    }


def _check_trace(result: AnalyteResult) -> None:
    """Where a set was chosen, each transition has a rank, a reason and its trials."""
    transitions = set(range(len(result.rows)))
    require(result.ranks is not None, "trace")
    require(len(result.reasons) == len(transitions), "trace")
    require(set(result.trial_sets) == transitions, "trace")
    for sets in result.trial_sets.values():
        require(transitions.issuperset(sets.accepted + sets.rejected), "trace")
