"""Bring a real market's quotes into real terms before they are priced, and add what the index says of them after."""

import numpy as np
import pandas as pd

from curvelib.bonds import Conventions, dirty_price_from_yield, yield_from_dirty_price
from curvelib.bonds.arrays import Mask
from curvelib.bonds.cycles import first_days
from curvelib.bonds.linkers import Linkers, adjusted_flows
from curvelib.bonds.price_index import IndexSettings, PriceIndex
from curvelib.bonds.schedules import build_schedule
from curvelib.quotes.bond_arrays import day_array, float_array, flows_of, terms_of
from curvelib.quotes.exclusions import LINKER_TYPE
from curvelib.quotes.pricing import mid_prices

# The floor is worth having on a bond of up to this many years, until its principal has grown by this much.
FLOOR_YEARS, FLOOR_INDEX_RATIO = 10, 1.05
# A publisher's real yield may rest on one more month of the index than ours. A wider gap in price is a wrong base.
_MOST_PRICE_GAP = 0.04
# Accrued interest that is given to no more places than this is too coarse to reveal a base value.
COARSE_DECIMALS = 3
_PRICES = ["clean_price", "dirty_price", "bid_price", "ask_price"]


def with_empty_index_columns(quotes: pd.DataFrame) -> pd.DataFrame:
    """The columns that the steps here fill, and that a nominal market leaves empty."""
    numbers = dict.fromkeys(
        ["index_ratio", "money_dirty_price", "index_adjustment", "adjusted_yield_pct"], np.nan
    )
    return quotes.assign(
        **numbers, is_floor_near_money=pd.Series(dtype="boolean"), index_problem=pd.Series(dtype="str")
    )


def linkers_of(bonds: pd.DataFrame, conventions: Conventions, index: PriceIndex) -> Linkers:
    """From rows of terms with a quote_date, and a settlement_date that is before maturity."""
    dates = day_array(bonds["quote_date"]), day_array(bonds["settlement_date"])
    return Linkers(terms_of(bonds), *dates, _is_older(bonds, index.settings), conventions, index)


def in_real_terms(quotes: pd.DataFrame, conventions: Conventions, index: PriceIndex) -> pd.DataFrame:
    """Fill base_index and index_ratio, and turn each price that is in money into a real one.

    A row that cannot be turned keeps no price, and `index_problem` says why.
    """
    is_live = (quotes["maturity_date"] > quotes["settlement_date"]) & (quotes["bond_type"] == LINKER_TYPE)
    if not is_live.any():
        return quotes
    live = _with_first_coupons(quotes[is_live], conventions)
    live = _without_other_lags(_deflate(live, conventions, index), index.settings)
    return pd.concat([quotes[~is_live], live]).sort_index()


def bases_from_accrued(quotes: pd.DataFrame, conventions: Conventions, index: PriceIndex) -> pd.Series:
    """The base value that each linker's accrued interest reveals, or NaN."""
    live = quotes[quotes["maturity_date"] > quotes["settlement_date"]]
    if live.empty:
        return pd.Series(np.nan, quotes.index)
    live = _with_first_coupons(live, conventions)
    return _revealed_bases(live, linkers_of(live, conventions, index)).reindex(quotes.index)


def with_index_columns(priced: pd.DataFrame, conventions: Conventions, index: PriceIndex) -> pd.DataFrame:
    """Add the money price, the adjustment for lag and seasonality, the yield after it, and the floor's flag."""
    has_yield = priced["yield_pct"].notna() & (priced["bond_type"] == LINKER_TYPE)
    adjustments, yields_pct = np.full((2, len(priced)), np.nan)
    if has_yield.any():
        linkers = linkers_of(priced[has_yield], conventions, index)
        adjustments[has_yield] = linkers.adjustments()
        flows = adjusted_flows(linkers.flows, adjustments[has_yield])
        yields_pct[has_yield] = yield_from_dirty_price(flows, float_array(priced["dirty_price"][has_yield]))
    years_left = (priced["maturity_date"] - priced["settlement_date"]).dt.days / 365.25
    is_near = ((priced["index_ratio"] < FLOOR_INDEX_RATIO) & (years_left <= FLOOR_YEARS)).astype("boolean")
    has_floor = priced["index_ratio"].notna() & (index.settings.principal_floor != "none")
    return priced.assign(
        money_dirty_price=priced["dirty_price"] * priced["index_ratio"],
        index_adjustment=adjustments,
        adjusted_yield_pct=np.where(np.isnan(adjustments), np.nan, yields_pct),
        is_floor_near_money=is_near.where(has_floor),
    )


