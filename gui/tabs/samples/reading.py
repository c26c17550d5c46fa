"""Read the samples off the main thread, and put what came of it in the window's words."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from core.analyses.quantification.assay_file import OpenAssay
from core.analyses.samples.quantification import Quantification, ReadAnalyte
from core.analyses.samples.sendable import Sendable
from core.analyses.validation.assessment import Verdict
from core.data.experiment import Experiment
from core.errors import InputError, NoStandardsError, listing, sentence
from core.readers.load import load
from core.runtime.parallel import Progress
from core.simulation.demo import demo_experiment
from gui.field_names import with_field_names
from gui.state.named_columns import ColumnChoice, load_table
from optimizer import requests
from optimizer.analysis import Optimized
from optimizer.panel.panel import Panel

_NO_CALIBRATORS = (
    "{} has no standards or calibrators, so nothing would correct a change of sensitivity since the assay's curve.\n\n"
    "If some of its runs are calibrators, load a map that gives their concentrations. Or read off the stored curve all "
    "the same, which is right only if the sensitivity has not changed."
)
#: Worst first.
_VERDICTS = {Verdict.FAIL: "Rejected", Verdict.NOT_ASSESSED: "Not assessed", Verdict.PASS: "Accepted"}


@dataclass(frozen=True)
class SampleFiles:
    """Each of `paths` is a batch; none means the simulated ones. `experiment` is what they hold, once that is read.

    `columns` are those of tables that no reader knows.
    """

    paths: tuple[Path, ...] = ()
    concentrations: Path | None = None
    experiment: Experiment | None = None
    columns: ColumnChoice | None = None

    def loaded(self, progress: Progress) -> "SampleFiles":
        if self.experiment is not None:
            return self
        if not self.paths:
            return replace(self, experiment=load(demo_experiment("samples"), self.concentrations, progress=progress))
        # Guesses that the user has not confirmed must not be read by.
        chosen = None if self.columns is None or self.columns.is_guess else self.columns
        experiment, columns = load_table(self.paths, {"concentrations": self.concentrations}, chosen, progress)
        return replace(self, experiment=experiment, columns=columns)


class Read(NamedTuple):
    files: SampleFiles
    quantification: Quantification
    table: Sendable
    summary: str


class Refusal(NamedTuple):
    files: SampleFiles
    reason: str
    lacks_calibrators: bool = False


def read(
    assay: OpenAssay | Optimized | Panel, files: SampleFiles, options: Mapping[str, Any], progress: Progress
) -> Read | Refusal:
    """A refusal is returned, since it belongs in the tab beside its remedies and not in a dialog."""
    try:
        files = files.loaded(progress)
        if files.experiment is None:
            assert files.columns is not None
            return Refusal(files, in_window_words(files.columns.problem))
        opened = assay if isinstance(assay, OpenAssay) else requests.open_assay(assay, progress)
        quantification = requests.quantify(opened, files.experiment, options, progress)
    except InputError as error:
        if not isinstance(error, NoStandardsError) or files.experiment is None:
            return Refusal(files, in_window_words(str(error)))
        paragraphs = [_NO_CALIBRATORS.format(files.experiment.source.name), *files.experiment.warnings]
        return Refusal(files, in_window_words("\n\n".join(paragraphs)), lacks_calibrators=True)
    table, sentences = Sendable.of(quantification), quantification.summary().splitlines()
    if files.concentrations:
        sentences.append(f"Map: {files.concentrations.name}.")
    if table.runs.empty:
        sentences.append("No run has the type Unknown. A map can give them that.")
    return Read(files, quantification, table, " ".join(sentences))


def in_window_words(message: str) -> str:
    """Here a map is not loaded under Replicates, and the verdicts are on the screen."""
    return with_field_names(message.replace(" (--concentrations)", "").replace(" The table of batches says why.", ""))


def worst_verdict(analyte: ReadAnalyte) -> Verdict:
    found = {own.batch.verdict for own in analyte.batches}
    return next((verdict for verdict in _VERDICTS if verdict in found), Verdict.NOT_ASSESSED)


def verdicts_text(analyte: ReadAnalyte) -> str:
    """Batches with the same verdict and reason share a sentence."""
    if analyte.problem:
        return f"{analyte.entry.name} is not read: {analyte.problem}."
    names: dict[tuple[str, str], list[str]] = {}
    for verdict, word in _VERDICTS.items():
        for batch in (own.batch for own in analyte.batches if own.batch.verdict is verdict):
            names.setdefault((word, "" if verdict is Verdict.PASS else batch.reason), []).append(batch.name)
    sentences = [f"{analyte.entry.name}."]
    for (word, reason), batches in names.items():
        subject = f"{word} ({listing(batches)})" if any(batches) else word
        sentences.append(sentence(f"{subject}: {reason}" if reason else subject))
    return " ".join(sentences)
