"""The second step: judge the staged rows, then store the good ones and quarantine the rest, in one transaction."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow.dataset import dataset

from curvelib.pipeline.change_detection import refresh_quote_hashes
from curvelib.pipeline.ingest import StagedFile
from curvelib.pipeline.outcomes import FileOutcome
from curvelib.pipeline.runs import Run, staging_errors, utc_now
from curvelib.quality import validate_rows
from curvelib.store import Database, open_private
from curvelib.store.archive import ArchivedFile, archive_file

# A suite costs about as much on one row as on thousands, so small files are judged together.
_ROWS_JUDGED_TOGETHER = 100_000


def validate_files(run: Run, files: Sequence[StagedFile]) -> list[FileOutcome]:
    if not files:
        return []
    with staging_errors():
        checks = pd.concat([_judge(run, group) for group in _groups(files)])
    pa.default_memory_pool().release_unused()  # DuckDB cannot reuse what Arrow's allocator holds on to.
    with open_private(run.home) as database, database.transaction():
        first_new_file_id = database.records("ingest/next_file_id")[0]["file_id"]
        outcomes = [_store(database, run, file) for file in files]
        with database.registered_tables(
            {"checks": checks.groupby("check_name", as_index=False, sort=False).sum()}
        ):
            database.run("ingest/store_row_checks", run_id=run.run_id, market=run.market)
        (changed,) = database.records(
            "ingest/first_changed_date",
            market=run.market,
            run_id=run.run_id,
            first_new_file_id=first_new_file_id,
        )
        refresh_quote_hashes(database, run.market, changed["first_date"])
        run.record(database)
    return outcomes


def _groups(files: Sequence[StagedFile]) -> Iterator[list[StagedFile]]:
    group: list[StagedFile] = []
    for file in files:
        if group and sum(member.row_count for member in [*group, file]) > _ROWS_JUDGED_TOGETHER:
            yield group
            group = []
        group.append(file)
    yield group


def _judge(run: Run, files: Sequence[StagedFile]) -> pd.DataFrame:
    """Write each row's verdict beside it, and return the suite's counts."""
    rows = pd.concat([pd.read_parquet(file.rows_path) for file in files], ignore_index=True)
    verdict = validate_rows(
        rows, run.settings.conventions, np.repeat(range(len(files)), [file.row_count for file in files])
    )
    rows["reason"] = verdict.reasons
    start = 0
    for file in files:
        rows.iloc[start : start + file.row_count].to_parquet(file.rows_path.with_stem("judged"), index=False)
        start += file.row_count
    return verdict.checks


def _store(database: Database, run: Run, file: StagedFile) -> FileOutcome:
    name = file.copy_path.name
    identity = {"market": run.market, "sha256": file.sha256, "assumed_date": file.assumed_date}
    if file.supersedes_file_id is not None:  # It takes a new place, last among the corrections.
        database.run("retract/withdraw", file_id=file.supersedes_file_id, now=utc_now())
    known = database.records("ingest/find_file", **identity)
    if known and known[0]["reading_hash"] == file.reading_hash:  # Named twice, or another run was quicker.
        return FileOutcome(name, "unchanged", quote_dates=tuple(known[0]["quote_dates"]))

    ingested_at = known[0]["ingested_at"] if known else utc_now()
    stamp = ingested_at.isoformat(timespec="microseconds")
    archived = ArchivedFile(
        stamp,
        run.market,
        file.sha256,
        name,
        str(file.assumed_date or ""),
        is_taken=file.source_file_id is not None,
    )
    archive_file(run.home, file.copy_path, archived)
    # Read as it is scanned. DuckDB would hold on to a whole table until the transaction ends.
    with database.registered_tables({"file_rows": dataset(file.rows_path.with_stem("judged"))}):
        counts = database.records(
            "ingest/store_file",
            **identity,
            file_id=(known or database.records("ingest/next_file_id"))[0]["file_id"],
            run_id=run.run_id,
            source_file=name,
            source_file_id=file.source_file_id,
            reading_hash=file.reading_hash,
            reader=file.reader,
            skip_rules=list(file.skipped_rows),
            skip_counts=list(file.skipped_rows.values()),
            notes=file.notes,
            ingested_at=ingested_at,
        )[0]
    quote_dates = database.records("ingest/find_file", **identity)[0]["quote_dates"]
    return FileOutcome(
        name,
        "stored",
        **counts,
        skipped_rows=file.skipped_rows,
        notes=tuple(file.notes),
        quote_dates=tuple(quote_dates),
    )
