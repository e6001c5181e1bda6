"""Par rates: one row to a rate, or one column to a tenor. Each rate is a record."""

from dataclasses import replace

import numpy as np
import pandas as pd

from curvelib.errors import InputError
from curvelib.sources.columns.parser import ColumnParser
from curvelib.sources.columns.tenors import normal_tenor
from curvelib.sources.contents import Contents
from curvelib.sources.settings import Context
from curvelib.sources.tables.grid import Grid
from curvelib.sources.tables.headers import Header, find_header, refuse_repeats, synonyms_with
from curvelib.sources.tables.limits import check_shape
from curvelib.sources.tables.table import Table, table_under

_FIELDS = ("date", "tenor", "par_rate_pct")
_UNUSUAL_RATE_PCT = 25


def read(grid: Grid, context: Context) -> Contents | None:
    synonyms = synonyms_with(context.settings.columns)
    header = find_header(grid, {field: synonyms[field] for field in (*_FIELDS, "bond_id")})
    if "bond_id" in header.positions:
        return None  # a list of bonds may also have a term and a rate
    if header.positions.keys() >= {"tenor", "par_rate_pct"}:
        refuse_repeats(header)
        table = table_under(grid, header)
    elif wide_header := _find_wide_header(grid, header):
        table = table_under(grid, wide_header)
    else:
        return None
    notes = table.note_unused()
    if "par" not in table.label("par_rate_pct").lower() or "tenor" not in table:
        notes.append("its rates were read as par rates, not as zero rates")
    parser = ColumnParser(table if "tenor" in table else _lengthen(table), context)
    parser.notes += notes
    return _read_long(parser)


def _read_long(parser: ColumnParser) -> Contents:
    written = parser.text("tenor")
    tenors = written.map({text: normal_tenor(text) for text in written.dropna().unique()}).astype("str")
    dates = parser.quote_date()
    rates_pct = parser.to_percent("par_rate_pct", parser.rate("par_rate_pct"), "yield_unit", None)
    if rates_pct.median() > _UNUSUAL_RATE_PCT:
        parser.notes.append(
            f"its rates were read as percent, typically {rates_pct.median():g}%: if they are basis points, "
            "retract the file and divide them by 100"
        )
    parser.flag_unparsed("tenor", tenors, "a tenor such as 6M or 10Y")
    # Two curves in one file, such as two currencies', must not be averaged.
    is_contested = rates_pct.groupby([dates, tenors]).transform("nunique") > 1
    parser.flag(is_contested, "the file gives different rates for this date and tenor")
    values = {
        "kind": "par_rate",
        "quote_date": dates,
        "tenor": tenors,
        "bond_id": tenors,
        "yield_pct": rates_pct,
    }
    return parser.finish("par_rates", values, {"no rate for the tenor": parser.text("par_rate_pct").isna()})


def _find_wide_header(grid: Grid, dated: Header) -> Header | None:
    """The first row that names two tenors or more.

    It must also hold the date's header, which `dated` found, or else nothing but tenors. In that case the
    dates are in an unnamed first column, or the file has none.
    """
    for row, texts in enumerate(grid.top_rows()):
        tenors = [(tenor, position) for position, text in enumerate(texts) if (tenor := normal_tenor(text))]
        if len(tenors) < 2:
            continue
        if row == dated.row and "date" in dated.positions:
            dates = {"date": dated.positions["date"]}
        elif len(tenors) == sum(map(bool, texts)):
            dates = {} if texts[0] else {"date": 0}
        else:
            return None
        if len(dict(tenors)) < len(tenors):
            raise InputError("two of its columns have the same tenor: remove one")
        return Header(row, texts, dates | dict(tenors))
    return None


def _lengthen(wide: Table) -> Table:
    """One row to a cell, so that the unit and the decimal mark are settled for all tenors together."""
    tenors = [field for field in wide.header.positions if field != "date"]
    check_shape(len(wide.cells) * len(tenors), len(_FIELDS))
    rows = np.repeat(np.arange(len(wide.cells)), len(tenors))
    rates = np.column_stack([wide.column(tenor) for tenor in tenors]).ravel()
    cells = {0: wide.column("date").to_numpy()[rows], 1: tenors * len(wide.cells), 2: rates}
    positions = {field: at for at, field in enumerate(_FIELDS) if field != "date" or field in wide}
    return replace(
        wide,
        header=Header(0, (wide.label("date") or "date", "tenor", "the par rate"), positions),
        cells=pd.DataFrame(cells, dtype="str"),
        row_numbers=wide.row_numbers.iloc[rows].reset_index(drop=True),
        raw=wide.raw.iloc[rows].reset_index(drop=True),
        ragged=wide.ragged.iloc[rows].reset_index(drop=True),
    )
