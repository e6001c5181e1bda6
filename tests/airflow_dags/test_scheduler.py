"""The DAGs on a real scheduler. The tests share one Airflow, and each has markets of its own."""

import json
import subprocess
import sys
from datetime import UTC, datetime
from types import SimpleNamespace

import httpx
import numpy as np
import pytest

import curvelib
from benchmarks.airflow_client import wait_for
from curvelib.home import Home
from curvelib.pipeline.outbox import waiting_alerts
from tests.airflow_dags.conftest import serving_replies
from tests.airflow_dags.deliveries import curve_dates, fedinvest_download, notify_into, write_monthly_archive
from tests.airflow_dags.local_server import started
from tests.made_up import DATES, us_quotes, write
from tests.production.lakes import assert_equal_to_export
from tests.production.servers import SECRET, files_with_secret, s3_server
from tests.spreads.simulated import COMPANY, issuer_quotes

pytestmark = pytest.mark.services

TODAY = np.datetime64(datetime.now(UTC).date())
# The latest weekday is a holiday, and so is the next in case midnight passes. The one before is due.
HOLIDAYS = np.busday_offset(TODAY, [0, 1], roll="backward")
DUE_DAY = str(np.busday_offset(HOLIDAYS[0], -1))
EXPECTED_DAILY = f"""
holidays = [{", ".join(map(str, HOLIDAYS))}]
publication_time = "00:00"
poll_seconds = 10
"""
CONSUMER = """
import os
from airflow.sdk import DAG, Asset, task

asset = Asset("curvelib_curves_team")

@task
def hear(triggering_asset_events=None):
    with open(os.environ["CURVELIB_HOME"] + "/heard.txt", "a") as heard:
        for event in triggering_asset_events[asset]:
            for each in event.extra["changes"]:
                print(each["curve_date"], each["change"], each["verdict"], file=heard)

with DAG("consumer", schedule=[asset], is_paused_upon_creation=False):
    hear()
"""


@pytest.fixture(scope="module")
def services(tmp_path_factory):
    """A bucket, a chat server that is down, and a team's own DAG that is scheduled on its curves."""
    dags = tmp_path_factory.mktemp("dags")
    (dags / "consumer.py").write_text(CONSUMER)
    bundle = "airflow.dag_processing.bundles.local.LocalDagBundle"
    bundles = [
        {"name": "dags-folder", "classpath": bundle, "kwargs": {}},
        {"name": "team", "classpath": bundle, "kwargs": {"path": str(dags)}},
    ]
    with s3_server() as bucket, serving_replies() as chat, pytest.MonkeyPatch.context() as patch:
        patch.setenv("AIRFLOW__DAG_PROCESSOR__DAG_BUNDLE_CONFIG_LIST", json.dumps(bundles))
        patch.setenv("AIRFLOW__DAG_PROCESSOR__MIN_FILE_PROCESS_INTERVAL", "300")  # No DAG changes here.
        patch.setenv("SECRET", SECRET)
        patch.setenv("TOKEN", "pl4nted")
        chat.replies = [(503, b"")]
        yield bucket, chat


@pytest.fixture(scope="module")
def airflow(tmp_path_factory, services):
    _, chat = services
    home = tmp_path_factory.mktemp("home")
    notices = home / "notices.txt"
    notices.touch()
    unscheduled = "scheduled = false\npoll_seconds = 10\n"
    brazilian = f"{EXPECTED_DAILY}wait_hours = 240\nday_count = 'BUS/252'\n"
    (home / "curvelib.toml").write_text(
        f"[airflow]\n{notify_into(notices)}"
        f"[markets.faulty]{brazilian}models = ['mcculloch']\n"
        f"[markets.late]{brazilian}settlement_days = 0\n"
        f"[markets.silent]{EXPECTED_DAILY}wait_hours = 0\n"
        f"[markets.by_hand]\nextends = 'us'\n{unscheduled}models = ['nelson_siegel']\n"
        f"[markets.stored]{brazilian}settlement_days = 0\nmodels = ['nelson_siegel']\n"
        f"[markets.us]\n{unscheduled}"
        f"[markets.br]\n{unscheduled}"
        f"[markets.us_par]{EXPECTED_DAILY}fetch = true\nmodels = ['bootstrap']\n"
        "[markets.fed]\nfetch = true\n"
        f"[markets.corp]\n{COMPANY}spread_to = 'by_hand'\n{unscheduled}models = ['spread']\n"
        f"[markets.team]\nextends = 'us'\n{unscheduled}models = ['nelson_siegel']\n"
        f"inbox_url = 's3://curves:${{SECRET}}@team/us'\nnotify_url = '{chat.url}/${{TOKEN}}'\n"
        "[publish]\nlake_url = 's3://team/lake'\n"
    )
    warehouse = curvelib.Warehouse(home)
    warehouse.ingest("stored", write_monthly_archive(home / "stored.zip", [DUE_DAY]))

    def notices_of(market):
        return [line for line in notices.read_text().splitlines() if line.startswith(f"{market}: ")]

    with started(home) as (_, url, client):
        yield SimpleNamespace(
            url=url, client=client, warehouse=warehouse, inbox=home / "inbox", notices=notices_of
        )


