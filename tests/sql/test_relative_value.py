"""Rich and cheap bonds, from given residuals."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq

from tests.sql.curve_store import ClosedFormCurve, add_curve, add_rows, built_in, create_store

DAYS = pd.bdate_range("2021-03-01", periods=15).strftime("%Y-%m-%d").tolist()
TODAY = DAYS[12]
ERRORS_BP = np.array([9, 1, 2, 3, -1, 0, 4, 2, 1, 5, -2, 0, 3, 50, 60.0])
OWN = ClosedFormCurve(0.05, -0.03)
# The other market falls by 1 bp a day, and is shut on the fourth.
OTHERS = {day: ClosedFormCurve(0.04 - at / 1e4, -0.01, 9) for at, day in enumerate(DAYS) if at != 3}
MATURITIES = {"held_out": "2028-03-18", "longest": "2041-03-18", "outlier": "2023-03-18"}


@pytest.fixture(scope="module")
def store():
    with create_store() as connection:
        quotes, fits = [], []
        for day, error_bp in zip(DAYS, ERRORS_BP, strict=True):
            add_curve(connection, "own", day, OWN, built_in("us"))
            quotes += [
                {"quote_date": day, "bond_id": bond, "maturity_date": at, "exclusion_reason": None}
                for bond, at in MATURITIES.items()
            ]
            quotes[-1]["exclusion_reason"] = "outlier"
            fits += [
                {"curve_date": day, "model": model, "bond_id": bond, "is_used": is_used}
                | {"yield_error_bp": scale * error_bp / 2, "holdout_error_bp": holdout}
                for model, scale in [("smooth", 1), ("other", -1)]
                for bond, is_used, holdout in [
                    ("held_out", True, scale * error_bp),
                    ("longest", True, None),
                    ("outlier", False, None),
                    ("not_quoted_today", True, None),
                ]
            ]
        add_curve(connection, "own", TODAY, OWN, built_in("us"), "other", is_best=False)
        for day, curve in OTHERS.items():
            add_curve(connection, "swap", day, curve, built_in("de"))
        add_rows(connection, "bond_quotes", quotes, market="own")
        add_rows(connection, "bond_fits", fits, market="own")
        yield connection


def bonds(store, call):
    return store.execute(f"FROM {call}").df().set_index("bond_id")


def test_cheapness_is_out_of_sample_and_judged_against_the_past_alone(store):
    found = bonds(store, f"rich_cheap('own', '{TODAY}', window_days := 16)")
    past = ERRORS_BP[1:13]
    columns = ["cheapness_bp", "mean_bp", "z_score", "percentile", "observation_count"]
    z_score = (3 - past.mean()) / past.std(ddof=1)
    assert found.index.tolist() == ["held_out", "longest", "outlier"]
    assert_allclose(
        found[columns],
        [[3, 1.5, z_score, 100 * 10 / 12, 12], [np.nan] * 4 + [0], [1.5, 0.75, z_score, 100 * 10 / 12, 12]],
    )


def test_another_model_has_its_own_errors_and_a_short_history_has_no_z_score(store):
    found = bonds(store, f"rich_cheap('own', '{TODAY}', model := 'other')").loc["held_out"]
    assert (found["cheapness_bp"], found["observation_count"]) == (-3, 1)
    assert found[["z_score", "percentile"]].isna().all()


def par_bp(curve, years):
    times = np.linspace(0, years, 5001)
    return 1e4 * (1 - curve.discount_factor(years)) / np.trapezoid(curve.discount_factor(times), times)


@pytest.mark.parametrize("bond", MATURITIES)
def test_a_spread_to_another_curve_adds_the_gap_between_the_curves(store, bond):
    found = bonds(store, f"bond_spreads('own', 'swap', '{TODAY}')").loc[bond]
    history = []
    for day, error_bp in zip(DAYS[:13], ERRORS_BP, strict=False):
        if day in OTHERS:
            years = (pd.Timestamp(MATURITIES[bond]) - (pd.Timestamp(day) + pd.offsets.BDay())).days / 365
            history.append(error_bp / 2 + par_bp(OWN, years) - par_bp(OTHERS[day], years))
    assert found["spread_bp"] == pytest.approx(history[-1], abs=0.05)
    assert found["mean_bp"] == pytest.approx(np.mean(history), abs=0.05)
    assert found["z_score"] == pytest.approx(
        (history[-1] - np.mean(history)) / np.std(history, ddof=1), abs=0.01
    )
    assert found["percentile"] == pytest.approx(100 * np.mean(np.array(history) <= history[-1]))
    assert (found["observation_count"], found["is_extrapolated"]) == (12, bond == "longest")


def test_the_gap_between_the_curves_is_near_a_par_bonds_z_spread(store):
    times = np.arange(1, 15) / 2
    own, other = OWN.discount_factor(times), OTHERS[TODAY].discount_factor(times)
    amounts = (1 - own[-1]) / own.sum() + (times == 7)
    z_spread = brentq(lambda spread: amounts @ (other * np.exp(-spread * times)) - 1, -1, 1)
    found = bonds(store, f"bond_spreads('own', 'swap', '{TODAY}')").loc["held_out"]
    assert found["curve_spread_bp"] == pytest.approx(1e4 * z_spread, abs=2)
    assert bonds(store, f"bond_spreads('own', 'swap', '{DAYS[3]}')").empty


def test_what_can_be_traded_is_the_unexplained_gap_against_its_history_and_net_of_the_spread(store):
    # Each bond: its usual residual, today's extra, its duration, and its bid-ask spread.
    made_up = {
        "always": (30, 0, 8, 0.02),
        "short": (0, 20, 0.1, 0.03),
        "cheap": (-2, 4, 10, 0.1),
        "rich": (0, -3, 5, None),
    }
    noise = np.resize([0.5, -0.5], 13)
    for at, day in enumerate(DAYS[:13]):
        add_curve(store, "desk", day, OWN, built_in("us"))
        add_curve(store, "desk", day, OWN, built_in("us"), "fair_value", is_best=False)
        quotes, fits = [], []
        for bond, (usual, extra, duration, spread) in made_up.items():
            residual = usual + noise[at] + extra * (day == TODAY)
            quotes.append(
                {"bond_id": bond, "modified_duration": float(duration), "ask_price": spread and 99 + spread}
            )
            fits += [
                {"bond_id": bond, "model": "smooth", "holdout_error_bp": residual + 7, "premium_bp": None},
                {"bond_id": bond, "model": "fair_value", "holdout_error_bp": residual, "premium_bp": 7.0},
            ]
        add_rows(
            store, "bond_quotes", quotes, market="desk", quote_date=day, dirty_price=100.0, bid_price=99.0
        )
        add_rows(store, "bond_fits", fits, market="desk", curve_date=day, is_used=True)

    assert bonds(store, f"rich_cheap('desk', '{TODAY}')").index.tolist() == [
        "always",
        "short",
        "cheap",
        "rich",
    ]
    found = bonds(store, f"rich_cheap('desk', '{TODAY}', sort_by := 'edge')")
    assert (found.index[0], found.index[-1], found.at["short", "edge_price"]) == ("cheap", "rich", 0)
    history = noise - 2 + 4 * (np.arange(13) == 12)
    gain = (history[-1] - history.mean()) / 10
    expected = {
        "cheapness_price": 0.95,
        "premium_bp": 7,
        "residual_bp": 2.5,
        "residual_z_score": 10 * gain / history.std(ddof=1),
        "reversion_price": gain,
        "bid_ask_bp": 1,
        "edge_price": gain - 0.1,
    }
    assert found.loc["cheap", list(expected)].to_dict() == pytest.approx(expected)
    unexplained = bonds(store, f"rich_cheap('desk', '{TODAY}', premium_model := 'pooled')")
    assert unexplained["residual_bp"].equals(unexplained["cheapness_bp"])


@pytest.mark.parametrize(
    ("terms", "expected"),
    [
        ("'Own name', 'id', 2.25", "Own name"),
        ("NULL, 'id', 2.25", "2¼% Nov 2024"),
        ("'', 'id', 0.625", "0⅝% Nov 2024"),
        ("NULL, 'id', 10", "10% Nov 2024"),
        ("NULL, 'id', 1.35", "1.35% Nov 2024"),
        ("NULL, 'id', 0", "0% 15 Nov 2024"),
        ("NULL, 'id', NULL", "id"),
    ],
)
def test_a_bond_with_no_name_is_named_by_its_terms(store, terms, expected):
    query = f"SELECT private.display_name({terms}::DOUBLE, DATE '2024-11-15')"
    assert store.execute(query).fetchall() == [(expected,)]
