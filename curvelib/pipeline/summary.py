"""Say what a finished run did, and whether it gave what was asked for."""

from collections.abc import Iterator, Sequence
from datetime import date

from curvelib.bonds import Conventions, years_without_holidays
from curvelib.pipeline.attention import STATES, DoubtfulDay, doubtful_days
from curvelib.pipeline.batches import Batch
from curvelib.pipeline.outcomes import FileOutcome, RunSummary
from curvelib.pipeline.runs import ALL_DATES, DateRange, Run
from curvelib.store import Database, open_private

_MOST_DAYS_NAMED = 5


def summarise(run: Run, files: Sequence[FileOutcome], batches: Sequence[Batch]) -> RunSummary:
    dates = run.dates
    with open_private(run.home) as database:
        fit_counts: dict[str, dict[str, int]] = {}
        for model, status, count in database.run("status/run_counts", run_id=run.run_id).fetchall():
            fit_counts.setdefault(model, {})[status] = count
        fitted_dates = tuple(day.curve_date for batch in batches for day in batch.days if day.fits)
        quoted_dates = [day for file in files for day in file.quote_dates if day in dates]
        doubted = _of_this_run(doubtful_days(database), run, {*fitted_dates, *quoted_dates})
        held, warned = (
            {day.curve_date: day.reasons for day in doubted if day.kind == kind and day.curve_date}
            for kind in ("held", "warned")
        )
        alerts = tuple(_describe(doubted))
        waits = _waiting_days(database, run, {*fitted_dates, *quoted_dates})
        failure = _failure(database, run, files, batches, dates) if run.models else None
        if run.models:
            failure = failure or _why_files_gave_nothing(
                database, run, files, set(quoted_dates) - held.keys()
            )
        # Imported curves are in no batch, so the years of this run's curves come from the store.
        years = {year for (year,) in database.run("status/run_years", run_id=run.run_id).fetchall()}
        years.update(day.year for day in quoted_dates)
        return RunSummary(
            market=run.market,
            files=tuple(files),
            fitted_dates=fitted_dates,
            fit_counts={
                model: fit_counts[model] for model in [*run.models, *run.other_models] if model in fit_counts
            },
            waiting_quotes=database.records("status/waiting", market=run.market)[0]["quote_count"],
            warnings=(
                *_calendar_note(run.settings.conventions, years),
                *_new_notes(database, run),
                *_describe_waits(waits),
                *alerts,
            ),
            alerts=alerts,
            failure=failure,
            held_days=held,
            warned_days=warned,
            waiting_days=waits,
        )


def _waiting_days(database: Database, run: Run, asked: set[date]) -> dict[date, str]:
    if not run.settings.origin.spread_to:
        return {}
    waits = database.run("status/waiting_days", market=run.market).fetchall()
    return {day: reason for day, reason in waits if day in asked or day == run.dates.last}


def _describe_waits(waits: dict[date, str]) -> list[str]:
    others = f" (and {len(waits) - 1:,} more: see the view curve_gaps)" if len(waits) > 1 else ""
    return [f"{max(waits)}: {waits[max(waits)]}{others}"] if waits else []


def _why_files_gave_nothing(
    database: Database, run: Run, files: Sequence[FileOutcome], unheld_dates: set[date]
) -> str | None:
    """If all of the files' days, or all of the changes that they make, are held."""
    file_ids = [file.file_id for file in files if file.file_id]
    waiting = {
        day for (day,) in database.run("status/held_changes", market=run.market, file_ids=file_ids).fetchall()
    }
    if waiting and unheld_dates <= waiting:
        return f"nothing from these files was published for {run.market}: their changes are held"
    if not unheld_dates and run.dates == ALL_DATES and any(file.quote_dates for file in files):
        return f"no curve from these files was published for {run.market}: every day is held"
    return None


def _of_this_run(days: Sequence[DoubtfulDay], run: Run, asked: set[date]) -> list[DoubtfulDay]:
    """Those that the run changed or was asked for. A range of dates asks for those in it that have no curve."""
    is_range = bool(run.dates.first and run.dates.last)
    return [
        day
        for day in days
        if day.market == run.market
        and (
            day.run_id == run.run_id
            or day.curve_date in asked
            or (day.kind != "warned" and is_range and day.curve_date and day.curve_date in run.dates)
        )
    ]


def _describe(days: Sequence[DoubtfulDay]) -> Iterator[str]:
    """A line for each of the latest days of each kind, after a count of any others."""
    for kind, state in STATES.items():
        lines = [day.message for day in days if day.kind == kind]
        if (others := len(lines) - _MOST_DAYS_NAMED) > 0:
            yield f"earlier days that are {state}: {others:,} (see the view findings)"
        yield from lines[-_MOST_DAYS_NAMED:]


def _new_notes(database: Database, run: Run) -> Iterator[str]:
    for note in database.records("check/new_notes", market=run.market, run_id=run.run_id):
        days = f"{note['last_date']} is"
        if note["day_count"] > 1:
            days = f"{note['day_count']} days, the last on {note['last_date']}, are"
        yield f"{days} flagged by the check {note['check_name']}: {note['last_message']}"


def _calendar_note(conventions: Conventions, years: set[int]) -> list[str]:
    unknown = years_without_holidays(years, conventions)
    if not unknown:
        return []
    firsts = [year for year in unknown if year - 1 not in unknown]
    lasts = [year for year in unknown if year + 1 not in unknown]
    spans = [
        f"{first}-{last}" if first < last else str(first) for first, last in zip(firsts, lasts, strict=True)
    ]
    return [
        f"the calendar {conventions.calendar} lacks holidays for {', '.join(spans)}, so a trade just before one "
        "settles too early: list them under `holidays`"
    ]


def _failure(
    database: Database, run: Run, files: Sequence[FileOutcome], batches: Sequence[Batch], dates: DateRange
) -> str | None:
    """What was asked for is the given dates; else those in the files and those that changed; else any date."""
    asked = None
    if dates == ALL_DATES:
        asked = [day for file in files for day in file.quote_dates]
        asked += [day.curve_date for batch in batches for day in batch.days]
        has_no_good_row = any(file.quarantined_rows and not file.stored_rows for file in files)
        if not asked and has_no_good_row:
            return "nothing could be fitted: every row was quarantined"
        if not asked and files:  # Terms alone.
            return None
    outcome = database.records(
        "status/outcome",
        market=run.market,
        models=list(run.models),
        first_date=dates.first,
        last_date=dates.last,
        asked_dates=asked or None,
    )[0]
    if outcome["has_curve"]:
        return None
    problem = "nothing was published" if outcome["is_held"] else "nothing could be fitted"
    return f"{problem} for {run.market}: {outcome['reason']}"
