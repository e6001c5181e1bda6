"""TreasuryDirect's FedInvest prices: with a header, or as downloaded, with no header and no date.

END OF DAY is the clean price. SELL is a late-morning bid and BUY the mid at that time, so they
give the spread but never stand in for the price. A price of 0 is a missing one.
"""

import re
from itertools import takewhile

import pandas as pd

from curvelib.fields import SYNONYMS
from curvelib.sources.columns.parser import ColumnParser
from curvelib.sources.contents import Contents
from curvelib.sources.settings import Context
from curvelib.sources.tables.grid import Grid
from curvelib.sources.tables.headers import Header, find_header, refuse_repeats
from curvelib.sources.tables.table import table_under

_COLUMNS = ("CUSIP", "SECURITY TYPE", "RATE", "MATURITY DATE", "CALL DATE", "BUY", "SELL", "END OF DAY")
_REQUIRED = {"CUSIP", "SECURITY TYPE", "RATE", "MATURITY DATE", "END OF DAY"}
_PLAIN_COLUMNS = {
    "CUSIP": "bond_id",
    "RATE": "coupon_pct",
    "MATURITY DATE": "maturity_date",
    "CALL DATE": "call_date",
}
_BOND_TYPES = {
    "BILL": "bill",
    "NOTE": "fixed",
    "BOND": "fixed",
    "TIPS": "inflation_linked",
    "FRN": "floating",
}
_SECURITY_TYPE = re.compile("MARKET BASED (BILL|NOTE|BOND|FRN)|TIPS", re.IGNORECASE)


def read(grid: Grid, context: Context) -> Contents | None:
    header = _written_header(grid) or _implied_header(grid)
    if header is None:
        return None
    refuse_repeats(header)
    parser = ColumnParser(table_under(grid, header), context)

    security_type = parser.text("SECURITY TYPE").str.upper().str.removeprefix("MARKET BASED ")
    bond_type = security_type.map(_BOND_TYPES)
    parser.flag(bond_type.isna(), "SECURITY TYPE is not a bill, a note or a bond")
    rates = parser.rate("RATE")
    bid, mid, close = (_price(parser, field) for field in ("SELL", "BUY", "END OF DAY"))
    values = {
        "kind": "quote",
        "quote_date": parser.quote_date("month_first"),
        "bond_id": parser.identifier("CUSIP"),
        "bond_type": bond_type,
        "coupon_pct": parser.to_percent("RATE", rates, "coupon_unit", ("fraction", "as FedInvest writes it")),
        "maturity_date": parser.date("MATURITY DATE", "month_first"),
        "call_date": parser.date("CALL DATE", "month_first"),
        "clean_price": close,
        "bid_price": bid,
        "ask_price": (2 * mid - bid).round(8),
    }
    parser.flag(close.isna(), "no END OF DAY price")
    skip = {
        "inflation-linked (TIPS)": parser.unless_asked_for(bond_type == "inflation_linked", "SECURITY TYPE"),
        "floating-rate note": parser.unless_asked_for(bond_type == "floating", "SECURITY TYPE"),
    }
    return parser.finish("fedinvest", values, skip)


def _price(parser: ColumnParser, field: str) -> pd.Series:
    prices = parser.price(field)
    return prices.where(prices != 0)


def _written_header(grid: Grid) -> Header | None:
    headers = {name: [name, *SYNONYMS.get(_PLAIN_COLUMNS.get(name, ""), ())] for name in _COLUMNS}
    header = find_header(grid, {**headers, "date": SYNONYMS["date"]})
    return header if header.positions.keys() >= _REQUIRED else None


def _implied_header(grid: Grid) -> Header | None:
    rows = [row for row in grid.top_rows() if any(row)]
    if grid.cells.shape[1] < len(_COLUMNS):
        return None
    fits = [bool(_SECURITY_TYPE.fullmatch(row[1])) and not any(row[len(_COLUMNS) :]) for row in rows]
    if 2 * sum(fits) <= len(rows) or "bond_id" in find_header(grid, SYNONYMS).positions:
        return None
    title_count = len(list(takewhile(_is_title, grid.top_rows())))
    positions = {name: position for position, name in enumerate(_COLUMNS)}
    return Header(title_count - 1, _COLUMNS, positions, is_written=False)


def _is_title(row: list[str]) -> bool:
    return not any(row[2:]) and not re.match(r"\d\w{8}", row[0])
