import pandas as pd
import pytest

import curvelib
from benchmarks.real_days import FILES
from tests import made_up

OUTLIERS = "FROM bond_quotes WHERE exclusion_reason LIKE 'outlier%'"


def ingest(home, real_data, market):
    warehouse = curvelib.Warehouse(home)
    paths = [path for pattern in FILES[market] for path in sorted((real_data / market).glob(pattern))]
    assert warehouse.ingest(market, paths).succeeded
    return warehouse


def dropped_share(warehouse):
    dropped = len(warehouse.sql(OUTLIERS))
    return dropped / (
        dropped + warehouse.sql("SELECT count(*) FROM bond_quotes WHERE liquidity_weight > 0").iat[0, 0]
    )


def blocked_days(warehouse):
    return warehouse.sql("SELECT quote_date::VARCHAR AS day FROM day_checks WHERE is_blocking")[
        "day"
    ].tolist()


@pytest.fixture(scope="module")
def gilts(real_data, tmp_path_factory):
    return ingest(tmp_path_factory.mktemp("uk"), real_data, "uk")


def test_the_unmarked_callable_treasuries_are_the_days_only_outliers(warehouse, real_data):
    warehouse.ingest("us", real_data / "us" / "quotes_2009-07-16.csv")
    assert sorted(warehouse.sql(OUTLIERS)["bond_id"]) == ["912810DL9", "912810DN5"]


@pytest.mark.sweep
def test_treasuries_lose_few_quotes_and_only_the_stale_holiday(tmp_path, real_data):
    warehouse = ingest(tmp_path, real_data, "us")
    assert dropped_share(warehouse) < 0.01
    assert blocked_days(warehouse) == ["2010-05-31"]


@pytest.mark.sweep
def test_brazils_bad_prints_stay_out(tmp_path, real_data):
    warehouse = ingest(tmp_path, real_data, "br")
    dropped = warehouse.sql(f"SELECT quote_date::VARCHAR, name {OUTLIERS}").to_numpy().tolist()
    assert ["2016-10-14", "LTN 2018-04-01"] in dropped
    assert ["2016-12-30", "LTN 2017-07-01"] in dropped
    # The third is too far off to reach the screen.
    quarantined = warehouse.sql("FROM quarantined_rows WHERE quote_date = '2016-10-18'")
    assert "01/04/2018" in quarantined["raw"].item()
    assert dropped_share(warehouse) < 0.01
    assert not blocked_days(warehouse)


@pytest.mark.sweep
def test_taiwans_thin_days_are_left_alone(tmp_path, real_data):
    warehouse = ingest(tmp_path, real_data, "tw")
    assert dropped_share(warehouse) < 0.001
    assert not blocked_days(warehouse)


@pytest.mark.sweep
def test_only_ordinary_gilts_are_fitted_and_few_are_dropped(gilts):
    fitted = gilts.sql("SELECT DISTINCT name FROM bond_quotes WHERE exclusion_reason IS NULL")["name"]
    assert (fitted.str.count(r"\d{4}") == 1).all()  # a double-dated gilt names two years, an undated one none
    assert dropped_share(gilts) < 0.01
    assert not blocked_days(gilts)


@pytest.mark.sweep
def test_double_dated_gilts_are_dropped_even_unmarked_at_their_final_maturities(gilts, warehouse, tmp_path):
    quotes = gilts.sql(
        "SELECT quote_date AS date, bond_id, coupon_pct, clean_price, maturity_date, name FROM bond_quotes "
        "WHERE exclusion_reason IS NULL OR exclusion_reason = 'callable'"
    )
    years = quotes.pop("name").str.extract(r"(\d{4})-(\d{4})").dropna().astype(int)
    for row, first, final in years.itertuples():
        quotes.loc[row, "maturity_date"] += pd.DateOffset(years=final - first)
    warehouse.ingest("uk", made_up.write(quotes, tmp_path / "unmarked.csv"))

    found = warehouse.sql(
        "FROM bond_quotes WHERE bond_id IN ?", [quotes["bond_id"][years.index].unique().tolist()]
    )
    assert len(found) > 1000
    assert found["exclusion_reason"].str.startswith("outlier").all()


@pytest.mark.sweep
def test_svensson_on_gilts_is_near_the_bank_of_england(gilts, real_data):
    bank = pd.read_csv(real_data / "uk" / "boe_spot_month_end.csv", parse_dates=["month_end"])
    last_days = gilts.sql(
        "SELECT max(quote_date) AS day, last_day(quote_date) AS month_end FROM bond_quotes GROUP BY month_end"
    )
    bank = bank[bank["years"].between(2, 20)].merge(last_days)
    bank = bank[(bank["month_end"] - bank["day"]).dt.days <= 4]
    gilts.run("uk", models="svensson", jobs=1)

    ours = gilts.sql(
        "SELECT curve_date AS day, tenor_months / 12 AS years, zero_pct AS ours_pct FROM curve_points"
    )
    both = bank.merge(ours, how="left")
    gaps_bp = 100 * (both["ours_pct"] - both["zero_pct"]).abs()
    print(f"{both['day'].nunique()} month ends: a mean gap of {gaps_bp.mean():.2f} bp")
    assert both["day"].nunique() > 60
    assert gaps_bp.mean(skipna=False) < 2.5
