"""The commands and their arguments."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option, Typer

from curvelib.cli.airflow import airflow
from curvelib.cli.calibrate import calibrate
from curvelib.cli.options import FromOption, HomeOption, JobsOption, MarketOption, ToOption
from curvelib.cli.tables import Format, print_rows
from curvelib.home import Home

app = Typer(
    help="A warehouse of government bond curves. Start with `curvelib demo`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from curvelib.resources import code_version

        print(f"curvelib {code_version()}")
        raise Exit


@app.callback()
def _before_any_command(
    _version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


@app.command()
def demo(home: HomeOption = None, jobs: JobsOption = None) -> None:
    """Simulate two markets, run everything, and print their curves."""
    from curvelib.cli.demo import run_demo

    if not run_demo(Home.locate(home), jobs):
        raise Exit(1)


@app.command()
def ingest(
    files: Annotated[list[Path], Argument(metavar="FILE...", readable=False)],
    market: MarketOption,
    date: Annotated[
        str | None, Option(metavar="YYYY-MM-DD", help="The date of a file that has none.")
    ] = None,
    home: HomeOption = None,
) -> None:
    """Read, validate and store terms, quotes or par rates."""
    from curvelib.api.warehouse import Warehouse
    from curvelib.cli.summaries import finish, progress_bar

    with progress_bar() as progress:
        summary = Warehouse(home).ingest(market, files, date=date, progress=progress)
    finish(summary)


@app.command()
def run(
    market: MarketOption,
    files: Annotated[list[Path] | None, Argument(metavar="[FILE]...", readable=False)] = None,
    date: Annotated[
        str | None,
        Option(metavar="YYYY-MM-DD", help="Fit this date alone. It also dates a file that has none."),
    ] = None,
    start: FromOption = None,
    end: ToOption = None,
    models: Annotated[str | None, Option(metavar="a,b", help="Fit these alone; other fits stay.")] = None,
    jobs: JobsOption = None,
    force: Annotated[bool, Option("--force", help="Refit dates that have not changed too.")] = False,
    home: HomeOption = None,
) -> None:
    """Ingest any files, fit every date that changed, and publish."""
    from curvelib.api.warehouse import Warehouse
    from curvelib.cli.summaries import finish, progress_bar

    with progress_bar() as progress:
        summary = Warehouse(home).run(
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


@app.command()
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
    from curvelib.api.warehouse import Warehouse
    from curvelib.cli.summaries import finish, progress_bar

    with progress_bar() as progress:
        summary = Warehouse(home).retract(market, file, date=date, progress=progress)
    finish(summary)


@app.command()
def sql(
    text: Annotated[str, Argument(metavar="QUERY")],
    output_format: Annotated[Format, Option("--format")] = Format.TABLE,
    home: HomeOption = None,
) -> None:
    """Query the published store, read-only."""
    from curvelib.store.queries import query

    with query(Home.locate(home), text) as result:
        print_rows([column[0] for column in result.description], result.fetchall(), output_format)


@app.command()
def status(home: HomeOption = None) -> None:
    """Show each market's latest curve, gaps, failures and quarantined rows."""
    from curvelib.cli.status import print_status

    print_status(Home.locate(home))


@app.command()
def report(
    market: Annotated[str | None, Option(metavar="M", help="One market; by default all of them.")] = None,
    date: Annotated[
        str | None, Option(metavar="YYYY-MM-DD", help="By default each market's latest curve.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="By default in the home's reports folder.")
    ] = None,
    home: HomeOption = None,
) -> None:
    """Write one self-contained HTML report, and print its path."""
    from curvelib.api.warehouse import Warehouse

    print(Warehouse(home).report(market, date=date, out=out))


@app.command()
def rebuild(
    from_archive: Annotated[
        bool,
        Option("--from-archive", help="Read and fit every archived file again; the old store is backed up."),
    ] = False,
    jobs: JobsOption = None,
    home: HomeOption = None,
) -> None:
    """Publish the private store again, or rebuild both from the archive."""
    from curvelib.cli.summaries import print_summary, progress_bar
    from curvelib.pipeline.local import core_count
    from curvelib.pipeline.rebuild import rebuild_from_archive
    from curvelib.store import publish

    located = Home.locate(home)
    if from_archive:
        with progress_bar() as progress:
            summaries = rebuild_from_archive(located, jobs or core_count(), progress)
        for summary in summaries:
            print_summary(summary, was_fitting=True)
    else:
        publish(located, force=True)
    print(f"Published {located.published_store}")


app.command()(calibrate)
app.command()(airflow)
