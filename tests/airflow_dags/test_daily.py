"""Real Airflow on SQLite, with no server."""

import json
import os
import subprocess
import sys

import curvelib
from curvelib.resources import DAGS_FOLDER, PLUGINS_FOLDER
from tests.made_up import DATES, assert_same_rows, snapshot


def test_the_dag_and_the_command_give_the_same_rows(cli, warehouse, quotes_file, tmp_path):
    assert cli("run", "--market", "us", quotes_file, "--date", DATES[1]).returncode == 0
    environment = os.environ | {
        "CURVELIB_HOME": str(tmp_path / "from_dag"),
        "AIRFLOW_HOME": str(tmp_path / "airflow"),
        "AIRFLOW__CORE__DAGS_FOLDER": str(DAGS_FOLDER),
        "AIRFLOW__CORE__PLUGINS_FOLDER": str(PLUGINS_FOLDER),
        "AIRFLOW__CORE__LOAD_EXAMPLES": "false",
    }
    conf = json.dumps({"files": [str(quotes_file)], "date": DATES[1]})
    for arguments in (["db", "migrate"], ["dags", "test", "curvelib_daily_us", "--conf", conf]):
        subprocess.run([sys.executable, "-m", "airflow", *arguments], env=environment, check=True)

    assert_same_rows(snapshot(curvelib.Warehouse(tmp_path / "from_dag")), snapshot(warehouse))
