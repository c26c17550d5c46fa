"""A stand-in for Skyline: a small document, the rules of its import, and both of its wire formats."""

import copy
import csv
import io
import json
import re
from pathlib import Path, PureWindowsPath
from xml.etree import ElementTree

import pandas as pd

from skyline_tool.link.nrbf.codes import MemberType, Record
from skyline_tool.link.nrbf.read import decode
from skyline_tool.link.nrbf.write import integer, record, text

GUID = "0f8fad5b-d9cb-469f-a165-70867728950e"
PIPES = {"json": "SkylineMcpJson-0f8fad5bd9cb469fa16570867728950e", "legacy": GUID}
LEGACY_METHODS = ("GetDocumentPath", "GetReport", "GetReportFromDefinition", "ImportProperties", "ImportPeakBoundaries")
SETTINGS = (
    '<settings_summary><peptide_settings><quantification weighting="1/x" normalization="none" {quantification}/>'
    "</peptide_settings><data_settings>{annotations}</data_settings></settings_summary>"
)
#: The columns of a simulated report that each of ours lacks.
LACKING = {
    "LLOQ Input v1": ["SampleName", "AcquiredTime", "RetentionTime", "StartTime", "EndTime"],
    "LLOQ Input v2": ["MoleculeName", "Background"],
    "LLOQ Input v3": ["MoleculeName", "Background"],
}
#: For each kind of row, the header that Skyline gives the column at the end of a path.
HEADERS = {
    "Transition": {
        "Locator": "TransitionLocator",
        "Precursor.Peptide.Locator": "PeptideLocator",
        "Precursor.Mz": "PrecursorMz",
    },
    "Replicate": {"Name": "ReplicateName"},
    "Peptide": {"Locator": "PeptideLocator", "Results!*.Value.ResultFile.Replicate.Name": "ReplicateName"},
}
#: Where the document's files were imported from.
DATA_FOLDER = "D:\\data\\"
SAMPLE_TYPES = {
    "unknown": "Unknown",
    "standard": "Standard",
    "qc": "Quality Control",
    "solvent": "Solvent",
    "blank": "Blank",
    "double_blank": "Double Blank",
}


def _flag(text):
    return {"true": "True", "false": "False", "": "False"}[text.lower()]


#: For each property, the type of locator that has it, its columns in the report, and how its text is read.
PROPERTIES = {
    "property_Quantitative": ("Transition", ["Quantitative", "TransitionResultIsQuantitative"], _flag),
    "property_ExcludeFromCalibration": ("MoleculeResult", ["ExcludeFromCalibration"], _flag),
    "property_SampleType": ("Replicate", ["SampleType"], lambda text: SAMPLE_TYPES[text or "unknown"]),
    "property_AnalyteConcentration": ("Replicate", ["AnalyteConcentration"], lambda text: float(text or "nan")),
    "property_SampleDilutionFactor": ("Replicate", ["SampleDilutionFactor"], lambda text: float(text or 0)),
    "property_BatchName": ("Replicate", ["BatchName"], str),
}


def names_fit(first, second):
    """Whether Skyline takes two file names for the same."""
    shorter, longer = sorted((PureWindowsPath(name).stem.lower() for name in (first, second)), key=len)
    ending = longer.removeprefix(shorter)
    return longer.startswith(shorter) and bool(re.fullmatch(r"|\..*|(_.*)?_((un)?calibrated|final_fragment)", ending))


