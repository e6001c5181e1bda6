"""German federal securities: the Bundesbank's prices, and the Finanzagentur's history of sales for their terms."""

import re

import numpy as np
import pandas as pd

from curvelib import bonds
from curvelib.sources.columns.descriptions import ISIN
from curvelib.sources.columns.parser import ColumnParser
from curvelib.sources.contents import Contents
from curvelib.sources.layouts import Layout
from curvelib.sources.settings import Context
from curvelib.sources.tables.grid import Grid
from curvelib.sources.tables.headers import Header
from curvelib.sources.tables.table import table_under

_TYPES = {
    **dict.fromkeys(["schatz", "bobl", "bund", "green"], "fixed"),
    "bubill": "bill",
    "ilb": "inflation_linked",
}
_SALES_TITLE = re.compile(r"auction|issuance|auktion|emission", re.IGNORECASE)
# The history's columns are known by their distance from the ISIN, since its header spans several rows.
_SALE_COLUMNS = {
    "sold_on": -1,
    "bond_id": 0,
    "security": 1,
    "coupon_pct": 2,
    "maturity_date": 3,
    "new_or_not": 6,
}
_LONGEST_JOINED_STUB = pd.Timedelta(days=200)


def _not_clean_prices(parser: ColumnParser, rows: pd.DataFrame) -> dict[str, pd.Series]:
    return {
        "benchmark series": parser.table.column("bond_id").str.match(r"\d"),
        "not a clean price": parser.table.column("item").str.upper() != "KCP",
        "no quote for the date": parser.text("clean_price").isna(),
    }


PRICES = Layout(
    "bundesbank_prices",
    headers={
        "date": ["TIME_PERIOD"],
        "bond_id": ["BBK_SEIS_ISIN"],
        "item": ["BBK_SEIS_ITEM"],
        "clean_price": ["OBS_VALUE"],
    },
    skip=_not_clean_prices,
)


def read_sales(grid: Grid, context: Context) -> Contents | None:
    """Each security's terms, from its first sale."""
    if (found := _find_first_sale(grid)) is None:
        return None
    first, isin_position = found
    positions = {name: isin_position + step for name, step in _SALE_COLUMNS.items()}
    positions = {name: at for name, at in positions.items() if at < len(grid.cells.columns)}
    names = {at: name for name, at in positions.items()}
    texts = [names.get(at, "") for at in range(len(grid.cells.columns))]
    is_sale = grid.cells[isin_position].str.fullmatch(ISIN) | grid.cells[isin_position + 1].str.lower().isin(
        _TYPES
    )
    is_above_notes = np.arange(len(is_sale)) <= np.flatnonzero(is_sale)[-1]
    table = table_under(grid.take(is_above_notes), Header(first - 1, texts, positions, is_written=False))
    if footer_count := grid.take(~is_above_notes).filled_row_count:
        table.skipped["footer"] = footer_count
    return _SALES.read_table(ColumnParser(table, context))


def _find_first_sale(grid: Grid) -> tuple[int, int] | None:
    """Its row, and its ISIN's column. A list of prices may have the same columns, but not the title or N and R."""
    for row, texts in enumerate(grid.top_rows):
        for at in range(1, min(4, len(texts) - 3)):
            if texts[at + 1].lower() in _TYPES and re.fullmatch(ISIN, texts[at]):
                titles = ["".join(above) for above in grid.top_rows[:row] if sum(map(bool, above)) == 1]
                is_flagged = texts[at + _SALE_COLUMNS["new_or_not"] :][:1] in (["N"], ["R"])
                return (row, at) if is_flagged or any(map(_SALES_TITLE.search, titles)) else None
    return None


def _with_first_periods(parser: ColumnParser, rows: pd.DataFrame) -> pd.DataFrame:
    """Interest runs from a new issue's settlement, and a stub of about half a year or less joins the next coupon."""
    security = parser.text("security").str.lower()
    parser.flag(security.isna(), "the type of security is missing")
    types = security.map(_TYPES).fillna(security)
    sold_on = parser.date("sold_on", "day_first").dropna()
    settled = bonds.settlement_dates(sold_on.to_numpy("datetime64[D]"), parser.context.conventions)
    # A green bond can accrue from its conventional twin's date, which the file does not give.
    is_new = (parser.text("new_or_not") != "R") & (security != "green")
    issued = pd.Series(settled, sold_on.index, "datetime64[s]").reindex(rows.index).where(is_new)
    is_dated = (types == "fixed") & (issued < rows["maturity_date"])
    first_coupons = map(_first_coupon_date, issued[is_dated], rows["maturity_date"][is_dated])
    return rows.assign(
        bond_type=types,
        coupon_pct=rows["coupon_pct"].mask(types == "bill", 0),
        issue_date=issued,
        first_coupon_date=pd.Series(list(first_coupons), rows.index[is_dated], "datetime64[s]"),
    )


def _first_coupon_date(issued: pd.Timestamp, maturity: pd.Timestamp) -> pd.Timestamp:
    coupons = (maturity - pd.DateOffset(years=years) for years in range(maturity.year - issued.year, 0, -1))
    return next((day for day in coupons if day - issued > _LONGEST_JOINED_STUB), maturity)


def _reopenings(parser: ColumnParser, rows: pd.DataFrame) -> dict[str, pd.Series]:
    in_order = rows["bond_id"][parser.date("sold_on", "day_first").sort_values(kind="stable").index]
    return {"reopening": in_order.duplicated().sort_index() & rows["bond_id"].notna()}


_SALES = Layout(
    "finanzagentur",
    headers={},
    kind="terms",
    date_order="day_first",
    small_rates=("fraction", "as its publisher writes coupons"),
    complete=_with_first_periods,
    skip=_reopenings,
)
