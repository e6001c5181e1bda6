"""Treasuries: prices, auctions and par yields."""

import pandas as pd
import pytest

from tests.markets.ingesting import assert_accounted_for, ingest, quarantine_reasons
from tests.sources import layouts


@pytest.mark.sweep
def test_auctions_give_issue_dates_and_change_no_price(cli, warehouse, real_data):
    quotes, auctions = real_data / "us/quotes_2009-07-16.csv", real_data / "us/auctions.csv"
    ingest(cli, "us", quotes)
    before = warehouse.sql("FROM bond_quotes ORDER BY bond_id")
    ingest(cli, "us", auctions)
    after = warehouse.sql("FROM bond_quotes ORDER BY bond_id")
    assert_accounted_for(warehouse, [quotes, auctions])

    first_issues = pd.read_csv(auctions, parse_dates=["Issue Date"]).groupby("CUSIP")["Issue Date"].min()
    assert (after["issue_date"] == after["bond_id"].map(first_issues)).mean() > 0.98
    assert after["dirty_price"].to_numpy() == pytest.approx(before["dirty_price"].to_numpy(), abs=1e-10)


@pytest.mark.sweep
def test_every_year_loads(cli, warehouse, real_data):
    paths = [*sorted((real_data / "us").glob("fedinvest_*")), real_data / "us/auctions.csv"]
    ingest(cli, "us", *paths)
    assert_accounted_for(warehouse, paths)
    assert quarantine_reasons(warehouse) == {
        "no END OF DAY price",
        "maturity_date DATE is not after settlement_date DATE",
    }
    unpriced = warehouse.sql("FROM bond_quotes WHERE yield_pct IS NULL AND maturity_date > settlement_date")
    assert unpriced.empty
    assert warehouse.sql("SELECT count(DISTINCT quote_date) FROM bond_quotes").iat[0, 0] == 1250


@pytest.mark.sweep
def test_the_par_yields_load(cli, warehouse, real_data):
    path = real_data / "us/par_yields_2023.csv"
    ingest(cli, "us", path)
    assert_accounted_for(warehouse, [path], records_a_row=13)
    ours = warehouse.sql("SELECT coupon_pct FROM bond_quotes WHERE bond_id = '10Y' ORDER BY quote_date DESC")
    assert ours["coupon_pct"].tolist() == pd.read_csv(path)["10 Yr"].tolist()


def test_the_federal_reserves_parameters_are_refused(cli, real_data):
    result = cli("ingest", "--market", "us", real_data / "us/fed_svensson_parameters.csv")
    assert result.returncode == 1
    assert "layout is not known" in result.stdout + result.stderr


@pytest.mark.slow
def test_later_auctions_leave_the_type_and_the_coupon(cli, warehouse, tmp_path):
    for name in ("fedinvest", "auctions"):
        (path := tmp_path / f"{name}.csv").write_text(layouts.SAMPLES[name].text)
        ingest(cli, "us", path)
    quotes = warehouse.sql("FROM bond_quotes ORDER BY bond_id")
    assert quotes["bond_type"].tolist() == ["bill", "fixed", "fixed", "fixed"]
    assert quotes["coupon_pct"].tolist() == [0, 0.125, 7.5, 1.25]
    assert quotes["issue_date"].dropna().astype(str).tolist() == ["2020-12-03", "2021-03-01"]
