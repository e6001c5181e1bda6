"""A fitted curve as a row of `private.curves`, from which SQL reads it at any tenor."""

from functools import lru_cache
from math import ceil
from typing import Any

import numpy as np
import pyarrow as pa

from curvelib.bonds import Conventions, calendar_known_on, holidays_between, par_coupon_pct
from curvelib.bonds.arrays import Floats, Integers, add_days
from curvelib.models import Curve
from curvelib.pipeline.dated_par_rates import dated_par_pcts
from curvelib.store.conventions import conventions_id

# Nodes are stored in ticks of half an hour, so that days and quarters of a month are both whole numbers.
TICKS_PER_YEAR = 48 * 365

CURVE_SCHEMA = pa.schema(
    {
        "curve_settlement_day": pa.date32(),
        "curve_longest_years": pa.float64(),
        "curve_end_years": pa.float64(),
        "curve_is_smooth": pa.bool_(),
        "curve_coupon_frequency": pa.int32(),
        "curve_coupons_compound": pa.bool_(),
        "curve_accrual_scale": pa.float64(),
        "curve_nodes": pa.list_(
            pa.struct(dict.fromkeys(["first_node", "first_tick", "step_ticks"], pa.int32()))
        ),
        "curve_log_discounts": pa.list_(pa.float64()),
        "curve_forwards": pa.list_(pa.float64()),
        "curve_par_pcts": pa.list_(pa.float64()),
        "curve_has_dated_pars": pa.bool_(),
        "curve_std_errors_bp": pa.list_(pa.float64()),
        "curve_forward_std_errors_bp": pa.list_(pa.float64()),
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
        "curve_conventions_id": pa.string(),
    }
)


def curve_row(
    curve: Curve,
    curve_date: np.datetime64,
    settlement_date: np.datetime64,
    conventions: Conventions,
    has_par_rates: bool = False,
) -> dict[str, Any]:
    """The columns of `CURVE_SCHEMA`. Values are rounded to 0.001 bp or finer, so that they compress."""
    end_years = float(curve.end_years)
    last_month = max(360, 3 * ceil(4 * end_years))
    point_years = _point_months(last_month) / 12
    knot_years = curve.knot_years()
    node_ticks, node_runs = _nodes(last_month, tuple(knot_years[(knot_years > 0) & (knot_years < end_years)]))
    node_years = node_ticks / TICKS_PER_YEAR
    node_years = np.append(node_years[node_years < end_years], end_years)

    # One call for all three sets of tenors, because a call's overhead outweighs its arithmetic.
    tenors = [node_years, node_years[:-1] + np.diff(node_years) / 3, np.arange(last_month + 1) / 12]
    at_nodes, at_thirds, at_months = np.split(
        curve.discount_factor(np.concatenate(tenors)), np.cumsum([each.size for each in tenors[:2]])
    )
    log_discounts = np.log(at_nodes)
    forwards = curve.forward_pct(node_years) / 100

    # A market of zero-coupon bonds still has par rates, paid as often as its yields compound.
    frequency = int(conventions.coupon_frequency or conventions.yield_frequency)
    # A curve that was fitted to par rates gives them as it read them.
    counts_days = not (has_par_rates and curve.reads_par_rates_without_dates)
    accrues_360 = conventions.day_count == "ACT/360" and conventions.coupons_follow_day_count
    scale = 365 / 360 if counts_days and accrues_360 else 1.0
    has_dated_pars = has_par_rates and counts_days and not conventions.coupons_compound
    if has_dated_pars:
        par_pcts = dated_par_pcts(curve, point_years, curve_date, settlement_date, conventions)
    else:
        par_pcts = (
            par_coupon_pct(
                lambda years: at_months[np.rint(12 * years).astype(int)],  # These bonds pay on whole months.
                point_years,
                frequency,
                conventions.coupons_compound,
            )
            / scale
        )
    return {
        "curve_settlement_day": settlement_date.astype("datetime64[D]").item(),
        "curve_longest_years": float(curve.longest_years),
        "curve_end_years": end_years,
        "curve_is_smooth": _is_smooth(node_years, log_discounts, forwards, np.log(at_thirds)),
        "curve_coupon_frequency": frequency,
        "curve_coupons_compound": conventions.coupons_compound,
        "curve_accrual_scale": scale,
        "curve_nodes": node_runs,
        "curve_log_discounts": log_discounts.round(11),
        "curve_forwards": forwards.round(11),
        "curve_par_pcts": par_pcts.round(6),
        "curve_has_dated_pars": has_dated_pars,
        "curve_std_errors_bp": _rounded_bp(curve.zero_std_error_bp(point_years)),
        "curve_forward_std_errors_bp": _rounded_bp(curve.forward_std_error_bp(point_years)),
        "curve_yield_rules": _yield_rules(curve_date, settlement_date, last_month, conventions),
        "curve_conventions_id": conventions_id(conventions, curve_date),
    }


