"""Adams and van Deventer's curve: the forward rate f of least ∫ f''(t)² dt that reprices its inputs.

That f is a quartic spline with a knot at each payment, so -ln D = ∫ f is a quintic. Prices are nearly linear in
its coefficients: linearise them, solve, and repeat.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from pydantic import NonNegativeFloat

from curvelib.bonds.arrays import Floats
from curvelib.errors import FitError
from curvelib.models.curve import Curve
from curvelib.models.family import Estimate, ModelSettings, Parameter, Problem
from curvelib.models.sample import Sample
from curvelib.models.solvers.least_squares import leave_one_out
from curvelib.models.solvers.splines import antiderivative, spline_basis, spline_values

_DEGREE = 5
_SHORT_END_YEARS = 0.2
# A forward curve that is a straight line costs nothing, and has two coefficients.
_LINE = 2
_MAX_STEPS = 50
_SETTLED_BP = 1e-4
_RANK_TOLERANCE = 1e-12
_LOG_RIDGES = np.arange(-50, 40, 0.5)
# Each parameter counts this many times in cross-validation, which otherwise follows the noise now and then.
_GCV_COST = 1.4
# The tolerance is chosen on a grid, so it is fixed after these steps, or the solver may hop between two values.
_STEPS_TO_CHOOSE = 4
# Gauss's three nodes and masses on [0, 1], which are exact for f''², a quartic between knots.
_GAUSS_NODES, _GAUSS_MASSES = 0.5 + np.sqrt(0.15) * np.array([-1, 0, 1]), np.array([5, 8, 5]) / 18


@dataclass(frozen=True, eq=False)
class MaxSmoothnessCurve(Curve):
    """-ln D(t) = Σ cⱼ Bⱼ(t), in quintic B-splines."""

    kind: ClassVar[str] = "max_smoothness"
    knots: Floats
    coefficients: Floats

    def fitted_discount(self, years: Floats) -> Floats:
        return np.exp(-spline_values(self.knots, self.coefficients, years))

    def fitted_forward(self, years: Floats) -> Floats:
        return spline_values(self.knots, self.coefficients, years, 1)

    def knot_years(self) -> Floats:
        """Only among the shortest rates does the curve turn faster than the store's own nodes can follow."""
        return np.unique(self.knots[self.knots < _SHORT_END_YEARS])


class MaxSmoothness(ModelSettings):
    """`tolerance_bp` is the weighted root mean square yield error that the curve may leave.

    "auto" is 0 for par rates. For bonds it is chosen by cross-validation, because an exact fit to close
    maturities gives wild forwards.
    """

    tolerance_bp: Literal["auto"] | NonNegativeFloat = "auto"

    def estimate(self, problem: Problem) -> Estimate:
        is_used = problem.weights > 0
        sample = problem.sample if is_used.all() else problem.sample.take(is_used)
        if len(sample.distinct_maturities) < _LINE:
            raise FitError("the smoothest curve needs at least two maturities")
        asked_bp = 0 if self.tolerance_bp == "auto" and sample.has_par_rates else self.tolerance_bp
        # Within a tolerance, knots at the maturities alone do as well, and are fewer.
        knot_years = sample.distinct_maturities if asked_bp else sample.times_years
        spline = _Spline(sample, problem.weights[is_used], knot_years)
        solution, leverages, tolerance_bp = spline.solve(asked_bp)
        curve = spline.curve(solution)

        holdout_prices = None
        if tolerance_bp > _SETTLED_BP:
            holdout_prices = problem.sample.model_prices(curve)
            residuals = sample.dirty_prices - holdout_prices[is_used]
            holdout_prices[is_used] = sample.dirty_prices - leave_one_out(residuals, leverages)
        elif not asked_bp and len(sample.distinct_maturities) == len(problem.sample):
            holdout_prices = spline.prices_without_each(solution)
        return Estimate(curve, [Parameter("tolerance_bp", tolerance_bp)], holdout_prices, leverages.sum())


