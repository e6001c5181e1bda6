"""The mathematics, on simulated curves, and the calendar of month ends."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from curvelib.errors import FitError
from curvelib.models.term_premia import estimate_premia, with_early_short_rates
from curvelib.pipeline.month_ends import month_ends
from tests.sql.curve_store import built_in
from tests.term_premia.simulated import factor_path, true_premia_bp, zeros_pct


def premia_bp(months, curves):
    fitted, expected = estimate_premia(months, curves).split_pct(curves)
    return 100 * (fitted - expected)


def test_a_long_sample_finds_the_true_premium():
    factors = factor_path(60_000)
    errors_bp = premia_bp(np.arange(len(factors)), zeros_pct(factors)) - true_premia_bp(factors)
    assert true_premia_bp(factors)[:, -1].mean() > 100
    assert np.sqrt(np.mean(errors_bp[:, 11::12] ** 2, axis=0)).max() < 2


@pytest.mark.parametrize("seed", range(8))
def test_factors_that_are_only_noise_do_no_harm(seed):
    """1 bp on each rate leaves a few in the premium. With all five factors kept, some of these run away."""
    months, clean = np.arange(300), zeros_pct(factor_path(300, seed))
    noisy = clean + np.random.default_rng(seed).normal(0, 0.01, clean.shape)
    assert np.sqrt(np.mean((premia_bp(months, noisy) - premia_bp(months, clean))[:, -1] ** 2)) < 10


def test_no_move_is_measured_across_a_gap():
    factors = factor_path(60_000)
    months = np.flatnonzero(np.arange(len(factors)) % 30 < 10)
    errors_bp = premia_bp(months, zeros_pct(factors[months])) - true_premia_bp(factors[months])
    assert errors_bp[:, -1].std() < 2


@pytest.mark.parametrize(
    ("months", "curves", "reason"),
    [
        (np.arange(239), zeros_pct(factor_path(239)), "of 240 are needed"),
        (2 * np.arange(300), zeros_pct(factor_path(300)), "0 follow one another"),
        (np.arange(300), zeros_pct(factor_path(300, roots=np.array([1.015, 0.9, 0.7]))), "explosive"),
        (np.arange(300), np.full((300, 120), 3.0), "never moves"),
        (np.arange(300), np.random.default_rng(0).normal(4, 1, (300, 120)), "misses the curves"),
    ],
)
def test_there_is_no_number_without_grounds(months, curves, reason):
    with pytest.raises(FitError, match=reason):
        estimate_premia(months, curves)


def test_early_short_rates_come_from_the_later_regression():
    true = zeros_pct(factor_path(60))
    policy_pct = (true[:, 0] - 0.2) / 0.9
    policy_pct[[3, 50]] = np.nan
    spoilt = true.copy()
    spoilt[:10, 0] = 99
    mended, count = with_early_short_rates(spoilt, policy_pct, 10)
    true[3, 0] = 99
    assert count == 9
    assert_allclose(mended, true)
    assert with_early_short_rates(spoilt[:30], policy_pct[:30], 10)[1] == 0


def ends(*days):
    found = month_ends(np.array(days, "datetime64[D]"), built_in("us"))
    return [(str(end.day), str(end.known_day)) for end in found]


def test_a_month_is_complete_on_its_last_trading_day_or_with_a_later_curve():
    assert ends("2021-05-27") == []
    assert ends("2021-05-27", "2021-05-28") == [("2021-05-28", "2021-05-28")]  # The 31st was a holiday.
    assert ends("2021-05-27", "2021-06-02") == [("2021-05-27", "2021-06-02")]
    assert ends("2021-05-31") == [("2021-05-31", "2021-05-31")]
    assert ends("2021-05-14", "2021-06-02") == []


def test_no_later_curve_changes_a_month_end():
    days = pd.date_range(date(2019, 1, 1), date(2019, 12, 31)).to_series().sample(120, random_state=0)
    days = sorted(days.dt.strftime("%Y-%m-%d"))
    whole = ends(*days)
    assert len(whole) > 9
    for count, day in enumerate(days, start=1):
        assert ends(*days[:count]) == [end for end in whole if end[1] <= day]
