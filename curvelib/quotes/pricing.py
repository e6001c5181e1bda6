"""Complete a quote: from whichever price or yield it gives, to all the others."""

import numpy as np
import pandas as pd

from curvelib.bonds import (
    Conventions,
    dirty_price_from_yield,
    modified_duration,
    settlement_dates,
    yield_from_dirty_price,
    yield_from_quoted_yield,
)
from curvelib.quotes.bond_arrays import day_array, float_array, flows_of

PRICED_COLUMNS = ["clean_price", "accrued_interest", "dirty_price", "yield_pct", "modified_duration"]


def settlement_of(quotes: pd.DataFrame, conventions: Conventions) -> pd.Series:
    """Each row's own settlement date, else the market's. A when-issued trade settles on the issue date."""
    dated = quotes[quotes["quote_date"].notna()]
    usual = pd.Series(settlement_dates(day_array(dated["quote_date"]), conventions), dated.index)
    settles = quotes["settlement_date"].fillna(usual).astype("datetime64[s]")
    return settles.mask(settles < quotes["issue_date"], quotes["issue_date"])


def mid_prices(quotes: pd.DataFrame) -> pd.Series:
    return (quotes["bid_price"] + quotes["ask_price"]) / 2


def price_quotes(quotes: pd.DataFrame, conventions: Conventions) -> pd.DataFrame:
    """Fill PRICED_COLUMNS, each row at its own settlement_date.

    The first of these that a row gives decides the rest: clean price, dirty price, yield, mid of bid and ask.
    In a market that is quoted in yield, the yield comes first. A simple yield comes back as a compound one.
    A row that has matured, or whose price no yield explains, keeps its price and gets a NaN yield.
    """
    priced = quotes.assign(accrued_interest=np.nan, yield_pct=np.nan, modified_duration=np.nan)
    is_live = quotes["maturity_date"] > quotes["settlement_date"]
    if is_live.any():
        priced.loc[is_live, PRICED_COLUMNS] = _price_live_quotes(quotes[is_live], conventions)
    return priced


def _price_live_quotes(quotes: pd.DataFrame, conventions: Conventions) -> pd.DataFrame:
    if conventions.quoted_in == "yield":
        quotes = quotes.copy()
        quotes.loc[quotes["yield_pct"].notna(), ["clean_price", "dirty_price"]] = np.nan
    flows = flows_of(quotes, conventions)
    accrued = flows.accrued_interest
    dirty_price = (quotes["clean_price"] + accrued).fillna(quotes["dirty_price"])

    given_yield_pct = quotes["yield_pct"].where(dirty_price.isna())
    by_yield = np.flatnonzero(given_yield_pct.notna())
    if by_yield.size:
        quoted_flows, coupon_pct = flows.take(by_yield), float_array(quotes["coupon_pct"])[by_yield]
        quoted_pct = float_array(given_yield_pct)[by_yield]
        frequency = float_array(quotes["coupon_frequency"])[by_yield]
        yields_pct = yield_from_quoted_yield(quoted_flows, coupon_pct, quoted_pct, conventions, frequency)
        given_yield_pct.iloc[by_yield] = yields_pct
        dirty_price.iloc[by_yield] = dirty_price_from_yield(quoted_flows, yields_pct)
    dirty_price = dirty_price.fillna(mid_prices(quotes) + accrued)

    solved_pct = pd.Series(yield_from_dirty_price(flows, float_array(dirty_price)), quotes.index)
    yield_pct = given_yield_pct.fillna(solved_pct).where(solved_pct.notna())
    return pd.DataFrame(
        {
            "clean_price": quotes["clean_price"].fillna(dirty_price - accrued),
            "accrued_interest": accrued,
            "dirty_price": dirty_price,
            "yield_pct": yield_pct,
            "modified_duration": modified_duration(flows, float_array(yield_pct)),
        }
    )
