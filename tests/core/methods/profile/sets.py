"""One curve's model and a set's fit by the kernels, beside the same in plain NumPy."""

import numpy as np

from core.curves.measurements import Measurements
from core.methods.profile.model import NoiseModels
from core.methods.profile.records_kernel import of_curve
from core.methods.profile.set_fit import SetFitter, rules_of
from tests.core.methods.profile import plain
from tests.support.builders import curves_of

TERMS = ["floor", "counting", "proportional", "top_miss"]
FIRST = np.array([0])


class Model:
    """That of a stack's only curve. Its arrays are views, so a test can change what the kernels see."""

    def __init__(self, curve):
        self.models = NoiseModels(Measurements.stacked([curve]), seed=0)
        self.fit = of_curve.py_func(self.models.standards, 0)
        self.area, self.area_scale, self.transitions = self.fit.area, self.fit.area_scale, self.fit.transitions
        self.order, self.runs = self.models.order[0], self.models.runs[0, : len(self.area)]

    def expected_limits(self, sets, max_cv, objective="lloq"):
        return self.models.expected_limits(FIRST, sets.take(self.order, 1)[None], max_cv, objective)[0, 0]


class Fit:
    """The only one of some `SetFits`, with the fields of its `SetFit`."""

    def __init__(self, fits):
        self.fits, self.record, self.max_cv = fits, fits.records[0], fits.max_cv[0]
        self.points, self.levels, self.batches = fits.points(0), fits.levels(0), fits.batches(0)

    def __getattr__(self, name):
        return getattr(self.fits.each[0], name)

    def errors(self, x):
        return self.fits.errors(np.array([x], float))[0]

    @property
    def interval(self):
        return tuple(self.fits.intervals[0])


class Fitter:
    def __init__(self, fitter):
        self.fitter = fitter

    def fit(self, members):
        return Fit(self.fitter.fit(FIRST, members[None]))

    def scores(self, sets):
        return self.fitter.scores(FIRST, sets[None])[0]


def model_of(source):
    (curve,) = curves_of(source)
    return Model(curve)


def everything(model):
    return np.ones(len(model.order), bool)


def x_of(model):
    return model.fit.levels["x"][model.fit.level_of]


def fitter(model, max_cv=0.2, chance=3.0, batch=None, **rules):
    batch_of = np.zeros(model.models.runs.shape, int)
    batch_of[0, : len(model.runs)] = 0 if batch is None else batch
    rules = rules_of(1, max_cv=max_cv, bend_chance=chance, batch_count=batch_of.max() + 1, **rules)
    return Fitter(SetFitter(model.models, rules, batch_of))


def both_fits(model, max_cv=0.2, chance=3.0, batch=None):
    """Of all transitions, which must have neither gaps nor a reference."""
    members = everything(model)
    wanted = plain.kept_fit(x_of(model), model.area.sum(axis=1), plain.expected(model, members), max_cv, chance, batch)
    return fitter(model, max_cv, chance, batch).fit(members), wanted
