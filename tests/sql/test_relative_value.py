"""Rich and cheap bonds: from given residuals, and against real fits that leave a bond out."""

import duckdb
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.made_up import DATES, us_quotes, write
from tests.sql.curve_store import ClosedFormCurve, add_curve, add_rows, built_in, create_store

DAYS = pd.bdate_range("2021-03-01", periods=15).strftime("%Y-%m-%d").tolist()
TODAY = DAYS[12]
ERRORS_BP = np.array([9, 1, 2, 3, -1, 0, 4, 2, 1, 5, -2, 0, 3, 50, 60.0])
OWN = ClosedFormCurve(0.05, -0.03)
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
                | {"quote_date": day, "yield_error_bp": scale * error_bp / 2, "holdout_error_bp": holdout}
                for model, scale in [("smooth", 1), ("other", -1)]
                for bond, is_used, holdout in [
                    ("held_out", True, scale * error_bp),
                    ("longest", True, None),
                    ("outlier", False, None),
                    ("not_quoted_today", True, None),
                ]
            ]
        add_curve(connection, "own", TODAY, OWN, built_in("us"), "other", is_best=False)
        add_rows(connection, "bond_quotes", quotes, market="own")
        add_rows(connection, "older_bond_fits", fits, market="own")
        yield connection


def bonds(store, call):
    return store.execute(f"FROM {call}").df().set_index("bond_id")


def test_cheapness_is_out_of_sample_and_judged_against_the_past_alone(store):
    found = bonds(store, f"rich_cheap('own', '{TODAY}', window_days := 16)")
    past = ERRORS_BP[1:13]
    columns = ["cheapness_bp", "mean_bp", "z_score", "percentile", "observation_count"]
    z_score = (3 - past.mean()) / past.std(ddof=1)
    assert found.index.tolist() == ["held_out", "longest", "outlier"]
    assert found["is_out_of_sample"].tolist() == [True, False, True]
    judged = [z_score, 100 * 10 / 12, 12]
    assert_allclose(found[columns], [[3, 1.5, *judged], [1.5, 0.75, *judged], [1.5, 0.75, *judged]])


def test_another_model_has_its_own_errors_and_a_short_history_has_no_z_score(store):
    found = bonds(store, f"rich_cheap('own', '{TODAY}', model := 'other')").loc["held_out"]
    assert (found["cheapness_bp"], found["observation_count"]) == (-3, 1)
    assert found[["z_score", "percentile"]].isna().all()


@pytest.mark.parametrize("argument", ["model", "premium_model"])
def test_a_misspelt_model_is_an_error(store, argument):
    with pytest.raises(duckdb.InvalidInputException, match="unknown model"):
        bonds(store, f"rich_cheap('own', '{TODAY}', {argument} := 'fair')")


def test_a_change_of_best_model_does_not_make_a_bond_look_cheap(store):
    for day in DAYS[:13]:
        for model, error_bp in {"stiff": 8.0, "supple": 1.0}.items():
            is_best = (model == "stiff") == (day == TODAY)
            add_curve(store, "switching", day, OWN, built_in("us"), model, is_best)
            fit = {"model": model, "curve_date": day, "is_used": True, "holdout_error_bp": error_bp}
            add_rows(store, "older_bond_fits", [fit], market="switching", quote_date=day)
        add_rows(store, "bond_quotes", [{"quote_date": day}], market="switching")
    found = bonds(store, f"rich_cheap('switching', '{TODAY}')").iloc[0]
    assert found[["cheapness_bp", "mean_bp", "observation_count"]].tolist() == [8, 8, 13]


def test_a_quote_that_was_carried_forward_gives_no_cheapness(store):
    """The day's own quote was excluded, so the fit took the one before."""
    add_curve(store, "thin", TODAY, OWN, built_in("us"))
    add_rows(store, "bond_quotes", [{"quote_date": TODAY, "exclusion_reason": "outlier"}], market="thin")
    fit = {"quote_date": DAYS[0], "is_used": True, "yield_error_bp": 1.0, "unscored_holdout_error_bp": 2.0}
    add_rows(store, "older_bond_fits", [fit], market="thin", curve_date=TODAY, model="smooth")
    assert bonds(store, f"rich_cheap('thin', '{TODAY}')")["cheapness_bp"].isna().tolist() == [True]


def test_cheapness_is_the_gap_to_a_curve_fitted_without_the_bond_under_models_with_premia(
    warehouse, tmp_path
):
    (warehouse.home / "curvelib.toml").write_text(
        """[markets.us]
        lookback_days = 5
        [markets.without]
        extends = "us"
        exclude = [{ bond_id = "B2029", reason = "to measure its gap" }]"""
    )
    quotes = us_quotes()
    # High coupons are cheap, by about 3 bp for each point. B2029 has the highest.
    years = quotes["maturity_date"].str[:4].astype(int) - 2020.8
    quotes["clean_price"] *= 1 - 3e-4 * (quotes["coupon_pct"] - 3) * -np.expm1(-0.04 * years) / 0.04
    for market in ["us", "without"]:
        warehouse.run(market, write(quotes, tmp_path / "quotes.csv"), models="fair_value,pooled", jobs=1)

    for model in ["fair_value", "pooled"]:
        found, left_out = (
            warehouse.sql(
                "FROM rich_cheap($market, $day, model := $model, premium_model := $model)",
                {"market": market, "day": DATES[-1], "model": model},
            ).set_index("bond_id")
            for market in ["us", "without"]
        )
        assert not left_out.at["B2029", "is_used"]
        assert found.at["B2029", "premium_bp"] > 3
        assert found.at["B2029", "cheapness_bp"] == pytest.approx(
            left_out.at["B2029", "yield_error_bp"], abs=0.3
        )
        assert found["cheapness_bp"].notna().all()
        assert_allclose(found["premium_bp"] + found["residual_bp"], found["cheapness_bp"])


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
        add_rows(store, "older_bond_fits", fits, market="desk", curve_date=day, is_used=True)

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
