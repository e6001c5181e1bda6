"""Write to the private copy of the store, and publish it.

The published file is the truth. The private copy is kept while it equals that file, or adds unpublished work to it.
Any other is moved to the backups, and the published file is copied again.
"""

import logging
import shutil
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from stat import S_IMODE

import duckdb

from curvelib.errors import StoreError
from curvelib.home import Home
from curvelib.store import migrations
from curvelib.store.changes import carry_changes, record_changes
from curvelib.store.copies import are_copies_equal, fault_of, is_up_to_date, published_revision
from curvelib.store.database import Database, UnreadableStoreError
from curvelib.store.files import (
    copy_quickly,
    copy_store,
    give_access,
    replacing,
    restrict_to_readers_of,
    write_ahead_log,
)
from curvelib.store.gaps import ArchiveGaps, name_files
from curvelib.store.ledger import archive_ledgers
from curvelib.store.locking import kept_or_opened, write_lock

log = logging.getLogger(__name__)

IS_ANOTHER_STORE = "is not a copy of the published store"
_WORK_LOST = "private_copy_replaced"  # A file left in the staging folder of each run in progress.


def open_private(home: Home) -> AbstractContextManager[Database]:
    """Take the write lock, and yield the private copy at this version's format.

    If the copy has to be replaced, the caller's earlier work may go with it, so that is an error.
    """
    return kept_or_opened(home, _open_private, _is_still_private)


def _is_still_private(database: Database, home: Home) -> bool:
    """Someone may have removed this file by hand, or put back a backup of the published one."""
    return home.private_store.exists() and is_up_to_date(database, home)


@contextmanager
def _open_private(home: Home) -> Iterator[Database]:
    with write_lock(home):
        if not home.private_store.exists():
            _create_private(home)
        try:
            if write_ahead_log(home.private_store).exists():
                # Opening for writing replays the log, which would change a store from a newer version.
                _check_format(home.private_store)
            with Database(home.private_store, read_only=False) as database:
                migrations.check_format(database)
                if is_up_to_date(database, home):
                    database.copied_from = published_revision(home)
                    migrations.upgrade(database, home.backups)
                    yield database
                    return
            fault = IS_ANOTHER_STORE
        except (duckdb.Error, UnreadableStoreError):
            if not (fault := fault_of(home.private_store) or ""):
                raise
        raise StoreError(f"{_replace_private(home, fault)} Run the command again.")


def mend_private(home: Home, *, verify: bool = False) -> None:
    """Start a command that writes: replace a private copy that it must not build on.

    Equal copies are taken to be whole unless `verify` is set. A disk damages two files alike only where they share
    blocks, and publishing reads the whole of each new copy.
    """
    with write_lock(home):
        if not home.private_store.exists():
            _create_private(home)
        elif (verify or not are_copies_equal(home)) and (fault := private_fault(home)):
            log.warning("%s", _replace_private(home, fault))


def private_fault(home: Home) -> str | None:
    """Why the private copy must be replaced, to follow its name in a sentence."""
    if fault := fault_of(home.private_store):
        return fault
    with Database(home.private_store, read_only=True) as private:
        if not is_up_to_date(private, home):
            return IS_ANOTHER_STORE
        is_published = private.info()["revision"] == published_revision(home)
    if is_published and not are_copies_equal(home) and not fault_of(home.published_store):
        return IS_ANOTHER_STORE  # Another program has changed one of the two.
    return None


def require_store(home: Home) -> None:
    """Start a command that changes what is stored, and so must not create a store in a mistyped home."""
    home.require_store()
    mend_private(home, verify=True)


def publish(home: Home) -> None:
    """Make the published file equal to the private copy. Readers that have the old file open keep it."""
    with open_private(home) as database:
        record_changes(database)
        revision = database.info()["revision"]
        archive_ledgers(home, database)  # First, so that the archive never knows less than is published.
        database.run("store/checkpoint")  # A copy would miss whatever is still in the log.
        database.close()
        if not are_copies_equal(home):
            _publish_file(home, home.private_store)
        restrict_to_readers_of(home.published_store, home.private_store)
        write_ahead_log(home.published_store).unlink(missing_ok=True)
        home.last_published_file.write_text(revision, encoding="utf-8")


def refuse_if_work_lost(run_folder: Path) -> None:
    """Stop a run from reporting work that went with a private copy which another command or task replaced."""
    if (run_folder / _WORK_LOST).exists():
        raise StoreError("the private store was restored during this run, and lost its work. Run it again.")


