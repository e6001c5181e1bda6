"""The options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

from curvelib.cli.output import tell
from curvelib.home import Home

HomeOption = Annotated[
    Path | None,
    Option("--home", metavar="DIR", help="The warehouse's folder; else CURVELIB_HOME, else ./warehouse."),
]
MarketOption = Annotated[
    str, Option("--market", metavar="M", help="A built-in market, such as us, or one of curvelib.toml.")
]
FromOption = Annotated[str | None, Option("--from", metavar="YYYY-MM-DD", help="The first date.")]
ToOption = Annotated[str | None, Option("--to", metavar="YYYY-MM-DD", help="The last date, included.")]
ModelsOption = Annotated[str | None, Option(metavar="a,b", help="Fit these alone; other fits stay.")]
OutOption = Annotated[
    Path | None, Option("--out", metavar="FILE", help="Write a .csv, .parquet or .xlsx file instead.")
]
JobsOption = Annotated[
    int | None, Option("--jobs", min=1, metavar="N", help="The most worker processes; by default one a core.")
]


def home_to_read(path: Path | None) -> Home:
    """The home of a command that only reads. A mistyped one is not created: it reads as empty, with a warning."""
    home = Home.named(path)
    if not home.has_store():
        tell(f"warning: {home.describe_no_store()}")
    return home
