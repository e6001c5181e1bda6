"""The folder that holds one warehouse, and the name of everything in it."""

import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from curvelib.errors import ConfigError


@dataclass(frozen=True)
class Home:
    path: Path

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

    @property
    def config_file(self) -> Path:
        return self.path / "curvelib.toml"

    @property
    def published_store(self) -> Path:
        return self.path / "curves.duckdb"

    @property
    def private_store(self) -> Path:
        return self.path / "private" / "store.duckdb"

    @property
    def lock_file(self) -> Path:
        return self.path / "private" / "store.lock"

    @property
    def backups(self) -> Path:
        return self.path / "backups"

    @property
    def archive(self) -> Path:
        return self.path / "archive"

    @property
    def staging(self) -> Path:
        return self.path / "staging"

    def report_file(self, market: str | None = None) -> Path:
        return self.path / "reports" / (f"report-{market}.html" if market else "report.html")

    def inbox(self, market: str) -> Path:
        return self.path / "inbox" / market

    def inbox_markers(self, market: str) -> Path:
        """The record of which files in the market's inbox have been dealt with."""
        return self.path / "private" / "inbox" / market
