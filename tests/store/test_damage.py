"""Slow damage and operators' slips: the last good copy survives them, and `doctor` knows the remedy."""

import os
import random
import re
import shutil
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import duckdb
import pytest
from filelock import FileLock

import curvelib
from curvelib.admin import doctor
from curvelib.home import Home
from curvelib.pipeline import sequence
from curvelib.store import open_private, publish
from curvelib.store.copies import fault_of
from tests.made_up import DATES, assert_same_rows, snapshot

COPIES = ["private_store", "published_store"]
SECTOR_BYTES = 4096


def read_all(store):
    """Every row of every table, by a plain client, or None if it meets an error."""
    try:
        with duckdb.connect(store, read_only=True) as connection:
            tables = connection.execute("SELECT table_name FROM duckdb_tables() ORDER BY ALL").fetchall()
            return [str(connection.execute(f"FROM private.{table}").fetchall()) for (table,) in tables]
    except duckdb.Error:
        return None


def sectors(store):
    """Offsets all through the file, closer together than DuckDB's blocks are long."""
    return list(range(0, store.stat().st_size - SECTOR_BYTES, 50 * SECTOR_BYTES))


def overwrite(store, offset, content):
    store.chmod(0o644)
    with store.open("r+b") as file:
        file.seek(offset)
        file.write(content)


