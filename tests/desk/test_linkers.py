"""A book of index-linked bonds is valued in money, or not at all."""

import pandas as pd
import pytest

import curvelib
from tests.made_up import write
from tests.real_markets.simulated import both_kinds, monthly_index, write_fred

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

# The bonds pay on 15 May.
DAYS = ["2021-05-10", "2021-05-12", "2021-05-20"]
SETTLEMENTS = ["2021-05-11", "2021-05-13", "2021-05-21"]
INDEX = monthly_index("2021-04", inflation_pct=6)
YIELDS = ["yield_pct", "adjusted_yield_pct"]
PARTS = ["carry", "roll_down", "curve_move", "spread_move", "index_move"]


def ratio(day):
    def reference(day):
        month = pd.Period(day, "M")
        start, end = INDEX[month - 3], INDEX[month - 2]
        return start + (pd.Timestamp(day).day - 1) / month.days_in_month * (end - start)

    return round(reference(day) / reference("2010-05-15"), 5)


def accrued(coupon_pct, day):
    start, end = ("2020-11-15", "2021-05-15") if day < "2021-05-15" else ("2021-05-15", "2021-11-15")
    start, end, day = map(pd.Timestamp, (start, end, day))
    return coupon_pct / 2 * (day - start) / (end - start)


def test_a_linker_has_no_value_without_the_index_and_then_has_its_profit_in_money(warehouse, tmp_path):
    quotes = both_kinds(DAYS)
    warehouse.run("us", write(quotes, tmp_path / "quotes.csv"), models="nelson_siegel", jobs=1)
    warehouse.run("us_real", models="nelson_siegel", jobs=1)
    book = pd.DataFrame(
        {
            "trade_date": [None, None, DAYS[1]],
            "bond_id": ["B2031", "LB2031", "LB2026"],
            "face": 1e6,
            "price": 101.0,
        }
    )
    risk = warehouse.value(None, DAYS[0], book[:2]).risk
    assert risk["problem"].fillna("").tolist() == ["", f"no index ratio on {DAYS[0]}", "leaves out LB2031"]

    warehouse.run("us_real", write_fred(INDEX, tmp_path / "cpi.csv"), models="nelson_siegel", jobs=1)
    profit = warehouse.value(None, DAYS[-1], book, since=DAYS[0]).profit.set_index("bond_id")
    rows = quotes.set_index(["bond_id", "date"])

    def dirty(bond_id, at, clean_price=None):
        row = rows.loc[bond_id, DAYS[at]]
        return (clean_price or row["clean_price"]) + accrued(row["coupon_pct"], SETTLEMENTS[at])

    for bond_id, first, paid in [("LB2031", 0, None), ("LB2026", 1, 101.0)]:
        coupon = rows.loc[bond_id, DAYS[0]]["coupon_pct"] / 2
        start, end = dirty(bond_id, first, paid), dirty(bond_id, -1)
        in_money = (
            end * ratio(SETTLEMENTS[-1]) + coupon * ratio("2021-05-15") - start * ratio(SETTLEMENTS[first])
        )
        in_real_terms = (end + coupon - start) * ratio(SETTLEMENTS[first])
        row = profit.loc[bond_id]
        assert [row["profit"], row[PARTS].sum()] == pytest.approx([1e4 * in_money] * 2, abs=0.01)
        assert row["index_move"] == pytest.approx(1e4 * (in_money - in_real_terms), abs=0.01)
        assert row["index_move"] > 1000
    assert profit.at["B2031", "index_move"] == 0
    assert profit.at["TOTAL", "profit"] == pytest.approx(profit.drop("TOTAL")["profit"].sum())


@pytest.fixture(scope="module")
def seasonal(tmp_path_factory):
    """LB2026 has twice the others' index ratio, and no quote on the last day."""
    folder = tmp_path_factory.mktemp("seasonal")
    quotes = both_kinds(DAYS).query("bond_type == 'inflation_linked'")
    quotes = quotes.assign(base_index=quotes["bond_id"].map({"LB2026": 150.0}).fillna(300.0))
    quotes = quotes[(quotes["bond_id"] != "LB2026") | (quotes["date"] != DAYS[-1])]
    warehouse = curvelib.Warehouse(folder / "home")
    files = [write(quotes, folder / "quotes.csv"), write_fred(INDEX, folder / "cpi.csv")]
    assert warehouse.run("us_real", files, models="nelson_siegel", jobs=1).succeeded
    return warehouse


