"""An Airflow DAG that tries again to bring the lake up to date, apart from the DAGs that must not wait for it."""

from airflow.sdk import DAG, task

from curvelib.home import Home
from curvelib.orchestration.arrivals import LAKE_DAG_ID, retry_lake
from curvelib.orchestration.task_policy import BACKFILL_PRIORITY, task_defaults


@task(retries=0)  # curvelib_inbox starts another run.
def update() -> None:
    retry_lake(Home.locate())


with DAG(
    LAKE_DAG_ID,
    description="Writes to lake_url whatever publishing could not",
    schedule=None,
    max_active_runs=1,
    is_paused_upon_creation=False,
    default_args=task_defaults(BACKFILL_PRIORITY),
    tags={"curvelib"},
):
    update()
