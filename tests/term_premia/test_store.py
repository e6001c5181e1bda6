"""The stage and the macro, on a simulated history from 1975 that is just long enough."""

import json
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from curvelib import Warehouse
from curvelib.config import parse_config
from curvelib.errors import ConfigError
from curvelib.models.term_premia import estimate_premia
from tests import made_up
from tests.report.pages import chart_table, words
from tests.sql.test_cookbook import CLIENT
from tests.term_premia import simulated

ENDS = pd.date_range("1975-01-01", "1995-06-30", freq="BME")  # The 240th is in December 1994.
CURVES = simulated.curves(ENDS)
CURVES.loc[pd.Timestamp("1995-03-15")] = CURVES.loc["1995-02-28"] + 0.1
CURVES = CURVES.sort_index()
POLICY = pd.DataFrame(
    {"observation_date": ENDS.to_period("M").to_timestamp(), "FEDFUNDS": CURVES.loc[ENDS, "1M"] + 0.2}
).round({"FEDFUNDS": 1})
NUMBERS = [
    "fitted_pct",
    "expected_short_rate_pct",
    "term_premium_bp",
    "estimated_through",
    "policy_rate_months",
]


def give(warehouse, market, curves, name):
    curves.to_csv(path := warehouse.home.parent / f"{name}.csv")
    assert warehouse.import_curves(market, path).succeeded
    return path


def give_policy(warehouse, rows=POLICY, market="fed"):
    return warehouse.run(market, made_up.write(rows, warehouse.home.parent / "FEDFUNDS.csv"), jobs=1)


def premia(warehouse, market="fed", options=""):
    return warehouse.sql(f"FROM term_premia('{market}', tenors := [10] {options})").set_index("curve_date")


def real_time(warehouse, market="fed"):
    return premia(warehouse, market, ", real_time := true")


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found[NUMBERS], expected[NUMBERS], check_exact=True, check_dtype=False)


def give_borrower(warehouse):
    """The same curves as `fed`, and then one that stops at seven years, and two that start at two and at five."""
    days = pd.date_range("1995-07-05", periods=3, name="date")
    partial = [CURVES.iloc[-1].iloc[months] for months in (slice(84), slice(23, None), slice(59, None))]
    give(warehouse, "us", pd.concat([CURVES["1995":], pd.DataFrame(partial, days)]), "us")


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    warehouse = Warehouse(tmp_path_factory.mktemp("premia") / "home")
    give(warehouse, "fed", CURVES, "all")
    give_borrower(warehouse)
    return warehouse


@pytest.fixture
def copy(whole, tmp_path):
    return Warehouse(shutil.copytree(whole.home, tmp_path / "copy"))


@pytest.mark.parametrize(
    ("options", "through", "last"),
    [("", "1995-06-30", "1995-06-30"), (", as_of := '1995-03-20'", "1995-02-28", "1995-03-15")],
)
def test_every_date_is_split_by_the_estimate_asked_for(whole, options, through, last):
    sample = CURVES.loc[ENDS].loc[:through].to_numpy()
    fitted, expected = estimate_premia(np.arange(len(sample)), sample).split_pct(CURVES[:last].to_numpy())
    found = whole.sql(f"FROM term_premia('fed', tenors := [0.5, 2, 10] {options})")
    assert_allclose(found["fitted_pct"], fitted[:, [5, 23, 119]].ravel(), atol=1e-5)
    assert_allclose(found["term_premium_bp"], 100 * (fitted - expected)[:, [5, 23, 119]].ravel(), atol=1e-3)
    assert set(found["estimated_through"]) == {pd.Timestamp(through)}
    assert found["fit_error_bp"].abs().max() < 1


