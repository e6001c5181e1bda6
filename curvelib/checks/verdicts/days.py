"""One day's priced quotes, in the form that the checks read."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from math import inf, nan, sqrt
from typing import NamedTuple

import numpy as np
import pandas as pd

from curvelib.bonds import Conventions
from curvelib.bonds.arrays import Floats, Integers
from curvelib.checks.reference_curve import LinearisedYields
from curvelib.checks.verdicts.effects import Response, response_of
from curvelib.quotes.bond_arrays import day_array, float_array, flows_of
from curvelib.quotes.exclusions import LINKER_TYPE
from curvelib.quotes.par_instruments import is_par_rate
from curvelib.quotes.real_terms import at_adjusted_yields
from curvelib.quotes.settings import EXCLUDED

# With fewer bonds, a curve's shape cannot be told from their errors.
FEWEST_BONDS = 3
# The noise that the reference curve allows for. It is fixed, so that bad quotes cannot make the curve excuse them.
_REFERENCE_NOISE_BP = 4
_LEAST_NOISE_SHARE = 0.25
_SHORTEST_BILL_YEARS = 0.08
# How the exclusion_reason starts where a setting keeps a sound quote out.
_DUE_SOON = "under "
_SET_ASIDE = (EXCLUDED, _DUE_SOON, "the floor on its principal")


class Quote(NamedTuple):
    clean_price: float
    yield_pct: float
    coupon_pct: float
    maturity_date: date
    is_par_rate: bool
    volume: float  # NaN if unknown


@dataclass(frozen=True)
class PricedBonds:
    yields: LinearisedYields
    dirty_prices: Floats
    accrued_interest: Floats

    def take(self, rows: slice | Integers) -> "PricedBonds":
        return PricedBonds(self.yields.take(rows), self.dirty_prices[rows], self.accrued_interest[rows])

    @property
    def bp_per_point(self) -> Floats:
        """(n,): what adding 1 to its price does to each yield."""
        return np.asarray(-10_000 / (self.yields.duration_years * self.dirty_prices))

    def excess(self, amounts: Floats) -> tuple[float, float]:
        """How many times the prices seem to have had these amounts added, and the standard error of that.

        Only what no smooth curve can pass for counts.
        """
        effects_bp = amounts * self.bp_per_point
        weights = (_REFERENCE_NOISE_BP * self.yields.noise_ratios) ** -2
        unexplained = weights * replace(self.yields, yields_bp=effects_bp).residuals_bp(weights)
        information = float(unexplained @ effects_bp)
        if len(self.yields) < 2 * FEWEST_BONDS or information < 1e-6:
            return 0, inf
        multiple = float(unexplained @ self.yields.yields_bp) / information
        squares = (
            self.yields.residuals_bp(weights) @ (weights * self.yields.yields_bp) - multiple**2 * information
        )
        variance = max(float(squares) / (len(self.yields) - FEWEST_BONDS), _LEAST_NOISE_SHARE**2)
        return multiple, sqrt(variance / information)


@dataclass(frozen=True)
class QuotedDay:
    quote_date: date
    quotes: Mapping[str, Quote]  # by bond_id: the fitted bonds, and those that the outlier screen dropped
    unscreened: PricedBonds  # all of those
    bond_ids: list[str]  # the n fitted bonds
    fitted: PricedBonds
    due_soon: PricedBonds  # those too near to maturity to be fitted
    due_soon_ids: list[str]
    are_linkers: bool = False
    # By bond_id, the duration and yield_pct of each bill that is not among those, since some models fit them too.
    bills: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    set_aside_ids: frozenset[str] = frozenset()  # quoted, but kept out by the market's settings

    def repeats_of(self, other: "QuotedDay") -> list[str]:
        """The bonds that have the other day's very price, or yield."""
        return sorted({bond_id for bond_id, _, _ in self._quoted_values & other._quoted_values})

    @cached_property
    def _quoted_values(self) -> frozenset[tuple[str, str, float]]:
        """As a set, since each day is compared with dozens of others."""
        return frozenset(
            (bond_id, name, getattr(quote, name))
            for bond_id, quote in self.quotes.items()
            for name in (("coupon_pct",) if quote.is_par_rate else ("clean_price", "yield_pct"))
        )

    @cached_property
    def has_par_rates(self) -> bool:
        return any(each.is_par_rate for each in self.quotes.values())

    @cached_property
    def response(self) -> Response:
        return response_of(self.fitted.yields, self.maturity_years)

    @cached_property
    def yields_bp(self) -> dict[str, float]:
        return dict(zip(self.bond_ids, self.fitted.yields.yields_bp.tolist(), strict=True))

    @cached_property
    def outlier_ids(self) -> list[str]:
        return [bond_id for bond_id in self.quotes if bond_id not in self.yields_bp]

    @cached_property
    def maturity_years(self) -> Floats:
        days_left = [(self.quotes[each].maturity_date - self.quote_date).days for each in self.bond_ids]
        return np.asarray(np.divide(days_left, 365))

    @cached_property
    def quoted_reach_years(self) -> float:
        """The longest maturity before the screen."""
        return (max(each.maturity_date for each in self.quotes.values()) - self.quote_date).days / 365

    @cached_property
    def longest_bond_id(self) -> str:
        return self.bond_ids[self.maturity_years.argmax()]

    @cached_property
    def bill_spreads_bp(self) -> dict[str, float]:
        """Each bill's yield over that of bonds of its duration, or of the shortest ones."""
        bonds = self.fitted.yields
        years, yields_pct = np.reshape(list(self.bills.values()), (-1, 2)).T
        nearest = np.argsort(np.abs(years[:, None] - bonds.duration_years), kind="stable")[:, :FEWEST_BONDS]
        spreads_bp = 100 * yields_pct - np.median(bonds.yields_bp[nearest], axis=1)
        return dict(zip(self.bills, spreads_bp.tolist(), strict=True))

    @cached_property
    def due_soon_shift(self) -> float:
        """What must have been added to every price, if the bonds due soon really yield what the shortest other does.

        They are about to be repaid at par, so no move of the market explains much of it. NaN if there are none.
        """
        due, others = self.due_soon, self.unscreened
        if not len(due.yields):
            return nan
        shortest = others.yields.duration_years.argmin()
        gaps_bp = due.yields.yields_bp - others.yields.yields_bp[shortest]
        return float(np.median(gaps_bp / np.minimum(due.bp_per_point - others.bp_per_point[shortest], -1)))

    @cached_property
    def level_pct(self) -> float:
        return abs(float(np.median(self.fitted.yields.yields_bp))) / 100

    @cached_property
    def errors_bp(self) -> Floats:
        """(n,): each yield's standardised gap to the curve of the other bonds, or NaN if there are too few."""
        count = len(self.bond_ids)
        if count < FEWEST_BONDS:
            return np.full(count, np.nan)
        return self.fitted.yields.leave_one_out_gaps_bp(np.ones(count, dtype=bool), _REFERENCE_NOISE_BP)[1]

    @cached_property
    def fit_error_bp(self) -> float:
        return float(np.sqrt(np.mean(self.errors_bp**2)))


