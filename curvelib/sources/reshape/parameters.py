"""A curve's parameters, with a column or a row to each, brought to a row for each date and parameter."""

import re
from dataclasses import replace

import pandas as pd

from curvelib.errors import InputError
from curvelib.sources.reshape.headings import (
    date_headers,
    first_dated_row,
    is_meant_as_date,
    table_under_heading,
)
from curvelib.sources.reshape.tenor_columns import date_position
from curvelib.sources.settings import ReadSettings
from curvelib.sources.tables.grid import Grid
from curvelib.sources.tables.headers import Header, find_header, refuse_repeats, simplify
from curvelib.sources.tables.table import Table, table_under

_NAME = re.compile(r"(?:(?P<beta>beta|b|β)([0-4])|(?:tau|t|τ)([12])|tau|τ)")
_VALUE_HEADERS = ["obs value", "value", "estimate"]


def parameter_named(text: str) -> str | None:
    """From "BETA0", "b_0", "Tau", or a series' key such as "BBSIS.D.I.ZST.B0.EUR"."""
    is_key = " " not in text and "_FLAGS" not in text and not _NAME.fullmatch(simplify(text))
    parts = text.split(".") if is_key else [text]
    matches = [match for part in parts if (match := _NAME.fullmatch(simplify(part)))]
    if len(matches) != 1:
        return None
    return f"beta{matches[0][2]}" if matches[0]["beta"] else f"tau{matches[0][3] or 1}"


def find_parameter_columns(grid: Grid, settings: ReadSettings) -> Table | None:
    """The table whose fields are the parameters that its columns name."""
    for row, texts in enumerate(grid.top_rows):
        if texts and is_meant_as_date(texts[0]):  # a record, such as those of a table with a row to each
            continue
        names = list(map(parameter_named, texts))
        positions = {name: at for at, name in enumerate(names) if name}
        position = date_position(texts, settings)
        if position is None and not names[0] and first_dated_row(grid, 0, row + 1):
            position = 0
        is_series = len(positions) == 1 and position == 0 and texts[max(positions.values())].count(".") > 2
        if len(positions) > 1 or is_series:
            if len(positions) < sum(map(bool, names)):
                raise InputError("two of its columns name the same parameter: remove one")
            return table_under_heading(
                grid, row, positions | ({} if position is None else {"date": position})
            )
    return None


def lengthen_parameters(wide: Table) -> Table:
    """The fields "parameter" and "value". The other columns are dropped first, since the Fed's file has ninety."""
    names = [name for name in wide.header.positions if name != "date"]
    texts = [
        text if at in wide.header.positions.values() else "" for at, text in enumerate(wide.header.texts)
    ]
    narrow = replace(
        wide,
        header=replace(wide.header, texts=texts),
        cells=wide.cells[sorted(wide.header.positions.values())],
    )
    return narrow.lengthen(names, "parameter", "value", "the parameter")


def find_parameter_rows(grid: Grid, settings: ReadSettings) -> Table | None:
    """The table in which one column names each row's parameter, as in SDMX."""
    header = find_header(grid, date_headers(settings) | {"value": _VALUE_HEADERS})
    if "value" not in header.positions:
        return None
    refuse_repeats(header)
    below = pd.DataFrame(grid.top_rows[header.row + 1 :])
    for at in range(len(below.columns)):
        if any(map(parameter_named, below[at].unique())):
            return table_under(grid, Header(header.row, header.texts, {**header.positions, "parameter": at}))
    return None
