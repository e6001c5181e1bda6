"""The record of riding, on simulated month ends, against plain loops."""

import numpy as np
import pandas as pd
import pytest

from tests.sql.curve_store import ClosedFormCurve, add_curve, built_in, create_store

ENDS = pd.date_range("2000-01-01", "2009-05-31", freq="BME")


def weighted_line(rides):
    return np.polyfit(rides["promised_bp"], rides["realised_bp"], 1, w=np.sqrt(rides["weight"]))


def record_of(rides, from_date, weights=1):
    """What `riding_summary` should say of one tenor's `riding_returns`, held for a year."""
    rides = rides.assign(weight=weights)
    chosen = rides[rides["curve_date"] >= from_date]
    causes = np.column_stack([chosen["promised_bp"], np.ones(len(chosen))])
    weighted = causes * chosen[["weight"]].to_numpy()
    inverse = np.linalg.inv(weighted.T @ causes)
    scores = weighted * (chosen["realised_bp"] - causes @ weighted_line(chosen)).to_numpy()[:, None]
    days = (chosen["curve_date"] - ENDS[0]).dt.days.to_numpy()
    kernel = np.maximum(1 - np.abs(days[:, None] - days) / 548, 0)
    errors, hits = [], {True: [], False: []}
    for ride in chosen.itertuples():
        ended = rides[rides["sale_date"] <= ride.curve_date]
        earlier = rides[rides["curve_date"] < ride.curve_date]
        if (ride.curve_date - rides["curve_date"].min()).days >= 5 * 365:
            mean = np.average(ended["realised_bp"], weights=ended["weight"])
            forecasts = np.array([np.polyval(weighted_line(ended), ride.promised_bp), mean])
            errors.append(ride.weight * (ride.realised_bp - forecasts) ** 2)
        if len(earlier) >= 10:
            is_high = ride.promised_bp > earlier["promised_bp"].repeat(earlier["weight"]).median()
            hits[bool(is_high)] += [ride.realised_bp > 0] * ride.weight
    model_error, mean_error = np.sum(errors, axis=0)
    return {
        "slope": weighted_line(chosen)[0],
        "slope_std_error": np.sqrt((inverse @ scores.T @ kernel @ scores @ inverse)[0, 0]),
        "out_of_sample_r2": 1 - model_error / mean_error,
        "out_of_sample_count": len(errors),
        "hit_rate_high_pct": 100 * np.mean(hits[True]),
        "hit_rate_low_pct": 100 * np.mean(hits[False]),
    }


@pytest.fixture(scope="module")
def store():
    """`us` has month ends. `uk` has a daily and a weekly stretch too, and again a year later."""
    daily, weekly = (
        pd.bdate_range("2006-04-03", "2006-04-21"),
        pd.date_range("2006-09-08", "2006-09-22", freq="7D"),
    )
    added = daily.union(weekly)
    with create_store() as connection:
        for market, days in {
            "us": ENDS,
            "uk": ENDS.union(added).union(added + pd.Timedelta(weeks=53)),
        }.items():
            shapes = np.random.default_rng(0).normal([0.05, -0.01], 0.005, (len(days), 2))
            for day, (level, slope) in zip(days, shapes, strict=True):
                add_curve(connection, market, day.date(), ClosedFormCurve(level, slope), built_in("us"))
        yield connection


@pytest.mark.parametrize("months", [1, 6, 12])
def test_a_monthly_history_loses_no_date(store, months):
    rides = store.execute(f"FROM riding_returns('us', horizon_years := {months} / 12, tenors := [5])").df()
    assert rides["curve_date"].tolist() == ENDS[:-months].tolist()
    assert rides["sale_date"].tolist() == ENDS[months:].tolist()


@pytest.mark.parametrize(("market", "from_date"), [("us", "2000-01-01"), ("uk", "2002-06-01")])
def test_the_record_uses_only_what_was_known_and_weights_dates_by_their_spacing(store, market, from_date):
    rides = store.execute(f"FROM riding_returns('{market}', tenors := [5])").df()
    gaps = rides["curve_date"].diff().dt.days.bfill()
    weights = np.select([gaps < 6, gaps < 20], [1, 5], 21)
    assert set(weights) == ({21} if market == "us" else {1, 5, 21})
    expected = record_of(rides, from_date, weights)
    found = store.execute(
        f"FROM riding_summary('{market}', tenors := [2, 5], from_date := '{from_date}')"
    ).df()
    assert found.iloc[1][list(expected)].to_dict() == pytest.approx(expected)


def test_a_short_record_has_no_standard_error_and_no_forecast(store):
    found = store.execute("FROM riding_summary('us', tenors := [5], to_date := '2002-01-01')").df()
    assert found[["slope_std_error", "out_of_sample_r2"]].isna().all(axis=None)
