"""The plots of a quantification show what its tables say."""

from itertools import pairwise

import pytest

from core.analyses.samples.plots import curve_plot, qc_plot, reference_plot
from tests.core.analyses.samples.printed_batches import batch, quantified, run, sample

ONE = (sample("s", 7),)


def plotted(make, *batches, **options):
    quantification = quantified(*batches, **options)._analysis
    return make(quantification, quantification.analytes[0])


def layer(plot, label):
    (found,) = [own for own in plot.layers if own.label == label]
    return found


def runs_in(points):
    return [name.split(":")[0] for name in points.names]


def headings(plot):
    return [own.text for own in plot.layers if own.kind == "text"]


def test_batches_come_in_the_order_of_acquisition_and_a_rejected_one_is_marked():
    plot = plotted(qc_plot, batch("late", ONE, 0.3, day=2), batch("early", [sample("t", 7)], 0.05, day=1))
    assert headings(plot) == ["early", "× late"]
    assert layer(plot, "× Rejected batch").x.tolist() == [15.5, 30.5]
    middle = layer(plot, "QC 40 nM")
    assert middle.x.tolist() == [10, 14, 25, 29]
    assert middle.y == pytest.approx([5, 5, 30, 30], abs=0.3)
    assert middle.names[0].startswith("early_Q40a (early): +5.")
    assert len({layer(plot, f"QC {x} nM").symbol for x in (3, 40, 80)}) == 3
    assert layer(plot, "±15%").y.tolist() == [15, 15]
    assert plot.x.label == "Run, in the order of acquisition"


def test_runs_come_in_their_own_order_and_otherwise_in_the_inputs_which_is_said():
    timed = plotted(qc_plot, batch("B", ONE, day=1)[::-1])
    untimed = plotted(qc_plot, batch("B", ONE)[::-1])
    assert runs_in(layer(timed, "QC 3 nM")) == ["B_Q3a", "B_Q3b"]
    assert runs_in(layer(untimed, "QC 3 nM")) == ["B_Q3b", "B_Q3a"]
    assert "input's order" in untimed.x.label


def test_no_qc_goes_missing():
    odd = [run("wild", "QC", 40, 400), run("empty", "QC", 40, 0), run("beyond", "QC", 500)]
    plot = plotted(qc_plot, batch("B", [*ONE, *odd]))
    (arrows,) = [own for own in plot.layers if own.symbol == "up" and len(own.x)]
    assert runs_in(arrows) == ["B_wild"]
    assert plot.y.shows(arrows.y[0])
    assert runs_in(layer(plot, "No reading")) == ["B_empty"]
    assert runs_in(layer(plot, "Not judged")) == ["B_beyond"]


def test_the_names_of_thirty_batches_do_not_collide_and_a_rejected_one_keeps_its_own():
    plates = [batch(f"Plate {at}", [sample(f"s{at}", 7)], 0.3 * (at == 17)) for at in range(30)]
    plot = plotted(qc_plot, *plates)
    places = [own.x[0] for own in plot.layers if own.kind == "text"]
    assert "× Plate 17" in headings(plot)
    assert len(places) > 5
    assert min(right - left for left, right in pairwise(places)) > plot.x.high / 13


def test_weak_and_lost_references_are_set_apart():
    samples = [sample("sound", 7), sample("weak", 7, reference=0.2), sample("lost", 7, reference=0.01)]
    plot = plotted(reference_plot, batch("B", samples))
    assert [runs_in(layer(plot, label)) for label in ("Samples", "Weak", "Lost")] == [["sound"], ["weak"], ["lost"]]
    assert (plot.y.label, layer(plot, "Weak").y.tolist()) == ("Peak area (thousands)", [20])
    assert (len(layer(plot, "Standards").x), len(layer(plot, "QCs").x)) == (8, 6)


def test_samples_lie_on_the_curve_as_injected():
    samples = [sample("diluted", 7, dilution=10), sample("high", 300), sample("lost", 7, reference=0.01)]
    plot = plotted(curve_plot, batch("B", samples))
    within = layer(plot, "Samples")
    assert [*within.x, *within.y] == pytest.approx([7, 0.7], rel=0.01)
    assert runs_in(layer(plot, "Outside the range")) == ["high"]
    assert [own.text for own in plot.layers if own.kind == "limit"] == ["LLOQ 1", "ULOQ 100"]
    assert (plot.title, plot.x.label) == ("Calibration (1 sample without a result)", "Concentration as injected (nM)")


@pytest.mark.parametrize("make", [qc_plot, reference_plot, curve_plot])
def test_an_analyte_that_is_not_read_says_why(make):
    assert plotted(make, batch("B", ONE), analytes=("A", "B"), lacking=("A",)).message.startswith("It is not read: ")


def test_other_empty_plots_say_why():
    assert "no QCs" in plotted(qc_plot, batch("B", ONE, qcs=())).message
    assert "no standard within the assay's range" in plotted(curve_plot, batch("B", ONE, levels=(900,))).message
