"""The report that the Tools menu would send for a document, with the columns that our .skyr asks for.

Each cell follows Skyline's source. The XML is read here anew, so that a fault in our reader shows; only the transitions
of a compact document are unpacked by that reader. The locators are unique, but not spelled as Skyline's are.
"""

import base64
import math
import re
import zipfile
from datetime import datetime
from pathlib import PureWindowsPath
from typing import NamedTuple
from urllib.parse import unquote
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import pandas as pd

from core.readers.sky.protobuf import Peak, Transition, read_transitions
from tests.conftest import ROOT

#: Where Skyline's invariant header for a column is not simply the last word of its path.
_CAPTIONS = {
    "Precursor.Peptide.Protein.Name": "ProteinName",
    "Precursor.Peptide.ModifiedSequence": "PeptideModifiedSequence",
    "Precursor.Peptide.Locator": "PeptideLocator",
    "Precursor.Locator": "PrecursorLocator",
    "Precursor.Mz": "PrecursorMz",
    "Precursor.Charge": "PrecursorCharge",
    "Precursor.Adduct": "PrecursorAdduct",
    "Locator": "TransitionLocator",
    "IsDecoy": "TransitionIsDecoy",
    "ResultFile.Replicate.Name": "ReplicateName",
    "AnalyteConcentration": "ExplicitAnalyteConcentration",
}
_NORMALIZATIONS = {
    "": "",
    "none": "None",
    "equalize_medians": "Equalize Medians",
    "global_standards": "Ratio to Global Standards",
    "ratio_to_heavy": "Ratio to Heavy",
}
_SAMPLE_TYPES = {"qc": "Quality Control", "double_blank": "Double Blank"}
#: Skyline works out each peptide's formulas. Any will do, since they must not be used.
_SOME_FORMULA = "C47H79N13O18S"
_NO_VALUE = "#N/A"


class _Run(NamedTuple):
    replicate: Element
    files: list[Element]


def report_headers(version):
    """The invariant headers of LLOQ Input in this version."""
    view = ElementTree.parse(ROOT / "tool-inf" / f"lloq_input_v{version}.skyr")
    paths = [column.get("name") for column in view.iter("column")]
    paths = [path.removeprefix("Results!*.Value.PrecursorResult.PeptideResult.") for path in paths]
    return [_CAPTIONS.get(path, path.rpartition(".")[2]) for path in paths]


def document_text(path):
    """The XML within a .sky.zip."""
    with zipfile.ZipFile(path) as archive:
        (name,) = (name for name in archive.namelist() if name.endswith(".sky"))
        return archive.read(name)


def exported_report(text, version=3):
    """From the bytes of a .sky file."""
    root = ElementTree.fromstring(text)
    runs = [_Run(replicate, replicate.findall("sample_file")) for replicate in root.iter("replicate")]
    rows = []
    for list_number, protein in enumerate(root[1:]):
        for number, target in enumerate(child for child in protein if child.tag in ("peptide", "molecule")):
            rows += _rows_of_target(protein, target, runs, path=f"/list{list_number}/target{number}")
    return pd.DataFrame(rows)[report_headers(version)]


def _rows_of_target(protein, target, runs, path):
    results = {result.get("replicate"): result for result in target.iter("peptide_result")}
    for number, precursor in enumerate(target.iterfind("precursor")):
        precursor_path = f"{path}/precursor{number}"
        for position, transition in enumerate(_transitions(precursor, runs)):
            cells = {
                "ProteinName": protein.get("label_name") or protein.get("name"),
                "PeptideLocator": f"Molecule:{path}",
                "PrecursorLocator": f"Precursor:{precursor_path}",
                "TransitionLocator": f"Transition:{precursor_path}/{position}",
                **_target_cells(target),
                **_precursor_cells(target, precursor),
                **_transition_cells(target, precursor, transition),
            }
            if not transition.peaks:
                yield cells
            for peak in transition.peaks:
                run = runs[peak.replicate]
                result = results.get(run.replicate.get("name"), {})
                yield cells | _run_cells(run.replicate, run.files[peak.file]) | _peak_cells(transition, result, peak)


def _target_cells(target):
    is_peptide = target.tag == "peptide"
    stated = dict(item.split(":", 1) for item in target.get("id", "").removeprefix("#$#").split("$") if item)
    method = target.get("normalization_method", "")
    if method.startswith("surrogate_"):
        shown_method = f"Ratio to surrogate {unquote(method.removeprefix('surrogate_'))}"
    else:
        shown_method = _NORMALIZATIONS[method]
    return {
        "Peptide": target.get("sequence") or target.get("custom_ion_name") or _name_by_mass(target),
        "PeptideModifiedSequence": target.get("modified_sequence", target.get("sequence")),
        "StandardType": target.get("standard_type"),
        "NormalizationMethod": shown_method,
        "ConcentrationMultiplier": target.get("concentration_multiplier"),
        "InternalStandardConcentration": target.get("internal_standard_concentration"),
        "SurrogateExternalStandard": target.get("surrogate_calibration_curve"),
        "MoleculeFormula": _SOME_FORMULA if is_peptide else target.get("neutral_formula"),
        **{kind: stated.get(kind) for kind in ("InChiKey", "CAS", "HMDB", "InChI", "SMILES")},
        "ExplicitRetentionTime": target.get("explicit_retention_time"),
        "ExplicitRetentionTimeWindow": target.get("explicit_retention_time_window"),
        "TransitionIsDecoy": target.get("decoy") == "true",
    }


