"""Check the staged rows, then store the good ones and quarantine the rest, in one transaction."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow.dataset import dataset

from curvelib.checks.rows import validate_rows
from curvelib.pipeline.files.reading import StagedFile
from curvelib.pipeline.outcomes import FileOutcome
from curvelib.pipeline.runs import Run, staging_errors
from curvelib.pipeline.state import Due, Key, State
from curvelib.store import Database
from curvelib.store.archive import ArchivedFile, archive_file
from curvelib.store.database import utc_now
from curvelib.store.findings import store_findings
from curvelib.store.quote_days import refresh_quote_days

# A suite costs about as much on one row as on thousands, so small files are checked together.
_ROWS_CHECKED_TOGETHER = 100_000

_Group = dict[int, StagedFile]  # by position among the run's files


@dataclass(frozen=True)
class CheckedFiles:
    files: _Group
    paths: list[Path]  # of their rows, with `file_position`, and `reason` and `check_name` if rejected
    counts: list[pd.DataFrame]  # of the rows that each check saw and failed

    def without(self, file: StagedFile) -> "CheckedFiles":
        return replace(self, files={at: each for at, each in self.files.items() if each is not file})


@dataclass(frozen=True)
class StoredFiles:
    outcomes: list[FileOutcome]
    file_ids: list[int | None]  # for each outcome. None if the file is unchanged
    first_new_id: int  # a lower one is that of a file which was read again
    first_changed_date: date | None


def check_rows(files: Sequence[StagedFile]) -> CheckedFiles:
    groups = list(_groups(files))
    with staging_errors():
        counts = [_check_group(group) for group in groups]
    pa.default_memory_pool().release_unused()  # DuckDB cannot reuse what Arrow's allocator holds on to.
    return CheckedFiles(dict(enumerate(files)), [_checked_path(group) for group in groups], counts)


def accepted_keys(checked: CheckedFiles) -> Iterator[tuple[set[date], set[str]]]:
    """For each file, the dates of the quotes that passed, and the bonds of all the rows that did."""
    if not checked.files:
        return
    columns, is_accepted = ["file_position", "kind", "quote_date", "bond_id"], pc.field("reason").is_null()
    rows = dataset(checked.paths).to_table(columns, filter=is_accepted).to_pandas()
    by_file = dict(list(rows.groupby("file_position")))
    for own in (by_file.get(position, rows[:0]) for position in checked.files):
        days = own.loc[own["kind"] != "terms", "quote_date"].drop_duplicates()
        yield set(days.dt.date), set(own["bond_id"].unique())


def store_files(database: Database, run: Run, checked: CheckedFiles) -> StoredFiles:
    with database.transaction():
        first_new_file_id = database.records("ingest/next_file_id")[0]["file_id"]
        outcomes, written_ids = _store(database, run, checked)
        counts = pd.concat(checked.counts).groupby("check_name", as_index=False, sort=False).sum()
        with database.registered_tables({"checks": counts}):
            database.run("ingest/store_row_checks", run_id=run.run_id, market=run.market)
        (changed,) = database.records(
            "ingest/first_changed_date",
            market=run.market,
            run_id=run.run_id,
            first_new_file_id=first_new_file_id,
        )
        refresh_quote_days(database, run.market, changed["first_date"])
        run.record(database)
    return StoredFiles(outcomes, written_ids, first_new_file_id, changed["first_date"])


def _groups(files: Sequence[StagedFile]) -> Iterator[_Group]:
    group: _Group = {}
    for position, file in enumerate(files):
        row_count = sum(member.row_count for member in [*group.values(), file])
        if group and (row_count > _ROWS_CHECKED_TOGETHER or file.settings != group[position - 1].settings):
            yield group
            group = {}
        group[position] = file
    if group:
        yield group


def _checked_path(group: _Group) -> Path:
    return next(iter(group.values())).rows_path.with_stem("checked")


def _check_group(group: _Group) -> pd.DataFrame:
    """Write the group's rows with their reasons, and return the suite's counts."""
    files = list(group.values())
    rows = dataset([file.rows_path for file in files]).to_table().to_pandas()
    row_counts = [file.row_count for file in files]
    positions = np.repeat(list(group), row_counts)
    received_at = np.array([file.received_at for file in files], "datetime64[s]").repeat(row_counts)
    checked = validate_rows(rows, files[0].settings.conventions, positions, received_at)
    rows = rows.assign(reason=checked.reasons, check_name=checked.check_names, file_position=positions)
    rows.to_parquet(_checked_path(group), index=False)
    return checked.checks


def _store(database: Database, run: Run, checked: CheckedFiles) -> tuple[list[FileOutcome], list[int | None]]:
    """Write all the files in one pass, since a statement costs about as much for one as for hundreds."""
    file_ids, new_files = _register(database, run, checked.files)
    if new_files:
        # Read as it is scanned. DuckDB would hold on to a whole table until the transaction ends.
        tables = {
            "new_files": pa.Table.from_pylist(list(new_files.values())),
            "file_rows": dataset(checked.paths),
        }
        with database.registered_tables(tables):
            written = [file_ids[at] if at in new_files else None for at in range(max(new_files) + 1)]
            database.run("ingest/store_files", market=run.market, run_id=run.run_id, file_ids=written)
        files_by_id = {file_ids[at]: checked.files[at] for at in new_files}
        findings = [replace(each, file_id=id_) for id_, file in files_by_id.items() for each in file.findings]
        store_findings(database, run.market, run.run_id, "ingest", findings)
        record_as_read(database, run, new_files.values())
    outcomes = database.records("ingest/file_outcomes", file_ids=list(file_ids.values()))
    stored = {each["file_id"]: each for each in outcomes}

    def outcome(position: int, file: StagedFile) -> FileOutcome:
        counts = stored[file_ids[position]]
        name, quote_dates = file.copy_path.name, tuple(counts["quote_dates"])
        if position not in new_files:
            return FileOutcome(name, "unchanged", quote_dates=quote_dates, file_id=file_ids[position])
        return FileOutcome(
            name,
            "stored",
            stored_rows=counts["stored_rows"],
            merged_rows=counts["merged_rows"],
            quarantined_rows=counts["quarantined_rows"],
            skipped_rows=file.skipped_rows,
            notes=file.notes,
            quote_dates=quote_dates,
            file_id=file_ids[position],
        )

    written_ids = [file_ids[at] if at in new_files else None for at in checked.files]
    return [outcome(position, file) for position, file in checked.files.items()], written_ids


def record_as_read(database: Database, run: Run, files: Iterable[Mapping[str, Any]]) -> None:
    """Tell the stage `ingest` that this version has read these."""
    State(database, run, "ingest").record(
        Due({Key(part=str(file["file_id"])): file["sha256"] for file in files})
    )


def _register(
    database: Database, run: Run, files: _Group
) -> tuple[dict[int, int], dict[int, dict[str, Any]]]:
    """By position, each file's id, and the record of each one that is to be written, which is archived."""
    in_force = database.records("ingest/files_in_force", market=run.market)
    known = {(each["sha256"], each["assumed_date"]): each for each in in_force}
    unused_ids = count(database.records("ingest/next_file_id")[0]["file_id"])
    file_ids, new_files = {}, {}
    for position, file in files.items():
        key = file.sha256, file.assumed_date
        # A rebuild may bring the same bytes twice: as they were retracted, and as they were read afterwards.
        record = None if file.ingested_at else known.get(key) or known.get((file.sha256, None))
        # The settings are equal if it was named twice, or if another run was quicker.
        if record is None or file.is_read_again or not file.settings.are_those_of(record):
            place = record or {"file_id": next(unused_ids), "ingested_at": file.ingested_at or utc_now()}
            record = known[key] = new_files[position] = _record(file, place)
            _archive(run, file, place["ingested_at"])
        file_ids[position] = record["file_id"]
    return file_ids, new_files


def _record(file: StagedFile, place: dict[str, Any]) -> dict[str, Any]:
    return {
        **file.model_dump(include={"sha256", "assumed_date", "source_file_id", "reader"}),
        "settings": file.settings.to_json(),
        "file_id": place["file_id"],
        "ingested_at": place["ingested_at"],
        "source_file": file.copy_path.name,
        "skip_rules": list(file.skipped_rows),
        "skip_counts": list(file.skipped_rows.values()),
    }


def _archive(run: Run, file: StagedFile, ingested_at: datetime) -> None:
    archived = ArchivedFile(
        ingested_at.isoformat(timespec="microseconds"),
        run.market,
        file.sha256,
        file.copy_path.name,
        str(file.assumed_date or ""),
        is_taken=file.source_file_id is not None,
        settings=file.settings.to_json(),
    )
    archive_file(run.home, file.copy_path, archived)
