"""Smith and Wilson's curve, against the textbook's formula on simulated rates, and against EIOPA's own."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from curvelib.models import BestSettings, Candidate, choose_best
from tests.models.refits import forward_by_differences, refitted_errors_bp
from tests.models.samples import fit, par_sample, simulated_sample, true_curve
from tests.sql.curve_store import add_curve, at_tenors, built_in, create_store

TENORS = np.array([1, 2, 3, 5, 7, 10, 15, 20, 30])
RATES_PCT = np.array([-0.3, 0.1, 0.4, 0.9, 1.2, 1.5, 1.7, 1.6, 1.3])
YEARS = np.array([0.1, 0.5, 1, 4.3, 20, 21, 35.5, 60, 100, 149.9, 150])


def swaps(rates_pct=RATES_PCT):
    sample = par_sample(TENORS, rates_pct)
    return replace(sample, attributes={**sample.attributes, "coupon_pct": rates_pct})


def textbook_discounts(years, alpha, ufr_pct=3.3):
    """From the half-yearly swaps to 20 years."""
    omega, dates = np.log(1 + ufr_pct / 100), np.arange(1, 41) / 2

    def wilson(t, u):
        low, high = np.minimum.outer(t, u), np.maximum.outer(t, u)
        return np.exp(-omega * (low + high)) * (alpha * low - np.exp(-alpha * high) * np.sinh(alpha * low))

    tenors, rates = TENORS[:-1, None], RATES_PCT[:-1, None] / 100
    payments = rates / 2 * (dates <= tenors) + (dates == tenors)
    zeta = np.linalg.solve(
        payments @ wilson(dates, dates) @ payments.T, 1 - payments @ np.exp(-omega * dates)
    )
    return np.exp(-omega * years) + wilson(years, dates) @ payments.T @ zeta


@pytest.fixture(scope="module")
def curve():
    return fit(swaps(), "smith_wilson").curve


def test_the_curve_is_the_textbooks_to_150_years(curve):
    assert curve.discount_factor(YEARS) == pytest.approx(textbook_discounts(YEARS, curve.alpha), rel=1e-8)
    assert curve.forward_pct(YEARS[:-1]) == pytest.approx(forward_by_differences(curve, YEARS[:-1]), abs=1e-4)
    assert curve.par_pct(TENORS[:-1], 2) == pytest.approx(RATES_PCT[:-1], abs=1e-7)


def test_alpha_is_the_least_that_converges(curve):
    def gap_bp(curve):
        return abs(100 * curve.forward_pct(60) - 1e4 * np.log(1.033))

    assert gap_bp(curve) == pytest.approx(1, abs=1e-4)
    assert gap_bp(fit(swaps(), "smith_wilson", alpha=curve.alpha - 0.001).curve) > 1
    assert fit(swaps(np.full(9, 3.27)), "smith_wilson").curve.alpha == 0.05


def test_the_credit_adjustment_comes_off_each_rate():
    curve = fit(swaps(), "smith_wilson", credit_adjustment_bp=10).curve
    assert curve.par_pct(TENORS[:-1], 2) == pytest.approx(RATES_PCT[:-1] - 0.1, abs=1e-7)
    bonds = simulated_sample(years=[1, 3, 7, 12, 19])
    curve = fit(bonds, "smith_wilson", credit_adjustment_bp=10).curve
    assert bonds.yield_errors_bp(bonds.model_prices(curve)) == pytest.approx(10, abs=1e-4)


def test_a_few_bonds_are_repriced_and_their_holdout_errors_are_those_of_refits():
    bonds = simulated_sample(years=[1, 3, 5, 7, 12, 19], noise_bp=2)
    result = fit(bonds, "smith_wilson", alpha=0.1)
    assert result.diagnostics.yield_rmse_bp < 1e-5
    refitted_bp = refitted_errors_bp(bonds, "smith_wilson", alpha=0.1)
    assert result.holdout_errors_bp == pytest.approx(refitted_bp, abs=1e-4, nan_ok=True)


def test_many_noisy_bonds_are_smoothed():
    result = fit(simulated_sample(count=150, noise_bp=3), "smith_wilson")
    assert (result.status, result.diagnostics.flags) == ("ok", "smoothed")
    assert result.curve.zero_pct([2, 5, 10, 18]) == pytest.approx(
        true_curve().zero_pct([2, 5, 10, 18]), abs=0.03
    )


@pytest.mark.parametrize(
    ("rates_pct", "options", "reason"),
    [
        (RATES_PCT, {"last_liquid_years": 0.5}, "nothing matures"),
        (np.full(9, 14.0), {"alpha": 0.05}, "turns negative"),
    ],
)
def test_an_impossible_curve_fails_with_its_reason(rates_pct, options, reason):
    result = fit(swaps(rates_pct), "smith_wilson", **options)
    assert result.status == "failed"
    assert reason in result.reason


def test_it_is_best_only_alone_or_where_it_is_preferred():
    own, other = (Candidate(name, name, bp, 50, True) for name, bp in [("smith_wilson", 1), ("svensson", 9)])
    assert choose_best([own, other], BestSettings()) == "svensson"
    assert choose_best([own], BestSettings()) == "smith_wilson"
    assert choose_best([own, other], BestSettings(preference=["smith_wilson"])) == "smith_wilson"


def test_sql_follows_it_to_150_years_and_marks_what_is_not_liquid(curve):
    where = "'us', '2021-03-01'"
    with create_store() as store:
        settlement = add_curve(store, "us", "2021-03-01", curve, built_in("us"))
        assert at_tenors(store, f"zero_rate({where}, years)", YEARS) == pytest.approx(
            curve.zero_pct(YEARS), abs=1e-4
        )
        assert at_tenors(store, f"par_rate({where}, years)", YEARS) == pytest.approx(
            curve.par_pct(YEARS, 2), abs=1e-4
        )
        assert (
            at_tenors(store, f"is_extrapolated({where}, years)::INTEGER", YEARS).tolist()
            == (YEARS > 20).tolist()
        )
        points = store.sql("FROM curve_points").df()
        assert points["tenor_years"].max() == 150
        assert points["forward_pct"].to_numpy() == pytest.approx(
            curve.forward_pct(points["tenor_years"]), abs=1e-6
        )
        strip = store.sql("FROM forward_strip('us', compounding := 'annual')").df()
        assert (len(strip), strip["forward_pct"].iloc[-1]) == (150, pytest.approx(3.3, abs=1e-4))
        pension = f"[{{payment_date: '{settlement + np.timedelta64(120 * 365, 'D')}', amount: 1}}]"
        value = store.sql(f"FROM price_cash_flows({where}, {pension})").df()["present_value"]
        assert value.item() == pytest.approx(curve.discount_factor(120), rel=1e-7)


def test_eiopas_euro_curve_is_matched(warehouse, real_data):
    warehouse.home.mkdir(exist_ok=True)
    (warehouse.home / "curvelib.toml").write_text("[models.smith_wilson]\nufr_pct = 3.45\n")
    assert warehouse.run(
        "eu_estr", real_data / "ois/eiopa_euro_par_2022-09-30.csv", models="smith_wilson"
    ).succeeded
    spots_pct = warehouse.sql(
        """SELECT zero_rate('eu_estr', '2022-09-30', years, model := 'smith_wilson', compounding := 'annual')
        FROM range(1, 151) AS asked (years) ORDER BY years"""
    ).iloc[:, 0]
    theirs_pct = pd.read_csv(real_data / "ois/eiopa_euro_spot_2022-09-30.csv")["spot_pct"]
    gap_bp = 100 * np.abs(spots_pct.to_numpy() - theirs_pct.to_numpy()).max()
    alpha = warehouse.curve("eu_estr", "2022-09-30", "smith_wilson").alpha
    print(f"EIOPA: within {gap_bp:.3f} bp, alpha {alpha:.6f}")
    assert gap_bp < 0.2
    assert alpha == pytest.approx(0.121906, abs=0.001)
