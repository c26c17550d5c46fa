"""What `peaks` returns."""

from pathlib import Path

from core.analyses.peaks.survey import PeakSurvey
from core.output.result_folder import OptionalOutput
from skyline_tool.link.files import proposed_boundaries_output
from skyline_tool.results.base import Result, table


class PeaksResult(Result):
    """Every peak, judged by its time, as `peaks` returns them.

    Attributes
    ----------
    peaks : DataFrame
        A row for each transition and run. Times are in minutes. A `stray` peak and its partners in that run have
        `proposed_start` and `proposed_end`. `reintegrated_area` and `proposed_area` are NaN without chromatograms.
    warnings : list of str
        What to know about the input, the chromatograms and the last `write`.
    """

    _analysis: PeakSurvey

    peaks = table("peaks")

    def _extra(self, folder: Path) -> list[OptionalOutput]:
        return [proposed_boundaries_output(self._analysis, folder)]
