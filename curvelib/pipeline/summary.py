"""Say what a finished run did, and whether it gave what was asked for."""

from collections.abc import Sequence

from curvelib.pipeline.batches import Batch
from curvelib.pipeline.check_days import day_warnings
from curvelib.pipeline.outcomes import FileOutcome, RunSummary
from curvelib.pipeline.plan import ALL_DATES, DateRange
from curvelib.pipeline.runs import Run
from curvelib.store import Database, open_private


def summarise(
    run: Run, files: Sequence[FileOutcome], batches: Sequence[Batch], dates: DateRange
) -> RunSummary:
    with open_private(run.home) as database:
        fit_counts: dict[str, dict[str, int]] = {}
        for model, status, count in database.run("status/run_counts", run_id=run.run_id).fetchall():
            fit_counts.setdefault(model, {})[status] = count
        return RunSummary(
            market=run.market,
            files=tuple(files),
            fitted_dates=tuple(day.curve_date for batch in batches for day in batch.days if day.models),
            fit_counts={model: fit_counts[model] for model in run.models if model in fit_counts},
            waiting_quotes=database.records("status/waiting", market=run.market)[0]["quote_count"],
            warnings=tuple(day_warnings(database, run)),
            failure=_failure(database, run, files, batches, dates) if run.models else None,
        )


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
    return f"nothing could be fitted for {run.market}: {outcome['reason']}"
