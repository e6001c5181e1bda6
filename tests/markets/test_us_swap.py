"""Dollar swaps from the H.15 rates, against QuantLib's bootstrap and the relative-value paper."""

from itertools import pairwise

import numpy as np
import pytest
import QuantLib as ql

DATE = "2009-07-16"
PAPER_SPOTS_PCT = [0.88, 1.54, 2.17, 2.66, 3.02, 3.30, 3.51, 3.67, 3.79]
SIMULATED_PCT = {1: 1.1, 2: 1.7, 3: 2.2, 4: 2.6, 5: 2.9, 7: 3.3, 10: 3.6, 30: 4.1}
CALENDAR, DAY_COUNT = ql.UnitedStates(ql.UnitedStates.GovernmentBond), ql.Thirty360(ql.Thirty360.BondBasis)
SETTLEMENT = ql.Date(20, 7, 2009)


def repricing_gap_bp(curve, rates_pct):
    def par_pct(years):
        dates = list(ql.MakeSchedule(SETTLEMENT, SETTLEMENT + ql.Period(years, ql.Years), ql.Period("6M")))
        accruals = [DAY_COUNT.yearFraction(start, end) for start, end in pairwise(dates)]
        discounts = curve.discount_factor([(date - SETTLEMENT) / 365 for date in dates[1:]])
        return 100 * (1 - discounts[-1]) / (discounts @ accruals)

    return max(100 * abs(par_pct(years) - rate_pct) for years, rate_pct in rates_pct.items())


def quantlib_gap_bp(curve, rates_pct):
    ql.Settings.instance().evaluationDate = ql.Date(16, 7, 2009)
    helpers = [
        ql.SwapRateHelper(
            rate_pct / 100,
            ql.Period(years, ql.Years),
            CALENDAR,
            ql.Semiannual,
            ql.ModifiedFollowing,
            DAY_COUNT,
            ql.USDLibor(ql.Period("3M")),
        )
        for years, rate_pct in rates_pct.items()
    ]
    peer = ql.PiecewiseNaturalLogCubicDiscount(SETTLEMENT, helpers, ql.Actual365Fixed())
    years = np.array([(helper.maturityDate() - SETTLEMENT) / 365 for helper in helpers])
    years = years[years < 10.1]
    return (
        100
        * np.abs(curve.zero_pct(years) + 100 * np.log([peer.discount(each) for each in years]) / years).max()
    )


def test_simulated_swaps_are_repriced_and_agree_with_quantlib(warehouse, tmp_path):
    path = tmp_path / "simulated_h15.csv"
    codes = ",".join(f"DSWP{years}" for years in SIMULATED_PCT)
    path.write_text(f"DATE,{codes},DGS10\n{DATE},{','.join(map(str, SIMULATED_PCT.values()))},9.9\n")
    assert warehouse.run("us_swap", path).succeeded
    curve = warehouse.curve("us_swap", DATE)
    assert repricing_gap_bp(curve, SIMULATED_PCT) < 0.01
    assert quantlib_gap_bp(curve, SIMULATED_PCT) < 1


@pytest.mark.slow
def test_the_real_curve_is_near_the_papers(warehouse, real_data, tmp_path):
    files = []
    for source in (real_data / "us" / "swaps").glob("DSWP*.txt"):  # One day of each, to be quick.
        lines = [line for line in source.read_text().splitlines() if not line[:2].isdigit() or DATE in line]
        files.append(tmp_path / source.name)
        files[-1].write_text("\n".join(lines))
    assert warehouse.run("us_swap", files).succeeded
    quotes = warehouse.sql(
        "SELECT bond_id[:-2]::INTEGER AS years, coupon_pct FROM bond_quotes ORDER BY years"
    )
    rates_pct, curve = dict(quotes.itertuples(index=False)), warehouse.curve("us_swap", DATE)
    assert len(rates_pct) == 8

    query = "SELECT zero_rate('us_swap', ?, years, compounding := 'semiannual') FROM range(1, 10) AS asked (years)"
    spots_pct = warehouse.sql(query + " ORDER BY years", [DATE]).iloc[:, 0]
    gaps_bp = (
        repricing_gap_bp(curve, rates_pct),
        quantlib_gap_bp(curve, rates_pct),
        100 * (spots_pct - PAPER_SPOTS_PCT).abs().max(),
    )
    print("Repricing {:.4f} bp; against QuantLib {:.2f} bp; against the paper {:.1f} bp".format(*gaps_bp))
    assert gaps_bp[0] < 0.01
    assert gaps_bp[1] < 1
    assert spots_pct.tolist() == pytest.approx(PAPER_SPOTS_PCT, abs=0.15)
