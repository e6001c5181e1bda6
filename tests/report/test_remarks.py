"""What the report says of a fit."""

import datetime as dt
from collections import defaultdict

import pytest

from curvelib.report.chosen_markets import ShownMarket
from curvelib.report.content import MarketContent
from curvelib.report.remarks import remarks_on
from tests import made_up
from tests.report.pages import DATES, chart_table, words

DAY = dt.date(2021, 3, 1)
SOUND_FIT = {
    "model": "a",
    "family": "a",
    "status": "ok",
    "is_best": True,
    "is_imported": False,
    "flags": None,
    "has_usable_forwards": True,
    "bond_count": 30,
    "holdout_yield_rmse_bp": 2.0,
    "holdout_bond_count": 28,
    "usual_holdout_bp": 2.0,
    "earlier_count": 60,
    "newest_quote_age_days": 0,
    "carried_count": 0,
    "oldest_quote_date": DAY,
    "shortest_years": 0.5,
    "longest_years": 20.0,
}
USUAL = [
    "Hold-out error 2.0 bp, on 28 bonds",
    "30 bonds fitted, all quoted that day",
    "Bonds span 0.5 to 20.0 years",
]


def unusual_titles(changes=(), as_of=DAY, day=DAY, **tables):
    fit = SOUND_FIT | dict(changes)
    market = ShownMarket("us", None, False, day, day, day)
    content = MarketContent(market, defaultdict(list, fits=[fit], **tables), [], [])
    return [remark.title for remark in remarks_on(content, fit, as_of) if remark.title not in USUAL]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, []),
        ({"holdout_yield_rmse_bp": None}, ["No hold-out error"]),
        ({"holdout_bond_count": 1}, ["Hold-out error 2.0 bp, on 1 bond"]),
        ({"has_usable_forwards": False}, ["The forward curve is too unsteady to use"]),
        ({"is_best": False}, ["No model is best"]),
    ],
)
def test_remarks_on_a_fit(changes, expected):
    assert unusual_titles(changes) == expected


@pytest.mark.parametrize(("age_days", "expected"), [(3, []), (30, ["The curve is 30 days old"])])
def test_with_no_date_the_age_is_counted_to_today(age_days, expected):
    assert unusual_titles(as_of=None, day=dt.date.today() - dt.timedelta(age_days)) == expected


@pytest.mark.parametrize(
    ("outside", "expected"),
    [
        ({}, ["Up to 25.0 bp from the other models"]),
        ({"is_extrapolated": True}, []),
        ({"is_short_extrapolated": True}, []),
    ],
)
def test_models_are_compared_only_between_the_first_bond_and_the_last(outside, expected):
    tenor = {"tenor_months": 120, "is_extrapolated": False, "is_short_extrapolated": False} | outside
    zeros_pct = {"a": 4.25, "b": 3.9, "c": 4.0, "d": 9.0}
    rates = [tenor | {"model": model, "zero_pct": pct} for model, pct in zeros_pct.items()]
    assert unusual_titles(moves=rates) == expected


def test_a_noisy_day_with_few_bonds_is_found_in_the_store(warehouse, tmp_path):
    (warehouse.home / "curvelib.toml").write_text("[markets.us]\nhold = false\n")
    quotes = made_up.us_quotes(DATES[:9], noise=0.01)
    noisy = quotes["date"] == DATES[7]
    quotes[noisy] = made_up.us_quotes(DATES[:9], noise=0.3)[noisy]
    quotes = quotes[~noisy | (quotes["bond_id"] <= "B2027")]
    warehouse.run(
        "us", made_up.write(quotes, tmp_path / "us.csv"), end=DATES[7], models="nelson_siegel", jobs=1
    )
    text = words(warehouse.report())
    assert "Can it be trusted? Needs attention" in text
    assert "the median of the previous 7 curves" in text
    assert f"{DATES[7]} is published with a warning" in text
    assert f"{DATES[8]} has no curve" not in text  # Nobody asked for it.


@pytest.mark.slow
def test_a_thin_market_shows_old_quotes_as_old_and_marks_every_bond(warehouse, tmp_path):
    (warehouse.home / "curvelib.toml").write_text("[markets.us]\nlookback_days = 5\n")
    quotes = made_up.us_quotes(DATES[:3], noise=0.01)
    quotes = quotes[(quotes["date"] < DATES[2]) | (quotes["bond_id"] < "B2040")]
    warehouse.run("us", made_up.write(quotes, tmp_path / "us.csv"), models="pooled", jobs=1)
    report = warehouse.report(date=DATES[2])
    assert "15 bonds fitted, 3 on earlier days' quotes The oldest quote is from 2021-03-02." in words(report)
    assert list(chart_table(report, "bonds").query("is_carried").bond_id) == ["B2042", "B2046", "B2050"]
    marks = words(report).partition("Marks for every outstanding bond")[2].partition("Carry and roll-down")[0]
    assert all(bond_id in marks for bond_id in quotes["bond_id"])
