"""Which markets a report shows, what kind each is, and the date of its curve."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

from curvelib.config import MarketSettings, load_config
from curvelib.errors import ConfigError, FitError, StoreError
from curvelib.home import Home
from curvelib.settings_table import describe_unknown
from curvelib.store import Database

Kind = Literal["nominal", "real", "swap", "issuer"]


@dataclass(frozen=True)
class ShownMarket:
    name: str
    description: str | None
    is_simulated: bool
    first_date: dt.date | None  # of the first curve
    curve_date: dt.date | None  # of the latest curve
    attempt_date: dt.date | None  # of the latest fit, whatever became of it
    kind: Kind = "nominal"
    currency: str | None = None
    base: str | None = None  # the market that an issuer is a spread to
    nominal_twin: str | None = None  # of a real market


def read_markets(home: Home, database: Database, date: dt.date | None) -> list[ShownMarket]:
    """Every market in the store."""
    configured: Mapping[str, MarketSettings]
    try:
        configured = load_config(home).markets
    except ConfigError:  # It is among what needs attention, and the curves can still be shown.
        configured = {}
    rows = database.records("report/markets", until=date or dt.date.max)
    return [ShownMarket(**row, **_nature(row["name"], configured.get(row["name"]))) for row in rows]


def _nature(name: str, settings: MarketSettings | None) -> dict[str, Any]:
    """No setting tells what an imported curve is, so its name counts too, as `fed_real` and `boe_ois` do."""
    nature: dict[str, Any] = {}
    if settings:
        origin, series = settings.origin, settings.reading.series
        nature = {"currency": origin.currency, "base": origin.spread_to}
        if settings.indexation.is_real or series == "inflation_linked":
            nature |= {"kind": "real", "nominal_twin": origin.files_from}
        elif origin.spread_to:
            nature["kind"] = "issuer"
        elif series == "swap" or settings.conventions.accruals_roll or name.endswith("_ois"):
            nature["kind"] = "swap"
    if name.endswith("_real"):
        nature |= {"kind": "real", "nominal_twin": name.removesuffix("_real")}
    return nature


def select_markets(
    database: Database, markets: list[ShownMarket], name: str | None, date: dt.date | None
) -> list[ShownMarket]:
    """One market or all. At least one must have a curve on `date`; the rest show their last before it."""
    if not markets:
        raise StoreError(
            f"nothing to report: {database.path.parent} is empty. "
            "Try `curvelib demo`, or `curvelib run --market M FILE`."
        )
    if name is not None:
        known = {market.name: market for market in markets}
        if name not in known:
            raise ConfigError(
                f"the store has nothing for this market: {describe_unknown('market', name, known)}"
            )
        markets = [known[name]]
    if date and all(market.curve_date != date for market in markets):
        raise FitError(
            f"no curve on {date}. " + " ".join(_why_none(database, each, date) for each in markets)
        )
    return markets


def _why_none(database: Database, market: ShownMarket, date: dt.date) -> str:
    gaps = database.records("report/gap_reason", market=market.name, day=date)
    earlier = f"the last one before it is on {market.curve_date}" if market.curve_date else "none before it"
    return f"{market.name}: {'; '.join([*(gap['reason'] for gap in gaps), earlier])}."