def test_in_real_time_each_date_has_the_estimate_of_its_own_time(whole):
    found = real_time(whole)
    assert found["term_premium_bp"].first_valid_index() == pd.Timestamp("1994-12-30")
    assert found.loc[:"1994-11", "reason"].str.contains("had fewer by then").all()
    for day in ("1995-02-28", "1995-03-15"):
        assert_same(found.loc[[day]], premia(whole, options=f", as_of := '{day}'").tail(1))


def test_a_borrower_applies_the_estimate_to_curves_that_have_both_ends(whole):
    for own, lender in [(premia(whole, "us"), premia(whole)), (real_time(whole, "us"), real_time(whole))]:
        assert_same(own[:-3], lender["1995":])
        assert set(own["estimated_on"]) == {"fed"}
        assert own["reason"][-3:].tolist() == ["the curve does not reach ten years, or starts after one"] * 3
        assert own["term_premium_bp"][-3:].isna().all()


@pytest.mark.slow
def test_later_data_changes_no_real_time_number_and_order_does_not_matter(warehouse, copy):
    give_policy(copy)
    assert set(premia(copy)["policy_rate_months"]) == {84}
    give_borrower(warehouse)
    assert premia(warehouse, "us")["reason"].str.contains("estimated on fed").all()
    give_policy(warehouse, POLICY[:"1995-01"])  # February's comes out in March.
    give(warehouse, "fed", CURVES[:"1995-03-15"].drop(ENDS[-5:], errors="ignore"), "early")
    give(warehouse, "fed", CURVES.loc[["1995-02-28"]], "late")
    assert_same(real_time(warehouse), real_time(copy)[:"1995-03-15"])
    waiting = real_time(warehouse, "us")
    assert_same(waiting[:"1995-03-15"], real_time(copy, "us")[:"1995-03-15"])
    assert waiting.loc["1995-03-31":, "reason"].str.contains("waits for the curves of fed").all()
    assert waiting.loc["1995-03-31":, "term_premium_bp"].isna().all()

    give(warehouse, "fed", CURVES["1995-03-16":], "rest")
    give_policy(warehouse)
    for market in ("fed", "us"):
        assert_same(real_time(warehouse, market), real_time(copy, market))
        assert_same(premia(warehouse, market), premia(copy, market))


@pytest.mark.slow
def test_a_correction_reaches_only_the_estimates_from_its_month_on(whole, copy):
    correction = give(copy, "fed", CURVES.loc[["1995-04-28"]] * 0.5 + CURVES.iloc[0] * 0.5, "correction")
    assert_same(real_time(copy)[:"1995-03"], real_time(whole)[:"1995-03"])
    moves_bp = real_time(copy, "us")["term_premium_bp"] - real_time(whole, "us")["term_premium_bp"]
    assert (moves_bp["1995-04":"1995-06"].abs() > 0.01).all()
    copy.retract("fed", correction)
    assert_same(real_time(copy), real_time(whole))
    copy.retract("fed", "all.csv")
    assert premia(copy, "us")["term_premium_bp"].isna().all()


@pytest.mark.slow
def test_a_rebuild_gives_the_same_premia_and_a_retracted_policy_rate_is_not_used(whole, copy, cli):
    give_policy(copy)
    before = real_time(copy, "us")
    assert (before["term_premium_bp"] != real_time(whole, "us")["term_premium_bp"]).all()
    done = cli("rebuild", "--from-archive", "--home", copy.home)
    assert done.returncode == 0, done.stderr
    assert_same(real_time(copy, "us"), before)
    copy.retract("fed", "FEDFUNDS.csv")
    assert_same(real_time(copy, "us"), real_time(whole, "us"))


@pytest.mark.slow
def test_a_month_end_that_starts_late_is_a_gap(copy):
    give(copy, "fed", CURVES.loc[["1995-04-28"], "60M":], "long_end")
    found = real_time(copy)
    assert found.at["1995-04-28", "reason"].endswith("starts after one")
    assert found["estimated_through"]["1995-04":].astype(str).tolist() == [
        "1995-03-31",
        "1995-05-31",
        "1995-06-30",
    ]


