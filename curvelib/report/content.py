"""Everything that the report says of one market, read from the published store."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

from curvelib.pipeline.attention import Concern
from curvelib.report.chosen_markets import ShownMarket
from curvelib.store import Database

Record = dict[str, Any]

HISTORY_TENOR_MONTHS = [3, 6, 12, 24, 36, 48, 60, 72, 84, 96, 108, 120, 144, 180, 240, 300, 360]
_KEY_TENOR_YEARS = [0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30]

# Each names a query of sql/queries/report.sql.
_QUALITY_TABLES = ["quarantine", "gaps", "flagged_days", "credits"]
_DAY_TABLES = [
    "curves",
    "moves",
    "notes",
    "bonds",
    "residuals",
    "rich_cheap",
    "carry",
    "marks",
]
_HISTORY_TABLES = ["histories", "breakevens", "term_premia", "premium_history", "league"]


@dataclass(frozen=True)
class MarketContent:
    market: ShownMarket
    tables: dict[str, list[Record]]
    concerns: list[Concern]  # its own, and those of the whole home


def read_market(
    database: Database, market: ShownMarket, until: dt.date | None, concerns: list[Concern]
) -> MarketContent:
    """A market with no curve has only its last attempt's fits, and the tables on its data's quality."""
    day = market.curve_date or market.attempt_date
    fits = database.records("report/fits", market=market.name, day=day)
    ok_fits = [fit for fit in fits if fit["status"] == "ok"]
    names = _QUALITY_TABLES + (_DAY_TABLES + _HISTORY_TABLES if ok_fits else [])
    parameters = {
        "market": market.name,
        "markets": [market.name],
        "day": day,
        "as_of": until,
        "until": until or dt.date.max,
        "settlement_date": fits[0]["settlement_date"] if fits else None,
        "models": [fit["model"] for fit in ok_fits],
        "key_tenor_years": _KEY_TENOR_YEARS,
        "history_tenor_months": HISTORY_TENOR_MONTHS,
    }
    tables = {name: database.records(f"report/{name}", **parameters) for name in names}
    own = [each for each in concerns if each.market in (market.name, None)]
    return MarketContent(market, {"fits": fits, **tables}, own)


def read_best_histories(database: Database, shown: list[ShownMarket], until: dt.date | None) -> list[Record]:
    """Each date's best curve, in every market that one of those shown can be set against."""
    kinds = {market.is_simulated for market in shown}
    markets = [
        each["name"]
        for each in database.records("report/markets", until=dt.date.max)
        if each["is_simulated"] in kinds
    ]
    return database.records(
        "report/histories",
        markets=markets,
        models=["best"],
        until=until or dt.date.max,
        history_tenor_months=HISTORY_TENOR_MONTHS,
    )
