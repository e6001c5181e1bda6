"""monotone_convex against QuantLib's interpolation, and max_smoothness against a direct minimisation."""

import numpy as np
import pytest
import QuantLib as ql
from scipy.optimize import minimize

from curvelib.models.families.monotone_convex import MonotoneConvexCurve
from tests.models.refits import refitted_errors_bp, rmse
from tests.models.samples import fit, par_sample, simulated_sample

YEARS = [0.5, 1, 2, 3, 5, 7, 10, 20, 30]
RATES_PCT = {
    "inverted": [5.3, 4.8, 4.2, 4.0, 3.85, 3.9, 3.9, 4.2, 4.0],
    "negative": [-0.6, -0.7, -0.75, -0.7, -0.55, -0.4, -0.2, 0.1, 0.05],
    "flat": [3.0] * 9,
    "zero": [0.0] * 9,
    "high": [45, 44, 41, 38, 35, 33, 32, 31.7, 31.68],
}
both_models = pytest.mark.parametrize("model", ["monotone_convex", "max_smoothness"])


@both_models
@pytest.mark.parametrize("shape", RATES_PCT)
def test_every_par_rate_is_repriced(model, shape):
    sample = par_sample(YEARS, RATES_PCT[shape])
    curve = fit(sample, model).curve
    assert np.abs(sample.yield_errors_bp(sample.model_prices(curve))).max() < 1e-3


@both_models
def test_the_holdout_of_par_rates_is_that_of_real_refits(model):
    sample = par_sample(YEARS, RATES_PCT["inverted"])
    assert fit(sample, model).holdout_errors_bp == pytest.approx(
        refitted_errors_bp(sample, model), nan_ok=True
    )


@pytest.mark.parametrize("seed", range(5))
def test_monotone_convex_forwards_are_quantlibs(seed):
    random = np.random.default_rng(seed)
    pillars, means = np.cumsum(random.uniform(0.1, 4, 14)), random.normal(0.01, 0.02, 14)
    curve = MonotoneConvexCurve(pillars[-1], pillars, means)
    x, y = ql.Array([0.0, *pillars]), ql.Array([0.0, *means])
    theirs = ql.ConvexMonotoneInterpolation(x, y, 0.0, 1.0, False)
    years = np.linspace(1e-6, pillars[-1] - 1e-6, 20_001)
    forwards = np.array([theirs(time) for time in years])
    assert curve.forward_pct(years) / 100 == pytest.approx(forwards, abs=1e-10)
    areas = np.cumsum((forwards[1:] + forwards[:-1]) / 2 * np.diff(years))
    assert -np.log(curve.discount_factor(years[1:])) == pytest.approx(areas, abs=1e-4)


def test_a_monotone_convex_rate_moves_only_its_neighbourhood():
    bumped = np.add(RATES_PCT["inverted"], np.equal(YEARS, 20) * 0.1)
    before, after = (
        fit(par_sample(YEARS, each), "monotone_convex").curve for each in (RATES_PCT["inverted"], bumped)
    )
    short = np.linspace(0, 4.9, 50)
    assert after.forward_pct(short) == pytest.approx(before.forward_pct(short), abs=1e-6)


def test_max_smoothness_is_the_least_rough_forward_curve_that_reprices():
    """The rival is a forward rate at each of 51 points, found by a general constrained optimiser."""
    sample = par_sample([1, 2, 3, 5], [4.8, 4.2, 4.0, 4.1])
    grid, step = np.linspace(0, sample.longest_years, 51, retstep=True)

    def price_errors(forwards_pct):
        areas = np.cumulative_sum((forwards_pct[1:] + forwards_pct[:-1]) / 200 * step, include_initial=True)
        return sample.amounts @ np.exp(-np.interp(sample.times_years, grid, areas)) - 100

    rival = minimize(
        lambda forwards_pct: np.sum(np.diff(forwards_pct, 2) ** 2) / step**3,
        np.full(len(grid), 4.0),
        method="SLSQP",
        constraints={"type": "eq", "fun": price_errors},
        options={"maxiter": 500, "ftol": 1e-10},
    )
    assert fit(sample, "max_smoothness").curve.forward_pct(grid) == pytest.approx(rival.x, abs=0.01)


def test_max_smoothness_leaves_bonds_the_tolerance_that_it_is_given():
    result = fit(simulated_sample(noise_bp=3), "max_smoothness", tolerance_bp=4)
    assert result.diagnostics.yield_rmse_bp == pytest.approx(4, rel=0.01)


def test_max_smoothness_finds_the_noise_in_bonds_and_a_holdout_like_real_refits():
    samples = [simulated_sample(count=30, noise_bp=3, seed=seed) for seed in range(2)]
    results = [fit(sample, "max_smoothness") for sample in samples]
    assert all(1 < result.parameters[0].value < 4 for result in results)
    real_bp = [refitted_errors_bp(sample, "max_smoothness") for sample in samples]
    assert rmse([result.holdout_errors_bp for result in results]) == pytest.approx(rmse(real_bp), rel=0.15)
