"""A panel's tables and summary, with a reason for each analyte and protein that is not in it."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from core.errors import counted
from core.output.plot import amount, number

if TYPE_CHECKING:
    from optimizer.panel.panel import Panel

#: The summary says what this many more transitions would buy.
_MORE = 20


def groups(rows: pd.DataFrame) -> pd.Series:
    """Each analyte's protein. One that has none stands for itself."""
    return rows["protein"].where(rows["protein"] != "", rows["analyte"])


def panel_table(panel: Panel) -> pd.DataFrame:
    table = panel.table.assign(reason=_reasons(panel), unit=panel.optimization.curves.units.by_analyte)
    table = table.rename(columns={"time": "retention_time"}).assign(standard=table["standard"] != "")
    first = ["analyte", "protein", "in_panel", "reason", "lloq", "n_transitions", "retention_time", "window"]
    return table[[*first, "n_precursors", "standard", "flagged", "unit"]]


def _reasons(panel: Panel) -> np.ndarray:
    table, max_lloq = panel.table, panel.limits["max_lloq"]
    is_kept = table["tick"].eq(True)
    by_precedence = [
        (table["tick"].eq(False), "dropped by you"),
        (table["decoy"] & ~is_kept, "a decoy"),
        (table["load"] == 0, "it has no quantitative transition"),
        (table["standard"] != "", table["standard"]),
        (is_kept, "kept by you"),
        (table["in_panel"], "chosen"),
        (table["lloq"].isna(), table["status"]),
    ]
    reasons = np.select([np.asarray(when, bool) for when, _ in by_precedence], [why for _, why in by_precedence], "")
    reasons = np.asarray(reasons, object)
    reasons[reasons == ""] = f"its LLOQ is above {amount(max_lloq or np.nan, panel.unit)}"
    for at in np.flatnonzero(~panel.chosen).tolist():
        reasons[panel.candidates[at]] = _why_not(panel, at)
    return reasons


def _why_not(panel: Panel, candidate: int) -> str:
    problem = panel.problem
    protein = problem.protein[candidate]
    if panel.counts[protein] >= problem.quotas[protein]:
        return f"its protein already has {counted(int(panel.counts[protein]), 'analyte')}"
    first, stop = (ends[candidate] for ends in problem.spans)
    fullest = first + panel.loads[first:stop].argmax()
    needed = counted(int(panel.loads[fullest] + problem.load[candidate]), panel.load_unit)
    when = f" at {problem.moments[fullest]:.1f} min" if np.isfinite(problem.moments[fullest]) else ""
    return f"no room: it would take {needed}{when}, and {problem.cap:.0f} are allowed"


def by_protein(analytes: pd.DataFrame) -> pd.DataFrame:
    """From rows with `analyte`, `protein`, `lloq`, `status` and `standard`. A list of standards alone is no protein.

    `reason` says why a protein has no limit at all.
    """
    analytes = analytes[analytes["standard"] == ""]
    grouped = analytes.groupby(groups(analytes).rename("protein"), sort=False)
    table = grouped.agg(n_analytes=("lloq", "size"), n_with_lloq=("lloq", "count"), best_lloq=("lloq", "min"))
    without = analytes[groups(analytes).isin(table.index[table["n_with_lloq"] == 0])]
    # The figure in brackets differs between analytes that fail alike.
    causes = without["status"].str.replace(r"^no limit: | \(.*\)$", "", regex=True)
    reasons = "no analyte has a limit: " + _tally(causes, groups(without))
    return table.assign(reason=reasons.reindex(table.index, fill_value=""))


def _tally(texts: pd.Series, proteins: pd.Series) -> pd.Series:
    """For each protein, its most usual texts, as in 'no peaks in any run (5); the curve is flat (1)'."""
    tallies: dict[str, list[str]] = {}
    for (protein, text), count in pd.DataFrame({"protein": proteins, "text": texts}).value_counts().items():
        tallies.setdefault(protein, []).append(f"{text} ({count})" if count > 1 else text)
    return pd.Series({protein: "; ".join(own[:3]) for protein, own in tallies.items()}, dtype=object)


def proteins_table(panel: Panel) -> pd.DataFrame:
    analytes = panel.table.assign(reason=_reasons(panel))
    analytes = analytes[(analytes["standard"] == "") & (~analytes["decoy"] | analytes["in_panel"])]
    table = by_protein(analytes)
    table["n_in_panel"] = analytes["in_panel"].groupby(groups(analytes)).sum()
    with_limit = analytes[analytes["lloq"].notna()]
    left_out = _tally(with_limit["reason"].str.replace(r"(?<=^no room):.*", "", regex=True), groups(with_limit))
    table["reason"] = table["reason"].where(table["n_with_lloq"] == 0, left_out).mask(table["n_in_panel"] > 0, "")
    return table[["n_analytes", "n_in_panel", "best_lloq", "reason", "n_with_lloq"]].reset_index()


def summary(panel: Panel) -> str:
    table = panel.table[~panel.table["decoy"] | panel.table["in_panel"]]
    analytes, chosen = table[table["standard"] == ""], table[table["in_panel"]]
    standards = int((chosen["standard"] != "").sum())
    has_proteins = (analytes["protein"] != "").any()
    covered = f", for {np.count_nonzero(panel.counts):,} of {counted(groups(analytes).nunique(), 'protein')}"
    size = f"a panel of {len(chosen) - standards:,} of {counted(len(analytes), 'analyte')}"
    size += covered if has_proteins else ""
    size += f", and {counted(standards, 'standard')}" if standards else ""
    lines = [f"{panel.source.name}: {size}."]
    load = f"{counted(int(chosen['load'].sum()), panel.load_unit)} in all"
    if panel.is_scheduled:
        windows = " to ".join(dict.fromkeys(number(own) for own in (chosen["window"].min(), chosen["window"].max())))
        lines.append(f"{load}, and at most {panel.loads.max():.0f} at one time.")
        lines[-1] += f" Windows of {windows} min, {panel.window_source}." if windows else ""
    else:
        lines.append(f"{load}, without a schedule.")
    return "\n".join([*lines, *_what_more_would_buy(panel, has_proteins)])


def _what_more_would_buy(panel: Panel, has_proteins: bool) -> list[str]:
    cap = panel.limits["max_concurrent"]
    if cap is None:
        return []
    now, more = panel.trial(cap), panel.trial(cap + _MORE)
    if more.analytes <= now.analytes and more.proteins == now.proteins:
        return [f"{_MORE} more {panel.load_unit}s at one time would add nothing."]
    gains = [counted(more.proteins - now.proteins, "protein")] * bool(has_proteins and more.proteins > now.proteins)
    gains += [counted(more.analytes - now.analytes, "analyte")] * (more.analytes > now.analytes)
    return [f"{_MORE} more {panel.load_unit}s at one time would add {' and '.join(gains)}."]
