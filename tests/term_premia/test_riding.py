"""The record of riding, on simulated month ends, against plain loops."""

import numpy as np
import pandas as pd
import pytest

from tests.sql.curve_store import ClosedFormCurve, add_curve, built_in, create_store

ENDS = pd.date_range("2000-01-01", "2009-05-31", freq="BME")


def record_of(rides, from_date):
    """What `riding_summary` should say of one tenor's `riding_returns`, held for a year."""
    chosen = rides[rides["curve_date"] >= from_date]
    causes = np.column_stack([np.ones(len(chosen)), chosen["promised_bp"]])
    inverse = np.linalg.inv(causes.T @ causes)
    coefficients = inverse @ causes.T @ chosen["realised_bp"]
    scores = causes * (chosen["realised_bp"] - causes @ coefficients).to_numpy()[:, None]
    days = (chosen["curve_date"] - ENDS[0]).dt.days.to_numpy()
    kernel = np.maximum(1 - np.abs(days[:, None] - days) / 548, 0)
    errors, hits = [], {True: [], False: []}
    for ride in chosen.itertuples():
        ended, earlier = (
            rides[rides["sale_date"] <= ride.curve_date],
            rides[rides["curve_date"] < ride.curve_date],
        )
        if (ride.curve_date - rides["curve_date"].min()).days >= 5 * 365:
            forecast = np.polyval(np.polyfit(ended["promised_bp"], ended["realised_bp"], 1), ride.promised_bp)
            errors.append(ride.realised_bp - np.array([forecast, ended["realised_bp"].mean()]))
        if len(earlier) >= 10:
            hits[bool(ride.promised_bp > earlier["promised_bp"].median())].append(ride.realised_bp > 0)
    model_error, mean_error = np.sum(np.square(errors), axis=0)
    return {
        "slope": coefficients[1],
        "slope_std_error": np.sqrt((inverse @ scores.T @ kernel @ scores @ inverse)[1, 1]),
        "out_of_sample_r2": 1 - model_error / mean_error,
        "out_of_sample_count": len(errors),
        "hit_rate_high_pct": 100 * np.mean(hits[True]),
        "hit_rate_low_pct": 100 * np.mean(hits[False]),
    }


@pytest.fixture(scope="module")
def store():
    shapes = np.array([0.05, -0.01]) + np.random.default_rng(0).normal(0, 0.002, (len(ENDS), 2)).cumsum(
        axis=0
    )
    with create_store() as connection:
        for day, (level, slope) in zip(ENDS, shapes, strict=True):
            add_curve(connection, "us", day.date(), ClosedFormCurve(level, slope), built_in("us"))
        yield connection


@pytest.mark.parametrize("months", [1, 3, 6, 12, 24])
def test_a_monthly_history_loses_no_date(store, months):
    rides = store.execute(f"FROM riding_returns('us', horizon_years := {months} / 12, tenors := [5])").df()
    assert rides["curve_date"].tolist() == ENDS[:-months].tolist()
    assert rides["sale_date"].tolist() == ENDS[months:].tolist()


@pytest.mark.parametrize("from_date", ["2000-01-01", "2002-06-01"])
def test_the_record_uses_only_what_was_known(store, from_date):
    expected = record_of(store.execute("FROM riding_returns('us', tenors := [5])").df(), from_date)
    found = store.execute(f"FROM riding_summary('us', tenors := [2, 5], from_date := '{from_date}')").df()
    assert found.iloc[1][list(expected)].to_dict() == pytest.approx(expected)


def test_a_short_record_has_no_standard_error_and_no_forecast(store):
    found = store.execute("FROM riding_summary('us', tenors := [5], to_date := '2002-01-01')").df()
    assert found[["slope_std_error", "out_of_sample_r2"]].isna().all(axis=None)
