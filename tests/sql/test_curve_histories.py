"""Spreads, changes, forwards, carry and riding, against pandas on closed-form curves."""

import duckdb
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from curvelib.bonds import Conventions, is_business_day, settlement_dates
from tests.sql.curve_store import ClosedFormCurve, add_calendar, add_curve, built_in, create_store

DAYS = np.arange("2021-03-01", "2021-06-12", dtype="datetime64[D]")
# Business days with no curve.
GAP = np.arange("2021-04-19", "2021-04-28", dtype="datetime64[D]")
HUNDREDTH_BP = 0.01


def wandering_curves(market, seed, longest_years):
    days = np.setdiff1d(DAYS[is_business_day(DAYS, built_in(market))], GAP if market == "us" else GAP[:0])
    steps = np.random.default_rng(seed).normal(0, 8e-4, (len(days), 2)).cumsum(axis=0)
    curves = [ClosedFormCurve(0.04 + level, slope - 0.004, longest_years) for level, slope in steps]
    return pd.Series(curves, pd.DatetimeIndex(days))


CURVES = {"us": wandering_curves("us", 1, 20.1), "uk": wandering_curves("uk", 2, 45.5)}


def zeros(market, years):
    return CURVES[market].map(lambda curve: curve.zero_pct(years))


@pytest.fixture(scope="module")
def store():
    with create_store() as connection:
        for market, curves in CURVES.items():
            add_calendar(connection, market, DAYS[0], DAYS[-1], built_in(market))
            for day, curve in curves.items():
                add_curve(connection, market, day.date(), curve, built_in(market))
        for market, level in [("us", 0.01), ("uk", 0.03)]:
            add_curve(connection, market, DAYS[0], ClosedFormCurve(level, 0), built_in(market), "flat", False)
        yield connection


def frame(store, query):
    return store.execute(f"FROM {query}").df().set_index("curve_date")


def test_spreads_have_a_trailing_history_on_the_days_that_both_markets_open(store):
    found = frame(store, "spreads('uk', 'us', tenors := [7.3, 25], window_days := 30)")
    assert found["is_extrapolated"].tolist() == (found["tenor_years"] == 25).tolist()
    found = found[found["tenor_years"] == 7.3]
    spread = 100 * (zeros("uk", 7.3) - zeros("us", 7.3)).dropna()
    window = spread.rolling("30D", min_periods=10)
    assert found.index.tolist() == spread.index.tolist()
    assert pd.Timestamp("2021-05-03") in CURVES["us"].index.difference(found.index)
    assert_allclose(found["spread_bp"], spread, atol=HUNDREDTH_BP)
    assert_allclose(found["mean_bp"], spread.rolling("30D").mean(), atol=HUNDREDTH_BP)
    assert_allclose(found["z_score"], (spread - window.mean()) / window.std(), atol=1e-4)
    assert_allclose(found["percentile"], 100 * window.rank(pct=True))
    assert_allclose(found["observation_count"], spread.rolling("30D").count())


def test_a_filter_on_the_date_keeps_the_history_behind_it(store):
    day = frame(store, "spreads('uk', 'us') WHERE curve_date = '2021-05-20'")
    pd.testing.assert_frame_equal(day, frame(store, "spreads('uk', 'us')").loc["2021-05-20"])


def test_spreads_take_any_model_and_compounding(store):
    found = frame(store, "spreads('uk', 'us', tenors := [5], model := 'flat', compounding := 'semiannual')")
    assert_allclose(found["spread_bp"], [2e4 * (np.exp(0.015) - np.exp(0.005))])
    mixed = frame(store, "spreads('uk', 'us', tenors := [5], against_model := 'flat')")
    assert_allclose(mixed["spread_bp"], [100 * (zeros("uk", 5).iloc[0] - 1)], atol=HUNDREDTH_BP)


