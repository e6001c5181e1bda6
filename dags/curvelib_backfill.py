"""An Airflow DAG that fits a market's stored quotes over a range of dates, a few months to a task."""

from typing import Any

from airflow.sdk import DAG, Param, task

from curvelib.orchestration import Json, steps
from curvelib.orchestration.task_policy import (
    BACKFILL_PRIORITY,
    no_retry_on_bad_data,
    parallel_fits,
    task_defaults,
)
from curvelib.pipeline.deliveries.market import Market


@task
@no_retry_on_bad_data
def plan(params: Any = None) -> list[Json]:
    return steps.plan(steps.start_backfill(params))


fit = task(max_active_tis_per_dag=parallel_fits())(no_retry_on_bad_data(steps.fit))


@task(trigger_rule="all_done")
@no_retry_on_bad_data
def publish(chunks: list[Json] | None) -> None:
    steps.finish(chunks)


@task
def report(params: Any = None) -> None:
    steps.report(Market.named(params["market"]))


with DAG(
    "curvelib_backfill",
    description="Fits a market's stored quotes over a range of dates, and skips what is up to date",
    schedule=None,
    is_paused_upon_creation=False,
    default_args=task_defaults(BACKFILL_PRIORITY),
    params={
        "market": Param(type="string", description="Such as us."),
        "from": Param(None, type=["null", "string"], format="date", description="The first date."),
        "to": Param(None, type=["null", "string"], format="date", description="The last date, included."),
        "models": Param([], type=["null", "array"], description="The models to fit; by default all."),
        "force": Param(False, type="boolean", description="Refit dates that are up to date too."),
        "fetch": Param(
            None,
            type=["null", "boolean"],
            description="Download the range first; by default as the market's fetch.",
        ),
        "months_per_task": Param(steps.MONTHS_PER_TASK, type="integer", minimum=1, maximum=12),
    },
    tags={"curvelib"},
):
    planned = plan()
    fit.expand(chunk=planned) >> publish(planned) >> report()
