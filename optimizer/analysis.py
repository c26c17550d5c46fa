"""An optimization as an `Analysis`: its tables and documents."""

import itertools
import shutil
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, ClassVar

from core.analyses.quantification.assay import Assay
from core.analyses.quantification.assay_file import FILE_NAME
from core.output.analysis import Analysis, Document, Tables
from core.output.earlier_results import EarlierResults, file_hash
from core.output.files import Writer
from core.output.result_folder import OptionalOutput, Warn
from core.runtime.parallel import Progress
from optimizer.assay import assay_of, writer_of_assay
from optimizer.export import files
from optimizer.export.summary import summary
from optimizer.optimization import Optimization
from optimizer.project.format import SUFFIX
from optimizer.project.write import project_writer


class _Project(Document):
    def output(self, analysis: Analysis, folder: Path, progress: Progress) -> OptionalOutput:
        """A project that was saved again in the window holds the user's review, so a copy of it is kept."""
        path = folder / self.file_name
        is_reviewed = path.is_file() and file_hash(path) != EarlierResults.read(folder).hashes.get(path.name)

        def writers(warn: Warn) -> dict[Path, Writer]:
            if not is_reviewed:
                return {path: self.writer(analysis, progress)}
            candidates = (path.with_stem(f"{path.stem}_earlier_{number}") for number in itertools.count(1))
            copy = next(candidate for candidate in candidates if not candidate.exists())
            warn(f"The earlier {path.name} may hold your edits, and is kept as {copy.name}.")
            return {copy: partial(shutil.copyfile, path), path: self.writer(analysis, progress)}

        return OptionalOutput(self.title, [path.name], writers)


class Optimized(Analysis):
    """It follows later edits of `optimization`, so give it a snapshot where those can happen."""

    def __init__(self, optimization: Optimization) -> None:
        self.optimization = optimization
        self.source = optimization.experiment.source

    @property
    def warnings(self) -> list[str]:  # type: ignore[override]
        """Some follow from the edits. New ones go to the optimization's own."""
        return files.all_warnings(self.optimization)

    @property
    def tables(self) -> Tables:
        return files.result_tables(self.optimization)

    def summary(self) -> str:
        return summary(self.optimization)

    def record(self) -> dict[str, Any]:
        return files.record(self.optimization)

    def _report(self, progress: Progress) -> Writer:
        from optimizer.export.report import report_writer

        return report_writer(self.optimization, progress)

    def _workbook(self, progress: Progress) -> Writer:
        from optimizer.export.workbook import workbook_writer

        return workbook_writer(self.optimization, progress)

    def _project(self, _: Progress) -> Writer:
        return project_writer(self.optimization)

    def assay(self) -> Assay:
        return assay_of(self.optimization, self.record())

    def _assay(self, _: Progress) -> Writer:
        return writer_of_assay(self.optimization, self.record())

    documents: ClassVar[Mapping[str, Document]] = {
        "report": Document("report.pdf", "the PDF report", _report, remark=", with a page per analyte"),
        "workbook": Document("results.xlsx", "the workbook", _workbook),
        "project": _Project(f"project{SUFFIX}", "the project", _project, remark=", to review in the window"),
        "assay": Document(FILE_NAME, "the assay", _assay, always=True),
    }
