import numpy as np
import pandas as pd
import pytest

import curvelib
from tests.made_up import DATES, QUICK_MODELS, true_zero_pct, us_quotes, write


def test_fit_recovers_the_curve_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = curvelib.fit(us_quotes(DATES[:1]), "us")
    assert result.curve("svensson").zero_pct([2, 10]) == pytest.approx(true_zero_pct([2, 10]), abs=1e-4)
    assert result.curve().zero_pct(10) == pytest.approx(true_zero_pct(10), abs=0.01)
    assert not list(tmp_path.iterdir())


def test_fit_agrees_with_the_warehouse(warehouse, quotes_file):
    warehouse.run("us", quotes_file, models=QUICK_MODELS)
    result = curvelib.fit(us_quotes(noise=0.01), "us", date=DATES[1], models=QUICK_MODELS)
    assert result.curve().zero_pct(5) == pytest.approx(warehouse.curve("us", DATES[1]).zero_pct(5), abs=1e-9)


def test_fit_says_when_it_leaves_a_row_out():
    quotes = us_quotes(DATES[:1])
    quotes.loc[3, "clean_price"] = -1
    with pytest.warns(UserWarning, match="left out"):
        result = curvelib.fit(quotes, "us", models="nelson_siegel")
    assert result.quarantined_rows["row_number"].tolist() == [4]


def test_fit_will_not_choose_among_several_days():
    with pytest.raises(curvelib.InputError, match="date="):
        curvelib.fit(us_quotes(), "us")


def test_every_public_name_exists():
    assert all(getattr(curvelib, name).__doc__ for name in curvelib.__all__)


def split_into_terms_and_quotes(quotes):
    terms = quotes[["bond_id", "maturity_date", "coupon_pct"]].drop_duplicates()
    terms = terms.assign(amount_outstanding=range(10, 10 + len(terms)), name="Bond " + terms["bond_id"])
    return pd.concat([quotes[["date", "bond_id", "clean_price"]], terms], ignore_index=True)


@pytest.fixture(scope="module")
def with_and_without_a_store(tmp_path_factory):
    """One day with terms on their own rows and one bad quote, through `run` and through `fit`."""
    folder = tmp_path_factory.mktemp("split")
    rows = split_into_terms_and_quotes(us_quotes(DATES[:1], noise=0.01))
    rows.loc[3, "clean_price"] = -1
    warehouse = curvelib.Warehouse(folder / "home")
    warehouse.run("us", write(rows, folder / "rows.csv"), models=QUICK_MODELS, jobs=1)
    with pytest.warns(UserWarning, match="left out"):
        return warehouse, curvelib.fit(rows, "us", models=QUICK_MODELS)


@pytest.mark.slow
def test_terms_on_their_own_rows_give_the_curve_of_a_run(with_and_without_a_store):
    warehouse, day = with_and_without_a_store
    years = [1, 5, 25]
    assert day.curve().zero_pct(years) == pytest.approx(
        warehouse.curve("us", DATES[0]).zero_pct(years), abs=1e-9
    )
    assert set(day.bond_quotes["liquidity_measure"]) == {"amount_outstanding"}


@pytest.mark.parametrize(
    "view", ["fit_diagnostics", "curve_parameters", "bond_fits", "bond_quotes", "quarantined_rows"]
)
def test_each_frame_equals_its_view(with_and_without_a_store, view):
    warehouse, day = with_and_without_a_store
    needs_a_store = ["run_id", "issue_rank", "is_imported", "is_stale", "file_id", "source_file"]
    stored = warehouse.sql(f"FROM {view}").drop(columns=needs_a_store, errors="ignore")
    frame = getattr(day, view)
    assert set(frame.columns) == set(stored.columns)
    if view == "quarantined_rows":  # A file counts its header as row 1, and writes -1 as -1.0.
        frame = frame.assign(row_number=frame["row_number"] + 1, raw=stored["raw"])
    key = [column for column in ("model", "parameter", "bond_id") if column in stored]
    frame = frame[stored.columns].astype(stored.dtypes)
    assert len(stored) > 0
    found, expected = (rows.sort_values(key, ignore_index=True).fillna(np.nan) for rows in (frame, stored))
    pd.testing.assert_frame_equal(found, expected, rtol=1e-6)


def test_a_quote_borrows_terms_from_another_day_and_is_reported_if_there_are_none():
    quotes = us_quotes(DATES[:2])
    quotes.loc[quotes["date"] == DATES[1], ["maturity_date", "coupon_pct"]] = None
    with pytest.warns(UserWarning, match="left out"):
        day = curvelib.fit(quotes.iloc[1:], "us", date=DATES[1], models="nelson_siegel")
    assert day.quarantined_rows["bond_id"].tolist() == ["B2022"]
    assert day.curve().zero_pct(10) == pytest.approx(true_zero_pct(10, level_pct=4.01), abs=1e-4)
