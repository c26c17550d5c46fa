"""Small reports that show what an Apply changes, at a fraction of the cost of one with every peak."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class View:
    """`columns` gives the path from the `entity` to each invariant header. Our full report has the same headers."""

    entity: str
    columns: Mapping[str, str]
    sublist: str = ""

    @property
    def selection(self) -> dict[str, object]:
        """Its definition for the JSON pipe, which works out the paths."""
        return {"select": list(self.columns), "pivot_replicate": False, "uimode": "proteomic"}

    @property
    def xml(self) -> str:
        """Its definition for the legacy pipe."""
        source = f"pwiz.Skyline.Model.Databinding.Entities.{self.entity}"
        sublist = f' sublist="{self.sublist}"' if self.sublist else ""
        columns = "".join(f'<column name="{path}"/>' for path in self.columns.values())
        return (
            f'<views><view name="LLOQ check" rowsource="{source}"{sublist} uimode="proteomic">{columns}</view></views>'
        )


TRANSITIONS = View(
    "Transition",
    {
        "TransitionLocator": "Locator",
        "PeptideLocator": "Precursor.Peptide.Locator",
        "PrecursorMz": "Precursor.Mz",
        "ProductMz": "ProductMz",
        "Quantitative": "Quantitative",
    },
)
RUNS = View(
    "Replicate",
    {
        "ReplicateName": "Name",
        "FileName": "Files!*.FileName",
        "SampleName": "Files!*.SampleName",
        "SampleType": "SampleType",
        "AnalyteConcentration": "AnalyteConcentration",
        "SampleDilutionFactor": "SampleDilutionFactor",
        "BatchName": "BatchName",
    },
    sublist="Files!*",
)
RESULTS = View(
    "Peptide",
    {
        "PeptideLocator": "Locator",
        "ReplicateName": "Results!*.Value.ResultFile.Replicate.Name",
        "ExcludeFromCalibration": "Results!*.Value.ExcludeFromCalibration",
    },
    sublist="Results!*",
)
