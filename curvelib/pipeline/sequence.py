"""A run's steps, in order. The commands call them here, and the DAGs wire the same ones as tasks.

start_run      freeze the settings
follow_source  take any files that come from another market
store_files    ingest and validate
review_days    check each day's quotes as a whole, and drop the days that have none
plan_batches   find what changed
weigh_batch, fit_batch, load_batches, which also judges each day
finish_run     bring up to date what follows from the fits, and publish
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from curvelib.config import load_config
from curvelib.home import Home
from curvelib.pipeline.batches import Batch
from curvelib.pipeline.files_from import follow_source, followers_in_use
from curvelib.pipeline.format_1_hashes import translate_hashes
from curvelib.pipeline.imports import import_file
from curvelib.pipeline.ingest import MarketFiles, StagedFile, ingest_file
from curvelib.pipeline.load import load_batches, update_derived
from curvelib.pipeline.outcomes import FileOutcome, RunSummary
from curvelib.pipeline.plan import ALL_DATES, DateRange, plan_batches
from curvelib.pipeline.review import review_days
from curvelib.pipeline.runs import Run, utc_now
from curvelib.pipeline.summary import summarise
from curvelib.pipeline.validate import validate_files
from curvelib.pipeline.verdicts import audit_format_1_days
from curvelib.pipeline.workers import fitted_batches, starting_workers
from curvelib.store import open_private, publish
from curvelib.store.releases import archive_releases

# Called with what is being done, how much is done, and how much there is.
Progress = Callable[[str, int, int], None]

# Bounds the loader's memory, and what an interrupted run has to do again.
_BATCHES_PER_LOAD = 10


def silent(_label: str, _done: int, _total: int) -> None:
    """Report no progress."""


def start_run(
    home: Home, market: str, model_names: Iterable[str] | None = None, *, is_request: bool = True
) -> Run:
    """A run that fits the named models, or all of the market's."""
    run = Run.start(home, market, model_names, is_request=is_request)
    with open_private(home) as database:
        if translate_hashes(database, market):
            archive_releases(home, database, market)
    return run


def resume_market(home: Home, market: str, *, is_fitting: bool = True) -> Run:
    """A run with the models that the market has been fitted with so far, or with none."""
    known = load_config(home).market_models[market]
    with open_private(home) as database:
        fitted = [model for (model,) in database.run("plan/fitted_models", market=market).fetchall()]
    names = [model for model in fitted if is_fitting and model in known]
    return start_run(home, market, names, is_request=False)


def finish_run(run: Run, batches: Sequence[Batch]) -> None:
    if not batches:  # Otherwise the last load has just done this.
        with open_private(run.home) as database:
            update_derived(database, run, utc_now())
    publish(run.home)


def run_locally(
    run: Run,
    paths: Sequence[Path] = (),
    *,
    assumed_date: date | None = None,
    dates: DateRange = ALL_DATES,
    force: bool = False,
    jobs: int = 1,
    progress: Progress = silent,
) -> RunSummary:
    """Store the files, bring the dates up to date with the run's models, and publish."""
    try:
        taken = follow_source(run)
        given = store_files(run, paths, assumed_date, progress, jobs)
        files = [*taken, *given]
        if not taken and given and all(file.status == "refused" for file in given):
            return RunSummary(run.market, tuple(given))
        review_days(run, force=force)
        if force:
            audit_format_1_days(run, dates)
        batches = plan_batches(run, dates, force=force)
        fit_and_load(run, batches, jobs, progress)
        finish_run(run, batches)
        summary = summarise(run, files, batches, dates)
    finally:
        run.clean_up()
    followers = [
        run_locally(
            resume_market(run.home, name, is_fitting=bool(run.models)),
            dates=dates,
            jobs=jobs,
            progress=progress,
        )
        for name in followers_in_use(run.home, run.market)
    ]
    return replace(summary, followers=tuple(followers))


def import_curves(run: Run, path: Path, compounding: str | None, assumed_date: date | None) -> RunSummary:
    """Store a publisher's own curves, and publish."""
    try:
        file = import_file(run, path, compounding, assumed_date)
        summary = RunSummary(run.market) if file.status == "refused" else run_locally(run)
        return replace(summary, files=(file,))
    finally:
        run.clean_up()


def store_files(
    run: Run, paths: Sequence[Path], assumed_date: date | None, progress: Progress = silent, jobs: int = 1
) -> list[FileOutcome]:
    """Ingest and validate. A refused file does not hold up the others."""
    read = []
    in_store = MarketFiles.of(run) if paths else None
    for position, path in enumerate(paths):
        progress(f"Reading {run.market}", position, len(paths) + 1)
        read.append(ingest_file(run, path, assumed_date, position, paths, in_store))
    if paths:
        progress(f"Reading {run.market}", len(paths), len(paths) + 1)
    staged = [file for file in read if isinstance(file, StagedFile)]
    with starting_workers(sum(file.row_count for file in staged), jobs):
        stored = iter(validate_files(run, staged))
    if paths:
        progress(f"Reading {run.market}", len(paths) + 1, len(paths) + 1)
    return [next(stored) if isinstance(file, StagedFile) else file for file in read]


def fit_and_load(run: Run, batches: Sequence[Batch], jobs: int, progress: Progress = silent) -> None:
    label = f"{'Fitting' if run.models else 'Pricing'} {run.market}"
    done, total = 0, sum(len(batch.days) for batch in batches)
    if batches:
        progress(label, done, total)
    unloaded = []
    for position, batch in enumerate(fitted_batches(run, batches, jobs)):
        unloaded.append(batch)
        # The workers are idle during the last load, so it is left only their last batches.
        is_near_end = jobs > 1 and len(unloaded) > 2 and position == len(batches) - jobs - 1
        if len(unloaded) == _BATCHES_PER_LOAD or is_near_end:
            load_batches(run, unloaded)
            unloaded = []
        done += len(batch.days)
        progress(label, done, total)
    load_batches(run, unloaded)
