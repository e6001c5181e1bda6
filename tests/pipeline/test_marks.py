"""Marks in a market with no look-back, on simulated quotes in which one bond always trades cheap."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import curvelib
from curvelib.models.own_spreads import RecentErrors, own_spreads
from tests import made_up

DATES = pd.bdate_range("2021-03-01", periods=6).strftime("%Y-%m-%d").tolist()
CHEAP, LONGEST = "B2026", "B2050"
QUOTES = made_up.us_quotes(DATES, noise=0.002).assign(issue_date="2010-05-15")
QUOTES.loc[QUOTES["bond_id"] == CHEAP, "clean_price"] -= 0.3
QUOTES.loc[QUOTES["bond_id"] == LONGEST, "clean_price"] -= 1
IS_MISSED = (QUOTES["bond_id"] + QUOTES["date"]).isin([CHEAP + DATES[-1], LONGEST + DATES[-2]])


def run(folder, *parts, config=""):
    folder.mkdir(exist_ok=True)
    (folder / "curvelib.toml").write_text(config)
    warehouse = curvelib.Warehouse(folder)
    for number, part in enumerate(parts):
        warehouse.run("us", made_up.write(part, folder / f"{number}.csv"), models="fair_value", jobs=1)
    if len(warehouse.sql("FROM curve_verdicts WHERE verdict = 'held' AND curve_date = ?", [DATES[-2]])):
        warehouse.release("us", DATES[-2], "the longest bond did not trade")
    return warehouse


@pytest.fixture(scope="module")
def marked(tmp_path_factory):
    return run(tmp_path_factory.mktemp("marked"), QUOTES[~IS_MISSED])


def missed_marks(warehouse):
    marks = warehouse.sql("SELECT *, curve_date::VARCHAR AS date FROM bond_marks")
    return QUOTES[IS_MISSED].merge(marks, on=["date", "bond_id"], suffixes=("_true", "")).set_index("bond_id")


@pytest.mark.slow
def test_a_bond_that_misses_a_day_keeps_its_own_spread(marked, tmp_path):
    kept = missed_marks(marked)
    plain = missed_marks(run(tmp_path, QUOTES[~IS_MISSED], config="[markets.us]\nown_spread_days = 0\n"))
    kept_errors, plain_errors = (
        (each["clean_price"] - each["clean_price_true"]).abs() for each in (kept, plain)
    )
    assert (plain_errors > 0.25).all()
    assert (kept_errors < 0.1 * plain_errors).all()
    assert kept["clean_price_true"].between(kept["clean_price_low"], kept["clean_price_high"]).all()
    assert (
        kept["yield_high_pct"] - kept["yield_pct"] < 0.5 * (plain["yield_high_pct"] - plain["yield_pct"])
    ).all()


@pytest.mark.slow
def test_marks_are_the_same_in_any_order_of_loading_and_ignore_later_and_held_days(marked, tmp_path):
    quotes = QUOTES[~IS_MISSED]
    is_late = quotes["date"].isin([DATES[1], DATES[-1]])
    garbled = made_up.us_quotes(["2021-02-26"], noise=8).assign(issue_date="2010-05-15")
    warehouse = run(tmp_path, quotes[~is_late], pd.concat([garbled, quotes[is_late]]))
    held = warehouse.sql("SELECT status FROM fit_diagnostics WHERE is_held")
    assert held["status"].tolist() == ["ok"]
    found = made_up.snapshot(warehouse, ["bond_marks"])
    made_up.assert_same_rows(found, made_up.snapshot(marked, ["bond_marks"]))

    first = marked.sql(
        "SELECT 100 * (marks.yield_pct - quotes.yield_pct) + yield_error_bp - premium_bp AS own_spread_bp "
        "FROM bond_marks AS marks JOIN bond_fits USING (market, curve_date, bond_id) "
        "JOIN bond_quotes AS quotes USING (market, quote_date, bond_id) "
        f"WHERE curve_date = '{DATES[0]}'"
    )
    assert first["own_spread_bp"].tolist() == pytest.approx([0] * 15, abs=1e-3)


def test_the_store_has_the_curves_standard_errors_and_a_band_for_every_mark(marked):
    points = marked.sql(f"FROM curve_points WHERE curve_date = '{DATES[0]}' ORDER BY tenor_months")
    expected_bp = marked.curve("us", DATES[0]).forward_std_error_bp(points["tenor_years"])
    assert points["forward_std_error_bp"].tolist() == pytest.approx(expected_bp, abs=1e-3)
    marks = marked.sql("FROM bond_marks")
    assert len(marks) == len(QUOTES)
    assert (marks["yield_low_pct"] < marks["yield_pct"]).all()


@pytest.mark.slow
def test_issue_rank_counts_the_newer_issues_of_a_term_that_have_been_quoted(tmp_path):
    terms = {
        "OLD": ("2019-05-15", "2029-05-15", DATES[:3]),
        "LAST": ("2020-11-15", "2030-11-15", DATES[:3]),
        "NEW": ("2021-03-02", "2031-02-15", DATES[1:2]),
        "FIVE": ("2018-05-15", "2023-05-15", DATES[:3]),
        "UNKNOWN": (None, "2026-05-15", DATES[:1]),
    }
    rows = [(day, name, issue, end, 2, 100) for name, (issue, end, days) in terms.items() for day in days]
    columns = ["date", "bond_id", "issue_date", "maturity_date", "coupon_pct", "clean_price"]
    ranks = run(tmp_path, pd.DataFrame(rows, columns=columns)).sql(
        "SELECT bond_id, string_agg(coalesce(issue_rank::VARCHAR, '-'), '' ORDER BY quote_date) "
        "FROM bond_quotes GROUP BY 1"
    )
    assert dict(ranks.to_numpy()) == {"OLD": "122", "LAST": "011", "NEW": "0", "FIVE": "000", "UNKNOWN": "-"}


def recent(errors_bp, age_days):
    errors_bp = np.vstack([errors_bp, np.full(errors_bp.shape[1], np.nan)])
    days_to_maturity = np.full(errors_bp.shape[1], 3650.0)
    return RecentErrors(
        np.append(age_days, 0.0), errors_bp, errors_bp, np.isfinite(errors_bp), days_to_maturity
    )


def spreads(errors, std_error_bp=3.0):
    bond_count = len(errors.days_to_maturity)
    return own_spreads(errors, np.full(bond_count, std_error_bp), 200, errors.days_to_maturity < 90)


def test_a_spread_decays_with_age_and_the_band_returns_to_the_models():
    for age_days in (1, 200, 2000):
        errors = recent(np.full((5, 1), 6.0), age_days + np.arange(5)[::-1])
        spread_bp, std_error_bp = spreads(errors)
        decay = np.exp(-age_days / 200)
        assert spread_bp == pytest.approx(6 * decay, rel=0.01)
        assert std_error_bp == pytest.approx(3 * np.sqrt(1 - decay**2), abs=0.05)


def test_noise_and_a_lone_bad_quote_leave_little_spread():
    noise_bp = np.random.default_rng(0).normal(0, 3, (20, 200))
    spreads_bp, std_errors_bp = spreads(recent(noise_bp, np.arange(20, 0, -1)))
    assert spreads_bp.std() < 0.8 and np.median(std_errors_bp) > 2.5

    errors = recent(np.array([[2.0, np.nan], [2, np.nan], [40, 40]]), [3, 2, 1])
    errors = replace(errors, is_fitted=errors.is_fitted & [True, False])
    assert spreads(errors)[0] == pytest.approx([2, 0], abs=0.05)


@pytest.mark.parametrize(
    ("earlier_bp", "today_bp", "spread_bp", "inside_bp", "outside_bp"),
    [
        ([], -30, 0, [-30, 0], -45),  # a premium or a bad print
        ([-30], np.nan, 0, [-30, 0], -45),
        ([-30], -29, -30, [-29], -20),  # confirmed
        ([-30], 1, 0, [1], -10),  # refuted
        ([0, 0, 0], 40, 0, [0], 10),  # taken for a bad print
        ([0, 0, 0, 40], np.nan, 0, [0, 40], 55),
        ([0, 0, 0, 40], 41, 40, [41], 30),
        ([0, 0, 0, 40], -50, 0, [-50, 40], -65),
        ([0, 0, 40, 40], 0, 0, [0], 10),  # two bad prints
        ([-30, -30, -30, -30, -80], -30, -30, [-30], -40),  # a bad print of a bond with a premium
        ([-30, -30, -30, -30], 0, -30, [-30, 0], 15),
        ([-30, -30, -30, -30, 0], 0, 0, [0], -10),  # the premium has gone
    ],
)
@pytest.mark.parametrize("is_fitted", [True, False])
def test_a_far_quote_counts_once_it_is_confirmed_and_until_then_only_widens_the_band(
    earlier_bp, today_bp, spread_bp, inside_bp, outside_bp, is_fitted
):
    errors_bp = np.array([*earlier_bp, today_bp], dtype=float)[:, None]
    errors_bp = np.hstack([errors_bp, np.random.default_rng(0).normal(0, 1, (len(errors_bp), 50))])
    ages = np.arange(len(errors_bp), dtype=float)[::-1]
    errors = RecentErrors(ages, errors_bp, errors_bp, np.isfinite(errors_bp) & is_fitted, np.full(51, 3650.0))
    found_bp, std_error_bp = (each[0] for each in spreads(errors))
    assert found_bp == pytest.approx(spread_bp, abs=0.1)
    assert np.abs(np.subtract(inside_bp, found_bp)).max() < 1.96 * std_error_bp < abs(outside_bp - found_bp)


def test_the_band_takes_in_a_first_quote_that_was_left_out_even_if_it_is_no_jump():
    errors_bp = np.full((1, 2), 8.0)
    errors = RecentErrors(np.zeros(1), errors_bp, errors_bp, np.array([[False, True]]), np.full(2, 3650.0))
    assert 1.96 * spreads(errors)[1] == pytest.approx([8 + 1.96 * 3, 1.96 * 3])


@pytest.mark.parametrize("unquoted_days", [1, 10])
@pytest.mark.parametrize("step_bp", [1, 3])
def test_the_band_of_a_large_spread_follows_its_own_steps(step_bp, unquoted_days):
    """The model's standard error is 2 bp whatever the steps are."""
    walks_bp = 60 + np.random.default_rng(0).normal(0, step_bp, (20 + unquoted_days, 500)).cumsum(axis=0)
    ages = 7 / 5 * (unquoted_days + np.arange(20)[::-1])
    spreads_bp, std_errors_bp = spreads(recent(walks_bp[:20], ages), std_error_bp=2.0)
    misses_bp = walks_bp[-1] - spreads_bp
    assert np.sqrt(np.mean(misses_bp**2)) < 1.25 * step_bp * np.sqrt(unquoted_days)
    assert 0.91 < np.mean(np.abs(misses_bp) < 1.96 * std_errors_bp) < 0.99


def test_a_maturing_bond_s_band_widens_as_its_noise_in_price_becomes_more_in_yield():
    days_left = np.arange(30, 9, -1.0)
    noise_bp = np.random.default_rng(0).normal(0, 400, (21, 500)) / days_left[:, None]
    errors = replace(recent(noise_bp[:-1], days_left[:-1] - 10), days_to_maturity=np.full(500, 10.0))
    spreads_bp, std_errors_bp = spreads(errors, std_error_bp=25.0)
    assert 0.91 < np.mean(np.abs(noise_bp[-1] - spreads_bp) < 1.96 * std_errors_bp) < 0.99
