"""What a run did, for the command line to print and for a program to inspect."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal


@dataclass(frozen=True)
class FileOutcome:
    """For a stored file, rows_read = stored_rows + merged_rows + quarantined_rows + the skipped rows."""

    name: str
    status: Literal["stored", "unchanged", "refused", "retracted"]
    reason: str | None = None  # why it was refused
    stored_rows: int = 0
    merged_rows: int = 0  # further rows for a bond and day that the file already has
    quarantined_rows: int = 0
    skipped_rows: Mapping[str, int] = field(default_factory=dict)  # by the rule that skipped them
    notes: tuple[str, ...] = ()  # how anything ambiguous was read
    quote_dates: tuple[date, ...] = ()

    @property
    def rows_read(self) -> int:
        return self.stored_rows + self.merged_rows + self.quarantined_rows + sum(self.skipped_rows.values())


@dataclass(frozen=True)
class RunSummary:
    market: str
    files: tuple[FileOutcome, ...] = ()
    fitted_dates: tuple[date, ...] = ()
    fit_counts: Mapping[str, Mapping[str, int]] = field(default_factory=dict)  # by model, then by status
    waiting_quotes: int = 0  # the market's quotes whose bonds have no terms yet
    warnings: tuple[str, ...] = ()
    failure: str | None = None  # set when nothing that was asked for has a curve

    @property
    def succeeded(self) -> bool:
        return self.failure is None and all(file.status != "refused" for file in self.files)
