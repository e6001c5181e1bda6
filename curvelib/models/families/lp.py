"""Discount factors on a half-yearly grid, by linear programming (Allen, Thomas and Zheng).

Each payment is split between its two neighbouring grid dates, with v = 1 at settlement. The programme minimises
Σ √w |price error| subject to v(t) ≥ (1 + f) v(t + 1), where f is the lowest forward rate for a half-year.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, NonNegativeFloat, PositiveFloat, field_validator

from curvelib.bonds.arrays import Floats, Integers, Mask
from curvelib.compiled import compiled
from curvelib.errors import FitError
from curvelib.models.curve import Curve
from curvelib.models.family import UNWEIGHTED, Estimate, ModelSettings, Parameter, Presets, Problem
from curvelib.models.payments import Payments
from curvelib.models.sample import Sample
from curvelib.models.solvers.least_absolute_deviations import Programme, solve_programme

_PERIOD_YEARS = 0.5
_DAY, _MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")
_FOLDS = 4
# On a thin day each bond matters more, and each fold costs less.
_THIN_DAY_BONDS, _THIN_DAY_FOLDS = 20, 8


@dataclass(frozen=True, eq=False)
class GridCurve(Curve):
    """Straight lines between discount factors. The grid starts at settlement, where the factor is 1."""

    kind: ClassVar[str] = "discount_grid"
    grid_years: Floats
    discounts: Floats

    def fitted_discount(self, years: Floats) -> Floats:
        return np.asarray(np.interp(years, self.grid_years, self.discounts))

    def fitted_forward(self, years: Floats) -> Floats:
        """The forward jumps at a grid date, and this gives the one that leads up to it."""
        falls = -np.diff(self.discounts) / np.diff(self.grid_years)
        return falls[np.searchsorted(self.grid_years[1:-1], years)] / self.fitted_discount(years)


@dataclass(frozen=True, eq=False)
class GridFits:
    """The curve from all the bonds, and for each fold the bonds that it hides and the curve without them."""

    curve: GridCurve
    folds: list[tuple[Mask, GridCurve]]

    def holdout_prices(self, sample: Sample, finish: Callable[[GridCurve], Curve | None]) -> Floats:
        """Price each fold's bonds on what `finish` makes of its curve, if it makes anything."""
        prices = np.full(len(sample), np.nan)
        for is_hidden, grid in self.folds:
            if curve := finish(grid):
                prices[is_hidden] = sample.model_prices(curve)[is_hidden]
        return prices


