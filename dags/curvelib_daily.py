"""One Airflow DAG for each market: ingest, validate, weigh, fit and load."""

from typing import Any

from airflow.sdk import DAG, Param, task

from curvelib.config import load_config
from curvelib.home import Home
from curvelib.orchestration import steps


def build_daily_dag(market: str) -> DAG:
    params = {
        "files": Param([], type="array", description="Files to ingest first."),
        "date": Param(None, type=["null", "string"], format="date", description="Fit this date alone."),
    }
    with DAG(f"curvelib_daily_{market}", schedule=None, params=params, tags=["curvelib"]) as dag:

        @task
        def ingest(**context: Any) -> steps.Handle:
            return steps.ingest(market, context["params"]["files"], context["params"]["date"])

        handle = task(steps.validate)(ingest())
        batch_names = task(steps.weigh)(handle)
        fitted = task(steps.fit).partial(handle=handle).expand(batch_name=batch_names)
        # With nothing to fit, the mapped task is skipped, and what was ingested must still be published.
        fitted >> task(steps.load).override(trigger_rule="none_failed")(handle, batch_names)
    return dag


for market_name in load_config(Home.locate()).markets:
    build_daily_dag(market_name)
