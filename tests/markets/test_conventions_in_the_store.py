"""Conventions that reach the store: simple yields, odd coupons, day counts, calendars and settlement."""

import pandas as pd
import pytest

from tests.made_up import DATES, us_quotes, write


def configure(warehouse, text):
    warehouse.home.mkdir(exist_ok=True)
    (warehouse.home / "curvelib.toml").write_text(text)


def test_simple_yields_from_two_venues_give_their_price(warehouse, tmp_path):
    configure(
        warehouse, '[markets.jp]\nsettlement_days = 0\ncoupon_frequency = 2\nquoted_yield = "japanese_simple"'
    )
    bond = {"date": "2021-06-16", "bond_id": "A", "maturity_date": "2041-06-16", "coupon_pct": 1, "volume": 1}
    rows = pd.DataFrame([bond | {"venue": venue, "yield_pct": 2.5} for venue in "xy"])
    warehouse.run("jp", write(rows, tmp_path / "a.csv"), models="bootstrap")
    # (1 + (100 - 80) / 20) / 80 is 2.5%.
    assert warehouse.sql("SELECT clean_price FROM bond_quotes")["clean_price"].item() == pytest.approx(80)


@pytest.mark.slow
def test_a_long_last_coupon_is_paid_at_maturity_and_a_day_without_trading_is_no_gap(warehouse, tmp_path):
    configure(warehouse, "[markets.us]\nnon_trading_days = [2021-03-02]")
    terms = {"bond_id": "ODD", "maturity_date": "2021-07-30", "coupon_pct": 4}
    odd = pd.DataFrame([terms | {"penultimate_coupon_date": "2020-11-20"}])
    quotes = us_quotes(["2021-03-01", "2021-03-04"])
    quotes.loc[len(quotes)] = {"date": "2021-03-04", "clean_price": 100.7} | terms
    warehouse.run("us", [write(odd, tmp_path / "a.csv"), write(quotes, tmp_path / "b.csv")], models="bspline")

    expected = [["2021-07-30", pytest.approx(100 + 2 + 2 * 71 / 184)]]
    known = """SELECT flow_day::VARCHAR, flow_amount
        FROM private.known_bond_flows('us', '2021-03-04') WHERE bond_id = 'ODD'"""
    typed = """SELECT payment_date::VARCHAR, amount
        FROM bond_cash_flows('us', '2021-03-04', '2021-07-30', 4, penultimate_coupon_date := '2020-11-20')"""
    assert warehouse.sql(known).to_numpy().tolist() == expected
    assert warehouse.sql(typed).to_numpy().tolist() == expected
    assert warehouse.sql("SELECT curve_date::VARCHAR AS day FROM curve_gaps")["day"].tolist() == [
        "2021-03-03"
    ]


def zero_table(tmp_path, days):
    rows = pd.DataFrame({"date": days, "1Y": 3.0, "5Y": 3.5, "10Y": 4.0})
    return write(rows, tmp_path / "zeros.csv")


def settlements(warehouse):
    query = (
        "SELECT DISTINCT curve_date, settlement_date::VARCHAR AS day FROM curve_points ORDER BY curve_date"
    )
    return warehouse.sql(query)["day"].tolist()


T_PLUS_0_FROM_THE_THIRD = "[markets.us]\nsettlement_changes = [{ from = 2021-03-03, days = 0 }]"


@pytest.mark.slow
def test_a_change_of_lag_refits_only_the_dates_from_it_on(warehouse, tmp_path):
    warehouse.run("us", write(us_quotes(), tmp_path / "a.csv"), models="bspline")
    configure(warehouse, T_PLUS_0_FROM_THE_THIRD)
    assert [str(day) for day in warehouse.run("us", models="bspline").fitted_dates] == ["2021-03-03"]
    assert settlements(warehouse) == ["2021-03-02", "2021-03-03", "2021-03-03"]


@pytest.mark.slow
def test_a_change_of_lag_rewrites_only_the_imported_curves_from_it_on(warehouse, tmp_path):
    warehouse.import_curves("us", zero_table(tmp_path, DATES), compounding="continuous")
    configure(warehouse, T_PLUS_0_FROM_THE_THIRD)
    warehouse.run("us")
    assert settlements(warehouse) == ["2021-03-02", "2021-03-03", "2021-03-03"]
    runs = warehouse.sql("SELECT run_id FROM private.fits ORDER BY curve_date")["run_id"]
    assert runs[0] == runs[1] != runs[2]


@pytest.mark.slow
def test_years_that_the_calendar_lacks_get_one_note(warehouse, tmp_path):
    zeros = zero_table(tmp_path, ["1995-03-01", "1997-03-03", "1997-03-04", "1998-03-02", "1999-03-01"])
    (note,) = warehouse.import_curves("de", zeros, compounding="continuous").warnings
    assert "XECB lacks holidays for 1995, 1997-1998," in note
    assert warehouse.run("de").warnings == ()

    quotes = write(us_quotes(["1997-03-03", "1997-03-04"]), tmp_path / "a.csv")
    assert sum("TW lacks holidays for 1997," in each for each in warehouse.ingest("tw", quotes).warnings) == 1


def test_interest_from_the_end_of_february_accrues_by_the_us_rule(warehouse, tmp_path):
    configure(warehouse, '[markets.us]\nday_count = "30/360 US"')
    quotes = us_quotes(["2021-03-12"])
    terms = {"bond_id": "FEB", "maturity_date": "2028-08-31", "coupon_pct": 6}
    quotes.loc[len(quotes)] = {"date": "2021-03-12", "clean_price": 116} | terms
    warehouse.run("us", write(quotes, tmp_path / "a.csv"), models="bspline")
    for source in ("bond_quotes WHERE bond_id = 'FEB'", "price_bond('us', '2021-03-12', '2028-08-31', 6)"):
        accrued = warehouse.sql(f"SELECT accrued_interest FROM {source}")["accrued_interest"].item()
        assert accrued == pytest.approx(6 * 15 / 360)
