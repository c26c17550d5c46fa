import numpy as np
import pandas as pd
import pytest

from core.data.pooling import why_not_pooled
from core.peaks.strays import Strays
from core.readers.load import load
from optimizer.export.tables import transitions_table
from optimizer.optimization import Optimization
from tests.support.builders import curves_of, table


def instrument(name, transitions, seed, time=10.0):
    frame = table(2, seed, mix=[()], transitions=5)
    frame = frame[frame.groupby("analyte")["transition"].transform(lambda own: pd.factorize(own)[0]) < transitions]
    return frame.assign(batch=name, replicate=f"{name}_" + frame["replicate"], **{"Retention Time": time})


@pytest.fixture(scope="module")
def two():
    return pd.concat([instrument("trap", 3, 0), instrument("orbi", 5, 0, time=12.0)], ignore_index=True)


def test_batches_of_one_method_can_be_pooled():
    assert why_not_pooled(load(pd.concat([instrument("a", 3, 0), instrument("b", 3, 0)]))) == ""


def test_it_is_known_before_the_concentrations_are(two):
    frame = two.drop(columns=["concentration", "sample_type"], errors="ignore")
    frame = frame.rename(columns={"analyte": "Peptide", "transition": "Fragment Ion", "replicate": "Replicate Name"})
    assert "is in orbi but not in trap" in why_not_pooled(load(frame))


def test_pooling_them_warns_first_and_advises_to_separate(two):
    optimization = Optimization(curves_of(two)).run()
    assert "cannot be pooled" in optimization.warnings[0]
    assert "--separate-batches" in optimization.warnings[0]
    assert [result.advised_settings for result in optimization.finished] == [{"separate_batches": True}] * 2


def test_a_separate_batch_gives_what_its_file_gives_alone(two):
    both = Optimization(curves_of(two, separate_batches=True)).run()
    assert [len(result.rows) for result in both.finished] == [5, 3, 5, 3]
    assert len(transitions_table(both)) == 16
    alone = Optimization(curves_of(two[two["batch"] == "trap"])).run()
    np.testing.assert_allclose(both.limits()[1][1::2], alone.limits()[1])
    np.testing.assert_array_equal(both.curve(1).series, alone.curve(0).series)


def test_each_instrument_has_its_own_stray_peaks(two):
    lowest = two[two["concentration"] > 0].sort_values("concentration").drop_duplicates("batch")
    moved = two["replicate"].isin(lowest["replicate"]) & (two["analyte"] == two["analyte"][0])
    experiment = load(two.assign(**{"Retention Time": two["Retention Time"].mask(moved, 11.0)}))
    assert Strays.of(experiment).results["expected"].tolist() == pytest.approx([10, 12])
