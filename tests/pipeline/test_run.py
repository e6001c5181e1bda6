import numpy as np
import pandas as pd
import pytest

import curvelib
from curvelib.home import Home
from curvelib.pipeline import sequence
from tests.made_up import DATES, QUICK_MODELS, assert_same_rows, snapshot, true_zero_pct, us_quotes, write


@pytest.mark.slow
def test_a_file_of_prices_becomes_the_true_curve_in_sql(warehouse, tmp_path):
    summary = warehouse.run("us", write(us_quotes(), tmp_path / "exact.csv"), models="svensson")

    assert summary.succeeded
    assert summary.fit_counts == {"svensson": {"ok": 3}}
    points = warehouse.sql("FROM curve_points WHERE curve_date = ? AND NOT is_extrapolated", [DATES[0]])
    np.testing.assert_allclose(points["zero_pct"], true_zero_pct(points["tenor_months"] / 12), atol=1e-4)
    rate = warehouse.sql("SELECT zero_rate('us', ?, 7.3) AS rate", [DATES[2]])["rate"][0]
    assert rate == pytest.approx(true_zero_pct(7.3, 4.02), abs=1e-4)
    assert warehouse.curve("us", DATES[2]).zero_pct(7.3) == pytest.approx(rate, abs=1e-4)


@pytest.mark.slow
def test_running_twice_changes_nothing(warehouse, quotes_file):
    warehouse.run("us", quotes_file, models=QUICK_MODELS)
    published = warehouse.home / "curves.duckdb"
    before = published.read_bytes()

    again = warehouse.run("us", quotes_file, models=QUICK_MODELS)

    assert (again.succeeded, again.fitted_dates, again.files[0].status) == (True, (), "unchanged")
    assert published.read_bytes() == before
    assert not list((warehouse.home / "staging").iterdir())


@pytest.mark.slow
def test_a_forced_refit_gives_the_same_rows(warehouse, quotes_file):
    warehouse.run("us", quotes_file, models=QUICK_MODELS)
    before = snapshot(warehouse)
    assert len(warehouse.run("us", models=QUICK_MODELS, force=True).fitted_dates) == 3
    assert_same_rows(snapshot(warehouse), before)


@pytest.mark.slow
def test_dates_and_models_fitted_apart_equal_one_run(warehouse, quotes_file, tmp_path):
    warehouse.run("us", quotes_file, models=QUICK_MODELS)
    piecemeal = curvelib.Warehouse(tmp_path / "piecemeal")
    piecemeal.run("us", quotes_file, date=DATES[2], models="bspline")
    piecemeal.run("us", start=DATES[0], end=DATES[1], models="bspline")
    piecemeal.run("us", models="nelson_siegel")
    assert_same_rows(snapshot(piecemeal), snapshot(warehouse))


@pytest.mark.slow
def test_two_workers_give_the_same_rows_as_one(warehouse, tmp_path, monkeypatch):
    file = write(us_quotes(["2021-03-01", "2021-04-01", "2021-05-03"], noise=0.01), tmp_path / "months.csv")
    warehouse.run("us", file, jobs=1)
    monkeypatch.setattr(sequence, "_FITS_PER_JOB", 1)
    parallel = curvelib.Warehouse(tmp_path / "parallel")
    parallel.run("us", file, jobs=2)
    assert_same_rows(snapshot(parallel), snapshot(warehouse))


@pytest.mark.slow
def test_a_changed_setting_refits_only_its_model(warehouse, quotes_file):
    warehouse.run("us", quotes_file, models=QUICK_MODELS)
    (warehouse.home / "curvelib.toml").write_text('[models.bspline]\nweighting = "price"\n')
    assert warehouse.run("us", models=QUICK_MODELS).fit_counts == {"bspline": {"ok": 3}}


@pytest.mark.slow
def test_a_bad_row_is_quarantined_and_the_rest_load(warehouse, tmp_path):
    quotes = us_quotes().astype({"clean_price": object})
    quotes.loc[4, "clean_price"] = -5
    quotes.loc[9, "clean_price"] = "oops"

    summary = warehouse.run("us", write(quotes, tmp_path / "bad.csv"), models="nelson_siegel")

    assert summary.succeeded
    rejected = warehouse.sql("FROM quarantined_rows ORDER BY row_number")
    assert rejected[["source_file", "row_number"]].values.tolist() == [["bad.csv", 6], ["bad.csv", 11]]
    assert "-5" in rejected["reason"][0]
    assert "oops" in rejected["reason"][1]
    assert len(warehouse.sql("FROM bond_quotes")) == len(quotes) - 2


@pytest.mark.slow
def test_a_model_that_fails_is_a_row_and_stops_nothing(warehouse, tmp_path):
    five_bonds = us_quotes(DATES[:1]).iloc[::3]
    summary = warehouse.run("us", write(five_bonds, tmp_path / "few.csv"), models="nelson_siegel,svensson")

    assert summary.succeeded
    fits = warehouse.sql("FROM fit_diagnostics").set_index("model")
    assert fits["status"].to_dict() == {"nelson_siegel": "ok", "svensson": "failed"}
    assert "6 parameters" in fits["reason"]["svensson"]
    assert set(warehouse.sql("FROM curve_points")["model"]) == {"nelson_siegel"}
    with pytest.raises(curvelib.FitError, match="6 parameters"):
        warehouse.curve("us", DATES[0], "svensson")


def test_a_short_bond_is_priced_but_not_fitted(warehouse, tmp_path):
    short = pd.DataFrame([[DATES[0], "SHORT", "2021-04-15", 2, 99.0]], columns=us_quotes().columns)
    warehouse.run(
        "us", write(pd.concat([us_quotes(), short]), tmp_path / "short.csv"), models="nelson_siegel"
    )

    fit = warehouse.sql("FROM bond_fits WHERE bond_id = 'SHORT'").iloc[0]
    years = 44 / 365
    assert not fit["is_used"]
    assert fit["model_dirty_price"] == pytest.approx(
        101 * np.exp(-true_zero_pct(years) / 100 * years), abs=1e-4
    )
    assert fit["yield_error_bp"] > 0


def test_users_text_stays_text_in_paths_and_sql(tmp_path):
    warehouse = curvelib.Warehouse(tmp_path / "it's [a] home*")
    quotes = us_quotes().replace({"B2025": "x'); DROP TABLE private.fits; --"})
    assert warehouse.run("us", write(quotes, tmp_path / "o'clock [1].csv"), models="bspline").succeeded
    assert set(warehouse.sql("FROM bond_fits")["bond_id"]) == set(quotes["bond_id"])


def test_sparse_months_share_a_batch_within_a_year(warehouse, tmp_path):
    dates = [
        str(day.date()) for day in pd.date_range("2020-08-05", "2021-02-24", freq="W-WED") if day.day != 11
    ]
    warehouse.ingest("us", write(us_quotes(dates), tmp_path / "weekly.csv"))
    run = sequence.start_run(Home.named(warehouse.home), "us", ["mcculloch"])

    batches = sequence.plan(run, least_days=9)

    assert [(batch.name, len(batch.days)) for batch in batches] == [
        ("2020-08", 9),
        ("2020-10", 12),
        ("2021-01", 8),
    ]
    assert [str(day.curve_date) for batch in batches for day in batch.days] == dates