@pytest.mark.parametrize(
    ("call", "column", "weights"),
    [
        ("rate_changes('us', tenors := [3, 8.5]) WHERE tenor_years = 8.5", "100 * zero_pct", {8.5: 1}),
        ("slopes('us')", "slope_bp", {2: -1, 10: 1}),
        ("slopes('us', tenors := [0.5, 25])", "slope_bp", {0.5: -1, 25: 1}),
        ("butterflies('us')", "butterfly_bp", {2: -1, 5: 2, 10: -1}),
    ],
)
def test_levels_and_their_changes(store, call, column, weights):
    found = frame(store, call)
    level = 100 * sum(weight * zeros("us", years) for years, weight in weights.items())

    def change(since):
        return level - level.reindex(level.index - since, method="ffill", tolerance="6D").to_numpy()

    daily = level.reindex(pd.DatetimeIndex(DAYS[is_business_day(DAYS, built_in("us"))])).diff()[level.index]
    assert daily.isna().sum() == 2
    assert_allclose(found.eval(column), level, atol=HUNDREDTH_BP)
    assert_allclose(found["day_change_bp"], daily, atol=HUNDREDTH_BP)
    assert_allclose(found["week_change_bp"], change(pd.DateOffset(days=7)), atol=HUNDREDTH_BP)
    assert_allclose(found["month_change_bp"], change(pd.DateOffset(months=1)), atol=HUNDREDTH_BP)
    assert set(found["is_extrapolated"]) == {25 in weights}


def test_a_market_with_no_list_of_trading_days_has_daily_changes_by_its_calendar(store):
    """Monday 31 May is a holiday, Friday 4 June is missing, and Saturday the 12th has a curve."""
    days = ["05-27", "05-28", "06-01", "06-03", "06-07", "06-11", "06-12", "06-14"]
    for at, day in enumerate(days):
        for market, step in {"official": 1e-3, "official_real": 4e-4}.items():
            add_curve(store, market, f"2021-{day}", ClosedFormCurve(0.04 - at * step, 0), built_in("us"))
    has_change = np.array([np.nan, 1, 1, np.nan, np.nan, np.nan, 1, 1])
    for call, change_bp in [
        ("rate_changes('official', tenors := [5])", -10),
        ("slopes('official')", 0),
        ("butterflies('official')", 0),
        ("breakevens('official', tenors := [5])", -6),
    ]:
        assert_allclose(frame(store, call)["day_change_bp"], change_bp * has_change, atol=1e-4)


def test_a_change_of_best_model_is_not_a_move(store):
    """Rates rise by 1 bp a day. `high` lies 20 bp over `low`, and is best on the third and fourth days."""
    days = ["2021-03-01", "2021-03-02", "2021-03-03", "2021-03-04", "2021-03-05"]
    models = [["low", "high"], ["low", "high"], ["high", "low"], ["high"], ["low"]]  # the best first
    for at, (day, ranked) in enumerate(zip(days, models, strict=True)):
        add_curve(store, "switching_real", day, ClosedFormCurve(0.01, 0), built_in("us"))
        for model in ranked:
            curve = ClosedFormCurve(0.04 + at / 1e4 + 0.002 * (model == "high"), 0)
            add_curve(store, "switching", day, curve, built_in("us"), model, model == ranked[0])
    for macro in ["rate_changes", "breakevens"]:
        found = frame(store, f"{macro}('switching', tenors := [5])")
        # The fourth day has no `low`, so the last change can only be from the curve that was published.
        assert_allclose(found["day_change_bp"], [np.nan, 1, 1, 1, -19], atol=1e-4)


