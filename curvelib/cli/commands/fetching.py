"""Commands that list the open sources, and download from them."""

from typing import Annotated

from typer import Option

import curvelib
from curvelib.cli.options import FromOption, HomeOption, JobsOption, MarketOption, ModelsOption, ToOption
from curvelib.cli.output import Format, print_rows, tell
from curvelib.cli.run_summaries import finish, progress_bar
from curvelib.errors import ConfigError


def sources(
    output_format: Annotated[Format, Option("--format", help="How to print them.")] = Format.TABLE,
    _home: HomeOption = None,
) -> None:
    """List the sources that `fetch` can download from."""
    from curvelib.fetching.catalogue import source_named, source_names

    rows = []
    for name in source_names():
        try:
            source = source_named(name)
        except ConfigError as error:
            tell(f"warning: {error}")
        else:
            rows.append([name, source.publisher, source.content, source.first_date, source.terms])
    print_rows(["market", "publisher", "content", "first_date", "terms"], rows, output_format)


def fetch(
    market: MarketOption,
    start: FromOption = None,
    end: ToOption = None,
    models: ModelsOption = None,
    jobs: JobsOption = None,
    home: HomeOption = None,
) -> None:
    """Download what a market lacks from its publisher, fit or import it, and publish."""
    with progress_bar() as progress:
        summary = curvelib.Warehouse(home).fetch(
            market, start=start, end=end, models=models, jobs=jobs, progress=progress, announce=tell
        )
    finish(summary, was_fitting=all(file.status != "stored" for file in summary.files))
