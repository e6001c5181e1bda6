"""Bring a store up to this version's format, views and macros.

The files of `sql/migrations` that share a number make one format version. They never change once
shipped. Views and macros hold no data, so they are simply created again whenever their files change.
"""

import hashlib
from pathlib import Path

import duckdb

from curvelib.errors import StoreError
from curvelib.fields import PUBLISHED_FIELDS
from curvelib.resources import SQL_FOLDER
from curvelib.store.changes import record_changes
from curvelib.store.database import Database, UnreadableStoreError
from curvelib.store.files import copy_store, replacing, write_ahead_log
from curvelib.store.quote_days import refresh_quote_days

# The comment of each view's column of this name, unless the view's own file gives it another.
_SHARED_COLUMNS = {
    "market": "The market: one issuer's curve.",
    "curve_date": "The trade date.",
    "model": "The model's name.",
    "source_file": "The name of the file.",
    "is_simulated": "True for the demo's made-up markets.",
}


def format_version() -> int:
    return max(_migrations())


def check_format(database: Database) -> None:
    found = database.info()["format_version"]
    if found > format_version():
        raise StoreError(
            f"{database.path} has format {found}, from a newer version of curvelib; this one reads up to "
            f"{format_version()}. Upgrade curvelib. The store was not changed."
        )


def is_current(database: Database) -> bool:
    info = database.info()
    return bool(
        info["format_version"] == format_version() and info["definitions_hash"] == _definitions_hash()
    )


def create(database: Database) -> None:
    _apply(database, from_version=0)


def create_empty(store: Path) -> None:
    with replacing(store) as draft:
        write_ahead_log(draft).unlink(missing_ok=True)
        with Database(draft, read_only=False) as database:
            create(database)
            database.run("store/checkpoint")


def in_memory_store() -> Database:
    """An empty store with the views that the stages read. The analysts' macros would only take time."""
    database = Database(Path(":memory:"), read_only=False)
    migrations = [file for files in _migrations().values() for file in files]
    for file in [*migrations, *(file for file in _definition_files() if file.name < "24")]:
        database.connection.execute(file.read_text(encoding="utf-8"))
    return database


def upgrade(database: Database, backups: Path) -> None:
    if is_current(database):
        return
    found = database.info()["format_version"]
    if found < format_version():
        database.run("store/checkpoint")
        copy_store(database.path, backups / f"store-format-{found}.duckdb")
    try:
        _apply(database, from_version=found)
    except duckdb.Error as error:
        raise UnreadableStoreError(
            f"cannot upgrade {database.path}, which stays as it was: {error}"
        ) from error


def _apply(database: Database, from_version: int) -> None:
    pending = [file for version, files in _migrations().items() if version > from_version for file in files]
    with database.transaction():
        for script in [*(file.read_text(encoding="utf-8") for file in pending), *_definitions()]:
            database.connection.execute(script)
        for view, column in database.run("store/uncommented_columns", names=list(_SHARED_COLUMNS)).fetchall():
            database.connection.execute(_comment(view, column, _SHARED_COLUMNS[column]))
        if from_version == 1:
            from curvelib.store.schedules import fill_from_format_1  # Readers start without the bond maths.

            fill_from_format_1(database)
        if 0 < from_version < 3:
            _release_unjudged_days(database)
            record_changes(database, is_news=False)
        database.run("store/set_format", version=format_version(), definitions_hash=_definitions_hash())


def _release_unjudged_days(database: Database) -> None:
    """Days published before verdicts existed become releases, each tied to a hash of its quotes."""
    for (market,) in database.run("store/markets").fetchall():
        refresh_quote_days(database, market)
    database.run("verdicts/stamp_releases")


def _migrations() -> dict[int, list[Path]]:
    by_version: dict[int, list[Path]] = {}
    for file in sorted((SQL_FOLDER / "migrations").glob("*.sql")):
        by_version.setdefault(int(file.name.partition("_")[0]), []).append(file)
    return by_version


def _definition_files() -> list[Path]:
    files = [*(SQL_FOLDER / "macros").glob("*.sql"), *(SQL_FOLDER / "views").glob("*.sql")]
    return sorted(files, key=lambda file: file.name)


def _definitions() -> list[str]:
    """The SQL of every macro and view, and then the comments that the table of fields gives."""
    scripts = [file.read_text(encoding="utf-8") for file in _definition_files()]
    return scripts + [
        _comment("bond_quotes", name, each.description) for name, each in PUBLISHED_FIELDS.items()
    ]


def _comment(view: str, column: str, text: str) -> str:
    return "COMMENT ON COLUMN {}.{} IS '{}';".format(view, column, text.replace("'", "''"))


def _definitions_hash() -> str:
    return hashlib.sha256("".join([*_definitions(), *_SHARED_COLUMNS.values()]).encode()).hexdigest()
