"""One look by each of the two sensors. Between looks they hold no worker."""

import logging
from collections.abc import Mapping
from datetime import UTC, date, datetime, timedelta
from typing import Any

from curvelib.errors import InputError
from curvelib.orchestration.markets import Market
from curvelib.orchestration.notify import notify
from curvelib.orchestration.publication import Publication, trade_date
from curvelib.orchestration.steps import Json, Request
from curvelib.orchestration.waiting import look_for_day

log = logging.getLogger(__name__)

_INBOX_RUN_PREFIX = "inbox__"
# A file that is being written when a run would give up, or go ahead, gets this many looks' time to finish.
_POLLS_OF_GRACE = 20


def look_for_new_files() -> list[Json]:
    """The arguments that trigger the daily DAG of each market whose inbox has a new file."""
    run_id = f"{_INBOX_RUN_PREFIX}{datetime.now(UTC):%Y-%m-%dT%H:%M:%S.%f}"
    return [
        {"trigger_dag_id": market.dag_id, "trigger_run_id": run_id}
        for market in Market.all()
        if market.inbox.announce()
    ]


def look_for_quotes(market_name: str, params: Mapping[str, Any], dag_run: Any) -> Request | None:
    """The run's request if it can go ahead, or None if it should wait. Raises once its file is overdue."""
    market, now = Market.named(market_name), datetime.now(UTC)
    is_by_inbox = dag_run.run_id.startswith(_INBOX_RUN_PREFIX)
    is_by_timetable = dag_run.run_type in ("scheduled", "backfill")
    day = date.fromisoformat(params["date"]) if params["date"] else trade_date(dag_run.logical_date)
    request = Request(
        market=market_name,
        day=day,
        files=params["files"] or (),
        is_manual=not (is_by_inbox or is_by_timetable),
    )
    if request.files or is_by_inbox:
        return request

    deadline = dag_run.start_date or now
    if day and is_by_timetable:
        overdue_at = Publication.of(market.settings).due_at(day) + timedelta(
            hours=market.settings.schedule.wait_hours
        )
        deadline = max(deadline, overdue_at)
    grace = timedelta(seconds=_POLLS_OF_GRACE * market.settings.schedule.poll_seconds)
    # Asked first, so that a file which becomes complete during the search is not missed by both.
    is_receiving = now < deadline + grace and market.inbox.is_receiving()
    if request.is_manual and is_receiving:
        return None
    if day is None:
        return request

    search = look_for_day(market, day)
    if search.missing is None:
        return request.model_copy(update={"downloaded": search.downloaded})
    if now < deadline or is_receiving:
        log.info("Waiting until %s: %s", deadline, search.missing)
        return None
    if not (market.settings.lookback.lookback_days and market.settings.lookback.fill_days):
        raise InputError(f"the file is missing: {search.missing}")
    # A day with no trades and a missing file look the same, so the operator is told.
    notify(
        market.settings.schedule,
        f"{market_name}: {search.missing}. Any curve will rest on earlier days' quotes",
    )
    return request
