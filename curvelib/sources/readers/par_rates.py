"""Par rates: one row to a rate, or one column to a tenor. Each rate is a record."""

from dataclasses import replace

import numpy as np
import pandas as pd

from curvelib.errors import InputError
from curvelib.sources.columns.parser import ColumnParser
from curvelib.sources.columns.tenors import normal_tenor
from curvelib.sources.contents import Contents
from curvelib.sources.settings import Context
from curvelib.sources.synonyms import with_mapping
from curvelib.sources.tables.grid import Grid
from curvelib.sources.tables.headers import Header, find_header, refuse_repeats
from curvelib.sources.tables.table import Table, table_under

_FIELDS = ("date", "tenor", "par_rate_pct")


def read(grid: Grid, context: Context) -> Contents | None:
    synonyms = with_mapping(context.settings.columns)
    header = find_header(grid, {field: synonyms[field] for field in _FIELDS})
    if header.positions.keys() >= {"tenor", "par_rate_pct"}:
        refuse_repeats(header)
        return _read_long(ColumnParser(table_under(grid, header), context))
    wide_header = _find_wide_header(grid, header)
    if wide_header is None:
        return None
    parser = ColumnParser(_lengthen(table_under(grid, wide_header)), context)
    parser.notes.append("the columns headed by tenors were read as par rates")
    return _read_long(parser)


def _read_long(parser: ColumnParser) -> Contents:
    written = parser.text("tenor")
    tenors = written.map({text: normal_tenor(text) for text in written.dropna().unique()}).astype("str")
    values = {
        "kind": "par_rate",
        "quote_date": parser.quote_date(),
        "tenor": parser.flag_unparsed("tenor", tenors, "a tenor such as 6M or 10Y"),
        "bond_id": tenors,
        "yield_pct": parser.to_percent("par_rate_pct", parser.rate("par_rate_pct"), "yield_unit", None),
    }
    return parser.finish("par_rates", values, {"no rate for the tenor": parser.text("par_rate_pct").isna()})


def _find_wide_header(grid: Grid, dated: Header) -> Header | None:
    """The first row with two tenors or more, with the date column of `dated` if that is the same row."""
    for row, texts in enumerate(grid.top_rows()):
        tenors = [(tenor, position) for position, text in enumerate(texts) if (tenor := normal_tenor(text))]
        if len(tenors) < 2:
            continue
        if len(dict(tenors)) < len(tenors):
            raise InputError("two of its columns have the same tenor: remove one")
        if row != dated.row or "date" not in dated.positions:
            return None
        return Header(row, texts, {"date": dated.positions["date"], **dict(tenors)})
    return None


def _lengthen(wide: Table) -> Table:
    """One row to a cell, so that the unit and the decimal mark are settled for all tenors together."""
    tenors = [field for field in wide.header.positions if field != "date"]
    rows = np.repeat(np.arange(len(wide.cells)), len(tenors))
    rates = np.column_stack([wide.column(tenor) for tenor in tenors]).ravel()
    cells = {0: wide.column("date").to_numpy()[rows], 1: tenors * len(wide.cells), 2: rates}
    return replace(
        wide,
        header=Header(
            0, (wide.label("date"), "tenor", "the par rate"), {f: at for at, f in enumerate(_FIELDS)}
        ),
        cells=pd.DataFrame(cells, dtype="str"),
        row_numbers=wide.row_numbers.iloc[rows].reset_index(drop=True),
        raw=wide.raw.iloc[rows].reset_index(drop=True),
        ragged=wide.ragged.iloc[rows].reset_index(drop=True),
    )