@pytest.mark.parametrize(
    ("conventions", "par_pct"),
    [
        (built_in("us"), 200 * np.expm1(0.05)),
        (built_in("de"), 100 * np.expm1(0.1)),
        (built_in("br"), 100 * np.expm1(0.1)),
        (
            Conventions(day_count="ACT/360", coupon_frequency=4, coupon_amount="day_count"),
            400 * np.expm1(0.025) * 360 / 365,
        ),
    ],
    ids=["semiannual", "annual", "effective", "quarterly ACT/360"],
)
def test_par_spreads_are_in_the_other_markets_coupons(conventions, par_pct):
    """The same flat curve at 10% has no spread to itself, however each market pays."""
    with create_store() as store:
        add_curve(store, "other", "2021-03-01", ClosedFormCurve(0.1, 0), conventions)
        for market in ["us", "de", "br"]:
            add_curve(store, market, "2021-03-01", ClosedFormCurve(0.1, 0), built_in(market))
            found = frame(store, f"spreads('{market}', 'other', tenors := [2, 10], rate := 'par')")
            assert_allclose(found[["rate_pct", "spread_bp"]], [[par_pct, 0]] * 2, atol=1e-3)


@pytest.mark.parametrize(("market", "count"), [("us", 30), ("uk", 46)])
def test_the_strip_holds_one_year_forwards(store, market, count):
    found = frame(store, f"forward_strip('{market}', compounding := 'annual')").loc["2021-03-02"]
    curve = CURVES[market]["2021-03-02"]
    discounts = curve.discount_factor(np.arange(count + 1))
    assert found["start_years"].tolist() == list(range(count))
    assert_allclose(found["forward_pct"], 100 * (discounts[:-1] / discounts[1:] - 1), atol=1e-6)
    assert found["is_extrapolated"].tolist() == [end > curve.longest_years for end in range(1, count + 1)]


def test_carry_and_roll_down_make_up_the_return_on_an_unchanged_curve(store):
    found = frame(store, "carry_roll_down('us', horizon_years := 0.5, tenors := [0.5, 2, 2, 25])").loc[
        "2021-03-01"
    ]
    curve, years = CURVES["us"].iloc[0], np.array([2, 25])
    cost = curve.discount_factor(years) / curve.discount_factor(0.5)
    sale, at_same_rate = (
        curve.discount_factor(years - 0.5),
        np.exp(-curve.zero_pct(years) / 100 * (years - 0.5)),
    )
    assert_allclose(found["carry_bp"], 1e4 * np.log(at_same_rate / cost), atol=HUNDREDTH_BP)
    assert_allclose(found["roll_down_bp"], 1e4 * np.log(sale / at_same_rate), atol=HUNDREDTH_BP)
    assert_allclose(found["excess_return_bp"], 1e4 * np.log(sale / cost), atol=HUNDREDTH_BP)
    assert_allclose(sale * np.exp(-found["break_even_bp"] / 1e4 * (years - 0.5)), cost, rtol=1e-7)
    assert found["is_extrapolated"].tolist() == [False, True]