def quoted_days(quotes: pd.DataFrame, conventions: Conventions) -> dict[date, QuotedDay]:
    """Each day that has a bond to fit, from rows of `bond_quotes` in any order."""
    reasons = quotes["exclusion_reason"].astype("str")
    is_fitted = reasons.isna()
    # Bills alone can give a curve, though they are not among the fitted bonds.
    is_bill = reasons.isin(["bill"]) & (quotes["modified_duration"] > _SHORTEST_BILL_YEARS)
    is_fitted |= is_bill & ~quotes["quote_date"].isin(quotes.loc[is_fitted, "quote_date"].unique())
    is_due_soon = reasons.str.startswith(_DUE_SOON)
    rows = quotes.assign(is_fitted=is_fitted, is_due_soon=is_due_soon)
    rows = rows[is_fitted | is_due_soon | reasons.str.startswith("outlier")]
    rows = rows.sort_values(["quote_date", "is_due_soon", "bond_id"])
    if rows.empty:
        return {}
    are_linkers = bool((rows["bond_type"] == LINKER_TYPE).all())
    if are_linkers:
        rows = at_adjusted_yields(rows)

    bonds = PricedBonds(
        LinearisedYields.of(flows_of(rows, conventions), float_array(rows["yield_pct"])),
        float_array(rows["dirty_price"]),
        float_array(rows["accrued_interest"]),
    )
    bond_ids, records, is_kept = rows["bond_id"].tolist(), _records(rows), rows["is_fitted"].to_numpy()
    is_due = rows["is_due_soon"].to_numpy()
    dates, starts, counts = np.unique(day_array(rows["quote_date"]), return_index=True, return_counts=True)
    bills = _by_day_and_bond(quotes[is_bill & ~is_fitted].sort_values("bond_id"))
    set_aside = _by_day_and_bond(quotes[reasons.str.startswith(_SET_ASIDE)])
    days = {}
    for day, start, count in zip(dates.tolist(), starts, counts, strict=True):
        first_due = start + count - is_due[start : start + count].sum()
        own = slice(start, first_due)
        kept = start + np.flatnonzero(is_kept[own])
        by_id = dict(zip(bond_ids[own], records[own], strict=True))
        if len(kept):
            fitted_ids = [bond_ids[row] for row in kept]
            days[day] = QuotedDay(
                day,
                by_id,
                bonds.take(own),
                fitted_ids,
                bonds.take(kept),
                bonds.take(slice(first_due, start + count)),
                bond_ids[first_due : start + count],
                are_linkers,
                bills.get(day, {}),
                frozenset(set_aside.get(day, ())),
            )
    return days


def _by_day_and_bond(rows: pd.DataFrame) -> dict[date, dict[str, tuple[float, float]]]:
    """Each row's duration and yield_pct."""
    found: dict[date, dict[str, tuple[float, float]]] = {}
    columns = (rows[name].tolist() for name in ("bond_id", "modified_duration", "yield_pct"))
    for day, bond_id, years, yield_pct in zip(day_array(rows["quote_date"]).tolist(), *columns, strict=True):
        found.setdefault(day, {})[bond_id] = years, yield_pct
    return found


def _records(rows: pd.DataFrame) -> list[Quote]:
    return list(
        map(
            Quote,
            *(float_array(rows[name]).tolist() for name in ("clean_price", "yield_pct", "coupon_pct")),
            day_array(rows["maturity_date"]).tolist(),
            is_par_rate(rows).tolist(),
            float_array(rows["volume"]).tolist(),
        )
    )
