"""Taiwan, against the prices that the Taipei Exchange publishes beside its yields."""

import json

import pandas as pd
import pytest

from tests.markets.ingesting import assert_accounted_for, ingest
from tests.sources import layouts


@pytest.mark.parametrize("venue", ["electronic", pytest.param("otc", marks=pytest.mark.sweep)])
@pytest.mark.slow
def test_prices_from_yields(cli, warehouse, real_data, venue):
    terms, sheets = real_data / "tw/bonds.csv", real_data / f"tw/tpex_{venue}_2026.json"
    ingest(cli, "tw", sheets, terms)
    assert_accounted_for(warehouse, [sheets, terms])

    days = json.loads(sheets.read_bytes())["dates"]
    rows = pd.DataFrame(
        {**row, "quote_date": pd.Timestamp(day), "bond_id": row["bond_code"]}
        for day, sheet in days.items()
        for row in sheet["records"]
    )
    ours = warehouse.sql("SELECT * FROM bond_quotes WHERE source_row_count = 1")
    both = rows[rows["最高 High_2"] == rows["最低 Low_2"]].merge(ours, on=["quote_date", "bond_id"])
    is_off = abs(both["clean_price"] - both["最低 Low"]) > 1e-4
    print(f"{(~is_off).sum()} of {len(both)} rows agree")
    # Before its auction a bond is priced with a provisional coupon, which the sheets do not give.
    is_before_auction = both["issue_date"] - both["quote_date"] > pd.Timedelta(days=3)
    assert len(both) > 100
    assert both.loc[is_off & ~is_before_auction, ["quote_date", "bond_id"]].to_numpy().tolist() == []
    assert is_off.mean() < 0.03


@pytest.mark.sweep
def test_the_trade_history_loads(cli, warehouse, real_data):
    paths = [real_data / "tw/bonds.csv", real_data / "tw/trades_2020_2023.csv"]
    ingest(cli, "tw", *paths)
    assert_accounted_for(warehouse, paths)
    assert warehouse.sql("SELECT count(DISTINCT quote_date) FROM bond_quotes").iat[0, 0] == 657


def test_two_venues_combine_in_yield_by_volume(cli, warehouse, tmp_path):
    for name in ("tpex_electronic", "tpex_otc", "terms"):
        (tmp_path / f"{name}.csv").write_text(layouts.SAMPLES[name].text, encoding="cp950")
    ingest(cli, "tw", *tmp_path.glob("*.csv"))
    quotes = warehouse.sql("FROM bond_quotes").set_index("bond_id").sort_index()
    assert quotes["volume"].to_dict() == {"A90101": 25, "A90102": 0.5, "A90103": 1.5}
    assert quotes.loc["A90101", "yield_pct"] == pytest.approx((20 * 0.4412 + 5 * 0.451) / 25)
    assert quotes["settlement_date"].dt.day.tolist() == [17, 15, 17]
