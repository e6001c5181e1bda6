"""Bunds, against the accrued interest in their files."""

import pandas as pd

from tests.markets.ingesting import assert_accounted_for, ingest


def test_accrued_interest_with_long_first_coupons(cli, warehouse, real_data):
    paths = sorted((real_data / "de").glob("bonds_*.csv"))
    ingest(cli, "de", *paths)
    assert_accounted_for(warehouse, paths)
    rows = pd.concat(pd.read_csv(path, parse_dates=["TODAY"]) for path in paths)
    ours = warehouse.sql("SELECT *, quote_date AS TODAY, bond_id AS ISIN FROM bond_quotes")
    both = rows.merge(ours, how="left", on=["TODAY", "ISIN"])
    assert (both["clean_price"] == both["PRICE"]).all()
    assert (abs(both["coupon_pct"] - 100 * both["COUPONRATE"]) < 1e-9).all()
    # The files count a long first period in years of one length, where ICMA's rule takes each year's own.
    tolerance = both["first_coupon_date"].isna().map({True: 1e-4, False: 0.006})
    assert (abs(both["accrued_interest"] - both["ACCRUED"]) < tolerance).all()


def test_cash_flows_are_refused(cli, real_data):
    for path in (real_data / "de").glob("cashflows_*.csv"):
        result = cli("ingest", "--market", "de", path)
        assert result.returncode == 1
        assert "neither quotes" in result.stdout + result.stderr
