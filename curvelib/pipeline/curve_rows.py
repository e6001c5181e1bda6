"""A fitted curve as a row of `private.curves`, from which SQL reads it at any tenor."""

from functools import cache, lru_cache
from math import ceil
from typing import Any

import numpy as np
import pyarrow as pa

from curvelib.bonds import Conventions, ParBonds, calendar_known_on, holidays_between
from curvelib.bonds.arrays import Floats, Integers, add_days
from curvelib.compiled import compiled
from curvelib.models import Curve
from curvelib.pipeline.dated_par_rates import DatedPars
from curvelib.store.conventions import conventions_id

# Nodes are stored in ticks of half an hour, so that days and quarters of a month are both whole numbers.
TICKS_PER_YEAR = 48 * 365
Runs = list[tuple[int, int, int]]  # the first node, its tick and the ticks in a step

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


class CurveRows:
    """Makes the rows of one day's curves, which share their conventions and their par instruments."""

    def __init__(
        self,
        curve_date: np.datetime64,
        settlement_date: np.datetime64,
        conventions: Conventions,
        has_par_rates: bool = False,
    ) -> None:
        self._conventions, self._has_par_rates = conventions, has_par_rates
        self._day_columns = {
            "curve_settlement_day": settlement_date.astype("datetime64[D]").item(),
            "curve_conventions_id": conventions_id(conventions, curve_date),
        }
        self._yield_rules = cache(
            lambda last_month: _yield_rules(curve_date, settlement_date, last_month, conventions)
        )
        self._dated_pars = cache(
            lambda last_month: DatedPars(_point_years(last_month), curve_date, settlement_date, conventions)
        )

    def row(self, curve: Curve) -> dict[str, Any]:
        """The columns of `CURVE_SCHEMA`. Values are rounded to 0.001 bp or finer, so that they compress."""
        conventions, has_par_rates, end_years = self._conventions, self._has_par_rates, float(curve.end_years)
        last_month = max(360, 3 * ceil(4 * end_years))
        point_years = _point_years(last_month)
        knots = tuple(knot for knot in curve.knot_years().tolist() if 0 < knot < end_years)
        node_years, node_runs, nodes_and_thirds = _nodes(last_month, end_years, knots)
        # One call for both sets of tenors, because a call's overhead outweighs its arithmetic.
        logs = np.log(curve.discount_factor(nodes_and_thirds))
        log_discounts, at_thirds = logs[: len(node_years)], logs[len(node_years) :]
        forwards = curve.forward_pct(node_years) / 100

        # A market of zero-coupon bonds still has par rates, paid as often as its yields compound.
        frequency = int(conventions.coupon_frequency or conventions.yield_frequency)
        # A curve that was fitted to par rates gives them as it read them.
        counts_days = not (has_par_rates and curve.reads_par_rates_without_dates)
        accrues_360 = conventions.day_count == "ACT/360" and conventions.coupons_follow_day_count
        scale = 365 / 360 if counts_days and accrues_360 else 1.0
        has_dated_pars = has_par_rates and counts_days and not conventions.coupons_compound
        if has_dated_pars:
            par_pcts = self._dated_pars(last_month).rates_pct(curve)
        else:
            par_bonds = _par_bonds(last_month, frequency)
            par_pcts = par_bonds.coupons_pct(curve.discount_factor, conventions.coupons_compound) / scale
        return {
            **self._day_columns,
            "curve_yield_rules": self._yield_rules(last_month),
            "curve_longest_years": float(curve.longest_years),
            "curve_end_years": end_years,
            "curve_is_smooth": _is_smooth(node_years, log_discounts, forwards, at_thirds),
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
        }


def _rounded_bp(values_bp: Floats | None) -> Floats | None:
    return None if values_bp is None else values_bp.round(3)


@lru_cache(maxsize=16)
def _point_years(last_month: int) -> Floats:
    """The tenors of `curve_points`: monthly to two years, then quarterly."""
    return np.concatenate([np.arange(1, 24), np.arange(24, last_month + 1, 3)]) / 12


@lru_cache(maxsize=16)
def _par_bonds(last_month: int, frequency: int) -> ParBonds:
    return ParBonds(_point_years(last_month), frequency)


@lru_cache(maxsize=16)
def _nodes(last_month: int, end_years: float, knot_years: tuple[float, ...]) -> tuple[Floats, Runs, Floats]:
    """Where the curve is stored: at its knots, and on a grid that holds every tenor of `curve_points`.

    The grid has four nodes a month to one year, one a month to five years, and then one a quarter. A zero
    rate's error is that of ln D divided by the tenor, so short tenors need close nodes to stay within 0.1 bp.
    Gives the nodes in years and as runs, and then the nodes followed by the tenors a third of the way between them.
    """
    months = np.concatenate([np.arange(48) / 4, np.arange(12, 60), np.arange(60, last_month + 1, 3)])
    ticks = np.unique(np.rint(np.append(months / 12, knot_years) * TICKS_PER_YEAR).astype(np.int64))
    years = ticks / TICKS_PER_YEAR
    years = np.append(years[years < end_years], end_years)
    return years, _evenly_spaced_runs(ticks), np.append(years, years[:-1] + np.diff(years) / 3)


def _evenly_spaced_runs(node_ticks: Integers) -> Runs:
    """The nodes as runs of equal steps. The grid alone is three runs, which SQL searches quickly."""
    steps = np.diff(node_ticks)
    firsts = np.flatnonzero(np.diff(steps, prepend=0))
    return list(zip(firsts.tolist(), node_ticks[firsts].tolist(), steps[firsts].tolist(), strict=True))


@compiled
def _is_smooth(years: Floats, log_discounts: Floats, forwards: Floats, at_thirds: Floats) -> bool:
    """Whether cubics come nearer than straight lines to the zero rate a third of the way between nodes.

    On a kinked curve the forward at a node may hold for only a day, and would bend a cubic far off course.
    """
    line_error = cubic_error = 0.0
    for node in range(len(at_thirds)):
        step, rise = years[node + 1] - years[node], log_discounts[node + 1] - log_discounts[node]
        line = log_discounts[node] + rise / 3
        cubic = line - (step * (4 * forwards[node] - 2 * forwards[node + 1]) + 2 * rise) / 27
        line_error += abs(line - at_thirds[node]) / years[node + 1]
        cubic_error += abs(cubic - at_thirds[node]) / years[node + 1]
    return cubic_error <= line_error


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
