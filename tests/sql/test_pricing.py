"""A user's own bonds and cash flows, against the Python bond maths and against QuantLib."""

from datetime import date

import duckdb
import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from numpy.testing import assert_allclose

from curvelib.bonds import BUILT_IN_CONVENTIONS, Conventions, cash_flows, settlement_dates
from curvelib.quotes.bond_arrays import terms_of
from curvelib.store.schedules import store_schedules
from tests.sql.curve_store import ClosedFormCurve, add_curve, add_rows, as_database, built_in, create_store

CURVE = ClosedFormCurve()
MARKETS = {
    **{market: built_in(market) for market in BUILT_IN_CONVENTIONS},
    "swap": Conventions(day_count="ACT/360", coupon_frequency=4),
    "agency": Conventions(day_count="30/360", coupon_frequency=2, end_of_month=True, settlement_days=1),
    "eurobond": Conventions(day_count="30E/360", ex_dividend_days=10),
}
# Easter falls within the ex-dividend period of this date, and a month's end just after it.
DATE = "2021-03-25"


@pytest.fixture(scope="module")
def store():
    with create_store() as connection:
        for market, conventions in MARKETS.items():
            add_curve(connection, market, DATE, CURVE, conventions)
        yield connection


def one_row(store, call):
    (row,) = store.execute(f"FROM {call}").df().itertuples()
    return row


def random_bonds(count=240):
    """Regular, short and long first periods, first coupons off the cycle, zeros, and coupons days away."""
    random, today = np.random.default_rng(11), pd.Timestamp(DATE)
    rows = []
    for number in range(count):
        next_coupon = today + pd.Timedelta(days=int(random.integers(1, 20 if number % 2 else 180)))
        next_coupon += pd.offsets.MonthEnd(0) if number % 7 == 0 else pd.Timedelta(0)
        issue = today - pd.Timedelta(days=int(random.integers(1, 300)))
        first_coupon = [pd.NaT, pd.NaT, next_coupon, next_coupon + pd.Timedelta(days=40)][random.integers(4)]
        rows.append(
            {
                "maturity_date": next_coupon + pd.DateOffset(years=int(random.integers(1, 25))),
                "coupon_pct": random.uniform(1, 9),
                "coupon_frequency": random.choice([np.nan, np.nan, np.nan, 0, 1, 2, 4]),
                "issue_date": issue if number % 3 else pd.NaT,
                "first_coupon_date": first_coupon,
            }
        )
    return pd.DataFrame(rows).reset_index(names="position")


@pytest.mark.parametrize("market", MARKETS)
def test_bonds_follow_the_markets_schedule_accrual_and_ex_dividend(store, market):
    bonds, day = random_bonds(), np.datetime64(DATE)
    flows = cash_flows(terms_of(bonds), day, settlement_dates(day, MARKETS[market]), MARKETS[market])
    times, amounts = flows.matrix()
    store.register("bonds", bonds)
    priced = store.execute(
        f"""SELECT priced.* FROM bonds, price_bond(
            '{market}', '{DATE}', maturity_date, coupon_pct, coupon_frequency := coupon_frequency,
            issue_date := issue_date, first_coupon_date := first_coupon_date, key_tenors := [5]
        ) AS priced ORDER BY position"""
    ).df()
    issued = priced["caveat"].isna().to_numpy()
    assert issued.mean() > 0.95
    assert_allclose(priced["accrued_interest"][issued], flows.accrued_interest[issued], atol=1e-10)
    assert_allclose(
        priced["dirty_price"][issued], (amounts @ CURVE.discount_factor(times))[issued], atol=1e-5
    )
    assert priced["is_extrapolated"].tolist() == (flows.maturity_years > CURVE.longest_years).tolist()


def test_a_treasury_matches_quantlib(store):
    settlement = ql.Date(26, 3, 2021)
    schedule = ql.MakeSchedule(ql.Date(28, 2, 2021), ql.Date(29, 2, 2028), ql.Period("6M"), endOfMonth=True)
    bond = ql.FixedRateBond(0, 100, schedule, [0.04], ql.ActualActual(ql.ActualActual.Bond), ql.Unadjusted)
    due = pd.Series({}, dtype=float)
    for flow in bond.cashflows():
        due[flow.date().ISO()] = due.get(flow.date().ISO(), 0) + flow.amount()
    years = (pd.to_datetime(due.index) - pd.Timestamp("2021-03-26")).days.to_numpy() / 365
    dirty = due.to_numpy() @ CURVE.discount_factor(years)

    arguments = f"('us', '{DATE}', '2028-02-29', 4)"
    listed = store.execute(f"SELECT payment_date::VARCHAR, amount FROM bond_cash_flows{arguments}").fetchall()
    assert dict(listed) == pytest.approx(due.to_dict())
    clean = dirty - bond.accruedAmount(settlement)
    assert one_row(store, f"price_bond{arguments}").clean_price == pytest.approx(clean, abs=1e-5)


def test_holidays_after_the_last_quote_count_towards_ex_dividend(store):
    # Good Friday and Easter Monday make a coupon on 7 April ex-dividend.
    gilt = f"'uk', '{DATE}', '2030-04-07', 4"
    found = one_row(store, f"price_bond({gilt})")
    assert found.accrued_interest == pytest.approx(-2 * 12 / 182)
    assert pd.isna(found.caveat)
    told = one_row(store, f"price_bond({gilt}, is_ex_dividend := false)")
    assert told.accrued_interest == pytest.approx(2 * 170 / 182)
    assert "not yet issued" in one_row(store, f"price_bond({gilt}, issue_date := '2021-04-20')").caveat


