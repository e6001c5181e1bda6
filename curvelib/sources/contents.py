"""What every reader returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from curvelib.fields import ROW_DTYPES, refuse_unknown_columns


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

    @classmethod
    def empty(cls, note: str) -> "Contents":
        return cls("none", complete_rows({}, pd.RangeIndex(0)), {}, [note], used_assumed_date=False)


def complete_rows(values: Mapping[str, Any], index: pd.Index) -> pd.DataFrame:
    """Give `values` (series or scalars) every column of ROW_DTYPES, with NA in the absent ones."""
    refuse_unknown_columns(values, ROW_DTYPES)
    columns = {name: pd.Series(values.get(name), index, dtype) for name, dtype in ROW_DTYPES.items()}
    return pd.DataFrame(columns, copy=False)
