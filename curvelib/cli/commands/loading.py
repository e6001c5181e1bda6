"""Commands that bring data in, fit it, or withdraw it."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import curvelib
from curvelib.checks.preloading import preloading_validator
from curvelib.cli.options import FromOption, HomeOption, JobsOption, MarketOption, ModelsOption, ToOption
from curvelib.cli.output import print_result, printable, tell
from curvelib.cli.run_summaries import finish, print_summary, progress_bar
from curvelib.home import Home

_FileDateOption = Annotated[
    str | None, Option(metavar="YYYY-MM-DD", help="The date of a file that has none.")
]


def ingest(
    files: Annotated[list[Path], Argument(metavar="FILE...", readable=False)],
    market: MarketOption,
    date: _FileDateOption = None,
    home: HomeOption = None,
) -> None:
    """Read, validate and store terms, quotes or par rates."""
    with preloading_validator(), progress_bar() as progress:
        summary = curvelib.Warehouse(home).ingest(market, files, date=date, progress=progress)
    finish(summary)


def inspect(
    file: Annotated[Path, Argument(metavar="FILE", readable=False)],
    market: MarketOption,
    date: _FileDateOption = None,
    home: HomeOption = None,
) -> None:
    """Show how a file would be read and what would come of it, and store nothing."""
    from curvelib.api.arguments import as_optional_date
    from curvelib.cli.inspection import inspect_file

    if not inspect_file(Home.named(home), market, file, as_optional_date(date)):
        raise Exit(1)


def run(
    market: MarketOption,
    files: Annotated[list[Path] | None, Argument(metavar="[FILE]...", readable=False)] = None,
    date: Annotated[
        str | None,
        Option(metavar="YYYY-MM-DD", help="Fit this date alone. It also dates a file that has none."),
    ] = None,
    start: FromOption = None,
    end: ToOption = None,
    models: ModelsOption = None,
    jobs: JobsOption = None,
    force: Annotated[bool, Option("--force", help="Refit dates that have not changed too.")] = False,
    home: HomeOption = None,
) -> None:
    """Ingest any files, fit every date that changed, and publish."""
    with preloading_validator(jobs if files else 1), progress_bar() as progress:
        summary = curvelib.Warehouse(home).run(
            market,
            files or [],
            date=date,
            start=start,
            end=end,
            models=models,
            jobs=jobs,
            force=force,
            progress=progress,
        )
    finish(summary, was_fitting=True)


def import_(
    file: Annotated[Path, Argument(metavar="FILE", readable=False)],
    market: MarketOption,
    compounding: Annotated[
        str | None,
        Option(
            metavar="C",
            help="Of the file's rates: continuous (assumed, unless it says), annual or semiannual.",
        ),
    ] = None,
    date: _FileDateOption = None,
    home: HomeOption = None,
) -> None:
    """Store a publisher's zero curves or Svensson parameters, as given."""
    finish(curvelib.Warehouse(home).import_curves(market, file, compounding=compounding, date=date))


def retract(
    file: Annotated[
        Path, Argument(metavar="FILE", readable=False, help="Or, if it is gone, its name or hash.")
    ],
    market: MarketOption,
    date: Annotated[
        str | None, Option(metavar="YYYY-MM-DD", help="The date that the file was given, if any.")
    ] = None,
    home: HomeOption = None,
) -> None:
    """Withdraw an ingested file, and refit what it touched."""
    Home.named(home).require_store()  # A Warehouse would create the folder.
    with progress_bar() as progress:
        summary = curvelib.Warehouse(home).retract(market, file, date=date, progress=progress)
    finish(summary)


def release(
    market: MarketOption,
    reason: Annotated[str, Option(metavar="TEXT", help="Why it can be trusted. This is recorded.")],
    date: Annotated[str | None, Option(metavar="YYYY-MM-DD", help="One day.")] = None,
    start: FromOption = None,
    end: ToOption = None,
    file: Annotated[
        Path | None,
        Option(
            metavar="FILE", readable=False, help="All that is held of a file, or a file that was retracted."
        ),
    ] = None,
    home: HomeOption = None,
) -> None:
    """Accept held days, or held changes to published ones."""
    Home.named(home).require_store()
    curvelib.Warehouse(home).release(market, date, reason, start=start, end=end, file=file)
    print(
        printable(
            f"{market}: {date or file or f'what was held from {start} to {end}'} is released and published"
        )
    )


def demo(home: HomeOption = None, jobs: JobsOption = None) -> None:
    """Simulate three markets, run everything, and print their curves."""
    located = Home.locate(home)
    tell("Simulating three markets. Every price in this demo is made up.")
    with preloading_validator(jobs):
        from curvelib.demo import write_demo_files
        from curvelib.pipeline.runs import staging_errors
        from curvelib.store import open_published

        with staging_errors():
            files = write_demo_files(located.path / "demo")
        warehouse = curvelib.Warehouse(located.path)
        with progress_bar() as progress:
            summaries = [
                warehouse.run(market, paths, jobs=jobs, progress=progress) for market, paths in files.items()
            ]
    for summary in summaries:
        print_summary(summary, was_fitting=True)
        print()

    with open_published(located) as database:
        print("The latest best curves (simulated):")
        print_result(database.run("status/latest_curves", markets=list(files)))
    print(f"\nStore: {located.published_store}")
    print(f"Report: {warehouse.report()}")
    if not all(summary.succeeded for summary in summaries):
        raise Exit(1)