class LinearProgramme(ModelSettings):
    """Unless `full_grid` is set, a grid date is kept only if a bond has matured since the one before.

    Among solutions that tie, it takes the one with the least total change in slope.
    """

    presets: ClassVar[Presets] = {
        "paper": {
            "min_period_forward_pct": 1,
            "max_first_discount": 1,
            "min_years": 0.5,
            "full_grid": True,
            "grid_anchor": "03-15",
            **UNWEIGHTED,
        }
    }

    min_period_forward_pct: float = Field(default=-1, gt=-100)
    max_first_discount: PositiveFloat | None = None
    min_years: NonNegativeFloat = 0
    full_grid: bool = False
    # Grid dates are whole half-years from this: settlement, or a day of the year.
    grid_anchor: str = "settlement"

    @field_validator("grid_anchor")
    @classmethod
    def _check_anchor(cls, anchor: str) -> str:
        if not re.fullmatch(r"settlement|(0[1-9]|1[0-2])-(0[1-9]|[12][0-9]|3[01])", anchor):
            raise ValueError(f"must be 'settlement', or a month and day such as '03-15', not '{anchor}'")
        return anchor

    def weights(self, sample: Sample) -> Floats:
        is_kept = sample.maturity_years >= self.min_years
        if not is_kept.any():
            raise FitError(f"no bond has {self.min_years:g} years or more to maturity")
        weights = super().weights(sample) * is_kept
        return np.asarray(weights / weights.sum())

    def estimate(self, problem: Problem) -> Estimate:
        fits = self.grid_fits(problem)
        years, discounts = fits.curve.grid_years, fits.curve.discounts
        parameters = [
            Parameter(f"discount_{self._label(problem.sample, time)}", discount)
            for time, discount in zip(years[1:].tolist(), discounts[1:].tolist(), strict=True)
        ]
        slacks = discounts[:-1] - self._least_growth(self._half_years(problem.sample), years) * discounts[1:]
        flags = ("forward_at_bound",) if (slacks < 1e-9).any() else ()
        holdout_prices = fits.holdout_prices(problem.sample, lambda grid: grid)
        return Estimate(fits.curve, parameters, holdout_prices, len(parameters), flags)

    def grid_fits(self, problem: Problem) -> GridFits:
        """Solved once for all the models that have these settings."""
        options = self.min_period_forward_pct, self.max_first_discount, self.full_grid, self.grid_anchor
        key = ("linear programme", *options, problem.weights.tobytes())
        return problem.sample.shared(key, lambda: self._solve(problem))

    def _solve(self, problem: Problem) -> GridFits:
        sample = problem.sample
        # A fixed order, so that neither the folds nor the solver's path depend on how the bonds were listed.
        order = np.lexsort((sample.bond_ids, sample.dirty_prices, sample.maturity_years))
        scored = order[sample.is_scored[order]]
        used = order[problem.weights[order] > 0]
        count = _THIN_DAY_FOLDS if len(sample) < _THIN_DAY_BONDS else _FOLDS
        fold_of_bond = np.full(len(sample), -1)
        fold_of_bond[scored] = np.arange(len(scored)) % count
        half_years = self._half_years(sample)
        curve = self._curve(problem, used, half_years)
        folds = []
        for fold in range(min(count, len(scored))):
            if len(rows := used[fold_of_bond[used] != fold]):
                folds.append((fold_of_bond == fold, self._curve(problem, rows, half_years)))
        return GridFits(curve, folds)

    def _half_years(self, sample: Sample) -> Floats:
        """Every grid date in years, from the last one up to settlement to past the longest bond."""
        steps = np.arange(int(sample.longest_years / _PERIOD_YEARS) + 5)
        if self.grid_anchor == "settlement":
            return np.asarray(steps * _PERIOD_YEARS, dtype=float)
        if np.isnat(sample.settlement_date):
            raise FitError(f"grid_anchor = '{self.grid_anchor}' needs the settlement date")
        month, day = map(int, self.grid_anchor.split("-"))
        this_month = sample.settlement_date.astype("datetime64[M]")
        months = this_month + (6 * (steps - 1) - (this_month.astype(int) - month + 1) % 6) * _MONTH
        firsts, next_firsts = months.astype("datetime64[D]"), (months + _MONTH).astype("datetime64[D]")
        dates = np.minimum(firsts + day * _DAY, next_firsts) - _DAY
        years: Floats = (dates - sample.settlement_date) / (365 * _DAY)
        return years[np.count_nonzero(years <= 0) - 1 :]

    def _label(self, sample: Sample, years: float) -> str:
        """A name for a grid date that stays the same from day to day: its tenor, or its date if that is fixed."""
        if self.grid_anchor == "settlement":
            return f"{round(12 * years)}m"
        return str(sample.settlement_date + np.timedelta64(round(365 * years), "D"))

    def _least_growth(self, half_years: Floats, grid_years: Floats) -> Floats:
        """The lowest ratio of each grid date's discount factor to the next one's."""
        periods = np.interp(grid_years, half_years, np.arange(len(half_years)))
        growth: Floats = (1 + self.min_period_forward_pct / 100) ** (periods[1:] - periods[:-1])
        if self.max_first_discount is not None:
            growth[0] = 1 / self.max_first_discount
        return growth

    def _curve(self, problem: Problem, rows: NDArray[np.intp], half_years: Floats) -> GridCurve:
        """The optimum for these bonds, given in order of maturity. Column 0 is known, as v = 1 at settlement."""
        sample, weights = problem.sample, problem.weights[rows]
        maturity_years = sample.maturity_years[rows]
        is_kept = np.bincount(half_years.searchsorted(maturity_years), minlength=2) + self.full_grid > 0
        is_kept[0] = True
        grid_years = np.maximum(half_years[: len(is_kept)][is_kept], 0)
        size, scales = len(grid_years), np.sqrt(weights / weights.max())
        positions = np.interp(sample.times_years, grid_years, np.arange(size))
        amounts = _split_payments(sample.payments, positions, rows, scales, size)

        # A floor on each forward, then a last v ≥ 0.
        growth, constraints = self._least_growth(half_years, grid_years), np.eye(size)
        constraints.flat[1 :: size + 1] = -growth
        guess = np.exp(
            np.interp(grid_years[1:], maturity_years, sample.yields_pct[rows]) * grid_years[1:] / -100
        )
        ceilings = 1 / growth.cumprod()

        def bends() -> tuple[Floats, Floats]:
            slopes = np.diff(np.eye(size), axis=0) / np.diff(grid_years)[:, None]
            changes = np.diff(slopes, axis=0)
            return changes[:, 1:], -changes[:, 0]

        programme = Programme(
            design=amounts[:, 1:],
            targets=sample.dirty_prices[rows] * scales - amounts[:, 0],
            constraints=constraints[:, 1:],
            floors=-constraints[:, 0],
            tie_break=bends,
            start=ceilings * np.minimum.accumulate(np.minimum(guess / ceilings, 1)),
        )
        return GridCurve(
            float(maturity_years[-1]), grid_years, np.concatenate([[1], solve_programme(programme)])
        )


@compiled
def _split_payments(
    payments: Payments, positions: Floats, rows: Integers, scales: Floats, size: int
) -> Floats:
    """(rows, size): what each of these bonds pays on each grid date, times its scale."""
    amounts = np.zeros((len(rows), size))
    for row in range(len(rows)):
        for payment in range(payments.bounds[rows[row]], payments.bounds[rows[row] + 1]):
            position, amount = positions[payments.columns[payment]], scales[row] * payments.amounts[payment]
            before = min(int(position), size - 2)
            amounts[row, before] += amount * (before + 1 - position)
            amounts[row, before + 1] += amount * (position - before)
    return amounts
