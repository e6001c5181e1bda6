"""One Airflow DAG for each market: wait for the day's file, then ingest, validate, weigh, fit, load and report."""

from datetime import timedelta
from functools import partial
from typing import Any

from airflow.sdk import DAG, Param, PokeReturnValue, task

from curvelib.orchestration import daily
from curvelib.orchestration.arrivals import Json, look_for_quotes
from curvelib.orchestration.market_dag import Market
from curvelib.orchestration.publication import Publication
from curvelib.orchestration.task_policy import (
    DAILY_PRIORITY,
    curves_asset,
    is_run_going,
    no_retry_on_bad_data,
    parallel_fits,
    task_defaults,
)
from curvelib.orchestration.timetable import MarketTimetable


def build_daily_dag(market: Market) -> DAG:
    asset, poll_seconds = curves_asset(market.name), market.settings.schedule.poll_seconds

    # The sensor keeps its own deadline, which depends on the day. Airflow's is only a backstop.
    @task.sensor(
        mode="reschedule",
        poke_interval=poll_seconds,
        exponential_backoff=True,
        max_wait=20 * poll_seconds,
        timeout=timedelta(hours=market.settings.schedule.wait_hours + 24).total_seconds(),
    )
    @no_retry_on_bad_data
    def wait(params: Any = None, dag_run: Any = None, ti: Any = None) -> PokeReturnValue:
        request = look_for_quotes(market.name, params, dag_run, partial(is_run_going, ti))
        return PokeReturnValue(request is not None, request and request.model_dump(mode="json"))

    ingest, validate, weigh, fit = (
        task(multiple_outputs=False)(no_retry_on_bad_data(step))
        for step in (daily.ingest, daily.validate, daily.weigh, daily.fit)
    )

    # With nothing to fit, the mapped task is skipped, and what was ingested must still be published.
    @task(trigger_rule="none_failed_min_one_success", outlets=[asset])
    @no_retry_on_bad_data
    def load(validated: Json, chunks: list[list[str]], outlet_events: Any = None) -> None:
        outlet_events[asset].extra = daily.load(validated, chunks)

    @task(trigger_rule="none_failed_min_one_success")
    def report() -> None:
        from curvelib.report import write_report

        write_report(market.home, market.name)

    with DAG(
        market.dag_id,
        description=f"Fits the curves of {market.name} from the files in {market.home.inbox(market.name)}",
        schedule=MarketTimetable(Publication.of(market.settings), is_scheduled=market.is_scheduled()),
        catchup=False,
        is_paused_upon_creation=False,
        default_args=task_defaults(DAILY_PRIORITY, market.name),
        params={
            "date": Param(None, type=["null", "string"], format="date", description="The trade date."),
            "files": Param([], type=["null", "array"], description="Files to read in place of the inbox."),
        },
        tags={"curvelib"},
    ) as dag:
        validated = validate(ingest(wait()))
        chunks = weigh(validated)
        fits = fit.override(max_active_tis_per_dag=parallel_fits()).partial(validated=validated)
        fits.expand(months=chunks) >> load(validated, chunks) >> report()
    return dag


for each_market in Market.all():
    build_daily_dag(each_market)
