"""A set's fit by the kernels, beside the same in plain NumPy."""

import numpy as np

from core.methods.profile.model import NoiseModel
from core.methods.profile.set_fit import SetFitter
from core.methods.profile.set_kernel import Rules
from tests.core.methods.profile import plain
from tests.support.builders import curves_of

TERMS = ["floor", "counting", "proportional", "top_miss"]


def model_of(source):
    (curve,) = curves_of(source)
    return NoiseModel(curve, seed=0)


def everything(model):
    return np.ones(len(model.order), bool)


def x_of(model):
    return model.fit.levels["x"][model.fit.level_of]


def fitter(model, max_cv=0.2, chance=3.0, batch=None, **rules):
    batch = np.zeros(len(model.runs), int) if batch is None else batch
    return SetFitter(model, Rules(max_cv, chance, **rules), batch)


def both_fits(model, max_cv=0.2, chance=3.0, batch=None):
    """Of all transitions, which must have neither gaps nor a reference."""
    members = everything(model)
    wanted = plain.kept_fit(x_of(model), model.area.sum(axis=1), plain.expected(model, members), max_cv, chance, batch)
    return fitter(model, max_cv, chance, batch).fit(members), wanted
