"""loqculate's multiplier file: a factor on the concentrations of each peptide."""

from dataclasses import replace

import numpy as np

from core.data.experiment import Experiment
from core.errors import InputError, counted, listing
from core.readers.headers import ANALYTE_NAMES
from core.readers.maps.target_matching import analytes_named
from core.readers.read import TableSource, open_source, with_companion
from core.readers.tables.column_choice import choose_columns
from core.readers.tables.unpivot import Block, unpivot


def apply_multipliers(experiment: Experiment, source: TableSource, encoding: str | None = None) -> Experiment:
    """An analyte that the file does not list keeps its row but gets no limits."""
    table = open_source(source, encoding)
    header = table.header
    choose_columns(table)
    key = next((name for name in ANALYTE_NAMES if name in header), None)
    if key is None or "multiplier" not in header:
        raise InputError(
            f"{header.source} has no columns 'peptide' and 'multiplier'. A multiplier file needs just these headers, "
            "since --column does not apply to it."
        )
    rows = unpivot(table, [Block(None, {field: header.columns[field] for field in (key, "multiplier")})])
    pairs = analytes_named(experiment, rows.texts(key))
    values = rows.numbers("multiplier")[pairs["row"]]
    rows.check_range(pairs["row"].to_numpy(), values, "the multiplier")
    multiplier = np.full(len(experiment.analytes), np.nan)
    multiplier[pairs["analyte"]] = values
    differs = (multiplier[pairs["analyte"]] != values) & ~np.isnan(values)
    if differs.any():
        row = pairs["row"].iloc[differs.argmax()]
        raise InputError(f"{rows.place(row)}: this peptide has two multipliers. Keep one.")
    absent = np.isnan(multiplier)
    names = experiment.analytes["name"]
    if absent.all():
        raise InputError(f"{table.name} lists none of the analytes ({listing(names, 3)}). Use their names.")
    if absent.any():
        count = counted(int(absent.sum()), "analyte")
        rows.warnings.append(f"{table.name} has no multiplier for {count}: {listing(names[absent])}.")
    return replace(
        experiment,
        analytes=experiment.analytes.assign(multiplier=multiplier),
        source=with_companion(experiment.source, source),
        warnings=(*experiment.warnings, *rows.warnings),
    )
