"""Judge each day's quotes as a whole, against the days before."""

from datetime import date

import pandas as pd

from curvelib.pipeline.hashing import fingerprint, settings_fingerprint
from curvelib.pipeline.quote_days import quoted_spans
from curvelib.pipeline.runs import Run
from curvelib.quality import validate_days
from curvelib.store import Database


def judge_days(database: Database, run: Run) -> None:
    """Bring the market's day checks and blocked days up to date. Writes nothing if they are.

    One changed day can alter the verdict on any later one, so all are judged again, in one batch.
    """
    settings = run.settings
    is_yield_unit_stated = settings.reading.yield_unit is not None
    judged_hash, quotes_hash = database.run("quality/judged_inputs", market=run.market).fetchall()[0]
    inputs_hash = fingerprint(
        quotes_hash,
        settings_fingerprint(settings.conventions),
        settings.quality.blocking_checks,
        is_yield_unit_stated,
    )
    has_never_had_quotes = quotes_hash is None and judged_hash is None
    if inputs_hash == judged_hash or has_never_had_quotes:
        return

    profiles = _profiles(database, run)
    verdicts = validate_days(
        profiles, settings.conventions, settings.quality, is_yield_unit_stated=is_yield_unit_stated
    )
    with database.transaction(), database.seeing({"verdicts": verdicts}):
        database.run(
            "quality/store_day_checks", market=run.market, run_id=run.run_id, inputs_hash=inputs_hash
        )
        run.record(database)


def _profiles(database: Database, run: Run) -> pd.DataFrame:
    database.run("quality/start_profiles")
    context = {"market": run.market, "is_quoted_in_yield": run.settings.conventions.quoted_in == "yield"}
    # With every file retracted, an empty span still gives the columns.
    spans = quoted_spans(database, run.market) or [{"first_date": date.min, "last_date": date.min}]
    day_before, profiles = date.min, []
    for span in spans:
        profiles.append(database.run("quality/day_profiles", day_before=day_before, **span, **context).df())
        if len(profiles[-1]):
            day_before = profiles[-1]["quote_date"].iloc[-1].date()
    return pd.concat(profiles, ignore_index=True)


def day_warnings(database: Database, run: Run) -> list[str]:
    """What this run's checks found, in a line for each check."""
    warnings = []
    for failure in database.records("quality/new_failures", market=run.market, run_id=run.run_id):
        outcome = "blocked by" if failure["is_blocking"] else "flagged by"
        days = f"{failure['last_date']} is"
        if failure["day_count"] > 1:
            days = f"{failure['day_count']} days, the last on {failure['last_date']}, are"
        warnings.append(f"{days} {outcome} the check {failure['check_name']}: {failure['last_reason']}")
    return warnings
