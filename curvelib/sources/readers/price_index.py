"""A monthly price index: from FRED, from the ONS, as Brazil's indexed face value (VNA), or in two plain columns.

A further column may give the day on which each month was released. Each month becomes a dated row of terms,
under an identifier that no bond has.
"""

import operator
import re

import pandas as pd

from curvelib.errors import InputError
from curvelib.fields import SYNONYMS
from curvelib.sources.columns.parser import ColumnParser
from curvelib.sources.contents import Contents
from curvelib.sources.readers.monthly_series import (
    DATE_HEADERS,
    flag_misprints,
    name_missing_months,
    read_months,
)
from curvelib.sources.settings import Context
from curvelib.sources.tables.grid import Grid
from curvelib.sources.tables.headers import Header, simplify
from curvelib.sources.tables.table import table_under

_PLAIN_HEADERS = {simplify(name) for name in SYNONYMS["index_value"]}
_QUOTE_HEADERS = {simplify(name) for field in ("bond_id", "maturity_date") for name in SYNONYMS[field]}
_COLUMNS = ("date", "index_value", "index_release_date")
_RELEASE_HEADERS = {
    simplify(name)
    for name in (
        "index release date", "release date", "date of release", "release", "released", "released on",
        "publication date", "date of publication", "date published", "published", "published on",
        "announcement date", "data de divulgação", "divulgação",
    )
}  # fmt: skip
_SERIES_CODE = re.compile(r"CPI[A-Z]{4,}|CU[US]R\d{4}\w+|VNA")
_YEAR_OR_QUARTER = r"\d{4}( ?Q[1-4])?"
# A value this many times both its neighbours, or as far under them, is a misprint even in a high inflation.
_MISPRINT_RATIO = 1.2
# From the start of a month. A later date is that of a revision or of a download, or has its day and month swapped.
_LATEST_RELEASE_DAYS = 120


def read(grid: Grid, context: Context) -> Contents | None:
    found = _find_series(grid, context.settings.index_series)
    if found is None:
        return None
    header, series = found
    _refuse_other_index(series, context)
    parser = ColumnParser(table_under(grid, header), context)
    periods = parser.text("date")
    is_title = periods.str.contains(r"\d").cumsum() == 0
    is_longer_period = periods.str.fullmatch(_YEAR_OR_QUARTER, case=False)
    months = read_months(parser)
    if series == "VNA":  # The face value of the 15th holds the index of the month before.
        months = months - pd.DateOffset(months=1)
    values = _values(parser).mask(is_title | is_longer_period)
    if values.groupby(months).nunique().max() > 1:
        raise InputError("it gives several values for one month, but a price index has one")
    parser.flag(months.isna(), "the month is missing")
    flag_misprints(parser, "value", values, months, operator.truediv, (1 / _MISPRINT_RATIO, _MISPRINT_RATIO))
    # A month that was never published is left blank, or has words in the figure's place.
    is_blank = ~parser.text("index_value").str.contains(r"\d")
    if missing := name_missing_months(months[values.notna()].dropna()):
        parser.notes.append(
            f"it has no value for {missing}. A short gap that no file fills gets substitutes: see `price_indices`"
        )
    skip = {
        "note above the values": is_title,
        "average of a year or a quarter": is_longer_period,
        "month with no value": is_blank,
    }
    rows = {"kind": "terms", "bond_id": "price_index", "quote_date": months, "index_value": values}
    return parser.finish("price_index", rows | {"index_release_date": _release_dates(parser, months)}, skip)


def _find_series(grid: Grid, wanted: tuple[str, ...]) -> tuple[Header, str | None] | None:
    """The header of a table of months, values and any release dates, and the code of its series if it names one."""
    for row, texts in enumerate(grid.top_rows):
        keys = [simplify(text) for text in texts]
        releases = [at for at, key in enumerate(keys) if key in _RELEASE_HEADERS][:1]
        others = [at for at in range(len(texts)) if at not in releases]
        plain = [at for at in others if keys[at] in _PLAIN_HEADERS]
        dates = [at for at in others if keys[at] in DATE_HEADERS]
        if plain and dates and not _QUOTE_HEADERS.intersection(keys):
            return Header(
                row, texts, dict(zip(_COLUMNS, [dates[0], plain[0], *releases], strict=False))
            ), None
        if len(others) < 2 or any(texts[at] for at in others[2:]):
            continue
        first, code = keys[others[0]], texts[others[1]].upper()
        is_code = _SERIES_CODE.fullmatch(code) or code in map(str.upper, wanted)
        if first == "cdid" or (first in DATE_HEADERS and is_code):
            return Header(row, texts, dict(zip(_COLUMNS, others[:2] + releases, strict=False))), code
    return None


def _values(parser: ColumnParser) -> pd.Series:
    """An index has decimals, often three. So a value's only mark is its decimal one, whatever the file's habit."""
    has_both_marks = parser.text("index_value").str.contains(r"\d[.,' ]\d{3}[.,]\d").any()
    return parser.number("index_value") if has_both_marks else parser.rate("index_value")


def _release_dates(parser: ColumnParser, months: pd.Series) -> pd.Series:
    released = parser.date("index_release_date")
    days = (released - months).dt.days
    problem = "the release date is not in the weeks that follow the month"
    parser.flag((days < 15) | (days > _LATEST_RELEASE_DAYS), problem)
    return released


def _refuse_other_index(series: str | None, context: Context) -> None:
    """The wrong index, or a seasonally adjusted one, would pass every later check."""
    wanted = context.settings.index_series
    if not context.settings.wants_linkers:
        raise InputError("it holds a price index, which only a real market such as us_real takes")
    if series and wanted and series not in map(str.upper, wanted):
        raise InputError(
            f"it holds the series {series}, but this market's bonds follow {' or '.join(wanted)} (`index_series`)"
        )
