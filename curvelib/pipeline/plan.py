"""Hand the stages `prepare` and `fit` to workers, a month to a batch, and load what they made."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date
from itertools import groupby

import pyarrow as pa
import pyarrow.compute as pc

from curvelib.pipeline.batches import Batch, PlannedDay
from curvelib.pipeline.result_tables import SCHEMAS
from curvelib.pipeline.runs import DateRange, Run
from curvelib.pipeline.stages.fit import Fit
from curvelib.pipeline.stages.prepare import Prepare
from curvelib.pipeline.state import Due, Key, State, on_dates
from curvelib.store import Database
from curvelib.store.fits import FitWriter
from curvelib.store.schedules import store_schedules


def plan_batches(database: Database, run: Run, *, only_changed: bool, least_days: int = 1) -> list[Batch]:
    """Batches that prepare every date that is out of date, and fit those of the run's dates that are."""
    prepare = Prepare(database, run)
    prepared = prepare.reads()
    due = prepare.state.due(prepared)
    prepare.update(Due({}, due.gone))
    if only_changed:
        days = [*due.changed_dates, *filter(None, [run.dates.last])]
        run = replace(run, dates=DateRange(min(days, default=date.min), max(days, default=date.min)))
    fit = Fit(database, run, prepared, due.changed)
    fits: dict[date | None, dict[str, str]] = {day: {} for day in due.changed_dates}
    for key, made_from in fit.due().changed.items():
        fits.setdefault(key.day, {})[key.part] = made_from
    held_dates = set(prepare.history.held_dates)
    planned = [
        PlannedDay(
            curve_date=key.day,
            prepared_from=made_from,
            is_held=key.day in held_dates,
            fits=fits[key.day],
            par_day_models=[
                name for name in run.par_day_models if Key(key.day, name) not in fit.state.stored
            ],
        )
        for key, made_from in prepared.items()
        if key.day and key.day in fits
    ]
    return stage_batches(prepare, planned, least_days)


def stage_batches(prepare: Prepare, planned: list[PlannedDay], least_days: int = 1) -> list[Batch]:
    """Write each batch's quotes, and any base curves, to its folder, so that a worker needs no store."""
    database, run = prepare.database, prepare.run

    def quote_dates(days: Iterable[PlannedDay]) -> list[date]:
        return sorted({quote_date for day in days for quote_date in prepare.windows[day.curve_date]})

    batches = []
    for _, grouped in groupby(planned, key=lambda day: day.curve_date.year):
        year = list(grouped)
        quotes = database.arrow("prepare/quotes", market=run.market, quote_dates=quote_dates(year))
        for days in _by_months(year, least_days):
            batch = Batch.create(run, f"{days[0].curve_date:%Y-%m}", days)
            batch.write("quotes", quotes.filter(pc.field("quote_date").isin(quote_dates(batch.days))))
            if (bases := prepare.history.base_curves) is not None:
                dates = [*quote_dates(batch.days), *(day.curve_date for day in batch.days)]
                batch.write("bases", on_dates(bases, dates))
            batches.append(batch)
    return batches


def _by_months(year: list[PlannedDay], least_days: int) -> list[list[PlannedDay]]:
    """A month at a time, or as many months as hold `least_days`."""
    groups: list[list[PlannedDay]] = []
    for _, days in groupby(year, key=lambda day: day.curve_date.month):
        if not groups or len(groups[-1]) >= least_days:
            groups.append([])
        groups[-1] += days
    return groups


def read_batches(batches: Sequence[Batch]) -> dict[str, pa.Table]:
    return {
        name: pa.concat_tables([batch.read(name) for batch in batches], promote_options="permissive")
        for name in SCHEMAS
    }


def store_batches(
    database: Database, run: Run, batches: Sequence[Batch], tables: dict[str, pa.Table]
) -> None:
    """Write the batches' tables, in the caller's transaction."""
    planned = {day.curve_date: day for batch in batches for day in batch.days}
    # Another run may have corrected a date while this one fitted it. The older result must not win.
    prepare = Prepare(database, replace(run, dates=DateRange(last=max(planned))))
    current = prepare.reads()
    standing = {
        Key(day): each.prepared_from
        for day, each in planned.items()
        if current.get(Key(day)) == each.prepared_from
    }
    prepared = Due(prepare.state.due(standing, force=run.force).changed)
    tables = {
        name: on_dates(table, (prepared if name == "days" else Due(standing)).changed_dates)
        for name, table in tables.items()
    }

    keys = map(Key, *tables["fits"].select(["curve_date", "model"]).to_pydict().values())
    fits = {key: planned[key.day].fits[key.part] for key in keys if key.day}
    fit_state = State(database, run, Fit.name)
    causes = pa.array(
        [_cause_of_refit(fit_state, key, made_from) for key, made_from in fits.items()], pa.string()
    )
    tables["fits"] = tables["fits"].drop_columns("cause").append_column("cause", causes)
    FitWriter(database, run.market, run.run_id).replace_days(tables)
    store_schedules(database, run.market, run.settings.conventions, prepared.changed_dates)
    prepare.state.record(prepared)
    fit_state.record(Due(fits))
    run.record(database)


def _cause_of_refit(state: State, key: Key, made_from: str) -> str | None:
    """As `curve_revisions` words it."""
    if (old := state.stored.get(key)) is None:
        return None
    if old.versions != state.run.versions[state.stage]:
        return "version"
    if old.made_from.partition("/")[0] != made_from.partition("/")[0]:
        return "inputs"
    return "request" if old.made_from == made_from else "model"
