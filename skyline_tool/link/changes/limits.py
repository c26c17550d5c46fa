"""The limits as annotations, which Skyline's Document Grid can show."""

from collections.abc import Sequence

import pandas as pd

from core.errors import listing
from core.runtime.arrays import Bools
from optimizer.optimization import Optimization
from skyline_tool.link.changes.base import Changes, Kind, as_sent, number_text
from skyline_tool.link.clients import Client, JsonClient
from skyline_tool.link.document import OpenDocument
from skyline_tool.link.errors import ObstacleError
from skyline_tool.link.views import TRANSITIONS

_NAMES = {"annotation_LLOQ": "LLOQ", "annotation_LOD": "LOD"}
#: No input holds the document's own values.
_UNREAD = "?"


class _Limits(Kind):
    title = "LLOQ and LOD as annotations"
    noun = "limit annotation"
    file_name = "skyline_limits.csv"
    preparation = "First add the numbers LLOQ and LOD for peptides under Settings > Document Settings > Annotations."
    follows_choice = True
    is_usual = False

    def wanted(self, optimization: Optimization, indices: Sequence[int] | None) -> Changes:
        """Of an analyte's batches the highest limit counts, and none if one of them has none."""
        analytes, results = optimization.experiment.analytes, optimization.finished
        limits = pd.DataFrame([(result.optimized.lloq, result.optimized.lod) for result in results], columns=[*_NAMES])
        by_analyte = optimization.curves.analytes
        limits = limits.groupby(by_analyte).max().mask(limits.isna().groupby(by_analyte).any())
        if indices is not None:
            limits = limits[limits.index.isin(by_analyte[list(indices)])]
        locators = pd.Index(analytes["locator"].to_numpy(object)[limits.index])
        targets = pd.DataFrame({"Analyte": analytes["name"].to_numpy(object)[limits.index]}, locators)
        after = limits.map(lambda limit: number_text(float(f"{limit:.4g}"))).set_axis(locators)
        changes = Changes(self, targets, pd.DataFrame(_UNREAD, locators, list(_NAMES)), after)
        return changes.of_rows((locators != "") & ~locators.duplicated())

    def obstacle(self, client: Client | None) -> str:
        if isinstance(client, JsonClient):
            return ""
        return "This takes a connection to a Skyline that can define annotations, such as Skyline-daily."

    def current(self, document: OpenDocument) -> pd.DataFrame:
        locators = document.table(TRANSITIONS)["PeptideLocator"].unique()
        defined = [header for header, name in _NAMES.items() if name in document.annotation_names]
        values = document.molecule_annotations if defined else pd.DataFrame()
        if of_others := [_NAMES[header] for header in defined if header not in values]:
            raise ObstacleError(
                f"The document's annotation {listing(of_others)} is not for peptides or molecules. Rename it under "
                "Settings > Document Settings > Annotations."
            )
        return values.reindex(index=locators, columns=list(_NAMES), fill_value="").astype(object).map(as_sent)

    def described(self, values: pd.DataFrame) -> pd.Series:
        rows = (zip(_NAMES.values(), row, strict=True) for row in values.to_numpy())
        texts = [", ".join(f"{name} {value}" for name, value in row if value) or "none" for row in rows]
        return pd.Series(texts, values.index, object)

    def can_be_written(self, values: pd.DataFrame) -> Bools:
        return values.ne(_UNREAD).all(axis=1).to_numpy()

    def send(self, changes: Changes, document: OpenDocument) -> None:
        for name in _NAMES.values():
            document.define_number_annotation(name)
        super().send(changes, document)


LIMITS = _Limits()
