"""A run's steps, in order. The commands, the DAGs and `curvelib.fit` all call these.

start_run      freeze the settings and the stages' versions
take_files     store and audit new files, after any that come from another market
plan           update the stages before the workers', and cut what those have to do into batches
work           fit one batch, on any worker
load           store some batches, and update the later stages in the same transaction
finish         publish, and say what was done
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

from curvelib.config import load_config
from curvelib.home import Home
from curvelib.pipeline.audit import take_staged
from curvelib.pipeline.batches import Batch
from curvelib.pipeline.files.delivered import ingest_delivered
from curvelib.pipeline.files.imports import import_file
from curvelib.pipeline.files.reading import MarketFiles, StagedFile, ingest_file
from curvelib.pipeline.files_from import follow_source
from curvelib.pipeline.followers import followers_in_use
from curvelib.pipeline.outcomes import FileOutcome, RunSummary
from curvelib.pipeline.plan import plan_batches, read_batches, store_batches
from curvelib.pipeline.publishing import publish
from curvelib.pipeline.runs import ALL_DATES, DateRange, Run
from curvelib.pipeline.stages import STAGES, Fit, Judge, Prepare, Price, stage_versions, update_stages
from curvelib.pipeline.stages.fit import fit_batch, load_solvers, warm_up_worker
from curvelib.pipeline.summary import summarise
from curvelib.store import open_private
from curvelib.store.locking import keeping_open
from curvelib.store.writing import mend_private, refuse_if_work_lost
from curvelib.workers import shared_map, start_workers

# Called with what is being done, how much is done, and how much there is.
Progress = Callable[[str, int, int], None]

# Bounds the loader's memory, and what an interrupted run has to do again.
_DAYS_PER_LOAD = 200
_MANY_DAYS = 40
# A batch costs as much as fitting a few days, so the months of a weekly market go together.
_LEAST_BATCH_DAYS = 15
# With fewer fits than this for each process, starting another costs more than it saves.
_FITS_PER_JOB = 300


def silent(_label: str, _done: int, _total: int) -> None:
    """Report no progress."""


def start_run(
    home: Home,
    market: str,
    model_names: Iterable[str] | None = None,
    *,
    dates: DateRange = ALL_DATES,
    force: bool = False,
    is_request: bool = True,
    id_suffix: str = "",
) -> Run:
    """A run that fits the named models, or all of the market's. `is_request` is False if no user gave the names."""
    run = Run.of(home, load_config(home), market, model_names, stage_versions(), is_request=is_request)
    mend_private(home)
    return replace(run, run_id=run.run_id + id_suffix, dates=dates, force=force).saved()


def resume_market(home: Home, market: str, *, dates: DateRange = ALL_DATES, is_fitting: bool = True) -> Run:
    """A run with the models that the market has been fitted with so far, or with none."""
    config = load_config(home)
    known = config.market_models[market]
    with open_private(home) as database:
        fitted = [model for (model,) in database.run("prepare/fitted_models", market=market).fetchall()]
    if config.market(market).origin.spread_to:  # It may be run unasked, before any fit or any spread.
        fitted = [*(fitted or config.models_for(market)), "spread"]
    names = [model for model in fitted if is_fitting and model in known]
    return start_run(home, market, names, dates=dates, is_request=False)


def take_files(
    run: Run,
    paths: Sequence[Path],
    assumed_date: date | None,
    progress: Progress = silent,
    jobs: int = 1,
    *,
    is_whole: Callable[[Path], bool] | None = None,
) -> list[FileOutcome]:
    """A refused file does not hold up the others.

    Files that came unattended are dated by their names. For those, `is_whole` says whether each was left
    unchanged while it was copied. One that was not is left out.
    """
    taken = follow_source(run)
    if not paths:
        return taken
    read, in_store = [], MarketFiles.of(run)
    for position, path in enumerate(paths):
        progress(f"Reading {run.market}", position, len(paths) + 1)
        if is_whole is None:
            read.append(ingest_file(run, path, assumed_date, position, in_store))
        elif (file := ingest_delivered(run, path, position, in_store)) and is_whole(path):
            read.append(file)
    progress(f"Reading {run.market}", len(paths), len(paths) + 1)
    staged = [file for file in read if isinstance(file, StagedFile)]
    if staged and run.models and jobs > 1:
        load_solvers()  # A worker may still be loading Great Expectations.
    stored = iter(take_staged(run, staged))
    progress(f"Reading {run.market}", len(paths) + 1, len(paths) + 1)
    return [*taken, *(next(stored) if isinstance(file, StagedFile) else file for file in read)]


def plan(
    run: Run, *, only_changed: bool = False, with_verdicts: bool = True, workers: int = 0, least_days: int = 1
) -> list[Batch]:
    """With `only_changed`, fit the run's day and the dates whose inputs changed, and leave the rest to a backfill."""
    pricing, stop = STAGES.index(Price), STAGES.index(Prepare if with_verdicts else Judge)
    with run.open_store() as database:
        update_stages(database, run, STAGES[:pricing])
        # No sooner, since the first worker may be validating.
        start_workers(workers, partial(warm_up_worker, run))
        update_stages(database, run, STAGES[pricing:stop])
        return plan_batches(database, run, only_changed=only_changed, least_days=least_days)


