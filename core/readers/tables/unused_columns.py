"""Name the columns that look as if they mattered, and that the reading has not used."""

import re
from contextlib import closing

from core.errors import listing
from core.readers.containers.table import Table
from core.readers.tables.cells import NO_NUMBER
from core.readers.tables.rows import Rows

#: By field: what it is, and the headers that look like it, as `_words` spells them.
_LOOKS = {
    "reference_area": (
        "an internal standard",
        r"(?!.*\b(conc\w*|amount|amt|spike|rt|time|type|units?)\b)"
        r"(.*\b(istd|i s|sil|int(ernal)? ?(std|standard))\b.*|(.+ )?is"
        r"|is (peak|area|resp|height|name|intens|signal).*|(peak )?(area|height|resp|response) ratio"
        r"|(.+ )?(heavy|d\d+|13 ?c\d*) (peak )?(area|resp|response))",
    ),
    "replicate": (
        "the run's name",
        r"(.+ )?(injection|inj|run|sample|file|acquisition|analysis) ?(name|id|label)|(raw|data) ?(data )?file",
    ),
    "excluded": (
        "an exclusion",
        r".*\b(exclu\w+|omit\w*|outlier|reject\w*|ignore\w*|skip|do ?not ?use|don t use)\b(?! reasons).*",
    ),
    "used": (
        "a choice of the runs to use",
        r"(is )?(use|used|include|included|keep|valid)( (in|for|record).*)?|cal point",
    ),
    "acquired": (
        "the time of acquisition",
        r"((acq\w*|inj\w*|run|analysis|measure\w*) )?(date( ?time)?|time ?stamp)|acq\w* time"
        r"|date (of )?(acq|inj|run|analy|measure)\w*|(mess)?datum",
    ),
    "signal_to_noise": ("S/N", r".*\b(s n|sn|snr|s2n|signal ?(to )?noise)\b.*"),
}


def name_unused_columns(table: Table, rows: Rows) -> None:
    header = table.header
    settled = _settled_fields(table, rows)
    for field, (meaning, pattern) in _LOOKS.items():
        if field in settled:
            continue
        columns = [
            column
            for column, name in enumerate(header.names)
            if column not in table.used_columns and re.fullmatch(pattern, _words(name))
        ]
        # A column that was passed over has been named already, and a pivoted report repeats its headers.
        names = dict.fromkeys(header.names[at] for at in _filled(table, columns) if at not in header.passed_over)
        if names:
            quoted = listing((f"'{name}'" for name in names), 4)
            rows.warnings.append(
                f"{table.name}: what looks like {meaning} is not used: {quoted}. To use it, name the column "
                f"{'of its areas ' if field == 'reference_area' else ''}with --column {field}=HEADER."
            )


def _settled_fields(table: Table, rows: Rows) -> set[str]:
    """Those for which a further column would add nothing."""
    header = table.header
    settled = set(header.assigned)
    if "label" in rows and len(rows.columns["label"].values) > 1:
        settled.add("reference_area")
    settled.update(rows.present(["signal_to_noise", "acquired"]))
    run_headers = [_words(header.name_of(name)) for name in ("replicate", "file_name") if name in header]
    if "run_id" in rows or any(re.search("name|file|^run$", name) for name in run_headers):
        settled.add("replicate")
    return settled


def _words(header: str) -> str:
    """'ISTDArea (counts)' is 'istd area counts'."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])", " ", header[:200])
    return " ".join(re.findall(r"[^\W_]+", spaced.casefold()))


def _filled(table: Table, columns: list[int]) -> list[int]:
    found: set[int] = set()
    if columns:
        with closing(table.chunks(columns)) as chunks:
            for chunk in chunks:
                for column, values in zip(columns, chunk, strict=True):
                    texts = (str(text).strip(" -").casefold() for text in values.unique().drop_null().to_pylist())
                    if any(text not in NO_NUMBER for text in texts):
                        found.add(column)
                if len(found) == len(columns):
                    break
    return sorted(found)
