"""The user's edits as the JSON that a project file holds, and back."""

from collections.abc import Iterable, Mapping
from typing import Any

from core.curves.curve_set import CurveSet
from core.curves.run_choices import RunChoice
from core.peaks.repairs import Repair
from optimizer.edits import Edit
from optimizer.project.format import require


def saved_edits(edits: Mapping[int, Edit]) -> dict[str, Any]:
    return {
        str(index): {
            "pinned_in": sorted(edit.pinned_in),
            "pinned_out": sorted(edit.pinned_out),
            "runs": [choice._asdict() for choice in sorted(edit.runs)],
            "ticked": None if edit.ticked is None else sorted(edit.ticked),
            "repairs": [repair._asdict() for repair in sorted(edit.repairs)],
            "in_panel": edit.in_panel,
            "standard": edit.standard,
        }
        for index, edit in sorted(edits.items())
    }


def restored_edits(saved: Mapping[str, Any], curves: CurveSet) -> dict[int, Edit]:
    """By the index of each curve. An edit that names a run or a transition which its curve lacks is refused."""
    edits = {int(index): _edit(entry) for index, entry in saved.items()}
    for index, edit in edits.items():
        require(index >= 0, "edit")
        curve = curves[index]
        runs = {choice.run for choice in edit.runs}
        require(runs.issubset(range(len(curve.x))) and len(runs) == len(edit.runs), "edit")
        require(edit.rows.issubset(curve.rows.tolist()), "edit")
        own = curves.experiment.transitions_of(curve.analyte)
        for repair in edit.repairs:
            require(repair.result in curve.results and curves.index_of_result(repair.result) == index, "repair")
            require(len(repair.areas) == own.stop - own.start and repair.start < repair.end, "repair")
    return edits


def _edit(saved: Mapping[str, Any]) -> Edit:
    return Edit(
        pinned_in=frozenset(saved["pinned_in"]),
        pinned_out=frozenset(saved["pinned_out"]),
        runs=frozenset(RunChoice(int(own["run"]), bool(own["excluded"]), str(own["reason"])) for own in saved["runs"]),
        ticked=None if saved["ticked"] is None else frozenset(saved["ticked"]),
        repairs=restored_repairs(saved["repairs"]),
        in_panel=None if saved["in_panel"] is None else bool(saved["in_panel"]),
        standard=None if saved["standard"] is None else bool(saved["standard"]),
    )


def restored_repairs(saved: Iterable[Mapping[str, Any]]) -> frozenset[Repair]:
    return frozenset(map(_repair, saved))


def _repair(saved: Mapping[str, Any]) -> Repair:
    areas = tuple(None if area is None else float(area) for area in saved["areas"])
    return Repair(int(saved["result"]), float(saved["start"]), float(saved["end"]), areas)