def only_run(airflow, dag_id, run_type):
    (run,) = wait_for(f"a run of {dag_id}", lambda: airflow.client.runs(dag_id, run_type))
    return dag_id, run["dag_run_id"]


def scheduled_run(airflow, market):
    return only_run(airflow, f"curvelib_wait_{market}", "scheduled")


def triggered_run(airflow, market):
    return only_run(airflow, f"curvelib_daily_{market}", "operator_triggered")


def task_states(airflow, run):
    return {task["task_id"]: task["state"] for task in airflow.client.tasks(*run)}


def test_a_holiday_has_no_run_and_a_missing_file_fails_clearly(airflow):
    run = scheduled_run(airflow, "silent")
    assert airflow.client.get("dags/{}/dagRuns/{}".format(*run))["logical_date"].startswith(DUE_DAY)
    assert airflow.client.final_state(*run) == "failed"
    (notice,) = wait_for("the notification", lambda: airflow.notices("silent"))
    assert f"the file is missing: no file in {airflow.inbox / 'silent'} has prices for {DUE_DAY}" in notice
    assert max(task["try_number"] for task in airflow.client.tasks(*run)) == 1
    assert not airflow.client.runs("curvelib_wait_uk", "scheduled")


def test_a_day_that_a_command_stored_is_fitted_on_schedule(airflow):
    assert airflow.client.final_state(*triggered_run(airflow, "stored")) == "success"
    assert curve_dates(airflow.warehouse, "stored") == [DUE_DAY]


@pytest.mark.parametrize("market", ["us_par", "fed"])
def test_a_market_that_fetches_publishes_its_day_unaided(airflow, market):
    waiting = scheduled_run(airflow, market)
    day = airflow.client.get("dags/{}/dagRuns/{}".format(*waiting))["logical_date"][:10]
    assert airflow.client.final_state(*waiting) == "success"
    assert airflow.client.final_state(*triggered_run(airflow, market)) == "success"
    assert curve_dates(airflow.warehouse, market)[-1] == day
    assert "Source: " in (airflow.warehouse.home / "reports" / f"report-{market}.html").read_text()


def test_a_run_waits_without_a_worker_and_its_file_gets_one_fit_and_one_message(airflow):
    waiting = [scheduled_run(airflow, market) for market in ("late", "faulty")]
    wait_for("the sensor", lambda: task_states(airflow, waiting[0]).get("wait") == "up_for_reschedule")
    write_monthly_archive(airflow.inbox / "late" / "archive.zip", [DUE_DAY])
    (airflow.inbox / "faulty" / "one_bond.csv").write_text(
        f"date,bond_id,maturity_date,coupon_pct,clean_price\n{DUE_DAY},A,{TODAY + np.timedelta64(900, 'D')},5,100\n"
    )
    assert [airflow.client.final_state(*run) for run in waiting] == ["success", "success"]
    assert airflow.client.final_state(*triggered_run(airflow, "late")) == "success"
    assert airflow.client.final_state(*triggered_run(airflow, "faulty")) == "failed"
    assert curve_dates(airflow.warehouse, "late") == [DUE_DAY]
    assert len(wait_for("the notification", lambda: airflow.notices("faulty"))) == 1


def test_dropped_files_become_curves(airflow):
    (airflow.inbox / "us" / "notes.txt").write_text("These are not quotes.")
    (airflow.inbox / "us" / "securityprice-2021-05-28.csv").write_text(fedinvest_download("2021-05-28"))
    for days in (DATES[:1], DATES[:2]):
        write_monthly_archive(airflow.inbox / "br" / "NegT202103.zip", days)
        wait_for("Brazil's curves", lambda days=days: curve_dates(airflow.warehouse, "br") == list(days))
    wait_for("the US curve", lambda: curve_dates(airflow.warehouse, "us") == ["2021-05-28"])
    wait_for("the report", (airflow.warehouse.home / "reports" / "report-us.html").exists)
    assert "notes.txt was refused" in airflow.notices("us")[0]
    events = airflow.client.get("assets/events?source_dag_id=curvelib_daily_us")["asset_events"]
    assert [(event["name"], event["extra"]["fitted_dates"]) for event in events] == [
        ("curvelib_curves_us", ["2021-05-28"])
    ]


