"""`curvelib calibrate`."""

from typing import Annotated

import typer

from curvelib.cli.options import FromOption, HomeOption, MarketOption, ToOption
from curvelib.errors import ConfigError
from curvelib.home import Home


def calibrate(
    market: MarketOption,
    start: FromOption = None,
    end: ToOption = None,
    home: HomeOption = None,
    model: Annotated[
        str | None, typer.Option(help="Default: the market's first model that can be calibrated.")
    ] = None,
) -> None:
    """Estimate a model's scales from stored quotes, and print them for curvelib.toml."""
    from curvelib.api.arguments import as_optional_date
    from curvelib.pipeline.calibrate import calibrate_market
    from curvelib.pipeline.plan import DateRange

    dates = DateRange(as_optional_date(start), as_optional_date(end))
    if dates.first and dates.last and dates.first > dates.last:
        raise ConfigError(f"the range starts on {dates.first}, after it ends on {dates.last}")
    print(calibrate_market(Home.locate(home), market, dates, model))
