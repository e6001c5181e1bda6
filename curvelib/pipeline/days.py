"""From prepared quotes to what the models see on one date."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from curvelib.bonds import cash_flows, dirty_price_from_yield, settlement_dates
from curvelib.config import MarketSettings
from curvelib.models import Sample
from curvelib.quality import day_array, terms_of


@dataclass(frozen=True)
class Day:
    curve_date: np.datetime64
    settlement_date: np.datetime64
    priced: Sample  # every bond that has a price, fitted or not
    quote_dates: NDArray[np.datetime64]  # of each priced bond
    is_used: NDArray[np.bool_]  # which of the priced bonds are fitted
    sample: Sample  # those bonds


def build_days(quotes: pd.DataFrame, curve_dates: Sequence[date], settings: MarketSettings) -> Iterator[Day]:
    """One Day for each date, from the output of `prepare_quotes`."""
    quotes = quotes[quotes["yield_pct"].notna()]
    dates = np.array(curve_dates, dtype="datetime64[D]")
    for curve_date, settlement_date in zip(dates, settlement_dates(dates, settings), strict=True):
        is_alive = day_array(quotes["maturity_date"]) > settlement_date
        rows = quotes[(day_array(quotes["quote_date"]) == curve_date) & is_alive]
        yield _build_day(rows, curve_date, settlement_date, settings)


def _build_day(
    rows: pd.DataFrame, curve_date: np.datetime64, settlement_date: np.datetime64, settings: MarketSettings
) -> Day:
    count = len(rows)
    flows = cash_flows(terms_of(rows), np.full(count, curve_date), np.full(count, settlement_date), settings)
    # A quote that settles on another date is moved to the curve's at its own yield.
    settles_with_curve = day_array(rows["settlement_date"]) == settlement_date
    prices = rows["dirty_price"].to_numpy()
    if not settles_with_curve.all():
        prices = np.where(
            settles_with_curve, prices, dirty_price_from_yield(flows, rows["yield_pct"].to_numpy())
        )

    is_used = rows["exclusion_reason"].isna().to_numpy()
    priced = Sample.from_flows(
        flows,
        prices,
        bond_ids=rows["bond_id"].to_numpy(),
        liquidity_weights=rows["liquidity_weight"].to_numpy(),
        liquidity_measure=rows["liquidity_measure"].to_numpy()[is_used][0] if is_used.any() else "equal",
    )
    return Day(
        curve_date, settlement_date, priced, day_array(rows["quote_date"]), is_used, priced.take(is_used)
    )
