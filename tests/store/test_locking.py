import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from stat import S_IMODE
from threading import Timer

import pytest
from filelock import FileLock

from benchmarks.airflow_client import wait_for
from curvelib.admin.doctor import examine
from curvelib.errors import StoreError
from curvelib.home import Home
from curvelib.store import locking, open_private, publish
from curvelib.store.compaction import compact
from curvelib.store.files import is_locked, write_ahead_log
from curvelib.store.locking import keeping_open
from curvelib.store.writing import mend_private
from tests.conftest import CHECKOUT

ADD_RUN = "INSERT INTO private.runs VALUES (?, 'us', now(), now(), '', '{}', '{}')"
ANOTHER_WRITER = f"""
import sys
from curvelib.home import Home
from curvelib.store import open_private
with open_private(Home.named(sys.argv[1])) as database, database.transaction():
    database.connection.execute({ADD_RUN!r}, ["theirs"])
"""


@pytest.fixture
def home(tmp_path):
    return Home.locate(tmp_path)


def add_run(home, run_id):
    with open_private(home) as database, database.transaction():
        database.connection.execute(ADD_RUN, [run_id])
    return database


def run_ids(home):
    with open_private(home) as database:
        return sorted(
            each for (each,) in database.connection.sql("SELECT run_id FROM private.runs").fetchall()
        )


def test_steps_share_a_connection_which_ends_with_the_block(home):
    with keeping_open(home):
        first, second = add_run(home, "a"), add_run(home, "b")
        assert first is second
        assert is_locked(home.lock_file)
    assert not first.is_open
    assert not is_locked(home.lock_file)
    assert run_ids(home) == ["a", "b"]


def test_another_process_writes_between_two_steps(home):
    with keeping_open(home):
        add_run(home, "ours")
        subprocess.run([sys.executable, "-c", ANOTHER_WRITER, home.path], check=True, timeout=60)
        assert run_ids(home) == ["ours", "theirs"]


def test_a_failed_step_frees_the_lock_and_keeps_the_earlier_ones(home):
    with keeping_open(home):
        add_run(home, "a")
        with pytest.raises(StoreError, match="No space left"), open_private(home):
            raise OSError(28, "No space left on device")
        assert not is_locked(home.lock_file)
        assert run_ids(home) == ["a"]


def test_another_home_has_its_own_connection(home, tmp_path):
    other = Home.locate(tmp_path / "other")
    with keeping_open(home):
        add_run(home, "a")
        add_run(other, "b")
        assert not is_locked(other.lock_file)
    assert (run_ids(home), run_ids(other)) == (["a"], ["b"])


def test_a_backup_that_is_put_back_between_two_steps_is_not_overwritten(home, tmp_path):
    publish(home)
    backup = shutil.copy(home.published_store, tmp_path / "backup")
    add_run(home, "a")
    publish(home)
    with keeping_open(home):
        add_run(home, "b")
        shutil.move(backup, home.published_store)
        with pytest.raises(StoreError, match="Run the command again"):
            publish(home)
    assert run_ids(home) == []


def test_a_writer_in_the_same_thread_is_let_in(home):
    with keeping_open(home):
        add_run(home, "a")
        mend_private(home)
        assert run_ids(home) == ["a"]


def test_a_long_wait_is_announced(home, monkeypatch, caplog):
    add_run(home, "a")
    monkeypatch.setattr(locking, "_QUIET_WAIT_SECONDS", 0)
    holder = FileLock(home.lock_file, thread_local=False)
    with ThreadPoolExecutor(1) as waiter, holder:
        waiting = waiter.submit(add_run, home, "b")
        wait_for("the warning", lambda: "Waiting for the command that holds" in caplog.text)
    waiting.result()
    assert run_ids(home) == ["a", "b"]


def test_doctor_creates_no_lock_file_that_another_user_would_need(home):
    publish(home)
    home.next_writer_lock_file.unlink()
    assert not examine(home)["locks"]
    assert not home.next_writer_lock_file.exists()


def test_the_log_and_a_compacted_store_are_as_closed_as_the_store(home):
    publish(home)
    home.private_store.chmod(0o600)
    with keeping_open(home):
        add_run(home, "a")
        log = write_ahead_log(home.private_store).stat()
        assert (S_IMODE(log.st_mode), log.st_size > 0) == (0o600, True)
    assert not write_ahead_log(home.private_store).exists()
    with open_private(home) as database:
        compact(database)
    assert S_IMODE(home.private_store.stat().st_mode) == 0o600


def test_ctrl_c_in_a_query_is_an_interrupt_and_no_error(home, request):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # A background job ignores the signal.
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    with pytest.raises(KeyboardInterrupt), open_private(home) as database:
        database.connection.execute("SET threads = 1")  # Closing would wait for another thread's part.
        Timer(0.2, os.kill, [os.getpid(), signal.SIGINT]).start()
        database.connection.execute("SELECT sum(hash(range)) FROM range(5_000_000_000)")


def test_a_run_that_is_suspended_between_two_steps_blocks_no_writer(home):
    script = """
import signal, sys
from curvelib.home import Home
from curvelib.store.locking import keeping_open
from tests.store.test_locking import add_run
signal.signal(signal.SIGTSTP, signal.SIG_DFL)
home = Home.named(sys.argv[1])
with keeping_open(home):
    add_run(home, "before")
    signal.raise_signal(signal.SIGTSTP)
    add_run(home, "after")
"""
    with subprocess.Popen([sys.executable, "-c", script, home.path], cwd=CHECKOUT) as run:
        try:
            assert os.WIFSTOPPED(os.waitpid(run.pid, os.WUNTRACED)[1])
            assert not is_locked(home.lock_file)
            add_run(home, "meanwhile")
        finally:
            run.send_signal(signal.SIGCONT)
    assert run_ids(home) == ["after", "before", "meanwhile"]
