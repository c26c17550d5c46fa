"""From a user's files to an experiment: the report, then its concentration map, then its multipliers."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from core.data.experiment import Experiment
from core.data.sample_types import plain
from core.errors import InputError
from core.readers.headers import SYNONYMS, recognise
from core.readers.maps.concentrations import apply_map
from core.readers.maps.multipliers import apply_multipliers
from core.readers.read import TableSource, open_source, read_batches, read_experiment
from core.readers.skyd.store import SkydFile
from core.runtime.parallel import Progress, no_progress

#: Users' words for fields, as `plain` spells them. A field's own name and its usual headers serve too.
_FIELD_NAMES = {plain(field): field for field in SYNONYMS} | {
    word: field
    for field, words in {
        "analyte": "component target",
        "replicate": "sample samplename runname",
        "concentration": "dilution level amount",
        "area": "height signal",
        "reference_area": "is istd internalstandard reference isresponse",
        "acquired": "time date",
        "used": "use include included",
    }.items()
    for word in words.split()
}


def load(
    source: TableSource | Experiment | Sequence[str | os.PathLike[str]],
    concentrations: TableSource | None = None,
    multipliers: TableSource | None = None,
    format: str = "auto",
    encoding: str | None = None,
    columns: Mapping[str, str] | None = None,
    progress: Progress = no_progress,
    refuse_repeats: bool = False,
    chromatograms: str | os.PathLike[str] | None = None,
) -> Experiment:
    """Read a user's input.

    Parameters
    ----------
    source
        A report or a Skyline document by its path, a data frame, or an experiment that has been read already.
        Several paths are read as one batch each.
    concentrations
        A concentration map, which gives runs their concentrations and sample types.
    multipliers
        A table with a factor on each peptide's concentrations.
    format
        A key of `read.FORMATS`, or 'auto' to tell it from the header.
    encoding
        That of the text files; found from their content if None.
    columns
        Unusual headers, by field. Each applies to the report, the map or both, wherever it occurs.
    progress
        Is told how much of the report has been read.
    refuse_repeats
        A row that merely repeats another is an error, not a warning.
    chromatograms
        The .skyd that a report's areas come from, or its document.

    Raises
    ------
    InputError
        If a file cannot be used. The message names the file, the place and the fix.
    """
    columns = _by_field(columns or {})
    map_columns = {} if concentrations is None else _found_in(concentrations, encoding, columns)
    if isinstance(source, Sequence) and not isinstance(source, str):
        paths = [Path(path) for path in source]
        if not paths:
            raise InputError("Name an input file.")
        of_reports = {field: name for field, name in columns.items() if field not in map_columns}
        has_map = concentrations is not None
        source = read_batches(paths, format, encoding, of_reports, progress, has_map) if paths[1:] else paths[0]
        if paths[1:]:
            columns, format = map_columns, "auto"
    if isinstance(source, Experiment):
        experiment = source
        if columns.keys() - map_columns.keys() or format != "auto":
            warning = f"{source.source.name} has been read already, so columns and a format do not apply to it."
            experiment = replace(source, warnings=(*source.warnings, warning))
    else:
        # A header that neither file has stays with the report, whose reader then refuses it.
        map_only = map_columns.keys() - _found_in(source, encoding, map_columns).keys()
        report_columns = {field: name for field, name in columns.items() if field not in map_only}
        experiment = read_experiment(
            source,
            format=format,
            encoding=encoding,
            columns=report_columns,
            progress=progress,
            refuse_repeats=refuse_repeats,
            has_map=concentrations is not None,
        )
    if concentrations is not None:
        experiment = apply_map(experiment, concentrations, encoding, map_columns)
    if multipliers is not None:
        experiment = apply_multipliers(experiment, multipliers, encoding)
    if chromatograms is not None:
        experiment = replace(experiment, chromatograms=SkydFile.named(Path(chromatograms)))
    return experiment


def _by_field(columns: Mapping[str, str]) -> dict[str, str]:
    """`columns` under the fields' own names."""
    return {_field(word): header for word, header in columns.items()}


def _field(word: str) -> str:
    if field := _FIELD_NAMES.get(plain(word)):
        return field
    if match := recognise(word):
        return match.field
    raise InputError(
        f"There is no field '{word}' to name a column for. The usual ones are: analyte, transition, replicate, "
        "concentration, area, reference_area, sample_type, dilution_factor, batch, acquired, excluded, used, sn."
    )


def _found_in(source: TableSource, encoding: str | None, columns: Mapping[str, str]) -> dict[str, str]:
    """Those of `columns` whose headers the table has."""
    if not columns:
        return {}
    header = open_source(source, encoding).header
    return {field: name for field, name in columns.items() if header.has_name(name)}
