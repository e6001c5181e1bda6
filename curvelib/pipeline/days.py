"""From prepared quotes to what the models see on one date."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from curvelib.bonds import cash_flows, dirty_price_from_yield, settlement_dates
from curvelib.bonds.arrays import Dates, Mask
from curvelib.config import MarketSettings
from curvelib.models import Sample
from curvelib.models.window import EarlierQuotes
from curvelib.pipeline.windows import window_quotes
from curvelib.quality import day_array, terms_of

# Dates are built together, because pandas and the bond maths cost more per call than per row.
_DATES_AT_ONCE = 32


@dataclass(frozen=True)
class Day:
    curve_date: np.datetime64
    settlement_date: np.datetime64
    priced: Sample  # every bond that has a price, fitted or not
    quote_dates: Dates  # of each priced bond
    is_used: Mask  # which of the priced bonds are fitted
    sample: Sample  # those bonds


def build_days(quotes: pd.DataFrame, curve_dates: Sequence[date], settings: MarketSettings) -> Iterator[Day]:
    """One Day for each date, from the output of `prepare_quotes`. No date sees a later quote."""
    quotes = quotes[quotes["yield_pct"].notna()].sort_values("quote_date", kind="stable")
    dates = np.array(curve_dates, dtype="datetime64[D]")
    for first in range(0, len(dates), _DATES_AT_ONCE):
        some_dates = dates[first : first + _DATES_AT_ONCE]
        yield from _split_into_days(window_quotes(quotes, some_dates, settings), some_dates, settings)


def _split_into_days(window: pd.DataFrame, dates: Dates, settings: MarketSettings) -> Iterator[Day]:
    is_latest = window["is_latest"].to_numpy()
    latest, older = window[is_latest], window[~is_latest]
    days, older_days = latest["day"].to_numpy(), older["day"].to_numpy()
    settles = settlement_dates(dates, settings)
    flows = cash_flows(terms_of(latest), dates[days], settles[days], settings)
    # A quote that is older, or settles on another date, is moved to the curve's at its own yield.
    quote_dates = day_array(latest["quote_date"])
    prices = np.where(
        (quote_dates == dates[days]) & (day_array(latest["settlement_date"]) == settles[days]),
        latest["dirty_price"].to_numpy(),
        dirty_price_from_yield(flows, latest["yield_pct"].to_numpy()),
    )
    bond_ids, measures, weights, is_used = (
        latest[name].to_numpy() for name in ("bond_id", "liquidity_measure", "liquidity_weight", "is_used")
    )
    ages = latest["age_days"].to_numpy(dtype=float)
    owners = (np.cumsum(is_latest) - 1)[~is_latest]
    older_columns = older[["age_days", "yield_pct", "liquidity_weight"]].to_numpy(dtype=float)

    for day, curve_date in enumerate(dates):
        rows = slice(*np.searchsorted(days, [day, day + 1]))
        older_rows = slice(*np.searchsorted(older_days, [day, day + 1]))
        used = is_used[rows]
        priced = Sample(
            flows.take(rows),
            prices[rows],
            bond_ids[rows],
            weights[rows],
            measures[rows][used][0] if used.any() else "equal",
            ages[rows],
            EarlierQuotes(owners[older_rows] - rows.start, *older_columns[older_rows].T),
            settings,
            settles[day],
        )
        yield Day(curve_date, settles[day], priced, quote_dates[rows], used, priced.take(used))
