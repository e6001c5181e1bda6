"""What turns real amounts into money, for linkers that are quoted and for those that are only marked."""

import numpy as np
import pandas as pd
import pytest

import curvelib
from tests.made_up import write
from tests.real_markets.simulated import both_kinds, monthly_index, write_fred

DAYS = ["2021-03-01", "2021-03-02"]
INDEX = monthly_index("2021-03")
INDEX["2021-01":] *= 1.01


def reference(day):
    month = pd.Period(day, "M")
    start, end = INDEX[month - 3], INDEX[month - 2]
    return start + (pd.Timestamp(day).day - 1) / month.days_in_month * (end - start)


@pytest.fixture(scope="module")
def tips(tmp_path_factory):
    """The warehouse, and the terms of a bond that has no quote on the second day."""
    folder = tmp_path_factory.mktemp("tips")
    quotes = both_kinds(DAYS).query("bond_type == 'inflation_linked'")
    bond = quotes.iloc[len(quotes) // 4]
    quotes = quotes[(quotes["bond_id"] != bond["bond_id"]) | (quotes["date"] == bond["date"])]
    warehouse = curvelib.Warehouse(folder / "home")
    months = pd.DataFrame({"month": INDEX.index.astype(str), "index_value": INDEX})
    months.loc["2021-01", "release_date"] = "2021-03-02"  # So one day has a month's news, and one has not.
    months.to_csv(folder / "cpi.csv", index=False)
    files = [write(quotes, folder / "quotes.csv"), folder / "cpi.csv"]
    assert warehouse.run("us_real", files, models="nelson_siegel").succeeded
    return warehouse, bond


def test_an_unquoted_linker_has_a_ratio_and_its_adjusted_payments_give_its_mark(tips):
    warehouse, bond = tips
    chosen = {"day": DAYS[1], "bond": bond["bond_id"]}
    mark = warehouse.sql("FROM bond_marks WHERE curve_date = $day AND bond_id = $bond", chosen).iloc[0]
    assert mark["last_trade_date"] == pd.Timestamp(DAYS[0])
    ratio = round(reference("2021-03-03") / reference("2010-05-15"), 5)
    assert mark["money_dirty_price"] == pytest.approx(mark["dirty_price"] * ratio)
    value = warehouse.sql(
        """SELECT sum(flow_amount * discount_factor('us_real', $day, (flow_day - DATE '2021-03-03') / 365))
        FROM private.known_bond_flows('us_real', $day) WHERE bond_id = $bond""",
        chosen,
    )
    assert value.iloc[0, 0] == pytest.approx(mark["dirty_price"], abs=1e-3)


def test_each_coupon_whose_index_is_known_is_stored_in_money(tips):
    warehouse, bond = tips
    paid = warehouse.sql(
        "FROM private.linker_payments WHERE curve_bond = ? ORDER BY payment_date", [bond["bond_id"]]
    )
    ratios = np.round([reference(day) / reference("2010-05-15") for day in paid["payment_date"]], 5)
    assert paid["money_amount"].tolist() == pytest.approx(bond["coupon_pct"] / 2 * ratios)
    assert paid["payment_date"].iloc[0].year == 2010
    assert pd.Timestamp("2020-11-01") < paid["payment_date"].iloc[-1] <= pd.Timestamp("2021-06-01")


@pytest.mark.slow
@pytest.mark.parametrize("day", DAYS)
def test_a_users_own_linker_is_priced_as_the_marks_are(tips, day):
    warehouse, _ = tips
    marks = warehouse.sql("FROM bond_marks WHERE curve_date = ? ORDER BY maturity_date", [day])
    for mark in marks.iloc[[0, len(marks) // 2, -1]].itertuples():
        terms = [day, mark.maturity_date.date(), mark.coupon_pct]
        price = warehouse.sql("FROM price_bond('us_real', ?, ?, ?)", terms)["dirty_price"][0]
        assert price == pytest.approx(mark.dirty_price, abs=1e-3)
        unknown = warehouse.sql("FROM price_bond('us_real', ?, ?, ? + 1e-9)", terms)["dirty_price"][0]
        assert unknown == pytest.approx(mark.dirty_price, abs=1e-3)
        flows = warehouse.sql("SELECT payment_date, amount FROM bond_cash_flows('us_real', ?, ?, ?)", terms)
        value = warehouse.sql("FROM price_cash_flows('us_real', ?, ?)", [day, flows.to_dict("records")])
        assert value["present_value"][0] == pytest.approx(mark.dirty_price, abs=0.05)


@pytest.mark.slow
def test_an_eight_month_gilt_is_priced_as_its_mark_and_pays_by_its_own_rule(warehouse, tmp_path):
    gilts = pd.DataFrame({"maturity_date": [f"{year}-07-26" for year in range(2024, 2040, 2)]})
    gilts = gilts.assign(
        date=DAYS[0], bond_id=gilts["maturity_date"], bond_type="inflation_linked", coupon_pct=2
    )
    gilts = gilts.assign(issue_date="2001-07-26", base_index=130, yield_pct=1.0)
    files = [write(gilts, tmp_path / "gilts.csv"), write_fred(INDEX, tmp_path / "rpi.csv", "CHAW")]
    assert warehouse.run("uk_real", files, models="nelson_siegel").succeeded
    mark = warehouse.sql("FROM bond_marks WHERE bond_id = '2030-07-26'")["dirty_price"][0]
    price = warehouse.sql("FROM price_bond('uk_real', ?, '2030-07-26', 2)", DAYS[:1])["dirty_price"][0]
    assert price == pytest.approx(mark, abs=1e-3)
    paid = warehouse.sql("FROM private.linker_payments WHERE payment_date = '2021-07-26'")["money_amount"]
    assert paid.tolist() == [np.floor(INDEX["2020-11"] / 130 * 1e4) / 1e4] * len(gilts)


@pytest.mark.slow
def test_deflation_lowers_the_last_coupon_of_a_tips_but_not_its_principal(warehouse, tmp_path):
    bond = {"bond_id": "A", "bond_type": "inflation_linked", "maturity_date": "2021-04-15", "coupon_pct": 2}
    quote = pd.DataFrame([bond | {"date": DAYS[0], "clean_price": 100, "base_index": 300}])
    warehouse.ingest(
        "us_real", [write(quote, tmp_path / "tips.csv"), write_fred(INDEX, tmp_path / "cpi.csv")]
    )
    paid = warehouse.sql("FROM private.linker_payments WHERE payment_date = '2021-04-15'")["money_amount"]
    assert paid.tolist() == pytest.approx([100 + round(reference("2021-04-15") / 300, 5)])
