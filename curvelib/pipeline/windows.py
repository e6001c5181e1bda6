"""Which quotes each date's curve may use."""

import numpy as np
import pandas as pd

from curvelib.bonds import add_business_days, business_days_between, settlement_dates
from curvelib.bonds.arrays import Dates, Mask, consecutive_runs
from curvelib.config import MarketSettings
from curvelib.quality import day_array
from curvelib.quality.liquidity import weigh_quotes

# A bond's older quotes add almost nothing to these, and the pooled model's cost grows with their cube.
_QUOTES_PER_BOND = 5


def window_starts(curve_dates: Dates, settings: MarketSettings) -> Dates:
    """The date of the oldest quote that each curve may use."""
    if not settings.lookback_days:
        return curve_dates
    return add_business_days(curve_dates, -settings.lookback_days, settings)


def window_quotes(quotes: pd.DataFrame, curve_dates: Dates, settings: MarketSettings) -> pd.DataFrame:
    """The priced quotes, sorted by date, to one row for each curve date and quote in its window.

    Adds `day` (a position in `curve_dates`), `age_days`, `is_used` and `is_latest`, which marks the one row
    that stands for its bond: the newest usable quote, else the day's own excluded one. Sorted by day and bond.
    """
    quote_dates = day_array(quotes["quote_date"])
    firsts = np.searchsorted(quote_dates, window_starts(curve_dates, settings))
    counts = np.searchsorted(quote_dates, curve_dates, side="right") - firsts
    rows, days = consecutive_runs(firsts, counts), np.repeat(np.arange(len(curve_dates)), counts)

    bonds, bond_ids = pd.factorize(quotes["bond_id"], sort=True)
    days_left = day_array(quotes["maturity_date"])[rows] - settlement_dates(curve_dates, settings)[days]
    years_left = days_left / np.timedelta64(365, "D")
    is_fresh = quote_dates[rows] == curve_dates[days]
    is_used = quotes["exclusion_reason"].isna().to_numpy()[rows]
    is_barred = _is_excluded(bond_ids, curve_dates, settings)[days, bonds[rows]]
    can_be_carried = is_used & (years_left >= settings.min_years) & ~is_barred
    kept = np.flatnonzero((years_left > 0) & (is_fresh | can_be_carried))

    kept = kept[np.lexsort((-rows[kept], ~is_used[kept], bonds[rows[kept]], days[kept]))]
    groups = days[kept] * len(bond_ids) + bonds[rows[kept]]
    ranks = np.arange(len(kept)) - np.searchsorted(groups, groups)
    is_wanted = (ranks == 0) | (is_used[kept] & (ranks < _QUOTES_PER_BOND))
    kept, ranks = kept[is_wanted], ranks[is_wanted]

    dates = curve_dates[days[kept]]
    elapsed_days = business_days_between(quote_dates[rows[kept]], dates, settings)
    window: pd.DataFrame = quotes.iloc[rows[kept]].reset_index(drop=True)
    window = window.assign(
        day=days[kept],
        # A quote from a closed day is not fresh on the next open one.
        age_days=np.where(is_fresh[kept], 0, np.maximum(elapsed_days, 1)),
        is_used=is_used[kept],
        is_latest=ranks == 0,
    )
    if settings.lookback_days:
        # As if all on one day. By its own day's weights, a quiet day's lone small trade would count the most.
        window = weigh_quotes(window.assign(quote_date=dates), settings).assign(
            quote_date=window["quote_date"]
        )
    return window


def _is_excluded(bond_ids: pd.Index, curve_dates: Dates, settings: MarketSettings) -> Mask:
    """(dates, bonds): whether `exclude` covers the bond on the curve's date, whenever it was quoted."""
    is_excluded = np.zeros((len(curve_dates), len(bond_ids)), dtype=bool)
    for each in settings.exclude:
        is_covered = [(each.from_date or day) <= day <= (each.to_date or day) for day in curve_dates.tolist()]
        is_excluded |= np.outer(is_covered, bond_ids == each.bond_id)
    return is_excluded
