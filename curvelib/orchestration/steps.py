"""The tasks of the daily and the backfill DAG: the steps of pipeline/sequence.py, each in a process of its own.

daily      ingest, plan, fit, finish, then announcing.py
backfill   start_backfill, plan, fit, finish
"""

import logging
import math
import shutil
import time
from collections.abc import Sequence
from datetime import date
from itertools import pairwise
from pathlib import Path

from pydantic import BaseModel

from curvelib.errors import ConfigError, FitError, InputError
from curvelib.fetching.download import NotAvailableError
from curvelib.fetching.taking import Fetch, source_of
from curvelib.home import Home
from curvelib.models.fit import WAITS
from curvelib.orchestration import Json, waiting
from curvelib.orchestration.announcing import expect_announcement
from curvelib.orchestration.notify import notify
from curvelib.pipeline import sequence
from curvelib.pipeline.batches import Batch
from curvelib.pipeline.deliveries.market import Market
from curvelib.pipeline.deliveries.publication import Publication
from curvelib.pipeline.outcomes import FileOutcome, RunSummary
from curvelib.pipeline.publishing import publish
from curvelib.pipeline.runs import DateRange, Run
from curvelib.store import open_published

log = logging.getLogger(__name__)

# Starting a task costs about as much as fitting a month. This also bounds what a killed task has to do again.
MONTHS_PER_TASK = 6
# Publishing copies the whole store, so a long run shows its progress only this often.
_PUBLISH_EVERY_SECONDS = 600


class Job(BaseModel, frozen=True):
    """What a DAG's first step hands to the later ones."""

    run_id: str
    files: tuple[FileOutcome, ...] = ()
    missing: str | None = None  # why the run's date has no quotes
    fault: str | None = None  # why a backfill's range was not fetched whole
    only_changed: bool = False
    months_per_task: int = MONTHS_PER_TASK


def ingest(
    market: Market, day: date | None, paths: Sequence[Path] = (), *, is_for_inbox: bool = False
) -> Json:
    """Store the named files, or else the inbox's, and the download of `day` if it is still missing."""
    run = sequence.start_run(
        market.home, market.name, dates=DateRange(day, day), id_suffix=waiting.DAG_RUN_SUFFIX
    )
    if day and not paths:
        waiting.ask_again_if_held(market, day)
    if not paths and not is_for_inbox:  # Someone may have copied a file in just before triggering the run.
        market.inbox.wait_for_writers(waiting.POLLS_OF_GRACE)
    files = sequence.take_files(run, paths, day) if paths else _take_inbox(run, market)
    usable = [file for file in files if file.status != "refused"]
    if refusals := _describe_refusals(files):
        if not usable and (paths or day is None):
            run.clean_up()
            raise InputError(refusals)
        notify(market.home, market.name, f"{market.name}: {refusals}")
    missing = None
    if market.is_fetched and not paths:
        fetched, missing = _fetch_day(run, market, day, is_for_inbox=is_for_inbox)
        usable += fetched
    elif day and not paths and not waiting.runs_that_stored(market, day):
        try:
            usable += _take_download(run, market, day)
        except (NotAvailableError, InputError) as error:
            missing = str(error)  # The run goes on, since other days' files may have been stored.
    for file in usable:
        log.info("%s", file)
    only_changed = not paths and (is_for_inbox or day is not None)
    job = Job(run_id=run.run_id, files=tuple(usable), missing=missing, only_changed=only_changed)
    return job.model_dump(mode="json")


def discard(job: Json) -> None:
    _resume(job["run_id"]).clean_up()


def start_backfill(params: Json) -> Json:
    first, last = (date.fromisoformat(params[key]) if params[key] else None for key in ("from", "to"))
    if first and last and first > last:
        raise ConfigError(f"the range starts on {first}, after it ends on {last}")
    run = sequence.start_run(
        Home.locate(),
        params["market"],
        params["models"] or None,
        dates=DateRange(first, last),
        force=params["force"],
    )
    sequence.take_files(run, (), None)
    job = Job(run_id=run.run_id, months_per_task=params["months_per_task"])
    market = Market.named(run.market)
    if market.settings.schedule.fetch if params.get("fetch") is None else params["fetch"]:
        fetch = Fetch(run, source_of(market.name, market.settings), run.folder / "fetched")
        fetch.take(run.dates)
        fetch.run_with_revised_dates().saved()
        for warning in fetch.warnings:
            log.warning("%s", warning)
        fault = "; ".join(filter(None, [*fetch.faults, _describe_refusals(fetch.files)]))
        job = job.model_copy(update={"files": tuple(fetch.files), "fault": fault or None})
    return job.model_dump(mode="json")


