"""What a project file is: a zip of Parquet tables and JSON, with the data, settings, plan, edits and results."""

SUFFIX = ".lloq"
FORMAT_VERSION = 3
FORMAT_NAME = "lloq-project"
#: All that is no table and no result, as one JSON object.
HEADER_MEMBER = "project.json"
#: An entry of the header that only a project with such inputs has. See `inputs.large_inputs`.
LARGE_INPUTS = "large_inputs"
#: A line of JSON for each curve: its result, or null if that was not computed yet.
RESULTS_MEMBER = "outcomes.jsonl"
EXPERIMENT_TABLES = ("analytes", "transitions", "runs", "results")
#: The experiment's flat arrays `area` and `truncated` as columns, and its times if it has any.
PEAKS_TABLE = "peaks"


def require(condition: object, what: str) -> None:
    """Whatever fails here makes the file count as damaged."""
    if not condition:
        raise ValueError(f"unexpected {what}")
