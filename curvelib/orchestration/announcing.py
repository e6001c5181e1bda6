"""Tell a market's asset of each change to its published curves, once.

Airflow stores an event together with its task's success, so the asset's own events say exactly what it has heard.
A file in the home says so too, a moment later: for the inbox DAG, and for when old events have been cleaned away.
"""

from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta

from curvelib.orchestration import Json
from curvelib.pipeline.deliveries.market import Market
from curvelib.store import open_published
from curvelib.store.database import utc_now
from curvelib.store.files import replacing


def news(market: Market, earlier_extras: Iterable[Json]) -> Json | None:
    """The `extra` of the asset's next event, or None if every change has been announced."""
    heard = _note_heard(market, earlier_extras)
    with open_published(market.home) as database:
        changes = database.records("changes/since", market=market.name, since=heard)
    if not changes:
        return None
    for each in changes:
        each.update(curve_date=each["curve_date"].isoformat(), changed_at=each["changed_at"].isoformat())
    last_changes = {each["curve_date"]: each["change"] for each in changes}
    fitted_dates = sorted(day for day, change in last_changes.items() if change != "withdrawn")
    return {"changes": changes, "fitted_dates": fitted_dates}


def note_announced(market: Market, extra: Json | None) -> None:
    _note_heard(market, [extra or {}])


def expect_announcement(market: Market) -> None:
    """The daily run that has just published will announce that itself, so the inbox DAG need not start another."""
    with open_published(market.home) as database:
        changed_at = dict(database.run("changes/latest").fetchall()).get(market.name)
    if changed_at:
        market.inbox.announce_keys([_key(changed_at)])


def needs_announcing(market: Market, changed_at: datetime | None) -> bool:
    """As `Inbox.announce`: the caller must trigger a run. Like a file, a change must first be one poll old."""
    if changed_at is None or changed_at <= _heard(market):
        return False
    is_fresh = timedelta(0) <= utc_now() - changed_at < timedelta(seconds=market.inbox.quiet_seconds)
    return not is_fresh and market.inbox.announce_keys([_key(changed_at)])


def _key(changed_at: datetime) -> str:
    return f"change-{changed_at:%Y%m%dT%H%M%S%f}"


def _heard(market: Market) -> datetime:
    with suppress(FileNotFoundError, ValueError):
        return datetime.fromisoformat(market.home.last_announced(market.name).read_text(encoding="utf-8"))
    return datetime.min


def _note_heard(market: Market, extras: Iterable[Json]) -> datetime:
    noted = _heard(market)
    times = [change["changed_at"] for extra in extras for change in extra.get("changes", ())]
    if (heard := max([noted, *map(datetime.fromisoformat, times)])) > noted:
        with replacing(market.home.last_announced(market.name), has_lock=False) as draft:
            draft.write_text(heard.isoformat(), encoding="utf-8")
    return heard