def replace_store(home: Home, store: Path, backup_label: str) -> None:
    """Publish a store that was built elsewhere, and keep the old one as a backup. The caller holds the lock."""
    for copy in (home.private_store, home.published_store):
        with suppress(UnreadableStoreError, duckdb.Error):
            _check_format(copy)
    if home.published_store.exists() and not are_copies_equal(home):
        copy_store(home.published_store, backup_path(home, backup_label))
    _set_private_aside(home, backup_label)
    _publish_file(home, store)
    copy_store(home.published_store, home.private_store)


def backup_path(home: Home, label: str) -> Path:
    return home.backups / f"{label}-{datetime.now(UTC):%Y%m%dT%H%M%S%f}.duckdb"


def _publish_file(home: Home, store: Path) -> None:
    with replacing(home.published_store) as draft:
        # With no file to follow, it is read-only for those who could read the private copy.
        model = home.published_store if home.published_store.exists() else store
        mode = S_IMODE(model.stat().st_mode) & (0o7777 if model == home.published_store else 0o444)
        draft.touch(mode=0o600)
        copy_quickly(store, draft)
        if fault := fault_of(draft):
            # If the private copy is the cause, open_private finds that and replaces it.
            raise UnreadableStoreError(
                f"the new copy of the store {fault}, so it was not published. Check the disk."
            )
        give_access(draft, mode, model)
        # A log left by someone who opened the old file for writing would be replayed onto the new one.
        write_ahead_log(home.published_store).unlink(missing_ok=True)


def _check_format(store: Path) -> None:
    with Database(store, read_only=True) as untouched:
        migrations.check_format(untouched)


def _create_private(home: Home) -> None:
    if home.published_store.exists():
        log.warning("%s", _replace_private(home, "is missing"))
    elif home.has_archive():
        raise StoreError(home.describe_no_store())
    else:  # Published at once, so that readers have a store during the first run.
        for store in (home.private_store, home.published_store):
            write_ahead_log(store).unlink(missing_ok=True)
        migrations.create_empty(home.published_store)
        home.published_store.chmod(home.published_store.stat().st_mode & 0o444)
        copy_store(home.published_store, home.private_store)


def _replace_private(home: Home, fault: str) -> str:
    """Copy the published store in place of the private one, and say what happened."""
    if published_fault := fault_of(home.published_store):
        raise StoreError(
            f"{home.private_store} {fault}, and {home.published_store} {published_fault}. Put back a backup of "
            "curves.duckdb, or run `curvelib rebuild --from-archive`"
        )
    for run_folder in home.staging.glob("*/"):
        with suppress(FileNotFoundError):  # That run has just ended.
            (run_folder / _WORK_LOST).touch()
    backup = _set_private_aside(home, "before-restore")
    copy_store(home.published_store, home.private_store)
    message = f"{home.private_store} {fault}, so it was restored from {home.published_store.name}."
    if backup.exists():
        message += f" The old copy is {backup}."
        with suppress(StoreError, duckdb.Error, OSError):  # It is damaged, or of an older format.
            _carry_changes(home, backup)
    # A broken index is for `doctor` to report.
    with suppress(StoreError), Database(home.published_store, read_only=True) as published:
        if lost := ArchiveGaps.of(published, home).unstored:
            message += f" The store lacks files that the archive lists: ingest {name_files(lost)} again."
    return message


def _carry_changes(home: Home, former: Path) -> None:
    """Readers have heard of changes that an earlier file lacks. With those on record, going back is news too."""
    with Database(former, read_only=True) as old:
        info, changes = old.info(), old.arrow("changes/all")
    if home.last_published_file.read_text(encoding="utf-8") not in (info["revision"], info["copied_from"]):
        return  # This home never published it.
    with Database(home.private_store, read_only=False) as database:
        database.copied_from = published_revision(home)
        migrations.upgrade(database, home.backups)
        carry_changes(database, changes)


def _set_private_aside(home: Home, label: str) -> Path:
    """Move it to the backups. The store goes before its log, which is never left for another store to replay."""
    backup = backup_path(home, label)
    if home.private_store.exists():
        home.backups.mkdir(exist_ok=True)
        shutil.move(home.private_store, backup)
        backup.touch()  # `prune` goes by a backup's time.
        with suppress(FileNotFoundError):
            shutil.move(write_ahead_log(home.private_store), write_ahead_log(backup))
    write_ahead_log(home.private_store).unlink(missing_ok=True)
    return backup
