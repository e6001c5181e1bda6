"""Work out a new bond's issue and first coupon dates from its published accrued interest and yield.

Each row is judged alone, so a file of one day gives the same prices as a file of a year.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from curvelib import bonds
from curvelib.bonds.cycles import Cycle
from curvelib.sources.contents import Contents

_ACCRUED_TOLERANCE = 2e-6  # accrued interest is published to six decimals
_YIELD_TOLERANCE_PCT = 1e-4
_DAYS_BEFORE_ISSUE = np.arange(46)  # how early a bond may be quoted
_NEEDED = ["quote_date", "maturity_date", "coupon_pct", "clean_price", "accrued_interest"]


def infer_first_periods(contents: Contents, conventions: bonds.Conventions) -> Contents:
    """Fill in both dates where a regular schedule misses the published accrued interest and they match it."""
    rows = contents.rows
    quotes = rows[rows["coupon_pct"].between(0, 100, "right") & rows["call_date"].isna()].dropna(
        subset=_NEEDED
    )
    quotes = quotes.assign(settlement_date=bonds.settlement_dates(_days(quotes["quote_date"]), conventions))
    quotes = quotes[quotes["maturity_date"] > quotes["settlement_date"]]
    if quotes.empty or not conventions.coupon_frequency:
        return contents
    is_odd = (
        abs(_flows(quotes, conventions).accrued_interest - quotes["accrued_interest"]) > _ACCRUED_TOLERANCE
    )
    # A whole year's interest is more than even a long first period earns.
    odd = quotes[is_odd & quotes["accrued_interest"].between(0, quotes["coupon_pct"])]
    found = _best_candidates(_candidates(odd, conventions), conventions) if len(odd) else odd
    if found.empty:
        return contents
    dates = {name: rows[name].fillna(found[name]) for name in ("issue_date", "first_coupon_date")}
    note = f"the first coupon period of {len(found):,} quotes was worked out from their accrued interest"
    return replace(contents, rows=rows.assign(**dates), notes=[*contents.notes, note])


def _candidates(quotes: pd.DataFrame, conventions: bonds.Conventions) -> pd.DataFrame:
    """Each row once for every issue date that it may have, with a short and with a long first coupon."""
    is_unissued = quotes["accrued_interest"] == 0
    waiting = quotes[is_unissued].loc[lambda frame: frame.index.repeat(len(_DAYS_BEFORE_ISSUE))]
    waits = np.tile(_DAYS_BEFORE_ISSUE, is_unissued.sum())
    accruing = quotes[~is_unissued]
    issued = pd.concat(
        [
            waiting.assign(issue_date=_days(waiting["settlement_date"]) + waits),
            accruing.assign(issue_date=_accrual_starts(accruing, conventions)),
        ]
    )
    cycle = _cycle(issued, conventions)
    number = cycle.number_on_or_before(_days(issued["issue_date"]))
    candidates = pd.concat(issued.assign(first_coupon_date=cycle.date(number + step)) for step in (1, 2))
    return candidates[candidates["first_coupon_date"] <= candidates["maturity_date"]]


def _accrual_starts(quotes: pd.DataFrame, conventions: bonds.Conventions) -> np.ndarray:
    """Go back from settlement by the coupon periods that the accrued interest pays for (ACT/ACT)."""
    cycle = _cycle(quotes, conventions)
    periods = (quotes["accrued_interest"] / quotes["coupon_pct"]).to_numpy() * conventions.coupon_frequency
    position = cycle.position(_days(quotes["settlement_date"])) - periods
    number = np.floor(position).astype(np.int64)
    period_days = (cycle.date(number + 1) - cycle.date(number)).astype(np.int64)
    return np.asarray(cycle.date(number) + np.rint((position - number) * period_days).astype(np.int64))


def _best_candidates(candidates: pd.DataFrame, conventions: bonds.Conventions) -> pd.DataFrame:
    """For each row, the candidate nearest the published yield, among those that match its accrued interest."""
    if candidates.empty:
        return candidates
    flows = _flows(candidates, conventions)
    yield_pct = bonds.yield_from_dirty_price(
        flows, candidates["clean_price"].to_numpy() + flows.accrued_interest
    )
    scored = candidates.assign(miss_pct=abs(yield_pct - candidates["yield_pct"]))
    matches = scored[abs(flows.accrued_interest - scored["accrued_interest"]) <= _ACCRUED_TOLERANCE]
    # With no interest yet, only the yield is evidence.
    matches = matches[(matches["accrued_interest"] > 0) | (matches["miss_pct"] < _YIELD_TOLERANCE_PCT)]
    ranked = matches.sort_values("miss_pct", kind="stable")
    return ranked[~ranked.index.duplicated()]


def _flows(quotes: pd.DataFrame, conventions: bonds.Conventions) -> bonds.CashFlows:
    terms = bonds.Terms(
        maturity_date=_days(quotes["maturity_date"]),
        coupon_pct=quotes["coupon_pct"].to_numpy(),
        coupon_frequency=quotes["coupon_frequency"].to_numpy(),
        issue_date=_days(quotes["issue_date"]),
        first_coupon_date=_days(quotes["first_coupon_date"]),
    )
    return bonds.cash_flows(terms, _days(quotes["quote_date"]), _days(quotes["settlement_date"]), conventions)


def _cycle(quotes: pd.DataFrame, conventions: bonds.Conventions) -> Cycle:
    period_months = np.full(len(quotes), 12 // conventions.coupon_frequency)
    return Cycle.through(_days(quotes["maturity_date"]), period_months, conventions.end_of_month)


def _days(dates: pd.Series) -> np.ndarray:
    return dates.to_numpy("datetime64[D]")
