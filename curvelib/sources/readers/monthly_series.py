"""What a price index and a policy rate share: one value to a month."""

from collections.abc import Callable

import pandas as pd

from curvelib.fields import SYNONYMS
from curvelib.sources.columns.parser import ColumnParser
from curvelib.sources.settings import DateOrder
from curvelib.sources.tables.headers import simplify

DATE_HEADERS = {simplify(name) for name in (*SYNONYMS["date"], "month", "datetime", "reference date", "")}


def read_months(parser: ColumnParser) -> pd.Series:
    """The first day of each row's month, from "2009 JAN", "2009-01" or any date."""
    periods = parser.text("date")
    named = pd.to_datetime(periods, format="%Y %b", errors="coerce")
    dates = named.fillna(pd.to_datetime(periods, format="%Y-%m", errors="coerce"))
    if dates.isna().all():
        dates = parser.date("date", _order_of_firsts(periods))
    return pd.Series(dates.to_numpy("datetime64[M]"), dates.index, "datetime64[s]")


def _order_of_firsts(periods: pd.Series) -> DateOrder | None:
    """01/02, 01/03 and 01/04 fit either order, but a monthly series gives the first of each month."""
    parts = periods.str.extract(r"^(\d\d?)[-/.](\d\d?)[-/.]").dropna().astype(int)
    is_first, is_second = (parts == 1).all()
    return None if is_first == is_second else "day_first" if is_first else "month_first"


def flag_misprints(
    parser: ColumnParser,
    noun: str,
    values: pd.Series,
    months: pd.Series,
    step: Callable[[pd.Series, pd.Series], pd.Series],
    limits: tuple[float, float],
) -> None:
    """Flag each value whose `step` from both neighbouring months, such as a ratio, passes the same limit."""
    in_order = values[months.sort_values().index].dropna()
    steps = pd.concat([step(in_order, in_order.shift(side)) for side in (1, -1)], axis=1)
    is_apart = (steps < limits[0]).all(axis=1) | (steps > limits[1]).all(axis=1)
    parser.flag(
        is_apart.reindex(values.index, fill_value=False),
        f"the {noun} is far from those of the months on either side",
    )


def name_missing_months(months: pd.Series) -> str:
    """The first few that lie between these. Empty if there is none."""
    if months.empty:
        return ""
    missing = pd.date_range(months.min(), months.max(), freq="MS").difference(pd.Index(months))
    return ", ".join(missing[:3].strftime("%Y-%m")) + (" and more" if len(missing) > 3 else "")
