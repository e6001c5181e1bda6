"""Conventions that reach the store: simple yields, a long last coupon, and days without trading."""

import pandas as pd
import pytest

from tests.made_up import us_quotes, write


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
