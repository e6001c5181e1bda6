import os
import signal
import subprocess
import sys
import time

import pytest

import curvelib
from curvelib import workers
from curvelib.checks import preloading
from curvelib.errors import InputError, StoreError
from curvelib.models import GateSettings, fit_model, resolve_models
from curvelib.models.examples import par_bonds
from curvelib.pipeline import sequence
from tests.made_up import us_quotes, write


@pytest.fixture(autouse=True)
def _no_worker_is_left():
    yield
    workers.stop_workers(at_once=True)


def test_the_results_come_in_order_from_this_process_and_the_workers(tmp_path):
    def square(number):
        (tmp_path / str(os.getpid())).touch()
        while len(list(tmp_path.iterdir())) < 3:
            time.sleep(0.01)
        return number**2

    assert list(workers.shared_map(square, range(9), 2)) == [number**2 for number in range(9)]
    assert (tmp_path / str(os.getpid())).exists()


def only_in_a_worker(folder, act):
    """Work that this process does not finish before a worker has begun its own."""
    own = os.getpid()

    def work(_):
        if os.getpid() != own:
            (folder / "begun").touch()
            act()
        while not (folder / "begun").exists():
            time.sleep(0.01)

    return work


def test_a_workers_error_reaches_the_caller_as_it_is(tmp_path):
    def refuse():
        raise InputError("no such bond")

    with pytest.raises(InputError, match="no such bond"):
        list(workers.shared_map(only_in_a_worker(tmp_path, refuse), range(50), 1))


def test_a_killed_worker_is_reported_and_the_next_call_has_a_new_one(tmp_path):
    work = only_in_a_worker(tmp_path, lambda: os.kill(os.getpid(), signal.SIGKILL))
    with pytest.raises(StoreError, match="a worker process ended"):
        list(workers.shared_map(work, range(4), 1))
    assert list(workers.shared_map(abs, [-1, -2, -3], 1)) == [1, 2, 3]


def test_a_preloaded_module_is_used_in_the_worker_and_never_imported_here():
    def where():
        return os.getpid(), "wave" in sys.modules

    with workers.preloading("wave", lambda: __import__("wave") and None, jobs=2):
        process, is_loaded = workers.call_where_loaded("wave", where)
    assert (process != os.getpid(), is_loaded) == (True, True)
    assert workers.call_where_loaded("wave", where) == (os.getpid(), False)


@pytest.mark.slow
def test_the_command_validates_in_a_worker_and_says_nothing_of_it(tmp_path):
    quotes = us_quotes()
    quotes.loc[4, "clean_price"] = -5
    arguments = ["run", "--market", "us", "--models", "mcculloch", "--jobs", "2", "--home", tmp_path / "home"]
    command = [sys.executable, "-m", "curvelib", *arguments, write(quotes, tmp_path / "quotes.csv")]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stderr.splitlines() == ["Reading us...", "Fitting us..."]
    assert len(curvelib.Warehouse(tmp_path / "home").sql("FROM quarantined_rows")) == 1


def test_the_validator_is_loaded_without_its_extras_and_leaves_them_usable():
    def loaded():
        before = {"great_expectations", "scipy.stats._stats_py", "sqlalchemy"} & sys.modules.keys()
        from scipy.stats import norm

        return before, norm.cdf(0), [name for name, module in sys.modules.items() if module is None]

    with workers.preloading("a module that is not here", preloading._import_for_frames, jobs=2):
        assert workers.call_where_loaded("a module that is not here", loaded) == (
            {"great_expectations"},
            0.5,
            [],
        )


@pytest.mark.parametrize("name", ["svensson", "bspline", "lp", "bootstrap", "kernel_ridge", "fair_value"])
def test_the_day_that_warms_a_worker_up_reaches_the_end_of_a_fit(name):
    assert fit_model(par_bonds(), resolve_models({})[name], GateSettings()).status == "ok"


def test_a_program_that_leaves_its_workers_idle_ends_in_silence():
    script = """
from curvelib import tuning, workers
tuning.free_memory_rarely()
workers.start_workers(1, int)
import duckdb
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert done.stderr == ""


def test_a_failed_run_ends_its_workers_at_once_and_not_when_its_error_is_freed(
    warehouse, tmp_path, monkeypatch
):
    def interrupt(label, done, _total):
        if label.startswith("Fitting") and done:
            raise KeyboardInterrupt

    closed = []

    def in_order(work, batches, _worker_count):
        try:
            yield from map(work, batches)
        finally:
            closed.append(True)

    monkeypatch.setattr(sequence, "shared_map", in_order)
    with pytest.raises(KeyboardInterrupt) as kept:
        warehouse.run(
            "us", write(us_quotes(), tmp_path / "quotes.csv"), models="mcculloch", progress=interrupt
        )
    assert kept.value.__traceback__
    assert closed
