"""Open the private store for writing or the published one for reading, and publish one as the other."""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import duckdb

from curvelib.errors import StoreError
from curvelib.home import Home
from curvelib.store import migrations
from curvelib.store.database import Database, UnreadableStoreError
from curvelib.store.files import copy_atomically, replacing, write_ahead_log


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
        if write_ahead_log(home.private_store).exists():
            # Opening for writing replays the log, which would change a store from a newer release.
            _check_format(home.private_store)
        with Database(home.private_store, read_only=False) as database:
            migrations.check_format(database)
            migrations.upgrade(database, home.backups)
            yield database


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
    publish(home)
    return Database(home.published_store, read_only=True)


def replace_private(home: Home, store: Path, backup_name: str) -> None:
    """Move the private store, even a damaged one, to the backups, and copy `store` into its place.

    The caller holds the write lock.
    """
    with suppress(UnreadableStoreError):
        _check_format(home.private_store)
    backup = home.backups / backup_name
    home.backups.mkdir(exist_ok=True)
    for old_file, kept in [
        (home.private_store, backup),
        (write_ahead_log(home.private_store), write_ahead_log(backup)),
    ]:
        if old_file.exists():
            shutil.move(old_file, kept)
    copy_atomically(store, home.private_store)


def publish(home: Home, *, force: bool = False) -> None:
    """Swap in a copy of the private store, unless the published one is that already.

    Readers that have the old file open keep it, undisturbed.
    """
    with open_private(home) as database:
        if _published_revision(home) == database.info()["revision"] and not force:
            return
        database.run("store/checkpoint")  # A copy would miss whatever is still in the log.
        database.connection.close()
        with replacing(home.published_store) as draft:
            shutil.copyfile(home.private_store, draft)
            draft.chmod(0o444)
            # A log left by someone who opened the old copy for writing would be replayed onto the new one.
            write_ahead_log(home.published_store).unlink(missing_ok=True)


def _empty_stand_in(home: Home) -> Database:
    """A temporary store with every view and no rows. Its file is deleted at once, and lasts while it is open."""
    with TemporaryDirectory() as folder:
        scratch = Home(Path(folder))
        _create_private(scratch)
        database = Database(scratch.private_store, read_only=True)
    database.path = home.published_store  # Messages should name the user's home.
    return database


def _published_revision(home: Home) -> str | None:
    if write_ahead_log(home.published_store).exists():
        return None
    try:
        with Database(home.published_store, read_only=True) as database:
            migrations.check_format(database)
            return str(database.info()["revision"])
    except (UnreadableStoreError, duckdb.Error):  # Missing, damaged or locked: replace it.
        return None


def _check_format(store: Path) -> None:
    with Database(store, read_only=True) as untouched:
        migrations.check_format(untouched)


def _create_private(home: Home) -> None:
    write_ahead_log(home.private_store).unlink(missing_ok=True)
    if home.published_store.exists():
        # The published file holds everything, and must not be overwritten by an empty store.
        _check_format(home.published_store)
        copy_atomically(home.published_store, home.private_store)
        return
    with replacing(home.private_store) as draft:
        write_ahead_log(draft).unlink(missing_ok=True)
        with Database(draft, read_only=False) as database:
            migrations.create(database)
            database.run("store/checkpoint")