def test_a_linker_that_is_marked_on_its_curve_has_no_spread(seasonal):
    spread_bp = seasonal.sql("SELECT z_spread('us_real', ?, 'LB2026')", [DAYS[-1]]).iat[0, 0]
    assert spread_bp == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("day", [DAYS[0], DAYS[-1]])
def test_a_linker_has_no_asset_swap_spread(seasonal, day):
    """Its real payments would be swapped for floating ones in money."""
    query = (
        "SELECT z_spread('us_real', $day, 'LB2026'), asset_swap_spread('us_real', $day, 'LB2026', 'us_real')"
    )
    assert seasonal.sql(query, {"day": day}).iloc[0].isna().tolist() == [False, True]


@pytest.mark.parametrize("day", [DAYS[0], DAYS[-1]])
def test_a_switch_of_linkers_has_no_dv01_in_money(seasonal, day):
    legs = seasonal.sql("FROM bond_trade('us_real', ?, ['LB2026', 'LB2031'], face := 1e6)", [day])
    risk = seasonal.value("us_real", day, legs[["bond_id", "face"]]).risk
    assert risk["dv01"].tolist() == pytest.approx([*legs["dv01"], 0], abs=1e-4)


def test_a_switch_of_linkers_is_measured_in_adjusted_yields(seasonal):
    bonds = ["LB2026", "LB2031"]
    quotes = seasonal.sql("FROM bond_quotes").set_index(["bond_id", "quote_date"])
    gaps_bp = 100 * (quotes.loc[bonds[1], YIELDS] - quotes.loc[bonds[0], YIELDS]).dropna()
    assert (gaps_bp["adjusted_yield_pct"] - gaps_bp["yield_pct"]).abs().min() > 1
    *quoted, marked = seasonal.sql("FROM bond_trade_history('us_real', ?)", [bonds])["spread_bp"]
    assert quoted == pytest.approx(gaps_bp["adjusted_yield_pct"].tolist(), abs=0.01)
    assert marked == pytest.approx(quoted[-1], abs=0.5)


@pytest.mark.slow
def test_a_bond_that_is_quoted_in_money_trades_in_money(tmp_path):
    """An eight-month gilt accrues its next coupon, which the index of eight months before has fixed."""
    days = ["2021-03-01", "2021-03-02"]
    quotes = both_kinds(days).query("bond_type == 'inflation_linked'").assign(base_index=180.0)
    is_older = quotes["bond_id"] == "LB2031"
    quotes["index_lag_months"] = is_older.map({True: 8, False: 3})
    quotes.loc[is_older, "clean_price"] = [305.0, 305.5]
    warehouse = curvelib.Warehouse(tmp_path / "home")
    months = pd.DataFrame({"month": INDEX.index.astype(str), "index_value": INDEX})
    files = [write(quotes, tmp_path / "quotes.csv"), write(months, tmp_path / "rpi.csv")]
    assert warehouse.run("uk_real", files, models="nelson_siegel", jobs=1).succeeded

    book = pd.DataFrame({"trade_date": [days[1]], "bond_id": "LB2031", "face": 100.0, "price": 305.25})
    valued = warehouse.value("uk_real", days[1], book, since=days[0])
    coupon_pct = quotes.loc[is_older, "coupon_pct"].iloc[0]
    money_accrued = accrued(coupon_pct, "2021-03-03") * INDEX["2020-09"] / 180
    assert valued.risk.loc[0, ["clean_value", "accrued_interest"]].tolist() == pytest.approx(
        [305.5, money_accrued]
    )
    assert valued.profit.loc[0, ["cash_from_trades", "profit"]].tolist() == pytest.approx(
        [-305.25 - money_accrued, 0.25]
    )
