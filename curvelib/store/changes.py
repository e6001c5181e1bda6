"""Record what publishing changes. It goes by the difference alone, so no way of changing a curve can be missed."""

from curvelib.store.database import Database


def record_changes(database: Database, *, is_news: bool = True) -> None:
    if len(unrecorded := database.arrow("changes/unrecorded")):
        with database.transaction(), database.registered_tables({"unrecorded": unrecorded}):
            database.run("changes/record", now=database.now, is_news=is_news)
