import numpy as np
import pytest
import QuantLib as ql

from curvelib.models.families.bootstrap import BootstrapCurve
from tests.models.refits import forward_by_differences, refitted_errors_bp, rmse
from tests.models.samples import fit, sample_of, simulated_sample

TENORS = np.array([0.1, 0.77, 1.9, 4.4, 11.1, 23.3, 29.5])
both_interpolations = pytest.mark.parametrize("interpolation", ["log_discount", "zero"])


@both_interpolations
def test_every_bond_is_priced_exactly(interpolation):
    result = fit(simulated_sample(noise_bp=5), "bootstrap", interpolation=interpolation)
    assert result.diagnostics.yield_rmse_bp < 1e-6
    assert result.diagnostics.parameter_count == 40


@pytest.mark.parametrize(
    ("interpolation", "piecewise"),
    [("log_discount", ql.PiecewiseLogLinearDiscount), ("zero", ql.PiecewiseLinearZero)],
)
def test_it_agrees_with_quantlib(interpolation, piecewise):
    sample = simulated_sample(count=15, noise_bp=5)
    today = ql.Date(11, 3, 2015)
    with ql.SavedSettings():
        ql.Settings.instance().evaluationDate = today
        helpers = []
        for amounts, price in zip(sample.amounts, sample.dirty_prices, strict=True):
            paid = zip(amounts[amounts > 0], sample.times_years[amounts > 0], strict=True)
            leg = [ql.SimpleCashFlow(amount, today + round(365 * time)) for amount, time in paid]
            bond = ql.Bond(0, ql.NullCalendar(), 100.0, leg[-1].date(), today, leg)
            helpers.append(ql.BondHelper(ql.makeQuoteHandle(price), bond))
        theirs = piecewise(today, helpers, ql.Actual365Fixed())
        expected = [theirs.discount(time) for time in TENORS]
    ours = fit(sample, "bootstrap", interpolation=interpolation).curve
    assert ours.discount_factor(TENORS) == pytest.approx(expected, abs=1e-9)


@both_interpolations
def test_a_curve_of_its_own_form_is_recovered(interpolation):
    years = [0.5, 1, 3, 3, 7, 12, 30]
    pillars = np.unique(simulated_sample(years=years).maturity_years)
    truth = BootstrapCurve(30.0, pillars, np.array([-0.008, -0.006, 0.001, 0.02, 0.015, 0.03]), interpolation)
    curve = fit(simulated_sample(truth, years=years), "bootstrap", interpolation=interpolation).curve
    assert curve.zero_rates == pytest.approx(truth.zero_rates, abs=1e-10)
    assert curve.forward_pct(TENORS) == pytest.approx(forward_by_differences(curve, TENORS), abs=1e-6)


def test_bonds_that_share_a_maturity_meet_at_their_weighted_mean_yield():
    sample = simulated_sample(years=[1, 5, 5, 9], noise_bp=5, liquidity_weights=np.array([1, 3, 1, 1.0]))
    errors_bp = sample.yield_errors_bp(sample.model_prices(fit(sample, "bootstrap").curve))
    assert abs(errors_bp[1]) > 0.1
    assert errors_bp[2] == pytest.approx(-3 * errors_bp[1], rel=0.01)


@both_interpolations
@pytest.mark.parametrize("seed", range(2))
def test_holdout_errors_agree_with_real_refits(interpolation, seed):
    random = np.random.default_rng(seed)
    years = random.choice(np.linspace(0.7, 5.4, 30) ** 2, 30)
    sample = simulated_sample(
        years=years, noise_bp=3, seed=seed, liquidity_weights=random.uniform(0.1, 1, 30)
    )
    fast_bp = fit(sample, "bootstrap", interpolation=interpolation).holdout_errors_bp
    slow_bp = refitted_errors_bp(sample, "bootstrap", interpolation=interpolation)
    assert fast_bp == pytest.approx(slow_bp, rel=0.03, abs=0.1, nan_ok=True)
    assert rmse(fast_bp) == pytest.approx(rmse(slow_bp), rel=0.01)


def test_a_bond_of_no_weight_gets_no_pillar():
    sample = simulated_sample(years=[1, 3, 5, 9], noise_bp=5, liquidity_weights=np.array([1, 0, 1, 1.0]))
    result = fit(sample, "bootstrap")
    assert result.curve.pillar_years == pytest.approx([1, 5, 9], abs=0.01)
    assert result.diagnostics.holdout_bond_count == 2


def test_a_bond_that_dwarfs_its_twin_is_still_held_out():
    sample = simulated_sample(years=[1, 5, 5, 9], noise_bp=5, liquidity_weights=np.array([1, 1, 1e-18, 1]))
    slow_bp = refitted_errors_bp(sample, "bootstrap")
    assert fit(sample, "bootstrap").holdout_errors_bp == pytest.approx(slow_bp, abs=0.05, nan_ok=True)


def test_one_bond_gives_a_flat_curve():
    zeros_pct = fit(simulated_sample(years=[5]), "bootstrap").curve.zero_pct(TENORS)
    assert np.ptp(zeros_pct) < 1e-9


def test_a_price_below_the_value_of_the_coupons_is_a_plain_failure():
    sample = simulated_sample(years=[1, 10, 10.5, 20])
    result = fit(sample_of(sample.flows, sample.dirty_prices * [1, 1, 0.05, 1]), "bootstrap")
    assert result.status == "failed"
    assert result.reason.startswith("no positive discount factor at 10.5")
