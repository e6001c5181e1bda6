from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from curvelib.bonds import CashFlows
from curvelib.errors import ConfigError
from curvelib.models import resolve_model
from curvelib.models.families import lp
from curvelib.models.families.lp import GridCurve
from curvelib.models.families.lp_nelson_siegel import SemiannualNelsonSiegelCurve
from curvelib.models.solvers.least_absolute_deviations import Programme, solve_programme
from tests import made_up
from tests.models.refits import forward_by_differences, refitted_errors_bp, rmse
from tests.models.samples import fit, sample_of, simulated_sample, true_curve

TENORS = np.array([0.1, 0.77, 1.9, 4.4, 9.1])
HALF_YEARS = np.arange(21) / 2
NEGATIVE = true_curve("nelson_siegel", (-0.002, -0.008, 0), (3.0,))


def zero_coupon_sample(days, prices):
    days, ones = np.array(days), np.ones(len(days))
    settled = np.full(len(days), np.datetime64("2021-03-01"))
    flows = CashFlows(0 * ones, 2 * ones, ones.astype(int), settled, 100 * ones, days, 2 * days / 365)
    return sample_of(flows, prices)


def on_the_grid(curve):
    """Bonds priced exactly on straight lines through the curve's half-yearly discount factors."""
    truth = GridCurve(10.0, HALF_YEARS, curve.discount_factor(HALF_YEARS))
    return truth, simulated_sample(truth, years=HALF_YEARS[1:] - 0.1)


