"""Real issuers over real governments and swaps."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from benchmarks import agencies, spreads
from benchmarks.credit_days import euro_issuers, samples, us_issuers
from tests.spreads.test_store import home_with


@pytest.mark.slow
def test_bonds_at_60_bp_over_treasuries_give_60_at_every_tenor(real_data, tmp_path):
    if not (cases := real_data.parent / "cases" / "desk").is_dir():
        pytest.skip("the files of made-up issuers are absent")
    markets = ("corp60", "corp60_parcall")
    warehouse = home_with(
        tmp_path, "".join(f'[markets.{each}]\nextends = "us"\nspread_to = "us"\n' for each in markets)
    )
    prices = pd.read_csv(real_data / "us/fedinvest_2014.csv.gz", dtype=str)
    prices[prices["Date"] == "2014-10-31"].to_csv(tmp_path / "us.csv", index=False)
    warehouse.run("us", [real_data / "us/auctions.csv", tmp_path / "us.csv"], jobs=1)
    for market in markets:
        warehouse.run(market, cases / f"{market}.csv", jobs=1)
        table = warehouse.sql("FROM spreads(?, 'us', tenors := [0.5, 1, 2, 5, 10, 20, 30])", [market])
        print(market, table["spread_bp"].round(2).tolist())
        assert_allclose(table["spread_bp"], np.full(7, 60), atol=1)
        assert table["is_short_extrapolated"].tolist() == [True] * 3 + [False] * 4


def z_spread_gaps_bp(warehouse, market, day):
    """Each fitted bond's spread to the stored curve, as SQL prices it."""
    query = """SELECT z_spread(market, quote_date, bond_id, model := 'spread')
        FROM bond_quotes WHERE market = ? AND quote_date = ? AND exclusion_reason IS NULL"""
    return warehouse.sql(query, [market, day]).iloc[:, 0]


@pytest.mark.sweep
def test_the_eu_and_the_eib_come_from_one_file_with_the_bunds(real_data, tmp_path):
    warehouse = agencies.euro_home(tmp_path / "home", real_data)
    for market in ("eu", "eib"):
        assert z_spread_gaps_bp(warehouse, market, agencies.EURO_DAY).abs().median() < 5
        table = warehouse.sql(agencies.TABLE, [market, "bund", agencies.EURO_DAY])
        assert len(table) == 7
        assert table["spread_bp"].between(-10, 60).all()
    assert warehouse.sql("FROM bond_quotes WHERE regexp_matches(name, 'USD|GBP|ZAR|TRY|MXN|NOK|SEK')").empty
    days = warehouse.sql("SELECT DISTINCT market, curve_date FROM curve_points")
    assert days.groupby("market")["curve_date"].count().to_dict() == {"bund": 7, "eib": 7, "eu": 7}


@pytest.mark.sweep
def test_a_company_is_fitted_over_sofr_swaps(real_data, tmp_path):
    warehouse = agencies.us_home(tmp_path / "home", real_data)
    gaps_bp = z_spread_gaps_bp(warehouse, "oracle", agencies.US_DAY)
    assert len(gaps_bp) == 33
    assert gaps_bp.abs().median() < 10
    years = np.linspace(0.01, 60, 400).tolist()
    query = "SELECT zero_rate('oracle', ?, years, model := 'spread') FROM unnest(?) AS tenors (years)"
    curve = warehouse.curve("oracle", agencies.US_DAY, "spread")
    assert_allclose(
        warehouse.sql(query, [agencies.US_DAY, years]).iloc[:, 0], curve.zero_pct(years), atol=1e-3
    )


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("region", "issuers", "day_step"), [("euro", euro_issuers, 4), ("us", us_issuers, 1)]
)
def test_a_few_bonds_price_the_others_better_as_a_spread(real_data, region, issuers, day_step):
    table = spreads.compare(list(samples(issuers(real_data), day_step)), region, (3, 8))
    print(table.round(2))
    assert (table["to_tuned"] < 1).all()
    assert table["covered_pct"].between(90, 99).all()
    if region == "euro":  # The US quotes' own noise is over half of the stand-alone error.
        assert table.loc[3, "to_tuned"] <= 0.55