def test_manual_runs_go_one_at_a_time_and_cannot_take_a_scheduled_date(airflow, tmp_path):
    client, dag_id = airflow.client, "curvelib_daily_by_hand"
    airflow.warehouse.ingest("by_hand", write(us_quotes(DATES[:1]), tmp_path / "quotes.csv"))
    assert airflow.warehouse.run("corp", write(issuer_quotes(DATES[:1]), tmp_path / "corp.csv")).waiting_days
    manual = client.trigger(dag_id, {})
    # As the inbox triggers it, for a file that an earlier run has since taken.
    needless = client.post(f"dags/{dag_id}/dagRuns", {"logical_date": None, "dag_run_id": "inbox__1"})
    run_ids = manual, needless["dag_run_id"]
    assert [client.final_state(dag_id, run_id) for run_id in run_ids] == ["success", "success"]
    first, second = (client.get(f"dags/{dag_id}/dagRuns/{run_id}") for run_id in run_ids)
    assert datetime.fromisoformat(first["end_date"]) <= datetime.fromisoformat(second["start_date"])
    ran = {task for task, state in task_states(airflow, (dag_id, run_ids[1])).items() if state != "skipped"}
    assert ran == {"report", "end"}
    assert curve_dates(airflow.warehouse, "by_hand") == [DATES[0]]
    # A market that waited for this curve follows unaided.
    wait_for("the issuer's curve", lambda: curve_dates(airflow.warehouse, "corp") == [DATES[0]])
    spreads = airflow.warehouse.sql("FROM spreads('corp', 'by_hand', tenors := [10])")
    assert spreads["spread_bp"].tolist() == pytest.approx([60], abs=0.5)

    wait_dag_id, _ = scheduled_run(airflow, "silent")
    tomorrow = {"logical_date": f"{TODAY + np.timedelta64(1, 'D')}T00:00:00Z"}
    refusal = client.http.post(f"/api/v2/dags/{wait_dag_id}/dagRuns", json=tomorrow)
    assert refusal.status_code == 400
    assert "manual" in refusal.text


def test_a_team_hears_of_each_change_once_and_misses_no_alert(airflow, services):
    (bucket, chat), warehouse = services, airflow.warehouse
    days = [*DATES, "2021-03-04"]
    quotes, heard, expected = us_quotes(days, noise=0.01), warehouse.home / "heard.txt", []
    heard.touch()

    def drop(name, shifts):
        rows = quotes[quotes["date"].isin(shifts)]
        rows = rows.assign(clean_price=rows["clean_price"] + rows["date"].map(shifts))
        bucket.pipe_file(f"team/us/{name}", rows.to_csv(index=False).encode())

    def hear(*lines):
        expected.extend(lines)
        wait_for(lines[0], lambda: len(heard.read_text().splitlines()) >= len(expected))
        assert heard.read_text().splitlines() == expected

    wait_for("the consumer", lambda: airflow.client.http.get("/api/v2/dags/consumer").is_success)
    drop("history.csv", dict.fromkeys(DATES, 0))
    hear(*(f"{day} published pass" for day in DATES))
    # One of these is held, and the other is published.
    drop("a_correction.csv", {days[2]: 0.01})
    drop("prices.csv", {days[3]: 3})
    hear(f"{days[2]} revised pass")
    wait_for("an alert that fails", lambda: chat.bodies)
    assert curve_dates(warehouse, "team") == days[:3]
    wait_for("the report", lambda: "is held" in (warehouse.home / "reports" / "report-team.html").read_text())

    warehouse.release("team", days[3], "the dealer agrees")
    hear(f"{days[3]} published released")
    command = [
        sys.executable,
        "-m",
        "curvelib",
        "retract",
        "--home",
        warehouse.home,
        "--market",
        "team",
        "prices.csv",
    ]
    subprocess.run(command, check=True)
    hear(f"{days[3]} withdrawn None")

    delivered = []

    def accept(handler):
        delivered.append(chat.bodies[-1])
        handler.send_response(200)
        handler.end_headers()

    chat.replies = [accept]
    wait_for("the alert", lambda: not waiting_alerts(Home(warehouse.home)))
    (alert,) = delivered
    assert f"{days[3]} is held: price_shift" in json.loads(alert)["text"]

    for run in airflow.client.runs("curvelib_daily_team", "operator_triggered"):
        airflow.client.final_state("curvelib_daily_team", run["dag_run_id"])
    events = airflow.client.get("assets/events?source_dag_id=curvelib_daily_team")["asset_events"]
    assert len(events) == 4
    assert heard.read_text().splitlines() == expected
    assert_equal_to_export(bucket, "team/lake", warehouse, market="team")
    assert not files_with_secret(warehouse.home)


def test_the_page_needs_a_login(airflow, quotes_file):
    airflow.warehouse.run("de", quotes_file, models="nelson_siegel")
    for path in ("/curvelib/", "/curvelib/de"):
        assert httpx.get(airflow.url + path, trust_env=False, timeout=120).status_code == 401
    assert 'href="./de"' in airflow.client.http.get("/curvelib/").text
    assert airflow.client.http.get("/curvelib/uk").status_code == 404
    # The frame in Airflow's own page sends the login as a cookie.
    cookie = {"Cookie": f"_token={airflow.client.token}"}
    page = httpx.get(f"{airflow.url}/curvelib/de", headers=cookie, trust_env=False, timeout=120)
    assert page.content == (airflow.warehouse.home / "reports" / "report-de.html").read_bytes()
    (plugin,) = [each for each in airflow.client.get("plugins")["plugins"] if each["name"] == "curvelib"]
    assert plugin["external_views"][0]["href"] == "/curvelib/"
