"""Airflow's own `db clean` fails here, on a database that it did not make."""

import sqlite3
from contextlib import closing
from types import SimpleNamespace

import pytest

from curvelib.config.schedule import AirflowSettings
from curvelib.home import Home
from curvelib.orchestration.housekeeping import supervise
from curvelib.orchestration.local_airflow import LocalAirflow
from tests.airflow_dags.deliveries import notify_into


@pytest.mark.slow
def test_a_failed_cleaning_is_reported_and_the_supervision_goes_on(tmp_path):
    airflow, notices = LocalAirflow(Home.locate(tmp_path / "home")), tmp_path / "notices.txt"
    airflow.home.config_file.write_text(f"[airflow]\n{notify_into(notices)}")
    airflow.folder.mkdir()
    with closing(sqlite3.connect(airflow.database_file)) as database:
        database.executescript(
            "CREATE TABLE dag_run (start_date, state); INSERT INTO dag_run VALUES ('2020-01-01', 'success')"
        )
    rounds = iter(range(2))
    servers = SimpleNamespace(check=lambda: next(rounds), rotate_logs=lambda _: None)

    with pytest.raises(StopIteration):  # On the third round.
        supervise(airflow, servers, AirflowSettings())

    assert "`airflow db clean` failed" in notices.read_text()
