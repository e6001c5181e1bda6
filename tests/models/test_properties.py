"""What must hold for every built-in model."""

from functools import partial

import numpy as np
import pytest

from curvelib.errors import ConfigError
from curvelib.models import GateSettings, curve_from_json, fit_model, resolve_models
from tests.models.refits import forward_by_differences
from tests.models.samples import sample_of, simulated_sample, true_curve

# Beyond its last liquid point, smith_wilson is meant to leave the bonds.
ALL_LIQUID = {"smith_wilson": {"last_liquid_years": 40}}
# These bonds share no payment dates, which carleton_cooper needs.
MODELS = {
    name: model
    for name, model in resolve_models(ALL_LIQUID).items()
    if name != "carleton_cooper" and not model.needs_base
}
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


# A cubic cannot bend so fast, and Schaefer's discount function cannot rise.
@pytest.mark.parametrize("model", sorted(MODELS.keys() - {"exponential_polynomial", "schaefer"}))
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


@every_model
def test_a_bond_of_no_weight_is_priced_but_cannot_move_the_curve(model):
    settings = MODELS[model].model_copy(update={"liquidity": True})
    exact = simulated_sample(noise_bp=1)
    is_ignored = np.arange(len(exact)) == 20
    fair, cheap = (
        fit_model(
            sample_of(exact.flows, exact.dirty_prices - is_ignored * shift, 1.0 - is_ignored),
            settings,
            GateSettings(),
        )
        for shift in (0, 30 * exact.price_per_bp)
    )
    assert cheap.status == "ok"
    assert cheap.curve.zero_pct(TENORS) == pytest.approx(fair.curve.zero_pct(TENORS), abs=0.005)
    assert cheap.holdout_errors_bp[20] - fair.holdout_errors_bp[20] == pytest.approx(30, abs=1)


@every_model
def test_forwards_are_the_slope_of_log_discount(model):
    curve, years = fit_built_in(simulated_sample(noise_bp=2), model).curve, np.array([0.1, 3.1, 25.1, 35, 60])
    assert curve.forward_pct(years) == pytest.approx(forward_by_differences(curve, years), abs=1e-5)


@every_model
def test_a_missing_tenor_gives_nan_and_a_negative_one_an_error(model):
    curve = fit_built_in(simulated_sample(count=12), model).curve
    for read in (
        curve.discount_factor,
        curve.zero_pct,
        curve.forward_pct,
        partial(curve.par_pct, frequency=2),
    ):
        assert read([[np.nan, 5, 40]]) == pytest.approx(np.array([[np.nan, read(5), read(40)]]), nan_ok=True)
        assert np.isnan(read(np.nan))
        assert read([]).shape == (0,)
        for bad in (-0.5, np.inf):
            with pytest.raises(ConfigError, match=f"negative or infinite, but got {bad} years"):
                read([np.nan, 1, bad])
