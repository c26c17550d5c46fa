"""Recognise the peptides that were added to calibrate retention times, where the input does not type them so."""

import numpy as np

from core.curves.label_trends import FOLLOWING_SLOPE, trends_of
from core.data.experiment import Experiment
from core.runtime.arrays import Bools, median

#: Biognosys' iRT kit (Escher et al., Proteomics 2012, 12, 1111), and Pierce's retention time calibration mixture.
_KITS = (
    "LGGNEQVTR GAGSSEPVTGLDAK VEATFGVDESNAK YILAGVENSK TPVISGGPYEYR TPVITGAPYEYR DGLDAASYYAPVR ADVTPADFSEWSK "
    "GTFIIDPGGVIR GTFIIDPAAVIR LFLQFGAQGSPFLK",
    "SSAAPPPPPR GISNEGQNASIK HVLTSIGEK DIPVPKPK IGDYAGIK TASEFDSAIAQDK SAAGAFGPELSR ELGQSGVDTYLQTK GLILVGGYGTR "
    "GILFVGSGVSGGEEGAR SFANQPLEVVYSK LTILEELR NGFILDGFPR ELASGLSFPVGFK LSSEAPALFQFDLK",
)
_LIST_NAME = r"(?<![A-Za-z])(?:iRT|PRTC|PepCalMix)(?![A-Za-z])"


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