def work(run: Run, batch: Batch) -> Batch:
    fit_batch(run, batch)
    return batch


def load(run: Run, batches: Sequence[Batch] = ()) -> None:
    """With no batches, the later stages alone are updated, and write nothing unless they are out of date."""
    later = STAGES[STAGES.index(Fit) + 1 :]
    tables = read_batches(batches) if batches else {}
    with run.open_store() as database:
        if not batches:
            update_stages(database, run, later)
            return
        with database.transaction():
            store_batches(database, run, batches, tables)
            update_stages(database, run, later)


def finish(run: Run, files: Sequence[FileOutcome], batches: Sequence[Batch]) -> RunSummary:
    if not batches:
        load(run)
    summary = summarise(run, files, batches)  # First, since publishing closes the connection.
    publish(run.home)
    refuse_if_work_lost(run.folder)
    return summary


def work_and_load(
    run: Run,
    batches: Sequence[Batch],
    jobs: int = 1,
    progress: Progress = silent,
    *,
    with_verdicts: bool = False,
) -> None:
    """On this machine's cores. Under Airflow, its own workers take the batches instead."""
    label = f"{'Fitting' if run.models or run.other_models else 'Preparing'} {run.market}"
    done, total = 0, sum(len(batch.days) for batch in batches)
    if batches:
        progress(label, done, total)
    fit_count = sum(len(day.fits) for batch in batches for day in batch.days)
    workers = _worker_count(min(jobs, len(batches)), fit_count)
    worked, unloaded = shared_map(partial(work, run), batches, workers), []
    if with_verdicts:
        with run.open_store() as database:
            update_stages(database, run, [Judge])
    with closing(worked):
        for position, batch in enumerate(worked, start=1):
            unloaded.append(batch)
            # The loads get smaller toward the end, so that little is left to do once the workers are idle.
            is_near_end = jobs > 1 and len(unloaded) > 2 and len(batches) - position in (jobs, 3 * jobs)
            is_full = sum(len(each.days) for each in unloaded) >= _DAYS_PER_LOAD
            if is_full or is_near_end or position == len(batches):
                load(run, unloaded)
                unloaded = []
            done += len(batch.days)
            progress(label, done, total)


def _worker_count(jobs: int, fit_count: int) -> int:
    """This process is one of the jobs."""
    return max(min(jobs, fit_count // _FITS_PER_JOB) - 1, 0)


def run_locally(
    run: Run,
    paths: Sequence[Path] = (),
    *,
    assumed_date: date | None = None,
    jobs: int = 1,
    progress: Progress = silent,
    only_changed: bool = False,
    taken: Sequence[FileOutcome] = (),
) -> RunSummary:
    """Take every step, and then do the same for the markets that follow this one.

    `taken` are the files that the run has stored already.
    """
    try:
        with keeping_open(run.home):
            files = take_files(run, paths, assumed_date, progress, jobs)
            if paths and len(files) == len(paths) and all(file.status == "refused" for file in files):
                return RunSummary(run.market, tuple(files))
            summary = _fit_and_finish(run, [*taken, *files], jobs, progress, only_changed=only_changed)
    finally:
        run.clean_up()
    return replace(summary, followers=tuple(follow(run, jobs, progress, only_changed=only_changed)))


def _fit_and_finish(
    run: Run, files: Sequence[FileOutcome], jobs: int, progress: Progress, *, only_changed: bool
) -> RunSummary:
    # Only a look-back needs the verdicts before the fits. Else many days are judged while the workers are busy.
    day_count = sum(len(each.quote_dates) for each in files if each.status == "stored")
    is_judged_first = run.settings.lookback.lookback_days > 0 or day_count < _MANY_DAYS
    workers = _worker_count(jobs, day_count * len(run.models))
    least_days = min(_LEAST_BATCH_DAYS, _FITS_PER_JOB // max(len(run.models), 1))
    batches = plan(
        run,
        only_changed=only_changed,
        with_verdicts=is_judged_first,
        workers=workers,
        least_days=least_days,
    )
    work_and_load(run, batches, jobs, progress, with_verdicts=not is_judged_first)
    return finish(run, files, batches)


def follow(
    leader: Run, jobs: int = 1, progress: Progress = silent, *, only_changed: bool = True
) -> Iterator[RunSummary]:
    """A reader of files does as its source did. A reader of curves refits whatever has changed, on any date."""
    home, config = leader.home, load_config(leader.home)
    for name in followers_in_use(home, config, leader.market):
        origin = config.markets[name].origin
        if origin.spread_to or origin.files_from != leader.market:
            run, is_partial = resume_market(home, name), True
        else:
            run = resume_market(home, name, dates=leader.dates, is_fitting=bool(leader.models))
            is_partial = only_changed
        try:
            with keeping_open(home):
                files = take_files(run, (), None, progress, jobs)
                summary = _fit_and_finish(run, files, jobs, progress, only_changed=is_partial)
        finally:
            run.clean_up()
        yield summary


def import_curves(run: Run, path: Path, compounding: str | None, assumed_date: date | None) -> RunSummary:
    """Store a publisher's own curves, and publish."""
    try:
        file = import_file(run, path, compounding, assumed_date)
        summary = RunSummary(run.market) if file.status == "refused" else run_locally(run)
        return replace(summary, files=(file,))
    finally:
        run.clean_up()
