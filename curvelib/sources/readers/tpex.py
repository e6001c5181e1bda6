"""The Taipei Exchange's daily sheets of outright trades: as published, or many days in one JSON file.

The market trades in yield, so the volume-weighted yield is read and the price is worked out from it.
"""

import re

import pandas as pd

from curvelib.errors import InputError
from curvelib.sources.columns.dates import DateColumn
from curvelib.sources.columns.parser import ColumnParser, parser_if_headed
from curvelib.sources.columns.rate_units import UnitEvidence
from curvelib.sources.contents import Contents
from curvelib.sources.settings import Context
from curvelib.sources.tables.grid import Grid

_HEADERS = {
    "date": ["date", "日期", "日期 Date"],
    "sheet": ["sheet_name"],
    "code": ["代號 Code"],
    "name": ["名稱 Name"],
    "yield": ["平均 Volume-Weighted Average", "加權平均 Volume-Weighted Average"],
    "electronic_face": ["Total Trading Face Value (NTD$100 Mil.)"],
    "otc_face": ["Trading Face Value"],
    "trades": ["No. of Transactions"],
}
_VOLUME_UNIT_NTD = 100_000_000
_LOWEST_LIKELY_YIELD_PCT = 0.07
_TITLE_ROWS = 3
_REPO_SHEET = re.compile(r"BDd\w+01b")
_REPO_TITLE = re.compile(r"行情表\W*附(條件|買回|賣回)")
# The trade date, and not the date on which the sheet was made or printed.
_TITLE_DATE = re.compile(r"(?<!製表|列印)日期\D*(\d{2,4} ?[-/.年] ?\d\d? ?[-/.月] ?\d\d?|\d{7,8})")


def read(grid: Grid, context: Context) -> Contents | None:
    for venue in ("electronic", "otc"):
        required = {"code", "yield", f"{venue}_face"}
        parser = parser_if_headed(grid, context, _HEADERS, required, may_span_rows=True)
        if parser:
            return _read_venue(parser, venue)
    return None


def is_repo_sheet(grid: Grid) -> bool:
    """The over-the-counter workbook also lists repos, whose rates are not the bonds' yields."""
    return bool(_REPO_SHEET.match(grid.name)) or any(map(_REPO_TITLE.search, grid.raw.head(_TITLE_ROWS)))


def _read_venue(parser: ColumnParser, venue: str) -> Contents:
    code = parser.identifier("code").str.upper()
    traded_on = _trade_dates(parser)
    is_otc = venue == "otc"
    is_other_issuer = code.notna() & ~code.str.startswith("A")
    values = {
        "kind": "quote",
        "quote_date": traded_on,
        "settlement_date": traded_on if is_otc else None,
        "bond_id": code.str.removesuffix("R"),  # a reopening is the same bond
        "name": parser.text("name"),
        "bond_type": pd.Series("other", code.index).where(is_other_issuer),
        "venue": venue,
        "yield_pct": _yields_pct(parser),
        "volume": parser.number(f"{venue}_face") / (_VOLUME_UNIT_NTD if is_otc else 1),
        "trades": parser.number("trades"),
    }
    skip = {
        "repo sheet": parser.text("sheet").str.match(_REPO_SHEET.pattern),
        "not a central-government bond": parser.unless_asked_for(is_other_issuer, "code"),
    }
    return parser.finish("tpex", values, skip)


def _yields_pct(parser: ColumnParser) -> pd.Series:
    """A spreadsheet turns 1.4% into 0.014, so a sheet of nothing but tiny yields is not taken on trust."""
    yields = parser.rate("yield")
    is_likely = (yields.abs() >= _LOWEST_LIKELY_YIELD_PCT).any()
    evidence: UnitEvidence | None = ("percent", "as the exchange writes it") if is_likely else None
    return parser.to_percent("yield", yields, "yield_unit", evidence)


def _trade_dates(parser: ColumnParser) -> pd.Series:
    """The date column, else the date in the sheet's title, else the assumed date."""
    written = _TITLE_DATE.search("\n".join(parser.table.titles))
    if written is None or "date" in parser.table:
        return parser.quote_date()
    if (parser.table.raw.str.extract(_TITLE_DATE)[0].dropna() != written[1]).any():
        raise InputError("it holds the sheets of several days: save them apart, or add a `date` column")
    column = DateColumn(pd.Series(written[1], parser.table.cells.index, "str"))
    dates = column.read("minguo")
    parser.flag(dates.isna(), f"the title's '{written[1]}' is not a date")
    return dates