def rides(tenor, days_held):
    curves, rows = CURVES["us"], {}
    for day, bought in curves.items():
        later = curves[day + pd.Timedelta(days=days_held) : day + pd.Timedelta(days=days_held + 6)]
        if later.empty:
            continue
        first, second = settlement_dates(np.array([day, later.index[0]], "datetime64[D]"), built_in("us"))
        held = (second - first).astype(int) / 365
        cost, left = bought.discount_factor(tenor) / bought.discount_factor(held), tenor - held
        rows[day] = {
            "promised_bp": 1e4 * np.log(bought.discount_factor(left) / cost),
            "realised_bp": 1e4 * np.log(later.iloc[0].discount_factor(left) / cost),
            "forward_pct": -100 * np.log(cost) / left,
            "unchanged_zero_pct": bought.zero_pct(left),
            "realised_zero_pct": later.iloc[0].zero_pct(left),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def test_riding_sets_the_promise_against_what_followed(store):
    expected = rides(3, days_held=30)
    found = frame(store, "riding_returns('us', horizon_years := 1 / 12, tenors := [0.05, 3])")
    assert found.index.tolist() == expected.index.tolist()
    assert_allclose(found[expected.columns], expected, atol=1e-3)

    ridden = expected["2021-03-03":]
    promising = ridden[ridden["promised_bp"] > 0]
    error_bp = 100 * (ridden["forward_pct"] - ridden["realised_zero_pct"])
    move_bp = 100 * (ridden["unchanged_zero_pct"] - ridden["realised_zero_pct"])
    wanted = {
        "date_count": len(ridden),
        "ride_count": len(promising),
        "mean_promised_bp": ridden["promised_bp"].mean(),
        "mean_realised_bp": ridden["realised_bp"].mean(),
        "realised_std_dev_bp": ridden["realised_bp"].std(),
        "hit_rate_pct": 100 * (promising["realised_bp"] > 0).mean(),
        "forward_bias_bp": error_bp.mean(),
        "forward_rmse_bp": np.sqrt((error_bp**2).mean()),
        "unchanged_rmse_bp": np.sqrt((move_bp**2).mean()),
    }
    call = "riding_summary('us', horizon_years := 1 / 12, tenors := [3], from_date := '2021-03-03')"
    summary = store.execute(f"FROM {call}").df().iloc[0]
    assert summary[list(wanted)].to_dict() == pytest.approx(wanted, abs=1e-3)
    assert round(summary["independent_count"]) == 3


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("spreads('uk', 'us', compounding := 'anual')", "unknown compounding"),
        ("spreads('uk', 'us', model := 'smoth')", "unknown model"),
        ("spreads('uk', 'usa')", "unknown market"),
        ("spreads('gb', 'us')", "unknown market"),
        ("breakevens('us')", "unknown market"),
        ("rate_changes('us', model := 'smoth')", "unknown model"),
        ("slopes('usa')", "unknown market"),
        ("bond_spreads('uk', 'usa', '2021-03-02')", "unknown market"),
        ("spreads('uk', 'us', tenors := [0, 1])", "must be above 0"),
        ("spreads('uk', 'us', window_days := 0)", "window_days must be"),
        ("slopes('us', tenors := [2, 5, 10])", "expected 2 tenors"),
        ("butterflies('us', compounding := 'market')", "unknown compounding"),
        ("forward_strip('us', compounding := 'anual')", "unknown compounding"),
        ("carry_roll_down('us', horizon_years := -1)", "must be above 0"),
        ("riding_summary('us', horizon_years := 0)", "must be above 0"),
    ],
)
def test_a_mistake_is_an_error(store, call, message):
    with pytest.raises(duckdb.InvalidInputException, match=message):
        store.execute(f"FROM {call}").fetchall()


def pars(market, years):
    """Paid twice a year, with a short first period."""
    times = np.arange(years, 0, -0.5)
    periods = np.minimum(times, 0.5)
    return CURVES[market].map(
        lambda curve: 100 * (1 - curve.discount_factor(years)) / (periods @ curve.discount_factor(times))
    )


def forwards(market, start, length):
    if length == 0:
        return CURVES[market].map(lambda curve: curve.forward_pct(start))
    return (zeros(market, start + length) * (start + length) - zeros(market, start) * start) / length


@pytest.mark.parametrize(
    ("choice", "rates"),
    [
        ("rate := 'par'", pars),
        ("rate := 'forward'", lambda market, years: forwards(market, years, 0)),
        ("rate := 'forward', forward_years := 5", lambda market, years: forwards(market, years, 5)),
    ],
)
def test_every_history_runs_on_par_rates_and_forwards(store, choice, rates):
    short, middle, long = (rates("us", years) for years in (2, 5.3, 18))
    changes = frame(store, f"rate_changes('us', tenors := [18], {choice})")
    assert_allclose(changes["rate_pct"], long, atol=1e-4)
    assert_allclose(changes["day_change_bp"][1:5], 100 * long.diff()[1:5], atol=HUNDREDTH_BP)
    assert changes["zero_pct"].isna().all()
    assert changes["is_extrapolated"].all() == ("forward_years" in choice)
    for call, column, expected in [
        ("slopes('us', tenors := [2, 18]", "slope_bp", long - short),
        ("butterflies('us', tenors := [2, 5.3, 18]", "butterfly_bp", 2 * middle - short - long),
        ("spreads('us', 'uk', tenors := [2]", "spread_bp", (short - rates("uk", 2)).dropna()),
    ]:
        assert_allclose(frame(store, f"{call}, {choice})")[column], 100 * expected, atol=0.03)


