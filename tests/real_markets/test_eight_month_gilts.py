"""Gilts with an eight-month lag: telling them apart, and keeping their base. Every figure is made up."""

import numpy as np
import pandas as pd
import pytest

import curvelib
from curvelib.config import parse_config
from curvelib.sources import read_file
from tests.made_up import write
from tests.real_markets.simulated import monthly_index
from tests.real_markets.test_pricing import INDEX, OLD_GILT, prepared

BASE = 130.0
TRADEWEB = """Gilt Name,Close of Business Date,ISIN,Type,Coupon,Maturity,Clean Price,Accrued Interest
UKTI 2 07/30,29/09/2020,GB0000000001,Index-linked,2.000,26/07/2030,250.000,{accrued:.6f}
UKGI 2 07/31,29/09/2020,GB0000000002,Index-linked,2.000,26/07/2031,104.000,0.400123
UKGI 2 07/32,29/09/2020,GB0000000003,Conventional,2.000,26/07/2032,105.000,0.400123
"""


def rows_of(tmp_path, text):
    (tmp_path / "file.csv").write_text(text)
    settings = parse_config({}).market("uk_real")
    return read_file(tmp_path / "file.csv", settings.conventions, settings.reading).rows


def test_tradewebs_tickers_tell_the_two_designs_apart(tmp_path):
    next_coupon = INDEX["2020-05"] / BASE
    rows = rows_of(tmp_path, TRADEWEB.format(accrued=next_coupon * 66 / 184))
    assert rows["index_lag_months"].tolist() == [8, 3, 3]
    old, new, _ = prepared("uk_real", *rows.to_dict("records")).to_dict("records")
    assert new["clean_price"] == 104
    # The DMO's formula: later payments read an index that grows at 3% a year.
    later = INDEX["2020-08"] / BASE * 1.03 ** (3 / 12 + np.arange(19) / 2)
    payments = np.append(next_coupon, later * np.append(np.ones(18), 101))
    growth = (1 + old["yield_pct"] / 200) * 1.03**0.5
    money_price = payments @ growth ** -(118 / 184 + np.arange(20))
    assert money_price == pytest.approx(250 + next_coupon * 66 / 184, rel=1e-5)


@pytest.mark.parametrize(
    "head",
    [
        "bond_id,coupon_pct,maturity,date,bond_type,clean_price,index_lag_months\nA,2,2030-07-26,2020-09-29,inflation_linked,250,",
        "ISIN Code,Gilt Name,Redemption Date,Close of Business Date,Clean Price,Indexation Lag\n"
        "A,2% Index-linked Gilt 2030,2030-07-26,2020-09-29,250,",
    ],
)
def test_a_file_can_state_the_lag(tmp_path, head):
    for cell in ("8", "8 months", "8M"):
        assert rows_of(tmp_path, head + cell)["index_lag_months"].tolist() == [8]
    assert "is not a number of months" in rows_of(tmp_path, head + "long")["problem"][0]


def test_a_stated_lag_outranks_the_issue_date_and_an_unknown_one_is_not_priced():
    assert prepared("uk_real", OLD_GILT | {"index_lag_months": 3})["clean_price"] == 250
    unknown = prepared("uk_real", OLD_GILT | {"index_lag_months": 5})
    assert unknown["exclusion_reason"] == "its index lags 5 months, unlike the market's"
    assert unknown[["clean_price", "dirty_price", "yield_pct"]].isna().all()


# The gilt pays on 1 October, so a trade of 30 September has nothing accrued. The next day's figure is too coarse.
DAYS = ["2020-09-29", "2020-09-30", "2020-10-01"]


def quotes(first_base=BASE):
    return pd.DataFrame(
        {
            "date": DAYS,
            "bond_id": "OLD",
            "bond_type": "inflation_linked",
            "index_lag_months": 8,
            "coupon_pct": 2.0,
            "maturity_date": "2030-10-01",
            "clean_price": [250.0, 250.1, 250.2],
            "accrued_interest": [-INDEX["2020-02"] / first_base / 183, 0, 0.01],
        }
    )


@pytest.mark.slow
def test_the_base_is_kept_in_any_order_of_loading_and_follows_a_correction(warehouse, tmp_path):
    def run(name, table, **dates):
        files = [write(table, tmp_path / name)]
        return [str(day) for day in warehouse.run("uk_real", files, jobs=1, **dates).fitted_dates]

    def bases():
        return warehouse.sql("SELECT base_index FROM bond_quotes ORDER BY quote_date")["base_index"].tolist()

    (warehouse.home / "curvelib.toml").write_text('[markets.uk_real]\nmodels = ["bootstrap"]\n')
    index = monthly_index("2020-08").to_timestamp().rename("index_value").rename_axis("month")
    warehouse.ingest("uk_real", write(index.reset_index(), tmp_path / "index.csv"))
    run("later.csv", quotes()[1:])
    assert np.isnan(bases()).all()
    assert run("first.csv", quotes()[:1]) == DAYS
    assert bases() == pytest.approx([BASE] * 3)
    assert run("corrected.csv", quotes(first_base=131)[:1]) == DAYS
    assert bases() == pytest.approx([131] * 3)
    assert warehouse.run("uk_real").fitted_dates == ()


def test_one_date_fitted_alone_reads_the_month_before(tmp_path):
    warehouse = curvelib.Warehouse(tmp_path / "home")
    index = monthly_index("2020-08").to_timestamp().rename("index_value").rename_axis("month")
    files = [write(index.reset_index(), tmp_path / "index.csv"), write(quotes(), tmp_path / "quotes.csv")]
    warehouse.run("uk_real", files, models="bootstrap", start=DAYS[2], end=DAYS[2], jobs=1)
    (quote,) = warehouse.sql("FROM bond_quotes WHERE quote_date = ?", [DAYS[2]]).to_dict("records")
    assert quote["money_dirty_price"] == pytest.approx(250.2 + INDEX["2020-08"] / BASE / 182)


@pytest.mark.slow
def test_a_mark_goes_by_the_stated_lag(warehouse, tmp_path):
    """The curve runs through the one bond, so its mark is its price."""
    (warehouse.home / "curvelib.toml").write_text('[markets.uk_real]\nmodels = ["bootstrap"]\n')
    index = monthly_index("2020-08").to_timestamp().rename("index_value").rename_axis("month")
    files = [write(index.reset_index(), tmp_path / "index.csv"), write(quotes()[:1], tmp_path / "quotes.csv")]
    warehouse.run("uk_real", files, jobs=1)
    quoted, marked = (
        warehouse.sql(f"SELECT yield_pct FROM {view}") for view in ("bond_quotes", "bond_marks")
    )
    assert marked["yield_pct"].tolist() == pytest.approx(quoted["yield_pct"].tolist(), abs=1e-6)
