"""Everything that the report says of one market, read from the published store."""

import datetime as dt
from dataclasses import dataclass
from functools import partial

from curvelib.pipeline.attention import Concern
from curvelib.report.chosen_markets import ShownMarket
from curvelib.report.spreads import Spread, spreads_of
from curvelib.store import Database
from curvelib.store.database import Record

HISTORY_TENOR_MONTHS = [3, 6, 12, 24, 36, 48, 60, 72, 84, 96, 108, 120, 144, 180, 240, 300, 360]
_KEY_TENOR_YEARS = [0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30]

# Each names a query of sql/queries/report.sql.
_ANY_MARKET = ["quarantine", "gaps", "failed_checks", "credits"]
_WITH_CURVE = ["curves", "moves", "notes", "carry", "histories", "term_premia"]
_WITH_QUOTES = ["bonds", "residuals", "league"]
_WITH_BONDS = ["rich_cheap", "marks"]


@dataclass(frozen=True)
class MarketContent:
    market: ShownMarket
    tables: dict[str, list[Record]]  # one that does not apply to the market is empty
    concerns: list[Concern]  # its own, and those of the whole home
    spreads: list[Spread]

    @property
    def quote_noun(self) -> str:
        return "rate" if _are_par_rates(self.tables["bonds"]) else "bond"

    @property
    def opening_rates(self) -> list[Record]:
        """The key rates of the model that the page opens on."""
        return [rate for rate in self.tables["moves"] if rate["model"] == self.tables["fits"][0]["model"]]


def read_contents(
    database: Database,
    chosen: list[ShownMarket],
    stored: list[ShownMarket],
    as_of: dt.date | None,
    concerns: list[Concern],
) -> list[MarketContent]:
    breakevens: dict[Spread, list[Record]] = {}  # They are slow to read, and twins show the same.
    contents = []
    for market in chosen:
        tables, spreads = _read_tables(database, market, as_of), spreads_of(market, stored)
        if twins := next((spread for spread in spreads if spread.chart == "breakeven"), None):
            if twins not in breakevens:
                breakevens[twins] = database.records(
                    "report/breakevens", nominal=twins.market, real=twins.less, until=as_of or dt.date.max
                )
            tables["breakevens"] = breakevens[twins]
        own = [concern for concern in concerns if concern.market in (market.name, None)]
        contents.append(MarketContent(market, tables, own, spreads))
    return contents


def _read_tables(database: Database, market: ShownMarket, as_of: dt.date | None) -> dict[str, list[Record]]:
    """A market with no curve has only its last attempt's fits, and the tables on its data's quality."""
    day = market.curve_date or market.attempt_date
    fits = database.records("report/fits", market=market.name, day=day)
    read = partial(
        database.records,
        market=market.name,
        markets=[market.name],
        base=market.base,
        day=day,
        as_of=as_of,
        until=as_of or dt.date.max,
        settlement_date=fits[0]["settlement_date"] if fits else None,
        models=[fit["model"] for fit in fits if fit["status"] == "ok"],
        key_tenor_years=_KEY_TENOR_YEARS,
        history_tenor_months=HISTORY_TENOR_MONTHS,
    )
    tables = {"fits": fits}

    def add(names: list[str], does_apply: object) -> None:
        tables.update({name: read(f"report/{name}") if does_apply else [] for name in names})

    add(_ANY_MARKET, True)
    add(_WITH_CURVE, market.curve_date)
    add(_WITH_QUOTES, market.curve_date and not fits[0]["is_imported"])
    add(_WITH_BONDS, tables["bonds"] and not _are_par_rates(tables["bonds"]))
    add(["premium_history"], any(row["reason"] is None for row in tables["term_premia"]))
    add(["base_spreads"], market.curve_date and market.base)
    excluded = [bond for bond in tables["bonds"] if bond["exclusion_reason"]]
    tables["excluded"] = [
        {name: bond[name] for name in ("quote_date", "bond_id", "display_name", "reason_kind")}
        | {"reason": bond["exclusion_reason"]}
        for bond in excluded
    ]
    return tables | {"breakevens": []}


def _are_par_rates(quotes: list[Record]) -> bool:
    return bool(quotes) and all(quote["is_par_rate"] for quote in quotes)


def read_key_rates(database: Database, market: ShownMarket) -> list[Record]:
    """`MarketContent.opening_rates`, without the rest of the content."""
    if not market.curve_date:
        return []
    asked = {"market": market.name, "day": market.curve_date}
    model = database.records("report/fits", **asked)[0]["model"]
    return database.records("report/moves", **asked, models=[model], key_tenor_years=_KEY_TENOR_YEARS)


def read_best_histories(
    database: Database, chosen: list[ShownMarket], stored: list[ShownMarket], as_of: dt.date | None
) -> list[Record]:
    """Each date's best curve, in every market that one of those chosen can be set against."""
    kinds = {market.is_simulated for market in chosen}
    return database.records(
        "report/histories",
        markets=[market.name for market in stored if market.is_simulated in kinds],
        models=["best"],
        until=as_of or dt.date.max,
        history_tenor_months=HISTORY_TENOR_MONTHS,
    )
