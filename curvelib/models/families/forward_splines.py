"""Smoothing splines on the forward curve: minimise Σ w (price error)² + ∫ λ(t) f''(t)² dt.

fnz       Fisher, Nychka and Zervos: one λ, chosen each day by generalised cross-validation (GCV).
waggoner  λ rises with maturity in fixed steps, which leaves the short end free and holds the long end stiff.
"""

from typing import ClassVar, Literal

import numpy as np
from pydantic import Field, PositiveFloat

from curvelib.bonds.arrays import Floats
from curvelib.errors import FitError
from curvelib.models.family import UNWEIGHTED, Estimate, ModelSettings, Parameter, Presets, Problem
from curvelib.models.sample import Sample
from curvelib.models.solvers.holdout_search import chosen_residuals, rank_believable_trials
from curvelib.models.solvers.least_squares import UNDETERMINED, leave_one_out
from curvelib.models.solvers.splines import (
    DEGREE,
    WAGGONER_STEPS,
    ForwardSplineCurve,
    Steps,
    antiderivative,
    equal_count_knots,
    padded_knots,
    roughness_root,
    spline_values,
    typical_weight,
)

_LAMBDAS = np.logspace(8, -1, 28)  # The stiffest is first, and wins when too few bonds give no GCV.
_MATURITIES_PER_KNOT = 3
_MAX_STEPS = 50
_TOLERANCE = 1e-7  # in ln D


class Fnz(ModelSettings):
    """`penalty` is λ, or "gcv". `gcv_cost` is what GCV charges for a parameter: more gives smoother curves."""

    presets: ClassVar[Presets] = {"paper": UNWEIGHTED}

    penalty: Literal["gcv"] | PositiveFloat = "gcv"
    gcv_cost: float = Field(default=2, ge=1)

    def estimate(self, problem: Problem) -> Estimate:
        lambdas = _LAMBDAS if self.penalty == "gcv" else np.array([self.penalty])
        spline = ForwardSpline(problem, (1, 1, 1), lambdas)
        first = spline.linearise_at_yields()
        start = first.coefficients[first.gcv(self.gcv_cost).argmin()]
        smoother = spline.linearise_at(start)
        rivals = rank_believable_trials(
            problem, smoother.gcv(self.gcv_cost), lambda trial: spline.curve(smoother.coefficients[trial])
        )
        chosen = int(rivals[0])
        curve = spline.solve(smoother, chosen)

        # Each bond is priced at the λ that GCV would have chosen without it.
        holdout = spline.holdout_residuals(smoother, chosen, curve)[rivals]
        residuals = chosen_residuals(holdout, smoother.gcv_without_each_row(self.gcv_cost)[rivals])
        is_at_bound = self.penalty == "gcv" and chosen in (0, len(lambdas) - 1)
        parameter = Parameter("lambda", float(lambdas[chosen]), flag="at_bound" if is_at_bound else None)
        holdout_prices = problem.sample.dirty_prices - residuals
        return Estimate(curve, [parameter], holdout_prices, float(smoother.leverages[chosen].sum()))


class Waggoner(ModelSettings):
    """`penalties` is λ up to 1 year, up to 10 years and beyond, set against unweighted errors per 100 face."""

    presets: ClassVar[Presets] = {"paper": {"penalties": WAGGONER_STEPS, **UNWEIGHTED}}

    penalties: Steps = WAGGONER_STEPS

    def estimate(self, problem: Problem) -> Estimate:
        spline = ForwardSpline(problem, self.penalties, np.ones(1))
        start = spline.linearise_at_yields().coefficients[0]
        smoother = spline.linearise_at(start)
        curve = spline.solve(smoother, 0)
        parameters = [Parameter(f"lambda{j}", value) for j, value in enumerate(self.penalties, 1)]
        holdout_prices = problem.sample.dirty_prices - spline.holdout_residuals(smoother, 0, curve)[0]
        return Estimate(curve, parameters, holdout_prices, float(smoother.leverages.sum()))


