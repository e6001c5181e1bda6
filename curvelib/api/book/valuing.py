"""Run the holdings macros on each market's share of a book."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import duckdb
import pandas as pd
import pyarrow as pa

from curvelib.api.book.placing import PlacedLots, place_lots
from curvelib.api.book.totals import KEY_RATE_COLUMN, join_markets
from curvelib.api.book.valuation import Valuation
from curvelib.api.stored_fits import published_fit
from curvelib.config import load_config
from curvelib.errors import ConfigError, FitError, InputError
from curvelib.export.catalogue import credit_note, described_sheet
from curvelib.export.tables import Sheet
from curvelib.home import Home
from curvelib.sources.holdings import Holdings
from curvelib.store import Database, open_published

KeyShifts = Mapping[str, Mapping[float, float]]  # a scenario's name -> a tenor in years -> its shift in bp
Prices = Literal["quotes", "marks"]

PARALLEL_BP = (-100, -25, 25, 100)
TWISTS_BP = (-25, 25)
_MACROS = {"risk": "value_holdings", "scenarios": "holdings_scenarios", "profit": "holdings_profit"}
_SHIFTS = pa.schema({"scenario": pa.string(), "tenor_years": pa.float64(), "shift_bp": pa.float64()})


@dataclass(frozen=True)
class Request:
    """The arguments of `Warehouse.value` that every market shares."""

    day: dt.date
    since: dt.date | None
    prices: Prices
    model: str
    key_tenors: Sequence[float] | None
    parallel_bp: Sequence[float]
    twists_bp: Sequence[float]
    key_shifts: KeyShifts
    move: tuple[dt.date, dt.date] | None

    def parameters(self) -> dict[str, Any]:
        move_from, move_to = self.move or (None, None)
        return {
            **vars(self),
            "key_tenors": None if self.key_tenors is None else list(self.key_tenors),
            "parallel_bp": list(self.parallel_bp),
            "twists_bp": list(self.twists_bp),
            "move_from": move_from,
            "move_to": move_to,
        }

    def shifts(self) -> pa.Table:
        rows = [
            {"scenario": name, "tenor_years": years, "shift_bp": shift_bp}
            for name, scenario in self.key_shifts.items()
            for years, shift_bp in scenario.items()
        ]
        return pa.Table.from_pylist(rows, _SHIFTS)


def value_book(home: Home, market: str | None, holdings: Holdings, request: Request) -> Valuation:
    if request.since and holdings.profit_doubt:
        raise InputError(f"the holdings give no profit: {holdings.profit_doubt}")
    names = [name for name in _MACROS if name != "profit" or request.since]
    with open_published(home) as database:
        placed = place_lots(database, holdings.lots, load_config(home).markets, market)
        if not placed.by_market:
            first = placed.unplaced.iloc[0]
            raise InputError(f"none of the holdings has a value: {first['bond_id']}: {first['problem']}")
        date_notes = _check_dates(database, list(placed.by_market), request)
        frames = {name: _run_macro(database, name, placed, request) for name in names}
        sheets = {name: _sheet(database, name, frame) for name, frame in frames.items()}
        credit = credit_note(database, placed.by_market)

    notes = [*holdings.notes, *placed.notes, *date_notes, *_later_trades(holdings.lots, request.day)]
    if len(placed.currencies) > 1:
        unknown = [name for name, currency in placed.currencies.items() if not currency]
        notes += [
            f"{name} has a total of its own, since curvelib.toml gives it no currency" for name in unknown
        ]
    notes += _doubted_quotes(frames["risk"]) + _left_out(frames["risk"], "total")
    if request.since:
        notes += _left_out(frames["profit"], "profit")
    return Valuation(
        frames["risk"], frames["scenarios"], frames.get("profit"), tuple(notes), sheets, credit, home
    )


def _check_dates(database: Database, markets: list[str], request: Request) -> list[str]:
    """Notes on closed days and missing curves. A market with no curve is left out, unless none has one."""
    notes = []
    failures: dict[str, FitError] = {}
    for market in markets:
        for day in dict.fromkeys(filter(None, [request.day, request.since, *(request.move or ())])):
            traded = database.records("holdings/trading_day", market=market, day=day)[0]["book_day"]
            if traded != day:
                notes.append(f"{market} is closed on {day}, so its prices are those of {traded}")
            try:
                published_fit(database, market, traded, request.model)
            except FitError as error:
                if day in (request.move or ()):
                    raise
                failures.setdefault(market, error)
    if len(failures) == len(markets):
        raise failures[markets[0]]
    return notes + [str(error) for error in failures.values()]


def _run_macro(database: Database, name: str, placed: PlacedLots, request: Request) -> pd.DataFrame:
    frames = {}
    for market, lots in placed.by_market.items():
        with database.registered_tables({"book": lots, "book_shifts": request.shifts()}):
            try:
                rows = database.arrow(f"holdings/{name}", market=market, **request.parameters())
            except duckdb.InvalidInputException as error:
                raise ConfigError(str(error).removeprefix("Invalid Input Error: ")) from None
        frames[market] = rows.to_pandas(date_as_object=False)
    return join_markets(frames, placed.currencies, placed.unplaced)


def _sheet(database: Database, name: str, frame: pd.DataFrame) -> Sheet:
    rows = pa.Table.from_pandas(frame, preserve_index=False).replace_schema_metadata()
    fields = [
        field.with_type(pa.date32()) if field.name.endswith("_date") else field for field in rows.schema
    ]
    sheet = described_sheet(database, name, rows.cast(pa.schema(fields)), [_MACROS[name]])
    keys = filter(KEY_RATE_COLUMN.fullmatch, frame.columns)
    notes = dict.fromkeys(keys, "the part of dv01 that is due to this key rate.")
    notes["currency"] = "that of the bond's market. Each has a total."
    return replace(sheet, column_notes={**sheet.column_notes, **notes})


def _later_trades(lots: pd.DataFrame, day: dt.date) -> list[str]:
    count = int((lots["trade_date"] > pd.Timestamp(day)).sum()) if "trade_date" in lots else 0
    return [f"{count} {'trades' if count > 1 else 'trade'} after {day} did not count"] if count else []


def _doubted_quotes(risk: pd.DataFrame) -> list[str]:
    return [
        f"{line.bond_id} is valued at a quote that was left out of the fit: {line.exclusion_reason}"
        for line in risk.dropna(subset="exclusion_reason").itertuples()
    ]


def _left_out(lines: pd.DataFrame, total_name: str) -> list[str]:
    missing = lines[lines["problem"].notna() & ~lines["is_total"]].fillna({"bond_id": "a row"})
    return [f"the {total_name} leaves out {line.bond_id}: {line.problem}" for line in missing.itertuples()]
