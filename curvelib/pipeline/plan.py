"""Decide which dates and models need work, and stage their quotes a month to a batch."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from itertools import groupby

import numpy as np
import pyarrow as pa

from curvelib.pipeline.batches import Batch, PlannedDay
from curvelib.pipeline.day_checks import judge_days
from curvelib.pipeline.hashing import settings_fingerprint
from curvelib.pipeline.inputs import DayInputs, business_days, current_inputs
from curvelib.pipeline.marks import outdated_marks, replace_marks
from curvelib.pipeline.runs import Run, utc_now
from curvelib.store import Database, open_private


@dataclass(frozen=True)
class DateRange:
    """Both ends are included; a missing end is open."""

    first: date | None = None
    last: date | None = None

    def __contains__(self, day: date) -> bool:
        return (self.first or day) <= day <= (self.last or day)


ALL_DATES = DateRange()


def plan_batches(
    run: Run, fit_range: DateRange = ALL_DATES, *, weigh_range: DateRange = ALL_DATES, force: bool = False
) -> list[Batch]:
    """Batches that fit whatever changed in `fit_range`, and price and weigh whatever changed in `weigh_range`."""
    with open_private(run.home) as database:
        judge_days(database, run)
        weighed = dict(database.run("plan/weighed_days", market=run.market).fetchall())
        # A day past the last quote has a curve only once someone has asked for it.
        inputs = current_inputs(database, run, through=max([*weighed, fit_range.last or date.min]))
        _drop_days_without_quotes(database, run, [day for day in weighed if day not in inputs])
        _refresh_business_days(database, run)

        fitted = set(database.run("plan/fitted", market=run.market).fetchall())
        model_hashes = {name: settings_fingerprint(model) for name, model in run.models.items()}
        planned = []
        for day, day_inputs in inputs.items():
            models = tuple(
                name
                for name, model_hash in model_hashes.items()
                if day in fit_range
                and (force or (day, name, day_inputs.inputs_hash, model_hash) not in fitted)
            )
            if models or (day in weigh_range and weighed.get(day) != day_inputs.inputs_hash):
                planned.append(
                    PlannedDay(
                        curve_date=day,
                        inputs_hash=day_inputs.inputs_hash,
                        models=models,
                    )
                )
        # A load brings the marks up to date. With none to come, a bond's terms may still have changed.
        if not planned and (outdated := outdated_marks(database, run)):
            with database.transaction():
                replace_marks(database, run, outdated)
        return _stage_batches(database, run, planned, inputs)


def _stage_batches(
    database: Database, run: Run, planned: list[PlannedDay], inputs: dict[date, DayInputs]
) -> list[Batch]:
    def quote_dates(days: Iterable[PlannedDay]) -> list[date]:
        return sorted({quote_date for day in days for quote_date in inputs[day.curve_date].quote_dates})

    batches = []
    # Gathering has a fixed cost, and holds what it gathers in memory: a year at a time bounds both.
    for _, grouped in groupby(planned, key=lambda day: day.curve_date.year):
        year = list(grouped)
        database.run("plan/gather_quotes", market=run.market, quote_dates=quote_dates(year))
        for month, days in groupby(year, key=lambda day: f"{day.curve_date:%Y-%m}"):
            batch = Batch.create(run, month, list(days))
            batch.write("quotes", database.arrow("plan/batch_quotes", quote_dates=quote_dates(batch.days)))
            batches.append(batch)
    return batches


def _drop_days_without_quotes(database: Database, run: Run, days: list[date]) -> None:
    if days:
        with database.transaction():
            database.run(
                "history/keep_dropped", market=run.market, curve_dates=days, run_id=run.run_id, now=utc_now()
            )
            database.run("plan/drop_days", market=run.market, curve_dates=days)
            run.record(database)


def _refresh_business_days(database: Database, run: Run) -> None:
    span = database.records("plan/input_span", market=run.market)[0]
    days = []
    if span["first_date"] and run.settings.lookback.fill_days:
        first, last = np.datetime64(span["first_date"]), np.datetime64(span["last_date"])
        days = business_days(first, last, run.settings.conventions).tolist()
    if days != span["business_dates"]:
        with (
            database.transaction(),
            database.seeing({"calendar": pa.table({"day": pa.array(days, pa.date32())})}),
        ):
            database.run("plan/set_business_days", market=run.market)
