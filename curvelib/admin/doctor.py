"""Examine a home's configuration, stores, archive, disk and locks, and give each fault's remedy. Nothing is changed."""

import fcntl
import shutil
from collections.abc import Iterator
from dataclasses import dataclass

from filelock import FileLock, Timeout

from curvelib.config import load_config
from curvelib.errors import ConfigError, StoreError, no_longer_configured
from curvelib.home import Home
from curvelib.orchestration.notify import send_test
from curvelib.store import Database
from curvelib.store.archive import archived_files
from curvelib.store.copies import are_copies_equal, ask_store, fault_of
from curvelib.store.files import write_ahead_log
from curvelib.store.gaps import ArchiveGaps, name_files, spoilt_copies, stored_files
from curvelib.store.ledger import Ledger, archived_ledgers
from curvelib.store.locking import take_lock
from curvelib.store.migrations import is_current
from curvelib.store.writing import IS_ANOTHER_STORE, private_fault

# A writer holds the lock for seconds at a time, unless it is rebuilding, or stuck.
_LOCK_WAIT_SECONDS = 120
# For staging files, the write-ahead log and Airflow's records, besides the copy that publishing makes.
_SPARE_BYTES = 200_000_000

_REBUILD = "Run `curvelib rebuild`"
_KEEP_EITHER = (
    f"{_REBUILD}, which keeps the published store. To keep the private one, remove curves.duckdb first"
)
_REBUILD_FROM_ARCHIVE = "Put back a backup of curves.duckdb, or run `curvelib rebuild --from-archive`"


@dataclass(frozen=True)
class Fault:
    problem: str
    remedy: str


def examine(home: Home) -> dict[str, list[Fault]]:
    """The faults that each check found. The stores and the archive are skipped if a writer keeps the lock."""
    if not home.has_archive():
        home.require_store()
    found = {"configuration": list(_configuration(home)), "free space": list(_free_space(home))}
    try:
        home.lock_file.parent.mkdir(exist_ok=True)
        if home.next_writer_lock_file.exists():
            held = take_lock(home, _LOCK_WAIT_SECONDS)
        else:  # If root created that file, the home's owner could not use it.
            held = FileLock(home.lock_file).acquire(timeout=_LOCK_WAIT_SECONDS)
    except Timeout:
        problem = f"{home.lock_file} has been held for over {_LOCK_WAIT_SECONDS} seconds"
        remedy = (
            "Wait if a rebuild is under way. Otherwise end its holder, which `fuser` names: nothing is lost"
        )
        return found | {"locks": [Fault(problem, remedy)]}
    except OSError as error:
        remedy = "Run this as the user who writes to the home, on a file system that honours flock"
        return found | {"locks": [Fault(f"{home.lock_file} cannot be locked: {error}", remedy)]}
    with held:
        found["locks"] = list(_other_locks(home))
        if not found["locks"]:
            found["stores"] = list(_stores(home))
        found["archive"] = list(_archive(home))
    return found


def examine_recipients(home: Home) -> dict[str, list[Fault]]:
    """Send each a test message."""
    found = {
        name: [Fault(fault, "Check its address, and that this machine can reach it")] if fault else []
        for name, fault in send_test(home).items()
    }
    return found or {"recipients": [Fault("nobody would hear of a fault", "Set `notify` under [airflow]")]}


def _configuration(home: Home) -> Iterator[Fault]:
    try:
        configured = load_config(home).markets
    except ConfigError as error:
        yield Fault(str(error), "Correct that file: docs/configuration.md lists its keys")
        return
    for market in sorted(home.archived_markets() - configured.keys()):
        problem, _, remedy = no_longer_configured(market).partition(". ")
        yield Fault(problem, remedy)


