"""Record what publishing changes. It goes by the difference alone, so no way of changing a curve can be missed."""

from typing import Any

from curvelib.store.database import Database


def record_changes(database: Database, *, is_news: bool = True) -> None:
    if len(unrecorded := database.arrow("changes/unrecorded")):
        with database.transaction(), database.registered_tables({"unrecorded": unrecorded}):
            database.run("changes/record", now=database.now, is_news=is_news)


def carry_changes(database: Database, former_changes: Any) -> None:
    """Add those of another copy's changes, an Arrow table, that are later than all of this one's."""
    with database.registered_tables({"former_changes": former_changes}):
        later = database.arrow("changes/later")
    if len(later):
        with database.transaction(), database.registered_tables({"later_changes": later}):
            database.run("changes/carry")
