"""Killed runs, a full disk, and a reader who never stops."""

import multiprocessing
import random
import resource
import shutil
import signal
import subprocess
import sys
import time

import pandas as pd
import pytest

import curvelib
from curvelib.home import Home
from curvelib.pipeline import sequence
from curvelib.store import publish
from tests.made_up import QUICK_MODELS, assert_same_rows, snapshot, us_quotes, write

pytestmark = pytest.mark.slow

# Dates that lack any of the rows that two ok fits to 15 bonds must have.
PARTIAL_DAYS = """
SELECT curve_date
FROM (SELECT curve_date, count(*) AS fits, count(*) FILTER (is_best) AS best FROM fit_diagnostics GROUP BY ALL)
FULL JOIN (SELECT quote_date AS curve_date, count(*) AS quotes FROM bond_quotes GROUP BY ALL) USING (curve_date)
FULL JOIN (SELECT curve_date, count(*) AS errors FROM bond_fits GROUP BY ALL) USING (curve_date)
FULL JOIN (SELECT curve_date, count(*) AS points FROM curve_points GROUP BY ALL) USING (curve_date)
FULL JOIN (SELECT curve_date, count(DISTINCT model) AS models FROM curve_parameters GROUP BY ALL) USING (curve_date)
WHERE [fits, best, quotes, errors, points, models] IS DISTINCT FROM [2, 1, 15, 30, 272, 2]
"""

READ_WITHOUT_PAUSE = """
import duckdb, pathlib, sys
home, seen = pathlib.Path(sys.argv[1]), set()
while True:
    is_last = (home / "stop").exists()
    with duckdb.connect(home / "curves.duckdb", read_only=True) as connection:
        assert connection.execute(sys.argv[2]).fetchall() == []
        days = connection.execute("SELECT count(DISTINCT curve_date) FROM fit_diagnostics").fetchall()[0][0]
    if days not in seen:
        seen.add(days)
        print(days, flush=True)
    if is_last:
        break
"""

# Children start from a process that has done the slow imports, so that kills land in the pipeline itself.
PROCESSES = multiprocessing.get_context("forkserver")
PROCESSES.set_forkserver_preload(["great_expectations", "curvelib.api.warehouse", "curvelib.cli", __name__])


def monthly_dates(count):
    return pd.date_range("2021-01-01", periods=count, freq="WOM-2WED").strftime("%Y-%m-%d").tolist()


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    """A home with two days, a file that corrects one and adds two, and the rows before and after a clean run."""
    folder = tmp_path_factory.mktemp("scenario")
    dates = monthly_dates(4)
    start = curvelib.Warehouse(folder / "start")
    start.run("us", write(us_quotes(dates[:2], noise=0.01), folder / "old.csv"), models=QUICK_MODELS)
    file = write(us_quotes(dates[1:], 4.1, noise=0.01), folder / "new.csv")
    clean = curvelib.Warehouse(shutil.copytree(start.home, folder / "clean"))
    clean.run("us", file, models=QUICK_MODELS)
    return start.home, file, snapshot(start), snapshot(clean)


def run_in_child(home, file, pipe, largest_file_bytes=None):
    sequence._DAYS_PER_LOAD = 2
    if largest_file_bytes:
        resource.setrlimit(resource.RLIMIT_FSIZE, (largest_file_bytes, largest_file_bytes))
    pipe.send("started")
    try:
        pipe.send(curvelib.Warehouse(home).run("us", file, models=QUICK_MODELS).succeeded)
    except curvelib.StoreError as error:
        pipe.send(str(error))


def start_child(home, file, **limits):
    ours, theirs = PROCESSES.Pipe()
    child = PROCESSES.Process(target=run_in_child, args=(home, file, theirs), kwargs=limits)
    child.start()
    theirs.close()
    assert ours.recv() == "started"
    return child, ours


@pytest.mark.parametrize("kill_count", [3, pytest.param(50, marks=pytest.mark.sweep)])
def test_a_killed_run_leaves_whole_days_and_a_rerun_equals_a_clean_one(scenario, tmp_path, kill_count):
    start, file, before, after = scenario
    child, pipe = start_child(shutil.copytree(start, tmp_path / "timed"), file)
    began = time.monotonic()
    assert pipe.recv() is True
    run_seconds = time.monotonic() - began

    chance, kills = random.Random(kill_count), 0
    while kills < kill_count:
        shutil.rmtree(tmp_path / "home", ignore_errors=True)
        warehouse = curvelib.Warehouse(shutil.copytree(start, tmp_path / "home"))
        child, pipe = start_child(warehouse.home, file)
        time.sleep(run_seconds * (kills + chance.random()) / kill_count)  # one kill in each slice of the run
        child.kill()
        child.join()
        if child.exitcode != -signal.SIGKILL:  # It had finished.
            run_seconds *= 0.9
            continue
        kills += 1

        assert warehouse.sql(PARTIAL_DAYS).empty
        found = snapshot(warehouse)
        assert_same_rows(found, after if len(found["bond_quotes"]) == len(after["bond_quotes"]) else before)
        assert warehouse.run("us", file, models=QUICK_MODELS).succeeded
        assert_same_rows(snapshot(warehouse), after)


@pytest.mark.parametrize("largest_file_bytes", [5_000, 40_000, 1_000_000])
def test_a_failed_write_is_a_clear_error_and_loses_nothing(scenario, tmp_path, largest_file_bytes):
    start, file, before, after = scenario
    warehouse = curvelib.Warehouse(shutil.copytree(start, tmp_path / "home"))

    child, pipe = start_child(warehouse.home, file, largest_file_bytes=largest_file_bytes)
    message = pipe.recv()
    child.join()

    assert "cannot write" in message
    assert "File too large" in message
    assert_same_rows(snapshot(warehouse), before)
    assert warehouse.run("us", file, models=QUICK_MODELS).succeeded
    assert_same_rows(snapshot(warehouse), after)


def test_a_reader_sees_no_error_and_no_partial_day_throughout_a_backfill(warehouse, tmp_path):
    publish(Home(warehouse.home))
    arguments = [sys.executable, "-c", READ_WITHOUT_PAUSE, warehouse.home, PARTIAL_DAYS]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as reader:
        try:
            assert reader.stdout.readline() == "0\n"
            for count, day in enumerate(monthly_dates(3), start=1):
                warehouse.run(
                    "us", write(us_quotes([day], noise=0.01), tmp_path / "day.csv"), models=QUICK_MODELS
                )
                assert reader.stdout.readline() == f"{count}\n"
        finally:
            (warehouse.home / "stop").touch()
    assert reader.returncode == 0
