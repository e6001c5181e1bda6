"""Servers that outlive their owner, logs and the home's own faults, with no scheduler."""

import os
import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest

from benchmarks.airflow_client import wait_for
from curvelib.config import parse_config
from curvelib.home import Home
from curvelib.orchestration.arrivals import look_for_new_files
from curvelib.orchestration.processes import Processes
from curvelib.orchestration.task_policy import task_defaults
from tests.airflow_dags.deliveries import notify_into

OWNER = """
import os, pathlib, sys
from curvelib.orchestration.processes import Processes
with Processes(pathlib.Path(sys.argv[1]), os.environ) as processes:
    processes.start("server", ["sh", "-c", "sleep 600 & wait"])
    print(processes.running["server"].pid, flush=True)
    input()
"""


def have_ended(processes):
    try:
        return all(not each.is_running() or each.status() == psutil.STATUS_ZOMBIE for each in processes)
    except psutil.NoSuchProcess:
        return False  # Look again.


@pytest.mark.parametrize("is_watchdog_killed", [False, True])
def test_servers_end_with_a_killed_owner_or_at_the_next_start(tmp_path, is_watchdog_killed):
    with subprocess.Popen([sys.executable, "-c", OWNER, tmp_path / "logs"], stdin=-1, stdout=-1) as owner:
        server = psutil.Process(int(owner.stdout.readline()))
        family = [server, *wait_for("its child", server.children)]
        (watchdog,) = set(psutil.Process(owner.pid).children()) - {server}
        if is_watchdog_killed:
            watchdog.kill()
        owner.kill()
    if is_watchdog_killed:
        assert not have_ended(family)
        with Processes(tmp_path / "logs", os.environ):
            pass
    wait_for("them to end", lambda: have_ended(family), 60)


@pytest.mark.slow
def test_a_log_is_rotated_under_its_writer(tmp_path):
    log = tmp_path / "logs" / "server.log"
    with Processes(log.parent, os.environ) as processes:
        processes.start("server", ["sh", "-c", "while :; do echo a line; sleep 0.01; done"])
        wait_for("three copies", lambda: processes.rotate_logs(10) or log.with_suffix(".log.3").exists(), 60)
    assert all(file.read_text().startswith("a line\n") for file in log.parent.glob("server.log.*"))


def test_a_market_with_no_recipients_has_the_homes():
    document = {"airflow": {"notify_command": ["all"]}, "markets": {"uk": {"notify_command": ["gilts"]}}}
    markets = parse_config(document).markets
    assert [markets[name].schedule.notify_command for name in ("us", "uk")] == [("all",), ("gilts",)]
    assert "notify_command" not in markets["us"].as_table()


def test_the_homes_own_faults_are_told_once_each(tmp_path, monkeypatch):
    monkeypatch.setenv("CURVELIB_HOME", str(tmp_path))
    config, notices = Home(tmp_path).config_file, tmp_path / "notices.txt"
    good = f"[airflow]\n{notify_into(notices)}"
    for text in (good, "[broken", "[broken", good, "[broken", good):
        config.write_text(text)
        assert look_for_new_files() == []
    assert [str(config) in line for line in notices.read_text().splitlines()] == [True, True]

    for run_id in ("one", "two"):
        task = SimpleNamespace(task_id="watch", dag_id="curvelib_inbox", run_id=run_id)
        task_defaults(1)["on_failure_callback"]({"params": {}, "ti": task, "exception": OSError("no disk")})
    (notice,) = notices.read_text().splitlines()[2:]
    assert notice.endswith("no disk (task watch of curvelib_inbox)")
