"""Price, yield and duration in the market's own formula: P = Σ amount / (1 + y / m) ^ periods.

Prices, yields and durations are (n,), one for each row of the flows. An impossible one is NaN.
"""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from curvelib.bonds.arrays import Floats, Integers, consecutive_runs
from curvelib.bonds.flows import CashFlows
from curvelib.compiled import compiled

_MAX_STEPS = 50
# Newton's method squares its error, so a step this small leaves only rounding.
_LAST_STEP = 1e-8
# Gaps between payments that differ by less than this many periods differ only by rounding.
_SAME_GAP = 1e-13


def dirty_price_from_yield(flows: CashFlows, yield_pct: ArrayLike) -> Floats:
    """Per 100 face, with accrued interest."""
    return _prices_and_durations(*_payments(flows), _for_each_row(flows, yield_pct))[0]


def yield_from_dirty_price(flows: CashFlows, dirty_price: ArrayLike, guess_pct: ArrayLike = 0.0) -> Floats:
    """Newton's method on log P against log(1 + y / m).

    That function is convex and falling, so it has one root, which is reached from any start.
    """
    return _yields_pct(*_payments(flows), _for_each_row(flows, dirty_price), _for_each_row(flows, guess_pct))


def macaulay_duration(flows: CashFlows, yield_pct: ArrayLike) -> Floats:
    """The mean time of the payments in years, weighted by present value."""
    return _prices_and_durations(*_payments(flows), _for_each_row(flows, yield_pct))[1]


def modified_duration(flows: CashFlows, yield_pct: ArrayLike) -> Floats:
    """-(dP/dy) / P in years, with y as a decimal."""
    return _prices_and_durations(*_payments(flows), _for_each_row(flows, yield_pct))[2]


class ParBonds:
    """Bonds that mature after `years` (n,), all above 0, and pay at T, T - 1 / frequency, and so on."""

    def __init__(self, years: Floats, frequency: float) -> None:
        counts = np.ceil(years * frequency).astype(np.int64)
        periods_back = consecutive_runs(np.zeros_like(counts), counts)
        payment_years = np.maximum(np.repeat(years, counts) - periods_back / frequency, 0)
        self._times_years, self._columns = np.unique(payment_years, return_inverse=True)
        self._years, self._frequency = years, frequency
        self._starts = np.cumsum(counts) - counts
        earliest = self._starts + counts - 1
        self._at_maturity, self._at_first = self._columns[self._starts], self._columns[earliest]
        self._first_shares = np.minimum(payment_years[earliest] * frequency, 1)

    def coupons_pct(self, discount_factor: Callable[[Floats], Floats], compounds: bool = False) -> Floats:
        """The annual coupon that prices each bond at 100. A period's coupon is (1 - D(T)) / Σ share * D(t).

        The share is 1, except that a short first period pays in proportion to its length. If the coupon
        `compounds`, the result is an effective annual rate, and the first period compounds at the zero rate
        to maturity. That is exact up to one period, and right to first order beyond.

        >>> flat_5_pct = lambda years: 1.05**-years
        >>> ParBonds(np.array([1.0, 10.0]), frequency=1).coupons_pct(flat_5_pct).round(6)
        array([5., 5.])
        """
        discounts, shares, frequency = discount_factor(self._times_years), self._first_shares, self._frequency
        at_maturity, at_first = discounts[self._at_maturity], discounts[self._at_first]
        if compounds:
            growth = at_maturity ** (-1 / (self._years * frequency))
            shares = np.divide(growth**shares - 1, growth - 1, out=shares.copy(), where=growth != 1)
        annuities = np.add.reduceat(discounts[self._columns], self._starts) - at_first + shares * at_first
        period_coupon: Floats = (1 - at_maturity) / annuities
        return 100 * ((1 + period_coupon) ** frequency - 1 if compounds else period_coupon * frequency)


def _payments(flows: CashFlows) -> tuple[Integers, Floats, Floats, Floats]:
    return flows.payment_counts, flows.amounts, flows.yield_periods, flows.yield_frequency


def _for_each_row(flows: CashFlows, values: ArrayLike) -> Floats:
    each = np.empty(len(flows.payment_counts))
    each[:] = values
    return each


@compiled
def _prices_and_durations(
    counts: Integers, amounts: Floats, periods: Floats, frequencies: Floats, yields_pct: Floats
) -> tuple[Floats, Floats, Floats]:
    """The price, Macaulay's duration and the modified duration."""
    prices, macaulay, modified = np.empty(len(counts)), np.empty(len(counts)), np.empty(len(counts))
    end = 0
    for row in range(len(counts)):
        end += counts[row]
        rate = yields_pct[row] / (100 * frequencies[row])
        log_growth = math.log1p(rate) if rate > -1 else math.nan
        prices[row], mean_periods = _price_and_mean_periods(
            amounts, periods, end - counts[row], end, log_growth
        )
        macaulay[row] = mean_periods / frequencies[row]
        modified[row] = macaulay[row] / (1 + rate)
    return prices, macaulay, modified


@compiled
def _yields_pct(
    counts: Integers,
    amounts: Floats,
    periods: Floats,
    frequencies: Floats,
    prices: Floats,
    guesses_pct: Floats,
) -> Floats:
    yields_pct = np.empty(len(counts))
    end = 0
    for row in range(len(counts)):
        end += counts[row]
        guess = guesses_pct[row] / (100 * frequencies[row])
        log_growth = math.log1p(guess) if -0.6 < guess < 1.7 else 0.0
        for _ in range(_MAX_STEPS):
            price, mean_periods = _price_and_mean_periods(
                amounts, periods, end - counts[row], end, log_growth
            )
            step = math.log(price / prices[row]) / mean_periods
            log_growth += step
            if not abs(step) > _LAST_STEP:
                break
        rate = math.expm1(log_growth)
        is_solved = abs(step) <= _LAST_STEP and -1 < rate < 1e300
        yields_pct[row] = 100 * frequencies[row] * rate if is_solved else math.nan
    return yields_pct


@compiled
def _price_and_mean_periods(
    amounts: Floats, periods: Floats, first: int, end: int, log_growth: float
) -> tuple[float, float]:
    """Most payments are a whole period apart, so each discount is the last one times the same factor."""
    price, timed, elapsed, gap, discount, factor = 0.0, 0.0, 0.0, math.inf, 1.0, 1.0
    for payment in range(first, end):
        if not abs(periods[payment] - elapsed - gap) < _SAME_GAP:
            gap = periods[payment] - elapsed
            factor = math.exp(-log_growth * gap)
        elapsed = periods[payment]
        discount *= factor
        price += amounts[payment] * discount
        timed += amounts[payment] * discount * elapsed
    return price, timed / price
