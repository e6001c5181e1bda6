"""Copy each file into the run's folder, and read the copy into plain rows."""

import json
import shutil
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime
from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel

from curvelib.bonds import Conventions
from curvelib.checks.finding import Finding
from curvelib.checks.self_check import with_self_check
from curvelib.config import MarketSettings
from curvelib.errors import InputError
from curvelib.pipeline.files.fetched import OTHER_DATES, Fetched
from curvelib.pipeline.files.policy_rates import is_policy_rate, refuse_misplaced_policy_rate
from curvelib.pipeline.files.repeats import outcome_of_repeat
from curvelib.pipeline.outcomes import FileOutcome
from curvelib.pipeline.runs import Run, staging_errors
from curvelib.sources import Contents, ReadSettings, read_file
from curvelib.sources.tables.limits import MAX_FILE_BYTES, check_limit
from curvelib.store import open_private
from curvelib.store.archive import file_sha256, stored_name
from curvelib.store.database import utc_now


class ReadingSettings(BaseModel, frozen=True):
    """The parts of a market's settings that reading a file depends on. The store keeps them with the file."""

    conventions: Conventions
    reading: ReadSettings
    fetched: Fetched | None = None

    @classmethod
    def of(cls, settings: MarketSettings) -> Self:
        return cls(conventions=settings.conventions, reading=settings.reading)

    @classmethod
    def from_json(cls, text: str) -> Self:
        """From a market's flat table, whose other keys are passed over."""
        table = json.loads(text)
        parts = {"conventions": Conventions.model_fields, "reading": ReadSettings.model_fields}
        return cls.model_validate(
            {part: {key: table[key] for key in keys if key in table} for part, keys in parts.items()}
            | {"fetched": table.get("fetched")}
        )

    def to_json(self) -> str:
        parts = self.model_dump(mode="json", by_alias=True, exclude_defaults=True)
        return json.dumps(parts.pop("conventions") | parts.pop("reading") | parts)

    def are_those_of(self, file: Mapping[str, Any]) -> bool:
        return file["settings"] == self.to_json() or self.from_json(file["settings"]) == self

    def read(self, path: Path, assumed_date: date | None) -> Contents:
        contents = read_file(path, self.conventions, self.reading, assumed_date)
        if self.fetched is None:
            return contents
        rows, unused = contents.rows, contents.unused
        is_kept = (rows["kind"] == "terms") | ~self.fetched.leaves_out(rows["quote_date"])
        if is_kept.all():
            return contents
        return replace(
            contents,
            rows=rows[is_kept].reset_index(drop=True),
            unused=None if unused is None else unused[is_kept].reset_index(drop=True),
            skipped=contents.skipped | {OTHER_DATES: int((~is_kept).sum())},
        )


class StagedFile(BaseModel, frozen=True):
    """A file that has been read and awaits validation."""

    copy_path: Path
    rows_path: Path
    sha256: str
    assumed_date: date | None = None  # set only if the file has no date of its own
    source_file_id: int | None = None  # set only if it was taken from another market's files
    received_at: datetime  # when it first came, so that a date then in the future never gets in later
    ingested_at: datetime | None = None  # set only by a rebuild, which keeps its place among the corrections
    is_read_again: bool = False  # by a new version, in its old place
    settings: ReadingSettings
    reader: str
    row_count: int
    skipped_rows: dict[str, int]
    findings: list[Finding]

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(finding.message for finding in self.findings)


@dataclass(frozen=True)
class MarketFiles:
    """What the store holds for a market. It is asked once for many files, since opening it is slow."""

    hashes: frozenset[str]
    has_imported_curves: bool

    @classmethod
    def of(cls, run: Run) -> Self:
        with open_private(run.home) as database:
            files = database.records("ingest/known_hashes", market=run.market)
            (kinds,) = database.records("imports/market_kinds", market=run.market)
        return cls(frozenset(file["sha256"] for file in files), kinds["has_imported_curves"])


def ingest_file(
    run: Run,
    path: Path,
    assumed_date: date | None,
    position: int,
    stored: MarketFiles | None = None,
    settings: ReadingSettings | None = None,
) -> StagedFile | FileOutcome:
    """Stage one file, or say that it is refused or is in the store already."""
    try:
        with staging_errors():
            folder = run.folder / f"file-{position}"
            settings = settings or ReadingSettings.of(run.settings)
            return _stage(run, path, assumed_date, folder, stored or MarketFiles.of(run), settings)
    except InputError as error:
        return FileOutcome(stored_name(path), "refused", reason=str(error))


def copy_into_run(path: Path, folder: Path) -> Path:
    """Work on a copy, so that what is hashed, read and archived is the same even if the original changes."""
    _check_readable(path)
    with staging_errors():
        (folder / "copy").mkdir(parents=True, exist_ok=True)
        return Path(shutil.copyfile(path, folder / "copy" / stored_name(path)))


def _check_readable(path: Path) -> None:
    try:
        if path.exists() and not path.is_file():
            raise InputError("it is a folder or a device, not a file")
        with path.open("rb"):
            check_limit(path.stat().st_size, MAX_FILE_BYTES, "bytes")
    except OSError as error:
        raise InputError(f"it cannot be opened: {error.strerror}") from None


def _stage(
    run: Run,
    path: Path,
    assumed_date: date | None,
    folder: Path,
    stored: MarketFiles,
    settings: ReadingSettings,
) -> StagedFile | FileOutcome:
    copy_path = copy_into_run(path, folder)
    sha256 = file_sha256(copy_path)

    known = []
    if sha256 in stored.hashes:
        with open_private(run.home) as database:
            known = database.records(
                "ingest/find_file", market=run.market, sha256=sha256, assumed_date=assumed_date
            )
            if known and not known[0]["compounding"] and settings.are_those_of(known[0]):
                return outcome_of_repeat(database, run.market, copy_path.name, known[0])

    in_force = next((file for file in known if not file["retracted_at"]), {})
    if stored.has_imported_curves and not is_policy_rate(copy_path, settings.conventions, settings.reading):
        raise InputError(f"{run.market} holds imported curves: add to them with `curvelib import`")
    contents = settings.read(copy_path, assumed_date)
    refuse_misplaced_policy_rate(contents, run.market, run.settings)
    staged = stage_contents(
        copy_path, sha256, contents, settings, folder, in_force.get("ingested_at", utc_now())
    )
    return staged.model_copy(
        update={
            "assumed_date": assumed_date if contents.used_assumed_date else None,
            "source_file_id": in_force.get("source_file_id"),
        }
    )


def stage_contents(
    copy_path: Path,
    sha256: str,
    contents: Contents,
    settings: ReadingSettings,
    folder: Path,
    received_at: datetime,
) -> StagedFile:
    """Let a file check itself, and write its rows to `folder`, where validation finds them."""
    rows, findings = with_self_check(contents, settings.conventions, settings.reading)
    folder.mkdir(exist_ok=True)
    rows_path = folder / "rows.parquet"
    rows.to_parquet(rows_path, index=False)
    return StagedFile(
        copy_path=copy_path,
        rows_path=rows_path,
        sha256=sha256,
        received_at=received_at,
        settings=settings,
        reader=contents.reader,
        row_count=len(rows),
        skipped_rows=contents.skipped,
        findings=findings,
    )
