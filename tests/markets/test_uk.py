"""Gilts, against the accrued interest and the yields that the DMO publishes."""

import pandas as pd
import pytest

from tests.markets.ingesting import assert_accounted_for, ingest

COLUMNS = ["name", "bond_id", "maturity", "quote_date", "clean", "dirty", "accrued", "yield", "duration"]


def published(paths):
    sheets = (pd.read_excel(path, engine="calamine", skiprows=4, names=COLUMNS) for path in paths)
    return with_dates(pd.concat(sheets).dropna(subset="maturity"))


def with_dates(rows):
    return rows.astype({"maturity": "datetime64[us]", "quote_date": "datetime64[us]"})


def share_that_agrees(warehouse, rows):
    """Of the conventional gilts with over six months to run. One that was not stored does not agree."""
    is_conventional = rows["name"].str.fullmatch(r"[^-]*% +(Treasury|Conversion) +(Gilt|Stock|Loan) \d{4}")
    rows = rows[is_conventional & (rows["maturity"] - rows["quote_date"] > pd.Timedelta(days=183))]
    ours = warehouse.sql("SELECT quote_date, bond_id, accrued_interest, yield_pct FROM bond_quotes")
    both = rows.merge(ours, how="left", on=["quote_date", "bond_id"])
    agrees = (abs(both["accrued_interest"] - both["accrued"]) <= 2e-6) & (
        abs(both["yield_pct"] - both["yield"]) <= 1e-4
    )
    print(f"{agrees.sum():,} of {len(agrees):,} rows agree")
    return agrees.mean()


@pytest.mark.slow
def test_a_month_with_new_gilts(cli, warehouse, real_data, tmp_path):
    sheet = pd.read_excel(real_data / "uk/dmo_prices_2009.xlsx", engine="calamine", skiprows=4)
    month = sheet[sheet["Close of Business Date"].astype(str).str.startswith("2009-10")]
    month.to_csv(path := tmp_path / "october.csv", index=False)
    ingest(cli, "uk", path)
    assert share_that_agrees(warehouse, with_dates(month.set_axis(COLUMNS, axis=1))) > 0.999
    # 4% 2060 was first issued on 22 October 2009, with a short first coupon.
    new_gilt = warehouse.sql(
        "SELECT DISTINCT issue_date::VARCHAR, first_coupon_date::VARCHAR FROM bond_quotes"
        " WHERE year(maturity_date) = 2060 AND quote_date >= '2009-10-22'"
    )
    assert new_gilt.to_numpy().tolist() == [["2009-10-22", "2010-01-22"]]


@pytest.mark.sweep
def test_every_year_with_and_without_the_history(cli, warehouse, real_data):
    paths, history = sorted((real_data / "uk").glob("*.xlsx")), real_data / "uk/dmo_issuance_history.csv"
    rows = published(paths)
    ingest(cli, "uk", *paths)
    assert share_that_agrees(warehouse, rows) > 0.999
    ingest(cli, "uk", history)
    assert share_that_agrees(warehouse, rows) > 0.999
    assert_accounted_for(warehouse, [*paths, history])

    fitted = warehouse.sql("SELECT * FROM bond_quotes WHERE exclusion_reason IS NULL")
    assert fitted["name"].str.fullmatch(r"[^-]*%[A-Za-z ]+ \d{4}").all()
    assert not fitted.duplicated(["quote_date", "maturity_date", "coupon_pct"]).any()
    assert fitted["amount_outstanding"].notna().mean() > 0.9


def test_the_bank_of_englands_curve_is_refused(cli, real_data):
    result = cli("ingest", "--market", "uk", real_data / "uk/boe_spot_month_end.csv")
    assert result.returncode == 1
    assert "layout is not known" in result.stdout + result.stderr
