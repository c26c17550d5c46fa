"""A project keeps the rules on qualifiers and batches by which its results were found."""

from dataclasses import replace

import pandas as pd
import pytest

from core.curves.curve_set import CurveSet
from optimizer.analysis import Optimized
from optimizer.edits import Edit
from optimizer.export.tables import samples_table
from optimizer.optimization import Optimization
from optimizer.project.read import open_project
from tests.core.data.test_pooling import instrument
from tests.optimizer.search.test_qualifiers import export
from tests.support.builders import curves_of


def reopened(curves, is_new, path):
    plan = curves.plan if is_new else replace(curves.plan, has_qualifiers=False, batches_stand_alone=False)
    optimization = Optimization(CurveSet(curves.experiment, curves.settings, plan)).run()
    Optimized.documents["project"].writer(Optimized(optimization), lambda *_: None)(path)
    return open_project(path)


@pytest.mark.parametrize(("is_new", "count"), [(True, 1), (False, 3)])
def test_the_original_set(tmp_path, is_new, count):
    assert reopened(curves_of(export()), is_new, tmp_path / "p.lloq").curve(0).original.sum() == count


@pytest.mark.parametrize(("is_new", "count"), [(True, 3), (False, 5)])
def test_a_separate_batch(tmp_path, is_new, count):
    curves = curves_of(pd.concat([instrument("a", 3, 0), instrument("b", 5, 0)]), separate_batches=True)
    assert len(reopened(curves, is_new, tmp_path / "p.lloq").curve(0).rows) == count


def test_a_qualifier_is_still_checked_when_another_is_summed():
    optimization = Optimization(curves_of(export()), edits={0: Edit(pinned_in=frozenset({2}))}).run()
    assert samples_table(optimization)["ion_ratio"].tolist() == ["fail"]
