"""Which quotes are carried forward, at what price and with what weight."""

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from curvelib.pipeline.samples import build_days
from tests.thin_markets.simulated import BONDS, DAYS, day_of, fit, prepared, settings, trades


def quotes(*rows):
    """From (day number, bond_id, yield_pct, volume)."""
    frame = pd.DataFrame(rows, columns=["date", "bond_id", "yield_pct", "volume"])
    return frame.assign(date=DAYS[frame["date"]]).merge(BONDS)


def test_a_quote_is_carried_at_its_yield_across_a_coupon():
    terms = {"bond_id": ["A"], "maturity_date": "2025-03-10", "coupon_pct": 3.0}
    day = day_of(pd.DataFrame(terms | {"date": DAYS[0], "yield_pct": 2.0}), 9)

    schedule = ql.MakeSchedule(ql.Date(10, 3, 2015), ql.Date(10, 3, 2025), ql.Period("1Y"))
    day_count = ql.ActualActual(ql.ActualActual.Bond)
    bond = ql.FixedRateBond(0, 100, schedule, [0.03], day_count, ql.Unadjusted)
    settles = ql.Date.from_date(day.settlement_date.item())
    expected = bond.dirtyPrice(0.02, day_count, ql.Compounded, ql.Annual, settles)
    assert day.sample.dirty_prices == pytest.approx([expected], abs=0.01)  # The two differ on the leap day.
    assert day.sample.yields_pct == pytest.approx([2.0])
    assert (day.quote_dates[0], day.sample.age_days[0]) == (DAYS[0], 9)


def test_a_quote_lasts_for_exactly_the_window():
    frame = quotes((0, "T05", 2.0, 1))
    assert [len(day_of(frame, number, lookback_days=5).sample) for number in (5, 6)] == [1, 0]
    assert len(day_of(frame, 1, lookback_days=0).sample) == 0


def test_a_closed_days_quote_is_not_fresh_on_monday():
    frame = quotes((4, "T05", 2.0, 1)).assign(date=DAYS[4] + np.timedelta64(1, "D"))
    assert day_of(frame, 5).sample.age_days.tolist() == [1]


@pytest.mark.parametrize(("half_weight_days", "ratio"), [(0, 1), (4, 1 / 2), (1, 1 / 5)])
def test_weights_decay_with_age_unless_that_is_turned_off(half_weight_days, ratio):
    frame = quotes((0, "T05", 2.0, 1), (4, "T09", 2.2, 1))
    sample = day_of(frame, 4).sample
    old, new = fit(sample, "bspline", settings(half_weight_days=half_weight_days), weighting="price").weights
    assert old / new == pytest.approx(ratio)


def test_a_quiet_days_lone_small_trade_weighs_little():
    frame = quotes((0, "T05", 2.0, 1), (1, "T09", 2.2, 100), (1, "T12", 2.3, 100))
    expected = np.tanh([0.01, 1, 1])
    assert day_of(frame, 1).sample.liquidity_weights == pytest.approx(expected / expected.sum())


@pytest.mark.parametrize(
    ("weigh_by_trading", "model", "options", "is_weighted"),
    [
        (True, "svensson", {}, True),
        (False, "svensson", {}, False),
        (False, "svensson", {"liquidity": True}, True),
        (False, "bspline_liquidity", {}, True),
        (False, "pooled", {}, True),
        (True, "pooled", {"liquidity": False}, False),
    ],
)
def test_a_market_can_turn_off_the_default_liquidity_weights(weigh_by_trading, model, options, is_weighted):
    def small_trades_share(volume):
        frame = quotes((0, "T05", 2.0, volume), (0, "T09", 2.2, 100))
        return fit(
            day_of(frame, 0).sample, model, settings(weigh_by_trading=weigh_by_trading), **options
        ).weights[0]

    assert (small_trades_share(1) < 0.9 * small_trades_share(100)) == is_weighted


def test_an_excluded_quote_is_neither_carried_nor_pooled():
    frame = quotes((0, "T05", 2.0, 1), (1, "T05", 9.0, 1), (2, "T05", 2.1, 1), (1, "T09", 9.0, 1))
    market = settings()
    found = prepared(frame, market)
    found.loc[found["yield_pct"] > 8, "exclusion_reason"] = "outlier"
    second, third = build_days(found, DAYS[1:3].tolist(), market)

    assert second.priced.bond_ids.tolist() == ["T05", "T09"]
    assert second.sample.yields_pct == pytest.approx([2.0])
    assert third.priced.yields_pct == pytest.approx([2.1])
    assert third.sample.earlier.yields_pct == pytest.approx([2.0])


def test_a_carried_bond_obeys_exclude_and_min_years_on_the_curves_date():
    frame = quotes((0, "T00", 1.5, 1), (0, "T05", 2.0, 1))
    exclude = [{"bond_id": "T05", "from": DAYS[2].item(), "to": DAYS[3].item()}]
    assert [len(day_of(frame, number, exclude=exclude).sample) for number in (1, 2, 3, 4)] == [2, 1, 1, 2]
    years = day_of(frame, 0).sample.maturity_years[0]
    assert [len(day_of(frame, number, min_years=years - 0.01).sample) for number in (1, 9)] == [2, 1]


def test_a_par_rate_is_carried_as_one_instrument():
    rates = pd.DataFrame({"date": DAYS[[0, 0, 1]], "tenor": ["2Y", "10Y", "2Y"], "par_rate_pct": [1, 2, 1.1]})
    sample = day_of(rates, 3).sample
    assert dict(zip(sample.bond_ids, sample.age_days, strict=True)) == {"10Y": 3, "2Y": 2}
    assert sample.yields_pct == pytest.approx([2, 1.1], abs=0.002)
    short_pct, long_pct = fit(sample).curve.par_pct([2, 10], 1)
    assert short_pct == pytest.approx(1.1, abs=0.01)
    assert 2.02 < long_pct < 2.1  # It follows part of the short rate's rise.


def test_taking_bonds_takes_their_earlier_quotes():
    frame = trades(15)
    sample = day_of(frame, 14).sample.take([7, 2])
    for row, bond_id in enumerate(sample.bond_ids):
        own = frame.loc[frame["bond_id"] == bond_id, "yield_pct"].to_numpy()[::-1]
        assert sample.earlier.yields_pct[sample.earlier.bond_rows == row] == pytest.approx(own[1:5])
    assert len(sample.earlier.bond_rows) > 0
