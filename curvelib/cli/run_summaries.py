"""Show a run's progress on stderr, and then what it did."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from typer import Exit

from curvelib.cli.output import print_rows, printable, tell
from curvelib.pipeline.outcomes import FileOutcome, RunSummary

if TYPE_CHECKING:
    from curvelib.pipeline.sequence import Progress


@contextmanager
def progress_bar() -> Iterator["Progress"]:
    """Draw progress bars on a terminal. When stderr is a log, print one line for each stage instead."""
    from rich.console import Console  # Slow to import, and every command imports this module.
    from rich.progress import Progress as Bars
    from rich.progress import TaskID

    console = Console(stderr=True)
    tasks: dict[str, TaskID] = {}
    with Bars(
        console=console, transient=True, redirect_stdout=False, disable=not console.is_terminal
    ) as bars:

        def update(label: str, done: int, total: int) -> None:
            if label not in tasks:
                tasks[label] = bars.add_task(label)
                if not console.is_terminal:
                    tell(f"{label}...")
            bars.update(tasks[label], completed=done, total=total)

        yield update


def finish(summary: RunSummary, *, was_fitting: bool = False) -> None:
    """Print the summary, and exit with code 1 if the run did not succeed."""
    print_summary(summary, was_fitting=was_fitting)
    if not summary.succeeded:
        raise Exit(1)


def print_summary(summary: RunSummary, *, was_fitting: bool) -> None:
    for file in summary.files:
        _print_file(file)
    if any(
        file.status == "refused" or (file.quarantined_rows and not file.stored_rows) for file in summary.files
    ):
        tell(f"`curvelib inspect --market {summary.market} FILE` shows how a file is read")
    market = f"{summary.market} (simulated)" if summary.market.startswith("demo_") else summary.market
    if dates := summary.fitted_dates:
        span = f"{len(dates):,} dates, {dates[0]} to {dates[-1]}" if len(dates) > 1 else dates[0]
        print(f"{market}: fitted {span}")
        statuses = ["ok", "rejected", "failed"]
        rows = [
            [model, *(counts.get(each, 0) for each in statuses)]
            for model, counts in summary.fit_counts.items()
        ]
        print_rows(["model", *statuses], rows)
    elif was_fitting and summary.succeeded:
        print(f"{market}: up to date, nothing to fit")
    if summary.waiting_quotes:
        tell(f"warning: {summary.waiting_quotes:,} quotes are waiting for their bonds' terms")
    for warning in summary.warnings:
        tell(f"warning: {warning}")
    if summary.failure:
        tell(f"error: {summary.failure}")
    for follower in summary.followers:
        print(f"\n{follower.market}, which follows {summary.market}:")
        print_summary(follower, was_fitting=was_fitting)


def _print_file(file: FileOutcome) -> None:
    name = printable(file.name)
    if file.status == "refused":
        tell(f"error: {name} was refused: {file.reason}")
    elif file.status == "unchanged":
        print(f"{name}: already in the store")
    elif file.status == "retracted":
        print(f"{name}: retracted")
    else:
        print(
            f"{name}: {file.rows_read:,} rows read: {file.stored_rows:,} stored, {file.merged_rows:,} merged, "
            f"{file.quarantined_rows:,} quarantined, {sum(file.skipped_rows.values()):,} skipped"
        )
        for rule, count in file.skipped_rows.items():
            print(f"  skipped {count:,}: {printable(rule)}")
    for note in file.notes:
        tell(f"note: {name}: {note}")
