"""Make one copy of the store from the other, or build both again from the archive."""

import shutil
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import duckdb

from curvelib.admin.differences import Differences
from curvelib.admin.replay import Replay
from curvelib.admin.stored_markets import refuse_unconfigured
from curvelib.config import load_config
from curvelib.errors import ConfigError, StoreError
from curvelib.home import Home
from curvelib.pipeline.outcomes import RunSummary
from curvelib.pipeline.publishing import publish, publish_to_lake
from curvelib.pipeline.sequence import Progress, silent, start_run
from curvelib.pipeline.stages.ingest import Ingest
from curvelib.store import Database, open_private, require_store
from curvelib.store.archive import ArchivedFile, archive_file, archived_files, withdraw_file
from curvelib.store.copies import fault_of
from curvelib.store.gaps import ArchiveGaps, name_files, spoilt_copies
from curvelib.store.ledger import Ledger, RecordedFile, archived_ledgers, drop_ledger, stored_ledgers
from curvelib.store.locking import write_lock
from curvelib.store.writing import replace_store

Report = Callable[[str], None]


def republish(home: Home) -> None:
    """Upgrade the store, mend either copy from the other, and put back what the archive has lost of its records."""
    require_store(home)
    publish(home)
    with open_private(home) as database:
        unlisted = ArchiveGaps.of(database, home).unlisted
        spoilt = spoilt_copies(home, unlisted)
        for file in unlisted:
            if file not in spoilt:
                archive_file(home, file.path(home), file)


def rebuild_from_archive(
    home: Home, jobs: int, progress: Progress = silent, report: Report = print, *, force: bool = False
) -> list[RunSummary]:
    """Build the store in a scratch home and report how it differs. Only then put it in the place of this one's.

    With `force`, go on without what the archive has lost, and even if a published curve is lost.
    """
    if not home.has_archive():
        home.require_store()
    has_old_store = _ready_old_store(home)
    scratch = Home(home.staging / "rebuild", rebuilt_from=home)
    with write_lock(home):
        sources = _Sources.checked(home, report, has_old_store=has_old_store, force=force)
        shutil.rmtree(scratch.path, ignore_errors=True)
        home.staging.mkdir(exist_ok=True)
        scratch.path.mkdir(mode=0o700)  # It holds a copy of the settings, and of the whole store.
        try:
            if home.config_file.exists():
                shutil.copy(home.config_file, scratch.config_file)
            summaries = sources.replay(Replay(home, scratch, jobs, progress))
            with open_private(scratch) as database:
                rebuilt = stored_ledgers(database)
                if has_old_store:
                    database.attach(home.private_store, "former", "READ_ONLY")
                _report_differences(database, sources.published, rebuilt, report, has_old_store, force=force)
                if has_old_store:
                    with database.transaction():
                        database.run("rebuild/carry_history", now=database.now)
            publish(scratch)
            replace_store(home, scratch.published_store, "before-rebuild")
            _update_archive(home, rebuilt, sources.orphans)
        finally:
            shutil.rmtree(scratch.path, ignore_errors=True)
    publish_to_lake(home)
    return summaries


def _ready_old_store(home: Home) -> bool:
    """Whether it opens. If so, its private copy is now whole, and of this version's format."""
    if all([fault_of(home.private_store), fault_of(home.published_store)]):
        return False
    try:
        require_store(home)
        with open_private(home) as database:
            markets = [market for market, ledger in stored_ledgers(database).items() if ledger.releases]
    except (StoreError, duckdb.Error):
        return False
    # A release holds a hash of its day's quotes, which must be the hash as this version reads them.
    for market in markets:
        with suppress(StoreError, ConfigError, duckdb.Error):
            run = start_run(home, market, model_names=[])
            with run.open_store() as database:
                Ingest(database, run).update()
            run.clean_up()
    return True


