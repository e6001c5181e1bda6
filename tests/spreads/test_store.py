"""Simulated markets that are fitted over other markets' curves, in a store."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import curvelib
from curvelib.orchestration.arrivals import FOLLOWING_RUN_PREFIX, look_for_new_files
from curvelib.pipeline.deliveries.inbox import Inbox
from curvelib.resources import SQL_FOLDER
from tests import made_up
from tests.airflow_dags.deliveries import notify_into
from tests.airflow_dags.test_steps import run_daily
from tests.made_up import DATES, true_zero_pct, us_quotes, write
from tests.spreads.simulated import COMPANY, issuer_quotes

pytestmark = pytest.mark.slow

MODELS = 'models = ["nelson_siegel"]\n'
SETTINGS = f"""
[markets.us]
{MODELS}
[markets.corp]
{COMPANY}spread_to = "us"
"""
ONE_FILE = f"""
[markets.us]
{MODELS}keep_rows = {{ issuer = "Treasury" }}

[markets.corp]
{COMPANY}files_from = "us"
spread_to = "us"
keep_rows = {{ issuer = "Acme" }}

[markets.bank]
extends = "corp"
files_from = "us"
spread_to = "corp"
keep_rows = {{ issuer = "Bank" }}
"""


def home_with(folder, settings):
    (folder / "home").mkdir(exist_ok=True)
    (folder / "home/curvelib.toml").write_text(settings)
    return curvelib.Warehouse(folder / "home")


def spreads_bp(warehouse, market="corp", against="us"):
    """By date, at ten years."""
    rows = warehouse.sql(f"FROM spreads('{market}', '{against}', tenors := [10])")
    return dict(zip(rows["curve_date"].astype(str), rows["spread_bp"].round(), strict=True))


def gaps(warehouse, market="corp"):
    rows = warehouse.sql("FROM curve_gaps WHERE market = ?", [market])
    return dict(zip(rows["curve_date"].astype(str), rows["reason"], strict=True))


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """The issuer's quotes come first, and the base then has only two of the three days."""
    folder = tmp_path_factory.mktemp("spreads")
    warehouse = home_with(folder, SETTINGS)
    quotes = issuer_quotes().assign(call_date=lambda rows: rows["maturity_date"].str.replace("-08-", "-05-"))
    first = warehouse.run("corp", write(quotes, folder / "corp.csv"), jobs=1)
    assert "the day waits for the curve of us, which is missing" in first.failure
    assert len(first.waiting_days) == 3
    warehouse.run("us", write(us_quotes(DATES[:2]), folder / "us.csv"), jobs=1)
    return warehouse


def test_days_come_out_with_their_base_and_the_others_say_why_they_wait(home):
    assert spreads_bp(home) == dict.fromkeys(DATES[:2], 60)
    assert gaps(home) == {DATES[2]: "the day waits for the curve of us, which is missing"}
    assert (
        home.sql("SELECT DISTINCT model FROM curve_points WHERE market = 'corp' AND is_best").iat[0, 0]
        == "spread"
    )
    assert home.sql("FROM curve_points WHERE curve_date = ?", [DATES[2]]).empty


def test_status_and_the_report_tell_of_the_wait(home, capsys, monkeypatch, tmp_path):
    monkeypatch.setenv("CURVELIB_HOME", str(home.home))
    assert f"{DATES[2]} has no curve: the day waits" in made_up.command(capsys, monkeypatch, "status").stdout
    made_up.command(capsys, monkeypatch, "report", "--market", "corp", "--out", tmp_path / "corp.html")
    assert "the day waits for the curve of us" in (tmp_path / "corp.html").read_text()