class Document:
    """`report` is what it exports. Its public methods are the calls that Skyline offers."""

    def __init__(self, report, path=None):
        self.report = report.astype(object)
        self.reports = list(LACKING)
        self.quantification = ""
        #: For each annotation that is defined, its values by locator.
        self.annotations = {}
        #: The locators of every row that was ever imported.
        self.imported = []
        self.path = path
        self.imports = 0
        self.selected = None
        #: Whether the import is accepted and then not carried out, as when the user cancels it.
        self.cancels = False
        #: The annotations that are defined for replicates.
        self.other_annotations = []
        #: Whether it exports a report from a definition, as the early dailies do not.
        self.takes_definitions = True
        #: The user's language groups thousands with this, and has the other of point and comma before decimals.
        self.thousands = "."
        #: The size in bytes of every report that was exported.
        self.exported = []

    def marks(self):
        return dict(zip(self.report["TransitionLocator"], self.report["Quantitative"] == "True", strict=True))

    def GetDocumentPath(self):  # noqa: N802
        return self.path and Path(self.path).as_posix()

    def GetReport(self, tool, name):  # noqa: N802
        if name not in self.reports:
            raise ValueError(f"No report named {name}")
        return self._export(self.report.drop(columns=LACKING[name], errors="ignore"))

    def _export(self, table):
        text = table.to_csv(index=False, lineterminator="\r\n")
        self.exported.append(len(text))
        return text

    def _columns(self, headers):
        if not self.takes_definitions:
            raise ValueError("Unknown method")
        return self._export(self.report[headers].drop_duplicates())

    def GetReportFromDefinition(self, definition):  # noqa: N802
        (view,) = ElementTree.fromstring(definition)
        named = HEADERS[view.get("rowsource").removeprefix("pwiz.Skyline.Model.Databinding.Entities.")]
        paths = [column.get("name") for column in view]
        assert all(path.startswith(view.get("sublist", "?")) for path in paths if "!*" in path)
        return self._columns([named.get(path, path.rpartition(".")[2]) for path in paths])

    def ExportReportFromDefinition(self, definition, path, culture):  # noqa: N802
        assert (culture, definition["pivot_replicate"], definition["uimode"]) == ("invariant", False, "proteomic")
        Path(path).write_bytes(self._columns(definition["select"]).encode())

    def ExportReport(self, name, path, culture):  # noqa: N802
        assert culture == "invariant"
        Path(path).write_bytes(self.GetReport("", name).encode())
        return {"file_path": path, "row_count": len(self.report)}

    def GetDocumentSettings(self, path):  # noqa: N802
        targets = dict.fromkeys(self.annotations, "peptide") | dict.fromkeys(self.other_annotations, "replicate")
        defined = "".join(f'<annotation name="{name}" targets="{own}" type="number"/>' for name, own in targets.items())
        Path(path).write_text(SETTINGS.format(quantification=self.quantification, annotations=defined))

    def SetSelectedElement(self, locator):  # noqa: N802
        self.selected = locator

    def ImportProperties(self, annotations):  # noqa: N802
        """All or nothing."""
        header, *rows = csv.reader(io.StringIO(annotations.removeprefix("\ufeff")))
        report, values = self.report.copy(), copy.deepcopy(self.annotations)
        locators = self._locators()
        assert header[0] == "ElementLocator"
        for locator, *cells in rows:
            kind = locator.partition(":")[0]
            is_target = locators[kind] == locator
            for name, cell in zip(header[1:], cells, strict=True):
                if kind == "Molecule" and name.removeprefix("annotation_") in values and is_target.any():
                    values[name.removeprefix("annotation_")][locator] = cell and repr(float(cell))
                elif name in PROPERTIES and PROPERTIES[name][0] == kind and is_target.any():
                    _, columns, read = PROPERTIES[name]
                    report.loc[is_target, columns] = read(cell)
                else:
                    raise ValueError(f"Could not import {name} of {locator}")
        if not self.cancels:
            self.imports += 1
            self.imported += [locator for locator, *_ in rows]
            self.report, self.annotations = report, values

    def _locators(self):
        report = self.report
        replicates = report["ReplicateName"].map(lambda name: f'"{name}"' if "/" in name else name)
        return {
            "Transition": report["TransitionLocator"],
            "Molecule": report["PeptideLocator"],
            "Replicate": "Replicate:/" + replicates,
            "MoleculeResult": report["PeptideLocator"].str.replace("Molecule:", "MoleculeResult:") + "/" + replicates,
        }

    def ImportPeakBoundaries(self, boundaries):  # noqa: N802
        """All or nothing, but a target or a file that it does not know is skipped without a word."""
        report = self.report.copy()
        for row in csv.DictReader(io.StringIO(boundaries), delimiter="\t"):
            file, _, sample = row["FileName"].partition("|")
            run = self._run_named(file, row.get("SampleName", sample or None))
            if run is None and "SampleName" in row and self._run_named(file, None):
                raise ValueError(f"Sample {row['SampleName']} does not match the file {file}")
            is_run = pd.MultiIndex.from_frame(report[["FileName", "SampleName"]]).isin([run] if run else [])
            moved = is_run & (report["PeptideModifiedSequence"] == row["PeptideModifiedSequence"])
            times = [self._number(row[name]) for name in ("MinStartTime", "MaxEndTime")]
            report.loc[moved, ["StartTime", "EndTime", "Area"]] = *times, 123.0
        if not self.cancels:
            self.report = report

    def _run_named(self, file, sample):
        """The very path, or else the first whose name is like it. A file of one sample has no sample's name."""
        runs = self.report[["FileName", "SampleName"]].drop_duplicates().itertuples(index=False, name=None)
        runs = [(name, own) for name, own in runs if sample is None or sample == (own or None)]
        exact = [(name, own) for name, own in runs if DATA_FOLDER + name == file]
        return next(iter(exact + [(name, own) for name, own in runs if names_fit(name, file)]), None)

    def _number(self, text):
        """The user's language comes first, and takes its separator of thousands anywhere."""
        return float("nan" if text == "#N/A" else text.replace(self.thousands, "").replace(",", "."))

    def RunCommandSilent(self, arguments):  # noqa: N802
        """An error is only printed."""
        flags = dict(argument.removeprefix("--").partition("=")[::2] for argument in arguments)
        try:
            if "import-peak-boundaries" in flags:
                self.ImportPeakBoundaries(Path(flags["import-peak-boundaries"]).read_text("utf-8"))
            elif "annotation-name" in flags:
                assert (flags["annotation-targets"], flags["annotation-type"]) == ("peptide", "number")
                self.annotations[flags["annotation-name"]] = {}
            else:
                self._export_annotations(flags["exp-annotations"], "exp-annotations-include-properties" in flags)
        except ValueError as error:
            return f"Working...\r\nError: {error}\r\n"
        return ""

    def _export_annotations(self, path, with_properties):
        if not (self.annotations or with_properties):
            raise ValueError("The document must contain annotations in order to export annotations.")
        table = pd.DataFrame(self.annotations, self.report["PeptideLocator"].unique()).add_prefix("annotation_")
        table.assign(property_Note="").rename_axis("ElementLocator").to_csv(path)

    def answer_json(self, message):
        request = json.loads(message)
        assert request["jsonrpc"] == "2.0"
        assert type(request["id"]) is int
        assert type(request["params"]) is list
        try:
            outcome = {"result": getattr(self, request["method"])(*request["params"])}
        except ValueError as error:
            outcome = {"error": {"code": -32603, "message": str(error)}}
        return json.dumps({"jsonrpc": "2.0", "id": request["id"], **outcome}).encode()

    def answer_legacy(self, message):
        request = decode(message)
        assert request["MethodName"] in LEGACY_METHODS
        try:
            return response(getattr(self, request["MethodName"])(*request["Arguments"]))
        except ValueError as error:
            return response(None, str(error))


def response(value, error=None):
    """A RemoteResponse. The tests against a real BinaryFormatter cover the full form of an exception."""
    response_id, library_id, value_id, exception_id, message_id = 1, 2, 3, 4, 5
    parts = [
        record(Record.HEADER, response_id, -1, 1, 0),
        record(Record.LIBRARY, library_id) + text("SkylineTool"),
        record(Record.CLASS, response_id) + text("SkylineTool.RemoteBase+RemoteResponse"),
        integer(2) + text("<ReturnValue>k__BackingField") + text("<Exception>k__BackingField"),
        bytes([MemberType.OBJECT, MemberType.SYSTEM_CLASS]) + text("System.Exception"),
        integer(library_id),
    ]
    if value is None:
        parts.append(record(Record.NULL))
    else:
        parts.append(record(Record.STRING, value_id) + text(value))
    if error:
        parts += [
            record(Record.REFERENCE, exception_id),
            record(Record.SYSTEM_CLASS, exception_id) + text("System.Exception"),
            integer(1) + text("Message") + bytes([MemberType.STRING]),
            record(Record.STRING, message_id) + text(error),
        ]
    else:
        parts.append(record(Record.NULL))
    parts.append(record(Record.END))
    return b"".join(parts)