@dataclass(frozen=True)
class _Sources:
    """What a rebuild is made from, and what it is set against."""

    ledgers: list[Ledger]
    unrecorded: list[ArchivedFile]  # in the index, but in no ledger
    orphans: list[ArchivedFile]  # taken from a market that no longer has them, and left out
    published: dict[str, Ledger]

    @classmethod
    def checked(cls, home: Home, report: Report, *, has_old_store: bool, force: bool) -> "_Sources":
        listed, ledgers = archived_files(home), archived_ledgers(home)
        published = dict(ledgers)
        if has_old_store:
            with Database(home.private_store, read_only=True) as old:
                published = stored_ledgers(old)
                for market, stored in published.items():
                    if market not in ledgers or not ledgers[market].is_ahead_of(old):
                        ledgers[market] = stored.with_rest_of(ledgers.get(market, stored))
        else:
            ledgers |= _ledgers_from_index(
                home, [each for each in listed if each.market not in ledgers], force=force
            )
        refuse_unconfigured(home, ledgers.keys() | {file.market for file in listed})
        configured = load_config(home).markets
        ledgers = {market: ledger for market, ledger in ledgers.items() if market in configured}
        recorded = [file for ledger in ledgers.values() for file in ledger.files]
        unrecorded = ArchiveGaps.between(recorded, listed).unstored
        lost = _checked_copies(home, [*recorded, *unrecorded], force=force)
        orphans = _checked_orphans(
            home, [file for file in [*recorded, *unrecorded] if file not in lost], force=force
        )
        left_out = {*lost, *orphans}
        if left_out >= {*recorded, *unrecorded}:
            raise StoreError(f"there is nothing to rebuild from in {home.archive}")
        in_force = [file for file in recorded if not file.retracted_at and file not in left_out]
        if unlisted := ArchiveGaps.between(in_force, listed).unlisted:
            report(
                f"The archive's index lacks {name_files(unlisted)}. The copies are whole, and are read all the same"
            )
        return cls(
            [
                replace(each, files=[file for file in each.files if file not in left_out])
                for each in ledgers.values()
            ],
            [file for file in unrecorded if file not in left_out],
            orphans,
            published,
        )

    def replay(self, replay: Replay) -> list[RunSummary]:
        ledgers = {ledger.market: ledger for ledger in self.ledgers if ledger.files}
        summaries = []
        for market in load_config(replay.home).leaders_first():
            if market in ledgers:
                summaries.append(replay.restore(ledgers[market]))
            if unrecorded := [file for file in self.unrecorded if file.market == market]:
                summaries.append(replay.take_unrecorded(market, unrecorded))
        return summaries


def _ledgers_from_index(home: Home, files: Sequence[ArchivedFile], *, force: bool) -> dict[str, Ledger]:
    """For an archive from before ledgers, whose entries have no settings. No correction could be held then."""
    if not force and (markets := {file.market for file in files if file.settings}):
        raise StoreError(
            f"nothing was rebuilt, because {home.ledgers} has no whole ledger for {', '.join(sorted(markets))}. Put "
            "it back from a backup. To rebuild without it, which lets in any correction that was held, add --force"
        )
    return {market: Ledger.of_index(home, market, files) for market in {file.market for file in files}}


def _checked_copies(home: Home, files: Sequence[ArchivedFile], *, force: bool) -> set[ArchivedFile]:
    """Those that the archive has lost."""
    lost = spoilt_copies(home, files)
    if lost and not force:
        raise StoreError(
            f"nothing was rebuilt, because these are missing or damaged in {home.archive}: {name_files(lost)}. "
            "`curvelib doctor` says how to put them back. To rebuild without their quotes, add --force"
        )
    return set(lost)


def _checked_orphans(home: Home, files: Sequence[ArchivedFile], *, force: bool) -> list[ArchivedFile]:
    """The taken files that are not among those of their market's `files_from`."""
    markets = load_config(home).markets
    present = {(file.market, file.identity) for file in files}
    orphans = [
        file
        for file in files
        if file.is_taken and (markets[file.market].origin.files_from, file.identity) not in present
    ]
    in_force = [file for file in orphans if not (isinstance(file, RecordedFile) and file.retracted_at)]
    if in_force and not force:
        raise ConfigError(
            f"nothing was rebuilt, because these were taken from a market that `files_from` no longer names, or "
            f"that no longer has them: {name_files(in_force)}. Put that key back. To rebuild without them, add --force"
        )
    return orphans


def _report_differences(
    database: Database,
    published: dict[str, Ledger],
    rebuilt: dict[str, Ledger],
    report: Report,
    has_old_store: bool,
    *,
    force: bool,
) -> None:
    if not has_old_store:
        report(
            "The old store does not open, so no rate can be compared, and the history of revisions starts afresh"
        )
    markets = [
        Differences(
            market,
            (published[market].days or []) if market in published else [],
            (rebuilt[market].days or []) if market in rebuilt else [],
            database.records("rebuild/changed_curves", market=market) if has_old_store else [],
        )
        for market in sorted(published.keys() | (rebuilt.keys() if has_old_store else set()))
    ]
    lines = [line for market in markets for line in market.lines()]
    if any(market.has_losses for market in markets) and not force:
        problem = (
            "nothing was replaced, because published curves would be lost. To go on all the same, add --force"
        )
        raise StoreError("\n".join([problem, *lines]))
    for line in lines:
        report(line)
    if markets and not lines:
        report(f"No published {'curve' if has_old_store else 'date'} or verdict changes")


def _update_archive(home: Home, rebuilt: dict[str, Ledger], orphans: Iterable[ArchivedFile]) -> None:
    """Make the ledgers and the index agree with the new store. The entry of a lost copy stays, for `doctor` to name."""
    for market in home.recorded_markets() - rebuilt.keys():
        drop_ledger(home, market)
    for ledger in rebuilt.values():
        ledger.write(home)
    recorded = [file for ledger in rebuilt.values() for file in ledger.files]
    in_force = [file.entry for file in recorded if not file.retracted_at]
    for file in ArchiveGaps.between([*recorded, *orphans], in_force).unlisted:
        withdraw_file(home, file.market, *file.identity)
    for file in set(in_force) - set(archived_files(home)):
        archive_file(home, file.path(home), file)
