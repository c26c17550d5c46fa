"""Sample types, and the names that Skyline and other programs give them."""

import re
import unicodedata
from enum import IntEnum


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


_NAMES = {
    SampleType.UNKNOWN: "unknown sample samples studysample biologicalsample 不明 未知",
    SampleType.STANDARD: "standard std calibrationstandard calibrator calibrant calibration cal 標準 标准",
    SampleType.QC: "qualitycontrol qc pooledqc referenceqc qcpool 质量控制",
    SampleType.BLANK: "blank matrixblank zero ブランク 空白",
    SampleType.SOLVENT: "solvent solventblank 溶媒 溶剂",
    SampleType.DOUBLE_BLANK: "doubleblank ダブルブランク 双空白",
}
_BY_NAME = {name: kind for kind, names in _NAMES.items() for name in names.split()}


def plain(text: str) -> str:
    """`text` without case, spaces or separators, for comparing names that people spell in many ways."""
    return re.sub(r"[\s._\-/\ufeff\u200b]+", "", unicodedata.normalize("NFKC", text).casefold())


def sample_type(text: str) -> SampleType | None:
    """The type that `text` names; OTHER if we do not know it, None if it is empty."""
    name = plain(text)
    return _BY_NAME.get(name, SampleType.OTHER) if name else None