def test_sql_and_the_python_curve_agree_before_among_and_beyond_the_bonds(home):
    curve, years = home.curve("corp", DATES[0]), [0.02, 0.7, 7.3, 19.6, 25.1, 29.5, 45]
    query = "SELECT zero_rate('corp', ?, years) FROM unnest(?) AS tenors (years)"
    assert_allclose(home.sql(query, [DATES[0], years]).iloc[:, 0], curve.zero_pct(years), atol=1e-4)
    points = home.sql("FROM curve_points WHERE market = 'corp' AND is_best AND curve_date = ?", [DATES[0]])
    assert_allclose(points["zero_pct"], true_zero_pct(points["tenor_years"] + 2 / 365) + 0.6, atol=0.01)
    assert_allclose(points["zero_std_error_bp"], curve.zero_std_error_bp(points["tenor_years"]), atol=1e-3)


def test_the_cookbook_marks_the_tenors_outside_the_issuers_bonds(home):
    query = (SQL_FOLDER / "examples/26_an_issuer_over_its_base.sql").read_text()
    for old, new in {"demo_thin": "corp", "demo_liquid": "us", "2002-09-27": DATES[0]}.items():
        query = query.replace(old, new)
    table = home.sql(query)
    assert_allclose(table["spread_bp"], 60, atol=1)
    assert table["rests_on"].tolist() == [*["no bond so short"] * 3, *["bonds"] * 2, *["no bond so long"] * 2]


def test_bonds_with_par_calls_are_marked_by_the_spread(home):
    marks = home.sql("FROM bond_marks WHERE market = 'corp' AND curve_date = ? ORDER BY bond_id", [DATES[1]])
    assert set(marks["model"]) == {"spread"}
    assert_allclose(marks["clean_price"], issuer_quotes(DATES[1:2])["clean_price"], atol=0.01)
    assert (marks["clean_price_low"] < marks["clean_price_high"]).all()


def test_one_day_is_fitted_over_a_curve_that_is_handed_in(home):
    config = {
        "markets": {"corp": {"extends": "us", "day_count": "30/360", "settlement_days": 2, "spread_to": "us"}}
    }
    quotes, base = issuer_quotes(DATES[:1]), home.curve("us", DATES[0])
    day = curvelib.fit(quotes, "corp", models="spread", config=config, base=base)
    assert_allclose(day.curve().zero_pct([1, 30]), home.curve("corp", DATES[0]).zero_pct([1, 30]))
    with pytest.raises(curvelib.ConfigError, match="give base="):
        curvelib.fit(quotes, "corp", config=config)
    with pytest.raises(curvelib.ConfigError, match="of another day"):
        curvelib.fit(issuer_quotes(DATES[2:]), "corp", config=config, base=base)


def test_a_chain_follows_a_correction_a_hold_a_release_and_a_retraction_and_is_rebuilt(cli, tmp_path):
    warehouse = home_with(tmp_path, ONE_FILE)
    days = (*DATES, "2021-03-04")
    bank = issuer_quotes(days, lambda _: 100, {2030: 4.0}).assign(issuer="Bank")
    others = pd.concat([issuer_quotes(days).assign(issuer="Acme"), bank])

    def run(name, treasuries, *others):
        rows = pd.concat([treasuries.assign(issuer="Treasury"), *others])
        return warehouse.run("us", write(rows, tmp_path / name), jobs=1)

    summary = run("all.csv", us_quotes(DATES), others)
    assert [each.market for each in summary.followers] == ["corp", "bank"]
    assert spreads_bp(warehouse, "bank", "corp") == dict.fromkeys(DATES, 40)

    summary = run("correction.csv", us_quotes(DATES[2:], level_pct=4.07))
    assert [each.fitted_dates for each in summary.followers] == [(date(2021, 3, 3),)] * 2
    assert spreads_bp(warehouse) == {DATES[0]: 60, DATES[1]: 60, DATES[2]: 55}

    run("jump.csv", us_quotes(days[3:], level_pct=7))
    assert gaps(warehouse) == {days[3]: "the day waits for the curve of us, which is held"}
    assert gaps(warehouse, "bank") == {days[3]: "the day waits for the curve of corp, which is missing"}
    assert cli("release", "--market", "us", "--date", days[3], "--reason", "It is real").returncode == 0
    assert spreads_bp(warehouse)[days[3]] == pytest.approx(60 - 297, abs=1)
    assert gaps(warehouse, "bank") == {}

    warehouse.retract("us", tmp_path / "jump.csv")
    assert gaps(warehouse) == {days[3]: "the day waits for the curve of us, which is missing"}
    assert days[3] not in spreads_bp(warehouse, "bank", "corp")
    assert warehouse.sql("FROM bond_marks WHERE curve_date = ?", [days[3]]).empty

    views = [*made_up.VIEWS, "curve_gaps", "bond_marks"]
    before = made_up.snapshot(warehouse, views)
    assert cli("rebuild", "--from-archive", "--jobs", 1).returncode == 0
    made_up.assert_same_rows(made_up.snapshot(warehouse, views), before)


