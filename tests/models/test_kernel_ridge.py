import numpy as np
import pytest
from scipy.stats import multivariate_normal

from curvelib.errors import ConfigError
from curvelib.models import GateSettings, curve_from_json, resolve_model
from curvelib.models.families.kernel_ridge import KernelCurve, RidgePath
from tests.models.refits import forward_by_differences, refitted_errors_bp, rmse
from tests.models.samples import fit, sample_of, simulated_sample, treasury_samples, true_curve

TENORS = np.array([0.5, 1, 2, 5, 10, 20, 29])


def published_kernel(x, y, alpha=0.05):
    low, high = np.minimum.outer(x, y), np.maximum.outer(x, y)
    decays = np.exp(-alpha * low) + np.exp(-alpha * high)
    return 2 / alpha**3 * (1 - np.exp(-alpha * low)) - low / alpha**2 * decays


def parameters(result):
    return {each.name: each.value for each in result.parameters}


def test_the_paper_preset_is_the_published_formula():
    sample = simulated_sample(noise_bp=3)
    times, cash, prices = sample.times_years, sample.amounts, sample.dirty_prices
    ridge = np.diag(len(sample) * (sample.modified_durations * prices) ** 2 / (365 * sample.longest_years))
    gram = cash @ published_kernel(times, times) @ cash.T
    loadings = cash.T @ np.linalg.solve(gram + ridge, prices - cash.sum(axis=1))
    curve = fit(sample, "kernel_ridge", preset="paper").curve
    assert curve.discount_factor(TENORS) == pytest.approx(
        1 + published_kernel(TENORS, times) @ loadings, abs=1e-8
    )


def test_a_curve_of_its_own_form_is_recovered():
    years = np.arange(1, 31)
    centres = simulated_sample(years=years).maturity_years[[1, 9, 29]]
    truth = KernelCurve(centres[-1], 0.05, centres, np.array([4e-4, -2e-4, -3e-5]))
    curve = fit(simulated_sample(truth, years=years), "kernel_ridge").curve
    assert curve.zero_pct(years) == pytest.approx(truth.zero_pct(years), abs=1e-4)


def test_forwards_agree_with_finite_differences():
    curve = fit(simulated_sample(noise_bp=3), "kernel_ridge").curve
    assert curve.discount_factor(0) == 1
    assert curve.forward_pct(TENORS) == pytest.approx(forward_by_differences(curve, TENORS), abs=1e-4)


def test_deviances_are_the_gaussian_likelihood_with_and_without_each_row():
    random = np.random.default_rng(0)
    root, targets, ridges = random.normal(size=(7, 4)), random.normal(size=7), np.array([0.1, 1, 10])
    gram = root @ root.T
    path = RidgePath.solve(gram, targets, ridges)
    expected = [
        -2 * multivariate_normal(cov=path.scale(j) ** 2 * (gram + ridge * np.eye(7))).logpdf(targets)
        for j, ridge in enumerate(ridges)
    ]
    assert np.diff(path.deviances) == pytest.approx(np.diff(expected))
    assert path.holdout_deviances[0] == pytest.approx(
        RidgePath.solve(gram[1:, 1:], targets[1:], ridges).deviances
    )


def test_a_bond_has_no_say_in_its_own_holdout_price():
    sample = simulated_sample(noise_bp=1)
    prices = sample.dirty_prices - 60 * sample.price_per_bp * (np.arange(40) == 20)
    spoilt = sample_of(sample.flows, prices)
    before, after = fit(sample, "kernel_ridge"), fit(spoilt, "kernel_ridge")
    assert parameters(after)["smoothing"] > 10 * parameters(before)["smoothing"]
    rise_bp = 100 * (spoilt.yields_pct - sample.yields_pct)[20]
    assert after.holdout_errors_bp[20] - before.holdout_errors_bp[20] == pytest.approx(rise_bp, abs=1e-3)


@pytest.mark.parametrize("noise_bp", [1, 10])
def test_the_noise_is_measured_and_forwards_stay_usable(noise_bp):
    result = fit(simulated_sample(count=120, noise_bp=noise_bp), "kernel_ridge")
    assert parameters(result)["noise_bp"] == pytest.approx(noise_bp, rel=0.25)
    assert result.diagnostics.has_usable_forwards


