"""Between ingesting and planning: bring the store's days into line with the market's quotes and settings.

Each step writes nothing if there is nothing to change.
"""

from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa

from curvelib.bonds import is_business_day
from curvelib.pipeline.change_detection import QuoteHistory, business_days, fingerprint, quoted_spans
from curvelib.pipeline.runs import Run, utc_now
from curvelib.quality import validate_days
from curvelib.quality.settings import EXCLUDED
from curvelib.store import Database, open_private
from curvelib.store.fits import FitWriter


def review_days(run: Run) -> None:
    with open_private(run.home) as database:
        _check_days(database, run)
        _drop_days_without_quotes(database, run)
        _list_business_days(database, run)
        _reword_exclusions(database, run)


def _drop_days_without_quotes(database: Database, run: Run) -> None:
    stored = [day for day, _ in database.run("plan/weighed_days", market=run.market).fetchall()]
    wanted = QuoteHistory.read(database, run.market, run.settings).windows(max(stored, default=date.min))
    if dropped := [day for day in stored if day not in wanted]:
        with database.transaction():
            FitWriter(database, run.market, run.run_id, utc_now()).drop_days(dropped)
            run.record(database)


def _list_business_days(database: Database, run: Run) -> None:
    """From the first input to the last, so that a missing day shows as a gap."""
    first, last, stored = database.run("review/input_span", market=run.market).fetchall()[0]
    days = []
    if first and run.settings.lookback.fill_days:
        days = business_days(np.datetime64(first), np.datetime64(last), run.settings.conventions).tolist()
    if days != stored:
        with (
            database.transaction(),
            database.registered_tables({"calendar": pa.table({"day": pa.array(days, pa.date32())})}),
        ):
            database.run("review/set_business_days", market=run.market)


def _reword_exclusions(database: Database, run: Run) -> None:
    """An edited `reason` changes no fit, so it is written straight onto the quotes that it describes."""
    if not run.settings.quality.exclude:
        return
    quotes = database.run("review/excluded_quotes", market=run.market, prefix=EXCLUDED).df()
    notes = run.settings.quality.exclusion_notes(quotes["bond_id"], quotes["quote_date"])
    reworded = quotes.assign(exclusion_reason=notes)[(notes != "") & (notes != quotes["exclusion_reason"])]
    if len(reworded):
        with database.transaction(), database.registered_tables({"reworded": reworded}):
            database.run("review/reword_exclusions", market=run.market)
            run.record(database)


def _check_days(database: Database, run: Run) -> None:
    """Bring the market's day checks and blocked days up to date. Writes nothing if they are.

    One changed day can alter the verdict on any later one, so all are judged again, in one batch.
    """
    settings = run.settings
    is_yield_unit_stated = settings.reading.yield_unit is not None
    judged_hash, quotes_hash, dates = database.run("quality/judged_inputs", market=run.market).fetchall()[0]
    is_open = is_business_day(dates, settings.conventions).tolist()
    rules = settings.conventions.quoted_in, settings.quality.blocking_checks, is_yield_unit_stated
    inputs_hash = fingerprint(quotes_hash, is_open, rules)
    has_never_had_quotes = quotes_hash is None and judged_hash is None
    if inputs_hash == judged_hash or has_never_had_quotes:
        return

    profiles = _profiles(database, run)
    verdicts = validate_days(
        profiles, settings.conventions, settings.quality, is_yield_unit_stated=is_yield_unit_stated
    )
    with database.transaction(), database.registered_tables({"verdicts": verdicts}):
        stored = database.run(
            "quality/store_day_checks", market=run.market, run_id=run.run_id, inputs_hash=inputs_hash
        )
        if stored.fetchall()[0][0]:  # The number of results that are new.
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
