"""A fitted curve as a row of `private.curves`, from which SQL reads it at any tenor."""

from dataclasses import dataclass
from functools import lru_cache
from math import ceil
from typing import Any

import numpy as np
import pyarrow as pa

from curvelib.bonds import Conventions, holidays_between, is_business_day
from curvelib.bonds.arrays import Floats, Integers
from curvelib.models import Curve

CURVE_SCHEMA = pa.schema(
    {
        "curve_settlement_day": pa.date32(),
        "curve_longest_years": pa.float64(),
        "curve_is_smooth": pa.bool_(),
        "curve_coupon_frequency": pa.int32(),
        "curve_coupons_compound": pa.bool_(),
        "curve_accrual_scale": pa.float64(),
        "curve_log_discounts": pa.list_(pa.float64()),
        "curve_forwards": pa.list_(pa.float64()),
        "curve_par_pcts": pa.list_(pa.float64()),
        "curve_std_errors_bp": pa.list_(pa.float64()),
        "curve_yield_rules": pa.struct(
            {
                "day_count": pa.string(),
                "frequency": pa.int32(),
                "end_of_month": pa.bool_(),
                "counts_periods": pa.bool_(),
                "is_final_period_simple": pa.bool_(),
                "weekdays": pa.list_(pa.int32()),
                "holidays": pa.list_(pa.int32()),
            }
        ),
    }
)


@dataclass(frozen=True)
class _Grid:
    """The n tenors of `curve_points`, and the coupon periods of a par bond that matures at each."""

    years: Floats  # (n,)
    months: Integers  # (n,)
    first_period_months: Integers  # (n,)
    later_payments: Floats  # (n, last month): 1 in each month that pays a later coupon
    node_years: Floats  # where the curve is stored: settlement, every tenor, and more at the short end


def curve_row(
    curve: Curve, curve_date: np.datetime64, settlement_date: np.datetime64, conventions: Conventions
) -> dict[str, Any]:
    """The columns of `CURVE_SCHEMA`. Values are rounded to 0.001 bp or finer, so that they compress."""
    longest_years = float(curve.longest_years)
    last_month = max(360, 3 * ceil(4 * longest_years))
    # A market of zero-coupon bonds still has par rates, paid as often as its yields compound.
    frequency = int(conventions.coupon_frequency or conventions.yield_frequency)
    compounds = conventions.coupon_amount == "compounded"
    scale = 365 / 360 if conventions.day_count == "ACT/360" and conventions.coupons_follow_day_count else 1.0
    grid = _grid(last_month, frequency)
    node_years = np.append(grid.node_years[grid.node_years < longest_years], longest_years)

    # One call, because its overhead outweighs its arithmetic.
    thirds = node_years[:-1] + np.diff(node_years) / 3
    discounts = curve.discount_factor(np.concatenate([node_years, thirds, np.arange(1, last_month + 1) / 12]))
    log_discounts, between_nodes = (
        np.log(discounts[: node_years.size]),
        discounts[node_years.size : -last_month],
    )
    forwards = curve.forward_pct(node_years) / 100
    par_pcts = _par_pcts(discounts[-last_month:], grid, frequency, compounds) / scale
    std_errors_bp = curve.zero_std_error_bp(grid.years)
    return {
        "curve_settlement_day": settlement_date.astype("datetime64[D]").item(),
        "curve_longest_years": longest_years,
        "curve_is_smooth": _is_smooth(node_years, log_discounts, forwards, np.log(between_nodes)),
        "curve_coupon_frequency": frequency,
        "curve_coupons_compound": compounds,
        "curve_accrual_scale": scale,
        "curve_log_discounts": log_discounts.round(11),
        "curve_forwards": forwards.round(11),
        "curve_par_pcts": par_pcts.round(6),
        "curve_std_errors_bp": None if std_errors_bp is None else std_errors_bp.round(3),
        "curve_yield_rules": _yield_rules(curve_date, settlement_date, last_month, conventions),
    }


def _is_smooth(years: Floats, log_discounts: Floats, forwards: Floats, at_thirds: Floats) -> bool:
    """Whether cubics come nearer than straight lines to the zero rate a third of the way between nodes.

    On a kinked curve the forward at a node may hold for only a day, and would bend a cubic far off course.
    """
    steps, rises = np.diff(years), np.diff(log_discounts)
    line = log_discounts[:-1] + rises / 3
    cubic = line - (steps * (4 * forwards[:-1] - 2 * forwards[1:]) + 2 * rises) / 27
    return bool(np.sum(np.abs(cubic - at_thirds) / years[1:]) <= np.sum(np.abs(line - at_thirds) / years[1:]))


@lru_cache(maxsize=16)
def _grid(last_month: int, frequency: int) -> _Grid:
    months = np.concatenate([np.arange(1, 24), np.arange(24, last_month + 1, 3)])
    every_month = np.arange(1, last_month + 1)
    period = 12 // frequency
    months_left = months[:, None] - every_month
    is_later_payment = (months_left >= 0) & (months_left % period == 0) & (every_month > period)
    # A zero rate's error is that of ln D over the tenor, so short tenors need close nodes to stay within 0.1 bp.
    node_years = np.concatenate([np.arange(48) / 48, np.arange(12, 60) / 12, months[months >= 60] / 12])
    return _Grid(months / 12, months, (months - 1) % period + 1, is_later_payment * 1.0, node_years)


def _par_pcts(monthly_discounts: Floats, grid: _Grid, frequency: int, compounds: bool) -> Floats:
    """The twin of the `par_rate` macro, which explains it: (1 - D(T)) / sum of share * D(t)."""
    final_discounts = monthly_discounts[grid.months - 1]
    first_share = grid.first_period_months * frequency / 12
    if compounds:
        growth = final_discounts ** (-1 / (grid.years * frequency))
        first_share = np.divide(growth**first_share - 1, growth - 1, out=first_share, where=growth != 1)
    annuity = first_share * monthly_discounts[grid.first_period_months - 1]
    annuity += grid.later_payments @ monthly_discounts
    coupon: Floats = (1 - final_discounts) / annuity
    if compounds:
        return 100 * ((1 + coupon) ** frequency - 1)
    return 100 * coupon * frequency


@lru_cache(maxsize=16)
def _yield_rules(
    curve_date: np.datetime64, settlement_date: np.datetime64, last_month: int, conventions: Conventions
) -> dict[str, Any]:
    weekdays = holidays = None
    if conventions.day_count == "BUS/252":
        start = settlement_date.astype("datetime64[D]")
        weeks = start + np.arange(52 * 7).reshape(52, 7)
        weekdays = np.flatnonzero(is_business_day(weeks, conventions).any(axis=0)).astype(np.int32)
        end = start + np.timedelta64(ceil(last_month * 365 / 12), "D")
        holidays = (holidays_between(start, end, conventions, curve_date) - start).astype(np.int32)
    return {
        "day_count": conventions.day_count,
        "frequency": conventions.yield_frequency,
        "end_of_month": conventions.end_of_month,
        "counts_periods": conventions.yield_counts_periods or conventions.day_count == "ACT/ACT",
        "is_final_period_simple": conventions.final_period_yield == "simple",
        "weekdays": weekdays,
        "holidays": holidays,
    }
