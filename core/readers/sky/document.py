"""Skyline documents, .sky and .sky.zip, plain and compact. They are only ever read."""

import zipfile
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, Any
from xml.etree.ElementTree import Element

import numpy as np

from core.data.locators import LOCATOR_REFUSAL
from core.errors import InputError, listing
from core.readers.assembly.reading import Reading
from core.readers.containers.decoding import first_bytes, zip_names
from core.readers.containers.size_limits import check_member
from core.readers.formats.skyline_report import first_peaks
from core.readers.sky.collector import Collector
from core.readers.sky.stream import Handler, Opener, stream_elements
from core.readers.tables.rows import Column
from core.runtime.parallel import Progress, no_progress

TITLE = "Skyline document"
_GROUP_TAGS = ("protein", "peptide_list", "protein_group")
#: That of the newest document that this reader was tested with.
_NEWEST_FORMAT = 23.12
_BLOCK_BYTES = 2**20
_END_OF_SETTINGS = b"</settings_summary>"
#: The bytes of the byte order marks, and white space.
_BEFORE_XML = b"\xef\xbb\xbf\xff\xfe \r\n\t"


def is_document(path: Path) -> bool:
    members = zip_names(path)
    if members is not None:
        return len(_documents(members)) > 0
    head = first_bytes(path).replace(b"\0", b"").lstrip(_BEFORE_XML)  # without its zeros, UTF-16 reads as ASCII
    return head.startswith(b"<") and (b"<srm_settings" in head or path.suffix.lower() == ".sky")


def read_document(path: Path, progress: Progress) -> Reading:
    collector = Collector()
    settings: dict[str, Any] = {}
    handlers = {
        "replicate": collector.add_replicate,
        "peptide": collector.add_analyte,
        "molecule": collector.add_analyte,
        **_settings_handlers(settings),
    }
    openers: dict[str, Opener] = dict.fromkeys(_GROUP_TAGS, collector.locators.open_group)
    openers["srm_settings"] = collector.locators.open_document
    stream_elements(path.name, _blocks(path, progress), handlers, openers=openers)
    format_version = collector.locators.format_version
    if not collector.has_transitions:
        _refuse_if_newer(path, format_version, lacking="transitions")
        raise InputError(f"{path.name} has no transitions. Add targets and import results in Skyline first.")
    rows = first_peaks(collector.rows(path.name), replicates_are_unique=True)
    if np.isnan(rows.area).all():
        _refuse_if_newer(path, format_version, lacking="peak areas")
    rows.columns["kind"] = rows.columns["peptide"].map(lambda sequence: "peptide" if sequence else "molecule")
    rows.columns["unit"] = Column.of([settings.get("units", "")], np.zeros(len(rows), np.int8))
    if collector.locators.refusals:
        settings[LOCATOR_REFUSAL] = " ".join(collector.locators.refusals)
    return Reading(rows, document=settings)


def _refuse_if_newer(path: Path, format_version: float, lacking: str) -> None:
    if format_version > _NEWEST_FORMAT:
        raise InputError(
            f"No {lacking} were found in {path.name}. Its format, {format_version:g}, is newer than those that this "
            f"tool was checked with (up to {_NEWEST_FORMAT:g}), and may store them in another way. If Skyline shows "
            "results, start the tool from its Tools menu, or open an exported report."
        )


def document_settings(path: Path) -> dict[str, Any]:
    """The quantification settings alone, of a document or of Skyline's export of its settings."""
    settings: dict[str, Any] = {}
    blocks = _until_end_of_settings(_blocks(path, no_progress))
    stream_elements(path.name, blocks, _settings_handlers(settings), whole=False)
    return settings


def annotation_names(path: Path) -> set[str]:
    """The annotations that a document's settings define."""
    names: set[str] = set()
    handlers: dict[str, Handler] = {"annotation": lambda element, _: names.add(element.get("name", ""))}
    stream_elements(path.name, _until_end_of_settings(_blocks(path, no_progress)), handlers, whole=False)
    return names


def _settings_handlers(settings: dict[str, Any]) -> dict[str, Handler]:
    """Handlers that fill `settings`. A document whose quantification was never set up states none."""

    def quantification(element: Element, _: object) -> None:
        settings.update({"weighting": "none", "normalization": "none"} | element.attrib)

    def full_scan(element: Element, _: object) -> None:
        if element.get("acquisition_method") == "DDA":
            settings["acquisition_method"] = "DDA"
        elif element.get("acquisition_method") in ("Targeted", "PRM", "SureQuant"):
            settings["targeted_full_scans"] = "true"

    def instrument(element: Element, _: object) -> None:
        if element.get("triggered_acquisition") == "true":
            settings["triggered_acquisition"] = "true"

    def modifications(element: Element, _: object) -> None:
        settings["internal_standards"] = _internal_standards(element)

    return {
        "quantification": quantification,
        "transition_full_scan": full_scan,
        "transition_instrument": instrument,
        "peptide_modifications": modifications,
    }


def _internal_standards(modifications: Element) -> list[str]:
    """The labels of that type. Several are elements, one is an attribute, and heavy alone goes without saying."""
    if several := modifications.findall("internal_standard"):
        return [element.attrib["name"] for element in several]
    label = modifications.get("internal_standard", "heavy")
    return [] if label == "none" else [label]


def _until_end_of_settings(blocks: Iterable[bytes]) -> Iterator[bytes]:
    recent = b""
    for block in blocks:
        yield block
        recent = recent[-len(_END_OF_SETTINGS) :] + block  # the tag may lie across two blocks
        if _END_OF_SETTINGS in recent:
            return


def _documents(members: list[str]) -> list[str]:
    return [name for name in members if name.lower().endswith(".sky") and not name.startswith("__MACOSX")]


def _blocks(path: Path, progress: Progress) -> Iterator[bytes]:
    """The document's XML, whether it is the file itself or lies in a zip archive."""
    members = zip_names(path)
    if members is None:
        with path.open("rb") as file:
            yield from _read_blocks(file, path.stat().st_size, progress)
    else:
        yield from _zipped_blocks(path, _documents(members), progress)


def _zipped_blocks(path: Path, documents: list[str], progress: Progress) -> Iterator[bytes]:
    if len(documents) > 1:
        raise InputError(f"{path.name} holds several documents ({listing(documents)}). Unpack it and open one of them.")
    try:
        with zipfile.ZipFile(path) as archive:
            member = archive.getinfo(documents[0])
            check_member(path.name, member)
            with archive.open(member) as file:
                yield from _read_blocks(file, member.file_size, progress)
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError) as error:
        raise InputError(f"{path.name} is a damaged or encrypted archive. Share it again from Skyline.") from error


def _read_blocks(file: IO[bytes], size: int, progress: Progress) -> Iterator[bytes]:
    while block := file.read(_BLOCK_BYTES):
        progress("Reading", file.tell(), size)
        yield block
