"""The verdicts on real history, and on the shared files of faulty days."""

import shutil

import pandas as pd
import pytest

import curvelib
from benchmarks.real_days import FILES
from benchmarks.verdicts import RealMarket

pytestmark = pytest.mark.sweep

SHOCKS = {
    "us": ["2011-08-09", "2014-10-15"],
    "uk": [],
    "br": [*pd.bdate_range("2017-05-18", "2017-05-22"), *pd.bdate_range("2020-03-01", "2020-03-31")],
    "tw": [],
}


@pytest.mark.parametrize("market", SHOCKS)
def test_real_days_are_seldom_held_and_real_shocks_never(market, real_data, warehouse):
    warehouse.ingest(
        market, [path for each in FILES[market] for path in sorted((real_data / market).glob(each))]
    )
    verdicts = RealMarket(warehouse, market).untouched().set_index("date")["verdict"]
    assert (verdicts == "held").mean() <= 0.001
    assert (verdicts == "warn").mean() <= 0.03
    shocks = (
        SHOCKS[market]
        or warehouse.sql(
            """SELECT quote_date FROM (
            SELECT quote_date, yield_pct - lag(yield_pct) OVER (PARTITION BY bond_id ORDER BY quote_date) AS move
            FROM bond_quotes WHERE exclusion_reason IS NULL
        ) GROUP BY quote_date ORDER BY abs(median(move)) DESC LIMIT 5"""
        )["quote_date"]
    )
    assert "held" not in {verdicts[pd.Timestamp(day).date()] for day in shocks}


@pytest.fixture(scope="module")
def cases(real_data):
    folder = real_data.parent / "cases" / "days"
    if not folder.is_dir():
        pytest.skip("the files of faulty days are absent")
    return folder


@pytest.fixture(scope="module")
def base_home(cases, tmp_path_factory):
    warehouse = curvelib.Warehouse(tmp_path_factory.mktemp("base"))
    warehouse.run("us", cases / "base.csv", jobs=1)
    return warehouse.home


@pytest.mark.parametrize(
    ("name", "verdict", "words"),
    [
        ("good", "pass", ""),
        ("shift3", "held", "price_shift"),
        ("dirty", "held", "accrued_interest"),
        ("other_market", "held", "unknown_bonds"),
        ("yesterday", "warn", "repeated_prices"),
        ("cut", "warn", "short_reach"),
        ("last20", "warn", "B22"),
        ("cut_in_number", "warn", "B22"),
        ("terms_mat", "warn", "from 2031-02-15 to 2032-02-15"),
        ("coupon_small", "warn", "from 4.375 to 4.5"),
        ("terms_change", "warn", "from 4.375 to 4.125"),
    ],
)
def test_a_faulty_day_through_the_command(name, verdict, words, cases, base_home, warehouse, cli):
    shutil.copytree(base_home, warehouse.home, dirs_exist_ok=True)
    result = cli("run", "--market", "us", "--jobs", 1, cases / f"{name}.csv")
    assert result.returncode == (verdict == "held")
    assert warehouse.sql("FROM curve_verdicts ORDER BY curve_date DESC")["verdict"][0] == verdict
    assert words in result.stderr
    assert words in cli("status").stdout
