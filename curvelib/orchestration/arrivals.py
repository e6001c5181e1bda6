"""The inbox DAG's one look at every market, which starts the daily DAG of each that has a new file or a change."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime

from curvelib.config.schedule import ScheduleSettings
from curvelib.errors import ConfigError, StoreError
from curvelib.home import Home
from curvelib.orchestration import Json
from curvelib.orchestration.announcing import needs_announcing
from curvelib.orchestration.notify import (
    forget_lasting_fault,
    home_recipients,
    report_home_fault,
    report_lasting_fault,
    retry_alerts,
)
from curvelib.pipeline.deliveries.market import Market
from curvelib.pipeline.followers import is_in_use
from curvelib.pipeline.publishing import claim_lake_retry, update_lake
from curvelib.pipeline.state import fingerprint
from curvelib.store import open_published

INBOX_RUN_PREFIX = "inbox__"
# Such a run has work to do even if it finds no file.
FOLLOWING_RUN_PREFIX = f"{INBOX_RUN_PREFIX}following__"
# Such a run only announces what a command or a backfill has published.
CHANGES_RUN_PREFIX = "changes__"
LAKE_DAG_ID = "curvelib_lake"
_REMOTE_INBOXES_AT_ONCE = 16


def inbox_poll_seconds() -> float:
    """The inbox DAG must load even if the configuration does not, since it is the one that reports that."""
    try:
        return min(market.settings.schedule.poll_seconds for market in Market.all())
    except ConfigError:
        return ScheduleSettings().poll_seconds


def look_for_new_files() -> list[Json]:
    """A trigger for each market that has a new file, its own or its source's, or whose curves or base have changed."""
    home = Home.locate()
    _write_heartbeat(home, inbox_poll_seconds())
    home_recipients(home)  # Remembered while curvelib.toml can be read.
    retry_alerts(home)
    try:
        markets = Market.all()
    except ConfigError as error:
        report_home_fault(home, f"{error}. Nothing is fitted until this is mended", "configuration")
        return []
    forget_lasting_fault(home, "configuration")
    _collect_remote_files(markets)
    written_at, changed_at = _last_writes_and_changes(home)
    triggers = [_trigger(LAKE_DAG_ID, "retry__")] if claim_lake_retry(home) else []
    for market in markets:
        has_files = market.inbox.announce() | _announce_source_files(market)
        has_changes = needs_announcing(market, changed_at.get(market.name))
        if _announce_changed_leaders(market, written_at):
            triggers.append(daily_trigger(market, FOLLOWING_RUN_PREFIX))
        elif has_files or has_changes:
            triggers.append(daily_trigger(market, INBOX_RUN_PREFIX if has_files else CHANGES_RUN_PREFIX))
    return triggers


def retry_lake(home: Home) -> None:
    if fault := update_lake(home):
        report_lasting_fault(home, None, "lake", f"curvelib in {home.path}: {fault}")
    else:
        forget_lasting_fault(home, "lake")


def daily_trigger(market: Market, run_prefix: str, **params: str) -> Json:
    return _trigger(market.dag_id, run_prefix, **params)


def _trigger(dag_id: str, run_prefix: str, **params: str) -> Json:
    """The arguments of the TriggerDagRunOperator that starts a run."""
    run_id = f"{run_prefix}{datetime.now(UTC):%Y-%m-%dT%H:%M:%S.%f}"
    return {"trigger_dag_id": dag_id, "trigger_run_id": run_id, "conf": params}


def _collect_remote_files(markets: list[Market]) -> None:
    """Side by side, so that the time-outs of servers that are down do not add up."""

    def collect(market: Market) -> None:
        market.inbox.collect()
        if fault := market.inbox.remote.lasting_fault():
            report_lasting_fault(market.home, market.name, f"inbox-{market.name}", f"{market.name}: {fault}")
        else:
            forget_lasting_fault(market.home, f"inbox-{market.name}")

    with ThreadPoolExecutor(_REMOTE_INBOXES_AT_ONCE) as pool:
        list(pool.map(collect, [market for market in markets if market.settings.schedule.inbox_url]))


def _announce_source_files(market: Market) -> bool:
    files = market.untaken_source_files()
    return bool(files) and market.inbox.announce_once(fingerprint(files))


def _last_writes_and_changes(home: Home) -> tuple[dict[str, datetime], dict[str, datetime]]:
    """Each by market. The next run mends or reports a store that does not open, and new files must still start one."""
    with suppress(StoreError):
        if home.has_store():
            with open_published(home) as database:
                written_at = dict(database.run("orchestration/last_changes").fetchall())
                return written_at, dict(database.run("changes/latest").fetchall())
    return {}, {}


def _announce_changed_leaders(market: Market, written_at: dict[str, datetime]) -> bool:
    """Whether a market whose curves it reads has changed since the last look, whatever changed it."""
    leaders = {*market.settings.origin.curves_from.values()} & written_at.keys() - {market.name}
    return (
        bool(leaders)
        and is_in_use(market.home, market.name, market.settings)
        and market.inbox.announce_once(fingerprint({each: written_at[each] for each in leaders}))
    )


def _write_heartbeat(home: Home, poll_seconds: float) -> None:
    """Let `curvelib status` see that an Airflow is running tasks, and when the next look is due."""
    home.heartbeat_file.parent.mkdir(exist_ok=True)
    home.heartbeat_file.write_text(f"{poll_seconds:g}", encoding="utf-8")
