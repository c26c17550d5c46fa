"""The one table of header synonyms: which column of which program holds which field."""

import re
from collections.abc import Iterable, Sequence
from functools import cached_property

from core.errors import InputError, listing
from core.samples import plain

#: Field to its headers, best first. Case, spaces, dots, hyphens and underscores are ignored, so the
#: English, invariant and R-dotted spellings of a Skyline column are one entry.
SYNONYMS = {
    # What was measured
    "analyte": "Analyte|Analyte Name|Compound|Compound Name|Feature|Feature ID|Metabolite|NAME",
    "protein": "Protein Name|Protein|Molecule List Name|Molecule List|PG.ProteinGroups|Protein.Group"
    "|PG.ProteinAccessions|Protein.Ids|タンパク質名|タンパク質|分子リスト名|蛋白质名称|蛋白质|分子列表名称",
    "peptide": "Peptide Sequence|Peptide|Stripped.Sequence|PEP.StrippedSequence|EG.StrippedSequence"
    "|ペプチドシークエンス|ペプチド|肽段序列|肽段",
    "molecule": "Molecule Name|Molecule|分子名|分子名称|分子",
    "modified_sequence": "Peptide Modified Sequence|Peptide Modified Sequence Monoisotopic Masses"
    "|Peptide Modified Sequence Unimod Ids|Peptide Modified Sequence Full Names"
    "|Peptide Modified Sequence Three Letter Codes|ペプチド修飾シークエンス|肽段修饰序列",
    "labelled_sequence": "Modified Sequence|EG.ModifiedSequence|EG.ModifiedPeptide",
    "analyte_locator": "Peptide Locator|Molecule Locator|ペプチドロケーター|分子ロケーター|肽段定位器|分子定位器",
    "standard_type": "Standard Type|標準タイプ|标准类型",
    "normalization": "Normalization Method|正規化メソッド|校准方法",
    "multiplier": "Concentration Multiplier|multiplier|濃度乗数|浓度系数",
    "internal_standard_concentration": "Internal Standard Concentration|内部標準濃度|内标浓度",
    "external_standard": "Surrogate External Standard|サロゲート外部標準|替代外部标准",
    "decoy": "Transition Is Decoy|Is Decoy|Decoy|EG.IsDecoy|トランジション同位体デコイ|离子对是诱饵",
    "precursor": "Precursor|プリカーサー|母离子",
    "precursor_id": "Precursor.Id|EG.PrecursorId",
    "precursor_locator": "Precursor Locator|プリカーサーロケーター|母离子定位器",
    "precursor_mz": "Precursor Mz|FG.PrecMz|プリカーサーMz|母离子质荷比",
    "precursor_charge": "Precursor Charge|FG.Charge|Precursor Adduct|プリカーサー電荷|母离子电荷",
    "label": "Isotope Label Type|Label Type|Isotope Label|同位体標識タイプ|同位素标记类型",
    "precursor_concentration": "Precursor Concentration|プリカーサー濃度|母离子浓度",
    "locator": "Transition Locator|ElementLocator|トランジションロケーター|离子对定位器",
    "transition": "Transition|transition.id|Transition Name|トランジション|离子对",
    "fragment_ion": "Fragment Ion|F.FrgIon|Fragment|Fragment Ion Type|断片イオン|碎片离子",
    "product_mz": "Product Mz|F.FrgMz|プロダクトMz|子离子质荷比",
    "product_charge": "Product Charge|F.Charge|プロダクト電荷|子离子电荷",
    "losses": "Losses|F.FrgLossType|ロス|损失",
    "quantitative": "Quantitative|定量",
    "counted": "Transition Result Is Quantitative|トランジション結果は定量的|离子对结果为定量",
    "ms1": "Transition Result Is MS1|トランジション結果はMS1|离子对结果为 MS1",
    # In which run
    "replicate": "Replicate Name|Sample.Identification|Sample ID|Run|Replicate|R.Replicate|Injection"
    "|繰り返し測定名|繰り返し測定|重复测定名称|重复测定",
    "file_name": "File Name|R.FileName|File Path|Raw File|File|ファイル名|文件名称",
    "condition": "R.Condition|Condition|Sample|SampleGroup|Sample Name",
    "sample_type": "Sample Type|試料タイプ|样品类型",
    "concentration": "Analyte Concentration|Concentration|nominal_conc|Nominal Concentration|Conc"
    "|アナライト濃度|分析物浓度",
    "relative_concentration": "Dilution",
    "explicit_concentration": "Explicit Analyte Concentration|表示されたアナライト濃度|明确分析物浓度",
    "dilution_factor": "Sample Dilution Factor|試料希釈倍数|样品稀释因子",
    "batch": "Batch Name|Batch|バッチ名|批次名称",
    "group": "Group|Class",
    "order": "Sequence.Position|Injection Order|Run Order",
    "tic": "Total Ion Current Area|TicArea|総イオン電流領域|总离子电流面积",
    "excluded": "Exclude From Calibration|校正から除外|从校准中排除",
    # The peak
    "area": "Area|Peak Area|F.PeakArea|F.NormalizedPeakArea|面積|面积",
    "total_area": "Total Area Fragment|Total Area|Total Area MS1|Precursor.Quantity|FG.Quantity"
    "|EG.TotalQuantity (Settings)|EG.TotalQuantity|PEP.Quantity|Precursor.Normalised|Normalized Area",
    "response": "INTENSITY|response",
    "reference_area": "reference_area|IS.area",
    "signal_to_noise": "sn|Signal To Noise",
    "truncated": "Truncated|切断|截短的",
    "opt_step": "Opt Step|最適ステップ|最优步骤",
    "fragment_areas": "Fragment.Quant.Raw|Fragment.Quant.Corrected",
    "fragment_labels": "Fragment.Info",
    "not_quantitative": "F.ExcludedFromQuantification",
}

