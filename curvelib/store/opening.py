"""Open the private store for writing or the published one for reading, and publish one as the other.

The published store is the last good copy. Only a copy that is whole, and that descends from it, takes its place.
A private store that is missing, damaged or older is restored from it.
"""

import logging
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from curvelib.errors import StoreError
from curvelib.home import Home
from curvelib.store import migrations
from curvelib.store.blocks import find_damage
from curvelib.store.copies import ArchiveGaps, Standing, compare, diverged_advice, fault_of, name_files
from curvelib.store.database import Database, UnreadableStoreError
from curvelib.store.files import copy_atomically, replacing, write_ahead_log

log = logging.getLogger(__name__)

_IS_BEHIND = "is older than the published store"


@contextmanager
def write_lock(home: Home) -> Iterator[None]:
    """Wait until no other process is writing to this home, and turn a failed write into a StoreError."""
    from filelock import FileLock  # Imported here, so that readers start fast.

    try:
        home.lock_file.parent.mkdir(exist_ok=True)
        # The operating system drops this lock when its holder dies.
        with FileLock(home.lock_file):
            yield
    except duckdb.OutOfMemoryException as error:
        raise StoreError(
            "the loader ran out of memory: set CURVELIB_LOADER_MEMORY to more, such as 2GB. "
            "The published store is still whole."
        ) from error
    except (OSError, duckdb.OperationalError, duckdb.FatalException) as error:
        raise StoreError(
            f"cannot write the store in {home.path}: {error}. The published store is still whole."
        ) from error


@contextmanager
def open_private(home: Home) -> Iterator[Database]:
    """Take the write lock, and yield the private store at this release's format."""
    with write_lock(home):
        if not home.private_store.exists():
            _create_private(home)
        try:
            if write_ahead_log(home.private_store).exists():
                # Opening for writing replays the log, which would change a store from a newer release.
                _check_format(home.private_store)
            with Database(home.private_store, read_only=False) as database:
                migrations.check_format(database)
                migrations.upgrade(database, home.backups)
                yield database
        except (duckdb.Error, UnreadableStoreError):
            if fault := fault_of(home.private_store):
                raise _restored_too_late(home, fault) from None
            raise


def mend_private(home: Home) -> None:
    """Restore a private store that is damaged or out of date. A command calls this before it builds on that store."""
    with write_lock(home):
        if not home.private_store.exists():
            _create_private(home)
        elif fault := fault_of(home.private_store):
            log.warning("%s", _restore_private(home, fault))
        else:
            with Database(home.private_store, read_only=True) as database:
                migrations.check_format(database)
                standing = _standing(database, home)
            if standing is Standing.BEHIND:
                log.warning("%s", _restore_private(home, _IS_BEHIND))


def require_store(home: Home) -> None:
    """Start a command that changes what is stored, and so must not create a store in a mistyped home."""
    home.require_store()
    mend_private(home)


def open_published(home: Home) -> Database:
    """The published store, read-only. It is published first if it is missing or from an older release.

    A home with no store reads as an empty one, and nothing is written to it.
    """
    if not home.has_store():
        return _empty_stand_in(home)
    if home.published_store.exists():
        database = Database(home.published_store, read_only=True)
        migrations.check_format(database)
        # An analyst who cannot write to the home reads it as it is, until the next run upgrades it.
        if migrations.is_current(database) or not os.access(home.path, os.W_OK):
            return database
        database.connection.close()
    mend_private(home)
    publish(home)
    return Database(home.published_store, read_only=True)


def replace_private(home: Home, store: Path, backup_label: str) -> None:
    """Copy in a store that was built elsewhere, as the successor of the published one. The caller holds the lock."""
    with suppress(UnreadableStoreError, duckdb.Error):
        _check_format(home.private_store)
    with (
        suppress(UnreadableStoreError),
        Database(home.published_store, read_only=True) as published,
        Database(store, read_only=False) as successor,
    ):
        successor.run("store/add_past_revision", revision=published.info()["revision"])
        successor.run("store/checkpoint")
    _set_private_aside(home, backup_label)
    copy_atomically(store, home.private_store)


