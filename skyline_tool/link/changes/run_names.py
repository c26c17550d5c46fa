"""Name each run so that Skyline's import of peak boundaries finds that run and no other.

Skyline first looks for the very path. Failing that, it takes the first file whose name, without its extension and in
lower case, equals the given one or differs from it by an ending that starts with a point.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import PureWindowsPath
from typing import NamedTuple

from core.data.chromatogram import ChromatogramError
from core.data.experiment import Experiment
from core.readers.skyd.store import SkydFile

#: In a name that ends so, Skyline lets an underscore start the ending too.
_ADDED_BY_SEARCH_ENGINES = ("_final_fragment", "_calibrated", "_uncalibrated")


class RunName(NamedTuple):
    """An empty `sample` fits every sample of the file."""

    file: str
    sample: str = ""


def run_names(experiment: Experiment) -> list[RunName]:
    """Along the runs. The file is empty where no name fits that run alone."""
    files = [name.partition("|")[0] for name in experiment.runs["file_name"]]
    runs = [RunName(*names) for names in zip(files, experiment.samples_in_files, strict=True)]
    matcher = _Matcher(runs)
    return [matcher.short_name(run) or _by_path(run, runs, experiment) for run in runs]


class _Matcher:
    """Finds the runs that a name fits, without trying each."""

    def __init__(self, runs: list[RunName]) -> None:
        self._samples = [run.sample for run in runs]
        self._by_base: dict[str, set[int]] = defaultdict(set)
        self._by_beginning: dict[str, set[int]] = defaultdict(set)
        for position, run in enumerate(runs):
            self._by_base[_base(run.file)].add(position)
            for beginning in _beginnings(_base(run.file)):
                self._by_beginning[beginning].add(position)

    def short_name(self, run: RunName) -> RunName | None:
        """With its extension twice, std_2.raw no longer fits std_2.5.raw."""
        if not run.file:
            return None
        doubled = run.file + PureWindowsPath(run.file).suffix
        names = (RunName(file, sample) for file in (run.file, doubled) for sample in ("", run.sample))
        return next((name for name in names if self._count(name) == 1), None)

    def _count(self, name: RunName) -> int:
        base = _base(name.file)
        fitting = self._by_beginning[base].union(*(self._by_base[beginning] for beginning in _beginnings(base)))
        return sum(name.sample in ("", self._samples[position]) for position in fitting)


def _base(file: str) -> str:
    return PureWindowsPath(file).stem.lower()


def _beginnings(base: str) -> Iterator[str]:
    """The names that fit it and are no longer."""
    yield base
    for separator in re.finditer(r"[._]" if base.endswith(_ADDED_BY_SEARCH_ENGINES) else r"\.", base):
        yield base[: separator.start()]


def _by_path(run: RunName, runs: list[RunName], experiment: Experiment) -> RunName:
    """The chromatograms record the path that the document has."""
    paths: set[str] = set()
    if PureWindowsPath(run.file).is_absolute():
        paths = {run.file}
    elif run.file and isinstance(experiment.chromatograms, SkydFile):
        try:
            paths = experiment.chromatograms.paths(run.file)
        except ChromatogramError:
            paths = set()
    is_alone = sum(other.file == run.file and run.sample in ("", other.sample) for other in runs) == 1
    return RunName(paths.pop(), run.sample) if is_alone and len(paths) == 1 else RunName("")
