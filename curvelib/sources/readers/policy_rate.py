"""A central bank's monthly rate, for term premia: the federal funds rate as FRED serves it, or two plain columns.

As with a price index, each month becomes a dated row of terms, under an identifier that no bond has.
"""

import operator

import pandas as pd

from curvelib.errors import InputError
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

READER = "policy_rate"
FEDERAL_FUNDS = "the federal funds rate"

_NAMES = {
    **dict.fromkeys(map(simplify, ["FEDFUNDS", "DFF", "RIFSPFF_N.M"]), FEDERAL_FUNDS),
    **dict.fromkeys(map(simplify, ["policy_rate_pct", "policy rate"]), "a policy rate"),
}
_DATE_HEADERS = DATE_HEADERS | {simplify("time period")}
_LOWEST_PCT, _HIGHEST_PCT = -5, 200
# The federal funds rate has stood at most about 1 point above both neighbouring months, or under them.
_MISPRINT_PCT = 4


def find_header(grid: Grid) -> Header | None:
    for row, texts in enumerate(grid.top_rows):
        keys = [simplify(text) for text in texts]
        rates = [at for at, key in enumerate(keys) if key in _NAMES]
        dates = sorted(
            (at for at, key in enumerate(keys) if key in _DATE_HEADERS), key=lambda at: not keys[at]
        )
        if len(rates) == 1 and dates:
            return Header(row, texts, {"date": dates[0], "yield_pct": rates[0]})
    return None


def read(grid: Grid, context: Context) -> Contents | None:
    header = find_header(grid)
    if header is None:
        return None
    name = _NAMES[simplify(header.texts[header.positions["yield_pct"]])]
    parser = ColumnParser(table_under(grid, header), context)
    months, rates = read_months(parser), parser.rate("yield_pct")
    if name != FEDERAL_FUNDS:
        rates = parser.to_percent("yield_pct", rates, "yield_unit", None)
    if rates.groupby(months).nunique().max() > 1:
        raise InputError(
            "it gives several policy rates for one month: give monthly means, such as FRED's FEDFUNDS"
        )
    parser.flag(months.isna(), "the month is missing")
    parser.flag(months > pd.Timestamp.now(), "the month is in the future")
    parser.flag(
        (rates < _LOWEST_PCT) | (rates > _HIGHEST_PCT),
        f"the rate is outside {_LOWEST_PCT} to {_HIGHEST_PCT}%",
    )
    flag_misprints(parser, "rate", rates, months, operator.sub, (-_MISPRINT_PCT, _MISPRINT_PCT))
    if missing := name_missing_months(months[rates.notna()].dropna()):
        parser.notes.append(f"it has no rate for {missing}")
    rows = {"kind": "terms", "bond_id": READER, "name": name, "quote_date": months, "yield_pct": rates}
    return parser.finish(READER, rows, {"month with no value": parser.text("yield_pct").isna()})
