"""The first step: copy each file into the run's folder, and read the copy into plain rows."""

import hashlib
import shutil
from datetime import date
from pathlib import Path

from pydantic import BaseModel

from curvelib.errors import InputError
from curvelib.pipeline.change_detection import reading_hash
from curvelib.pipeline.outcomes import FileOutcome
from curvelib.pipeline.runs import Run, staging_errors
from curvelib.sources import Contents, read_file
from curvelib.sources.tables.limits import MAX_FILE_BYTES, check_limit
from curvelib.store import open_private


class StagedFile(BaseModel, frozen=True):
    """A file that has been read and awaits validation."""

    copy_path: Path
    rows_path: Path
    sha256: str
    assumed_date: date | None = None  # set only if the file has no date of its own
    source_file_id: int | None = None  # set only if it was taken from another market's files
    reading_hash: str
    reader: str
    row_count: int
    skipped_rows: dict[str, int]
    notes: list[str]


def ingest_file(run: Run, path: Path, assumed_date: date | None, position: int) -> StagedFile | FileOutcome:
    """Stage one file, or say that it is refused or is in the store already."""
    try:
        _check_readable(path)
        with staging_errors():
            return _stage(run, path, assumed_date, run.folder / f"file-{position}")
    except InputError as error:
        return FileOutcome(path.name, "refused", reason=str(error))


def file_sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _check_readable(path: Path) -> None:
    try:
        if path.exists() and not path.is_file():
            raise InputError("it is a folder or a device, not a file")
        with path.open("rb"):
            check_limit(path.stat().st_size, MAX_FILE_BYTES, "bytes")
    except OSError as error:
        raise InputError(f"it cannot be opened: {error.strerror}") from None


def _stage(run: Run, path: Path, assumed_date: date | None, folder: Path) -> StagedFile | FileOutcome:
    # Work on a copy, so that what is hashed, read and archived is the same even if the original changes.
    copy_path = folder / "copy" / path.name
    copy_path.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(path, copy_path)
    sha256 = file_sha256(copy_path)

    with open_private(run.home) as database:
        known = database.records(
            "ingest/find_file", market=run.market, sha256=sha256, assumed_date=assumed_date
        )
    if known and known[0]["reading_hash"] == reading_hash(run.settings):
        return FileOutcome(path.name, "unchanged", quote_dates=tuple(known[0]["quote_dates"]))

    contents = read_file(copy_path, run.settings.conventions, run.settings.reading, assumed_date)
    staged = stage_contents(run, copy_path, sha256, contents, folder)
    return staged.model_copy(update={"assumed_date": assumed_date}) if contents.used_assumed_date else staged


def stage_contents(run: Run, copy_path: Path, sha256: str, contents: Contents, folder: Path) -> StagedFile:
    """Write a file's rows to `folder`, where validation finds them."""
    folder.mkdir(exist_ok=True)
    rows_path = folder / "rows.parquet"
    contents.rows.to_parquet(rows_path, index=False)
    return StagedFile(
        copy_path=copy_path,
        rows_path=rows_path,
        sha256=sha256,
        reading_hash=reading_hash(run.settings),
        reader=contents.reader,
        row_count=len(contents.rows),
        skipped_rows=contents.skipped,
        notes=contents.notes,
    )
