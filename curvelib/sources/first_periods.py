"""Work out a new bond's issue and first coupon dates from its published accrued interest and yield.

Each row is judged alone, so a file of one day gives the same prices as a file of a year.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from curvelib import bonds
from curvelib.bonds.arrays import Dates, add_days
from curvelib.bonds.cycles import Cycle
from curvelib.sources.contents import Contents

# A schedule is confirmed if it gives the published yield within the first, and ruled out beyond the second.
_SAME_YIELD_PCT, _OTHER_YIELD_PCT = 1e-4, 0.01
_DAYS_BEFORE_ISSUE = np.arange(46)  # how early a bond may be quoted
_NEAR_STATED_ISSUE = pd.Timedelta(days=92)  # a stated date may be the announcement's
_NEEDED = ["quote_date", "maturity_date", "coupon_pct", "clean_price", "accrued_interest"]
_DATES = ["issue_date", "first_coupon_date"]


def infer_first_periods(
    contents: Contents, conventions: bonds.Conventions, *, needs_issue_date: bool
) -> Contents:
    """Set both dates where they explain accrued interest that a regular schedule does not.

    If a file accrues interest to another settlement date than the market's, every bond looks new. So set
    `needs_issue_date` unless the publisher is known to follow `conventions`. A row is then changed only if
    its own issue date is near the inferred one.
    """
    rows = contents.rows
    if conventions.day_count != "ACT/ACT" or not conventions.coupon_frequency:
        return contents
    is_open = (
        rows[_NEEDED].notna().all(axis=1)
        & rows[["first_coupon_date", "call_date"]].isna().all(axis=1)
        & rows["coupon_frequency"].isin([np.nan, conventions.coupon_frequency])
        & rows["coupon_pct"].between(0, 100, "right")
        & rows["accrued_interest"].between(0, 2 * rows["coupon_pct"] / conventions.coupon_frequency)
    )
    if needs_issue_date:
        is_open &= rows["issue_date"].notna() & (rows["accrued_interest"] > 0)
    else:
        is_open &= rows["bond_type"] == "fixed"  # a linker's accrued interest is scaled by its index
    quotes = _settle(rows.loc[is_open, [*_NEEDED, *_DATES, "settlement_date", "yield_pct"]], conventions)
    candidates = _with_first_coupons(_with_issue_dates(quotes, conventions), conventions)
    if candidates.empty or (found := _choose(candidates, conventions)).empty:
        return contents
    dates = {name: found[name].reindex(rows.index).fillna(rows[name]) for name in _DATES}
    note = f"the first coupon period of {len(found):,} quotes was worked out from their accrued interest"
    return replace(contents, rows=rows.assign(**dates), notes=[*contents.notes, note])


def _settle(quotes: pd.DataFrame, conventions: bonds.Conventions) -> pd.DataFrame:
    usual = pd.Series(bonds.settlement_dates(_days(quotes["quote_date"]), conventions), quotes.index)
    quotes = quotes.assign(settlement_date=quotes["settlement_date"].fillna(usual))
    return quotes.loc[quotes["maturity_date"] > quotes["settlement_date"], :]


def _with_issue_dates(quotes: pd.DataFrame, conventions: bonds.Conventions) -> pd.DataFrame:
    """The rows whose interest does not start on the last coupon date, once for each possible issue date."""
    cycle, settled = _cycle(quotes, conventions), _days(quotes["settlement_date"])
    periods = (quotes["accrued_interest"] / quotes["coupon_pct"]).to_numpy() * conventions.coupon_frequency
    starts = cycle.date_at(cycle.position(settled) - periods)
    is_odd = starts != cycle.date(cycle.number_on_or_before(settled))
    is_near = ~(abs(quotes["issue_date"] - starts) > _NEAR_STATED_ISSUE)
    odd = quotes.assign(issue_date=starts)[is_odd & is_near]

    unissued = odd[odd["accrued_interest"] == 0]
    later = [
        unissued.assign(issue_date=add_days(_days(unissued["issue_date"]), days))
        for days in _DAYS_BEFORE_ISSUE
    ]
    candidates: pd.DataFrame = pd.concat([odd[odd["accrued_interest"] > 0], *later])
    return candidates


def _with_first_coupons(quotes: pd.DataFrame, conventions: bonds.Conventions) -> pd.DataFrame:
    """Each row with a short and with a long first coupon."""
    cycle = _cycle(quotes, conventions)
    number = cycle.number_on_or_before(_days(quotes["issue_date"]))
    both = pd.concat(quotes.assign(first_coupon_date=cycle.date(number + step)) for step in (1, 2))
    return both[both["first_coupon_date"] <= both["maturity_date"]]


def _choose(candidates: pd.DataFrame, conventions: bonds.Conventions) -> pd.DataFrame:
    """For each row, the schedule that gives its accrued interest. The published yield decides among several."""
    terms = bonds.Terms(
        maturity_date=_days(candidates["maturity_date"]),
        coupon_pct=candidates["coupon_pct"].to_numpy(),
        coupon_frequency=np.full(len(candidates), np.nan),
        issue_date=_days(candidates["issue_date"]),
        first_coupon_date=_days(candidates["first_coupon_date"]),
    )
    traded, settled = _days(candidates["quote_date"]), _days(candidates["settlement_date"])
    flows = bonds.cash_flows(terms, traded, settled, conventions)
    dirty_price = candidates["clean_price"].to_numpy() + flows.accrued_interest
    miss_pct = abs(bonds.yield_from_dirty_price(flows, dirty_price) - candidates["yield_pct"])
    miss_days = 365 * abs(flows.accrued_interest - candidates["accrued_interest"]) / candidates["coupon_pct"]
    matches = candidates.assign(miss_pct=miss_pct)[miss_days <= 0.5]
    is_alone = ~matches.index.duplicated(keep=False)
    is_sure = (matches["miss_pct"] < _SAME_YIELD_PCT) | (is_alone & ~(matches["miss_pct"] > _OTHER_YIELD_PCT))
    ranked: pd.DataFrame = matches[is_sure].sort_values("miss_pct", kind="stable")
    return ranked[~ranked.index.duplicated()]


def _cycle(quotes: pd.DataFrame, conventions: bonds.Conventions) -> Cycle:
    period_months = np.full(len(quotes), 12 // conventions.coupon_frequency)
    return Cycle.through(_days(quotes["maturity_date"]), period_months, conventions.end_of_month)


def _days(dates: pd.Series) -> Dates:
    return dates.to_numpy("datetime64[D]")
