"""Find the analytes that serve as standards: global ones, surrogates under any name, and iRT peptides."""

import re
from collections.abc import Callable

import numpy as np

from core.curves.label_trends import FOLLOWING_SLOPE, trends_of
from core.data.experiment import Experiment
from core.data.sample_types import plain
from core.runtime.arrays import Bools, Floats, median

_GLOBAL_TYPES = ("normalization", "globalstandard", "グローバル標準", "全局标准")
_SURROGATE_TYPES = ("surrogatestandard", "サロゲート標準", "替代标准")
_NAMING_COLUMNS = ["name", "peptide", "modified_sequence", "protein", "inchikey", "cas", "hmdb", "inchi", "smiles"]
_MASS_SHIFT = re.compile(r"\[([+-]\d+(?:[.,]\d+)?)\]")
#: Biognosys' iRT kit (Escher et al., Proteomics 2012, 12, 1111), and Pierce's retention time calibration mixture.
_KITS = (
    "LGGNEQVTR GAGSSEPVTGLDAK VEATFGVDESNAK YILAGVENSK TPVISGGPYEYR TPVITGAPYEYR DGLDAASYYAPVR ADVTPADFSEWSK "
    "GTFIIDPGGVIR GTFIIDPAAVIR LFLQFGAQGSPFLK",
    "SSAAPPPPPR GISNEGQNASIK HVLTSIGEK DIPVPKPK IGDYAGIK TASEFDSAIAQDK SAAGAFGPELSR ELGQSGVDTYLQTK GLILVGGYGTR "
    "GILFVGSGVSGGEEGAR SFANQPLEVVYSK LTILEELR NGFILDGFPR ELASGLSFPVGFK LSSEAPALFQFDLK",
)
_LIST_NAME = r"(?<![A-Za-z])(?:iRT|PRTC|PepCalMix)(?![A-Za-z])"


def global_standards(experiment: Experiment) -> Bools:
    return experiment.analytes["standard_type"].map(plain).isin(_GLOBAL_TYPES).to_numpy()


def typed_as_surrogate(experiment: Experiment) -> Bools:
    return experiment.analytes["standard_type"].map(plain).isin(_SURROGATE_TYPES).to_numpy()


def reference_concentrations(experiment: Experiment, stated: float | None) -> Floats:
    """Along the results: the user's amount of internal standard, or else the run's, or else the analyte's."""
    results = experiment.results
    if stated is not None:
        return np.broadcast_to(stated, len(results))
    amounts = experiment.analytes["internal_standard_concentration"].to_numpy()[results["analyte"]]
    amounts = results["reference_concentration"].where(lambda own: own > 0, amounts).to_numpy()
    return np.where(amounts > 0, amounts, np.nan)


def surrogates_named(experiment: Experiment, name: str) -> Bools:
    """The analytes that `name` means; those of the type Surrogate Standard if any are.

    Skyline names a molecule by its accession, and a peptide by its sequence with masses at full precision, where a
    report has them rounded or has only the bare sequence.
    """
    analytes = experiment.analytes

    def spelled_alike(column: str, spell: Callable[[str], str]) -> Bools:
        return (analytes[column].map(spell) == spell(name)).to_numpy()

    named = (analytes[_NAMING_COLUMNS] == name).any(axis=1).to_numpy()
    if not named.any() and _MASS_SHIFT.search(name):
        named = spelled_alike("modified_sequence", _with_whole_masses)
        if not named.any():
            only_bare = ~analytes["modified_sequence"].str.contains("[", regex=False).to_numpy()
            named = spelled_alike("peptide", _without_masses) & only_bare
    typed = named & typed_as_surrogate(experiment)
    return np.asarray(typed if typed.any() else named)


def _with_whole_masses(sequence: str) -> str:
    def rounded(shift: re.Match[str]) -> str:
        mass = float(shift[1].replace(",", "."))
        return f"[{mass:+.0f}]"

    return _MASS_SHIFT.sub(rounded, sequence)


def _without_masses(sequence: str) -> str:
    return _MASS_SHIFT.sub("", sequence)


def irt_standards(experiment: Experiment) -> Bools:
    """Along the analytes: a kit's peptides, or a list that is named after one, unless they are what was diluted."""
    analytes = experiment.analytes
    sequences = analytes["peptide"].where(analytes["peptide"] != "", analytes["name"])
    groups = [sequences.isin(kit.split()) for kit in _KITS]
    named = analytes["protein"][analytes["protein"].str.contains(_LIST_NAME)]
    groups += [analytes["protein"] == name for name in named.unique()]
    found = np.zeros(len(analytes), np.bool_)
    for members in (np.flatnonzero(group).tolist() for group in groups):
        steepest = [max((own.slope for own in trends_of(experiment, row).values()), default=np.nan) for row in members]
        found[members] |= abs(median(np.array(steepest))) < FOLLOWING_SLOPE
    return found
