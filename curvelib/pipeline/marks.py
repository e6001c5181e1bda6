"""Price every outstanding bond on its date's curve.

Marks are made in the store, once the best model is known. So a new bond is marked without refitting anything.
"""

from collections.abc import Sequence
from datetime import date

import numpy as np
import pandas as pd

from curvelib.bonds import cash_flows, dirty_price_from_yield, modified_duration, yield_from_dirty_price
from curvelib.config import MarketSettings
from curvelib.models import Curve, curve_from_json
from curvelib.models.engines.pooled_curve import PooledCurve
from curvelib.pipeline.runs import Run
from curvelib.quality import day_array, terms_of
from curvelib.store import Database

STD_ERRORS_IN_95_PCT = 1.96
_DATES_AT_ONCE = 64


def outdated_marks(database: Database, run: Run) -> list[date]:
    return [day for (day,) in database.run("marks/outdated_days", market=run.market).fetchall()]


def replace_marks(database: Database, run: Run, outdated: Sequence[date]) -> None:
    """Bring the dates that `outdated_marks` has just given up to date, inside the caller's transaction."""
    for first in range(0, len(outdated), _DATES_AT_ONCE):
        chosen = {"market": run.market, "curve_dates": outdated[first : first + _DATES_AT_ONCE]}
        database.run("marks/forget", **chosen)
        curves = {
            day: curve_from_json(state) for day, state in database.run("marks/curves", **chosen).fetchall()
        }
        if curves:
            marks = mark_bonds(database.run("marks/bonds", **chosen).df(), curves, run.settings)
            with database.seeing({"staged_marks": marks}):
                database.run("marks/store", **chosen)


def mark_bonds(bonds: pd.DataFrame, curves: dict[date, Curve], settings: MarketSettings) -> pd.DataFrame:
    """The columns of `private.marks`, for rows of terms with a curve_date and its settlement_date."""
    dates, bond_ids = day_array(bonds["curve_date"]), bonds["bond_id"].to_numpy()
    flows = cash_flows(terms_of(bonds), dates, day_array(bonds["settlement_date"]), settings.conventions)
    yields_pct, std_errors_bp, longest_years = np.full((3, len(bonds)), np.nan)
    for day, curve in curves.items():
        rows = np.flatnonzero(dates == np.datetime64(day))
        own = flows.take(rows)
        times_years, amounts = own.matrix()
        yields_pct[rows] = yield_from_dirty_price(own, amounts @ curve.discount_factor(times_years))
        longest_years[rows] = curve.longest_years
        if isinstance(curve, PooledCurve):
            durations = modified_duration(own, yields_pct[rows])
            premiums_bp, std_errors_bp[rows] = curve.spreads_bp(bond_ids[rows], own, durations)
            yields_pct[rows] += premiums_bp / 100

    # The model has seen no such bonds, so it cannot say how far from the curve they trade.
    is_short = flows.maturity_years < settings.quality.min_years
    std_errors_bp[
        is_short | ((bonds["bond_type"] == "bill").to_numpy() & (not settings.quality.fit_bills))
    ] = np.nan
    half_band_pct = STD_ERRORS_IN_95_PCT * std_errors_bp / 100
    accrued = flows.accrued_interest
    return bonds[["curve_date", "bond_id", "maturity_date", "coupon_pct"]].assign(
        clean_price=dirty_price_from_yield(flows, yields_pct) - accrued,
        accrued_interest=accrued,
        yield_pct=yields_pct,
        yield_std_error_bp=std_errors_bp,
        clean_price_low=dirty_price_from_yield(flows, yields_pct + half_band_pct) - accrued,
        clean_price_high=dirty_price_from_yield(flows, yields_pct - half_band_pct) - accrued,
        is_extrapolated=is_short | (flows.maturity_years > longest_years),
    )
