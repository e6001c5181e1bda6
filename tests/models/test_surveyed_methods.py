"""schaefer, carleton_cooper, exponential_polynomial and the quadratic mcculloch, each against a plain solution."""

from math import comb

import numpy as np
import pytest
from numpy.polynomial import Polynomial
from scipy.optimize import least_squares, lsq_linear

from curvelib.config import parse_config
from tests.models.refits import refitted_errors_bp, rmse
from tests.models.samples import fit, priced_sample, simulated_sample, true_curve

PLAIN = {"weighting": "price"}
QUARTERS = np.arange("2015-05", "2020-05", 3, dtype="datetime64[M]") + np.timedelta64(14, "D")
MONTH_ENDS = np.array(["2016-06-30", "2017-09-30", "2018-12-31"], dtype="datetime64[D]")


def values(result):
    return np.array([parameter.value for parameter in result.parameters])


def treasury_like(maturities):
    coupons_pct = np.random.default_rng(1).integers(4, 48, len(maturities)) / 8
    return priced_sample(maturities, coupons_pct, true_curve(), noise_bp=3)


def test_they_are_fitted_only_on_request():
    names = {"schaefer", "carleton_cooper", "exponential_polynomial"}
    assert names.isdisjoint(parse_config({}).models_for("us"))
    assert set(parse_config({}).models_for("us", names)) == names


def test_schaefer_is_bounded_least_squares_on_integrated_bernstein_polynomials():
    sample, u, count = simulated_sample(noise_bp=10), Polynomial([0, 1]), 10
    bernstein = [count * comb(count - 1, k) * u**k * (1 - u) ** (count - 1 - k) for k in range(count)]
    basis = np.transpose([each.integ()(sample.times_years / sample.longest_years) for each in bernstein])
    targets = sample.amounts.sum(axis=1) - sample.dirty_prices
    expected = lsq_linear(sample.amounts @ basis, targets, (0, np.inf), method="bvls").x
    assert values(fit(sample, "schaefer", terms=count, **PLAIN)) == pytest.approx(expected, abs=1e-6)


def test_schaefer_says_when_it_cannot_show_negative_forwards():
    negative = fit(simulated_sample(true_curve("nelson_siegel", (0.01, -0.02, 0), (3.0,))), "schaefer")
    assert "forward_at_bound" in negative.diagnostics.flags
    assert negative.curve.forward_pct(np.linspace(0, 30, 200)).min() >= 0
    assert "forward_at_bound" not in (fit(simulated_sample(), "schaefer").diagnostics.flags or "")


def test_carleton_cooper_is_the_regression_of_prices_on_payments_of_the_commonest_cycle():
    sample = treasury_like([*np.repeat(QUARTERS, 2), *MONTH_ENDS])
    on_cycle = sample.take(np.arange(2 * len(QUARTERS)))
    expected = np.linalg.lstsq(on_cycle.amounts, on_cycle.dirty_prices)[0]
    result = fit(sample, "carleton_cooper", **PLAIN)
    assert values(result) == pytest.approx(expected, abs=1e-9)
    assert result.curve.discount_factor(on_cycle.times_years) == pytest.approx(expected, abs=1e-9)
    assert (result.weights[-3:].tolist(), result.diagnostics.flags) == ([0, 0, 0], None)


def test_carleton_cooper_bridges_dates_on_which_nothing_matures_and_its_holdout_is_that_of_refits():
    sample = treasury_like([*QUARTERS[:8], *QUARTERS[4:8], *QUARTERS[12:], *MONTH_ENDS])
    result = fit(sample, "carleton_cooper")
    assert result.diagnostics.flags == "dates_interpolated"
    assert result.holdout_errors_bp == pytest.approx(
        refitted_errors_bp(sample, "carleton_cooper"), abs=0.02, nan_ok=True
    )


def test_carleton_cooper_refuses_bonds_that_share_no_dates():
    sample = treasury_like(np.datetime64("2016-01-01") + np.arange(30) * np.timedelta64(94, "D"))
    assert "do not share their payment dates" in fit(sample, "carleton_cooper").reason


@pytest.mark.parametrize("degree", [1, 3])
def test_exponential_polynomial_is_the_optimum_that_scipy_finds(degree):
    sample = simulated_sample(noise_bp=3)

    def errors(coefficients):
        years = sample.times_years
        return sample.amounts @ np.exp(-years * Polynomial(coefficients)(years / 30)) - sample.dirty_prices

    found = least_squares(errors, np.zeros(degree + 1), xtol=1e-14, ftol=1e-14).x / 30.0 ** np.arange(
        degree + 1
    )
    assert values(fit(sample, "exponential_polynomial", degree=degree, **PLAIN)) == pytest.approx(
        found, rel=1e-5
    )


def test_quadratic_mcculloch_is_least_squares_on_truncated_powers():
    sample, knots = simulated_sample(noise_bp=3), [2, 6, 15]
    years = sample.times_years
    basis = np.transpose([years, years**2, *(np.maximum(years - knot, 0) ** 2 for knot in knots)])
    expected = np.linalg.lstsq(sample.amounts @ basis, sample.dirty_prices - sample.amounts.sum(axis=1))[0]
    result = fit(sample, "mcculloch", degree=2, knots=knots, **PLAIN)
    assert result.curve.discount_factor(years) == pytest.approx(1 + basis @ expected, abs=1e-10)
    assert values(result)[:4] == pytest.approx([1, *expected[:2], 1 + 4 * expected[2]])


@pytest.mark.parametrize(
    ("family", "options", "tolerance"),
    [
        ("schaefer", {"terms": 12}, 1e-6),
        ("mcculloch", {"degree": 2, "knots": [2, 6, 15]}, 1e-6),
        ("exponential_polynomial", {}, 0.02),
    ],
)
def test_the_holdout_agrees_with_real_refits(family, options, tolerance):
    sample = simulated_sample(count=25, noise_bp=3)
    real_bp = refitted_errors_bp(sample, family, **options)
    assert rmse(fit(sample, family, **options).holdout_errors_bp - real_bp) < tolerance * rmse(real_bp)
