"""The folder that holds one warehouse, and the name of everything in it."""

import os
import tomllib
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any, Self

from curvelib.errors import ConfigError, StoreError


@dataclass
class Home:
    path: Path
    rebuilt_from: "Home | None" = None  # set only for the scratch home of a rebuild

    def __post_init__(self) -> None:
        self.config_file = self.path / "curvelib.toml"
        self.published_store = self.path / "curves.duckdb"
        self.private_store = self.path / "private" / "store.duckdb"
        self.lock_file = self.path / "private" / "store.lock"
        self.next_writer_lock_file = self.path / "private" / "next_writer.lock"  # held while waiting for that
        # Holds the revision that was last published.
        self.last_published_file = self.path / "private" / "last_published"
        self.backups = self.path / "backups"
        self.archive = self.path / "archive"
        self.ledgers = self.archive / "ledgers"
        self.staging = self.path / "staging"
        self.fetch_records = self.path / "private" / "fetch"  # when each host may next be asked
        self.outbox = self.path / "private" / "alerts"  # those that are not yet delivered
        self.recipients_record = self.path / "private" / "recipients.json"  # as last read from [airflow]
        self.lake_record = self.path / "private" / "lake.json"  # how far the lake is up to date
        self.lake_lock_file = self.path / "private" / "lake.lock"
        # Its name in a lake that several homes share. In the archive, it lasts as long as the home can be rebuilt.
        self.id_file = self.archive / "home_id"
        self.known_hosts = self.path / "private" / "known_hosts"  # the SFTP servers' keys
        self.airflow = self.path / "airflow"  # the database and the logs of `curvelib airflow`
        self.airflow_lock_file = self.airflow / "running.lock"
        # Written each time that any Airflow looks at the inboxes.
        self.heartbeat_file = self.path / "private" / "heartbeat"

    @classmethod
    def named(cls, path: str | os.PathLike[str] | None = None) -> Self:
        """The given folder, else `CURVELIB_HOME`, else `./warehouse`, whether or not it exists."""
        return cls(Path(path or os.environ.get("CURVELIB_HOME") or "warehouse").expanduser().resolve())

    @classmethod
    def locate(cls, path: str | os.PathLike[str] | None = None) -> Self:
        """The same folder as `named`, created if it is missing, for a caller that will write to it."""
        home = cls.named(path)
        try:
            home.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise ConfigError(f"cannot use {home.path} as the home folder: {error.strerror}") from None
        return home

    def has_store(self) -> bool:
        """Whether either copy of the store is here. Raises ConfigError if the path cannot be a home at all."""
        try:
            with suppress(FileNotFoundError):
                (self.path / "private").stat()  # Unlike exists(), this fails if the home is a file.
            return self.published_store.exists() or self.private_store.exists()
        except OSError as error:
            raise ConfigError(f"cannot use {self.path} as the home folder: {error.strerror}") from None

    def require_store(self) -> None:
        if not self.has_store():
            raise StoreError(self.describe_no_store())

    def has_archive(self) -> bool:
        return bool(self.archived_markets() or self.recorded_markets())

    def recorded_markets(self) -> set[str]:
        """Those that have a ledger in the archive."""
        return {ledger.stem for ledger in self.ledgers.glob("[!.]*.json")}

    def archived_markets(self) -> set[str]:
        """Those with files in force. An entry of the index is named after its market."""
        return {entry.name.partition(".")[0] for entry in (self.archive / "index").glob("[!.]*.json")}

    def describe_no_store(self) -> str:
        if self.has_archive():
            return (
                f"both copies of the store are missing from {self.path}, but its archive is there. "
                "Run `curvelib rebuild --from-archive`, or move `archive` away to start afresh."
            )
        return f"there is no warehouse in {self.path}. Check --home and CURVELIB_HOME."

    def read_config(self) -> dict[str, Any]:
        """The tables of `curvelib.toml` as they are written, with no key checked."""
        try:
            return tomllib.loads(self.config_file.read_text(encoding="utf-8-sig"))
        except (FileNotFoundError, NotADirectoryError):
            return {}
        except (OSError, UnicodeDecodeError, tomllib.TOMLDecodeError) as error:
            raise ConfigError(f"{self.config_file}: {error}") from None

    def report_file(self, market: str | None = None, as_of: date | None = None) -> Path:
        name = "-".join(str(part) for part in ("report", market, as_of) if part)
        return self.path / "reports" / f"{name}.html"

    def frozen_feeds(self, market: str) -> Path:
        """A message for each of the market's feeds that the last fetch found frozen."""
        return self.fetch_records / "frozen" / market

    def last_announced(self, market: str) -> Path:
        """Holds the time of the latest change that the market's Airflow asset has heard of."""
        return self.path / "private" / "announced" / market

    def last_fault(self, subject: str) -> Path:
        """Holds the message that was last sent about a lasting fault."""
        return self.path / "private" / "faults" / subject

    def inbox(self, market: str) -> Path:
        return self.path / "inbox" / market

    def inbox_markers(self, market: str) -> Path:
        """The record of which files in the market's inbox have been dealt with."""
        return self.path / "private" / "inbox" / market