def publish(home: Home, *, force: bool = False) -> None:
    """Swap in a copy of the private store, unless the published one is that already.

    Readers that have the old file open keep it, undisturbed.
    """
    # A log left by someone who opened the old copy for writing would be replayed onto the new one.
    stray_log = write_ahead_log(home.published_store)
    with open_private(home) as database:
        standing = _standing(database, home)
        if standing is Standing.SAME and not (force or stray_log.exists() or fault_of(home.published_store)):
            return
        database.run("store/checkpoint")  # A copy would miss whatever is still in the log.
        database.connection.close()
        if standing is Standing.BEHIND:
            raise _restored_too_late(home, _IS_BEHIND)
        with replacing(home.published_store) as draft:
            shutil.copyfile(home.private_store, draft)
            if damage := find_damage(draft):
                # If the private store is the cause, open_private finds that and restores it.
                raise UnreadableStoreError(
                    f"the new copy of the store is damaged ({damage}), so it was not published. Check the disk."
                )
            draft.chmod(0o444)
            stray_log.unlink(missing_ok=True)


def backup_path(home: Home, label: str) -> Path:
    return home.backups / f"{label}-{datetime.now(UTC):%Y%m%dT%H%M%S%f}.duckdb"


def _empty_stand_in(home: Home) -> Database:
    """A temporary store with every view and no rows. Its file is deleted at once, and lasts while it is open."""
    with TemporaryDirectory() as folder:
        scratch = Home(Path(folder))
        _create_empty(scratch)
        database = Database(scratch.private_store, read_only=True)
    database.path = home.published_store  # Messages should name the user's home.
    return database


def _standing(private: Database, home: Home) -> Standing:
    standing = compare(private, home)
    if standing is Standing.DIVERGED:
        raise StoreError(f"nothing was published: {diverged_advice(home)}")
    return standing


def _check_format(store: Path) -> None:
    with Database(store, read_only=True) as untouched:
        migrations.check_format(untouched)


def _create_private(home: Home) -> None:
    if home.published_store.exists():
        log.warning("%s", _restore_private(home, "is missing"))
    elif home.has_archive():
        raise StoreError(home.describe_no_store())
    else:
        _create_empty(home)


def _create_empty(home: Home) -> None:
    write_ahead_log(home.private_store).unlink(missing_ok=True)
    with replacing(home.private_store) as draft:
        write_ahead_log(draft).unlink(missing_ok=True)
        with Database(draft, read_only=False) as database:
            migrations.create(database)
            database.run("store/checkpoint")


def _restore_private(home: Home, fault: str) -> str:
    """Copy the published store, which holds everything, in place of the private one. Say what happened."""
    if published_fault := fault_of(home.published_store):
        raise StoreError(
            f"{home.private_store} {fault}, and {home.published_store} {published_fault}. Put back a backup of "
            "curves.duckdb, or run `curvelib rebuild --from-archive`"
        )
    with Database(home.published_store, read_only=True) as published:
        migrations.check_format(published)
        _set_private_aside(home, "before-restore")
        copy_atomically(home.published_store, home.private_store)
        message = f"{home.private_store} {fault}, so it was restored from {home.published_store.name}."
        with suppress(StoreError):  # A broken index is for `doctor` to report.
            if lost := ArchiveGaps.of(published, home).unstored:
                message += f" It lacks what was never published: ingest {name_files(lost)} again."
    return message


def _restored_too_late(home: Home, fault: str) -> StoreError:
    return StoreError(f"{_restore_private(home, fault)} Run the command again.")


def _set_private_aside(home: Home, label: str) -> None:
    """Move it to the backups. The store goes before its log, which is never left for another store to replay."""
    backup = backup_path(home, label)
    if home.private_store.exists():
        home.backups.mkdir(exist_ok=True)
        shutil.move(home.private_store, backup)
        backup.touch()  # `prune` goes by a backup's time.
        with suppress(FileNotFoundError):
            shutil.move(write_ahead_log(home.private_store), write_ahead_log(backup))
    write_ahead_log(home.private_store).unlink(missing_ok=True)
