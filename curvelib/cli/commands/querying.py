"""Commands that read the published store and change nothing in it."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from curvelib.api.arguments import as_date_range, as_optional_date
from curvelib.cli.options import FromOption, HomeOption, MarketOption, OutOption, ToOption, home_to_read
from curvelib.cli.output import Format, print_result


def sql(
    text: Annotated[str, Argument(metavar="QUERY")],
    output_format: Annotated[Format, Option("--format")] = Format.TABLE,
    home: HomeOption = None,
    out: OutOption = None,
) -> None:
    """Query the published store, read-only."""
    from curvelib.store.queries import query

    if out:
        from curvelib.export.query import export_query

        export_query(home_to_read(home), text, out)
        print(out)
        return
    with query(home_to_read(home), text) as result:
        print_result(result, output_format)


def export(
    out: Annotated[
        Path, Option(metavar="PATH", help="A workbook that ends in .xlsx, or a folder for Parquet.")
    ],
    market: Annotated[str | None, Option(metavar="M", help="One market; by default all of them.")] = None,
    start: FromOption = None,
    end: ToOption = None,
    model: Annotated[str, Option(metavar="NAME", help="A model, best or all.")] = "best",
    home: HomeOption = None,
) -> None:
    """Write the curves with their parameters, diagnostics and bonds, and print the path."""
    from curvelib.export.curves import export_curves

    export_curves(home_to_read(home), out, market, *as_date_range(start, end), model)
    print(out)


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
    from curvelib.report import write_report

    print(write_report(home_to_read(home), market, as_optional_date(date), out))


def calibrate(
    market: MarketOption,
    start: FromOption = None,
    end: ToOption = None,
    home: HomeOption = None,
    model: Annotated[
        str | None, Option(help="Default: the market's first model that can be calibrated.")
    ] = None,
) -> None:
    """Estimate a model's scales from stored quotes, and print them for curvelib.toml."""
    from curvelib.admin.calibrate import calibrate_market
    from curvelib.pipeline.runs import DateRange

    dates = DateRange(*as_date_range(start, end))
    print(calibrate_market(home_to_read(home), market, dates, model))