class ForwardSpline:
    """Minimises Σ w (price error)² + λ ∫ steps(t) f''(t)² dt, for each of several values of λ.

    Prices are nearly linear in the spline's coefficients, so each linearisation is a `Smoother`.
    """

    def __init__(self, problem: Problem, steps: Steps, lambdas: Floats) -> None:
        sample = self._sample = problem.sample
        if np.ptp(sample.maturity_years[problem.weights > 0]) == 0:
            raise FitError("a forward spline needs bonds of at least two maturities")
        self._knots, self._integrals = sample.shared("forward spline", lambda: _knots_and_integrals(sample))
        root = roughness_root(self._knots, sample.longest_years, steps)
        self._penalty = typical_weight(problem.weights) * root.T @ root
        self._lambdas = lambdas
        self._weights = problem.weights

    def curve(self, coefficients: Floats) -> ForwardSplineCurve:
        return ForwardSplineCurve(self._sample.longest_years, self._knots, coefficients)

    def linearise_at_yields(self) -> "Smoother":
        """Around a first guess: a bond's yield is about the zero rate at its duration."""
        sample = self._sample

        def at_yields() -> tuple[Floats, Floats]:
            order = np.lexsort([sample.yields_pct, sample.macaulay_durations])
            rates = np.interp(
                sample.times_years, sample.macaulay_durations[order], sample.yields_pct[order] / 100
            )
            return self._linearise(rates * sample.times_years)

        return self._smoother(*sample.shared("forward spline at the yields", at_yields))

    def linearise_at(self, coefficients: Floats) -> "Smoother":
        return self._smoother(*self._linearise(self._integrals @ coefficients))

    def _smoother(self, design: Floats, targets: Floats) -> "Smoother":
        return Smoother(design, targets, self._weights, self._penalty, self._lambdas)

    def _linearise(self, exponents: Floats) -> tuple[Floats, Floats]:
        """Near D = exp(-exponents), the price errors are targets - design @ coefficients."""
        sample, discounts = self._sample, np.exp(-exponents)
        design = sample.payments.basis_prices(self._integrals, -discounts)
        return design, sample.dirty_prices - sample.payments.prices(discounts * (1 + exponents))

    def solve(self, smoother: "Smoother", trial: int) -> ForwardSplineCurve:
        """The exact optimum at one λ: Newton steps with the true gradient and the smoother's curvature."""
        sample, coefficients = self._sample, smoother.coefficients[trial]
        penalty = self._lambdas[trial] * self._penalty
        for _ in range(_MAX_STEPS):
            discounts = np.exp(self._integrals @ -coefficients)
            errors = self._weights * (sample.dirty_prices - sample.payments.prices(discounts))
            gradient = (errors @ sample.amounts * discounts) @ self._integrals + penalty @ coefficients
            step = smoother.solve(trial, gradient)
            coefficients = coefficients - step
            if np.abs(self._integrals @ step).max() < _TOLERANCE:
                return self.curve(coefficients)
        raise FitError("the forward spline did not converge")

    def holdout_residuals(self, smoother: "Smoother", trial: int, curve: ForwardSplineCurve) -> Floats:
        """Each bond's price error when left out (lambdas, n), from the exact errors at the solved `trial`."""
        sample = self._sample
        exact = sample.dirty_prices - sample.payments.prices(np.exp(self._integrals @ -curve.coefficients))
        residuals = smoother.residuals.copy()
        residuals[trial] = exact
        return leave_one_out(residuals, smoother.leverages)


def _knots_and_integrals(sample: Sample) -> tuple[Floats, Floats]:
    """The knots, and each basis function's integral up to each payment (m, k)."""
    maturities = sample.distinct_maturities
    inner_knots = equal_count_knots(maturities, len(maturities) // _MATURITIES_PER_KNOT)
    knots = padded_knots(inner_knots, sample.longest_years)
    return knots, spline_values(*antiderivative(knots, np.eye(len(knots) - DEGREE - 1)), sample.times_years)


class Smoother:
    """Minimises Σ w (y - X c)² + λ cᵀΩc for X (n, k). Results have one row for each of the g values of λ.

    The columns of `axes` make both XᵀWX and Ω diagonal, so λ only shrinks each axis by its own share.
    """

    def __init__(
        self, design: Floats, targets: Floats, weights: Floats, penalty: Floats, lambdas: Floats
    ) -> None:
        from scipy.linalg import lapack  # Slow to import, and most commands never need it.

        self._root_weights, self._count = np.sqrt(weights), np.count_nonzero(weights)
        weighted = self._root_weights[:, None] * design
        gram, middle = weighted.T @ weighted, np.sqrt(lambdas.min() * lambdas.max())
        factor, failure = lapack.dpotrf(gram + middle * penalty, lower=True)
        if failure or not np.isfinite(factor).all():
            raise FitError(UNDETERMINED)
        self._axes: Floats = lapack.dtrtri(factor, lower=True)[0].T
        fit_shares = np.zeros(len(gram))
        if len(lambdas) > 1:  # At the middle λ itself no axis shrinks, whichever way they are turned.
            fit_shares, rotation = np.linalg.eigh(self._axes.T @ gram @ self._axes)
            self._axes = self._axes @ rotation
        self._fit_shares = fit_shares.clip(0, 1)
        self._columns = weighted @ self._axes
        self._gains = 1 / (self._fit_shares + np.outer(lambdas / middle, 1 - self._fit_shares))

        along_axes = self._gains * ((self._root_weights * targets) @ self._columns)
        self.coefficients: Floats = along_axes @ self._axes.T
        self.residuals: Floats = targets - self.coefficients @ design.T
        self.leverages: Floats = self._gains @ (self._columns**2).T

    def solve(self, trial: int, moments: Floats) -> Floats:
        """(XᵀWX + λΩ)⁻¹ × moments, at one of the values of λ."""
        return np.asarray(self._axes @ (self._gains[trial] * (moments @ self._axes)))

    def gcv(self, cost: float) -> Floats:
        """Generalised cross-validation (g,): the squared errors over (n - cost × parameters)²."""
        squares = self.residuals**2 @ self._root_weights**2
        return _gcv(squares, self._count - cost * self.leverages.sum(axis=1))

    def gcv_without_each_row(self, cost: float) -> Floats:
        """The same (g, n) had each row been left out, to choose among several λ. It needs He and diag(H²)."""
        errors, spare = self._root_weights * self.residuals, 1 - self.leverages
        smoothed = (self._gains * (errors @ self._columns)) @ self._columns.T
        reach = (self._gains**2 * self._fit_shares) @ (self._columns**2).T
        held_out = errors / spare
        squares = np.vecdot(errors, errors)[:, None] + held_out * (2 * smoothed + held_out * (reach - 1))
        parameters = self.leverages.sum(axis=1)[:, None] + (reach - self.leverages) / spare
        return _gcv(squares, self._count - 1 - cost * parameters)


def _gcv(squares: Floats, spare_count: Floats) -> Floats:
    return np.where(spare_count > 0, squares / spare_count**2, np.inf)
