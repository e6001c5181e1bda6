"""What every reader returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from typing import Any

import pandas as pd

from curvelib.fields import ROW_DTYPES, refuse_unknown_columns
from curvelib.sources.advice import Advice


@dataclass(frozen=True)
class ColumnReading:
    header: str
    taken_for: str  # a plain column, a publisher's own, or "" if it was not used
    form: str  # such as "day first" or "32nds"


@dataclass(frozen=True)
class TableReading:
    """How one table of a file was understood."""

    name: str  # of its sheet or zipped file, if any
    header_row_number: int | None
    columns: list[ColumnReading]


@dataclass(frozen=True)
class Contents:
    """One file, read. Each of its records is either in `rows` or counted in `skipped`.

    The header and blank rows are not records. `rows` is empty if every record was skipped.
    """

    reader: str
    rows: pd.DataFrame  # the columns of ROW_DTYPES
    skipped: dict[str, int]  # the number of rows that each rule left out
    notes: list[str]  # decisions to tell the user
    used_assumed_date: bool
    tables: tuple[TableReading, ...] = ()
    advice: Advice = field(default_factory=dict)  # the settings that would settle what `notes` leave in doubt
    # Beside `rows`: the cells that no field took, under the file's headers.
    unused: pd.DataFrame | None = None
    # For each date on which a price or a rate was skipped, one rule that did so.
    skipped_days: Mapping[date, str] = field(default_factory=dict)

    @classmethod
    def empty(cls, note: str) -> "Contents":
        return cls("none", complete_rows({}, pd.RangeIndex(0)), {}, [note], used_assumed_date=False)


def complete_rows(values: Mapping[str, Any] | pd.DataFrame, index: pd.Index) -> pd.DataFrame:
    """Give `values` (series or scalars) every column of ROW_DTYPES, with NA in the absent ones."""
    refuse_unknown_columns(map(str, values), ROW_DTYPES)
    empty = cache(lambda dtype: pd.Series(None, index, dtype))

    def column(name: str, dtype: str) -> pd.Series:
        given = values.get(name)
        if given is None:
            return empty(dtype)
        return (
            given if isinstance(given, pd.Series) and given.dtype == dtype else pd.Series(given, index, dtype)
        )

    return pd.DataFrame({name: column(name, dtype) for name, dtype in ROW_DTYPES.items()}, index, copy=False)


def problems_by_day(rows: pd.DataFrame) -> dict[date, str]:
    """The first problem of each date that has one."""
    bad = rows.dropna(subset=["quote_date", "problem"]).drop_duplicates("quote_date")
    columns = bad["quote_date"].dt.date, bad["row_number"], bad["problem"]
    return {day: f"row {number}: {problem}" for day, number, problem in zip(*columns, strict=True)}