def test_a_short_formula_counts_to_ten_years(copy):
    """The Federal Reserve's yields beside its parameters show how far the day's bonds reached."""
    row = {"BETA0": 5, "BETA1": -2, "BETA2": 1, "BETA3": 0, "TAU1": 6, "TAU2": -999.99, "SVENY07": 4.1}
    days = pd.DatetimeIndex(["1995-07-10", "1995-07-11"], name="Date")
    give(copy, "us", pd.DataFrame([row, row | {"SVENY10": 4.3}], days), "formula")
    assert copy.curve("us", days[0].date()).longest_years == 7
    short, long = premia(copy, "us")["term_premium_bp"][days]
    assert short == pytest.approx(long, abs=1e-3)


@pytest.mark.slow
def test_the_report_and_the_export_show_them(whole, tmp_path):
    expected = premia(whole, options=", as_of := '1995-03-15'")["term_premium_bp"]
    report = whole.report("fed", date="1995-03-15", out=tmp_path / "fed.html")
    assert "month ends of fed through 1995-02-28, with no policy rate" in words(report)
    assert_allclose(chart_table(report, "premium_history")["term_premium_bp"], expected, atol=1e-4)
    assert "none on this date: the curve does not reach" in words(
        whole.report("us", out=tmp_path / "us.html")
    )

    whole.export(tmp_path / "us.xlsx", market="us")
    sheet = pd.read_excel(tmp_path / "us.xlsx", "term_premia", engine="calamine").query("tenor_years == 10")
    assert_allclose(sheet["term_premium_bp"], premia(whole, "us")["term_premium_bp"].dropna())
    assert_allclose(sheet["real_time_term_premium_bp"], real_time(whole, "us")["term_premium_bp"].dropna())


def test_the_oldest_client_agrees(whole, oldest_client_python):
    queries = {
        call: f"SELECT sum(term_premium_bp) FROM term_premia({call})"
        for call in ("'fed'", "'us', real_time := true", "'us', as_of := '1995-03-20'")
    }
    command = [oldest_client_python, "-c", CLIENT, whole.home / "curves.duckdb"]
    found = json.loads(subprocess.check_output(command, input=json.dumps(queries), text=True))
    assert found == {call: [[pytest.approx(whole.sql(query).iat[0, 0])]] for call, query in queries.items()}


@pytest.mark.parametrize("tenor", [0, 0.3, 11, "NULL"])
def test_a_tenor_that_the_model_lacks_is_an_error(whole, tenor):
    with pytest.raises(ConfigError, match="whole months, up to 10 years"):
        whole.sql(f"FROM term_premia('fed', tenors := [{tenor}])")


@pytest.mark.parametrize(
    ("market", "rows", "reason"),
    [
        ("us", POLICY, "estimated on fed: give it to that"),
        ("boe", POLICY, "boe is in GBP"),
        ("fed", POLICY.assign(observation_date=pd.date_range("1990", periods=len(POLICY))), "monthly means"),
    ],
)
def test_a_policy_rate_is_refused_where_it_would_mislead(whole, market, rows, reason):
    (file,) = give_policy(whole, rows, market).files
    assert (file.status, reason in file.reason) == ("refused", True), file


def test_the_setting_is_not_inherited_and_must_name_a_market_with_its_own_estimate():
    markets = parse_config({"markets": {"mine": {"extends": "us"}}}).markets
    lenders = {name: each.term_premia.term_premia_from for name, each in markets.items()}
    assert {name: lender for name, lender in lenders.items() if lender} == {
        "us": "fed", "us_par": "fed", "uk": "boe", "de": "bundesbank"
    }  # fmt: skip
    for lender, message in [("feds", "unknown market"), ("us", "it uses that of fed")]:
        with pytest.raises(ConfigError, match=message):
            parse_config({"markets": {"tw": {"term_premia_from": lender}}})