@pytest.mark.parametrize("curve", [true_curve(), NEGATIVE])
def test_a_curve_of_its_own_form_is_recovered(curve):
    truth, sample = on_the_grid(curve)
    result = fit(sample, "lp")
    assert result.curve.discounts == pytest.approx(truth.discounts, abs=1e-9)
    assert result.diagnostics.flags is None
    assert result.curve.forward_pct(TENORS) == pytest.approx(forward_by_differences(truth, TENORS), abs=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_it_reaches_the_optimum_of_the_programme_as_the_paper_writes_it(seed):
    sample = simulated_sample(years=np.linspace(0.6, 9.9, 30), noise_bp=30, seed=seed)
    curve = fit(sample, "lp", preset="paper").curve
    grid, count = curve.grid_years, len(curve.grid_years) - 1
    cash = (
        sample.amounts @ np.array([np.interp(sample.times_years, grid, unit) for unit in np.eye(count + 1)]).T
    )
    falls = (1.01 * np.eye(count, k=1) - np.eye(count))[:-1]
    theirs = linprog(
        np.append(np.zeros(count), np.ones(60)),
        A_ub=np.hstack([falls, np.zeros((count - 1, 60))]),
        b_ub=np.zeros(count - 1),
        A_eq=np.hstack([cash[:, 1:], -np.eye(30), np.eye(30)]),
        b_eq=sample.dirty_prices - cash[:, 0],
        bounds=[(0, 1)] + [(0, None)] * (count + 59),
    )
    assert np.abs(sample.dirty_prices - sample.model_prices(curve)).sum() == pytest.approx(
        theirs.fun, abs=1e-6
    )
    assert (falls @ curve.discounts[1:]).max() < 1e-9


def test_the_papers_floor_forbids_negative_rates_and_says_so():
    result = fit(on_the_grid(NEGATIVE)[1], "lp", preset="paper")
    assert result.curve.discounts.max() <= 1 + 1e-9
    assert result.diagnostics.flags == "forward_at_bound"


@pytest.mark.parametrize(
    ("anchor", "settles", "dates"),
    [
        ("03-15", "2015-03-11", ["2015-03-15", "2015-09-15", "2016-03-15", "2016-09-15"]),
        ("03-15", "2015-03-15", ["2015-09-15", "2016-03-15", "2016-09-15"]),
        ("09-15", "2015-12-31", ["2016-03-15", "2016-09-15", "2017-03-15"]),
        ("08-31", "2015-08-03", ["2015-08-31", "2016-02-29", "2016-08-31", "2017-02-28"]),
    ],
)
def test_an_anchored_grid_falls_on_the_same_days_each_year(anchor, settles, dates):
    days = (np.array(dates, dtype="datetime64[D]") - np.datetime64(settles)).astype(int)
    prices = 100 * np.exp(-0.04 * days / 365)
    sample = replace(zero_coupon_sample(days, prices), settlement_date=np.datetime64(settles))
    result = fit(sample, "lp", grid_anchor=anchor, full_grid=True)
    assert [each.name for each in result.parameters] == [f"discount_{date}" for date in dates]
    assert [each.value for each in result.parameters] == pytest.approx(prices / 100)


def test_the_floor_on_a_short_first_period_is_in_proportion():
    # From 15 June, half of the 184 days from March to September are left.
    sample = replace(zero_coupon_sample([92, 274], [100, 100]), settlement_date=np.datetime64("2015-06-15"))
    curve = fit(sample, "lp", grid_anchor="03-15", min_period_forward_pct=1).curve
    assert curve.discounts == pytest.approx(1.01 ** -np.array([0, 0.5, 1.5]))


def test_both_presets_use_the_papers_dates(warehouse, tmp_path):
    (warehouse.home / "curvelib.toml").write_text('[models.lp]\npreset = "paper"\n')
    quotes = made_up.us_quotes(["2021-06-14"]).query("maturity_date < '2030'")
    warehouse.run("us", [made_up.write(quotes, tmp_path / "quotes.csv")], models="lp", jobs=1)
    names = warehouse.sql("SELECT parameter FROM curve_parameters ORDER BY ALL")["parameter"].tolist()
    expected = [f"discount_{year}-{month}-15" for year in range(2021, 2030) for month in ("03", "09")]
    assert names == expected[1:]
    assert resolve_model("lp_nelson_siegel", {"preset": "paper"}).grid_anchor == "03-15"


def test_an_anchor_must_be_a_day_of_the_year_and_needs_a_settlement_date():
    sample = zero_coupon_sample([365, 730], [97, 94])
    assert fit(sample, "lp", preset="paper").reason == "grid_anchor = '03-15' needs the settlement date"
    with pytest.raises(ConfigError, match="grid_anchor: must be 'settlement', or a month and day"):
        fit(sample, "lp", grid_anchor="15-03")


def test_a_grid_date_needs_a_bond_that_matured_since_the_one_before():
    result = fit(simulated_sample(years=[0.3, 0.9, 4.2, 4.4, 9.9]), "lp")
    assert [each.name for each in result.parameters] == [f"discount_{months}m" for months in (6, 12, 54, 120)]


def test_a_tie_goes_to_the_least_change_in_slope():
    # Any factor from 0.93 to 0.95 at two years has the same total error, and 0.94 lies on a straight line.
    sample = zero_coupon_sample([365, 730, 730, 1095], [97, 93, 95, 91])
    assert fit(sample, "lp", weighting="price").curve.discounts == pytest.approx([1, 0.97, 0.94, 0.91])
    full = fit(sample, "lp", weighting="price", full_grid=True).curve
    assert full.discounts == pytest.approx(1 - 0.03 * full.grid_years)


def test_one_bad_price_among_three_does_not_move_the_curve():
    sample = zero_coupon_sample([365, 730, 730, 730, 1095], [97, 94.5, 94.5, 90, 91])
    assert fit(sample, "lp").curve.discount_factor(2) == pytest.approx(0.945)


@pytest.mark.parametrize("family", ["lp", "lp_nelson_siegel"])
def test_short_bonds_and_bonds_of_no_weight_are_left_out(family):
    is_kept = np.arange(40) != 30
    sample = simulated_sample(noise_bp=3, liquidity_weights=is_kept * 1.0)
    result = fit(sample, family, min_years=1)
    is_kept &= sample.maturity_years >= 1
    assert np.array_equal(result.weights > 0, is_kept)
    assert result.curve.zero_pct(TENORS) == pytest.approx(
        fit(sample.take(is_kept), family).curve.zero_pct(TENORS)
    )
    assert fit(sample, family, min_years=40).reason == "no bond has 40 years or more to maturity"


@pytest.mark.parametrize("family", ["lp", "lp_nelson_siegel"])
@pytest.mark.parametrize("count", [10, 40])
def test_holdout_errors_agree_with_real_refits(family, count):
    samples = [simulated_sample(count=count, noise_bp=3, seed=seed) for seed in range(3)]
    fast_bp = [fit(sample, family).holdout_errors_bp for sample in samples]
    slow_bp = [refitted_errors_bp(sample, family) for sample in samples]
    assert rmse(fast_bp) == pytest.approx(rmse(slow_bp), rel=1e-6 if count == 10 else 0.15)


@pytest.mark.parametrize("seed", range(40))
def test_the_simplex_reaches_highs_optimum_where_many_rows_meet_and_tie(seed):
    """Small whole numbers give repeated rows, vertices that meet too many of them, and whole faces of solutions."""
    random = np.random.default_rng(seed)
    size, count = random.integers(1, 12), random.integers(1, 40)
    design, constraints = (random.integers(-2, 3, (rows, size)).astype(float) for rows in (count, size + 3))
    targets, floors = random.integers(-3, 4, count).astype(float), -random.integers(0, 2, size + 3)
    nearest = np.eye(size), np.ones(size)
    found = solve_programme(Programme(design, targets, constraints, floors, lambda: nearest, np.zeros(size)))

    # The unknowns are v, then each |error|, then each distance from 1, which only breaks ties.
    rows, levels, slacks = (
        np.vstack([design, nearest[0]]),
        np.append(targets, nearest[1]),
        np.eye(count + size),
    )
    theirs = linprog(
        np.repeat([0, 1e6, 1], [size, count, size]),
        np.block([[rows, -slacks], [-rows, -slacks], [-constraints, np.zeros((size + 3, count + size))]]),
        np.concatenate([levels, -levels, -floors]),
        bounds=(None, None),
    ).x[:size]
    assert (constraints @ found >= floors - 1e-9).all()
    assert np.abs(design @ found - targets).sum() == pytest.approx(
        np.abs(design @ theirs - targets).sum(), abs=1e-7
    )
    assert np.abs(found - 1).sum() == pytest.approx(np.abs(theirs - 1).sum(), abs=1e-6)


def test_the_two_models_share_their_solves_only_under_the_same_settings(monkeypatch):
    calls, solve = [], lp.solve_programme
    monkeypatch.setattr(lp, "solve_programme", lambda each: calls.append(each) or solve(each))
    sample = simulated_sample(noise_bp=3)
    fit(sample, "lp"), fit(sample, "lp_nelson_siegel")
    assert len(calls) == 5  # the day, and four folds
    fit(sample, "lp", full_grid=True), fit(sample, "lp", weighting="price")
    fit(sample, "lp", grid_anchor="03-15")
    assert len(calls) == 4 * 5


def test_nelson_siegel_is_recovered_from_the_programmes_rates():
    truth = SemiannualNelsonSiegelCurve(10.0, np.array([0.05, -0.03, 0.02]), 2.3)
    result = fit(on_the_grid(truth)[1], "lp_nelson_siegel")
    found = {each.name: each.value for each in result.parameters}
    assert found == pytest.approx({"beta0": 0.05, "beta1": -0.03, "beta2": 0.02, "tau1": 2.3})
    assert result.curve.forward_pct(TENORS) == pytest.approx(forward_by_differences(truth, TENORS), abs=1e-5)


def test_nelson_siegel_is_least_squares_on_semiannual_spot_rates():
    sample = simulated_sample(noise_bp=3)
    grid, curve = fit(sample, "lp").curve, fit(sample, "lp_nelson_siegel").curve
    years = grid.grid_years[1:]
    rates = 2 * (grid.discounts[1:] ** (-1 / (2 * years)) - 1)
    fits = []
    for tau in np.arange(1, 101) / 10:
        slope = tau / years * (1 - np.exp(-years / tau))
        design = np.column_stack([np.ones(len(years)), slope, slope - np.exp(-years / tau)])
        betas = np.linalg.lstsq(design, rates)[0]
        fits.append((np.sum((rates - design @ betas) ** 2), tau, betas, design @ betas))
    _, tau, betas, fitted = min(fits)
    assert [curve.tau, *curve.betas] == pytest.approx([tau, *betas])
    assert curve.discount_factor(years[:-1]) == pytest.approx(((1 + fitted / 2) ** (-2 * years))[:-1])


def test_a_wild_short_rate_gives_way_to_a_longer_tau():
    years = np.arange(2, 9)
    rates = 0.03 + np.array([0.002, 0, 0, 0, 0, 0, 0])
    sample = zero_coupon_sample(365 * years, 100 * (1 + rates / 2) ** (-2 * years))
    assert fit(sample, "lp_nelson_siegel", min_tau=0.1, raise_min_tau=False).status == "rejected"
    result = fit(sample, "lp_nelson_siegel", min_tau=0.1)
    assert (result.status, result.diagnostics.flags) == ("ok", "min_tau_raised")


def test_nelson_siegel_needs_four_grid_dates():
    result = fit(simulated_sample(years=[1.1, 1.2, 3.1, 3.2, 9.1]), "lp_nelson_siegel")
    assert result.reason == "4 parameters need as many grid dates with a rate, not 3"
