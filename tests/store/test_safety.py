"""Migrations, newer stores, rebuilding, and writers that meet."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import duckdb
import pytest

import curvelib
from curvelib.home import Home
from curvelib.pipeline import sequence
from curvelib.store import migrations, open_private, publish
from curvelib.store.writing import replace_store
from tests.made_up import DATES, assert_same_rows, snapshot, us_quotes, write

MODEL = "nelson_siegel"


@pytest.fixture
def home(warehouse, quotes_file):
    warehouse.run("us", quotes_file, models=MODEL)
    return Home(warehouse.home)


@pytest.fixture
def next_migration(tmp_path, monkeypatch):
    """The path of a later version's migration, in a copy of the project's SQL."""
    shutil.copytree(migrations.SQL_FOLDER, tmp_path / "sql")
    monkeypatch.setattr(migrations, "SQL_FOLDER", tmp_path / "sql")
    return tmp_path / "sql" / "migrations" / f"{migrations.format_version() + 1:03}_next.sql"


def count(store, table):
    with duckdb.connect(store, read_only=True) as connection:
        return connection.execute(f"SELECT count(*) FROM {table}").fetchall()[0][0]


@pytest.mark.slow
def test_a_migration_backs_up_first(warehouse, home, next_migration):
    before = snapshot(warehouse)
    next_migration.write_text("CREATE TABLE private.extra AS SELECT 1 AS one;")

    publish(home)

    assert warehouse.sql("FROM private.extra")["one"].tolist() == [1]

    assert_same_rows(snapshot(warehouse), before)
    (backup,) = home.backups.iterdir()
    assert count(backup, "private.fits") == 3
    with pytest.raises(duckdb.CatalogException):
        count(backup, "private.extra")


def test_reading_with_other_macros_leaves_the_stores_own(cli, warehouse, two_day_home, next_migration):
    (next_migration.parent.parent / "macros" / "99_other.sql").write_text(
        "CREATE OR REPLACE MACRO other() AS 1;"
    )
    before = two_day_home.published_store.read_bytes()
    assert len(warehouse.sql("FROM fit_diagnostics")) == 2
    assert "another version" in cli("status").stderr
    assert two_day_home.published_store.read_bytes() == two_day_home.private_store.read_bytes() == before

    assert cli("rebuild").returncode == 0
    assert warehouse.sql("SELECT other()").iloc[0, 0] == 1


def test_a_lost_published_file_is_left_to_rebuild(cli, two_day_home):
    two_day_home.published_store.unlink()
    assert "`curvelib rebuild`" in cli("sql", "SELECT 1").stderr
    assert not two_day_home.published_store.exists()


@pytest.mark.slow
def test_a_migration_that_fails_changes_nothing(warehouse, home, next_migration):
    next_migration.write_text("DELETE FROM private.fits; SELECT error('broken');")
    with pytest.raises(curvelib.StoreError, match="broken"):
        warehouse.run("us", models=MODEL)
    assert count(home.private_store, "private.fits") == count(home.published_store, "private.fits") == 3


@pytest.mark.slow
def test_a_store_from_a_newer_version_is_refused_untouched(cli, home, quotes_file, next_migration):
    next_migration.write_text("CREATE TABLE private.extra (one INTEGER);")
    publish(home)
    next_migration.unlink()
    before = [store.read_bytes() for store in (home.private_store, home.published_store)]

    for arguments in [("status",), ("sql", "SELECT 1"), ("run", "--market", "us", quotes_file), ("rebuild",)]:
        ran = cli(*arguments)
        assert (ran.returncode, "newer version" in ran.stderr) == (1, True)
    assert [store.read_bytes() for store in (home.private_store, home.published_store)] == before


@pytest.mark.slow
def test_either_copy_of_the_store_restores_the_other(cli, warehouse, home):
    before = snapshot(warehouse)
    home.published_store.unlink()
    home.published_store.write_bytes(b"damaged")
    assert "curvelib rebuild" in cli("status").stderr
    assert cli("rebuild").returncode == 0
    assert_same_rows(snapshot(warehouse), before)

    shutil.rmtree(home.private_store.parent)
    assert warehouse.run("us", models=MODEL).fitted_dates == ()
    assert_same_rows(snapshot(warehouse), before)


@pytest.mark.slow
def test_the_curves_are_rebuilt_from_the_archive_alone(cli, warehouse, tmp_path):
    home = Home(warehouse.home)
    files = [write(us_quotes(DATES[:1], level), tmp_path / f"{level}.csv") for level in (4.0, 4.1, 4.2)]
    warehouse.ingest("us", files)
    undated = write(us_quotes(DATES[1:2]).drop(columns="date"), tmp_path / "undated.csv")
    warehouse.ingest("us", undated, date=DATES[1])
    warehouse.retract("us", files[2])
    warehouse.run("us")
    before = snapshot(warehouse)
    home.published_store.unlink()
    home.private_store.write_bytes(b"damaged")

    assert cli("rebuild", "--from-archive").returncode == 0

    assert_same_rows(snapshot(warehouse), before)
    assert [backup.read_bytes() for backup in home.backups.iterdir()] == [b"damaged"]


@pytest.mark.slow
def test_a_damaged_archive_rebuilds_nothing(cli, home):
    next(home.archive.glob("*/quotes.csv")).write_text("changed")
    before = home.private_store.read_bytes()
    assert "missing or damaged" in cli("rebuild", "--from-archive").stderr
    assert home.private_store.read_bytes() == before


@pytest.mark.slow
def test_a_loader_waits_its_turn_and_a_dead_one_leaves_no_lock(warehouse, home):
    hold_the_lock = (
        "import sys; from curvelib.home import Home; from curvelib.store import open_private\n"
        "with open_private(Home.locate(sys.argv[1])) as database, database.transaction():\n"
        "    database.connection.execute('DELETE FROM private.fits'); print(flush=True); input()"
    )
    arguments = [sys.executable, "-c", hold_the_lock, home.path]
    with ThreadPoolExecutor() as pool, subprocess.Popen(arguments, stdin=-1, stdout=-1) as holder:
        holder.stdout.readline()
        second = pool.submit(warehouse.run, "us", models="bspline")
        with pytest.raises(TimeoutError):
            second.result(timeout=0.5)
        holder.kill()
        assert second.result().succeeded
    assert len(warehouse.sql("FROM fit_diagnostics")) == 6


@pytest.mark.slow
def test_a_slow_run_cannot_overwrite_a_correction_made_meanwhile(warehouse, home, tmp_path):
    slow = sequence.start_run(home, "us", [MODEL], force=True)
    (batch,) = sequence.plan(slow)
    sequence.work(slow, batch)
    warehouse.run("us", write(us_quotes(DATES[:1], 4.3), tmp_path / "correction.csv"), models=MODEL)
    corrected = snapshot(warehouse)

    sequence.load(slow, [batch])
    publish(home)

    assert_same_rows(snapshot(warehouse), corrected)


@pytest.mark.slow
def test_a_stray_log_is_not_replayed_onto_the_next_copy(warehouse, home):
    stray = home.published_store.with_name("curves.duckdb.wal")
    stray.write_bytes(b"left by a reader")
    with open_private(home) as database, database.transaction():
        database.connection.execute("DELETE FROM private.parameters")
    publish(home)
    assert not stray.exists()
    assert home.published_store.stat().st_mode & 0o777 == 0o444
    assert warehouse.sql("FROM curve_parameters").empty


@pytest.mark.parametrize(
    ("memory", "code", "advice"), [("1MB", 1, "to more"), ("plenty", 2, "must be a size")]
)
def test_too_little_memory_names_its_setting(cli, warehouse, quotes_file, monkeypatch, memory, code, advice):
    publish(Home(warehouse.home))
    monkeypatch.setenv("CURVELIB_LOADER_MEMORY", memory)
    ran = cli("run", "--market", "us", quotes_file)
    assert ran.returncode == code
    assert f"CURVELIB_LOADER_MEMORY {advice}" in ran.stderr


@pytest.mark.slow
def test_publishing_keeps_the_mode_and_the_group_and_opens_no_copy_wider(warehouse, home):
    def access(path):
        return path.stat().st_mode & 0o777, path.stat().st_gid

    group = 4321 if os.geteuid() == 0 else os.getgroups()[-1]
    os.chown(home.published_store, -1, group)
    home.published_store.chmod(0o440)
    with open_private(home) as database, database.transaction():
        database.connection.execute("DELETE FROM private.parameters")
    publish(home)
    assert access(home.published_store) == (0o440, group)
    replace_store(home, shutil.copyfile(home.private_store, home.path.parent / "other.duckdb"), "test")
    assert access(home.published_store) == (0o440, group)
    assert {access(path)[0] & 0o007 for path in [home.private_store, *home.backups.iterdir()]} == {0}


def test_a_new_store_follows_the_umask(tmp_path):
    home, before = Home.locate(tmp_path / "new"), os.umask(0o027)
    try:
        publish(home)
    finally:
        os.umask(before)
    assert home.published_store.stat().st_mode & 0o777 == 0o440
