"""The transitions' Quantitative marks."""

from collections.abc import Sequence

import pandas as pd

from core.data.experiment import Experiment
from core.data.locators import LOCATOR_REFUSAL
from core.readers.sky.document import TITLE as SKY_DOCUMENT
from optimizer.optimization import Optimization
from optimizer.review.marks import marks_of
from skyline_tool.link.changes.base import Changes, Kind, is_true
from skyline_tool.link.document import OpenDocument
from skyline_tool.link.views import TRANSITIONS

LOCATOR_HINT = (
    "This input has no locators, so Skyline cannot import the marks. To get them, start the tool from Skyline's Tools "
    "menu, open the .sky itself, or add the column Transition Locator to your report (File > Export > Report > Edit "
    "list)."
)
AS_SAVED = "The marks suit the document only as it was saved: do not import them if its targets have changed since."
_ION_RATIOS = (
    "This document checks ion ratios, and Skyline takes the non-quantitative transitions as its qualifier ions. The "
    "ones that are dropped for interference will then enter that check, and may fail it."
)
_PROPERTY = "property_Quantitative"


class _Marks(Kind):
    title = "Quantitative marks"
    noun = "transition"
    file_name = "skyline_annotations.csv"
    follows_choice = True

    def wanted(self, optimization: Optimization, indices: Sequence[int] | None) -> Changes:
        """Every transition that we have a say in, since the input's marks may no longer be the document's."""
        experiment, marks = optimization.experiment, marks_of(optimization, indices)
        transitions = experiment.transitions
        locators = pd.Index(transitions["locator"])
        names = transitions["name"].to_numpy(object)
        if len(experiment.labels) > 1:
            names = names + " (" + transitions["label"].to_numpy(object) + ")"
        analytes = experiment.analytes["name"].to_numpy(object)[transitions["analyte"]]
        changes = Changes(
            self,
            targets=pd.DataFrame({"Analyte": analytes, "Transition": names}, locators),
            before=pd.DataFrame({_PROPERTY: marks.before}, locators),
            after=pd.DataFrame({_PROPERTY: marks.after}, locators),
            remark=_cautions(experiment, changes_any=len(marks.changed) > 0),
            obstacle="" if experiment.has_locators else why_no_locators(experiment),
        )
        return changes.of_rows(marks.decided & (locators != "") & ~locators.duplicated())

    def current(self, document: OpenDocument) -> pd.DataFrame:
        marks = document.table(TRANSITIONS).drop_duplicates("TransitionLocator").set_index("TransitionLocator")
        return is_true(marks["Quantitative"]).to_frame(_PROPERTY)

    def described(self, values: pd.DataFrame) -> pd.Series:
        return values[_PROPERTY].map({True: "quantitative", False: "non-quantitative"})


def marks_obstacle(experiment: Experiment) -> str:
    """Why the marks cannot go back to a document, in one sentence with the fix; empty if they can."""
    if experiment.has_locators:
        return ""
    if experiment.source.format == SKY_DOCUMENT:
        return "The marks cannot go back to this document from its file: start the tool from Skyline's Tools menu."
    if experiment.source.is_skyline:
        return (
            "The marks cannot go back to Skyline, as the report lacks the column Transition Locator: add it, open the "
            ".sky itself, or start the tool from Skyline's Tools menu."
        )
    instead = "a transition list for a new one" if experiment.has_mz else "a workbook of the transitions to keep"
    return f"This input is not from Skyline, so no document can take the marks: Apply and Export saves {instead}."


def why_no_locators(experiment: Experiment) -> str:
    refusal = experiment.document.get(LOCATOR_REFUSAL)
    return f"{refusal} Starting the tool from Skyline's Tools menu works all the same." if refusal else LOCATOR_HINT


def _cautions(experiment: Experiment, changes_any: bool) -> str:
    cautions = []
    if changes_any and experiment.document.get("qualitative_ion_ratio_threshold"):
        cautions.append(_ION_RATIOS)
    if experiment.source.format == SKY_DOCUMENT:
        cautions += [experiment.document.get(LOCATOR_REFUSAL, ""), AS_SAVED]
    return " ".join(filter(None, cautions))


MARKS = _Marks()
