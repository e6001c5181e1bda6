import numpy as np
import pytest
from scipy.interpolate import BSpline

from curvelib.models import GateSettings
from curvelib.models.families.bspline import PAPER_KNOTS
from curvelib.models.gate import Inspection
from curvelib.models.solvers.splines import DiscountSplineCurve
from tests.models.samples import fit, simulated_sample, true_curve

NOVEMBER_1998 = (8.2979, 11.4420, 11.7233, 11.7424, 7.6983, 13.5939, -24.2436)
APRIL_2002 = (9.1582, 13.6392, 14.8845, 13.8127, 10.9571, 6.8111, -27.1089, 166.6318)


def powell_curve(longest_years, coefficients):
    knots = np.array(PAPER_KNOTS[longest_years], dtype=float)
    return DiscountSplineCurve(longest_years, knots, np.array(coefficients) / (knots[4:] - knots[:-4]))


@pytest.mark.parametrize(
    ("longest_years", "coefficients", "spots_pct"),
    [(20, NOVEMBER_1998, (4.550, 5.681, 5.641)), (30, APRIL_2002, (2.452, 3.731, 4.409))],
)
def test_published_coefficients_give_the_published_rates(longest_years, coefficients, spots_pct):
    curve, years = powell_curve(longest_years, coefficients), np.array([1, 5, 10])
    assert curve.discount_factor(0) == pytest.approx(1, abs=1e-4)
    assert 100 * (curve.discount_factor(years) ** (-1 / years) - 1) == pytest.approx(spots_pct, abs=1e-3)


def test_the_published_curve_with_a_negative_discount_factor_is_rejected():
    curve = powell_curve(30, APRIL_2002)
    assert curve.discount_factor(25) == pytest.approx(-0.104, abs=1e-3)
    assert "not positive" in Inspection(curve, simulated_sample(), GateSettings()).rejection


def test_exact_prices_give_back_the_coefficients_in_powells_basis():
    sample = simulated_sample(powell_curve(20, NOVEMBER_1998), years=np.linspace(0.5, 19.5, 30))
    result = fit(sample, "bspline", preset="paper")
    assert [each.value for each in result.parameters[:7]] == pytest.approx(NOVEMBER_1998, abs=5e-3)


def test_coefficients_and_standard_errors_are_those_of_restricted_least_squares():
    sample = simulated_sample(noise_bp=3)
    result = fit(sample, "bspline", knots=[5, 12], weighting="price")
    knots = result.curve.knots
    basis = BSpline(knots, np.diag(1 / (knots[4:] - knots[:-4])), 3)
    design, at_zero = sample.amounts @ basis(sample.times_years), basis([0.0])
    inverse = np.linalg.inv(np.block([[design.T @ design, at_zero.T], [at_zero, np.zeros((1, 1))]]))
    coefficients = (inverse @ np.append(design.T @ sample.dirty_prices, 1))[:6]
    variance = np.sum((sample.dirty_prices - design @ coefficients) ** 2) / (len(sample) - 5)
    assert [each.value for each in result.parameters] == pytest.approx([*coefficients, 5, 12])
    assert [each.std_error for each in result.parameters[:6]] == pytest.approx(
        np.sqrt(variance * np.diag(inverse)[:6])
    )


@pytest.mark.parametrize("years", [np.linspace(0.7, 7.4, 40) ** 2, [1, 2.5, 5, 7, 10, 20]])
def test_the_search_serves_very_long_bonds_and_very_few(years):
    sample = simulated_sample(years=years, noise_bp=1)
    result = fit(sample, "bspline")
    assert result.status == "ok"
    assert result.diagnostics.holdout_yield_rmse_bp is not None
    tenors = [3, 5, 10, 18]
    assert result.curve.zero_pct(tenors) == pytest.approx(true_curve().zero_pct(tenors), abs=0.15)


def test_the_papers_knots_fail_with_a_reason_beyond_their_reach():
    result = fit(simulated_sample(years=np.linspace(1, 50, 30)), "bspline", knots="paper")
    assert (result.status, result.reason) == ("failed", "the knots reach 30 years, and the longest bond 50.0")


def test_liquidity_weights_discount_a_mispriced_illiquid_bond():
    volumes = np.where(np.arange(40) % 4 == 1, 0.001, 1)
    sample = simulated_sample(noise_bp=np.where(volumes < 1, 30, 0.5), liquidity_weights=volumes)
    tenors = np.arange(1, 30)
    plain, weighted = (
        np.abs(
            fit(sample, "bspline", liquidity=liquidity).curve.zero_pct(tenors) - true_curve().zero_pct(tenors)
        ).mean()
        for liquidity in (False, True)
    )
    assert weighted < plain / 2
