"""What needs attention. `status` and the report show `needs_attention`, and a run notifies its own doubtful days."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Literal

from curvelib.config import Config, load_config
from curvelib.errors import ConfigError, no_longer_configured
from curvelib.home import Home
from curvelib.pipeline.deliveries.market import Market
from curvelib.pipeline.deliveries.publication import Publication
from curvelib.pipeline.outbox import waiting_alerts
from curvelib.pipeline.publishing import why_lake_is_behind
from curvelib.pipeline.stages import outdated_stages
from curvelib.store import Database
from curvelib.store.database import Record
from curvelib.store.files import is_locked

STATES = {
    "blocked": "blocked",
    "warned": "published with a warning",
    "held": "held",
    "held_change": "waiting for a release or a retraction",
    "disputed": "disputed, until a release or a retraction",
}
# These need a person, however old they are.
_UNSETTLED = ("held", "held_change", "disputed")
# With a look-back, curves go on being made from old quotes long after a feed has stopped.
_MOST_QUOTE_AGE_DAYS = 5
# A busy Airflow looks at the inboxes later than it is asked to.
_MISSED_POLLS = 3
_HEARTBEAT_GRACE_SECONDS = 600


@dataclass(frozen=True)
class Concern:
    kind: str  # stable, for monitors: docs/commands.md lists them
    market: str | None
    message: str


@dataclass(frozen=True)
class DoubtfulDay:
    market: str
    curve_date: date | None  # None for a whole file, or for its terms, which apply to every date
    kind: Literal["blocked", "warned", "held", "held_change", "disputed"]
    reasons: str
    run_id: str  # of the run that made it so
    source_file: str | None = None  # set only if that file is held, or its change waits

    @property
    def message(self) -> str:
        subject = str(self.curve_date or (self.source_file if self.kind == "held" else "a bond's terms"))
        if self.source_file and self.kind != "held":
            subject = f"the change that {self.source_file} makes to {subject}"
        link = " by the check " if self.kind == "blocked" else ": "
        return f"{subject} is {STATES[self.kind]}{link}{self.reasons}"


def doubtful_days(database: Database) -> list[DoubtfulDay]:
    """Every day that has a finding graver than a note, in order."""
    return [DoubtfulDay(**row) for row in database.records("status/doubtful_days")]


def needs_attention(
    home: Home,
    database: Database,
    *,
    as_of: date | None = None,
    now: datetime | None = None,
) -> list[Concern]:
    """With `as_of`, later dates are left out, and so are the schedules, which are about today."""
    until = as_of or date.max
    markets = database.records("status/freshness", until=until)
    days = [day for day in doubtful_days(database) if (day.curve_date or until) <= until]
    concerns = [concern for market in markets for concern in _of_market(market, days)]
    concerns += [] if as_of else [*_frozen_sources(home, markets), *_undelivered(home)]
    if not as_of and (behind := why_lake_is_behind(home)):
        concerns.append(Concern("lake", None, behind))
    try:
        concerns += _of_settings(database, load_config(home), markets)
        concerns += (
            [] if as_of else [*_lateness(home, markets, now or datetime.now(UTC)), *_unread_inboxes(home)]
        )
    except ConfigError as error:
        concerns.append(Concern("configuration", None, str(error)))
    if not home.has_store():
        concerns.append(Concern("no_store", None, home.describe_no_store()))
    if not as_of and (stopped := _why_scheduler_is_stopped(home)):
        concerns.append(Concern("scheduler", None, stopped))
    return concerns


def _of_market(market: Record, days: Sequence[DoubtfulDay]) -> Iterator[Concern]:
    name, latest = market["market"], market["latest_curve_date"] or date.min
    if count := market["stale_fits"]:
        yield Concern("stale", name, f"fits older than their inputs: {count:,} (run --market {name})")
    own = [day for day in days if day.market == name]
    for kind in _UNSETTLED:
        if found := [day for day in own if day.kind == kind]:
            others = f" (and {len(found) - 1:,} more: see the view findings)" if found[1:] else ""
            yield Concern(kind, name, found[-1].message + others)
    for day in own:
        if (day.kind, day.curve_date) == ("warned", latest):
            yield Concern("warned", name, day.message)
    told = {day.curve_date for day in own if day.kind in _UNSETTLED}
    if gaps := [gap for gap in market["open_gaps"] if gap["curve_date"] not in told]:
        yield Concern("no_curve", name, "{curve_date} has no curve: {reason}".format(**gaps[0]))


def _frozen_sources(home: Home, markets: list[Record]) -> Iterator[Concern]:
    for name in (market["market"] for market in markets):
        for record in sorted(home.frozen_feeds(name).glob("*")):
            advice = f"If you no longer fetch it, remove {record}"
            yield Concern("frozen", name, f"{record.read_text(encoding='utf-8')}. {advice}")


def _undelivered(home: Home) -> Iterator[Concern]:
    if alerts := waiting_alerts(home):
        oldest = alerts[0]
        message = (
            f"alerts that are not delivered: {len(alerts):,}, since "
            f"{datetime.fromtimestamp(oldest.raised_at_seconds, UTC):%Y-%m-%d %H:%M} UTC "
            f"({oldest.last_fault}). The first: {oldest.message}"
        )
        yield Concern("undelivered", None, message)


def _unread_inboxes(home: Home) -> Iterator[Concern]:
    for market in Market.all(home):
        if market.settings.schedule.inbox_url and (fault := market.inbox.remote.fault()):
            yield Concern("inbox", market.name, fault)


def _of_settings(database: Database, config: Config, markets: list[Record]) -> Iterator[Concern]:
    for name in (market["market"] for market in markets):
        if name not in config.markets:
            yield Concern("unconfigured", name, no_longer_configured(name))
    for market, stage in outdated_stages(database, config).items():
        message = (
            f"its results from the stage {stage} on are those of another version (run --market {market})"
        )
        yield Concern("stale", market, message)


def _lateness(home: Home, stored: list[Record], now: datetime) -> Iterator[Concern]:
    records = {record["market"]: record for record in stored}
    for market in filter(Market.is_scheduled, Market.all(home)):
        record = records.get(market.name, {})
        patience = timedelta(hours=market.settings.schedule.wait_hours)
        overdue_day = Publication.of(market.settings).latest_due_day(now - patience)
        latest = record.get("latest_curve_date")
        if latest is None or latest < overdue_day:
            message = f"the curve of {overdue_day} is overdue, and the latest is {latest or 'none'}"
            yield Concern("late", market.name, message)
        elif (age_days := record["newest_quote_age_days"] or 0) > _MOST_QUOTE_AGE_DAYS:
            message = f"the latest curve's newest quote is {age_days} business days old"
            yield Concern("stale", market.name, message)


def _why_scheduler_is_stopped(home: Home) -> str | None:
    if _is_local_airflow_running(home) is False:
        return f"`curvelib airflow` is not running. If this home no longer uses it, remove {home.airflow}"
    try:
        silent_seconds = time.time() - home.heartbeat_file.stat().st_mtime
        poll_seconds = float(home.heartbeat_file.read_text(encoding="utf-8") or 0)
    except (OSError, ValueError):
        return None
    if silent_seconds < _MISSED_POLLS * poll_seconds + _HEARTBEAT_GRACE_SECONDS:
        return None
    return (
        f"no Airflow has looked at the inboxes for {silent_seconds / 60:,.0f} minutes. "
        f"If this home no longer uses one, remove {home.heartbeat_file}"
    )


def _is_local_airflow_running(home: Home) -> bool | None:
    """None if it has never run here, or if only its owner can tell."""
    try:
        home.airflow.stat()
        return is_locked(home.airflow_lock_file)
    except OSError:
        return None
