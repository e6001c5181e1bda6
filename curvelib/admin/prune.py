"""Drop what a home keeps only for the record. Quotes, curves in force, the archive and the newest backup stay."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from curvelib.errors import ConfigError
from curvelib.home import Home
from curvelib.pipeline.publishing import publish
from curvelib.store import open_private, require_store
from curvelib.store.compaction import compact
from curvelib.store.files import Removed, remove_older, write_ahead_log
from curvelib.store.locking import write_lock

# A run in progress has written to its staging folder more recently than this.
_IDLE_STAGING = timedelta(days=1)


@dataclass(frozen=True)
class Pruned:
    replaced_fits: int
    store_bytes_before: int
    store_bytes_after: int
    backups: Removed
    staging: Removed


def prune(home: Home, before: datetime) -> Pruned:
    now = datetime.now(UTC)
    if before > now:  # A mistyped year would drop the whole record.
        raise ConfigError(
            f"{before:%Y-%m-%d} is in the future: give a date up to today, {now:%Y-%m-%d} in UTC"
        )
    require_store(home)  # Backups go only once the store is known to be whole.
    with write_lock(home):  # Files go first, since compacting needs room for a copy.
        backups = remove_older(_all_but_newest_backup(home), before)
        staging = remove_older(home.staging.glob("*"), min(before, now - _IDLE_STAGING))
    with open_private(home) as database:
        bytes_before = home.private_store.stat().st_size
        with database.transaction():
            moment = before.astimezone(UTC).replace(tzinfo=None)
            ((replaced_fits,),) = database.run("maintenance/prune", before=moment).fetchall()
        compact(database)
    publish(home)
    return Pruned(replaced_fits, bytes_before, home.published_store.stat().st_size, backups, staging)


def _all_but_newest_backup(home: Home) -> set[Path]:
    """A backup's log holds its last commits, so the two stay together."""
    stores = sorted(home.backups.glob("*.duckdb"), key=lambda path: (path.lstat().st_mtime, path.name))
    kept = {stores[-1], write_ahead_log(stores[-1])} if stores else set()
    return set(home.backups.glob("*")) - kept
