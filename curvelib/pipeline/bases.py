"""The published curves of the market that `spread_to` names, on their way from the store to a worker's samples."""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np
import pandas as pd
import pyarrow as pa

from curvelib.errors import ConfigError
from curvelib.models import Curve, curve_from_json
from curvelib.models.sample import BaseCurve
from curvelib.quotes.bond_arrays import day_array, float_array

Bases = Mapping[date, BaseCurve]
# With a weekend and a long holiday.
_MOST_DAYS_TO_SETTLE = 14


def bases_from(table: pa.Table, market: str, dates: Sequence[date]) -> Bases:
    """A base for each date, from rows of the query prepare/base_curves."""
    stored = {
        row["curve_date"]: BaseCurve(
            market, row["curve_state"], np.datetime64(row["settlement_date"], "D"), row["is_held"]
        )
        for row in table.to_pylist()
    }
    return {day: BaseCurve(market) for day in dates} | stored


def given_base(curve: Curve, dates: Sequence[date]) -> pa.Table:
    """A curve that no store holds, as those rows."""
    if curve.settlement_date is None:
        raise ConfigError(
            "the base curve has no settlement_date: get it from Warehouse.curve or DayFit.curve"
        )
    if any(not 0 <= (curve.settlement_date - day).days <= _MOST_DAYS_TO_SETTLE for day in dates):
        raise ConfigError(f"the base curve settles on {curve.settlement_date}, so it is of another day")
    row = {"settlement_date": curve.settlement_date, "is_held": False, "curve_state": curve.to_json()}
    return pa.Table.from_pylist([{"curve_date": day, **row} for day in dates])


def carried_at_spreads(window: pd.DataFrame, curve_dates: Sequence[date], bases: Bases) -> pd.DataFrame:
    """The rows of `window_quotes`, each earlier quote's yield moved as the base has since, at the bond's duration."""
    yields_pct, years = float_array(window["yield_pct"]).copy(), float_array(window["modified_duration"])
    then = day_array(window["quote_date"])
    now = np.array(curve_dates, "datetime64[D]")[window["day"].to_numpy()]
    for sign, dates in ((1, now), (-1, then)):
        for day in np.unique(dates[then < now]):
            if state := bases[day.item()].curve_state:  # Otherwise the day waits, and nothing is fitted.
                rows = (dates == day) & (then < now)
                yields_pct[rows] += sign * curve_from_json(state).zero_pct(years[rows])
    return window.assign(yield_pct=yields_pct)
