"""An optimization's tables, warnings and record."""

from functools import partial
from typing import Any

from core.errors import counted
from core.findings.tables import finding_records, findings_table
from core.output.analysis import Tables
from core.output.provenance import run_record
from optimizer.edits import Edit, pins_over_the_maximum
from optimizer.export.tables import analytes_table, samples_table, transitions_table
from optimizer.optimization import Optimization
from optimizer.review.marks import marks_of


def result_tables(optimization: Optimization) -> Tables:
    return {
        "analytes": partial(analytes_table, optimization),
        "transitions": partial(transitions_table, optimization),
        "samples": partial(samples_table, optimization),
        "findings": lambda: findings_table(optimization.findings),
    }


def all_warnings(optimization: Optimization) -> list[str]:
    """The warnings on the input and the settings, and those that follow from the edits and the results."""
    warnings = list(optimization.warnings)
    warnings += pins_over_the_maximum(optimization.curves, optimization.edits, optimization.choice.max_transitions)
    if optimization.curves.settings.separate_batches and optimization.complete:
        disputed = marks_of(optimization).disputed.sum()
        if disputed:
            warnings.append(
                f"The batches disagree on {counted(disputed, 'transition')}. Skyline has one mark for all batches, "
                "so these stay quantitative, and Skyline's limits can differ from those of each batch here."
            )
    return warnings


def record(optimization: Optimization) -> dict[str, Any]:
    """The content of run.json: the input, settings, warnings and edits behind the results."""
    edits = {
        optimization.curves.names[index]: edit_by_names(optimization, index, edit)
        for index, edit in sorted(optimization.edits.items())
    }
    return run_record(
        "optimize",
        optimization.experiment.source,
        optimization.resolved,
        all_warnings(optimization),
        citation=optimization.method_class.citation,
        edits=edits,
        findings=finding_records(optimization.findings),
    )


def titled_record(optimization: Optimization) -> dict[str, Any]:
    """For people to read, so the method has its title."""
    run = record(optimization)
    run["settings"]["method"] = optimization.method_class.title
    return run


def edit_by_names(optimization: Optimization, index: int, edit: Edit) -> dict[str, list[str]]:
    """For each kind of change that the edit makes, the names of its transitions or runs."""
    experiment = optimization.experiment
    transition_names = experiment.transitions["name"]
    rows_by_kind = {"pinned_in": edit.pinned_in, "pinned_out": edit.pinned_out, "ticked": edit.ticked}
    names = {}
    for kind, rows in rows_by_kind.items():
        if rows:
            names[kind] = [transition_names.iat[row] for row in sorted(rows)]
    run_names = optimization.curves[index].run_names
    for choice in sorted(edit.runs):
        reason = f" ({choice.reason})" if choice.reason else ""
        names.setdefault("excluded" if choice.excluded else "included", []).append(run_names[choice.run] + reason)
    if edit.in_panel is not None:
        names["panel"] = ["kept" if edit.in_panel else "dropped"]
    if edit.standard is not None:
        names["marked_as"] = ["a standard" if edit.standard else "no standard"]
    for repair in sorted(edit.repairs):
        run_name = experiment.runs["name"].iat[experiment.results["run"].iat[repair.result]]
        names.setdefault("repaired", []).append(f"{run_name} ({repair.start:.3f} to {repair.end:.3f} min)")
    return names
