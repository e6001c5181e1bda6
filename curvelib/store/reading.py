"""Open the published store. Reading never writes to the home."""

from pathlib import Path
from tempfile import TemporaryDirectory

from curvelib.errors import StoreError
from curvelib.home import Home
from curvelib.store import migrations
from curvelib.store.database import Database


def open_published(home: Home, *, as_it_is: bool = False) -> Database:
    """The published store, read-only. A home with no store reads as an empty one.

    curvelib's own queries are right only on this version's views and macros, so any others are refused.
    `as_it_is` accepts them, for a user's own query.
    """
    if not home.has_store():
        return _empty_stand_in(home)
    if not home.published_store.exists():
        raise StoreError(f"{home.published_store} is missing. Run `curvelib rebuild` to publish it again.")
    database = Database(home.published_store, read_only=True)
    migrations.check_format(database)
    if as_it_is or migrations.is_current(database):
        return database
    database.close()
    raise StoreError(
        f"{home.published_store} was written by another version of curvelib. Run `curvelib rebuild` to upgrade it, "
        "or install that version if it is the later one. `curvelib sql` reads it as it is."
    )


def _empty_stand_in(home: Home) -> Database:
    """A temporary store with every view and no rows. Its file is deleted at once, and lasts while it is open."""
    with TemporaryDirectory() as folder:
        migrations.create_empty(path := Path(folder) / "empty.duckdb")
        database = Database(path, read_only=True)
    database.path = home.published_store  # Messages should name the user's home.
    return database