def test_risk_is_the_change_in_value_when_the_curve_is_shifted(store):
    days, amounts, keys = np.array([100, 1000, 2900, 8000]), np.array([5, -20, 70, 100]), [1, 5, 10]
    listed = [
        {"payment_date": (np.datetime64("2021-03-26") + np.timedelta64(day, "D")).item(), "amount": amount}
        for day, amount in zip(days.tolist(), amounts.tolist(), strict=True)
    ]
    call = f"FROM price_cash_flows('us', '{DATE}', ?, key_tenors := [10, 1, 5])"
    (row,) = store.execute(call, [listed]).df().itertuples()

    def value(shifts_bp):
        years = days / 365
        return amounts @ (
            CURVE.discount_factor(years) * np.exp(-np.interp(years, keys, shifts_bp) / 1e4 * years)
        )

    present = value(np.zeros(3))
    dv01s = np.array([(value(-shift) - value(shift)) / 2 for shift in np.eye(3)])
    assert row.present_value == pytest.approx(present, abs=1e-5)
    assert (row.dv01, row.duration_years) == pytest.approx(
        dv01s.sum() * np.array([1, 1e4 / present]), rel=1e-5
    )
    expected = np.column_stack([keys, 1e4 * dv01s / present, dv01s])
    assert_allclose(pd.DataFrame(list(row.key_rates)), expected, rtol=1e-5)
    assert row.is_extrapolated
    assert pd.isna(row.caveat)


@pytest.mark.parametrize(("day", "days_early"), [("2021-03-25", 4), ("2021-03-26", 3), ("2021-03-29", 0)])
def test_a_payment_that_is_due_by_settlement_counts_and_a_past_one_is_named(store, day, days_early):
    flows = f"[{{payment_date: '{day}', amount: 1e6}}, {{payment_date: '2021-03-24', amount: 7}}]"
    row = one_row(store, f"price_cash_flows('de', '{DATE}', {flows})")
    shortest_rate = -np.log(CURVE.discount_factor(1e-6)) / 1e-6
    assert row.present_value == pytest.approx(1e6 * np.exp(shortest_rate * days_early / 365), abs=0.1)
    assert row.caveat == "left out as already paid: 1 of the payments, up to 2021-03-24"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("price_bond('us', '{}', '2030-01-01', NULL)", "needs a maturity_date and a coupon_pct"),
        ("price_bond('us', '{}', NULL, 4)", "needs a maturity_date and a coupon_pct"),
        ("price_bond('us', '{}', '2030-01-01', 4, coupon_frequency := 5)", "coupon_frequency must be"),
        ("price_bond('us', '{}', '2030-01-01', 4, model := 'smoth')", "unknown model"),
        ("price_bond('us', '{}', '2030-01-01', 4, key_tenors := [])", "at least one tenor"),
        ("price_cash_flows('us', '{}', [{{payment_date: '2030-01-01', amount: NULL}}])", "no amount"),
    ],
)
def test_a_mistake_is_an_error(store, call, message):
    with pytest.raises(duckdb.InvalidInputException, match=message):
        store.execute(f"FROM {call.format(DATE)}").fetchall()


def test_no_curve_or_a_matured_bond_gives_no_row(store):
    for arguments in ["'2021-03-26', '2030-01-01'", f"'{DATE}', '2021-03-26'"]:
        assert store.execute(f"FROM price_bond('us', {arguments}, 4)").fetchall() == []


def test_carry_by_bond_is_the_return_on_an_unchanged_curve(store):
    bonds = [
        {"bond_id": "coupon", "maturity_date": "2026-09-26", "coupon_pct": 6.0, "exclusion_reason": None},
        {"bond_id": "zero", "maturity_date": "2024-03-25", "coupon_pct": 0.0},
        {"bond_id": "short", "maturity_date": "2021-09-26", "coupon_pct": 6.0},
        {
            "bond_id": "called",
            "maturity_date": "2030-09-26",
            "coupon_pct": 6.0,
            "exclusion_reason": "callable",
        },
    ]
    add_rows(store, "bond_quotes", bonds, market="us", quote_date=DATE, yield_pct=3.0)
    add_rows(store, "days", [{"curve_date": DATE, "settlement_date": "2021-03-26"}], market="us")
    store_schedules(as_database(store), "us", MARKETS["us"], [date.fromisoformat(DATE)])
    ids = [{"bond_id": bond["bond_id"]} for bond in bonds]
    add_rows(store, "older_bond_fits", ids, market="us", curve_date=DATE, model="smooth")
    found = store.execute(f"FROM bond_carry_roll_down('us', '{DATE}')").df().set_index("bond_id")
    assert found.index.tolist() == ["zero", "coupon"]

    columns = ["carry_bp", "roll_down_bp", "excess_return_bp", "break_even_bp"]
    by_tenor = store.execute("FROM carry_roll_down('us', tenors := [3])").df()
    assert_allclose(found.loc[["zero"], columns], by_tenor[columns], atol=1e-6)

    paid = pd.date_range("2021-09-26", periods=11, freq=pd.DateOffset(months=6))
    years, amounts = (paid - pd.Timestamp("2021-03-26")).days.to_numpy() / 365, np.array([3] * 10 + [103])
    cost = amounts @ CURVE.discount_factor(years) / CURVE.discount_factor(1)

    def excess_bp(rise_bp):
        left = years[2:] - 1
        sale = amounts[2:] @ (CURVE.discount_factor(left) * np.exp(-rise_bp / 1e4 * left))
        return 1e4 * np.log((sale + 3 + 3 / CURVE.discount_factor(1 - years[0])) / cost)

    assert found.loc["coupon", "excess_return_bp"] == pytest.approx(excess_bp(0), abs=0.01)
    assert excess_bp(found.loc["coupon", "break_even_bp"]) == pytest.approx(0, abs=0.2)
