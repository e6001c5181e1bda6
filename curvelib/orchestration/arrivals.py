"""The inbox DAG's one look at every market, which starts the daily DAG of each that has a new file."""

from datetime import UTC, datetime
from typing import Any

from curvelib.config.schedule import ScheduleSettings
from curvelib.errors import ConfigError, StoreError
from curvelib.home import Home
from curvelib.orchestration.notify import forget_home_fault, home_recipients, report_home_fault, retry_alerts
from curvelib.pipeline.deliveries.market import Market
from curvelib.pipeline.followers import is_in_use
from curvelib.pipeline.state import fingerprint
from curvelib.store import open_published

Json = dict[str, Any]

INBOX_RUN_PREFIX = "inbox__"
# Such a run has work to do even if it finds no file.
FOLLOWING_RUN_PREFIX = f"{INBOX_RUN_PREFIX}following__"


def inbox_poll_seconds() -> float:
    """The inbox DAG must load even if the configuration does not, since it is the one that reports that."""
    try:
        return min(market.settings.schedule.poll_seconds for market in Market.all())
    except ConfigError:
        return ScheduleSettings().poll_seconds


def look_for_new_files() -> list[Json]:
    """A trigger for each market that has a new file, its own or its source's, or whose base has changed."""
    home = Home.locate()
    _write_heartbeat(home, inbox_poll_seconds())
    home_recipients(home)  # Remembered while curvelib.toml can be read.
    retry_alerts(home)
    try:
        markets = Market.all()
    except ConfigError as error:
        report_home_fault(home, f"{error}. Nothing is fitted until this is mended")
        return []
    forget_home_fault(home, starting_with=str(home.config_file))
    triggers, following = [], _announce_changed_curves(home, markets)
    for market in markets:
        if market.inbox.announce() | _announce_source_files(market) | (market.name in following):
            prefix = FOLLOWING_RUN_PREFIX if market.name in following else INBOX_RUN_PREFIX
            triggers.append(daily_trigger(market, prefix))
    return triggers


def daily_trigger(market: Market, run_prefix: str, **params: str) -> Json:
    """The arguments of the TriggerDagRunOperator that starts the market's daily DAG."""
    run_id = f"{run_prefix}{datetime.now(UTC):%Y-%m-%dT%H:%M:%S.%f}"
    return {"trigger_dag_id": market.dag_id, "trigger_run_id": run_id, "conf": params}


def _announce_source_files(market: Market) -> bool:
    files = market.untaken_source_files()
    return bool(files) and market.inbox.announce_once(fingerprint(files))


def _announce_changed_curves(home: Home, markets: list[Market]) -> list[str]:
    """The markets that read the curves of one that has changed since the last look, whatever changed it."""
    readers = [
        each
        for each in markets
        if each.settings.origin.curves_from and is_in_use(home, each.name, each.settings)
    ]
    if not readers:
        return []
    try:
        with open_published(home, as_it_is=True) as database:
            changed_at = dict(database.run("orchestration/last_changes").fetchall())
    except StoreError:  # The next run mends or reports that, and new files must still start one.
        return []
    following = []
    for market in readers:
        leaders = {*market.settings.origin.curves_from.values()} & changed_at.keys() - {market.name}
        if leaders and market.inbox.announce_once(fingerprint({each: changed_at[each] for each in leaders})):
            following.append(market.name)
    return following


def _write_heartbeat(home: Home, poll_seconds: float) -> None:
    """Let `curvelib status` see that an Airflow is running tasks, and when the next look is due."""
    home.heartbeat_file.parent.mkdir(exist_ok=True)
    home.heartbeat_file.write_text(f"{poll_seconds:g}", encoding="utf-8")
