"""Make one copy of the store from the other, or build both again from the archived files."""

import shutil
from contextlib import suppress
from datetime import date
from itertools import groupby

import duckdb

from curvelib.errors import StoreError
from curvelib.home import Home
from curvelib.pipeline.format_1_hashes import translate_hashes
from curvelib.pipeline.imports import import_file
from curvelib.pipeline.outcomes import RunSummary
from curvelib.pipeline.runs import Run
from curvelib.pipeline.sequence import Progress, run_locally, silent, store_files
from curvelib.pipeline.stored_markets import refuse_unconfigured
from curvelib.store import open_private, publish, require_store
from curvelib.store.archive import ArchivedFile, archive_file, archived_files
from curvelib.store.copies import ArchiveGaps, name_files, newest_stored_files, spoilt_copies
from curvelib.store.opening import replace_private, write_lock
from curvelib.store.releases import archive_releases, restore_releases


def republish(home: Home) -> None:
    """Publish whichever copy is whole and newer, and list again any archived file that the index has lost."""
    require_store(home)
    publish(home, force=True)
    with open_private(home) as database:
        unlisted = ArchiveGaps.of(database, home).unlisted
        spoilt = spoilt_copies(home, unlisted)
        for file in unlisted:
            if file not in spoilt:
                archive_file(home, file.path(home), file)


def rebuild_from_archive(
    home: Home, jobs: int, progress: Progress = silent, *, force: bool = False
) -> list[RunSummary]:
    """Fit every archived file in a scratch home, and only then put its store in the place of this one's.

    With `force`, go on without the files that the archive has lost.
    """
    if not home.has_archive():
        home.require_store()
    _archive_format_1_days(home)
    scratch = Home(home.staging / "rebuild")
    with write_lock(home):
        files = _checked_files(home, force=force)
        refuse_unconfigured(home, {file.market for file in files})
        shutil.rmtree(scratch.path, ignore_errors=True)
        scratch.path.mkdir(parents=True)
        try:
            if home.config_file.exists():
                shutil.copyfile(home.config_file, scratch.config_file)
            summaries = [
                _rebuild_market(
                    home, Run.start(scratch, market), [f for f in files if f.market == market], jobs, progress
                )
                for market in _sources_first(files)
            ]
            replace_private(home, scratch.private_store, "before-rebuild")
        finally:
            shutil.rmtree(scratch.path, ignore_errors=True)
    publish(home)
    return summaries


def _archive_format_1_days(home: Home) -> None:
    """A rebuild that comes straight after an upgrade must withdraw nothing either, if the old store can be read."""
    if home.has_store():
        with suppress(StoreError, duckdb.Error), open_private(home) as database:
            for market in home.archived_markets():
                if translate_hashes(database, market):
                    archive_releases(home, database, market)


def _sources_first(files: list[ArchivedFile]) -> list[str]:
    """A market that takes another's files takes them again, so that one must be rebuilt before it."""
    followers = {file.market for file in files if file.is_taken}
    return sorted({file.market for file in files}, key=lambda market: (market in followers, market))


def _checked_files(home: Home, *, force: bool) -> list[ArchivedFile]:
    listed = archived_files(home)
    lost = ArchiveGaps.between(newest_stored_files(home) or [], listed).unlisted + spoilt_copies(home, listed)
    if lost and not force:
        raise StoreError(
            f"nothing was rebuilt, because these are missing or damaged in {home.archive}: {name_files(lost)}. "
            "`curvelib doctor` says how to put them back. To rebuild without their quotes, add --force"
        )
    files = [file for file in listed if file not in lost]
    if not files:
        raise StoreError(f"there is nothing to rebuild from in {home.archive}")
    return files


def _rebuild_market(
    home: Home, run: Run, files: list[ArchivedFile], jobs: int, progress: Progress
) -> RunSummary:
    own_files = (file for file in files if not file.is_taken)
    for (given_date, compounding), group in groupby(
        own_files, key=lambda file: (file.assumed_date, file.compounding)
    ):
        paths = [file.path(home) for file in group]
        assumed_date = date.fromisoformat(given_date) if given_date else None
        if compounding:
            outcomes = [import_file(run, path, compounding, assumed_date) for path in paths]
        else:
            outcomes = store_files(run, paths, assumed_date, progress)
        for outcome in outcomes:
            if outcome.status == "refused":
                raise StoreError(f"{outcome.name} is now refused, so nothing was rebuilt: {outcome.reason}")
    with open_private(run.home) as database:
        restore_releases(home, database, run.market)
    return run_locally(run, jobs=jobs, progress=progress)
