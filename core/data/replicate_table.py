"""The replicate table: one row per run, to fill in as a map template or to edit in the window."""

from dataclasses import replace

import numpy as np
import pandas as pd

from core.data.experiment import Experiment
from core.data.sample_types import SampleType
from core.errors import InputError

NAME = "Replicate Name"
FILE = "File Name"
TYPE = "Sample Type"
CONCENTRATION = "Analyte Concentration"
BATCH = "Batch Name"
PURPOSE = "Purpose"
LOT = "Lot"
DILUTION = "Dilution Factor"
#: The columns that can be typed into, from the left.
EDITABLE = (TYPE, CONCENTRATION, BATCH, PURPOSE, LOT)
#: Those of free text, and the column of `Experiment.runs` that holds each.
_TEXTS = {BATCH: "batch", PURPOSE: "purpose", LOT: "lot"}
#: True where analytes differ in a run's concentration or type, so that the table cannot show one.
VARIES = "varies"
#: The columns of `Experiment.runs` that keep what the input itself said, by the columns of the replicate table.
AS_READ = {
    TYPE: "input_sample_type",
    CONCENTRATION: "input_concentration",
    BATCH: "input_batch",
    DILUTION: "input_dilution_factor",
}
#: Projects of formats 1 and 2 bring this column of `Experiment.runs` and `Experiment.analytes`. It is true where the
#: input's record is only what the project held, which may have come from a map, a multiplier file or an edit.
ASSUMED = "input_assumed"
#: Where the same table is in Skyline.
SKYLINE_HINT = (
    "In Skyline, open View > Document Grid, choose Reports > Replicates, and fill in Sample Type (Standard) "
    "and Analyte Concentration."
)


def replicate_table(experiment: Experiment) -> pd.DataFrame:
    """Each run's sample type and nominal concentration, in the layout of a concentration map.

    Returns
    -------
    DataFrame
        The rows of `experiment.runs`, with the columns NAME, FILE, those of EDITABLE, and VARIES. Where VARIES is
        true, the concentration is NaN. The type is then empty too, unless the run has only explicit concentrations,
        and one type.
    """
    results = experiment.results.assign(type=experiment.sample_types)
    every_run = range(len(experiment.runs))
    # An explicit concentration belongs to one analyte, and says nothing of the run.
    all_explicit = ~np.isin(every_run, results["run"][~results["explicit"]])
    results["concentration"] = results["concentration"].mask(results["explicit"])
    by_run = results[~results["explicit"] | all_explicit[results["run"]]].groupby("run")[["concentration", "type"]]
    lowest = by_run.min().reindex(every_run)
    highest = by_run.max().reindex(every_run)
    analytes_differ = ((lowest != highest) & lowest.notna()).any(axis=1)
    varies = analytes_differ | all_explicit
    titles = [SampleType(int(code)).title for code in lowest["type"].fillna(0)]
    return pd.DataFrame(
        {
            NAME: experiment.runs["name"],
            FILE: experiment.runs["file_name"],
            TYPE: np.where(analytes_differ | lowest["type"].isna(), "", np.array(titles, object)),
            CONCENTRATION: lowest["concentration"].mask(varies),
            **{column: experiment.runs[name] for column, name in _TEXTS.items()},
            VARIES: varies,
        }
    )


def columns_in_use(table: pd.DataFrame) -> tuple[str, ...]:
    """Those of EDITABLE that are worth showing. Purpose and lot need a QC, or a run that states one of them."""
    may_be_qc = (table[TYPE] == SampleType.QC.title) | (table[VARIES] & (table[TYPE] == ""))
    if may_be_qc.any() or (table[[PURPOSE, LOT]] != "").any(axis=None):
        return EDITABLE
    return tuple(name for name in EDITABLE if name not in (PURPOSE, LOT))


def with_input_on_record(experiment: Experiment) -> Experiment:
    """Keep the replicate table as it is now, so that later changes to it can be told, and taken back in Skyline."""
    if experiment.source.is_skyline and (experiment.results["sample_type"] != "").any():
        table = replicate_table(experiment).assign(**{DILUTION: experiment.runs["dilution_factor"]})
        as_read = {name: table[column].to_numpy() for column, name in AS_READ.items()}
    else:
        as_read = {AS_READ[TYPE]: "", AS_READ[CONCENTRATION]: np.nan, AS_READ[BATCH]: "", AS_READ[DILUTION]: np.nan}
    return with_targets_on_record(replace(experiment, runs=experiment.runs.assign(**as_read)))


def with_targets_on_record(experiment: Experiment) -> Experiment:
    """The same for what a map or a multiplier file can change of single analytes."""
    analytes, results = experiment.analytes, experiment.results
    return replace(
        experiment,
        analytes=analytes.assign(input_multiplier=analytes["multiplier"]),
        results=results.assign(input_excluded=results["excluded"]),
    )


def map_template(experiment: Experiment) -> pd.DataFrame:
    """A concentration map for the user to complete."""
    table = replicate_table(experiment)[[NAME, FILE, TYPE, CONCENTRATION]].copy()
    table[TYPE] = table[TYPE].replace(SampleType.UNKNOWN.title, "")
    if (table[FILE] == "").all():
        return table.drop(columns=FILE)
    return table


def with_replicate_table(experiment: Experiment, table: pd.DataFrame) -> Experiment:
    """The experiment with every row of `table` that differs from its own replicate table."""
    before = replicate_table(experiment)
    amounts = table[CONCENTRATION].to_numpy(float)
    wrong = (amounts < 0) | np.isinf(amounts)
    if wrong.any():
        raise InputError(f"The concentration of {table[NAME].iloc[wrong.argmax()]} must be a number, 0 or more.")

    still_empty = np.isnan(amounts) & before[CONCENTRATION].isna()
    amount_changed = (amounts != before[CONCENTRATION]) & ~still_empty
    # A type that was only implied must not follow the new amount, since the table still shows the old type.
    type_is_set = (table[TYPE] != before[TYPE]) | (amount_changed & ~before[VARIES])

    results = experiment.results
    run = results["run"].to_numpy()
    takes_amount = amount_changed.to_numpy()[run] & ~results["explicit"].to_numpy()
    takes_type = type_is_set.to_numpy()[run]
    concentration = np.where(takes_amount, amounts[run], results["concentration"])
    types = np.where(takes_type, table[TYPE].to_numpy(object)[run], results["sample_type"].to_numpy(object))
    return replace(
        experiment,
        results=results.assign(concentration=concentration, sample_type=pd.Categorical(types)),
        runs=experiment.runs.assign(**{name: table[column].to_numpy(object) for column, name in _TEXTS.items()}),
    )