def _rounded_bp(values_bp: Floats | None) -> Floats | None:
    return None if values_bp is None else values_bp.round(3)


def _point_months(last_month: int) -> Integers:
    """The tenors of `curve_points`: monthly to two years, then quarterly."""
    return np.concatenate([np.arange(1, 24), np.arange(24, last_month + 1, 3)])


@lru_cache(maxsize=16)
def _nodes(last_month: int, knot_years: tuple[float, ...]) -> tuple[Integers, list[dict[str, int]]]:
    """Where the curve is stored: at its knots, and on a grid that holds every tenor of `curve_points`.

    The grid has four nodes a month to one year, one a month to five years, and then one a quarter. A zero
    rate's error is that of ln D divided by the tenor, so short tenors need close nodes to stay within 0.1 bp.
    """
    months = np.concatenate([np.arange(48) / 4, np.arange(12, 60), np.arange(60, last_month + 1, 3)])
    ticks = np.unique(np.rint(np.append(months / 12, knot_years) * TICKS_PER_YEAR).astype(np.int64))
    return ticks, _evenly_spaced_runs(ticks)


def _evenly_spaced_runs(node_ticks: Integers) -> list[dict[str, int]]:
    """The nodes as runs of equal steps. The grid alone is three runs, which SQL searches quickly."""
    steps = np.diff(node_ticks)
    return [
        {"first_node": node, "first_tick": int(node_ticks[node]), "step_ticks": int(steps[node])}
        for node in np.flatnonzero(np.diff(steps, prepend=0)).tolist()
    ]


def _is_smooth(years: Floats, log_discounts: Floats, forwards: Floats, at_thirds: Floats) -> bool:
    """Whether cubics come nearer than straight lines to the zero rate a third of the way between nodes.

    On a kinked curve the forward at a node may hold for only a day, and would bend a cubic far off course.
    """
    steps, rises = np.diff(years), np.diff(log_discounts)
    line = log_discounts[:-1] + rises / 3
    cubic = line - (steps * (4 * forwards[:-1] - 2 * forwards[1:]) + 2 * rises) / 27
    return bool(np.sum(np.abs(cubic - at_thirds) / years[1:]) <= np.sum(np.abs(line - at_thirds) / years[1:]))


@lru_cache(maxsize=16)
def _yield_rules(
    curve_date: np.datetime64, settlement_date: np.datetime64, last_month: int, conventions: Conventions
) -> dict[str, Any]:
    weekdays = holidays = None
    if conventions.day_count == "BUS/252":
        start = settlement_date.astype("datetime64[D]")
        working_week = calendar_known_on(curve_date, conventions).weekmask
        weekdays = np.flatnonzero(np.is_busday(add_days(start, np.arange(7)), working_week)).astype(np.int32)
        end = add_days(start, ceil(last_month * 365 / 12))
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