def as_plain_bonds(quotes: pd.DataFrame) -> pd.DataFrame:
    """For the checks of price against yield, which hold in real terms. A file's accrued interest may be in money."""
    return quotes.replace({"bond_type": {LINKER_TYPE: "fixed"}}).assign(accrued_interest=np.nan)


def at_adjusted_yields(quotes: pd.DataFrame) -> pd.DataFrame:
    """The quotes with the yields that a curve is to explain."""
    return quotes.assign(yield_pct=quotes["adjusted_yield_pct"].fillna(quotes["yield_pct"]))


def _is_older(bonds: pd.DataFrame, settings: IndexSettings) -> Mask:
    """A bond's stated lag decides. Failing that its issue date does, and failing that its name."""
    older = settings.older_bonds
    if older is None:
        return np.zeros(len(bonds), dtype=bool)
    issued = day_array(bonds["issue_date"])
    is_older = issued < np.datetime64(older.issued_before)
    if older.name_contains and "name" in bonds:
        is_named = bonds["name"].astype("str").str.contains(older.name_contains, case=False, regex=False)
        is_older |= np.isnat(issued) & is_named.to_numpy(dtype=bool)
    if "index_lag_months" in bonds:
        lags = float_array(bonds["index_lag_months"])
        is_older = np.where(np.isnan(lags), is_older, lags == older.lag_months)
    return np.asarray(is_older)


def _without_other_lags(quotes: pd.DataFrame, settings: IndexSettings) -> pd.DataFrame:
    """Take the price from a bond whose lag the market has no rules for. It may be a real one, or in money."""
    known = [settings.index_lag_months, *([settings.older_bonds.lag_months] if settings.older_bonds else [])]
    lags = quotes["index_lag_months"]
    is_other = lags.notna() & ~lags.isin(known)
    problems = lags[is_other].map("its index lags {:g} months, unlike the market's".format).astype("str")
    return quotes.assign(
        **{name: quotes[name].mask(is_other) for name in [*_PRICES, "yield_pct", "index_ratio"]},
        index_problem=problems.reindex(quotes.index).fillna(quotes["index_problem"]),
    )


def _with_first_coupons(quotes: pd.DataFrame, conventions: Conventions) -> pd.DataFrame:
    """Give a new bond a short or a long first coupon, whichever is nearer its published accrued interest.

    That figure is in money, but within a year of issue the index moves it far less than the choice does.
    """
    is_new = (quotes["settlement_date"] - quotes["issue_date"]).dt.days.between(0, 366)
    new = quotes[is_new & quotes["first_coupon_date"].isna() & quotes["accrued_interest"].notna()]
    if new.empty or conventions.full_first_coupon:
        return quotes
    settled = day_array(new["settlement_date"])
    cycle = build_schedule(terms_of(new), day_array(new["quote_date"]), settled, conventions).cycle
    short, long = (
        cycle.date(cycle.number_on_or_before(day_array(new["issue_date"])) + step) for step in (1, 2)
    )
    short_gap, long_gap = (
        (
            flows_of(new.assign(first_coupon_date=dates), conventions).accrued_interest
            - new["accrued_interest"]
        ).abs()
        for dates in (short, long)
    )
    chosen = pd.Series(np.where(short_gap < long_gap, short, long), new.index, "datetime64[s]")
    is_told = ~np.isclose(short_gap, long_gap)
    return quotes.assign(first_coupon_date=quotes["first_coupon_date"].fillna(chosen[is_told]))


