"""Price every outstanding bond on its date's curve.

Marks are made in the store, once the best model is known. So a new bond is marked without refitting anything.
A bond keeps its own spread from the stored fits of earlier dates, so a change to one marks the next few dates again.
"""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from curvelib.bonds import cash_flows, dirty_price_from_yield, yield_from_dirty_price
from curvelib.bonds.arrays import Floats, Mask
from curvelib.bonds.linkers import adjusted_flows
from curvelib.bonds.price_index import PriceIndex
from curvelib.config import MarketSettings
from curvelib.models import Curve, Sample, curve_from_json
from curvelib.models.fit import describe_failure
from curvelib.models.own_spreads import STD_ERRORS_IN_95_PCT, RecentErrors, own_spreads, spreads_with_lookback
from curvelib.models.premia import priced_on, read_premia
from curvelib.models.sample import bond_attributes
from curvelib.pipeline.state import Due, Hashes, Stage, by_date, on_dates
from curvelib.quotes.bond_arrays import day_array, terms_of
from curvelib.quotes.exclusions import fitted_types
from curvelib.quotes.real_terms import linkers_of
from curvelib.store.price_index import stored_price_index
from curvelib.store.schedules import store_unquoted_schedules

_DATES_AT_ONCE = 64


class Mark(Stage):
    name = "mark"
    version = 2

    def reads(self) -> Hashes:
        return by_date(zip(*self._days.select(["curve_date", "made_from"]).to_pydict().values(), strict=True))

    def make(self, due: Due) -> None:
        settings = self.run.settings
        index = stored_price_index(self.database, self.run.market, settings.indexation)
        self.query("marks/forget", curve_dates=due.dates)
        outdated = on_dates(self._days, due.changed_dates)
        for first in range(0, len(outdated), _DATES_AT_ONCE):
            days = outdated.slice(first, _DATES_AT_ONCE)
            with self.database.registered_tables({"mark_days": days, "mark_terms": self._terms}):
                curve_states = dict(self.query("marks/curves").fetchall())
                errors = self.query("marks/errors", has_lookback=settings.lookback.lookback_days > 0).df()
                bonds = self.query("marks/bonds").df()
                marks = mark_bonds(bonds, curve_states, settings, ErrorHistory(errors, days), index)
                with self.database.registered_tables({"staged_marks": marks}):
                    self.query("marks/store")
        store_unquoted_schedules(self.database, self.run.market, settings.conventions, due.dates, self._terms)

    @cached_property
    def _terms(self) -> pa.Table:
        bond_types = list(fitted_types(self.run.settings.indexation))
        return self.database.arrow("marks/terms", market=self.run.market, bond_types=bond_types)

    @cached_property
    def _days(self) -> pa.Table:
        run, rules = self.run, self.run.settings.best
        with self.database.registered_tables({"mark_terms": self._terms}):
            return self.database.arrow(
                "marks/days",
                market=run.market,
                run_id=run.run_id,
                mark_models=list(rules.mark_models),
                own_spread_days=rules.own_spread_days,
            )


class ErrorHistory:
    """The rows of marks/errors, arranged for each of the dates to mark."""

    def __init__(self, errors: pd.DataFrame, days: pa.Table) -> None:
        self._days = {row["curve_date"]: row for row in days.to_pylist()}
        codes, bond_ids = pd.factorize(errors["bond_id"])
        self._columns = {bond_id: column for column, bond_id in enumerate(bond_ids.tolist())}
        values = errors[["residual_bp", "holdout_error_bp", "is_used"]].to_numpy(dtype=float)
        # By model and date: (3, bonds). One more column, of NaN, stands for any bond that has no quote at all.
        self._values: dict[tuple[str, date], Floats] = {}
        models, dates = errors["model"].array, day_array(errors["curve_date"])
        for rows in errors.groupby(["model", "curve_date"]).indices.values():
            key = models[rows[0]], dates[rows[0]].item()
            self._values[key] = np.full((3, len(bond_ids) + 1), np.nan)
            self._values[key][:, codes[rows]] = values[rows].T

    def recent(self, day: date, bonds: Sample) -> RecentErrors | None:
        """None if the date's model has no premia, or keeps no spreads."""
        model = self._days[day]["model"]
        older, recent = (
            sorted(each for each in self._days[day][name] or [] if (model, each) in self._values)
            for name in ("older_dates", "recent_dates")
        )
        if day not in recent:
            return None
        dates = older + recent
        columns = [self._columns.get(bond_id, -1) for bond_id in bonds.bond_ids.tolist()]
        values = np.stack([self._values[model, each] for each in dates], 1)
        residuals_bp, holdout_bp, used = values[:, :, columns]
        ages = np.array([(day - each).days for each in dates], dtype=float)
        return RecentErrors(ages, residuals_bp, holdout_bp, used == 1, 365 * bonds.maturity_years, len(older))