AREAS = frozenset({"area", "total_area", "response", "reference_area"})
NUMBERS = frozenset(
    {
        *("multiplier", "internal_standard_concentration", "precursor_mz", "precursor_concentration", "product_mz"),
        *("concentration", "relative_concentration", "explicit_concentration", "dilution_factor", "order", "tic"),
        *("signal_to_noise", "opt_step"),
    }
)
FLAGS = frozenset({"decoy", "quantitative", "counted", "ms1", "excluded", "truncated", "not_quantitative"})
#: The fields that may name an analyte, and a run. In these "NA" is a name, not a missing value.
ANALYTE_NAMES = ("analyte", "peptide", "molecule", "modified_sequence", "labelled_sequence", "precursor_id")
RUN_NAMES = ("replicate", "file_name", "condition")

_RANKED = {
    plain(name): (field, rank) for field, names in SYNONYMS.items() for rank, name in enumerate(names.split("|"))
}
_UNIT = re.compile(r"\s*[(\[][^()\[\]]*[)\]]\s*$")


def recognise(text: str) -> tuple[str, int] | None:
    """The field that a header names, and how good a source of it that header is (0 is best)."""
    if found := _RANKED.get(plain(text)):
        return found
    found = _RANKED.get(plain(_UNIT.sub("", text)))
    return found if found and found[0] in ("concentration", "area") else None


def split_pivoted(text: str) -> tuple[str, str, int] | None:
    """Split a header such as '140 Area' or 'light.Product.Mz' into prefix, field and rank."""
    for gap in re.finditer(r"[\s._]+", text):
        if gap.start() and (found := _RANKED.get(plain(text[gap.end() :]))):
            return text[: gap.start()], *found
    return None


def header_score(cells: Iterable[str]) -> int:
    """How much a row looks like a header: the number of different fields that it names."""
    fields = set()
    for cell in cells:
        if len(cell) < 300:
            found, pivoted = recognise(cell), split_pivoted(cell)
            fields.add(found[0] if found else pivoted[1] if pivoted and pivoted[1] in AREAS else "")
    return len(fields - {""})


class Header:
    """The column names of one table, and the column that holds each field."""

    def __init__(self, source: str, names: Sequence[str]) -> None:
        self.source = source
        self.names = [name.strip() for name in names]
        self.found = [recognise(name) for name in self.names]
        self.columns: dict[str, int] = {}
        for (field, _), column in sorted((found, column) for column, found in enumerate(self.found) if found):
            self.columns.setdefault(field, column)

    def __contains__(self, field: str) -> bool:
        return field in self.columns

    def has_any(self, fields: Iterable[str]) -> bool:
        return any(field in self.columns for field in fields)

    def has_name(self, name: str) -> bool:
        return plain(name) in self._positions

    def position(self, name: str) -> int:
        """The column headed `name`."""
        if not self.has_name(name):
            raise self.missing(f"column '{name}'", "Check the spelling")
        return self._positions[plain(name)]

    def assign(self, columns: dict[str, str]) -> None:
        """Let the user say which header holds a field."""
        for field, name in columns.items():
            column = self.position(name)
            self.columns = {other: at for other, at in self.columns.items() if at != column} | {field: column}
            self.found[column] = field, -1

    def check_unambiguous(self) -> None:
        for field in ("area", "concentration"):
            if field in self and self.found.count(self.found[self.columns[field]]) > 1:
                name = self.names[self.columns[field]]
                raise InputError(f"{self.source} has two columns headed '{name}'. Delete or rename one of them.")

    @property
    def unrecognised(self) -> list[int]:
        return [column for column, found in enumerate(self.found) if not found and self.names[column]]

    def missing(self, what: str, fix: str) -> InputError:
        names = listing([name[:60] for name in self.names if name], 14)
        return InputError(f"{self.source} has no {what}. {fix}. The columns in its header are: {names}.")

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {plain(name): column for column, name in reversed(list(enumerate(self.names)))}