def _name_by_mass(molecule):
    return f"Molecule [{molecule.get('mass_monoisotopic')}/{molecule.get('mass_average')}]"


def _precursor_cells(target, precursor):
    return {
        "ModifiedSequence": precursor.get("modified_sequence"),
        "PrecursorMz": precursor.get("precursor_mz"),
        "PrecursorCharge": precursor.get("charge"),
        "PrecursorAdduct": _precursor_adduct(target, precursor),
        "IsotopeLabelType": precursor.get("isotope_label", "light"),
        "PrecursorConcentration": precursor.get("precursor_concentration"),
        "PrecursorExplicitCollisionEnergy": precursor.get("explicit_collision_energy", _NO_VALUE),
    }


def _precursor_adduct(target, precursor):
    if target.tag == "peptide":
        return _protonated(precursor.get("charge"))
    return _formula_and_adduct(precursor.get("ion_formula", ""))[1]


def _protonated(charge):
    return "[M+H]" if int(charge) == 1 else f"[M+{charge}H]"


def _formula_and_adduct(ion_formula):
    return re.fullmatch(r"([^\[]*)(.*)", ion_formula).groups()


def _transition_cells(target, precursor, transition):
    charge, adduct, formula = transition.charge or 1, transition.adduct, transition.formula
    if transition.ion_type == "precursor":
        name = f"precursor [M{transition.mass_index:+d}]" if transition.mass_index else "precursor"
        charge, adduct = precursor.get("charge"), _precursor_adduct(target, precursor)
        formula = target.get("neutral_formula")
    elif transition.ion_type == "custom":
        name = transition.custom_name or f"Ion [{transition.product_mz:.6f}/{transition.product_mz:.6f}]"
    else:
        name = f"{transition.ion_type}{transition.ordinal}"
    if target.tag == "peptide":
        adduct, formula = _protonated(charge), _SOME_FORMULA
    energy = transition.collision_energy
    return {
        "FragmentIon": f"{name} -{transition.loss:.0f}" if transition.loss else name,
        "ProductMz": round(transition.product_mz, 6),
        "ProductCharge": charge,
        "ProductAdduct": adduct,
        "ProductNeutralFormula": formula,
        "Losses": transition.loss or None,
        "ExplicitCollisionEnergy": _NO_VALUE if math.isnan(energy) else energy,
        "Quantitative": transition.quantitative,
    }


def _run_cells(replicate, file):
    path, _, sample = file.get("file_path").partition("?")[0].partition("|")
    acquired = file.get("acquired_time")
    sample_type = replicate.get("sample_type", "unknown")
    return {
        "ReplicateName": replicate.get("name"),
        "SampleType": _SAMPLE_TYPES.get(sample_type, sample_type.title()),
        "AnalyteConcentration": replicate.get("analyte_concentration"),
        "SampleDilutionFactor": replicate.get("sample_dilution_factor", 1),
        "BatchName": replicate.get("batch_name"),
        "FileName": PureWindowsPath(path).name,
        "SampleName": sample.partition("|")[0],
        "AcquiredTime": acquired and f"{datetime.fromisoformat(acquired):%m/%d/%Y %H:%M:%S}",
        "TicArea": file.get("tic_area"),
        "ExplicitGlobalStandardArea": file.get("explicit_global_standard_area"),
    }


def _peak_cells(transition, result, peak):
    numbers = {"Area": peak.area, "RetentionTime": peak.retention, "StartTime": peak.start, "EndTime": peak.end}
    return {
        "ExplicitAnalyteConcentration": result.get("analyte_concentration"),
        "ExcludeFromCalibration": result.get("exclude_from_calibration") == "true",
        **{name: _NO_VALUE if math.isnan(number) else number for name, number in numbers.items()},
        "Truncated": peak.truncated,
        "OptStep": peak.step,
        "TransitionResultIsMs1": transition.ion_type == "precursor" and not transition.loss,
        "TransitionResultIsQuantitative": transition.quantitative,
    }


def _transitions(precursor, runs):
    if compact := precursor.findtext("transition_data"):
        return read_transitions(base64.b64decode(compact))
    return [_plain_transition(element, runs) for element in precursor.iterfind("transition")]


def _plain_transition(element, runs):
    formula, adduct = _formula_and_adduct(element.get("ion_formula", ""))
    return Transition(
        ion_type=element.get("fragment_type"),
        ordinal=int(element.get("fragment_ordinal", 0)),
        mass_index=int(element.get("mass_index", 0)),
        custom_name=element.get("custom_ion_name", ""),
        formula=formula,
        adduct=adduct,
        charge=int(element.get("product_charge", 0)),
        loss=float(element.get("loss_neutral_mass", 0)),
        product_mz=float(element.findtext("product_mz")),
        quantitative=element.get("quantitative") != "false",
        collision_energy=float(element.get("explicit_collision_energy", "nan")),
        peaks=[_plain_peak(peak, runs) for peak in element.iter("transition_peak")],
    )


def _plain_peak(element, runs):
    replicate = [run.replicate.get("name") for run in runs].index(element.get("replicate"))
    file_ids = [file.get("id") for file in runs[replicate].files]
    return Peak(
        replicate=replicate,
        file=file_ids.index(element.get("file", file_ids[0])),
        step=int(element.get("step", 0)),
        area=float(element.get("area", "nan")),
        truncated=element.get("truncated") == "true",
        retention=float(element.get("retention_time", "nan")),
        start=float(element.get("start_time", "nan")),
        end=float(element.get("end_time", "nan")),
    )
