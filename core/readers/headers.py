"""Which column holds which field: the headers that any table may have, and a table's own."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from core.data.sample_types import plain
from core.data.units import parse_unit
from core.errors import InputError, UnknownColumnsError, listing

#: Field to its headers, best first. Case, spaces, dots, hyphens and underscores are ignored, so the
#: English, invariant and R-dotted spellings of a Skyline column are one entry. A format whose headers mean
#: something else here, as 'Name' does, declares its own.
SYNONYMS = {
    # What was measured
    "analyte": "Analyte|Analyte Name|Compound|Compound Name|Component Name|Feature|Feature ID|Metabolite|NAME",
    "protein": "Protein Name|Protein|Molecule List Name|Molecule List|PG.ProteinGroups|Protein.Group"
    "|PG.ProteinAccessions|Protein.Ids|タンパク質名|タンパク質|分子リスト名|蛋白质名称|蛋白质|分子列表名称",
    "peptide": "Peptide Sequence|Peptide|Stripped.Sequence|PEP.StrippedSequence|EG.StrippedSequence"
    "|ペプチドシークエンス|ペプチド|肽段序列|肽段",
    "molecule": "Molecule Name|Molecule|分子名|分子名称|分子",
    "modified_sequence": "Peptide Modified Sequence|Peptide Modified Sequence Monoisotopic Masses"
    "|Peptide Modified Sequence Unimod Ids|Peptide Modified Sequence Full Names"
    "|Peptide Modified Sequence Three Letter Codes|ペプチド修飾シークエンス|肽段修饰序列",
    "labelled_sequence": "Modified Sequence|EG.ModifiedSequence|EG.ModifiedPeptide",
    "channel_sequence": "FG.LabeledSequence",
    "formula": "Molecule Formula|Molecular Formula|Formula|分子式",
    "inchikey": "InChiKey",
    "cas": "CAS",
    "hmdb": "HMDB",
    "inchi": "InChI",
    "smiles": "SMILES",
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
    "precursor_charge": "Precursor Charge|FG.Charge|プリカーサー電荷|母离子电荷",
    "precursor_adduct": "Precursor Adduct|Adduct|母离子加合物",
    "label": "Isotope Label Type|Label Type|Isotope Label|FG.IsotopeLabelType|同位体標識タイプ|同位素标记类型",
    "precursor_concentration": "Precursor Concentration|プリカーサー濃度|母离子浓度",
    "locator": "Transition Locator|ElementLocator|トランジションロケーター|离子对定位器",
    "transition": "Transition|transition.id|Transition Name|トランジション|离子对|Peak Label",
    "fragment_ion": "Fragment Ion|F.FrgIon|Fragment|Fragment Ion Type|断片イオン|碎片离子|片段离子",
    "product_mz": "Product Mz|F.FrgMz|プロダクトMz|子离子质荷比",
    "product_charge": "Product Charge|F.Charge|プロダクト電荷|子离子电荷",
    "product_adduct": "Product Adduct|子离子加合物",
    "product_formula": "Product Neutral Formula|Product Formula|子离子中性分子式",
    "losses": "Losses|F.FrgLossType|ロス|损失|丢失",
    "quantitative": "Quantitative|定量",
    "counted": "Transition Result Is Quantitative|トランジション結果は定量的|离子对结果为定量",
    "ms1": "Transition Result Is MS1|トランジション結果はMS1|离子对结果为 MS1",
    # How it is acquired
    "explicit_time": "Explicit Retention Time",
    "explicit_window": "Explicit Retention Time Window|Retention Time Window",
    "average_time": "Average Measured Retention Time",
    "collision_energy": "Explicit Collision Energy",
    "precursor_collision_energy": "Precursor Explicit Collision Energy|Collision Energy",
    # In which run
    "replicate": "Replicate Name|繰り返し測定名|重复测定名称|Run|Replicate|繰り返し測定|重复测定|R.Replicate"
    "|Sample.Identification|Sample ID|試料ID|Injection",
    "file_name": "File Name|R.FileName|File Path|Raw File|Data File|File|ファイル名|文件名称",
    "condition": "R.Condition|Condition|Sample|SampleGroup|Sample Name|試料名|样品名称|Injection Name|Sample No",
    "sample_type": "Sample Type|試料タイプ|样品类型|Type",
    # Instrument software also has a back-calculated 'Concentration', so the names that say nominal come first.
    "concentration": "Analyte Concentration|アナライト濃度|分析物浓度|Nominal Concentration|Nominal Conc"
    "|Nominal Amount|Nominal|Standard Concentration|Standard Conc|Std Concentration|Std Conc|Expected Concentration"
    "|Expected Conc|Exp Conc|Expected Amount|Theoretical Concentration|Theoretical Conc|Theoretical Amount"
    "|Theoretical Amt|Specified Amount|Known Concentration|Target Concentration"
    "|Spiked Concentration|Analyte Conc|Concentration|Conc|Actual Concentration|Actual Conc",
    "unit": "Concentration Unit|Concentration Units|Concentration Unit(s)|Conc Unit|Conc Units|Unit|Units",
    "relative_concentration": "Dilution",
    "explicit_concentration": "Explicit Analyte Concentration|表示されたアナライト濃度|明确分析物浓度",
    "dilution_factor": "Sample Dilution Factor|Dilution Factor|Dil Factor|試料希釈倍数|样品稀释因子",
    "batch": "Batch Name|Batch|バッチ名|批次名称",
    "group": "Group|Class|Exp2 SampleGroup",
    "replicate_number": "Replicate Number",
    "purpose": "Purpose|QC Purpose",
    "lot": "Lot|Matrix Lot|Lot Number|Lot No",
    "series": "Series|Replicate Series|Day",
    "acquired": "Acquired Time|Acquisition Time|Acquired|Acquisition Date|Acq. Date-Time|采集时间",
    "order": "Sequence.Position|Injection Order|Run Order",
    "tic": "Total Ion Current Area|TicArea|総イオン電流領域|总离子电流面积",
    "global_standard_area": "Explicit Global Standard Area|明确的全局标准面积",
    "excluded": "Exclude From Calibration|Excluded|Exclude|校正から除外|从校准中排除",
    "used": "Used",
    "do_not_use": "Do Not Use",
    "exclusion_reason": "Exclusion Reason|Exclude Reason|Reason For Exclusion|Reason Excluded|Reason",
    # What the program that wrote the table made of it. A final concentration includes the dilution, as ours does.
    "vendor_concentration": "Vendor Concentration|Final Concentration|Final Conc|Calculated Concentration"
    "|Calculated Conc|Calc Concentration|Calc Conc|Calculated Amount|Calculated Amt|Measured Concentration"
    "|Measured Conc",
    "vendor_flags": "Vendor Flags|Primary Flags|Detection Flags|Flag Details|Outlier Reasons|Outlier Summary"
    "|Quantitation Message|Flags|Flag",
    # The peak
    "area": "Area|Peak Area|F.PeakArea|F.NormalizedPeakArea|面積|面积",
    "total_area": "Total Area Fragment|総面積断片|片段总面积|Total Area|総面積|总面积|Total Area MS1|総面積MS1"
    "|MS1 总面积|Precursor.Quantity|FG.MS2RawQuantity|FG.MS1RawQuantity|FG.Quantity|FG.MS2Quantity|FG.MS1Quantity"
    "|EG.TotalQuantity (Settings)|EG.TotalQuantity|PEP.Quantity|Precursor.Normalised|Normalized Area",
    "response": "INTENSITY|response",
    "reference_area": "reference_area|IS.area|ISTD Area|IS Peak Area|Internal Standard Area",
    "retention_time": "Retention Time|Best Retention Time|Actual RT|EG.ApexRT|RT|保持時間|保留时间",
    "start_time": "Start Time|Min Start Time|RT.Start|EG.StartRT",
    "end_time": "End Time|Max End Time|RT.Stop|EG.EndRT",
    "reference_concentration": "IS Spike|Reference Concentration",
    "signal_to_noise": "sn|Signal To Noise|Signal / Noise|SNR",
    "truncated": "Truncated|切断|截短的",
    "opt_step": "Opt Step|最適ステップ|最优步骤",
    "fragment_areas": "Fragment.Quant.Raw|Fragment.Quant.Corrected",
    "fragment_labels": "Fragment.Info",
    "not_quantitative": "F.ExcludedFromQuantification",
    "imputed": "EG.IsImputed",
}

#: What another program says of an analyte in a run. It is shown beside our result.
OF_THE_VENDOR = ("vendor_concentration", "signal_to_noise", "vendor_flags")
#: A format with headers of its own knows the usual ones for these too: most are columns that people add to an export.
_SHARED = ("batch", "series", "purpose", "lot", "excluded", "exclusion_reason", *OF_THE_VENDOR)

#: The fields that may hold the analyte's signal, best first.
SIGNALS = ("area", "response", "total_area")
AREAS = frozenset({*SIGNALS, "reference_area"})
#: Like areas, these differ from peak to peak, so they are held as numbers and not as codes.
TIMES = ("retention_time", "start_time", "end_time")
CONCENTRATIONS = frozenset({"concentration", "explicit_concentration", "precursor_concentration"})
#: No analysis uses these. They are read so that a transition list can hand them on.
ACQUISITION = ("explicit_time", "explicit_window", "average_time", "collision_energy", "precursor_collision_energy")
NUMBERS = CONCENTRATIONS | {
    *ACQUISITION,
    *("multiplier", "internal_standard_concentration", "precursor_mz", "product_mz", "relative_concentration"),
    *("dilution_factor", "order", "tic", "global_standard_area", "signal_to_noise", "opt_step"),
    *("reference_concentration", "vendor_concentration"),
}
FLAGS = frozenset(
    {"decoy", "quantitative", "counted", "ms1", "truncated", "not_quantitative", "imputed"}
    | {"excluded", "used", "do_not_use"}
)
#: Fields that the usual analysis can do without, so that an odd cell in one of them stops nothing.
DESCRIPTIVE = frozenset(
    {"precursor_mz", "product_mz", "order", "tic", "signal_to_noise", "counted", "ms1", *ACQUISITION}
    | {"reference_concentration", "vendor_concentration"}
)
#: The fields that may name an analyte, and a run.
ANALYTE_NAMES = ("analyte", "peptide", "molecule", "modified_sequence", "labelled_sequence", "precursor_id")
RUN_NAMES = ("replicate", "file_name", "condition")
#: A molecule's accessions, in the order in which Skyline prefers them.
ACCESSIONS = ("inchikey", "cas", "hmdb", "inchi", "smiles")
#: The second-best column of replicate names. It tells runs apart where the best does not.
OTHER_RUN_NAME = "other_name"

#: Headers that few programs but Skyline write.
_SKYLINE_HEADERS = re.compile(
    r"(Replicate|Protein|Molecule|MoleculeList)Name|Peptide(Modified)?(Sequence)?|Molecule|(Precursor|Product)Mz"
    r"|FragmentIon|IsotopeLabelType|\w+Locator"
)
_OVERLONG_HEADER = 300
#: More than the ranks of any format's own headers.
_OWN_FIRST = 100
_REMARK = re.compile(r"\s*[(\[（]([^()\[\]（）]*)[)\]）]\s*$")
_WITH_REMARKS = ("concentration", "vendor_concentration", "area")
#: With one of these remarks, 'Area (…)' or 'Concentration (…)' is another quantity.
_OTHER_QUANTITY = re.compile(r"(?i)calc|measured|found|final|observed|ratio|norm|stock|\b(IS|ISTD|CV|SD|RSD)\b")


class Match(NamedTuple):
    """The field that a header names, and how good a source of it that header is (lower is better)."""

    field: str
    rank: float


class Pivoted(NamedTuple):
    """A header such as '140 Area': the run or label, and what the rest names."""

    prefix: str
    match: Match


def _matches(headers: Mapping[str, str]) -> dict[str, Match]:
    return {
        plain(name): Match(field, rank)
        for field, names in headers.items()
        for rank, name in enumerate(names.split("|"))
    }


_MATCHES = _matches(SYNONYMS)


def recognise(text: str) -> Match | None:
    """A header of areas or concentrations may end in a unit or a remark; it then ranks just below the bare one."""
    if match := _MATCHES.get(plain(text)):
        return match
    name, remark = _without_remark(text)
    match = _MATCHES.get(plain(name))
    if match is None or match.field not in _WITH_REMARKS or _OTHER_QUANTITY.search(remark):
        return None
    if match.field != "concentration" and "%" in remark:
        return None
    return Match(match.field, match.rank + 0.5)


def _without_remark(text: str) -> tuple[str, str]:
    """Split 'Conc (ng/mL)', 'Conc ng/mL' or 'conc_in_nM' into the name and the rest."""
    if remark := _REMARK.search(text):
        return text[: remark.start()], remark[1].strip()
    if "onc" in text.casefold() or "am" in text.casefold():  # spares the many headers of a wide table
        for gap in re.finditer(r"[\s._,/]+(in[\s._])?", text):
            rest = text[gap.end() :].rstrip(".")
            if parse_unit(rest):
                return text[: gap.start()], rest
    return text, ""


def _without_unit(text: str) -> str:
    name, remark = _without_remark(text)
    return text if remark == "%" or _OTHER_QUANTITY.search(remark) else name


def unit_in_header(text: str) -> str:
    _, remark = _without_remark(text)
    return re.sub(r"[._]", "/", remark) if parse_unit(remark) else ""


def split_pivoted(text: str) -> Pivoted | None:
    """Split a header such as '140 Area' or 'light.Product.Mz'."""
    for gap in re.finditer(r"[\s._]+", text):
        prefix = text[: gap.start()]
        match = _MATCHES.get(plain(text[gap.end() :]))
        if prefix and match:
            return Pivoted(prefix, match)
    return None


def header_score(cells: Iterable[str]) -> int:
    """How much a row looks like a header: the number of different fields that it names."""
    fields = set()
    for cell in cells:
        if len(cell) >= _OVERLONG_HEADER:
            continue
        if match := recognise(cell):
            fields.add(match.field)
            continue
        pivoted = split_pivoted(cell)
        if pivoted and pivoted.match.field in AREAS:
            fields.add(pivoted.match.field)
    return len(fields)


class Header:
    """The column names of one table, and the column that holds each field.

    Attributes
    ----------
    source
        What messages call the file.
    names
        The header of each column.
    preamble
        The rows above the header.
    found
        What each column's name could stand for, or None.
    columns
        The position of the best column for each field.
    assigned
        The fields whose columns the user has named. No rule may replace these.
    passed_over
        The columns that are not to be read, whatever their names.
    """

    def __init__(self, source: str, names: Sequence[str], preamble: Sequence[Sequence[str]] = ()) -> None:
        self.source = source
        self.preamble = preamble
        self.names = [name.strip() for name in names]
        self.found = [recognise(name) for name in self.names]
        self.assigned: set[str] = set()
        self.passed_over: set[int] = set()
        self.columns: dict[str, int] = {}
        self._candidates: dict[str, list[int]] = {}
        self._choose()

    def _choose(self) -> None:
        """Rank each field's columns anew, and take the best."""
        self._candidates = {}
        best_first = sorted((match, column) for column, match in enumerate(self.found) if match)
        for match, column in best_first:
            if column not in self.passed_over:
                self._candidates.setdefault(match.field, []).append(column)
        self.columns = {field: columns[0] for field, columns in self._candidates.items()}
        if len(self.candidates("replicate")) > 1:
            self.columns[OTHER_RUN_NAME] = self.candidates("replicate")[1]

    def __contains__(self, field: str) -> bool:
        return field in self.columns

    def has_any(self, fields: Iterable[str]) -> bool:
        return any(field in self.columns for field in fields)

    def has_name(self, name: str) -> bool:
        """Whether a column has this header, whatever its case and separators."""
        return plain(name) in self._positions

    def has_name_with_unit(self, name: str) -> bool:
        """As `has_name`, but the header may end in a unit."""
        return any(plain(_without_unit(own)) == plain(name) for own in self.names)

    @property
    def looks_like_skyline(self) -> bool:
        """Skyline's headers have capitals, and no underscores."""
        has_own = any(_SKYLINE_HEADERS.fullmatch(re.sub(r"[ .]", "", name)) for name in self.names)
        return has_own and not any("_" in name for name in self.names if recognise(name))

    @property
    def signal(self) -> str | None:
        """The best field of areas that the table has."""
        return next((field for field in SIGNALS if field in self), None)

    @property
    def assigned_signal(self) -> str | None:
        """`signal`, if the user has named its column."""
        return self.signal if self.signal in self.assigned else None

    def name_of(self, field: str) -> str:
        return self.names[self.columns[field]]

    def field_of(self, column: int) -> str:
        match = self.found[column]
        return match.field if match else ""

    def candidates(self, field: str) -> list[int]:
        """The columns that could hold `field`, best first."""
        return self._candidates.get(field, [])

    def position(self, name: str) -> int:
        """The column headed `name`."""
        if name.strip() in self.names:
            return self.names.index(name.strip())
        if not self.has_name(name):
            raise self.missing(f"column '{name}'", "Check the spelling after --column")
        return self._positions[plain(name)]

    def read_as(self, headers: Mapping[str, str]) -> None:
        """Know only these headers, which are laid out as `SYNONYMS` is, and after them those that all formats share."""
        shared = _matches({field: SYNONYMS[field] for field in _SHARED})
        matches = {name: Match(field, rank + _OWN_FIRST) for name, (field, rank) in shared.items()} | _matches(headers)
        self.found = [matches.get(plain(name)) or matches.get(plain(_without_unit(name))) for name in self.names]
        self._choose()

    def append(self, field: str) -> None:
        """Add a column that a reader has made for this field."""
        self.names.append(field)
        self.found.append(Match(field, -2))
        self._choose()

    def assign(self, columns: dict[str, str]) -> None:
        """Let the user say which header holds a field."""
        for field, name in columns.items():
            if field in SIGNALS:
                self.passed_over.update(column for signal in SIGNALS for column in self.candidates(signal))
            self.reassign(self.position(name), field)
            self.assigned.add(field)
        if lost := self.assigned - set(self.columns):
            raise UnknownColumnsError(
                f"One column of {self.source} is named for two fields. Name another with --column {min(lost)}=HEADER."
            )

    def reassign(self, column: int, field: str) -> None:
        """Make this column the source of `field`, whatever its name."""
        self.found[column] = Match(field, -1)
        self.passed_over.discard(column)
        self._choose()

    def pass_over(self, column: int) -> None:
        """Leave this column unread, so that the next best takes its place."""
        self.passed_over.add(column)
        self._choose()

    def check_unambiguous(self) -> None:
        """Refuse two equally good columns of areas or of concentrations."""
        for field in ("area", "concentration"):
            rivals = self.candidates(field)
            if field not in self or len(rivals) < 2:
                continue
            best, next_best = rivals[:2]
            if self.found[best] != self.found[next_best]:
                continue
            first, second = self.names[best], self.names[next_best]
            if first == second:
                raise InputError(
                    f"{self.source} has two columns headed '{first}'. Delete one, or rename them and choose with "
                    f"--column {field}=HEADER."
                )
            raise UnknownColumnsError(
                f"{self.source} has both '{first}' and '{second}'. Choose one with --column {field}=HEADER."
            )

    @property
    def unrecognised(self) -> list[int]:
        """The columns whose headers name no field. In a wide table they are the runs or the analytes."""
        return [column for column, found in enumerate(self.found) if not found and self.names[column]]

    def missing(self, what: str, fix: str, field: str = "FIELD") -> UnknownColumnsError:
        """The error to raise if the table has no `what`, which would hold `field`. It lists the table's headers."""
        names = listing([name[:60] for name in self.names if name], 14)
        if "--column" not in fix:
            fix += f". If it has another header, name that with --column {field}=HEADER"
        return UnknownColumnsError(f"{self.source} has no {what}. {fix}. The columns in its header are: {names}.")

    @cached_property
    def _positions(self) -> dict[str, int]:
        """The first column with each header, as `plain` spells it."""
        return {plain(name): column for column, name in reversed(list(enumerate(self.names)))}
