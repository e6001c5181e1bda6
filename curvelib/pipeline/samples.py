"""From prepared quotes to what the models see on each date: its own quotes, and those of its look-back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import numpy as np
import pandas as pd

from curvelib.bonds import (
    add_business_days,
    business_days_between,
    cash_flows,
    dirty_price_from_yield,
    settlement_dates,
)
from curvelib.bonds.arrays import Dates, Mask, consecutive_runs
from curvelib.bonds.linkers import adjusted_flows
from curvelib.config import MarketSettings
from curvelib.models import ModelSettings, Sample
from curvelib.models.sample import EarlierQuotes, bond_attributes
from curvelib.pipeline.bases import Bases, carried_at_spreads
from curvelib.pipeline.payment_lags import with_payment_lags
from curvelib.quotes.bond_arrays import day_array, terms_of
from curvelib.quotes.liquidity import weigh_quotes
from curvelib.quotes.par_instruments import is_par_rate
from curvelib.quotes.real_terms import at_adjusted_yields

# The exclusion_reason of a bill that has nothing else against it.
_UNFITTED_BILL = "bill"
# Dates are built together, because pandas and the bond maths cost more per call than per row.
_DATES_AT_ONCE = 32
# A bond's older quotes add almost nothing to these, and a fit's cost can grow with their cube.
_QUOTES_PER_BOND = 5


@dataclass(frozen=True)
class Day:
    curve_date: np.datetime64
    settlement_date: np.datetime64
    priced: Sample  # every bond that has a price, fitted or not
    quote_dates: Dates  # of each priced bond
    is_used: Mask  # which of the priced bonds are fitted
    sample: Sample  # those bonds

    def for_model(self, model: ModelSettings) -> Self:
        """The same day, unless it has only bills and the model fits those. Then they are the bonds that it uses."""
        bills = self.sample.bills
        if len(self.sample) or bills is None or not model.fits_bills:
            return self
        return replace(self, is_used=np.isin(self.priced.bond_ids, bills.bond_ids), sample=bills)


def build_days(
    quotes: pd.DataFrame,
    curve_dates: Sequence[date],
    settings: MarketSettings,
    held_dates: Sequence[date] = (),
    bases: Bases | None = None,
) -> Iterator[Day]:
    """One Day for each date, from the output of `prepare_quotes`. No date sees a later quote, or another's held one.

    In a market that sets `spread_to`, `bases` covers those dates and the quotes' dates.
    """
    bases = bases or {}
    held_dates = [*held_dates, *(day for day, base in bases.items() if base.curve_state is None)]
    quotes = quotes[quotes["yield_pct"].notna()].sort_values("quote_date", kind="stable")
    if settings.indexation.is_real:
        quotes = at_adjusted_yields(quotes)
    dates = np.array(curve_dates, dtype="datetime64[D]")
    for first in range(0, len(dates), _DATES_AT_ONCE):
        some_dates = dates[first : first + _DATES_AT_ONCE]
        window = window_quotes(quotes, some_dates, settings, held_dates)
        if bases:
            window = carried_at_spreads(window, some_dates.tolist(), bases)
        yield from _split_into_days(window, some_dates, settings, bases)


def _split_into_days(
    window: pd.DataFrame, dates: Dates, settings: MarketSettings, bases: Bases
) -> Iterator[Day]:
    is_latest = window["is_latest"].to_numpy()
    latest, older = window[is_latest], window[~is_latest]
    days, older_days = latest["day"].to_numpy(), older["day"].to_numpy()
    settles = settlement_dates(dates, settings.conventions)
    terms = terms_of(latest)
    flows = cash_flows(terms, dates[days], settles[days], settings.conventions)
    if settings.indexation.is_real:
        flows = adjusted_flows(flows, latest["index_adjustment"].to_numpy())
    attributes = bond_attributes(terms, latest["bond_type"].to_numpy(), settles[days])
    is_unfitted_bill = latest["exclusion_reason"].isin([_UNFITTED_BILL]).to_numpy()
    is_par = is_par_rate(latest)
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
            {name: values[rows] for name, values in attributes.items()},
            EarlierQuotes(owners[older_rows] - rows.start, *older_columns[older_rows].T),
            settles[day],
            base=bases.get(curve_date.item()),
        )
        bills = priced.take(is_unfitted_bill[rows]) if is_unfitted_bill[rows].any() else None
        has_par_rates = bool(used.any() and is_par[rows][used].all())
        if has_par_rates and settings.conventions.swap_payment_lag_days:
            priced = with_payment_lags(priced, used, curve_date, settings.conventions)
        sample = replace(priced.take(used), bills=bills, has_par_rates=has_par_rates)
        yield Day(curve_date, settles[day], priced, quote_dates[rows], used, sample)


def window_starts(curve_dates: Dates, settings: MarketSettings) -> Dates:
    """The date of the oldest quote that each curve may use."""
    if not settings.lookback.lookback_days:
        return curve_dates
    return add_business_days(curve_dates, -settings.lookback.lookback_days, settings.conventions)


def window_quotes(
    quotes: pd.DataFrame, curve_dates: Dates, settings: MarketSettings, held_dates: Sequence[date] = ()
) -> pd.DataFrame:
    """The priced quotes, sorted by date, to one row for each curve date and quote in its window.

    Adds `day` (a position in `curve_dates`), `age_days`, `is_used` and `is_latest`, which marks the one row
    that stands for its bond: the newest usable quote, else the day's own excluded one. Sorted by day and bond.
    """
    quote_dates = day_array(quotes["quote_date"])
    firsts = np.searchsorted(quote_dates, window_starts(curve_dates, settings))
    counts = np.searchsorted(quote_dates, curve_dates, side="right") - firsts
    rows, days = consecutive_runs(firsts, counts), np.repeat(np.arange(len(curve_dates)), counts)

    bonds, bond_ids = pd.factorize(quotes["bond_id"], sort=True)
    days_left = (
        day_array(quotes["maturity_date"])[rows] - settlement_dates(curve_dates, settings.conventions)[days]
    )
    years_left = days_left / np.timedelta64(365, "D")
    is_fresh = quote_dates[rows] == curve_dates[days]
    is_used = quotes["exclusion_reason"].isna().to_numpy()[rows]
    is_barred = settings.quality.exclusion_notes(bond_ids, curve_dates[:, None])[days, bonds[rows]] != ""
    least_years = np.where(is_par_rate(quotes), settings.quality.min_par_years, settings.quality.min_years)
    is_held = np.isin(quote_dates, np.array(held_dates, "datetime64[D]"))[rows]
    can_be_carried = is_used & (years_left >= least_years[rows]) & ~is_barred & ~is_held
    kept = np.flatnonzero((years_left > 0) & (is_fresh | can_be_carried))

    kept = kept[np.lexsort((-rows[kept], ~is_used[kept], bonds[rows[kept]], days[kept]))]
    groups = days[kept] * len(bond_ids) + bonds[rows[kept]]
    ranks = np.arange(len(kept)) - np.searchsorted(groups, groups)
    is_wanted = (ranks == 0) | (is_used[kept] & (ranks < _QUOTES_PER_BOND))
    kept, ranks = kept[is_wanted], ranks[is_wanted]

    dates = curve_dates[days[kept]]
    elapsed_days = business_days_between(quote_dates[rows[kept]], dates, settings.conventions)
    window: pd.DataFrame = quotes.iloc[rows[kept]].reset_index(drop=True)
    window = window.assign(
        day=days[kept],
        # A quote from a closed day is not fresh on the next open one.
        age_days=np.where(is_fresh[kept], 0, np.maximum(elapsed_days, 1)),
        is_used=is_used[kept],
        is_latest=ranks == 0,
    )
    if settings.lookback.lookback_days:
        # Recompute liquidity weights over the whole window. Daily weights sum to 1, so a lone small trade
        # would otherwise dominate.
        window = weigh_quotes(window.assign(quote_date=dates), settings.quality).assign(
            quote_date=window["quote_date"]
        )
    return window
