"""`curvelib calibrate`."""

from curvelib.cli.options import FromOption, HomeOption, MarketOption, ToOption
from curvelib.errors import ConfigError
from curvelib.home import Home


def calibrate(
    market: MarketOption, start: FromOption = None, end: ToOption = None, home: HomeOption = None
) -> None:
    """Estimate the pooled model's noise and drift from stored quotes, and print them for curvelib.toml."""
    from curvelib.api.arguments import as_optional_date
    from curvelib.pipeline.calibrate import calibrate_market
    from curvelib.pipeline.plan import DateRange

    dates = DateRange(as_optional_date(start), as_optional_date(end))
    if dates.first and dates.last and dates.first > dates.last:
        raise ConfigError(f"the range starts on {dates.first}, after it ends on {dates.last}")
    found = calibrate_market(Home.locate(home), market, dates)
    print(f"[markets.{market}]")
    print(f"# From {found.quote_count} quotes, {found.first_date} to {found.last_date}.")
    for name, value in found.settings.items():
        print(f"{name} = {float(f'{value:.2g}'):g}")
