"""What must hold for every built-in model."""

import numpy as np
import pytest

from curvelib.models import GateSettings, curve_from_json, fit_model, resolve_models
from tests.models.samples import fit, sample_of, simulated_sample, true_curve

MODELS = resolve_models({})
TENORS = np.array([1, 2, 5, 10, 20, 28])
every_model = pytest.mark.parametrize("model", MODELS)


def fit_built_in(sample, model):
    return fit_model(sample, MODELS[model], GateSettings())


@every_model
@pytest.mark.parametrize("seed", range(3))
def test_bond_order_and_weight_scale_change_nothing(model, seed):
    random = np.random.default_rng(seed)
    years = np.repeat(np.linspace(0.7, 5.4, 20) ** 2, 2)
    volumes = random.uniform(0.1, 1, len(years))
    sample = simulated_sample(years=years, noise_bp=2, seed=seed, liquidity_weights=volumes)
    order = random.permutation(len(years))
    shuffled = sample_of(sample.flows, sample.dirty_prices, 1e6 * volumes).take(order)
    first, second = fit_built_in(sample, model), fit_built_in(shuffled, model)
    assert second.curve.zero_pct(TENORS) == pytest.approx(first.curve.zero_pct(TENORS), abs=1e-6)
    assert second.holdout_errors_bp == pytest.approx(first.holdout_errors_bp[order], abs=1e-3, nan_ok=True)


@every_model
@pytest.mark.parametrize(
    ("betas", "shape"),
    [((0.03, 0, 0), "flat"), ((0.04, 0.03, 0), "falling"), ((-0.002, -0.008, 0), "rising")],
)
def test_flat_inverted_and_negative_curves_are_recovered(model, betas, shape):
    truth = true_curve("nelson_siegel", betas, (3.0,))
    result = fit_built_in(simulated_sample(truth), model)
    assert result.status == "ok"
    assert result.curve.zero_pct(TENORS) == pytest.approx(truth.zero_pct(TENORS), abs=0.05)
    assert result.diagnostics.shape == shape


@every_model
def test_a_stored_curve_is_rebuilt_exactly(model):
    curve = fit_built_in(simulated_sample(noise_bp=2), model).curve
    years = np.linspace(0, 60, 41)
    assert np.array_equal(
        curve_from_json(curve.to_json()).discount_factor(years), curve.discount_factor(years)
    )


@every_model
@pytest.mark.parametrize("years", [[], [5], [2, 10], [5] * 8, [0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 30]])
def test_a_poor_day_gives_a_curve_or_a_plain_reason(model, years):
    sample = simulated_sample(years=years, noise_bp=5) if years else simulated_sample().take([])
    result = fit_built_in(sample, model)
    assert (result.status == "ok") == (result.reason is None)
    assert "Error" not in (result.reason or "")
    assert len(result.weights) == len(years)


@pytest.mark.parametrize(
    ("family", "options", "tolerance_bp"),
    [
        ("bspline", {"knots": [2, 6, 15]}, 1e-6),
        ("nelson_siegel", {}, 0.5),
        ("bliss", {}, 0.5),
        ("svensson", {}, 0.3),
    ],
)
def test_holdout_errors_agree_with_real_refits(family, options, tolerance_bp):
    sample = simulated_sample(noise_bp=3, seed=1)
    result = fit(sample, family, **options)
    prices = sample.dirty_prices.copy()
    for row in np.flatnonzero(sample.is_scored):
        prices[row] = sample.model_prices(fit(sample.take(np.arange(40) != row), family, **options).curve)[
            row
        ]
    refitted_bp = np.where(sample.is_scored, sample.yield_errors_bp(prices), np.nan)
    assert result.holdout_errors_bp == pytest.approx(refitted_bp, abs=tolerance_bp, nan_ok=True)
    assert result.diagnostics.holdout_yield_rmse_bp == pytest.approx(
        np.sqrt(np.nanmean(refitted_bp**2)), rel=0.02
    )
