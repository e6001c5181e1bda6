"""Keep a hash and a count of each day's quotes in force, from which a run tells what has changed."""

from datetime import date

from curvelib.store import Database


def refresh_quote_days(database: Database, market: str, first_date: date | None = date.min) -> None:
    """From `first_date` on, inside the caller's transaction. None means that no date has changed."""
    database.run("ingest/forget_quote_days", market=market, first_date=first_date)
    for span in quoted_spans(database, market, first_date):
        database.run("ingest/store_quote_days", market=market, **span)


def quoted_spans(
    database: Database, market: str, first_date: date | None = date.min
) -> list[dict[str, date]]:
    """The `first_date` and `last_date` of spans that cover the market's quotes, each small enough for one query."""
    return database.records("ingest/quoted_spans", market=market, first_date=first_date)
