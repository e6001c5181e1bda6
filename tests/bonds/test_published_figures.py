"""The built-in conventions against the figures that each market publishes."""

import json
import unicodedata
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest

from curvelib import bonds
from tests.bonds.builders import dates, market, terms, traded


def test_treasuries_are_priced_on_exactly_the_business_days(real_data):
    quoted = dates(
        pd.read_csv(real_data / "us/fedinvest_2012.csv.gz", usecols=["Date"])["Date"].unique().tolist()
    )
    year = np.arange("2012", "2013", dtype="datetime64[D]")
    np.testing.assert_array_equal(np.sort(quoted), year[bonds.is_business_day(year, market("us"))])


def test_bund_accrued_interest(real_data):
    rows = pd.read_csv(real_data / "de/bonds_2009.csv")
    bunds = terms(rows["MATURITYDATE"].tolist(), 100 * rows["COUPONRATE"], issue=rows["ISSUEDATE"].tolist())
    flows = traded(bunds, rows["TODAY"].tolist(), market("de"))
    assert flows.accrued_interest == pytest.approx(rows["ACCRUED"].to_numpy(), abs=1e-4)


def test_brazilian_zero_yields(real_data):
    files = sorted((real_data / "br").glob("*.zip"))[::6]
    rows = pd.concat(pd.read_csv(file, sep=";", decimal=",", encoding="latin1") for file in files)
    rows = rows[rows["CODIGO"] == 100000].dropna(subset=["TAXA MED", "PU MED"])
    maturity, trade = (pd.to_datetime(rows[name], dayfirst=True) for name in ("VENCIMENTO", "DATA MOV"))
    flows = traded(terms(maturity, 0), trade, market("br"))
    found = bonds.yield_from_dirty_price(flows, rows["PU MED"] / 10)
    assert np.abs(found - rows["TAXA MED"]).max(skipna=False) < 0.001


@pytest.mark.parametrize(("venue", "settlement_days"), [("electronic", 2), ("otc", 0)])
def test_taiwanese_prices_from_yields(real_data, venue, settlement_days):
    sheets = json.loads((real_data / f"tw/tpex_{venue}_2026.json").read_text(encoding="utf-8"))["dates"]
    rows = pd.DataFrame({**row, "date": day} for day, sheet in sheets.items() for row in sheet["records"])
    rows = rows.merge(pd.read_csv(real_data / "tw/bonds.csv"), left_on="bond_code", right_on="bond_id")
    rows = rows[(rows["最高 High_2"] == rows["最低 Low_2"]) & (rows["最低 Low"] != "-")]
    # Before its auction a bond is priced with a provisional coupon, which the sheets do not give.
    rows = rows[~(pd.to_datetime(rows["issue_date"]) - pd.to_datetime(rows["date"]) > pd.Timedelta(days=3))]
    quoted = terms(
        rows["maturity_date"].tolist(), rows["coupon_pct"], issue=pd.to_datetime(rows["issue_date"])
    )
    flows = traded(quoted, rows["date"].tolist(), market("tw", settlement_days=settlement_days))
    clean = bonds.dirty_price_from_yield(flows, rows["最低 Low_2"]) - flows.accrued_interest
    assert len(rows) > 100
    assert clean == pytest.approx(rows["最低 Low"].to_numpy(float), abs=1e-4)


def gilt_coupon_pct(name):
    spaced = "".join(f" {unicodedata.numeric(letter)}" if letter in "¼½¾" else letter for letter in name)
    return float(sum(map(Fraction, spaced.split("%")[0].split())))


@pytest.mark.parametrize("year", [2013, pytest.param(2009, marks=pytest.mark.sweep)])
def test_gilt_accrued_interest_and_yields(real_data, year):
    columns = ["name", "isin", "maturity", "date", "clean", "dirty", "accrued", "yield", "duration"]
    rows = pd.read_excel(
        real_data / f"uk/dmo_prices_{year}.xlsx", engine="calamine", skiprows=4, names=columns
    )
    rows = rows[rows["name"].str.fullmatch(r"[^-]*% Treasury (Gilt|Stock) \d{4}", na=False)]
    rows = rows[dates(rows["maturity"].tolist()) - dates(rows["date"].tolist()) > np.timedelta64(183, "D")]
    history = pd.read_csv(real_data / "uk/dmo_issuance_history.csv", skiprows=1)
    issued = pd.to_datetime(history["Issue Date"].str.strip(), format="%d-%b-%Y", errors="coerce")
    issue = rows["isin"].map(issued.groupby(history["ISIN Code"]).min())

    gilts = terms(rows["maturity"].tolist(), rows["name"].map(gilt_coupon_pct), issue=issue)
    flows = traded(gilts, rows["date"].tolist(), market("uk"))
    found = bonds.yield_from_dirty_price(flows, rows["clean"] + flows.accrued_interest)
    agrees = (abs(flows.accrued_interest - rows["accrued"]) < 2e-6) & (abs(found - rows["yield"]) < 1e-4)
    assert agrees.mean() > 0.999
