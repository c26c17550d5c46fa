"""Every public file: an input with its map and what must come of it, or the reason why it is no input."""

from typing import NamedTuple


class Input(NamedTuple):
    path: str
    map: str | None = None
    analytes: int = 0
    #: What the refusal must say, if the file holds no curve that we can read.
    refusal: str = ""


NO_STANDARDS = "has no standards.*no concentration"
NO_AREAS = "has no column '[Aa]rea'"


def in_folder(folder, *inputs):
    def placed(name):
        return name if name is None or "/" in name else f"{folder}/{name}"

    return [one._replace(path=placed(one.path), map=placed(one.map)) for one in inputs]


def refused(cause, *names):
    return [Input(name, refusal=cause) for name in names]


SPECIES = ["Cfr", "Ecl", "Eco", "Efa", "Kae", "Kox", "Pmi", "Sag", "Sau", "Sha"]

INPUTS = [
    *in_folder("ariadne-srm-dilution", Input("noisy.csv", "concentrations.csv", 56)),
    *in_folder("asyn-15n-srm", Input("20171227_aSyn15N_Dilutions_TransitionResults.tsv", "concentrations.csv", 3)),
    *in_folder(
        "audit-ratio-mixes",
        Input("ratios.csv", "concentrations.csv", 125),
        Input("site56_multiquant.csv", "cptac-study7-site56/concentrations.csv", 10),
        *refused(NO_AREAS, "ratios_audit_calls.csv"),
    ),
    *in_folder(
        "b12-metabolites-matrix-curve",
        Input("skyline.csv", "concentrations.csv", 30),
        *refused(NO_AREAS, "published_limits.csv", "spike_factors.csv"),
    ),
    *in_folder("bruderer-dia-spikeins", Input("spikeins.csv.gz", "concentrations.csv", 324)),
    *in_folder("cptac-prm", Input("raw_data.csv", analytes=43), Input("spikeindata.csv", analytes=1)),
    *in_folder(
        "cptac-study7-site56",
        Input("site56-7.1-skyline-data.csv", "concentrations.csv", 10),
        *refused(NO_AREAS, "audit-results.csv"),
    ),
    *in_folder(
        "heil2021-published-limits",
        *refused(NO_STANDARDS, "interference_transition_quant.csv"),
        *refused(NO_AREAS, "opt_quant_limits_IT4.txt", "opt_quant_limits_OT4.txt"),
        *refused(NO_AREAS, "orig_quant_limits_IT.txt", "orig_quant_limits_OT.txt"),
        *refused(NO_AREAS, "file_conc_map_IT.csv", "file_conc_map_OT.csv"),
    ),
    *in_folder("ion-channel-prm", Input("generic.csv", analytes=5), Input("generic_akin.csv", analytes=1)),
    *in_folder("jpt-prm-21-peptides", Input("generic.csv", analytes=21)),
    *in_folder(
        "kinase-prm-reverse",
        Input("reverse.csv", analytes=45),
        *refused(NO_AREAS, "published_limits.txt", "published_limits_by_ion.txt"),
    ),
    *in_folder(
        "loqculate-formats",
        Input("diann_matrix_sample.pr_matrix.tsv", "conc_map.csv", 2),
        Input("diann_report_sample.tsv", "conc_map.csv", 2),
        Input("encyclopedia_sample.elib.peptides.txt", "conc_map.csv", 3),
        Input("generic_sample.csv", analytes=2),
        Input("skyline_sample.csv", "conc_map.csv", 2),
        Input("spectronaut_sample.tsv", "conc_map.csv", 2),
    ),
    *in_folder(
        "masshunter-3-day-validation",
        Input("generic.csv", analytes=3),
        *refused(NO_STANDARDS, "D1.csv", "D2S0S7.csv", "D3.csv"),
    ),
    *in_folder("masshunter-steroids", Input("generic.csv", analytes=4), Input("masshunter.csv", analytes=4)),
    *in_folder(
        "mslinear-targeted",
        Input("feature_long.csv", "samples.csv", 34),
        Input("feature_wide.csv", "samples.csv", 34),
        *refused(NO_AREAS, "calibration.csv"),
    ),
    *in_folder(
        "msqc1-dilution",
        Input("QExactiveHF.csv", "concentrations_QExactiveHF.csv", 24),
        Input("QTRAP.csv", "concentrations_QTRAP.csv", 14),
        Input("TRIPLETOF.csv", "concentrations_TRIPLETOF.csv", 24),
    ),
    *in_folder("pino-ups-water", Input("ups.csv", analytes=285)),
    *in_folder(
        "pino-yeast",
        Input("one_protein.csv", "filename2samplegroup_map.csv", 27),
        *refused(NO_AREAS, "multiplier_file.csv"),
    ),
    *in_folder("real-curves", Input("curves.csv.gz", analytes=288)),
    *in_folder("real-experiments", Input("experiments.csv.gz", analytes=564)),
    *in_folder(
        "report-dialects",
        *refused(NO_STANDARDS, "dia-2025-long.csv", "diann-report.tsv.gz", "lipids-as-peptides.csv"),
        *refused(NO_STANDARDS, "msstats-input-via-r.csv", "pivoted-by-label-no-spaces.csv"),
        *refused(NO_STANDARDS, "pivoted-by-replicate.csv", "spectronaut-fragments.csv"),
    ),
    *in_folder(
        "sky-documents",
        Input("CalibrationExcludedTest.sky.zip", analytes=1),
        Input("CalibrationTest.sky.zip", analytes=1),
        Input("DilutionFactorTest.sky.zip", analytes=16),
        Input("PRM_7x5mix_A40010_QEHF_examples_v3.sky.zip", analytes=7),
        *refused(NO_STANDARDS, "DocumentSerializerTest.sky.zip", "DocumentSerializerTest_compact.sky.zip"),
        *refused(NO_STANDARDS, "QC_1.sky.zip", "QC_1-compact.sky.zip"),
        *(
            Input(f"{document}Test_{report}.csv", refusal=cause)
            for document in ("Calibration", "CalibrationExcluded", "DilutionFactor")
            for report, cause in (("CalibrationCurves", NO_AREAS), ("PeptideResultQuantification", NO_STANDARDS))
        ),
    ),
    *in_folder(
        "skymat-small-molecule",
        Input("SkyMat_3isotopes_test_neg.csv", analytes=3),
        Input("SkyMat_3isotopes_test_pos.csv", analytes=3),
    ),
    *in_folder(
        "swath-gold-standard",
        Input("human.csv.gz", "concentrations_human.csv", 345),
        Input("water.csv.gz", "concentrations_water.csv", 345),
    ),
    *in_folder(
        "targetlynx-oxylipins",
        Input("generic.csv", analytes=112),
        Input("targetlynx.xlsx", analytes=155),
    ),
    *in_folder("tracefinder-pfas", Input("generic.csv", analytes=53), Input("tracefinder.csv", analytes=53)),
    *in_folder(
        "uti-bacteria-srm",
        *(
            Input(f"RD152_Transfer_Inoculations_{species}_ExportSkyline.csv", f"concentrations_{species}.csv", 88)
            for species in SPECIES
        ),
    ),
]
