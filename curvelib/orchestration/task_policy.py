"""What the DAGs share: their assets, and how a task fails, is retried and is reported."""

import os
from collections.abc import Callable
from datetime import timedelta
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from airflow.providers.standard.operators.trigger_dagrun import TriggerDagRunOperator
from airflow.sdk import Asset
from airflow.sdk.exceptions import AirflowFailException

from curvelib.config import load_config
from curvelib.errors import ConfigError, FitError, InputError
from curvelib.home import Home
from curvelib.orchestration.notify import notify, report_home_fault

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

DAILY_PRIORITY = 1000
BACKFILL_PRIORITY = 1


def curves_asset(market: str) -> Asset:
    return Asset(f"curvelib_curves_{market}")


def parallel_fits() -> int:
    """How many `fit` tasks one DAG may run at once. Below the number of slots, it leaves room for the others."""
    text = os.environ.get("CURVELIB_PARALLEL_FITS", "2")
    if not text.isdecimal() or int(text) < 1:
        raise ConfigError(f"CURVELIB_PARALLEL_FITS must be a whole number above 0, not '{text}'")
    return int(text)


def task_defaults(priority: int, market: str | None = None) -> dict[str, Any]:
    """With no `market`, a failure is reported to the one that the run's parameters name, or else to the home."""

    def report_failure(context: Any) -> None:
        home, name, task = Home.locate(), market or context["params"].get("market"), context["ti"]
        cause = context.get("exception") or "its process was lost"
        try:
            settings = load_config(home).markets.get(name)
        except ConfigError:
            settings = None
        if settings:
            notify(home, name, f"{name}: {cause} (task {task.task_id} of {task.dag_id}, run {task.run_id})")
        else:
            report_home_fault(home, f"{cause} (task {task.task_id} of {task.dag_id})")

    return {
        "retries": 5,
        "retry_delay": timedelta(seconds=15),
        "retry_exponential_backoff": 2,
        "execution_timeout": timedelta(hours=2),
        "priority_weight": priority,
        "weight_rule": "absolute",
        "on_failure_callback": report_failure,
    }


def trigger_each(triggers: Any) -> Any:
    """Add a task that starts a run for each of a sensor's triggers. With no logical date, no two runs collide."""
    operator = TriggerDagRunOperator.partial(
        task_id="trigger", logical_date=None, skip_when_already_exists=True
    )
    return operator.expand_kwargs(triggers)


def no_retry_on_bad_data(step: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Another try would meet the same data or settings. Any other fault, such as a full disk, may pass."""

    @wraps(step)
    def guarded(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        try:
            return step(*args, **kwargs)
        except (ConfigError, InputError, FitError) as error:
            raise AirflowFailException(str(error)) from None

    return guarded
