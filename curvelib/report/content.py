"""Everything that the report says of one market, read from the published store."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

from curvelib.report.selection import Market
from curvelib.store import Database

Record = dict[str, Any]

HISTORY_TENOR_MONTHS = [3, 6, 12, 24, 36, 48, 60, 72, 84, 96, 108, 120, 144, 180, 240, 300, 360]
_KEY_TENOR_YEARS = [0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30]

# Each names a file in sql/report.
_QUALITY_TABLES = ["quarantine", "gaps"]
_CURVE_TABLES = ["curves", "bonds", "residuals", "moves", "rich_cheap", "marks", "carry"]
_HISTORY_TABLES = ["history", "slopes", "spreads", "errors", "league"]


@dataclass(frozen=True)
class MarketContent:
    market: Market
    tables: dict[str, list[Record]]


def read_market(database: Database, market: Market, until: dt.date | None) -> MarketContent:
    """A market with no curve has only its last attempt's fits, and the tables on its data's quality."""
    parameters = {
        "market": market.name,
        "is_simulated": market.is_simulated,
        "day": market.curve_date or market.attempt_date,
        "until": until or dt.date.max,
        "key_tenor_years": _KEY_TENOR_YEARS,
        "history_tenor_months": HISTORY_TENOR_MONTHS,
    }
    tables = {name: database.records(f"report/{name}", **parameters) for name in ["fits", *_QUALITY_TABLES]}
    if market.curve_date:
        parameters["models"] = [fit["model"] for fit in tables["fits"] if fit["status"] == "ok"]
        parameters["settlement_date"] = tables["fits"][0]["settlement_date"]
        tables |= {
            name: database.records(f"report/{name}", **parameters) for name in _CURVE_TABLES + _HISTORY_TABLES
        }
    return MarketContent(market, tables)
