import shutil
import subprocess
import sys

import pytest

from curvelib.errors import StoreError
from curvelib.home import Home
from curvelib.store import open_private, publish
from curvelib.store.files import is_locked
from curvelib.store.locking import keeping_open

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
