"""The lists that hold each fit's bonds give back the curve's own prices, and go when their fits go."""

import tarfile

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import curvelib
from tests.made_up import DATES, assert_same_rows, snapshot, us_quotes, write
from tests.store.make_format import FORMATS, MARKET

SETTLEMENT = np.datetime64(DATES[1])
LIST_COUNTS = "SELECT (SELECT count(*) FROM private.priced_bonds), (SELECT count(*) FROM private.bond_errors)"


def payments(bond_id):
    """The dates and amounts of a bond of `us_quotes`."""
    year = int(bond_id[1:])
    dates = np.array(
        [f"{y}-{m}-15" for y in range(2021, year + 1) for m in ("05", "11")][:-1], "datetime64[D]"
    )
    return dates, (1 + year % 5) / 2 + 100 * (dates == dates[-1])


def test_model_prices_are_the_curves_own_however_far_the_quote_is():
    quotes = us_quotes(DATES[:1], noise=0.05).set_index("bond_id")
    quotes.loc[["B2024", "B2042"], "clean_price"] -= [9, 14]
    settings = {"markets": {"us": {"exclude": [{"bond_id": "B2024"}, {"bond_id": "B2042"}]}}}
    models = ["nelson_siegel", "bspline", "bootstrap", "fair_value"]
    day = curvelib.fit(quotes.reset_index(), "us", models=models, config=settings)

    fits = day.bond_fits
    far_bp = fits.groupby("bond_id")["yield_error_bp"].mean()
    assert 50 < far_bp["B2042"] < 200 < far_bp["B2024"]  # either side of the limit for estimating a price
    assert len(fits) == len(models) * len(quotes)
    for fit in fits.itertuples():
        dates, amounts = payments(fit.bond_id)
        discounts = day.curve(fit.model).discount_factor((dates - SETTLEMENT).astype(float) / 365)
        assert fit.model_dirty_price == pytest.approx(amounts @ discounts, abs=0.51e-8, rel=0)
    assert fits.loc[~fits["is_used"], "holdout_error_bp"].isna().all()
    assert_allclose(fits.groupby("model")["weight"].sum(), 1, atol=1e-10)


def test_each_fit_keeps_the_prices_that_it_saw_until_it_is_replaced(warehouse, tmp_path):
    def prices():
        rows = warehouse.sql("FROM bond_fits WHERE bond_id = 'B2031' ORDER BY model")
        return rows["dirty_price"].tolist(), warehouse.sql(LIST_COUNTS).iloc[0].tolist()

    quotes = us_quotes(DATES[:1], noise=0.01)
    warehouse.run("us", write(quotes, tmp_path / "first.csv"), models="bspline,mcculloch")
    (first, _), counts = prices()
    assert counts == [1, 2]

    quotes["clean_price"] += 0.001
    warehouse.run("us", write(quotes, tmp_path / "second.csv"), models="bspline")
    second = pytest.approx(first + 0.001, abs=1e-9)
    assert prices() == ([second, first], [2, 2])

    warehouse.run("us", models="bspline,mcculloch", force=True)
    assert prices() == ([second, second], [1, 2])

    for name in ("second.csv", "first.csv"):
        warehouse.retract("us", name)
    assert prices() == ([], [0, 0])


@pytest.mark.slow
def test_models_that_are_added_later_show_the_same_rows(warehouse, quotes_file, tmp_path):
    for models in ("bspline_liquidity", "lp,fair_value"):
        warehouse.run("us", quotes_file, models=models)
    together = curvelib.Warehouse(tmp_path / "together")
    together.run("us", quotes_file, models="bspline_liquidity,lp,fair_value")
    assert_same_rows(snapshot(warehouse, ["bond_fits"]), snapshot(together, ["bond_fits"]))


@pytest.mark.slow
def test_a_long_curve_state_comes_back_whole(warehouse, quotes_file):
    warehouse.run("us", quotes_file, models="kernel_ridge")
    assert warehouse.sql("SELECT min(len(curve_state_parts)) FROM private.fits").iloc[0, 0] > 1
    fitted = curvelib.fit(pd.read_csv(quotes_file).query("date == @DATES[0]"), "us", models="kernel_ridge")
    assert warehouse.curve("us", DATES[0]).to_json() == fitted.curve().to_json()


@pytest.mark.slow
def test_an_older_formats_rows_stand_beside_the_lists_until_their_fits_are_replaced(cli, tmp_path):
    with tarfile.open(FORMATS / "2.tar.xz") as archive:
        archive.extractall(tmp_path / "old", filter="data")
    old = curvelib.Warehouse(tmp_path / "old" / "home")
    assert cli("rebuild", "--home", old.home).returncode == 0
    before = old.sql("FROM bond_fits ORDER BY ALL")

    old.run(MARKET, models="svensson", force=True)

    after, is_refitted = old.sql("FROM bond_fits ORDER BY ALL"), before["model"] == "svensson"
    assert after["bond_id"].tolist() == before["bond_id"].tolist()
    numbers = before.select_dtypes("number").columns
    pd.testing.assert_frame_equal(
        after[~is_refitted][numbers], before[~is_refitted][numbers], check_exact=True
    )
    assert len(old.sql("FROM private.older_bond_fits")) == (~is_refitted).sum() < len(before)
