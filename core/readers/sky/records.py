"""What a Skyline document's elements say of a run, an analyte and a transition, by the fields of the long rows.

A value is text or a float, as a Column holds them; true is 1.0.
"""

import re
from typing import Any
from xml.etree.ElementTree import Element

from core.readers.assembly.adducts import find_adduct
from core.readers.headers import ACCESSIONS, recognise
from core.readers.sky.protobuf import Transition

Record = dict[str, Any]

#: '#$#InChiKey:AB-C$CAS:50-00-0', in which the separator stands between the hash marks.
_MOLECULE_ID = re.compile(r"#(?P<separator>\$_*)#(?P<items>.*)")


def number_in(element: Element, attribute: str) -> float:
    """NaN if the element lacks the attribute."""
    return float(element.get(attribute, "nan"))


def run_record(replicate: Element, file: Element, number: int) -> Record:
    annotated = _annotations(replicate)
    return {
        "run_id": float(number),
        "replicate": replicate.get("name", ""),
        "file_name": _file_name(file.get("file_path", "")),
        "sample_name": file.get("sample_name", ""),
        "acquired": file.get("acquired_time", ""),
        "sample_type": replicate.get("sample_type", "unknown"),
        "concentration": number_in(replicate, "analyte_concentration"),
        "dilution_factor": number_in(replicate, "sample_dilution_factor"),
        "batch": replicate.get("batch_name", ""),
        "purpose": annotated.get("purpose", ""),
        "lot": annotated.get("lot", ""),
        "tic": number_in(file, "tic_area"),
        "global_standard_area": number_in(file, "explicit_global_standard_area"),
    }


def _annotations(element: Element) -> dict[str, str]:
    """By the field that each one's name stands for as a report's header. Of several, the best name counts."""
    named = [(recognise(own.get("name", "")), (own.text or "").strip()) for own in element.iterfind("annotation")]
    worst_first = sorted(((match, text) for match, text in named if match), reverse=True)
    return {match.field: text for match, text in worst_first}


def _file_name(file_path: str) -> str:
    """Skyline may follow the path with a sample's name, after '|', and with options, after '?'."""
    path = re.split(r"[|?]", file_path)[0]
    return re.split(r"[\\/]", path)[-1]


def result_record(result: Element) -> Record:
    """What is said of one analyte in one replicate."""
    return {
        "excluded": float(result.get("exclude_from_calibration") == "true"),
        "explicit_concentration": number_in(result, "analyte_concentration"),
    }


def analyte_record(element: Element, protein: dict[str, str], number: int) -> Record:
    """`protein` holds the attributes of the protein or list that the peptide or molecule is in."""
    stated = stated_accessions(element.get("id", ""))
    accessions = {kind: stated.get(kind, "") for kind in ACCESSIONS}
    formula = element.get("neutral_formula", "")
    if "sequence" in element.attrib:
        molecule = ""
    else:
        names = (element.get("custom_ion_name"), formula, element.get("ion_formula"), *accessions.values())
        molecule = next(filter(None, names), f"Molecule {number + 1}")
    return {
        "analyte_id": float(number),
        "protein": protein.get("label_name") or protein.get("name", ""),
        "peptide": element.get("sequence", ""),
        "molecule": molecule,
        "formula": formula,
        **accessions,
        "external_standard": element.get("surrogate_calibration_curve", ""),
        "modified_sequence": element.get("modified_sequence", ""),
        "standard_type": element.get("standard_type", ""),
        "normalization": element.get("normalization_method", ""),
        "multiplier": number_in(element, "concentration_multiplier"),
        "internal_standard_concentration": number_in(element, "internal_standard_concentration"),
        "decoy": float(element.get("decoy") == "true"),
        "explicit_time": number_in(element, "explicit_retention_time"),
        "explicit_window": number_in(element, "explicit_retention_time_window"),
    }


def stated_accessions(text: str) -> dict[str, str]:
    """By their kind in lower case. A plain document joins them as `_MOLECULE_ID` shows, a compact one by tabs."""
    parts = _MOLECULE_ID.fullmatch(text)
    items = parts["items"].split(parts["separator"]) if parts else text.split("\t")
    return {kind.casefold(): value for kind, _, value in (item.partition(":") for item in items) if kind}


def transition_record(precursor: Element, transition: Transition, number: int) -> Record:
    precursor_charge = precursor.get("charge", "")
    precursor_adduct = find_adduct(precursor.get("ion_formula", ""))
    is_precursor_ion = transition.ion_type == "precursor"
    # Plain documents store no charge for the precursor ion, and compact ones none for custom ions.
    if is_precursor_ion:
        product_charge = precursor_charge
    elif transition.ion_type in ("custom", ""):
        product_charge = ""
    else:
        product_charge = str(transition.charge)
    return {
        "transition_id": float(number),
        "label": precursor.get("isotope_label", "light"),
        "precursor_charge": precursor_charge,
        "precursor_adduct": precursor_adduct,
        "product_adduct": precursor_adduct if is_precursor_ion else transition.adduct,
        "product_formula": "" if is_precursor_ion else transition.formula,
        "precursor_mz": number_in(precursor, "precursor_mz"),
        "precursor_concentration": number_in(precursor, "precursor_concentration"),
        "precursor_sequence": precursor.get("modified_sequence", ""),
        # Not `collision_energy`, which an equation in the settings predicts, whether or not it was ever used.
        "precursor_collision_energy": number_in(precursor, "explicit_collision_energy"),
        "collision_energy": transition.collision_energy,
        "fragment_ion": _ion_name(transition),
        "product_charge": product_charge,
        "product_mz": round(transition.product_mz, 6),
        "quantitative": float(transition.quantitative),
    }


def _ion_name(transition: Transition) -> str:
    """As a report has it: 'y7', 'y7 -98', 'precursor [M+1]' or 'Ion [184.0733]'."""
    if transition.ion_type == "precursor":
        name = f"precursor [M{transition.mass_index:+d}]" if transition.mass_index else "precursor"
    elif transition.ion_type == "custom":
        name = transition.custom_name or f"Ion [{transition.product_mz:.4f}]"
    else:
        name = f"{transition.ion_type}{transition.ordinal or ''}"
    return f"{name} -{transition.loss:.0f}" if transition.loss else name