def _free_space(home: Home) -> Iterator[Fault]:
    sizes = [store.stat().st_size for store in (home.private_store, home.published_store) if store.exists()]
    needed, free = max(sizes, default=0) + _SPARE_BYTES, shutil.disk_usage(home.path).free
    if free < needed:
        yield Fault(
            f"{free / 1e6:,.0f} MB are free, and a run may need {needed / 1e6:,.0f} MB",
            "Free some space. `curvelib prune --before D` removes old backups and logs first",
        )


def _other_locks(home: Home) -> Iterator[Fault]:
    """DuckDB's locks. Any client of the private store blocks the loader, and a writing one blocks readers."""
    for store, mode, kind in [
        (home.private_store, "r+b", fcntl.LOCK_EX),
        (home.published_store, "rb", fcntl.LOCK_SH),
    ]:
        try:
            with store.open(mode) as file:
                fcntl.lockf(file, kind | fcntl.LOCK_NB)
        except FileNotFoundError:
            continue
        except BlockingIOError:
            remedy = "Close that program, which `fuser` names. Open only curves.duckdb, and read-only"
            yield Fault(f"another program has {store} locked", remedy)
        except OSError as error:
            yield Fault(f"{store} cannot be opened: {error.strerror}", "Mend its owner and its permissions")


def _stores(home: Home) -> Iterator[Fault]:
    faults = {home.private_store: private_fault(home), home.published_store: fault_of(home.published_store)}
    for store, fault in faults.items():
        if fault:
            remedy = _KEEP_EITHER if fault == IS_ANOTHER_STORE else _REBUILD
            yield Fault(f"{store} {fault}", _REBUILD_FROM_ARCHIVE if all(faults.values()) else remedy)
    if (stray_log := write_ahead_log(home.published_store)).exists():
        yield Fault(f"{stray_log} shows that someone opened the published store for writing", _REBUILD)
    if any(faults.values()):
        return
    if not are_copies_equal(home):
        yield Fault(
            "the private store has changes that are not published",
            "If a run is under way, wait for it. Otherwise repeat the interrupted command, or run `curvelib rebuild`",
        )
    with Database(home.published_store, read_only=True) as published:
        if not is_current(published):
            yield Fault(f"{home.published_store} was written by another version of curvelib", _REBUILD)


def _archive(home: Home) -> Iterator[Fault]:
    try:
        listed = archived_files(home)
    except StoreError as error:
        yield Fault(str(error), "Remove that entry, and run `curvelib rebuild` to write it again")
        return
    stored = ask_store(home, stored_files)
    ledgers = archived_ledgers(home).values()
    spoilt = spoilt_copies(
        home, [*listed, *(stored or []), *(file for each in ledgers for file in each.files)]
    )
    for path in sorted({file.path(home) for file in spoilt}):
        yield Fault(
            f"{path} {'does not match its hash' if path.exists() else 'is missing'}",
            "Copy it there from a backup or from the original, and run `curvelib rebuild`",
        )
    yield from _ledgers(home, {file.market for file in listed if file.settings}, has_store=stored is not None)
    if stored is None:
        recorded = [file for ledger in ledgers for file in ledger.files_in_force if file not in spoilt]
        if unlisted := ArchiveGaps.between(recorded, listed).unlisted:
            yield Fault(f"the archive's index lacks {name_files(unlisted)}", _REBUILD_FROM_ARCHIVE)
        return
    gaps = ArchiveGaps.between(stored, listed)
    if unlisted := [file for file in gaps.unlisted if file not in spoilt]:
        yield Fault(f"the archive's index lacks {name_files(unlisted)}", _REBUILD)
    if gaps.unstored:
        yield Fault(
            f"the store lacks {name_files(gaps.unstored)}, though the archive lists them",
            "Repeat the interrupted command, or run `curvelib rebuild --from-archive`",
        )


def _ledgers(home: Home, markets: set[str], *, has_store: bool) -> Iterator[Fault]:
    for market in sorted(markets | home.recorded_markets()):
        try:
            Ledger.read(home, market)
        except StoreError as error:
            yield Fault(str(error), _REBUILD if has_store else "Copy it there from a backup")
