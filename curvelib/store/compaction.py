"""Write the private store afresh. DuckDB reuses the space of deleted rows only in part, and never gives it back."""

from curvelib.errors import StoreError
from curvelib.store import migrations
from curvelib.store.database import Database
from curvelib.store.files import replacing, restrict_to_readers_of, write_ahead_log


def compact(database: Database) -> None:
    """Close the store, and replace its file with a smaller one that has the same rows."""
    digests = _table_digests(database)
    database.run("store/checkpoint")  # No log may be left to be replayed onto the new file.
    database.close()
    with replacing(database.path) as draft:
        write_ahead_log(draft).unlink(missing_ok=True)
        with Database(draft, read_only=False) as fresh:
            restrict_to_readers_of(database.path, draft)
            migrations.create(fresh)
            fresh.attach(database.path, "old", "READ_ONLY")
            for (table,) in fresh.run("store/tables").fetchall():
                fresh.restrict_log()
                fresh.connection.execute(f"DELETE FROM {table}; INSERT INTO {table} BY NAME FROM old.{table}")
            if _table_digests(fresh) != digests:
                raise StoreError(f"a fresh copy of {database.path} came out different, so it was not used")
            fresh.run("store/checkpoint")


def _table_digests(database: Database) -> dict[str, list[tuple[int, int]]]:
    tables = database.run("store/tables").fetchall()
    return {table: database.run("store/table_digest", table=table).fetchall() for (table,) in tables}
