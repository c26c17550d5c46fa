"""Gather the replicates, targets and peaks of a Skyline document, element by element, into long rows."""

import base64
from array import array
from xml.etree.ElementTree import Element

import numpy as np

from core.readers.assembly.adducts import find_adduct
from core.readers.sky.locators import Locators
from core.readers.sky.protobuf import Peak, Transition, read_peaks, read_transitions
from core.readers.sky.records import Record, analyte_record, number_in, result_record, run_record, transition_record
from core.readers.tables.rows import Column, Rows

#: A transition without results still gets a row, with this peak.
_NO_PEAK = Peak(replicate=-1, file=0, step=0, area=np.nan, truncated=False)
#: The first run record is empty, for such rows.
_NO_RUN = 0
#: The first result record is empty, for the results of which the document says nothing special.
_ORDINARY_RESULT = 0
#: The z+1 and z+2 ions, which a plain document spells otherwise than Skyline shows them.
_ION_TYPES = {"zh": "z.", "zhh": "z'"}


class _PeakColumns:
    """An entry per peak, in compact arrays since there may be millions. The first four are positions of records."""

    def __init__(self) -> None:
        self.run = array("i")
        self.analyte = array("i")
        self.transition = array("i")
        self.result = array("i")
        self.step = array("i")
        self.truncated = array("i")
        self.area = array("f")  # single precision, as Skyline holds them
        self.retention, self.start, self.end = array("f"), array("f"), array("f")

    def add(self, peak: Peak, run: int, analyte: int, transition: int, result: int) -> None:
        self.run.append(run)
        self.analyte.append(analyte)
        self.transition.append(transition)
        self.result.append(result)
        self.step.append(peak.step)
        self.truncated.append(peak.truncated)
        self.area.append(peak.area)
        self.retention.append(peak.retention)
        self.start.append(peak.start)
        self.end.append(peak.end)


