"""The folder that holds one warehouse, and the name of everything in it."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from curvelib.errors import ConfigError


@dataclass(frozen=True)
class Home:
    path: Path

    @classmethod
    def locate(cls, path: str | os.PathLike[str] | None = None) -> Self:
        """The given folder, else `CURVELIB_HOME`, else `./warehouse`. It is created on first use."""
        folder = Path(path or os.environ.get("CURVELIB_HOME") or "warehouse").expanduser().resolve()
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise ConfigError(f"cannot use {folder} as the home folder: {error.strerror}") from None
        return cls(folder)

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
