"""Accept what is held: days, changes to published days, or a file that was retracted."""

from datetime import date
from pathlib import Path
from typing import Any

from curvelib.admin.retract import the_one_meant
from curvelib.errors import ConfigError, FitError
from curvelib.home import Home
from curvelib.pipeline.audit import published_days
from curvelib.pipeline.runs import DateRange, Run
from curvelib.pipeline.sequence import resume_market, run_locally
from curvelib.pipeline.stages import update_through_verdicts
from curvelib.store import Database, open_private, require_store
from curvelib.store.archive import archive_file
from curvelib.store.gaps import stored_files
from curvelib.store.quote_days import refresh_quote_days


def release(home: Home, market: str, what: DateRange | Path, reason: str, jobs: int = 1) -> None:
    """Releasing the same again changes nothing, so that the same command finishes one that was interrupted."""
    if not reason.strip():
        raise ConfigError("a release needs a reason")
    require_store(home)
    run = resume_market(home, market)
    try:
        with open_private(home) as database:
            update_through_verdicts(database, run)
            with database.transaction():
                _release(database, run, what, reason.strip())
        run_locally(run, jobs=jobs, only_changed=True)
    finally:
        run.clean_up()


def _release(database: Database, run: Run, what: DateRange | Path, reason: str) -> None:
    market, published = run.market, published_days(database, run.market)
    scope: dict[str, Any] = {"market": market, "file_id": None, "first_date": None, "last_date": None}
    is_put_back, quoted = False, set()
    if isinstance(what, Path):
        file = _file_meant(database, market, what)
        scope["file_id"] = file["file_id"]
        quoted = {day for (day,) in database.run("ingest/accepted_dates", **scope).fetchall()}
        if is_put_back := file["is_retracted"]:
            _put_back(database, run, file)
    else:
        scope |= {"first_date": what.first, "last_date": what.last}
    settled = database.records("audit/release", reason=reason, **scope)
    if settled or is_put_back:
        held = [
            each["curve_date"]
            for each in database.records("verdicts/given", market=market)
            if each["verdict"] == "held"
        ]
        refresh_quote_days(database, market)
        update_through_verdicts(database, run)
        # These verdicts lack the releases below. A held day that passes here must not count as published.
        database.run("verdicts/judge_again", market=market, curve_dates=held)
        run.record(database)

    changed = {each["curve_date"] for each in settled} | (
        published.keys() - published_days(database, market).keys()
    )
    days = []
    for day, block_reason in database.run("audit/releasable_days", market=market).fetchall():
        if block_reason and day in published:
            raise FitError(
                f"nothing was released, because {day} would be blocked, and lose its curve: {block_reason}. "
                "Retract the file, or take that check out of blocking_checks"
            )
        if not block_reason and (day in changed | quoted or (isinstance(what, DateRange) and day in what)):
            days.append(day)
    database.run("verdicts/release", market=market, curve_dates=days, now=database.now, reason=reason)
    if not (days or settled or is_put_back or database.records("audit/settled_before", **scope)):
        raise FitError(_why_nothing_is_held(database, market, what))


def _file_meant(database: Database, market: str, file: Path) -> dict[str, Any]:
    return the_one_meant(file, database.records("retract/last_readings", market=market), market, "release")


def _put_back(database: Database, run: Run, file: dict[str, Any]) -> None:
    """It takes its old place among the corrections."""
    database.run("retract/withdraw", file_id=file["file_id"], now=None)
    for entry in stored_files(database):
        if (entry.market, entry.sha256) == (run.market, file["sha256"]):
            archive_file(run.home, entry.path(run.home), entry)


def _why_nothing_is_held(database: Database, market: str, what: DateRange | Path) -> str:
    if isinstance(what, Path):
        return f"nothing of {what} is held in {market}"
    if what.first != what.last:
        return f"{market} has nothing held from {what.first} to {what.last}"
    day: date | None = what.first
    found = database.records("verdicts/one_day", market=market, curve_date=day)
    state = f"its verdict is {found[0]['verdict']}" if found else "it has no ok fit to its present quotes"
    if database.records("verdicts/held_change", market=market, curve_date=day):
        state += ". The terms that wait apply to every date, so release their file, with --file"
    return f"{market} is not held on {day}: {state}"
