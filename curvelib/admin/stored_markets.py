"""Rename or drop all that is stored under a market's name.

The store changes first, in one transaction, then the archive's records, then the published copy. If the process dies
between them, the same command finishes the work.
"""

from collections.abc import Iterable
from pathlib import Path

from curvelib.config import load_config
from curvelib.errors import ConfigError, no_longer_configured
from curvelib.home import Home
from curvelib.pipeline.files_from import refuse_other_source
from curvelib.pipeline.publishing import publish
from curvelib.pipeline.sequence import follow, start_run
from curvelib.store import Database, open_private, require_store
from curvelib.store.archive import ArchivedFile, archived_files, reindex_file, withdraw_file
from curvelib.store.files import copy_store
from curvelib.store.ledger import drop_ledger, rename_ledger
from curvelib.store.writing import backup_path

_SIMULATED_PREFIX = "demo_"


def refuse_unconfigured(home: Home, markets: Iterable[str]) -> None:
    """Raise ConfigError, with the remedies, if one of these markets has files in force but no settings."""
    if stranded := (set(markets) - load_config(home).markets.keys()) & home.archived_markets():
        raise ConfigError(f"nothing was changed: {no_longer_configured(min(stranded))}")


def rename_market(home: Home, old: str, new: str) -> None:
    """Move every row and archived file of `old` to `new`, which must be configured and have no data."""
    require_store(home)
    config = load_config(home)
    settings = config.market(new)
    if old == new:
        raise ConfigError("the old name and the new one are the same")
    if old.startswith(_SIMULATED_PREFIX) and not new.startswith(_SIMULATED_PREFIX):
        raise ConfigError(f"{old} is simulated, so its new name must start with {_SIMULATED_PREFIX} too")

    with open_private(home) as database:
        refuse_other_source(database, old, settings.origin.files_from, table=new)
        for follower in _followers(database, old):
            if follower in config.markets and config.markets[follower].origin.files_from != new:
                raise ConfigError(
                    f'{follower} takes its files from {old}, and would lose them: set its files_from = "{new}" first'
                )
        has_rows, files = _has_rows(database, old), _files_in_force(home, old)
        listed_as_new = {file.sha256 for file in _files_in_force(home, new)}
        if has_rows and not _has_rows(database, new) and listed_as_new <= _stored_hashes(database, old):
            with database.transaction():
                for table, column in _market_columns(database, with_changes=True):
                    database.connection.execute(
                        f"UPDATE {table} SET {column} = ? WHERE {column} = ?", [new, old]
                    )
        elif has_rows or not {file.sha256 for file in files} <= _stored_hashes(database, new):
            # The other case is an interrupted rename, whose files the store already has under the new name.
            raise ConfigError(f"{new} has data of its own, and markets are never merged: nothing was changed")
        if (has_rows or files) and home.inbox_markers(old).exists() and not home.inbox_markers(new).exists():
            home.inbox_markers(old).rename(home.inbox_markers(new))
        rename_ledger(home, old, new)
        for file in files:
            reindex_file(home, file, new)
    publish(home)
    if not has_rows and not files:
        raise _nothing_stored(old)


def drop_market(home: Home, market: str) -> Path:
    """Delete the market's rows and take its files out of the archive's index. Return the store's backup.

    The archived copies stay, and the backup's view `source_files` says which they are.
    """
    require_store(home)
    backup = backup_path(home, f"before-drop-{market}")
    with open_private(home) as database:
        if followers := _followers(database, market):
            raise ConfigError(
                f"{followers[0]} takes its files from {market}, and would lose them: drop {followers[0]} first"
            )
        has_rows, files = _has_rows(database, market), _files_in_force(home, market)
        if has_rows:
            database.run("store/checkpoint")
            copy_store(home.private_store, backup)
            with database.transaction():
                for table, column in _market_columns(database):
                    database.connection.execute(f"DELETE FROM {table} WHERE {column} = ?", [market])
        drop_ledger(home, market)
        for file in files:
            withdraw_file(home, market, file.sha256, file.assumed_date)
    publish(home)
    if market in load_config(home).markets:  # What was fitted over its curves must not outlast them.
        run = start_run(home, market, model_names=[])
        run.clean_up()
        list(follow(run))
    if not has_rows and not files:
        raise _nothing_stored(market)
    return backup if has_rows else home.backups  # An interrupted drop made its backup already.


def _nothing_stored(market: str) -> ConfigError:
    return ConfigError(f"the store has nothing for '{market}': `curvelib status` lists its markets")


def _market_columns(database: Database, *, with_changes: bool = False) -> list[tuple[str, str]]:
    """Quoted table and column names, read from the catalogue so that a table added later is covered too."""
    found = database.run("maintenance/market_columns").fetchall()
    return [
        (f'private."{table}"', f'"{column}"') for table, column in found if with_changes or table != "changes"
    ]


def _has_rows(database: Database, market: str) -> bool:
    return any(
        database.connection.execute(f"SELECT 1 FROM {table} WHERE {column} = ? LIMIT 1", [market]).fetchall()
        for table, column in _market_columns(database)
    )


def _followers(database: Database, market: str) -> list[str]:
    return [name for (name,) in database.run("maintenance/followers", market=market).fetchall()]


def _stored_hashes(database: Database, market: str) -> set[str]:
    return {sha256 for (sha256,) in database.run("ingest/known_hashes", market=market).fetchall()}


def _files_in_force(home: Home, market: str) -> list[ArchivedFile]:
    return [file for file in archived_files(home) if file.market == market]