def plan(started: Json) -> list[Json]:
    """The months for each `fit` task, in nearly equal shares. There is always one task, so that none is skipped."""
    job = Job.model_validate(started)
    run = _resume(job.run_id)
    (run.folder / "job.json").write_text(job.model_dump_json(), encoding="utf-8")
    months = [batch.name for batch in sequence.plan(run, only_changed=job.only_changed)]
    count = math.ceil(len(months) / job.months_per_task) or 1
    cuts = [len(months) * index // count for index in range(count + 1)]
    return [{"run_id": run.run_id, "months": months[first:stop]} for first, stop in pairwise(cuts)]


def fit(chunk: Json) -> None:
    """Fit the months and load them in one transaction, unless an earlier try of this task did."""
    run = _resume(chunk["run_id"])
    batches = [Batch.resume(run, month) for month in chunk["months"]]
    if all(map(_is_loaded, batches)):
        return
    sequence.load(run, [sequence.work(run, batch) for batch in batches])
    for batch in batches:
        (batch.folder / "loaded").touch()
    if _seconds_unpublished(run) > _PUBLISH_EVERY_SECONDS:
        publish(run.home)


def finish(chunks: Sequence[Json] | None, *, will_announce: bool = False) -> None:
    """Publish what was loaded, and send the run's one message."""
    if not chunks:
        raise FitError("nothing was fitted, because the planning failed")
    run = _resume(chunks[0]["run_id"])
    job = Job.model_validate_json((run.folder / "job.json").read_text(encoding="utf-8"))
    batches = [Batch.resume(run, month) for chunk in chunks for month in chunk["months"]]
    summary, market = sequence.finish(run, job.files, batches), Market.named(run.market)
    if will_announce:
        expect_announcement(market)
    if unloaded := ", ".join(batch.name for batch in batches if not _is_loaded(batch)):
        raise FitError(f"{unloaded} could not be fitted. The rest is published: run it again to resume")
    run.clean_up()
    for warning in summary.warnings:
        log.warning("%s", warning)
    missing = job.missing
    if missing and waiting.fills_days(market):  # A day with no trades looks the same as a missing file.
        missing += ". Any curve rests on earlier days' quotes"
    # A day that awaits its base is no failure, since the base's next run brings it out.
    failure = None if WAITS in (summary.failure or "") else summary.failure
    message = "; ".join(
        filter(None, [job.fault, missing, *summary.alerts, failure, _unwatched_wait(market, summary)])
    )
    if failure or job.fault or (missing and not waiting.fills_days(market)):
        raise FitError(message)  # The failed task's callback sends it.
    if message:
        notify(market.home, market.name, f"{run.market}: {message}")


def report(market: Market) -> None:
    from curvelib.report import write_report

    with open_published(market.home) as database:
        has_fits = (market.name,) in database.run("orchestration/markets").fetchall()
    if has_fits:
        write_report(market.home, market.name)
    else:  # It would go on showing withdrawn curves.
        market.home.report_file(market.name).unlink(missing_ok=True)


def _unwatched_wait(market: Market, summary: RunSummary) -> str | None:
    """Why a day awaits its base. None if the base, or its `files_from`, has a schedule and so raises its own alert."""
    if not summary.waiting_days:
        return None
    base = Market.named(str(market.settings.origin.spread_to))
    if Market.named(base.settings.origin.files_from or base.name).is_scheduled():
        return None
    return "{}: {}".format(*max(summary.waiting_days.items()))


def _take_inbox(run: Run, market: Market) -> list[FileOutcome]:
    arrivals = {arrival.path: arrival for arrival in market.inbox.ready()}
    files = sequence.take_files(
        run, list(arrivals), None, is_whole=lambda path: arrivals[path].is_unchanged()
    )
    for arrival in arrivals.values():
        market.inbox.mark_taken(arrival)
    return files


def _fetch_day(
    run: Run, market: Market, day: date | None, *, is_for_inbox: bool
) -> tuple[list[FileOutcome], str | None]:
    """The files fetched up to `day`, and why that day is still missing, if it is."""
    source, folder = source_of(market.name, market.settings), waiting.download_folder(market, day)
    if source.has_days and (is_for_inbox or (day and waiting.runs_that_stored(market, day))):
        shutil.rmtree(folder, ignore_errors=True)  # The run before this one brought it.
        return [], None
    fetch = Fetch(run, source, folder)
    try:
        fetch.take(DateRange(None, day and Publication.of(market.settings).last_day_due_with(day)), since=day)
    finally:
        shutil.rmtree(folder, ignore_errors=True)
    files = [file for file in fetch.files if file.status != "refused"]
    faults = "; ".join(filter(None, [*fetch.faults, _describe_refusals(fetch.files), *fetch.warnings]))
    if day and source.has_days and not waiting.runs_that_stored(market, day):
        return files, waiting.describe_missing(market, day, faults)
    if faults:
        notify(market.home, market.name, f"{market.name}: {faults}")
    return files, None


def _take_download(run: Run, market: Market, day: date) -> list[FileOutcome]:
    path = waiting.download_day(market, day)
    files = sequence.take_files(run, [path], None, is_whole=Path.exists)
    shutil.rmtree(path.parent, ignore_errors=True)
    if refusals := _describe_refusals(files):
        raise InputError(waiting.describe_missing(market, day, refusals))
    return files


def _describe_refusals(files: Sequence[FileOutcome]) -> str:
    return "; ".join(f"{file.name} was refused: {file.reason}" for file in files if file.status == "refused")


def _resume(run_id: str) -> Run:
    home = Home.locate()
    if not (home.staging / run_id).is_dir():
        raise ConfigError(
            f"the run's working files are not in {home.staging}. If it has ended, clear the whole run or "
            "trigger a new one. If not, check that every worker has the same CURVELIB_HOME"
        )
    return Run.resume(home, run_id)


def _is_loaded(batch: Batch) -> bool:
    return (batch.folder / "loaded").exists()


def _seconds_unpublished(run: Run) -> float:
    """Since the run started, or since the store was last published if that is later."""
    files = [run.folder / "run.json", run.home.published_store]
    return time.time() - max(file.stat().st_mtime for file in files if file.exists())
