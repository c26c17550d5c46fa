"""The noise model's kernels against the same calculation in plain NumPy, as docs/error-profile.md writes it."""

import numpy as np
import pytest

from core.methods.profile import noise_kernel as noise
from core.methods.profile.areas_kernel import divide_by_reference, fill_non_detections
from core.methods.profile.model_kernel import carry_over, fit_models, resample_models

X = np.repeat([0, 1, 2, 5, 10, 30, 100.0], 3)
SLOPES, BACKGROUNDS = np.array([6e-3, 3e-3, 1e-3]), np.array([2e-3, 1e-2, 1e-3])
SEEDS = range(4)
RUN_COUNT = np.array([len(X)])


def areas(seed):
    rng = np.random.default_rng(seed)
    own = np.outer(X, SLOPES) * rng.normal(1, 0.03, (len(X), 3)) + BACKGROUNDS * rng.normal(1, 0.2, (len(X), 3))
    return own * rng.normal(1, 0.06, (len(X), 1))


def fit_model(area):
    return fit_models(area[None], X[None], RUN_COUNT)


def lower_median(values):
    return np.sort(values)[(len(values) - 1) // 2]


def plain_step(area, weights, amount, leverage, model, lines, line_leverage):
    """One step, with each run's covariance matrix inverted whole. Returns the new model and its lines' covariances."""
    slope, background, floor, response = (model[name] for name in ("slope", "background", "floor", "response"))
    squares, freedom = {}, {}
    cleaned, line_weight, level_pull, level_information = [], [], [], []

    def add(name, new_squares, new_freedom):
        squares[name] = squares.get(name, 0) + new_squares
        freedom[name] = freedom.get(name, 0) + new_freedom

    for run, weight in enumerate(weights):
        inverse_x = 1 / X[run] if X[run] else 0.0
        signal = slope * amount[run]
        ions = np.maximum(signal, 0)
        own = floor + model["counting"] * ions + response * ions**2
        loadings = np.column_stack([signal, np.maximum(background, 0)])
        prior = model["injection"] + np.diag([model["recovery"] * inverse_x, model["matrix"]])
        covariance = np.diag(own) + loadings @ prior @ loadings.T
        inverse, residual = np.linalg.inv(covariance), area[run] - signal - background
        pull, information = loadings.T @ inverse @ residual, loadings.T @ inverse @ loadings
        left = information
        if information[0, 0]:
            left = information - leverage[run] * np.outer(information[0], information[0]) / information[0, 0]
        add(
            "injection",
            weight * min(pull.sum() ** 2, noise.STRAY_SQUARE * left.sum()) / noise.KEPT_BY_CAP,
            weight * left.sum(),
        )
        add("recovery", weight * pull[0] ** 2 * inverse_x, weight * left[0, 0] * inverse_x)
        add("matrix", weight * pull[1] ** 2, weight * left[1, 1] * (1 - 1 / len(X)))
        own_squares = weight * (inverse @ residual) ** 2
        own_freedom = weight * np.diag(inverse) * (1 - np.minimum(line_leverage[run] / own, 0.9))
        add("floor", own_squares, own_freedom)
        add("response", own_squares * ions**2, own_freedom * ions**2)
        add("counting", own_squares @ ions, own_freedom @ ions)
        jointly = lines == noise.FIT_JOINTLY
        cleaned.append(signal + background + (own * (inverse @ residual) if jointly else residual))
        line_weight.append(weight / (own if jointly else np.diag(covariance)))
        level_pull.append(weight * pull[0])
        level_information.append(weight * information[0, 0])

    priors = {
        "floor": (np.minimum(lower_median(floor), 2 * floor), noise.FLOOR_PRIOR),
        "response": (lower_median(response), noise.RESPONSE_PRIOR),
        "counting": (model["counting"], noise.COUNTING_PRIOR),
        "injection": (noise.USUAL_CV**2, noise.INJECTION_PRIOR),
        "recovery": (1e-6 * X[3], noise.RECOVERY_PRIOR),
        "matrix": (1e-6, noise.MATRIX_PRIOR),
    }
    new = dict(model, pull=np.array(level_pull), information=np.array(level_information))
    for name, (usual, count) in priors.items():
        new[name] = (model[name] ** 2 * squares[name] + count * usual) / (model[name] * freedom[name] + count)
    if lines == noise.KEEP_LINES:
        return new, None
    fits = [
        np.polyfit(amount, y, 1, w=np.sqrt(w), cov="unscaled")
        for y, w in zip(np.transpose(cleaned), np.transpose(line_weight), strict=True)
    ]
    new["slope"], new["background"] = np.transpose([coefficients for coefficients, _ in fits])
    return new, [covariance for _, covariance in fits]


def leverages(covariances, amount):
    design = np.column_stack([amount, np.ones(len(X))])
    return np.transpose([np.einsum("ri,ij,rj->r", design, covariance, design) for covariance in covariances])


def plain_fit(area):
    """For replicated levels whose top does not flatten."""
    knee = X[len(X) // 3]
    slope, background = np.polyfit(X, area, 1, w=(X + knee) ** -0.5)
    low_residuals = (area - np.outer(X, slope) - background)[knee >= X]
    usual = noise.USUAL_CV**2
    model = {"slope": slope, "background": background, "floor": (low_residuals**2).mean(0)}
    model |= {"response": np.full(3, 0.03**2), "counting": usual * knee * slope.sum()}
    model |= {"injection": noise.START_CV**2, "matrix": usual, "recovery": usual * knee}
    amount, leverage, line_leverage = X.copy(), np.zeros(len(X)), np.zeros(area.shape)
    for step in range(10):
        lines = noise.FIT_SINGLY if step < 4 else noise.FIT_JOINTLY
        model, covariances = plain_step(area, np.ones(len(X)), amount, leverage, model, lines, line_leverage)
        if lines == noise.FIT_JOINTLY:
            for level in np.unique(X)[1:]:
                at, now, precision = level == X, amount[level == X][0], (0.4 * level) ** -2
                information = model["information"][at].sum() / now**2
                amount[at] += (model["pull"][at].sum() / now - precision * (now - level)) / (information + precision)
                leverage[at] = information / (information + precision) / 3
        line_leverage = leverages(covariances, amount)
    return model, amount, leverage


def assert_model(transitions, shared, wanted):
    for name in ("slope", "background", "floor", "response"):
        np.testing.assert_allclose(transitions[name], wanted[name], rtol=1e-6, err_msg=name)
    for name in ("counting", "injection", "recovery", "matrix"):
        np.testing.assert_allclose(shared[name], wanted[name], rtol=1e-6, err_msg=name)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_fit(seed):
    fit = fit_model(areas(seed))
    model, amount, _ = plain_fit(areas(seed))
    assert_model(fit.transitions[0], fit.shared[0], model)
    np.testing.assert_allclose(fit.levels["amount"][0, fit.level_of[0]], amount, rtol=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_resamples(seed):
    area, weights = areas(seed), np.random.default_rng(seed).exponential(size=(2, len(X)))
    (transitions,), (shared,) = resample_models(np.array([0]), fit_model(area), weights[None])

    model, amount, leverage = plain_fit(area)
    trial, line_leverage = model, np.zeros(area.shape)
    for _ in range(2):
        trial, covariances = plain_step(area, weights[0], amount, leverage, trial, noise.FIT_SINGLY, line_leverage)
        line_leverage = leverages(covariances, amount)
    for row in range(2):
        wanted = model
        for _ in range(2):
            wanted, _ = plain_step(area, weights[row], amount, leverage, wanted, noise.KEEP_LINES, line_leverage)
        assert_model(transitions[row], shared[row], wanted)


def test_missing_peaks_become_zeros_only_where_they_would_be_small():
    area = np.outer(X, [1.0, 10])
    area[[3, 19], 0] = area[[4, 7], 1] = np.nan
    expected = np.outer(X, [1.0, 10])
    is_gap = np.isnan(area) & (expected > 10 * np.nanmin(np.where(area > 0, area, np.nan), axis=0))
    wanted = np.where(np.isnan(area) & ~is_gap, 0, area)
    assert fill_non_detections(area[None], X[None], RUN_COUNT)[0] == is_gap.sum() == 1
    np.testing.assert_array_equal(area, wanted)


@pytest.mark.parametrize("seed", SEEDS)
def test_dividing_by_the_reference(seed):
    rng = np.random.default_rng(seed)
    reference = rng.lognormal(0, [0.02, 0.05, 0.5], (len(X), 3)) * rng.lognormal(0, 0.2, (len(X), 1)) * [9, 5, 2]
    factor = np.ones((len(X), 1))
    for _ in range(4):
        means, squared_cv = (
            (reference / factor).mean(0),
            (reference / factor).var(0) / (reference / factor).mean(0) ** 2,
        )
        factor = np.average(reference / means, axis=1, weights=1 / (squared_cv + lower_median(squared_cv) + 1e-8))[
            :, None
        ]
    area, wanted = areas(seed), areas(seed) / factor
    found = divide_by_reference(area[None], reference[None], RUN_COUNT)
    np.testing.assert_allclose(found, [[means], [squared_cv * means**2]])
    np.testing.assert_allclose(area, wanted)


def test_faint_partners_have_no_say_in_the_reference_factor():
    run_factor = np.random.default_rng(0).lognormal(0, 0.5, len(X))
    reference = np.column_stack([1000 * run_factor, np.full(len(X), 5.0), np.full(len(X), 3.0)])
    area = np.ones((len(X), 3))
    divide_by_reference(area[None], reference[None], RUN_COUNT)
    np.testing.assert_allclose(reference[:, 0], reference[0, 0])


@pytest.mark.parametrize(("added", "is_carry_over"), [(3 * SLOPES, True), (0.3 * SLOPES, False), ([0, 0, 0.1], False)])
def test_a_blank_carries_over_if_most_transitions_exceed_the_lowest_standard(added, is_carry_over):
    fit = fit_model(areas(0))
    fit.area[0, 1] += added
    found = carry_over(fit)
    assert np.flatnonzero(found).tolist() == ([1] if is_carry_over else [])