def test_an_imported_base_is_followed_until_it_is_dropped(cli, tmp_path):
    warehouse = home_with(tmp_path, f'[markets.corp]\n{COMPANY}spread_to = "fed"\n{MODELS}')
    warehouse.run("corp", write(issuer_quotes(DATES[:1]), tmp_path / "corp.csv"), jobs=1)
    years = np.geomspace(0.1, 30, 30).round(2)
    zeros = pd.DataFrame({"date": DATES[0], "years": years, "zero_pct": true_zero_pct(years)})
    warehouse.import_curves("fed", write(zeros, tmp_path / "zeros.csv"), compounding="continuous")
    assert spreads_bp(warehouse, against="fed") == {DATES[0]: 60}
    assert (
        "would get a curve" in (found := cli("inspect", "--market", "corp", tmp_path / "corp.csv")).stdout
    ), found

    assert cli("drop-market", "fed").returncode == 0
    assert warehouse.sql("FROM curve_points").empty
    found = cli("inspect", "--market", "corp", tmp_path / "corp.csv")
    assert (found.returncode, "the curve of fed" in found.stdout) == (0, True)


def test_the_dags_follow_the_base_and_a_wait_is_no_failure(tmp_path, monkeypatch):
    notices = tmp_path / "notices.txt"
    warehouse = home_with(tmp_path, SETTINGS + notify_into(notices))
    monkeypatch.setenv("CURVELIB_HOME", str(warehouse.home))
    monkeypatch.setattr(Inbox, "_is_complete", lambda *_: True)

    def deliver(market, quotes):
        (inbox := warehouse.home / "inbox" / market).mkdir(parents=True)
        write(quotes, inbox / "quotes.csv")
        assert [each["trigger_dag_id"] for each in look_for_new_files()] == [f"curvelib_daily_{market}"]
        return run_daily(market)

    assert deliver("corp", issuer_quotes()) == []
    assert deliver("us", us_quotes()) == list(DATES)
    (trigger,) = look_for_new_files()
    assert trigger["trigger_dag_id"] == "curvelib_daily_corp"
    assert trigger["trigger_run_id"].startswith(FOLLOWING_RUN_PREFIX)
    assert run_daily("corp") == list(DATES)
    assert spreads_bp(warehouse) == dict.fromkeys(DATES, 60)
    assert look_for_new_files() == []
    assert not notices.exists()


def test_a_market_that_was_fitted_alone_becomes_a_spread_with_its_new_base(tmp_path):
    warehouse = home_with(tmp_path, SETTINGS.replace('spread_to = "us"\n', ""))
    warehouse.run("corp", write(issuer_quotes(DATES[:2]), tmp_path / "corp.csv"), jobs=1)
    home_with(tmp_path, SETTINGS).run("us", write(us_quotes(DATES[:1]), tmp_path / "us.csv"), jobs=1)
    best = warehouse.sql(
        "SELECT DISTINCT curve_date::VARCHAR, model FROM curve_points WHERE market = 'corp' AND is_best"
    )
    assert best.to_numpy().tolist() == [[DATES[0], "spread"]]