def mark_bonds(
    bonds: pd.DataFrame,
    curve_states: Mapping[date, str],
    settings: MarketSettings,
    history: ErrorHistory | None = None,
    index: PriceIndex | None = None,
) -> pd.DataFrame:
    """The columns of `private.marks`, for rows of terms with a curve_date and its settlement_date.

    If a date's curve cannot be loaded, or fails on its bonds, their rows have a `failure` and no prices.
    """
    terms, dates, settles = (
        terms_of(bonds),
        day_array(bonds["curve_date"]),
        day_array(bonds["settlement_date"]),
    )
    flows = quoted_flows = cash_flows(terms, dates, settles, settings.conventions)
    if index:
        linkers = linkers_of(bonds.assign(quote_date=bonds["curve_date"]), settings.conventions, index)
        flows = adjusted_flows(flows, linkers.adjustments())
    unpriced = Sample.from_flows(
        flows,
        np.full(len(bonds), np.nan),
        bond_ids=bonds["bond_id"].to_numpy(),
        attributes=bond_attributes(terms, bonds["bond_type"].to_numpy(), settles),
    )
    yields_pct, std_errors_bp, longest_years = np.full((3, len(bonds)), np.nan)
    failures = np.full(len(bonds), None)
    is_short = flows.maturity_years < settings.quality.min_years
    is_bill = (bonds["bond_type"] == "bill").to_numpy()
    for day, state in curve_states.items():
        rows = np.flatnonzero(dates == np.datetime64(day))
        try:
            curve = curve_from_json(state)
            own = replace(unpriced.take(rows), settlement_date=settles[rows[0]])
            errors = history.recent(day, own) if history else None
            yields_pct[rows], std_errors_bp[rows] = _yields_and_std_errors(
                curve, own, errors, is_bill[rows], settings
            )
            longest_years[rows] = curve.longest_years
        except Exception as error:  # One family's fault must not stop the run.
            failures[rows] = describe_failure(error)

    half_band_pct = STD_ERRORS_IN_95_PCT * std_errors_bp / 100
    accrued, dirty_prices = flows.accrued_interest, dirty_price_from_yield(flows, yields_pct)
    return bonds[["curve_date", "bond_id", "maturity_date", "coupon_pct"]].assign(
        clean_price=dirty_prices - accrued,
        accrued_interest=accrued,
        # A linker's yield is quoted without the allowance for lag and seasonality.
        yield_pct=yield_from_dirty_price(quoted_flows, dirty_prices) if index else yields_pct,
        yield_std_error_bp=std_errors_bp,
        clean_price_low=dirty_price_from_yield(flows, yields_pct + half_band_pct) - accrued,
        clean_price_high=dirty_price_from_yield(flows, yields_pct - half_band_pct) - accrued,
        is_extrapolated=is_short | (flows.maturity_years > longest_years),
        failure=pd.array(failures, dtype="str"),
    )


def _yields_and_std_errors(
    curve: Curve, bonds: Sample, errors: RecentErrors | None, is_bill: Mask, settings: MarketSettings
) -> tuple[Floats, Floats | float]:
    """Each bond's yield in percent, with any premium and own spread, and the standard error of a trade in bp."""
    on_curve = priced_on(curve, bonds)
    premia = read_premia(curve, on_curve)
    if premia is None:
        return on_curve.yields_pct, np.nan
    is_short = bonds.maturity_years < settings.quality.min_years
    has_band = curve.has_bands_for_all_bonds | ~(is_short | (is_bill & (not settings.quality.fit_bills)))
    spreads_bp, std_errors_bp = np.zeros(len(bonds)), premia.trade_std_error_bp
    if errors and settings.lookback.lookback_days:
        unseen = (
            read_premia(curve, replace(on_curve, bond_ids=np.full(len(bonds), "", dtype=object))) or premia
        )
        spreads_bp, std_errors_bp, has_spread = spreads_with_lookback(errors, premia, unseen)
        has_band |= has_spread
    elif errors:
        spreads_bp, std_errors_bp = own_spreads(
            errors, std_errors_bp, settings.best.own_spread_days, is_short
        )
    yields_pct = on_curve.yields_pct + premia.premium_bp / 100 + spreads_bp / 100
    return yields_pct, np.where(has_band, std_errors_bp, np.nan)
