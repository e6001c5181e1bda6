"""SQL's payments against Python's: hypothetical bonds that SQL schedules, and known ones that it reads."""

import os
from datetime import date, timedelta
from typing import get_args

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from curvelib.bonds import BUILT_IN_CONVENTIONS, COUPON_FREQUENCIES, Conventions, cash_flows, settlement_dates
from curvelib.bonds.conventions import DayCount
from curvelib.quotes.bond_arrays import terms_of
from curvelib.store.schedules import store_schedules
from tests.sql.curve_store import ClosedFormCurve, add_curve, add_rows, as_database, built_in, create_store

SEED = int(os.environ.get("CURVELIB_TEST_SEED", "0"))
# These keys change a yield, a timetable or the reading of a file, and no payment. Every other key must be drawn.
NO_BEARING_ON_PAYMENTS = {
    "quoted_in",
    "yield_compounding",
    "yield_time",
    "final_period_yield",
    "quoted_yield",
    "bill_yield",
    "swap_payment_lag_days",
    "usual_date_order",
    "non_trading_days",
    "non_trading_rules",
}


def pick(random, *choices):
    return choices[random.integers(len(choices))]


def random_day(random, near, days_before, days_after):
    """Often at or near a month's end, where schedules and day counts have their special cases."""
    day = pd.Timestamp(near) + pd.Timedelta(days=int(random.integers(-days_before, days_after + 1)))
    if random.random() < 0.25:
        day = day + pd.offsets.MonthEnd(0) - pd.Timedelta(days=pick(random, 0, 0, 1, 2))
    return day


def random_conventions(random, day_count, today):
    closure = today + timedelta(int(random.integers(-60, 60)))
    announced = today + timedelta(pick(random, -30, 30))
    calendar, categories = pick(random, (None, []), ("GB-ENG", []), ("EG", []), ("JP", ["public", "bank"]))
    yearly = {"date": date(2000, today.month, 15), "every_year": True, "known_from": announced}
    drawn = {
        "calendar": calendar,
        "holiday_categories": categories,
        "holidays": [closure + timedelta(days) for days in range(pick(random, 0, 9))],
        "holidays_from_easter": pick(random, [], [-48, 60]),
        "holiday_rules": [yearly | {"off_weekend": pick(random, False, True)}],
        "weekend": pick(random, None, None, ["friday", "saturday"], ["sunday"]),
        "settlement_days": pick(random, 0, 1, 2, 5),
        "settlement_changes": pick(random, [], [{"from": announced, "days": 3}]),
        "when_issued_settlement": pick(random, "not_before_issue", "on_issue"),
        "day_count": day_count,
        "coupon_frequency": pick(random, *COUPON_FREQUENCIES),
        "coupon_amount": pick(random, None, "equal", "day_count", "compounded"),
        "end_of_month": pick(random, False, True),
        "full_first_coupon": pick(random, False, True),
        "min_first_coupon_days": pick(random, 0, 45, 200),
        "ex_dividend_days": pick(random, 0, 7, 30),
        "ex_dividend_unit": pick(random, "business_days", "calendar_days"),
        "ex_dividend_from": pick(random, "trade", "settlement"),
        "payment_roll": pick(random, "none", "following"),
        "accrual_roll": pick(random, "none", "none", "modified_following"),
    }
    assert drawn.keys() == Conventions.model_fields.keys() - NO_BEARING_ON_PAYMENTS
    return Conventions(**drawn)


def random_bond(random, today):
    """Seasoned, new, when-issued or reopened; with regular, short, long, rolled or off-cycle first and last coupons."""
    coupon_day = random_day(random, today, *pick(random, (3, 12), (200, 200)))
    maturity = coupon_day + pd.DateOffset(months=pick(random, 0, 1, 6, 12, 12, 24, 60))
    moved = pd.Timedelta(days=int(random.integers(-6, 11)))
    return {
        "maturity_date": maturity,
        "coupon_pct": pick(random, 0.0, *random.uniform(0.1, 12, 9)),
        "coupon_frequency": pick(random, np.nan, np.nan, *COUPON_FREQUENCIES),
        "issue_date": pick(
            random,
            pd.NaT,
            random_day(random, today, 8, 8),
            random_day(random, today, 500, 120),
            coupon_day - pd.DateOffset(months=pick(random, 0, 6, 12)) + moved,
        ),
        "first_coupon_date": pick(
            random, pd.NaT, pd.NaT, coupon_day, coupon_day + moved, random_day(random, today, 300, 500)
        ),
        "penultimate_coupon_date": pick(
            random, pd.NaT, pd.NaT, coupon_day, random_day(random, maturity, 400, 5)
        ),
    }


def python_payments(bonds, day, conventions):
    flows = cash_flows(terms_of(bonds), day, settlement_dates(day, conventions), conventions)
    keys = bonds["bond_id"].to_numpy()[flows.rows]
    payments = pd.DataFrame({"bond_id": keys, "flow_day": flows.payment_dates, "flow_amount": flows.amounts})
    return payments, flows.accrued_interest


def assert_same_payments(found, expected):
    found, expected = (
        frame[["bond_id", "flow_day", "flow_amount"]]
        .astype({"flow_day": "datetime64[s]"})
        .sort_values(["bond_id", "flow_day", "flow_amount"], ignore_index=True)
        for frame in (found, expected)
    )
    pd.testing.assert_frame_equal(found, expected, check_dtype=False, rtol=0, atol=1e-10)


@pytest.fixture(scope="module")
def store():
    with create_store() as connection:
        yield connection


