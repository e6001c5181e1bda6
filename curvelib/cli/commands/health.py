"""Commands that say what each market has, and what needs looking into."""

from typing import Any

from curvelib.cli.options import HomeOption, home_to_read
from curvelib.cli.output import printable, tell
from curvelib.errors import ConfigError
from curvelib.home import Home

Record = dict[str, Any]

_MOST_LINES = 12


def status(home: HomeOption = None) -> None:
    """Show each market's latest curve, gaps, failures and quarantined rows."""
    from curvelib.store import open_published

    located = home_to_read(home)
    with open_published(located) as database:
        markets = database.records("status/markets")
        details = [database.records(f"status/{name}") for name in ["gaps", "failures", "quarantine"]]
    if not markets:
        print(f"{located.path} is empty. Try `curvelib demo`, or `curvelib run --market M FILE`.")
        return
    advice = _advice_on_unconfigured(located, [market["market"] for market in markets])
    for market in markets:
        name = market["market"]
        _print_market(market, *([row for row in rows if row["market"] == name] for rows in details))
        if name in advice:
            print(f"  {advice[name]}")


def _advice_on_unconfigured(home: Home, markets: list[str]) -> dict[str, str]:
    from curvelib.config import load_config
    from curvelib.pipeline.stored_markets import no_longer_configured

    try:
        configured = load_config(home).markets
    except ConfigError as error:  # The store's state is worth showing even so.
        tell(f"warning: {error}")
        return {}
    return {name: no_longer_configured(name) for name in markets if name not in configured}


def _print_market(
    market: Record, gaps: list[Record], failures: list[Record], quarantine: list[Record]
) -> None:
    print(market["market"] + (" (simulated)" if market["is_simulated"] else ""))
    print(f"  latest curve: {_latest_curve(market)}")
    if market["curve_count"]:
        print(f"  dates with a curve: {market['curve_count']:,}, from {market['first_curve_date']}")
    _print_section(f"gaps: {market['gap_count']:,}", "curve_gaps", "{curve_date}  {reason}", gaps)
    _print_section(
        f"failed fits: {market['failed_fits']:,}, rejected fits: {market['rejected_fits']:,}",
        "fit_diagnostics",
        "{model} {status} on {date_count:,} of its dates, last on {latest_date}: {reason}",
        failures,
    )
    title = f"quarantined rows: {market['quarantined_rows']:,}"
    _print_section(title, "quarantined_rows", "{row_count:,} like: {reason}", quarantine)
    if market["waiting_quotes"]:
        print(f"  quotes waiting for their bonds' terms: {market['waiting_quotes']:,} (see quote_sources)")
    if market["stale_fits"]:
        print(f"  fits older than their inputs: {market['stale_fits']:,} (run --market {market['market']})")


def _latest_curve(market: Record) -> str:
    parts = [str(market["latest_curve_date"] or "none")]
    if market["best_model"]:
        parts.append(f"best model {market['best_model']}")
    if market["holdout_yield_rmse_bp"] is not None:
        parts.append(f"hold-out error {market['holdout_yield_rmse_bp']:.1f} bp")
    if market["newest_quote_age_days"]:
        parts.append(f"newest quote {market['newest_quote_age_days']} business days old")
    return ", ".join(parts)


def _print_section(title: str, view: str, template: str, rows: list[Record]) -> None:
    print(f"  {title}")
    for row in rows[:_MOST_LINES]:
        print(f"    {printable(template.format(**row))}")
    if len(rows) > _MOST_LINES:
        print(f"    and {len(rows) - _MOST_LINES:,} more: see the view {view}")