def _revealed_bases(quotes: pd.DataFrame, linkers: Linkers) -> pd.Series:
    accrued = quotes["accrued_interest"].where(lambda given: given != given.round(COARSE_DECIMALS))
    return pd.Series(linkers.base_from_accrued(float_array(accrued)), quotes.index)


def _deflate(quotes: pd.DataFrame, conventions: Conventions, index: PriceIndex) -> pd.DataFrame:
    linkers = linkers_of(quotes, conventions, index)
    known_bases = quotes["base_index"].fillna(pd.Series(linkers.base_from_issue_date(), quotes.index))
    bases = known_bases.fillna(_revealed_bases(quotes, linkers)).fillna(quotes["earlier_base_index"])
    quotes = quotes.assign(base_index=bases, index_ratio=linkers.index_ratios(float_array(bases)))
    is_money = pd.Series(linkers.is_older | (index.settings.linker_prices == "money"), quotes.index)
    if not is_money.any():
        return quotes

    money_prices, real_prices = _money_and_real_prices(quotes, linkers, has_own_base=known_bases.notna())
    at_yield = pd.Series(
        dirty_price_from_yield(linkers.flows, float_array(quotes["yield_pct"])), quotes.index
    )
    has_price = quotes[_PRICES].notna().any(axis=1)
    is_by_yield = at_yield.notna() & (~has_price | (conventions.quoted_in == "yield"))
    is_at_odds = ~is_by_yield & ((real_prices / at_yield - 1).abs() > _MOST_PRICE_GAP)
    real_prices = real_prices.mask(is_by_yield, at_yield).mask(is_at_odds)
    ratios = money_prices / real_prices
    problems = _describe_missing(quotes, linkers).where(real_prices.isna())
    deflated = quotes.assign(
        clean_price=np.nan,
        dirty_price=real_prices,
        yield_pct=quotes["yield_pct"].where(is_by_yield),
        bid_price=quotes["bid_price"] / ratios,
        ask_price=quotes["ask_price"] / ratios,
        index_ratio=ratios.fillna(quotes["index_ratio"].where(~has_price)),
        index_problem=problems.mask(is_at_odds, "its price in money, its yield and the price index disagree"),
    )
    return pd.concat([quotes[~is_money], deflated[is_money]])


def _money_and_real_prices(
    quotes: pd.DataFrame, linkers: Linkers, *, has_own_base: pd.Series
) -> tuple[pd.Series, pd.Series]:
    """Dirty prices, supposing that each row is quoted in money."""
    older, bases = linkers.index.settings.older_bonds, float_array(quotes["base_index"])
    ratios = linkers.expected_index_ratios(bases)
    accrued = linkers.flows.accrued_interest * ratios
    if older:  # A base that was read from the accrued interest has the rounding in it already.
        is_rounded = has_own_base & (quotes["issue_date"] < pd.Timestamp(older.rounded_down_before))
        accrued = np.where(
            linkers.is_older, linkers.older_money_accrued(bases, is_rounded.to_numpy()), accrued
        )
    money_prices = (
        (quotes["clean_price"] + accrued).fillna(quotes["dirty_price"]).fillna(mid_prices(quotes) + accrued)
    )
    real_prices = money_prices / ratios
    if older:
        yields_pct = linkers.older_real_yields_pct(float_array(money_prices), bases)
        real_prices = real_prices.mask(linkers.is_older, dirty_price_from_yield(linkers.flows, yields_pct))
    return money_prices, real_prices


def _describe_missing(quotes: pd.DataFrame, linkers: Linkers) -> pd.Series:
    """What each row would lack, if its price in money could not be made a real one."""
    index, latest = linkers.index, linkers.latest_months
    due = np.datetime_as_string(first_days(index.due_months(linkers.trade_dates)), "M")
    lacks = pd.Series("a month of the price index is missing", quotes.index, "str")
    lacks = lacks.mask(quotes["base_index"].isna(), "its base index is unknown")
    no_index = "the price index is missing: ingest it up to " + pd.Series(due, quotes.index, "str")
    return "it is priced in money, and " + lacks.mask(np.isnan(index.published(latest, latest)), no_index)
