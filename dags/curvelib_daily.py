"""Airflow DAGs for each market: one that does its work, a run at a time, and one that waits for its day's file."""

from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import Any

from airflow.providers.standard.operators.empty import EmptyOperator
from airflow.sdk import DAG, Param, PokeReturnValue, task
from airflow.sdk.exceptions import AirflowSkipException

from curvelib.orchestration import Json, announcing, steps
from curvelib.orchestration.arrivals import CHANGES_RUN_PREFIX, FOLLOWING_RUN_PREFIX, INBOX_RUN_PREFIX
from curvelib.orchestration.task_policy import (
    DAILY_PRIORITY,
    curves_asset,
    no_retry_on_bad_data,
    parallel_fits,
    task_defaults,
    trigger_each,
)
from curvelib.orchestration.timetable import MarketTimetable
from curvelib.orchestration.waiting import look_for_day, watch_download
from curvelib.pipeline.deliveries.market import Market
from curvelib.pipeline.deliveries.publication import Publication, trade_date, utc_date

# More than the last, in case someone has added events by hand.
_EVENTS_READ = 5


def build_daily_dag(market: Market) -> DAG:
    asset = curves_asset(market.name)

    # Airflow's own backfill ignores max_active_runs, and two runs must not take the same file.
    @task(multiple_outputs=False, max_active_tis_per_dag=1)
    @no_retry_on_bad_data
    def ingest(params: Any = None, dag_run: Any = None, ti: Any = None) -> Json:
        if dag_run.run_id.startswith(CHANGES_RUN_PREFIX):
            raise AirflowSkipException("this run only announces what is already published")
        day = date.fromisoformat(params["date"]) if params["date"] else trade_date(dag_run.logical_date)
        paths = [Path(name) for name in params["files"] or ()]
        is_for_inbox = dag_run.run_id.startswith(INBOX_RUN_PREFIX)
        job = steps.ingest(Market.named(market.name), day, paths, is_for_inbox=is_for_inbox)
        # On a later try, the first may have stored the files and left them unfitted.
        is_for_files = is_for_inbox and not dag_run.run_id.startswith(FOLLOWING_RUN_PREFIX)
        if is_for_files and not job["files"] and ti.try_number == 1:
            steps.discard(job)
            raise AirflowSkipException("an earlier run has taken the new files")
        return job

    plan = task(no_retry_on_bad_data(steps.plan))
    fit = task(max_active_tis_per_dag=parallel_fits())(no_retry_on_bad_data(steps.fit))

    @task
    @no_retry_on_bad_data
    def publish(chunks: list[Json]) -> None:
        steps.finish(chunks, will_announce=True)

    # A run that fails for one day may have published others, and commands publish too.
    @task(inlets=[asset], outlets=[asset], trigger_rule="all_done", max_active_tis_per_dag=1)
    def announce(inlet_events: Any = None, outlet_events: Any = None) -> Any:
        earlier = inlet_events[asset].ascending(False).limit(_EVENTS_READ)
        if not (extra := announcing.news(market, [event.extra for event in earlier])):
            raise AirflowSkipException("no published curve has changed")
        outlet_events[asset].extra = extra
        return {"changes": extra["changes"][-1:]}

    @task(trigger_rule="all_done")
    @no_retry_on_bad_data
    def report(announced: Json | None) -> None:
        steps.report(market)
        announcing.note_announced(market, announced)

    with DAG(
        market.dag_id,
        description=f"Fits the curves of {market.name} from the files in {market.home.inbox(market.name)}",
        # It starts no run. It gives Airflow's own backfill the trading days.
        schedule=MarketTimetable(Publication.of(market.settings), is_scheduled=False),
        catchup=False,
        max_active_runs=1,
        is_paused_upon_creation=False,
        default_args=task_defaults(DAILY_PRIORITY, market.name),
        params={
            "date": Param(None, type=["null", "string"], format="date", description="The trade date."),
            "files": Param([], type=["null", "array"], description="Files to read in place of the inbox."),
        },
        tags={"curvelib"},
    ) as dag:
        planned = plan(ingest())
        published, announced = publish(planned), announce()
        fit.expand(chunk=planned) >> published >> announced
        # A run has the state of its last tasks, so this one keeps a failure from being hidden by the report's success.
        [published, announced, report(announced)] >> EmptyOperator(task_id="end", trigger_rule="none_failed")
    return dag


def build_wait_dag(market: Market) -> DAG:
    schedule = market.settings.schedule

    # The sensor keeps its own deadline, which depends on the day. Airflow's timeout is only a backstop.
    sensor = partial(
        task.sensor,
        mode="reschedule",
        poke_interval=schedule.poll_seconds,
        exponential_backoff=True,
        max_wait=20 * schedule.poll_seconds,
        timeout=timedelta(hours=schedule.wait_hours + 24).total_seconds(),
    )

    @sensor()
    @no_retry_on_bad_data
    def wait(dag_run: Any = None) -> PokeReturnValue:
        triggers = look_for_day(Market.named(market.name), utc_date(dag_run.logical_date), dag_run.start_date)
        return PokeReturnValue(triggers is not None, triggers)

    @sensor()
    @no_retry_on_bad_data
    def watch(dag_run: Any = None) -> bool:
        return watch_download(Market.named(market.name), utc_date(dag_run.logical_date), dag_run.start_date)

    with DAG(
        f"curvelib_wait_{market.name}",
        description=f"Expects a file for each trading day of {market.name}, and notifies if none comes",
        schedule=MarketTimetable(Publication.of(market.settings), is_scheduled=True),
        catchup=False,
        # The scheduler skips a logical date that any run has, so a manual run could cancel a day's alarm.
        allowed_run_types=["scheduled"],  # type: ignore[list-item]  # The enum is not public.
        is_paused_upon_creation=False,
        default_args=task_defaults(DAILY_PRIORITY, market.name),
        tags={"curvelib"},
    ) as dag:
        triggered = trigger_each(wait())
        if schedule.download_url:
            triggered >> watch()
    return dag


for each_market in Market.all():
    build_daily_dag(each_market)
    if each_market.is_scheduled():
        build_wait_dag(each_market)
