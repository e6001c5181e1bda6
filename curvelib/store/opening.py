"""Open the private store for writing or the published one for reading, and publish one as the other."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager

import duckdb

from curvelib.errors import StoreError
from curvelib.home import Home
from curvelib.store import migrations
from curvelib.store.database import Database
from curvelib.store.files import copy_atomically, replacing, write_ahead_log


@contextmanager
def open_private(home: Home) -> Iterator[Database]:
    """Wait for this home's one writer's turn, and yield the private store at this release's format."""
    from filelock import FileLock  # Readers, who must start fast, never need it.

    try:
        home.private_store.parent.mkdir(exist_ok=True)
        # The operating system drops this lock when its holder dies.
        with FileLock(home.lock_file):
            if not home.private_store.exists():
                _create_private(home)
            with Database(home.private_store, read_only=True) as untouched:
                migrations.check_format(untouched)
            with Database(home.private_store, read_only=False) as database:
                migrations.upgrade(database, home.backups)
                yield database
    except (OSError, duckdb.OperationalError, duckdb.FatalException) as error:
        raise StoreError(
            f"cannot write the store in {home.path}: {error}. The published store is still whole."
        ) from error


def open_published(home: Home) -> Database:
    """The published store, read-only. It is published first if it is missing or from an older release."""
    if home.published_store.exists():
        database = Database(home.published_store, read_only=True)
        migrations.check_format(database)
        if migrations.is_current(database):
            return database
        database.connection.close()
    publish(home)
    return Database(home.published_store, read_only=True)


def publish(home: Home) -> bool:
    """Swap in a copy of the private store, unless the published one is that already. Return whether it did.

    Readers that have the old file open keep it, undisturbed.
    """
    with open_private(home) as database:
        if _published_revision(home) == database.info()["revision"]:
            return False
        database.run("store/checkpoint")  # A copy would miss whatever is still in the log.
        database.connection.close()
        with replacing(home.published_store) as draft:
            shutil.copyfile(home.private_store, draft)
            draft.chmod(0o444)
            # A log left by someone who opened the old copy for writing would be replayed onto the new one.
            write_ahead_log(home.published_store).unlink(missing_ok=True)
    return True


def _published_revision(home: Home) -> str | None:
    if write_ahead_log(home.published_store).exists():
        return None
    try:
        with Database(home.published_store, read_only=True) as database:
            return str(database.info()["revision"])
    except (StoreError, duckdb.Error):  # Missing, damaged or locked: replace it.
        return None


def _create_private(home: Home) -> None:
    write_ahead_log(home.private_store).unlink(missing_ok=True)
    if home.published_store.exists():
        # The published file holds everything, and must not be overwritten by an empty store.
        with Database(home.published_store, read_only=True) as published:
            migrations.check_format(published)
        copy_atomically(home.published_store, home.private_store)
        return
    with replacing(home.private_store) as draft:
        write_ahead_log(draft).unlink(missing_ok=True)
        with Database(draft, read_only=False) as database:
            migrations.create(database)
            database.run("store/checkpoint")
