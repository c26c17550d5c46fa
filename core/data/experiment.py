"""The one model that every reader fills: a few tables and one flat array of areas."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from core.data.acquisition import acquisition_days
from core.data.chromatogram import Chromatograms, PeakTimes
from core.data.purposes import purpose
from core.data.sample_types import SampleType, sample_type
from core.errors import listing
from core.runtime.arrays import Bools, Floats, Ints, offsets

#: The label of a generic table's `reference_area`, which is no transition of its own in the results.
REFERENCE_LABEL = "reference"
#: The standard type of a compound that an instrument's export lists like any other.
INTERNAL_STANDARD = "Internal Standard"
_UNSTATED = -1


@dataclass(frozen=True)
class Source:
    """Where an experiment came from.

    Attributes
    ----------
    name
        What messages call it, usually the file's name.
    path, sha256
        The file's full path and checksum; empty if there is no file.
    format
        The title of the format that it was read as, such as 'Skyline report'.
    companions
        The concentration maps and multiplier files applied since: the SHA-256 of each, by its path.
    """

    name: str
    path: str = ""
    sha256: str = ""
    format: str = ""
    companions: dict[str, str] = field(default_factory=dict)

    @property
    def paths(self) -> list[str]:
        """Every file that was read, none of which a result may replace."""
        return [path for path in (self.path, *self.companions) if path]

    @property
    def is_skyline(self) -> bool:
        """Whether it is a Skyline report or document."""
        return self.format.startswith("Skyline")


@dataclass(frozen=True, eq=False)
class Experiment:
    """Peak areas of analytes × transitions × runs, with what is known about each. Treat it as read-only.

    Each analyte has its own transitions and runs. Its rows of `transitions` and of `results` are consecutive and in
    the input's order, and its areas are one block of `area`, transition by transition. The tables refer to each
    other by row number. Text that the input does not give is empty, and such a number is NaN.

    Attributes
    ----------
    source : Source
        The file that was read.
    analytes : DataFrame, one row per peptide or molecule
        - name: unique, and used in all results.
        - kind: 'peptide' or 'molecule'.
        - protein, peptide (or the molecule's name), modified_sequence, formula.
        - inchikey, cas, hmdb, inchi, smiles: a molecule's accessions.
        - locator: Skyline's address of it in the document.
        - standard_type, normalization: Skyline's Standard Type and Normalization Method, as written.
        - external_standard: the name of the surrogate whose standards calibrate it.
        - unit: that of its concentrations, such as 'ng/mL'.
        - multiplier: a factor on its nominal concentrations; NaN if a multiplier file leaves it out.
        - input_multiplier: the same before any such file.
        - internal_standard_concentration: that of its internal standard, in its unit.
        - decoy: bool.
    transitions : DataFrame, one row per transition and isotope label
        - analyte: its row of `analytes`.
        - name: unique within its analyte and label.
        - label: the isotope label, such as 'light'.
        - pair: a number that is shared by the labels of one fragment.
        - fragment_ion, losses, precursor_adduct, product_adduct, product_formula, locator.
        - precursor_mz, product_mz: in m/z.
        - precursor_charge, product_charge: a whole number as text.
        - quantitative: bool, the mark that it has in the input.
        - ms1: bool, true for a precursor ion that is measured without fragmentation.
        - precursor_concentration: its label's level, in an isotopolog curve.
        - precursor_sequence: its precursor's modified sequence, which in Skyline shows the label.
        - explicit_time, explicit_window, average_time: its analyte's stated retention time, the whole width of the
          window around that, and Skyline's mean of the measured times, in minutes.
        - collision_energy, precursor_collision_energy: its own, and the one for all of its precursor's transitions.
    runs : DataFrame, one row per injection
        - name: unique, and used in all results.
        - replicate, file_name, condition, other_name (such as a sample id): the input's names for it.
        - sample_name: tells the samples of one file apart.
        - batch, series, group, order (of injection), acquired (date and time, as written).
        - replicate_number: within its level and day, as text.
        - purpose, lot: what a QC or blank is to show, as written, and the lot of its matrix. See `purposes`.
        - input_sample_type, input_concentration, input_batch, input_dilution_factor: as Skyline gave them, before
          any map or edit. The type is empty if it gave none.
        - dilution_factor: 10 for a sample that was diluted tenfold; 1 if unstated.
        - tic: the area of the total ion current.
        - global_standard_area: where stated, it takes the place of the global standards' sum.
        - input_assumed: only from a project of format 1 or 2, here and in `analytes`. See `replicate_table.ASSUMED`.
    results : DataFrame, one row per analyte and run
        - analyte, run: its rows of `analytes` and `runs`.
        - concentration: nominal, in the analyte's unit. See `concentrations` for what was injected.
        - explicit: bool, true if no multiplier or dilution factor applies to the concentration.
        - sample_type: categorical, as written. See `sample_types` for what it means.
        - excluded: bool, true if it is excluded from calibration.
        - input_excluded: the same before any map.
        - reported: bool, false for a non-detection that the input left out or imputed.
        - signal_to_noise: as the input states it.
        - reference_concentration: how much internal standard this run got, such as a CPTAC report's IS Spike.
        - Only where the input has them: vendor_concentration and vendor_flags, which are another program's result and
          its remarks on that; and exclusion_reason. The last two are categorical.
    area : ndarray of float, shape (peaks,)
        In the input's own unit. NaN is a missing peak; 0 is a value. `block` gives one analyte's part.
    truncated : ndarray of bool, shape (peaks,)
        Whether the chromatogram ends within the peak.
    times : PeakTimes or None
        Each of shape (peaks,), if the input has any.
    chromatograms : Chromatograms or None
        Where the traces can be read from, if that is known.
    document : dict
        Skyline's quantification settings, under the attribute names of the .sky file, where known.
    warnings : tuple of str
        What the user should know about how the input was read.
    omits_empty_runs : bool
        The program that wrote the input leaves out runs in which it found nothing.
    """

    source: Source
    analytes: pd.DataFrame
    transitions: pd.DataFrame
    runs: pd.DataFrame
    results: pd.DataFrame
    area: Floats
    truncated: Bools
    times: PeakTimes | None = None
    chromatograms: Chromatograms | None = None
    document: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    omits_empty_runs: bool = False

    @cached_property
    def transition_offsets(self) -> Ints:
        """Shape (analytes + 1,): where each analyte's rows of `transitions` start, and then their total."""
        return offsets(np.bincount(self.transitions["analyte"], minlength=len(self.analytes)))

    @cached_property
    def result_offsets(self) -> Ints:
        """Like `transition_offsets`, for the rows of `results`."""
        return offsets(np.bincount(self.results["analyte"], minlength=len(self.analytes)))

    @cached_property
    def area_offsets(self) -> Ints:
        """Like `transition_offsets`, for the peaks in `area` and `truncated`."""
        return offsets(np.diff(self.transition_offsets) * np.diff(self.result_offsets))

    @cached_property
    def labels(self) -> list[str]:
        """The isotope labels, in order of appearance; [''] if the input names none."""
        return list(self.transitions["label"].unique())

    @cached_property
    def has_locators(self) -> bool:
        """Whether Skyline's addresses of the transitions are known, without which none can be marked there."""
        return bool((self.transitions["locator"] != "").any())

    @cached_property
    def has_mz(self) -> bool:
        """Whether any precursor's m/z is known, without which there is no transition list."""
        return bool(self.transitions["precursor_mz"].notna().any())

    @cached_property
    def has_qualifiers(self) -> bool:
        """Whether its non-quantitative transitions are a lab's qualifiers.

        Those of Skyline and Spectronaut are fragments that an earlier choice has dropped.
        """
        is_earlier_choice = self.source.is_skyline or self.source.format.startswith("Spectronaut")
        return not (is_earlier_choice or self.transitions["quantitative"].all())

    @cached_property
    def sample_types(self) -> Ints:
        """Shape (results,): the SampleType of each. Where none is stated, the concentration decides."""
        written = self.results["sample_type"].cat
        meanings = [sample_type(text) for text in written.categories]
        type_of_category = np.array([_UNSTATED if meaning is None else meaning for meaning in meanings], np.int8)
        stated = type_of_category[written.codes.to_numpy()]
        concentration = self.results["concentration"].to_numpy()
        implied = np.select(
            [concentration > 0, concentration == 0], [SampleType.STANDARD, SampleType.BLANK], SampleType.UNKNOWN
        )
        return np.where(stated == _UNSTATED, implied, stated).astype(np.int8)

    @cached_property
    def concentrations(self) -> Floats:
        """Shape (results,): what was injected, in the analyte's unit.

        That is nominal × multiplier ÷ dilution factor. It is 0 in a blank, and NaN if unknown.
        """
        results = self.results
        nominal = results["concentration"].to_numpy()
        multiplier = self.analytes["multiplier"].to_numpy()[results["analyte"]]
        dilution_factor = self.runs["dilution_factor"].to_numpy()[results["run"]]
        injected = np.where(results["explicit"], nominal, nominal * multiplier / dilution_factor)
        return np.where(self.sample_types == SampleType.BLANK, 0.0, injected)

    @cached_property
    def purposes(self) -> Ints:
        """Along the runs: the Purpose of each."""
        return np.array([purpose(text) for text in self.runs["purpose"]], np.int8)

    @cached_property
    def has_purposes(self) -> bool:
        """Whether any run states a purpose or a lot."""
        return bool((self.runs[["purpose", "lot"]] != "").any(axis=None))

    @cached_property
    def samples_in_files(self) -> pd.Series:
        """Along the runs: which sample of a .wiff each is. A report's column Sample Name is read as their condition."""
        runs = self.runs
        names = runs["sample_name"].where(runs["sample_name"] != "", runs["condition"])
        return names.where(runs["file_name"].str.contains(r"(?i)\.wiff2?(?:\||$)"), "")

    @cached_property
    def run_days(self) -> Floats:
        """Along the runs, as `acquisition_days`."""
        return acquisition_days(self.runs["acquired"])

    @property
    def time_warnings(self) -> list[str]:
        """On the runs whose acquisition times cannot be read, or are missing where others have one."""
        untimed, texts = np.isnan(self.run_days), self.runs["acquired"]
        if not untimed.any() or (texts == "").all():
            return []
        warning = f"No acquisition time that can be read: {listing(self.runs['name'][untimed])}."
        if unread := [text for text in texts[untimed] if text]:
            warning += (
                f" Their days and order are not known from '{unread[0]}'. Write it in the form 2025-03-31 14:05:00."
            )
        return [warning]

    @cached_property
    def run_order(self) -> Floats:
        """Along the runs: their times, or their stated places in the sequence if more runs have one."""
        stated = self.runs["order"].to_numpy(float)
        return stated if np.isnan(self.run_days).sum() > np.isnan(stated).sum() else self.run_days

    @cached_property
    def retention_times(self) -> Floats | None:
        """Shape (peaks,): the apexes, or the middle of the boundaries if the input has only those."""
        if self.times is None:
            return None
        return (self.times.start + self.times.end) / 2 if np.isnan(self.times.retention).all() else self.times.retention

    def peak_rows(self) -> tuple[Ints, Ints]:
        """For each peak of the flat arrays, its row of `transitions` and its row of `results`."""
        analytes = self.transitions["analyte"].to_numpy()
        run_counts = np.diff(self.result_offsets)[analytes]
        transitions = np.arange(len(analytes)).repeat(run_counts)
        columns = np.arange(len(transitions)) - offsets(run_counts)[transitions]
        return transitions, self.result_offsets[analytes[transitions]] + columns

    def transitions_of(self, analyte: int) -> slice:
        """The rows of `transitions` that belong to this row of `analytes`."""
        return slice(self.transition_offsets[analyte], self.transition_offsets[analyte + 1])

    def results_of(self, analyte: int) -> slice:
        """The rows of `results` that belong to this row of `analytes`."""
        return slice(self.result_offsets[analyte], self.result_offsets[analyte + 1])

    def any_transition(self, marked: Bools) -> Bools:
        """Shape (analytes,): which have one of the transitions in `marked`, of shape (transitions,)."""
        return np.bincount(self.transitions["analyte"], marked, len(self.analytes)) > 0

    def any_peak(self, marked: Bools) -> Bools:
        """Shape (analytes,): which have a peak in one of the transitions in `marked`, of shape (transitions,)."""
        return self.any_transition(marked & self._has_peak)

    @cached_property
    def _has_peak(self) -> Bools:
        run_counts = np.diff(self.result_offsets)[self.transitions["analyte"]]
        measured = np.flatnonzero(run_counts)
        has_peak = np.zeros(len(run_counts), np.bool_)
        has_peak[measured] = np.logical_or.reduceat(~np.isnan(self.area), offsets(run_counts)[measured])
        return has_peak

    def block(self, flat: np.ndarray, analyte: int) -> np.ndarray:
        """One analyte's peaks.

        Parameters
        ----------
        flat : ndarray, shape (peaks,)
            `area`, `truncated` or one of `times`.
        analyte
            A row of `analytes`.

        Returns
        -------
        ndarray, shape (its transitions, its results)
            A view, not a copy.
        """
        count = self.transition_offsets[analyte + 1] - self.transition_offsets[analyte]
        return flat[self.area_offsets[analyte] : self.area_offsets[analyte + 1]].reshape(count, -1)