class _Spline:
    """-ln D at the payment times is `loadings @ z`, with D(0) = 1 and ∫ f''² = |z|², less its first two terms."""

    def __init__(self, sample: Sample, weights: Floats, knot_years: Floats) -> None:
        self._sample = sample
        self._knots, self._directions = _directions(np.append(0.0, knot_years))
        self._loadings = spline_values(self._knots, self._directions, sample.times_years)
        # Scaled so that the length of the price errors is their weighted root mean square, in bp of yield.
        scales = np.sqrt(weights / (weights @ sample.price_per_bp**2))
        self._amounts, self._prices = scales[:, None] * sample.amounts, scales * sample.dirty_prices

    def curve(self, solution: Floats) -> MaxSmoothnessCurve:
        return MaxSmoothnessCurve(self._sample.longest_years, self._knots, self._directions @ solution)

    def solve(self, asked_bp: Literal["auto"] | float) -> tuple[Floats, Floats, float]:
        """z, each bond's leverage on it, and the tolerance."""
        exponents = self._sample.times_years * self._sample.median_continuous_yield_pct / 100
        for number in range(_MAX_STEPS):
            values = self._amounts * np.exp(-exponents)
            linear = _LinearPrices(values @ self._loadings, values @ (1 + exponents) - self._prices)
            if number < _STEPS_TO_CHOOSE:
                tolerance_bp = linear.cross_validated_misfit() if asked_bp == "auto" else asked_bp
            solution, leverages = linear.smoothest(tolerance_bp)
            step = self._loadings @ solution - exponents
            exponents = exponents + step / max(1, np.abs(step).max())  # A long step leaves the linear range.
            if np.linalg.norm(values @ step) < _SETTLED_BP:
                return solution, leverages, tolerance_bp
        raise FitError("the smoothest curve did not converge: raise tolerance_bp")

    def prices_without_each(self, solution: Floats) -> Floats | None:
        """Each scored bond's price on the curve that reprices all the others, or None if one of those is not found.

        The refits are solved together, by Lagrange's conditions. Knots at a missing bond's payments change nothing.
        """
        rows, count = np.flatnonzero(self._sample.is_scored), len(self._prices)
        is_kept = np.arange(count) != rows[:, None]
        exponents = np.tile(self._loadings @ solution, (len(rows), 1))
        system, sides = (
            np.zeros((len(rows), count + _LINE, count + _LINE)),
            np.zeros((len(rows), count + _LINE, 1)),
        )
        with suppress(np.linalg.LinAlgError):
            for _ in range(_MAX_STEPS):
                values = is_kept[..., None] * self._amounts * np.exp(-exponents)[:, None]
                lines, bends = np.split(values @ self._loadings, [_LINE], axis=-1)
                system[:, :count, :count] = bends @ bends.mT
                system[:, :count, count:], system[:, count:, :count] = lines, lines.mT
                system[np.arange(len(rows)), rows, rows] = 1
                sides[:, :count, 0] = np.vecdot(values, 1 + exponents[:, None]) - is_kept * self._prices
                multipliers, line_terms = np.split(np.linalg.solve(system, sides), [count], axis=1)
                steps = np.hstack([line_terms, bends.mT @ multipliers])[..., 0] @ self._loadings.T - exponents
                exponents += steps / np.abs(steps).max(axis=1, keepdims=True, initial=1)
                if np.abs(steps @ self._amounts.T).max(initial=0) < _SETTLED_BP:
                    prices = np.full(count, np.nan)
                    prices[rows] = np.vecdot(self._sample.amounts[rows], np.exp(-exponents))
                    return prices
        return None


def _directions(breaks: Floats) -> tuple[Floats, Floats]:
    """The quintic's knots, and T (k, k - 1), which turns z into its coefficients.

    f'' is a quadratic spline, in a basis that is orthonormal. It is integrated three times, to f', f and -ln D.
    """
    knots, widths = np.concatenate([breaks[[0, 0]], breaks, breaks[[-1, -1]]]), np.diff(breaks)[:, None]
    years = (breaks[:-1, None] + widths * _GAUSS_NODES).ravel()
    root = np.sqrt(widths * _GAUSS_MASSES).reshape(-1, 1) * spline_basis(knots, years, degree=_DEGREE - 3)
    directions = np.linalg.inv(np.linalg.cholesky(root.T @ root)).T
    for _ in range(_LINE):  # The constants of integration are the line's slope and level.
        knots, directions = antiderivative(knots, directions)
        directions = np.column_stack([np.ones(len(directions)), directions])
    return antiderivative(knots, directions)


class _LinearPrices:
    """The z of least penalty for each misfit |targets - design z|: a ridge regression, with the line left free."""

    def __init__(self, design: Floats, targets: Floats) -> None:
        self._targets, self._bends = targets, design[:, _LINE:]
        self._line, self._triangle = np.linalg.qr(design[:, :_LINE])
        left, singular, right = np.linalg.svd(self._off_line(self._bends), full_matrices=False)
        is_seen = singular > _RANK_TOLERANCE * np.linalg.norm(self._bends)
        self._left, self._singular, self._right = left[:, is_seen], singular[is_seen], right[is_seen]
        self._along = self._left.T @ self._off_line(targets)

    def _off_line(self, values: Floats) -> Floats:
        return np.asarray(values - self._line @ (self._line.T @ values))

    def _kept_shares(self, log_ridge: float) -> Floats:
        return np.asarray(self._singular**2 / (self._singular**2 + np.exp(log_ridge)))

    def _misfit(self, log_ridge: float) -> float:
        fitted = self._left @ (self._kept_shares(log_ridge) * self._along)
        return float(np.linalg.norm(self._off_line(self._targets) - fitted))

    def cross_validated_misfit(self) -> float:
        """The misfit at which generalised cross-validation is lowest."""
        misfits = np.array([self._misfit(each) for each in _LOG_RIDGES])
        counts = _LINE + np.array([self._kept_shares(each).sum() for each in _LOG_RIDGES])
        spare = len(self._targets) - _GCV_COST * counts
        # With no bonds to spare, the first is taken, which is an exact fit.
        return float(misfits[np.where(spare > 0, misfits / spare, np.inf).argmin()])

    def smoothest(self, tolerance: float) -> tuple[Floats, Floats]:
        """z, with a misfit within the tolerance or as near as can be, and the leverages."""
        log_ridge, highest = _LOG_RIDGES[[0, -1]]
        if tolerance:
            from scipy.optimize import brentq  # Slow to import, and most commands never need it.

            reachable = min(max(tolerance, self._misfit(log_ridge)), self._misfit(highest))
            log_ridge = brentq(lambda each: self._misfit(each) - reachable, log_ridge, highest)
        shares = self._kept_shares(log_ridge)
        bend_terms = self._right.T @ (shares * self._along / self._singular)
        line_terms = np.linalg.solve(
            self._triangle, self._line.T @ (self._targets - self._bends @ bend_terms)
        )
        return np.append(line_terms, bend_terms), (self._line**2).sum(axis=1) + self._left**2 @ shares
