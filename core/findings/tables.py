"""The findings as a table, for run.json, and in a few words."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import pandas as pd

from core.findings.finding import Finding
from core.findings.groups import grouped

_COLUMNS = {"kind": object, "analyte": object, "replicate": object, "concentration": float, "left_out": bool}


def finding_records(findings: Sequence[Finding]) -> list[dict[str, Any]]:
    return [
        {
            "kind": finding.kind.value,
            "analyte": finding.analyte,
            "replicate": finding.replicate,
            "concentration": finding.concentration,
            "left_out": finding.left_out,
            "message": finding.message,
        }
        for finding in findings
    ]


def findings_table(findings: Sequence[Finding]) -> pd.DataFrame:
    return pd.DataFrame(finding_records(findings), columns=[*_COLUMNS, "message"]).astype(_COLUMNS)


def findings_summary(findings: Sequence[Finding]) -> str:
    """Empty without findings."""
    worst_first = [finding for group in grouped(findings) for finding in group.findings]

    def counts(left_out: bool) -> str:
        kinds = Counter(finding.kind for finding in worst_first if finding.left_out == left_out)
        return ", ".join(f"{kind.title.lower()} ({count:,})" for kind, count in kinds.items())

    parts = [f"{title}: {counts(left)}." for title, left in (("Left out", True), ("To check", False)) if counts(left)]
    return " ".join(["Findings.", *parts]) if parts else ""