def test_a_forward_starting_rate_is_the_forward_between_its_tenors(store):
    for tenors, years in [
        ("'5Y', '5Y'", "5, 10"),
        ("'3m', '18 M'", "0.25, 1.75"),
        ("'0D', '2W'", "0, 14 / 365"),
    ]:
        ((found, expected),) = store.execute(
            f"""SELECT forward_starting('us', '2021-03-02', {tenors}, compounding := 'annual'),
            forward_rate('us', '2021-03-02', {years}, compounding := 'annual')"""
        ).fetchall()
        assert found == expected > 0
    assert store.execute("SELECT forward_starting('us', '2021-03-02', NULL, '1Y')").fetchall() == [(None,)]


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("SELECT forward_starting('us', '2021-03-02', '5', '5Y')", "is not a tenor"),
        ("FROM slopes('us', rate := 'yield')", "unknown rate"),
        ("FROM slopes('us', rate := 'par', compounding := 'annual')", "takes no compounding"),
        ("FROM slopes('us', rate := 'forward', forward_years := -1)", "0 or more"),
        ("FROM principal_components('us', '2021-06-01', tenors := [2, 10])", "three tenors"),
    ],
)
def test_a_wrong_kind_of_rate_is_refused(store, query, message):
    with pytest.raises(duckdb.InvalidInputException, match=message):
        store.execute(query).fetchall()


def test_principal_components_are_numpys(store):
    tenors, random = np.array([1, 2, 3, 5, 10, 20, 30]), np.random.default_rng(3)
    days = pd.bdate_range("2021-03-01", periods=25)
    curves = [
        ClosedFormCurve(*random.normal([0.04, -0.02], 0.004), longest_years=random.uniform(1, 6))
        for _ in days
    ]
    for day, curve in zip(days, curves, strict=True):
        add_curve(store, "varied", day.date(), curve, built_in("us"))
    found = frame(
        store, f"principal_components('varied', '{days[22]}', tenors := {tenors.tolist()}, window_days := 29)"
    )

    rates_bp = np.array([100 * curve.zero_pct(tenors) for curve in curves[2:23]])
    deviations = rates_bp - rates_bp.mean(axis=0)
    _, sizes, vectors = np.linalg.svd(deviations)
    loadings = found[["level_loading", "slope_loading", "curvature_loading"]].to_numpy().T
    residuals = deviations - deviations @ vectors[:3].T @ vectors[:3]
    assert_allclose(np.abs(loadings @ vectors[:3].T), np.eye(3), atol=1e-4)
    assert loadings[0].sum() > 0 and loadings[1, -1] > loadings[1, 0]
    assert_allclose(
        found[["level_bp", "slope_bp", "curvature_bp"]].iloc[0], loadings @ deviations[-1], atol=1e-3
    )
    assert_allclose(found.filter(like="variance").iloc[0], 100 * sizes[:3] ** 2 / np.sum(sizes**2), atol=1e-4)
    assert_allclose(found["residual_bp"], residuals[-1], atol=1e-3)
    assert_allclose(found["residual_z_score"], residuals[-1] / residuals.std(axis=0, ddof=1), atol=0.01)
    assert set(found["observation_count"]) == {21}
    assert frame(store, f"principal_components('varied', '{days[8]}')").empty


def test_rates_that_move_in_two_ways_have_no_curvature_and_no_residual(store):
    found = frame(store, "principal_components('uk', '2021-06-01')")
    assert found["curvature_bp"].isna().all() and found["slope_bp"].notna().all()
    assert_allclose(found["residual_bp"], 0, atol=1e-4)
