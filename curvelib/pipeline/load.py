"""The last step: write fitted batches to the store in one transaction, with each date's best model and marks."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

import pyarrow as pa

from curvelib.models import Candidate, choose_best
from curvelib.pipeline.batches import Batch
from curvelib.pipeline.inputs import current_inputs
from curvelib.pipeline.marks import outdated_marks, replace_marks
from curvelib.pipeline.result_tables import SCHEMAS
from curvelib.pipeline.runs import Run, utc_now
from curvelib.store import Database, open_private
from curvelib.store.schedules import store_schedules


def load_batches(run: Run, batches: Sequence[Batch]) -> None:
    if not batches:
        return
    staged = {
        f"staged_{name}": pa.concat_tables(
            [batch.read(name) for batch in batches], promote_options="permissive"
        )
        for name in ["bond_quotes", *SCHEMAS]
    }
    with open_private(run.home) as database, database.transaction(), database.seeing(staged):
        context = {"market": run.market, "run_id": run.run_id, "now": utc_now()}
        curve_dates = _dates_still_current(database, run, batches)
        database.run("load/choose_days", curve_dates=curve_dates)
        database.run("history/keep_replaced", **context)
        database.run("load/days", **context)
        database.run("load/fits", **context)
        store_schedules(database, run.market, run.settings.conventions, curve_dates)
        with database.seeing({"best": _best_models(database, run)}):
            database.run("load/best", **context)
        database.run("history/note_best", **context)
        replace_marks(database, run, outdated_marks(database, run))
        run.record(database)


def _dates_still_current(database: Database, run: Run, batches: Sequence[Batch]) -> list[date]:
    """Another run may have corrected a date while this one fitted it. The older result must not win."""
    planned = [day for batch in batches for day in batch.days]
    inputs = current_inputs(database, run, through=max(day.curve_date for day in planned))
    return [
        day.curve_date
        for day in planned
        if day.curve_date in inputs and inputs[day.curve_date].inputs_hash == day.inputs_hash
    ]


def _best_models(database: Database, run: Run) -> pa.Table:
    candidates: dict[date, list[Candidate]] = defaultdict(list)
    for row in database.records("load/candidates", market=run.market, competing=list(run.competing_models)):
        candidates[row.pop("curve_date")].append(Candidate(**row))
    return pa.table(
        {
            "curve_date": pa.array(candidates, pa.date32()),
            "model": pa.array(
                [choose_best(each, run.settings.best) for each in candidates.values()], pa.string()
            ),
        }
    )
