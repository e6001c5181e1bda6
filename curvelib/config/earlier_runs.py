"""What a home's earlier runs show of its tables. The store is opened directly, since it may be of any format."""

from contextlib import suppress

from curvelib.home import Home
from curvelib.resources import read_sql


def last_ran_without_calendar(home: Home, market: str) -> bool:
    """Every built-in market has a calendar, so one that ran with none is the user's own."""
    store = (home.rebuilt_from or home).published_store
    if not store.is_file():
        return False
    import duckdb

    quoted_path = str(store).replace("'", "''")  # ATTACH takes no parameters.
    # A damaged store is reported by whatever opens it next.
    with duckdb.connect() as connection, suppress(duckdb.Error):
        connection.execute(f"ATTACH '{quoted_path}' AS curves (TYPE duckdb, READ_ONLY); USE curves")
        return connection.execute(read_sql("store/last_calendar"), {"market": market}).fetchall() == [(None,)]
    return False
