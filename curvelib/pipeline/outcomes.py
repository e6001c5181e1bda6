"""What a run did, for the command line to print and for a program to inspect."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal


@dataclass(frozen=True)
class FileOutcome:
    """What became of one file.

    Attributes:
        name: The file's name, without its folder.
        status: "stored", "unchanged" if the store has it already, "refused" or "retracted".
        reason: Why it was refused.
        stored_rows: Rows that were accepted.
        merged_rows: Further rows for a bond and day that the file already has.
        quarantined_rows: Rows that failed a check. The view `quarantined_rows` has the reasons.
        skipped_rows: Counts of rows that its reader leaves out on purpose, by rule.
        notes: How anything ambiguous was read.
        quote_dates: The dates that it quotes.
        file_id: Its id in the view `source_files`, if it is stored and in force.

    >>> (file,) = curvelib.Warehouse("another").ingest("us", "quotes.csv").files
    >>> file.name, file.rows_read, file.quarantined_rows
    ('quotes.csv', 45, 0)
    """

    name: str
    status: Literal["stored", "unchanged", "refused", "retracted"]
    reason: str | None = None
    stored_rows: int = 0
    merged_rows: int = 0
    quarantined_rows: int = 0
    skipped_rows: Mapping[str, int] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    quote_dates: tuple[date, ...] = ()
    file_id: int | None = None

    @property
    def rows_read(self) -> int:
        """The stored, merged, quarantined and skipped rows together: every record of a stored file."""
        return self.stored_rows + self.merged_rows + self.quarantined_rows + sum(self.skipped_rows.values())


@dataclass(frozen=True)
class RunSummary:
    """What `Warehouse.ingest`, `run` or `retract` did.

    Attributes:
        market: The market's name.
        files: One outcome for each file that was given.
        fitted_dates: The dates that were fitted, in order. Those already up to date are left out.
        fit_counts: The number of fits by model, then by status: "ok", "rejected" or "failed".
        waiting_quotes: The market's quotes whose bonds have no terms yet.
        warnings: What deserves a look, but did not stop the run.
        failure: Why nothing that was asked for has a curve, or None.
        followers: What was then done for each market in use that reads this one's files or curves.
        held_days, warned_days: The reasons for each date with that verdict, among the dates asked for and
            any others whose verdict changed. `warnings` names the latest.
        alerts: Those of `warnings` to notify: days that are blocked, held, or published with a warning.
        waiting_days: The reason for each of those dates that awaits the curve of the market in `spread_to`.

    >>> summary = curvelib.Warehouse("warehouse").run("us", models="mcculloch", jobs=1)
    >>> summary.succeeded, summary.fit_counts["mcculloch"]["ok"]
    (True, 3)
    """

    market: str
    files: tuple[FileOutcome, ...] = ()
    fitted_dates: tuple[date, ...] = ()
    fit_counts: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    waiting_quotes: int = 0
    warnings: tuple[str, ...] = ()
    failure: str | None = None
    followers: tuple["RunSummary", ...] = ()
    held_days: Mapping[date, str] = field(default_factory=dict)
    warned_days: Mapping[date, str] = field(default_factory=dict)
    alerts: tuple[str, ...] = ()
    waiting_days: Mapping[date, str] = field(default_factory=dict)

    @property
    def succeeded(self) -> bool:
        """Whether no file was refused and there is no `failure`. The command then exits with code 0.

        >>> curvelib.Warehouse("warehouse").ingest("us", "missing.csv").succeeded
        False
        """
        return self.failure is None and all(file.status != "refused" for file in self.files)