@pytest.mark.slow
def test_hypothetical_bonds_pay_and_accrue_as_in_python(store):
    random, bonds, expected, accrued = np.random.default_rng(SEED), [], [], []
    for number, name in enumerate([*BUILT_IN_CONVENTIONS, *get_args(DayCount) * 8]):
        today = random_day(random, "2022-01-01", 1500, 1500).date()
        is_built_in = name in BUILT_IN_CONVENTIONS
        conventions = built_in(name) if is_built_in else random_conventions(random, name, today)
        settlement = add_curve(store, f"market_{number}", today, ClosedFormCurve(), conventions)
        drawn = pd.DataFrame([random_bond(random, today) for _ in range(60)])
        drawn = drawn.assign(market=f"market_{number}", bond_id=1000 * number + drawn.index)
        bonds.append(drawn[drawn["maturity_date"] > settlement])
        payments, interest = python_payments(bonds[-1], today, conventions)
        expected.append(payments)
        accrued.extend(interest)

    store.register("drawn", pd.concat(bonds))
    found = store.execute(
        """WITH hypothetical AS (
            SELECT
                curve_day, curve_settlement_day, conventions.*, bond_id AS bond_key,
                maturity_date::DATE AS bond_maturity, coupon_pct AS bond_coupon_pct,
                coupon_frequency::INTEGER AS bond_frequency, issue_date::DATE AS bond_issue,
                first_coupon_date::DATE AS bond_first_coupon, penultimate_coupon_date::DATE AS bond_penultimate,
                NULL::BOOLEAN AS bond_is_ex_dividend
            FROM drawn
            JOIN private.curves ON curve_market = market
            JOIN private.conventions ON conventions_id = curve_conventions_id
        )
        SELECT bond_key AS bond_id, * FROM private.hypothetical_bond_flows('hypothetical')"""
    ).df()
    assert_same_payments(found[found["flow_amount"] != 0], pd.concat(expected))
    assert found["flow_amount"].min() >= 0
    assert_allclose(found.groupby("bond_id")["flow_accrued"].sum(), accrued, rtol=0, atol=1e-10)


def test_a_first_coupon_paid_two_days_late_leaves_the_schedule_regular(store):
    terms = {"maturity_date": "2030-12-15", "issue_date": "2020-12-15", "first_coupon_date": "2021-06-17"}
    bond = pd.DataFrame([terms | {"bond_id": "a", "coupon_pct": 4.0, "coupon_frequency": np.nan}])
    add_curve(store, "us", "2021-03-01", ClosedFormCurve(), built_in("us"))
    in_sql = store.execute(
        """SELECT accrued_interest FROM price_bond(
            'us', '2021-03-01', '2030-12-15', 4, issue_date := '2020-12-15', first_coupon_date := '2021-06-17'
        )"""
    ).fetchall()[0][0]
    _, (in_python,) = python_payments(bond, date(2021, 3, 1), built_in("us"))
    # 77 of the 182 days from 15 December to 15 June.
    assert (in_sql, in_python) == pytest.approx((2 * 77 / 182, 2 * 77 / 182))


def load_quotes(store, market, quotes, conventions):
    """Replace the quotes of each date in `quotes`, as a load does."""
    for day, bonds in quotes.items():
        store.execute("DELETE FROM private.days WHERE market = ? AND curve_date = ?", [market, day])
        store.execute("DELETE FROM private.bond_quotes WHERE market = ? AND quote_date = ?", [market, day])
        settlement = settlement_dates(day, conventions).item()
        add_rows(store, "days", [{"curve_date": day, "settlement_date": settlement}], market=market)
        rows = bonds.astype(object).where(bonds.notna(), None).to_dict("records")
        add_rows(store, "bond_quotes", rows, market=market, quote_date=day, yield_pct=3.0)
    store_schedules(as_database(store), market, conventions, list(quotes))


def test_known_bonds_pay_as_in_python_in_any_order_of_loading_and_after_corrections(store):
    random, today = np.random.default_rng(SEED), date(2021, 3, 1)
    conventions = built_in("uk").model_copy(update={"payment_roll": "following"})
    bonds = pd.DataFrame([random_bond(random, today) for _ in range(40)])
    bonds = bonds.assign(bond_id=bonds.index.astype(str))
    days = [today + timedelta(weeks) for weeks in range(0, 126, 14)]
    quotes = {day: bonds.sample(30, random_state=random) for day in days}
    for batch in random.permutation(days).reshape(3, 3):
        load_quotes(store, "known", {day: quotes[day] for day in batch}, conventions)
    corrected = {day: bonds.sample(30, random_state=random).assign(coupon_pct=7.0) for day in days[:5:4]}
    load_quotes(store, "known", corrected, conventions)

    for day, quoted in (quotes | corrected).items():
        live = quoted[quoted["maturity_date"] > settlement_dates(day, conventions)[()]]
        found = store.execute(f"FROM private.known_bond_flows('known', '{day}')").df()
        assert_same_payments(found, python_payments(live, day, conventions)[0])


def test_a_bond_whose_terms_do_not_change_is_stored_once(store):
    bond = pd.DataFrame([{"bond_id": "a", "maturity_date": date(2030, 6, 15), "coupon_pct": 4.0}])
    for day in [date(2021, 9, 1), date(2021, 3, 1), date(2022, 3, 1), date(2021, 6, 14)]:
        load_quotes(store, "steady", {day: bond}, built_in("us"))
    stored = store.execute(
        "SELECT from_date, len(payments) FROM private.bond_schedules WHERE market = 'steady'"
    )
    assert stored.fetchall() == [(date(2021, 3, 1), 19)]