def test_smoothing_is_raised_until_forwards_are_usable():
    sample = simulated_sample(noise_bp=1)
    free = fit(sample, "kernel_ridge")
    strict = GateSettings(max_forward_roughness_bp=0.7 * free.diagnostics.forward_roughness_bp)
    raised = fit(sample, "kernel_ridge", strict)
    assert (free.diagnostics.flags, raised.diagnostics.flags) == (None, "smoothing_raised")
    assert raised.diagnostics.has_usable_forwards
    slow_bp = refitted_errors_bp(sample, "kernel_ridge", gate=strict)
    assert raised.diagnostics.holdout_yield_rmse_bp == pytest.approx(rmse(slow_bp), rel=0.03)
    hopeless = fit(sample, "kernel_ridge", GateSettings(max_forward_roughness_bp=1e-6))
    assert parameters(hopeless) == parameters(free)


def test_standard_errors_cover_the_true_curve():
    scores = []
    for seed in range(30):
        curve = fit(simulated_sample(noise_bp=3, seed=seed), "kernel_ridge").curve
        errors_bp = 100 * (curve.zero_pct(TENORS) - true_curve().zero_pct(TENORS))
        scores.append(errors_bp / curve.zero_std_error_bp(TENORS))
    assert np.mean(np.abs(scores) < 1.96) >= 0.9
    assert 0.7 < rmse(scores) < 1.15


def test_standard_errors_widen_in_a_gap_and_beyond_the_bonds_and_are_stored():
    years = np.concatenate([np.linspace(0.5, 5, 15), np.linspace(15, 20, 15)])
    curve = fit(simulated_sample(years=years, noise_bp=2), "kernel_ridge").curve
    near_bp, gap_bp, long_bp, beyond_bp = curve.zero_std_error_bp([3, 10, 17, 30])
    assert min(gap_bp, beyond_bp) > 2 * max(near_bp, long_bp)
    assert curve_from_json(curve.to_json()).zero_std_error_bp(10) == gap_bp


def test_a_bond_of_no_weight_changes_nothing():
    is_kept = np.arange(40) != 7
    sample = simulated_sample(noise_bp=3, liquidity_weights=is_kept * 1.0)
    result, without = fit(sample, "kernel_ridge"), fit(sample.take(is_kept), "kernel_ridge")
    assert result.curve.zero_pct(TENORS) == pytest.approx(without.curve.zero_pct(TENORS), abs=1e-6)
    assert np.isfinite(result.holdout_errors_bp[7])


@pytest.mark.parametrize("years", [[5], [2, 10], [1, 4, 9], [5] * 6])
def test_a_thin_day_still_prices_its_bonds(years):
    result = fit(simulated_sample(years=years), "kernel_ridge")
    assert result.status == "ok"
    assert result.diagnostics.yield_rmse_bp < 2


def test_too_few_bonds_give_no_measure_of_error():
    result = fit(simulated_sample(years=[1, 4, 9]), "kernel_ridge")
    assert result.curve.zero_std_error_bp(TENORS) is None
    assert parameters(result) == {"smoothing": 1}


@pytest.mark.parametrize("table", [{"smoothing": 0}, {"smoothing": "best"}, {"alpha": 0}])
def test_bad_settings_are_named(table):
    with pytest.raises(ConfigError, match=next(iter(table))):
        resolve_model("kernel_ridge", table)


def test_it_beats_svensson_on_hidden_treasuries(real_data):
    errors_bp = {"kernel_ridge": [], "svensson": []}
    for year in range(2010, 2015):
        for _, sample in treasury_samples(real_data, year, 3):
            is_hidden = sample.is_scored & (np.arange(len(sample)) % 5 == 0)
            for family, errors in errors_bp.items():
                curve = fit(sample.take(~is_hidden), family).curve
                errors.extend(sample.yield_errors_bp(sample.model_prices(curve))[is_hidden])
    assert rmse(errors_bp["kernel_ridge"]) <= 0.75 * rmse(errors_bp["svensson"])


def test_many_bonds_on_few_dates_give_the_same_path_from_a_small_matrix():
    random = np.random.default_rng(3)
    times, ridges = np.arange(1.0, 9), np.array([1e-3, 1.0, 100.0])
    amounts, targets = random.random((30, len(times))), random.normal(size=30)
    small = RidgePath.for_bonds(amounts, times, 0.05, targets, ridges)
    whole = RidgePath.solve(amounts @ published_kernel(times, times) @ amounts.T, targets, ridges)
    assert small.eigenvectors.shape == (30, len(times))
    for name in ("coefficients", "deviances", "holdout_deviances", "holdout_residuals"):
        assert getattr(small, name) == pytest.approx(getattr(whole, name), rel=1e-5)
    assert small.parameter_count(1) == pytest.approx(whole.parameter_count(1))
