"""Build one market in a scratch home, from its ledger and the archived files."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from datetime import date, datetime
from functools import cached_property
from itertools import groupby
from typing import Any

import pyarrow as pa

from curvelib.errors import InputError, StoreError
from curvelib.home import Home
from curvelib.pipeline.audit import take_staged
from curvelib.pipeline.files.imports import read_curves, store_curves
from curvelib.pipeline.files.reading import ReadingSettings, StagedFile, stage_contents
from curvelib.pipeline.files.storing import check_rows, store_files
from curvelib.pipeline.outcomes import RunSummary
from curvelib.pipeline.runs import Run, staging_errors
from curvelib.pipeline.sequence import Progress, finish, plan, resume_market, start_run, work_and_load
from curvelib.sources import Contents
from curvelib.store import open_private
from curvelib.store.archive import ArchivedFile
from curvelib.store.ledger import Ledger, RecordedDay, RecordedFile
from curvelib.store.quote_days import refresh_quote_days

_DAYS = pa.schema(
    {each.name: pa.bool_() if each.type is bool else pa.string() for each in fields(RecordedDay)}
)


@dataclass(frozen=True)
class Replay:
    home: Home  # whose archive is read
    scratch: Home
    jobs: int
    progress: Progress

    def restore(self, ledger: Ledger) -> RunSummary:
        """Store all the files in one pass, with what the audit found when each came, and fit what was fitted."""
        run = start_run(self.scratch, ledger.market)
        if ledger.days is not None:
            run = replace(run, models={}, other_models={**run.models, **run.other_models})
        reader = _Reader(self.home, run, self.progress)
        for is_imported, grouped in groupby(ledger.files, key=lambda file: bool(file.compounding)):
            if is_imported:
                reader.store_curves(list(grouped))
            elif staged := reader.stage(list(grouped)):
                checked = check_rows(staged)
                with open_private(self.scratch) as database:
                    store_files(database, run, checked)
        self._restore_records(run, ledger)
        batches = plan(run)
        work_and_load(run, batches, self.jobs, self.progress)
        with open_private(self.scratch) as database, database.transaction():
            database.run("ledger/forget_unrestored", market=run.market)
        return finish(run, [], batches)

    def take_unrecorded(self, market: str, files: Sequence[ArchivedFile]) -> RunSummary:
        """Files that came after the store was last published are new ones, and are audited."""
        run = resume_market(self.scratch, market)
        if not run.models:
            run = start_run(self.scratch, market)
        reader = _Reader(self.home, run, self.progress)
        reader.store_curves([file for file in files if file.compounding])
        outcomes = take_staged(run, reader.stage([file for file in files if not file.compounding]))
        batches = plan(run, only_changed=True)
        work_and_load(run, batches, self.jobs, self.progress)
        return finish(run, outcomes, batches)

    def _restore_records(self, run: Run, ledger: Ledger) -> None:
        context = {"market": run.market, "run_id": run.run_id}
        days = pa.Table.from_pylist([vars(day) for day in ledger.days or []], _DAYS)
        with open_private(self.scratch) as database, database.transaction():
            if marked := [vars(file) for file in ledger.files if file.retracted_at or file.findings]:
                database.run("ledger/restore_files", files=json.dumps(marked), **context)
                refresh_quote_days(database, run.market)
            with database.registered_tables({"recorded_days": days}):
                database.run("ledger/restore_days", **context)
            database.run("ledger/restore_releases", releases=json.dumps(ledger.releases), **context)


@dataclass(frozen=True)
class _Reader:
    """Reads archived files, each with the settings that it came with and as of the time that it came."""

    home: Home
    run: Run
    progress: Progress

    def stage(self, files: Sequence[ArchivedFile]) -> list[StagedFile]:
        staged = []
        for position, file in enumerate(files):
            self.progress(f"Reading {self.run.market}", position, len(files))
            with staging_errors():
                staged.append(self._stage(file))
        self.progress(f"Reading {self.run.market}", len(files), len(files))
        return staged

    def store_curves(self, files: Sequence[ArchivedFile]) -> None:
        with open_private(self.run.home) as database, database.transaction():
            for file in files:
                try:
                    curves = read_curves(
                        file.path(self.home), self._settings(file), file.compounding, _date(file)
                    )
                except InputError as error:
                    _refuse_unless_retracted(file, error)
                    continue
                place = database.records("ingest/next_file_id")[0]
                place["ingested_at"] = datetime.fromisoformat(file.ingested_at)
                store_curves(database, self.run, curves, place)

    def _stage(self, file: ArchivedFile) -> StagedFile:
        path, settings = file.path(self.home), self._settings(file)
        try:
            contents = settings.read(path, _date(file))
        except InputError as error:
            if not file.is_taken:
                _refuse_unless_retracted(file, error)
            contents = Contents.empty(f"no row was taken from it: {error}")
        ingested_at = datetime.fromisoformat(file.ingested_at)
        source = self._source_files[file.identity] if file.is_taken else {}
        folder = self.run.folder / f"{file.sha256}-{ingested_at:%Y%m%d%H%M%S%f}-{file.assumed_date}"
        staged = stage_contents(
            path, file.sha256, contents, settings, folder, source.get("ingested_at", ingested_at)
        )
        place = {
            "ingested_at": ingested_at,
            "assumed_date": _date(file),
            "source_file_id": source.get("file_id"),
        }
        return staged.model_copy(update=place)

    def _settings(self, file: ArchivedFile) -> ReadingSettings:
        return (
            ReadingSettings.from_json(file.settings)
            if file.settings
            else ReadingSettings.of(self.run.settings)
        )

    @cached_property
    def _source_files(self) -> dict[tuple[str, str], dict[str, Any]]:
        with open_private(self.run.home) as database:
            files = database.records("retract/last_readings", market=self.run.settings.origin.files_from)
        return {(file["sha256"], str(file["assumed_date"] or "")): file for file in files}


def _date(file: ArchivedFile) -> date | None:
    return date.fromisoformat(file.assumed_date) if file.assumed_date else None


def _refuse_unless_retracted(file: ArchivedFile, error: InputError) -> None:
    if not (isinstance(file, RecordedFile) and file.retracted_at):
        raise StoreError(f"{file.name} is now refused, so nothing was rebuilt: {error}")
