"""A market with `files_from` takes its rows from another market's archived files, read under its own settings."""

from datetime import date
from typing import Any

from curvelib.errors import ConfigError, InputError
from curvelib.pipeline.audit import take_staged
from curvelib.pipeline.files.reading import ReadingSettings, StagedFile, stage_contents
from curvelib.pipeline.outcomes import FileOutcome
from curvelib.pipeline.runs import Run, staging_errors
from curvelib.sources import Contents
from curvelib.store import Database, open_private
from curvelib.store.archive import archived_copy, withdraw_file
from curvelib.store.database import utc_now
from curvelib.store.quote_days import refresh_quote_days


def refuse_other_source(
    database: Database, market: str, source: str | None, table: str | None = None
) -> None:
    """Raise ConfigError if `source` is not where the market's files came from. `table` is its name in curvelib.toml."""
    for (taken_from,) in database.run("files_from/sources", market=market).fetchall():
        if taken_from != source:
            raise ConfigError(
                f"{market} took files from {taken_from}, and would lose them: set "
                f'files_from = "{taken_from}" in [markets.{table or market}], '
                f"or start it afresh with `curvelib drop-market {market}`"
            )


def follow_source(run: Run) -> list[FileOutcome]:
    """Withdraw what the source has retracted, and take its new files, in their order so that corrections win."""
    context = {"market": run.market, "source": run.settings.origin.files_from}
    with open_private(run.home) as database:
        refuse_other_source(database, run.market, run.settings.origin.files_from)
        if withdrawn := database.records("files_from/withdrawn_files", **context):
            with database.transaction():
                for file in withdrawn:
                    database.run("retract/withdraw", file_id=file["file_id"], now=utc_now())
                    withdraw_file(run.home, run.market, file["sha256"], str(file["assumed_date"] or ""))
                refresh_quote_days(database, run.market)
                run.record(database)
        new = untaken_files(database, run)
    with staging_errors():
        read = [stage_taken(run, file) for file in new]
    return [
        *(FileOutcome(file["source_file"], "retracted") for file in withdrawn),
        *(file for file in read if isinstance(file, FileOutcome)),
        *take_staged(run, [file for file in read if isinstance(file, StagedFile)]),
    ]


def untaken_files(database: Database, run: Run) -> list[dict[str, Any]]:
    """The source's files that the market has not read under today's settings, oldest first."""
    files = database.records(
        "files_from/source_files", market=run.market, source=run.settings.origin.files_from
    )
    return [file for file in files if file["settings"] is None or not _settings(run, file).are_those_of(file)]


def _settings(run: Run, file: dict[str, Any]) -> ReadingSettings:
    """The market's own. Of a fetched file, it takes the dates that the source did, and the credit."""
    fetched = ReadingSettings.from_json(file["source_settings"]).fetched
    return ReadingSettings.of(run.settings).model_copy(update={"fetched": fetched})


def stage_taken(run: Run, file: dict[str, Any]) -> StagedFile | FileOutcome:
    path = archived_copy(run.home, file["sha256"], file["source_file"])
    if not path.is_file():
        return FileOutcome(path.name, "refused", reason=f"{path} is missing from the archive")
    assumed_date: date | None = file["assumed_date"]
    settings = _settings(run, file)
    try:
        contents = settings.read(path, assumed_date)
    except InputError as error:
        # It was meant for the source. Stored with no rows, it is reported once and does not fail every run.
        contents = Contents.empty(f"no row was taken from it: {error}")
    folder = run.folder / f"taken-{file['file_id']}"
    staged = stage_contents(path, file["sha256"], contents, settings, folder, file["ingested_at"])
    return staged.model_copy(update={"assumed_date": assumed_date, "source_file_id": file["file_id"]})
