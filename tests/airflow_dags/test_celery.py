"""Two Celery workers backfill simulated quotes, and give the rows that one process gives."""

import numpy as np
import psutil
import pytest

import curvelib
from benchmarks.airflow_client import wait_for
from curvelib.bonds import is_business_day
from curvelib.config import parse_config
from tests import made_up
from tests.airflow_dags.celery_cluster import WORKERS, celery_cluster

BACKFILL, DAILY = "curvelib_backfill", "curvelib_daily_us"


def store_quotes(tmp_path, first, stop):
    """Two warehouses with the same quotes."""
    days = np.arange(first, stop, dtype="datetime64[D]")
    days = days[is_business_day(days, parse_config({}).market("us").conventions)]
    file = made_up.write(made_up.us_quotes(days.astype(str).tolist(), noise=0.01), tmp_path / "quotes.csv")
    warehouses = [curvelib.Warehouse(tmp_path / name) for name in ("by_celery", "by_one_process")]
    for warehouse in warehouses:
        warehouse.ingest("us", file)
    return warehouses


def fit_tasks(client, run_id):
    return [task for task in client.tasks(BACKFILL, run_id) if task["task_id"] == "fit"]


@pytest.mark.services
def test_a_short_backfill_and_airflows_own(tmp_path):
    by_celery, by_one_process = store_quotes(tmp_path, "2020-01-27", "2020-04-15")
    models, last = made_up.QUICK_MODELS.split(","), "2020-04-02"
    params = {"market": "us", "from": "2020-01-29", "to": last, "models": models, "months_per_task": 1}
    with celery_cluster(by_celery.home, tmp_path / "airflow") as (_, client):
        run_id = client.trigger(BACKFILL, params)
        assert client.final_state(BACKFILL, run_id) == "success"
        assert len(fit_tasks(client, run_id)) == 4
        (event,) = wait_for("the announcement", lambda: client.get("assets/events")["asset_events"])
        days = event["extra"]["fitted_dates"]
        assert (event["name"], days[0], days[-1]) == ("curvelib_curves_us", params["from"], last)

        easter = {"from_date": "2020-04-09T00:00:00Z", "to_date": "2020-04-13T00:00:00Z"}
        client.post("backfills", {"dag_id": DAILY, **easter})
        runs = client.runs(DAILY, "backfill")
        assert sorted(run["logical_date"][:10] for run in runs) == ["2020-04-09", "2020-04-13"]
        assert {client.final_state(DAILY, run["dag_run_id"]) for run in runs} == {"success"}

    by_one_process.run("us", start="2020-04-09", end="2020-04-13", jobs=1)
    by_one_process.run("us", start=params["from"], end=last, models=models, jobs=1)
    made_up.assert_same_rows(made_up.snapshot(by_celery), made_up.snapshot(by_one_process))


@pytest.mark.celery_year
def test_a_year_ends_complete_though_a_worker_is_killed(tmp_path):
    by_celery, by_one_process = store_quotes(tmp_path, "2020-01-01", "2021-01-01")
    with celery_cluster(by_celery.home, tmp_path / "airflow") as (processes, client):
        run_id = client.trigger(BACKFILL, {"market": "us", "months_per_task": 1})
        seen = {name: set() for name in WORKERS}

        def worker_to_kill():
            """Once both have fitted and a third of the year is done, one that is fitting now."""
            tasks = fit_tasks(client, run_id)
            running = {task["pid"] for task in tasks if task["state"] == "running"}
            busy = []
            for name in WORKERS:
                children = psutil.Process(processes.running[name].pid).children(recursive=True)
                if own := running & {child.pid for child in children}:
                    seen[name] |= own
                    busy.append(name)
            is_midway = sum(task["state"] == "success" for task in tasks) >= 4
            return is_midway and all(seen.values()) and busy and busy[0]

        processes.stop(wait_for("both workers to fit", worker_to_kill), patience_seconds=0)
        assert client.final_state(BACKFILL, run_id, seconds=1800) == "success"
        tasks = fit_tasks(client, run_id)
        assert len(tasks) == 12
        assert max(task["try_number"] for task in tasks) > 1

    by_one_process.run("us", jobs=1)
    made_up.assert_same_rows(made_up.snapshot(by_celery), made_up.snapshot(by_one_process))