class Collector:
    """Keeps a record for each run, analyte, transition and result. Its `add_` methods are handlers of elements."""

    def __init__(self) -> None:
        self._runs = [run_record(Element("replicate"), Element("sample_file"), _NO_RUN)]
        self._results = [result_record(Element("peptide_result"))]
        self._analytes: list[Record] = []
        self._transitions: list[Record] = []
        self._peaks = _PeakColumns()
        self.locators = Locators()
        self._replicate_named: dict[str, int] = {}
        #: For each replicate, the run of each of its files, by the file's id.
        self._runs_by_file: list[dict[str, int]] = []

    @property
    def has_transitions(self) -> bool:
        return len(self._transitions) > 0

    def add_replicate(self, element: Element, _: object) -> None:
        self._replicate_named[element.attrib["name"]] = len(self._runs_by_file)
        files = [*element.findall("sample_file"), *element.findall("replicate_file")]
        run_by_file = {}
        for file in files or [Element("sample_file")]:
            run = len(self._runs)
            run_by_file[file.get("id", "")] = run
            self._runs.append(run_record(element, file, run))
        self._runs_by_file.append(run_by_file)

    def add_analyte(self, element: Element, ancestors: list[dict[str, str]]) -> None:
        if len(ancestors) != 2:
            return  # a molecule named inside the settings; a target has only the document and its list above it
        analyte = len(self._analytes)
        record = analyte_record(element, ancestors[-1], analyte)
        result_of_replicate = self._add_results(element)
        precursors = [(precursor, self._read_transitions(precursor)) for precursor in element.iterfind("precursor")]
        locators = self.locators.of_target(element, precursors, name=record["peptide"] or record["molecule"])
        self._analytes.append(record | {"analyte_locator": locators.molecule})
        targets = [(precursor, transition) for precursor, transitions in precursors for transition in transitions]
        if not targets:  # the analyte still gets a row in the results
            targets = [(Element("precursor"), Transition())]
        for (precursor, transition), locator in zip(targets, locators.transitions or [""], strict=True):
            number = len(self._transitions)
            self._transitions.append(transition_record(precursor, transition, number) | {"locator": locator})
            for peak in transition.peaks or [_NO_PEAK]:
                result = result_of_replicate.get(peak.replicate, _ORDINARY_RESULT)
                self._peaks.add(peak, self._run_of(peak), analyte, number, result)

    def _add_results(self, analyte: Element) -> dict[int, int]:
        """Record the results that are excluded or have a concentration of their own; give each one's position."""
        result_of_replicate = {}
        for result in analyte.iterfind("peptide_results/peptide_result"):
            if result.get("exclude_from_calibration") == "true" or "analyte_concentration" in result.attrib:
                replicate = self._replicate_named[result.attrib["replicate"]]
                result_of_replicate[replicate] = len(self._results)
                self._results.append(result_record(result))
        return result_of_replicate

    def _run_of(self, peak: Peak) -> int:
        if peak is _NO_PEAK:
            return _NO_RUN
        runs = list(self._runs_by_file[peak.replicate].values())
        return runs[peak.file]

    def _read_transitions(self, precursor: Element) -> list[Transition]:
        compact = precursor.findtext("transition_data")
        if compact is not None:
            return read_transitions(base64.b64decode(compact))
        return [self._plain_transition(element) for element in precursor.iterfind("transition")]

    def _plain_transition(self, element: Element) -> Transition:
        ion_type = element.get("fragment_type", "custom")
        ion_formula = element.get("ion_formula", "")
        adduct = find_adduct(ion_formula)
        transition = Transition(
            ion_type=_ION_TYPES.get(ion_type, ion_type),
            ordinal=int(element.get("fragment_ordinal", 0)),
            mass_index=int(element.get("mass_index", 0)),
            custom_name=element.get("custom_ion_name", element.get("measured_ion_name", "")),
            accessions=element.get("id", ""),
            formula=ion_formula.removesuffix(adduct),
            adduct=adduct,
            charge=int(element.get("product_charge", 0)),
            loss=float(element.get("loss_neutral_mass", 0)),
            product_mz=float(element.findtext("product_mz", "nan")),
            quantitative=element.get("quantitative") != "false",
            collision_energy=number_in(element, "explicit_collision_energy"),
        )
        compact_peaks = element.findtext("results_data")
        if compact_peaks is not None:
            transition.peaks = read_peaks(base64.b64decode(compact_peaks))
        transition.peaks += map(self._plain_peak, element.iterfind("transition_results/transition_peak"))
        return transition

    def _plain_peak(self, element: Element) -> Peak:
        replicate = self._replicate_named[element.attrib["replicate"]]
        file_id = element.get("file")
        file = 0 if file_id is None else list(self._runs_by_file[replicate]).index(file_id)
        step = int(element.get("step", 0))
        area = number_in(element, "area")
        truncated = element.get("truncated") == "true"
        retention, start, end = (number_in(element, name) for name in ("retention_time", "start_time", "end_time"))
        return Peak(replicate, file, step, area, truncated, retention=retention, start=start, end=end)

    def rows(self, source: str) -> Rows:
        """A row per peak. Messages name a row by its transition, since it has no line of its own."""
        peaks = self._peaks
        columns = {
            "opt_step": Column.of(np.array(peaks.step, float)),
            "truncated": Column.of(np.array(peaks.truncated, float)),
            **_columns(self._runs, peaks.run),
            **_columns(self._analytes, peaks.analyte),
            **_columns(self._transitions, peaks.transition),
            **_columns(self._results, peaks.result),
        }
        if self.locators.declined:
            del columns["locator"], columns["analyte_locator"]
        area = np.asarray(peaks.area).astype(float)
        times = {"retention_time": peaks.retention, "start_time": peaks.start, "end_time": peaks.end}
        lines = np.asarray(peaks.transition) + 1
        rows = Rows(source, columns, area, lines, line_noun="transition")
        rows.times = {field: np.asarray(values) for field, values in times.items()}
        return rows


def _columns(records: list[Record], record_of_peak: "array[int]") -> dict[str, Column]:
    codes = np.asarray(record_of_peak)
    return {field: Column.of([record[field] for record in records], codes) for field in records[0]}
