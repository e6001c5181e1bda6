import numpy as np
import pytest

from curvelib import bonds
from curvelib.bonds import Conventions
from curvelib.errors import InputError
from tests.bonds.builders import dates, market, terms, traded


def test_a_treasury_accrues_from_its_dated_date_not_its_issue_date():
    for first_coupon in ("NaT", "2014-08-15"):
        note = terms("2024-02-15", 2.75, issue="2014-02-18", first_coupon=first_coupon)
        flows = traded(note, "2014-03-03", market("us"))
        assert flows.amounts[0] == 1.375
        assert flows.accrued_interest == pytest.approx(1.375 * 17 / 181)


def test_a_stated_odd_first_coupon_overrides_the_markets_full_one():
    bund = terms("2030-07-04", 4, issue="2019-05-25", first_coupon="2020-07-04")
    assert traded(bund, "2019-06-03", market("de")).amounts[0] == pytest.approx(4 * (1 + 40 / 365))


def test_a_very_short_first_period_joins_the_next():
    flows = traded(terms("2030-06-07", 4, issue="2020-06-01"), "2020-06-02", market("uk"))
    assert flows.amounts[0] == pytest.approx(2 * (1 + 6 / 183))


@pytest.mark.parametrize("trade", ["2021-02-01", "2021-03-09"])
def test_a_when_issued_trade_is_valued_at_issue(trade):
    flows = traded(terms("2026-03-10", 1.5, issue="2021-03-10"), trade, market("tw"))
    assert flows.accrued_interest == 0
    assert flows.amounts.tolist() == [1.5, 1.5, 1.5, 1.5, 101.5]
    assert bonds.dirty_price_from_yield(flows, 1.5) == pytest.approx(100)


def test_a_trade_that_settles_after_a_coupon_is_not_when_issued():
    flows = traded(terms("2026-03-10", 3.65), "2021-03-09", market("tw"))
    assert flows.accrued_interest == pytest.approx(0.01)


def test_a_bill_starts_on_its_issue_date():
    bills = terms(["2014-07-03"] * 2, 0, issue="2014-01-02")
    assert traded(bills, ["2013-12-30", "2013-12-31"], market("us")).days.tolist() == [182, 182]


def test_a_later_reopening_does_not_hide_coupons():
    reopened = traded(terms("2020-02-15", 3, issue="2018-02-15"), "2014-03-03", market("us"))
    assert len(reopened.amounts) == 12


def test_a_first_coupon_date_moved_off_a_weekend_keeps_the_cycle():
    bond = terms("2030-05-01", 4, issue="2020-05-01", first_coupon="2021-05-03")
    assert traded(bond, "2020-06-01", Conventions()).amounts.tolist() == [4] * 9 + [104]


def test_a_coupon_on_the_settlement_date_goes_to_the_seller():
    flows = traded(terms("2022-03-02", 4), "2021-03-01", market("us"))
    assert flows.accrued_interest == 0
    assert flows.amounts.tolist() == [2, 102]


def test_compounded_coupons_are_paid_on_the_next_business_day():
    flows = traded(terms("2023-01-01", 10), "2021-12-01", market("br"))
    assert flows.amounts == pytest.approx([4.880885, 4.880885, 104.880885], abs=5e-7)
    np.testing.assert_array_equal(
        dates("2021-12-01") + flows.days, dates(["2022-01-03", "2022-07-01", "2023-01-02"])
    )
    assert flows.yield_periods * 252 == pytest.approx([23, 147, 274])


def test_matrix_and_take():
    day = terms(["2022-03-02", "2021-09-02", "2023-03-02"], [4, 2, 0])
    flows = traded(day, "2021-03-01", market("us"))
    times, amounts = flows.matrix()
    assert times * 365 == pytest.approx([184, 365, 730])
    assert amounts.tolist() == [[2, 102, 0], [101, 0, 0], [0, 0, 100]]
    assert flows.take(np.array([2, 0])).matrix()[1].tolist() == [[0, 0, 100], [2, 102, 0]]
    assert flows.take(np.array([False, True, False])).amounts.tolist() == [101]


@pytest.mark.parametrize("name", bonds.BUILT_IN_CONVENTIONS)
def test_no_bonds(name):
    flows = traded(terms([], []), [], market(name))
    assert flows.matrix()[1].shape == (0, 0)
    assert bonds.yield_from_dirty_price(flows, []).shape == (0,)


@pytest.mark.parametrize("name", bonds.BUILT_IN_CONVENTIONS)
def test_any_dates_give_ordered_payments_that_end_in_the_principal(name):
    random, count = np.random.default_rng(3), 20_000
    trade = dates("2023-06-01") + random.integers(0, 400, count)

    def near_trade(low, high, missing):
        days = trade + random.integers(low, high, count).astype("timedelta64[D]")
        return np.where(random.random(count) < missing, np.datetime64("NaT", "D"), days)

    coupon_pct, frequency = random.choice([0, 5], count), random.choice([np.nan, 0, 1, 4, 12], count)
    mixed = terms(
        near_trade(15, 500, 0), coupon_pct, frequency, near_trade(-400, 200, 0.3), near_trade(-200, 400, 0.5)
    )
    flows = traded(mixed, trade, market(name))
    assert flows.days.min() > 0
    assert np.all(np.diff(flows.days)[np.diff(flows.rows) == 0] >= 0)
    assert flows.amounts.min() > 0
    assert np.all(np.bincount(flows.rows, flows.amounts >= 100) == 1)


@pytest.mark.parametrize(
    ("bond", "message"),
    [(terms("2021-03-02", 4), "mature after"), (terms("2030-03-02", 4, frequency=5), "coupon_frequency")],
)
def test_impossible_terms_are_refused(bond, message):
    with pytest.raises(InputError, match=message):
        traded(bond, "2021-03-01", market("us"))
