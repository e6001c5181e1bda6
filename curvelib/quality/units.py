"""Tell when a day's prices, yields or coupons are in another unit than the market's.

A day is compared with the last few that passed, not with the day before. So a wrong unit stays caught for as
long as it lasts, and the first good day after it passes.
"""

from math import isnan, nan
from statistics import median
from typing import Any

import pandas as pd

# The median price of a day's coupon bonds. Even a defaulted issuer's lies between these.
_LOWEST_PRICE, _HIGHEST_PRICE = 2.5, 300
_PRICE_FALL = 5
# Fractions and basis points are 100 times off, which leaves room for another mix of bonds or a gap of years.
_RATE_JUMP = 20
# Rates move while a wrong unit lasts, so after a failure they must come back this near.
_RATE_RETURN = 5
# A typical yield between these is neither a fraction nor in basis points, however far it has moved.
_LARGEST_FRACTION, _FEWEST_BASIS_POINTS = 0.5, 8
# From this near, an ordinary move can take yields to zero.
_NEAR_ZERO_PCT = 0.15
_RECENT_DAYS = 5
_FLAT_PCT, _FEWEST_YIELDS = 0.05, 5


def unit_problems(profiles: pd.DataFrame, *, is_yield_unit_stated: bool) -> pd.Series:
    """For each day of `profiles`, which are in order of date, what is wrong with its units, or NA."""
    problems: list[str | None] = []
    good_prices: list[float] = []
    good_yields_pct: list[float] = []
    for day in profiles.itertuples():
        good_price, good_yield_pct = _recent(good_prices), _recent(good_yields_pct)
        jump = _RATE_RETURN if problems and problems[-1] else _RATE_JUMP
        problem = _price_problem(day, good_price) or _yield_problem(day, good_yield_pct, jump)
        problem = problem or _coupon_problem(day)
        if isnan(good_yield_pct) and not is_yield_unit_stated:
            problem = problem or _first_yields_problem(day)
        if not problem:
            good_prices += _known(day.median_price)
            good_yields_pct += _known(day.typical_yield_pct) or _known(day.implied_yield_pct)
        problems.append(problem)
    return pd.Series(problems, profiles.index, dtype="str")


def _price_problem(day: Any, good_price: float) -> str | None:
    price = day.median_price
    if price < _LOWEST_PRICE or price > _HIGHEST_PRICE:
        return f"the median price is {price:.4g}, which is not per 100 face (see the setting price_face)"
    if price < good_price / _PRICE_FALL:
        return f"the median price is {price:.4g}, against {good_price:.4g} before"
    return None


def _yield_problem(day: Any, good_pct: float, jump: float) -> str | None:
    yield_pct = day.typical_yield_pct
    is_fraction = good_pct > _NEAR_ZERO_PCT and 0 < yield_pct < min(good_pct / jump, _LARGEST_FRACTION)
    if is_fraction or (yield_pct > good_pct * jump and yield_pct > _FEWEST_BASIS_POINTS):
        return f"a typical yield is {yield_pct:.3g}%, against {good_pct:.3g}% before"
    return None


def _coupon_problem(day: Any) -> str | None:
    if day.coupon_ratio < 1 / _RATE_JUMP:
        return f"the coupons are {day.coupon_ratio:.2g} times those first quoted for the same bonds"
    return None


def _first_yields_problem(day: Any) -> str | None:
    """With no earlier day to go by, only the look of fractions tells: many tiny yields, all close together."""
    lowest, highest = day.lowest_yield_pct, day.highest_yield_pct
    is_tiny_and_flat = abs(highest) < _NEAR_ZERO_PCT and highest - lowest < _FLAT_PCT
    if is_tiny_and_flat and day.distinct_yield_count >= _FEWEST_YIELDS:
        return f"yields of {lowest:.3g}% to {highest:.3g}% look like fractions (see the setting yield_unit)"
    return None


def _known(value: Any) -> list[float]:
    return [] if isnan(value) else [value]


def _recent(values: list[float]) -> float:
    """A median, so that a day of one misprint cannot become the standard and block all that follow."""
    return median(values[-_RECENT_DAYS:]) if values else nan
