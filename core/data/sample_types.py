"""Sample types, and the names that Skyline and other programs give them."""

import re
import unicodedata
from enum import IntEnum

import numpy as np


class SampleType(IntEnum):
    """What a run is for. Only standards and blanks enter a curve."""

    UNKNOWN = 0
    STANDARD = 1
    QC = 2
    BLANK = 3
    SOLVENT = 4
    DOUBLE_BLANK = 5
    OTHER = 6

    @property
    def title(self) -> str:
        """Skyline's English label."""
        return "Quality Control" if self is SampleType.QC else self.name.replace("_", " ").title()


#: To be indexed by an array of types.
TYPE_TITLES = np.array([kind.title for kind in SampleType], object)
#: The types of run that hold none of the analyte.
WITHOUT_ANALYTE = (SampleType.BLANK, SampleType.SOLVENT, SampleType.DOUBLE_BLANK)
#: To be indexed by an array of types.
IS_WITHOUT_ANALYTE = np.isin(list(SampleType), WITHOUT_ANALYTE)

#: Each type's names, as `plain` spells them.
_NAMES = {
    SampleType.UNKNOWN: "unknown unknowns unk sample samples studysample biologicalsample analyte 不明 未知",
    SampleType.STANDARD: "standard standards std stds calibrationstandard calibrator calibrators calibrant calibration "
    "cal calstd calstandard calibrationstd calibrationpoint calibrationcurve standardcurve 標準 标准",
    SampleType.QC: "qualitycontrol qc qcs pooledqc referenceqc qcpool qcstd qcsample chkstd checkstandard lqc mqc hqc "
    "qcl qcm qch lloqqc 品質管理 质量控制",
    SampleType.BLANK: "blank blanks blk matrixblank zero zerosample ブランク 空白",
    SampleType.SOLVENT: "solvent solventblank 溶媒 溶剂",
    SampleType.DOUBLE_BLANK: "doubleblank ダブルブランク 双空白",
}
#: A level after or before the type's name: 'Cal 3', 'QC low', 'High QC'.
_LEVEL = re.compile(r"^(low|mid|medium|high)|(\d+|low|mid|medium|high)$")
_BY_NAME = {name: kind for kind, names in _NAMES.items() for name in names.split()}


def plain(text: str) -> str:
    """`text` without case, spaces or separators, for comparing names that people spell in many ways."""
    return re.sub(r"[\s._\-/\ufeff\u200b]+", "", unicodedata.normalize("NFKC", text).casefold())


def sample_type(text: str) -> SampleType | None:
    """The type that `text` names; OTHER if we do not know it, None if it is empty."""
    name = plain(text)
    if not name:
        return None
    return _BY_NAME.get(_LEVEL.sub("", name), SampleType.OTHER)