def spoil(store, harm, chance):
    """`harm` is a kind of harm, or the offset of a bad sector. The kind "sector" is one that holds data."""
    if harm == "removed":
        store.unlink()
    elif harm == "truncated":
        store.chmod(0o644)
        os.truncate(store, chance.choice([0, chance.randrange(store.stat().st_size // 2)]))
    elif harm == "sector":
        whole = store.read_bytes()
        while read_all(store):
            store.chmod(0o644)
            store.write_bytes(whole)
            spoil(store, chance.choice(sectors(store)[1:]), chance)
    else:
        overwrite(store, 0 if harm == "header" else harm, chance.randbytes(SECTOR_BYTES))


def spoil_text(store, text):
    """Flip one bit wherever the file has this text."""
    places = [found.start() for found in re.finditer(re.escape(text), store.read_bytes())]
    assert places
    for place in places:
        overwrite(store, place, bytes([text[0] ^ 1]))


def follow_the_doctor(cli, expected_words):
    """Run the command that the first remedy names. `doctor` must then be content."""
    found = cli("doctor")
    assert (found.returncode, expected_words in found.stdout) == (1, True), found.stdout
    mended = cli(*re.search(r"`curvelib ([^`]+)`", found.stdout)[1].split())
    assert mended.returncode == 0, mended.stderr
    again = cli("doctor")
    assert again.returncode == 0, again.stdout


@pytest.mark.slow
def test_a_bad_sector_is_found_wherever_it_spoils_any_row(two_day_home, tmp_path):
    chance, store = random.Random(1), two_day_home.published_store
    whole, found = read_all(store), []
    for offset in sectors(store):
        copy = shutil.copyfile(store, tmp_path / f"at_{offset}.duckdb")
        spoil(copy, offset, chance)
        found.append(fault_of(copy) is not None)
        assert found[-1] == (read_all(copy) != whole), offset
        copy.unlink()
    assert set(found) == {True, False}  # A sector of free space does no harm.


def test_a_flipped_bit_is_found_amid_a_long_table(two_day_home):
    store = two_day_home.private_store
    with open_private(two_day_home) as database:
        database.connection.execute(
            "CREATE TABLE private.long AS SELECT range AS id, [hash(range)] AS list FROM range(400000)"
        )
        ((middle,),) = database.connection.execute(
            "SELECT list[1] FROM private.long WHERE id = 200000"
        ).fetchall()
    assert fault_of(store) is None
    spoil_text(store, middle.to_bytes(8, "little"))
    assert "is damaged" in fault_of(store)


@pytest.mark.parametrize("harm", ["sector", "header", "truncated", "removed"])
@pytest.mark.parametrize("copy", COPIES)
@pytest.mark.slow
def test_doctor_finds_harm_to_either_copy_and_its_remedy_works(
    cli, warehouse, two_day_home, three_days, copy, harm
):
    store = getattr(two_day_home, copy)
    spoil(store, harm, random.Random(copy + harm))
    follow_the_doctor(cli, str(store))
    assert_same_rows(
        snapshot(warehouse, ["curve_points"]), {"curve_points": three_days[1].rows["curve_points"]}
    )


@pytest.mark.parametrize("copy", COPIES)
@pytest.mark.parametrize("is_every_sector", [False, pytest.param(True, marks=pytest.mark.sweep)])
@pytest.mark.slow
def test_a_day_is_added_in_spite_of_harm_to_either_copy(cli, warehouse, three_days, copy, is_every_sector):
    chance, start = random.Random(copy), three_days[1].home
    every_harm = [*sectors(getattr(start, copy)), "truncated", "removed"]
    for harm in every_harm if is_every_sector else ["sector"]:
        shutil.rmtree(warehouse.home)
        home = Home(shutil.copytree(start.path, warehouse.home))
        spoil(getattr(home, copy), harm, chance)
        if not read_all(getattr(home, copy)):
            assert cli("doctor").returncode == 1
        assert cli("run", "--market", "us", three_days[2].file).returncode == 0
        assert_same_rows(snapshot(warehouse), three_days[2].rows)
        assert cli("doctor").returncode == 0


def test_damage_that_comes_during_a_run_is_noticed_before_the_rename(two_day_home):
    good = two_day_home.published_store.read_bytes()
    with open_private(two_day_home) as database, database.transaction():
        database.connection.execute("CREATE TABLE private.new AS SELECT 'QZXJKVWQZXJKVW' AS text")
    spoil_text(two_day_home.private_store, b"QZXJKVWQZXJKVW")

    with pytest.raises(curvelib.StoreError, match=r"is damaged .* restored .* Run the command again"):
        publish(two_day_home)
    assert two_day_home.published_store.read_bytes() == two_day_home.private_store.read_bytes() == good


def test_a_reader_of_a_damaged_block_is_given_the_remedy(cli, two_day_home):
    spoil_text(two_day_home.published_store, b"mcculloch")
    for arguments in (["status"], ["sql", "FROM fit_diagnostics"], ["report"]):
        ran = cli(*arguments)
        assert (ran.returncode, "`curvelib rebuild`" in ran.stderr) == (1, True)


@pytest.mark.slow
def test_harm_to_both_copies_stops_a_run_with_the_remedy(cli, warehouse, two_day_home, three_days):
    for copy in COPIES:
        spoil(getattr(two_day_home, copy), "sector", random.Random(copy))
    before = two_day_home.published_store.read_bytes()
    ran = cli("run", "--market", "us", three_days[2].file)
    assert (ran.returncode, "rebuild --from-archive" in ran.stderr) == (1, True)
    assert two_day_home.published_store.read_bytes() == before
    follow_the_doctor(cli, "damaged")
    assert_same_rows(snapshot(warehouse), three_days[1].rows)


def put_back_old_private(home, three_days):
    shutil.rmtree(home.private_store.parent)
    shutil.copytree(three_days[0].home.private_store.parent, home.private_store.parent)


@pytest.mark.slow
def test_last_weeks_private_store_is_mended_from_the_published_one(cli, warehouse, two_day_home, three_days):
    put_back_old_private(two_day_home, three_days)
    follow_the_doctor(cli, "not a copy of the published store")
    assert_same_rows(snapshot(warehouse), three_days[1].rows)

    put_back_old_private(two_day_home, three_days)
    assert warehouse.run("us", three_days[2].file).succeeded
    assert_same_rows(snapshot(warehouse), three_days[2].rows)


def test_work_on_an_old_private_copy_never_replaces_the_published_store(two_day_home, three_days):
    old = Home(shutil.copytree(three_days[0].home.path, two_day_home.path.with_name("old")))
    with open_private(old) as database, database.transaction():
        database.connection.execute("DELETE FROM private.fits")
    shutil.copyfile(old.private_store, two_day_home.private_store)
    good = two_day_home.published_store.read_bytes()

    with pytest.raises(curvelib.StoreError, match=r"not a copy .* Run the command again"):
        publish(two_day_home)
    assert two_day_home.published_store.read_bytes() == two_day_home.private_store.read_bytes() == good


def test_unpublished_work_outlasts_the_start_of_another_run(warehouse, two_day_home, three_days):
    first = sequence.start_run(two_day_home, "us")
    files = sequence.take_files(first, [three_days[2].file], None)
    sequence.start_run(two_day_home, "us")
    batches = sequence.plan(first)
    sequence.work_and_load(first, batches)
    assert_same_rows(snapshot(warehouse), three_days[1].rows)
    sequence.finish(first, files, batches)
    assert_same_rows(snapshot(warehouse), three_days[2].rows)
    assert not two_day_home.backups.exists()


def test_a_run_whose_work_went_with_the_private_copy_does_not_report_success(two_day_home, three_days):
    first = sequence.start_run(two_day_home, "us")
    files = sequence.take_files(first, [three_days[2].file], None)
    spoil(two_day_home.private_store, "header", random.Random(1))
    second = sequence.start_run(two_day_home, "us")
    with pytest.raises(curvelib.StoreError, match="lost its work"):
        sequence.finish(first, files, [])
    sequence.finish(second, [], [])


@pytest.mark.parametrize("publishings_ago", [1, 2])
def test_a_backup_that_is_put_back_is_the_truth(cli, warehouse, three_days, caplog, publishings_ago):
    home = Home(shutil.copytree(three_days[2].home.path, warehouse.home, dirs_exist_ok=True))
    earlier, latest = three_days[2 - publishings_ago], home.published_store.read_bytes()
    home.published_store.unlink()
    shutil.copyfile(earlier.home.published_store, home.published_store)

    assert cli("rebuild").returncode == 0

    assert_same_rows(snapshot(warehouse), earlier.rows)
    assert [backup.read_bytes() for backup in home.backups.iterdir()] == [latest]
    assert f"{DATES[2]}.csv" in caplog.text


@pytest.mark.slow
def test_a_lost_archive_is_named_and_replaces_nothing_unless_forced(cli, warehouse, two_day_home, three_days):
    shutil.rmtree(two_day_home.archive)
    warehouse.run("us", three_days[2].file)

    ran = cli("rebuild", "--from-archive")
    assert ran.returncode == 1
    assert [day.file.name in ran.stderr for day in three_days] == [True, True, False]
    assert_same_rows(snapshot(warehouse), three_days[2].rows)

    assert cli("rebuild", "--from-archive", "--force").returncode == 0
    assert warehouse.sql("SELECT curve_date::VARCHAR FROM fit_diagnostics").values.tolist() == [[DATES[2]]]


@pytest.mark.slow
def test_an_archive_is_mended_from_the_originals_as_doctor_says(cli, two_day_home, three_days):
    def entries():
        return {entry.name: entry.read_text() for entry in (two_day_home.archive / "index").iterdir()}

    before = entries()
    next(two_day_home.archive.glob(f"*/{DATES[0]}.csv")).write_text("changed")
    assert f"{DATES[0]}.csv does not match its hash" in cli("doctor").stdout
    shutil.rmtree(two_day_home.archive)
    paths = re.findall(r"(\S+) is missing", cli("doctor").stdout)
    assert len(paths) == 2
    for path in map(Path, paths):
        path.parent.mkdir(parents=True)
        shutil.copyfile(three_days[0].file.with_name(path.name), path)
    follow_the_doctor(cli, "index lacks")
    assert entries() == before


@pytest.mark.slow
def test_with_both_stores_lost_a_run_points_to_the_archive(cli, warehouse, two_day_home, three_days):
    shutil.rmtree(two_day_home.private_store.parent)
    two_day_home.published_store.unlink()
    ran = cli("run", "--market", "us", three_days[2].file)
    assert (ran.returncode, "rebuild --from-archive" in ran.stderr) == (1, True)
    assert "rebuild --from-archive" in cli("status").stderr
    assert not two_day_home.has_store()
    follow_the_doctor(cli, "is missing")
    assert_same_rows(snapshot(warehouse), three_days[1].rows)


@pytest.mark.sweep
def test_files_that_an_older_backup_lacks_are_named(cli, warehouse, two_day_home, three_days, caplog):
    shutil.rmtree(two_day_home.private_store.parent)
    two_day_home.published_store.unlink()
    shutil.copyfile(three_days[0].home.published_store, two_day_home.published_store)
    assert cli("rebuild").returncode == 0
    assert f"ingest {DATES[1]}.csv" in caplog.text
    follow_the_doctor(cli, f"the store lacks {DATES[1]}.csv")
    assert_same_rows(snapshot(warehouse), three_days[1].rows)


@pytest.mark.slow
def test_a_private_copy_that_was_edited_by_hand_is_not_published(cli, warehouse, two_day_home, three_days):
    with duckdb.connect(two_day_home.private_store) as connection:
        connection.execute("UPDATE private.bond_quotes SET clean_price = 1 WHERE bond_id = 'B2031'")
    follow_the_doctor(cli, "not a copy of the published store")
    assert_same_rows(snapshot(warehouse), three_days[1].rows)


def test_doctor_checks_the_configuration_the_disk_and_the_locks(cli, two_day_home, monkeypatch):
    healthy = cli("doctor")
    assert (healthy.returncode, healthy.stdout.count(": ok")) == (0, 5)

    program = (
        "import duckdb, sys; held = duckdb.connect(sys.argv[1], read_only=True); print(flush=True); input()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", program, two_day_home.private_store], stdin=-1, stdout=-1
    ) as client:
        client.stdout.readline()
        assert f"another program has {two_day_home.private_store} locked" in cli("doctor").stdout
        assert cli("rebuild").returncode == 1
        client.kill()
    assert not two_day_home.backups.exists()  # A lock is not mistaken for damage.

    two_day_home.config_file.write_text("[markets.us]\nsettlement_day = 1")
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(free=1_000_000))
    monkeypatch.setattr(doctor, "_LOCK_WAIT_SECONDS", 0.1)
    with FileLock(two_day_home.lock_file):
        found = cli("doctor")
    assert found.returncode == 1
    for words in ("did you mean 'settlement_days'", "1 MB are free", "has been held"):
        assert words in found.stdout


@pytest.mark.slow
def test_a_market_cannot_be_dropped_or_renamed_from_under_its_follower(cli, warehouse, two_day_home):
    config = (
        two_day_home.config_file.read_text()
        + '[markets.new]\nextends = "us"\n[markets.copy]\nextends = "us"\n'
    )
    two_day_home.config_file.write_text(config + 'files_from = "us"')
    warehouse.run("copy")
    for arguments in (["drop-market", "us"], ["rename-market", "us", "new"]):
        ran = cli(*arguments)
        assert (ran.returncode, "copy takes its files from us" in ran.stderr) == (2, True)

    two_day_home.config_file.write_text(config + 'files_from = "new"')
    warehouse.rename_market("us", "new")
    assert warehouse.run("copy").fitted_dates == ()
    assert warehouse.status()["curve_count"].tolist() == [2, 2]
    warehouse.drop_market("copy")
    warehouse.drop_market("new")
    assert cli("doctor").returncode == 0
