"""One HTML file that shows a warehouse's curves, and works offline."""

import datetime as dt
from pathlib import Path

from curvelib.home import Home
from curvelib.pipeline.attention import needs_attention
from curvelib.report.chosen_markets import read_markets, select_markets
from curvelib.report.content import read_best_histories, read_contents, read_key_rates
from curvelib.report.overview import overview_rows
from curvelib.report.page import render_overview_page, render_page
from curvelib.report.saving import save_page
from curvelib.store import open_published


def write_report(
    home: Home, market: str | None = None, date: dt.date | None = None, out: Path | None = None
) -> Path:
    """Report on one market or all, as of `date` or each one's latest curve, and return the file's path."""
    target = out.expanduser() if out else home.report_file(market, date)
    save_page(report_html(home, market, date), target)
    return target


def report_html(home: Home, market: str | None = None, date: dt.date | None = None) -> str:
    with open_published(home) as database:
        stored = read_markets(home, database, date)
        chosen = select_markets(database, stored, market, date)
        concerns = needs_attention(home, database, as_of=date)
        contents = read_contents(database, chosen, stored, date, concerns)
        best_histories = read_best_histories(database, chosen, stored, date)
    key_rates = {each.market.name: each.opening_rates for each in contents}
    overview = [] if market else overview_rows(chosen, key_rates, concerns)
    return render_page(overview, contents, best_histories, date)


def overview_html(home: Home) -> str:
    """The report's first page alone, for a server that has each market's report under its name."""
    with open_published(home) as database:
        markets = read_markets(home, database, None)
        key_rates = {market.name: read_key_rates(database, market) for market in markets}
        concerns = needs_attention(home, database)
    return render_overview_page(overview_rows(markets, key_rates, concerns), home.inbox("MARKET"))
