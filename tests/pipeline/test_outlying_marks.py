"""Marks of bonds that the fit leaves out, through the whole pipeline, against the prices that QuantLib gave them."""

import numpy as np
import pandas as pd
import pytest

import curvelib
from tests import made_up
from tests.real_markets.simulated import monthly_index, write_fred

pytestmark = pytest.mark.slow

DATES = pd.bdate_range("2021-03-01", periods=24).strftime("%Y-%m-%d").tolist()
# One bond is always 40 bp rich, and one from the fourth day on. One is 4 bp cheap, and the user excludes it.
RICH, TURNS_RICH, EXCLUDED = "B2026", "B2039", "B2029"
# Each has one bad print: on its first day, and on a later one.
BAD_PRINTS = {"B2024": DATES[0], "B2033": DATES[2]}
CASES = {
    "daily": ("us", "fair_value", ""),
    "look-back": ("us", "pooled", "lookback_days = 5\n"),
    "real": ("us_real", "fair_value", ""),
}


def true_quotes(dates):
    quotes = made_up.us_quotes(dates, noise=0.005).assign(issue_date="2010-05-15")
    bonds = quotes["bond_id"]
    quotes.loc[bonds == RICH, "clean_price"] += 1.9
    quotes.loc[(bonds == TURNS_RICH) & (quotes["date"] >= DATES[3]), "clean_price"] += 6
    quotes.loc[bonds == EXCLUDED, "clean_price"] -= 0.3
    return quotes


def run(folder, case, *parts):
    market, model, config = CASES[case]
    folder.mkdir(exist_ok=True)
    (folder / "curvelib.toml").write_text(
        f'[markets.{market}]\nexclude = [{{ bond_id = "{EXCLUDED}" }}]\n{config}'
    )
    warehouse = curvelib.Warehouse(folder)
    for number, part in enumerate(parts):
        files = [folder / f"{number}.csv"]
        if market == "us_real":
            part = part.assign(bond_type="inflation_linked")
            files.append(write_fred(monthly_index(seasons=np.zeros(12)), folder / "index.csv"))
        made_up.write(part, files[0])
        warehouse.run(market, files, models=model, jobs=1)
    return warehouse


def marks_beside(warehouse, quotes):
    marks = warehouse.sql("SELECT *, curve_date::VARCHAR AS date FROM bond_marks")
    marks = quotes.merge(marks, on=["date", "bond_id"], suffixes=("_true", ""), how="left")
    return marks.assign(
        error=(marks["clean_price"] - marks["clean_price_true"]).abs(),
        is_inside=marks["clean_price_true"].between(marks["clean_price_low"], marks["clean_price_high"]),
        width=marks["clean_price_high"] - marks["clean_price_low"],
    ).set_index(["bond_id", "date"])


@pytest.fixture(scope="module", params=CASES)
def marks(request, tmp_path_factory):
    quotes = true_quotes(DATES[:7])
    printed = quotes[
        ~(quotes["bond_id"].isin([RICH, TURNS_RICH, EXCLUDED]) & (quotes["date"] == DATES[6]))
    ].copy()
    printed.loc[printed["bond_id"].map(BAD_PRINTS) == printed["date"], "clean_price"] -= 4
    warehouse = run(tmp_path_factory.mktemp("outlying"), request.param, printed)
    dropped = warehouse.sql(
        "SELECT bond_id, count(*) FROM bond_quotes WHERE exclusion_reason LIKE 'outlier%' GROUP BY 1"
    )
    assert dict(dropped.to_numpy()) == {RICH: 6, TURNS_RICH: 3} | dict.fromkeys(BAD_PRINTS, 1)
    return marks_beside(warehouse, quotes)


def test_a_bond_that_is_dropped_every_day_is_marked_near_its_prices_quoted_or_not(marks):
    rich = marks.loc[RICH]
    assert rich["is_inside"].all()
    assert rich["error"].iloc[1:].max() < 0.05
    assert rich["width"].iloc[1:].max() < 0.5


def test_a_lasting_jump_is_followed_from_its_second_day(marks):
    after = marks.loc[TURNS_RICH].loc[DATES[4] :]
    assert after["is_inside"].all()
    assert after["error"].max() < 0.1


def test_a_bond_that_the_user_excludes_is_marked_near_its_prices(marks):
    later = marks.loc[EXCLUDED].loc[DATES[2] :]
    assert later["is_inside"].all()
    assert later["error"].max() < 0.06


def test_one_bad_print_moves_no_mark(marks):
    for bond_id, day in BAD_PRINTS.items():
        assert marks.loc[bond_id, "error"].max() < 0.1
        assert marks.loc[bond_id, "width"].drop(day).max() < 1.5


@pytest.mark.parametrize("case", ["daily", "look-back"])
def test_a_spread_outlasts_a_long_silence_in_any_order_of_loading(case, tmp_path):
    quotes = true_quotes(DATES)
    printed = quotes[(quotes["bond_id"] != RICH) | (quotes["date"] <= DATES[1])]
    warehouse = run(tmp_path / "at_once", case, printed)
    silent = marks_beside(warehouse, quotes).loc[RICH].iloc[2:]
    assert silent["is_inside"].all()
    assert silent["error"].max() < 0.1
    assert silent["width"].iloc[-1] > 2 * silent["width"].iloc[0]

    expected = made_up.snapshot(warehouse, ["bond_marks"])
    is_late = printed["date"] == DATES[0]
    reordered = run(tmp_path / "late", case, printed[~is_late], printed[is_late])
    made_up.assert_same_rows(made_up.snapshot(reordered, ["bond_marks"]), expected)

    first_day = made_up.snapshot(run(tmp_path / "first", case, printed[is_late]), ["bond_marks"])
    all_days = expected["bond_marks"]
    made_up.assert_same_rows(first_day, {"bond_marks": all_days[all_days["curve_date"] == DATES[0]]})


def test_with_a_look_back_a_fitted_premium_does_not_fade_and_a_fitted_bad_print_is_not_followed(tmp_path):
    quotes = true_quotes(DATES[:12]).query("bond_id != @TURNS_RICH")
    printed = quotes[(quotes["bond_id"] != RICH) | (quotes["date"] <= DATES[2])].copy()
    printed.loc[(printed["bond_id"] == "B2033") & (printed["date"] == DATES[5]), "clean_price"] -= 4
    warehouse = curvelib.Warehouse(tmp_path)
    (tmp_path / "curvelib.toml").write_text(
        "[markets.us]\nlookback_days = 20\noutliers = false\nhold = false\n"
    )
    warehouse.run("us", made_up.write(printed, tmp_path / "quotes.csv"), models="pooled", jobs=1)
    marks = marks_beside(warehouse, quotes)
    assert marks.loc[RICH, "error"].iloc[1:].max() < 0.19  # a tenth of the premium
    assert marks.loc["B2033", "error"].max() < 0.3
    assert marks.loc["B2033", "is_inside"].all() and marks.loc[RICH, "is_inside"].iloc[1:].all()
