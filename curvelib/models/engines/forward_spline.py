"""Fit a penalised cubic spline to the forward curve. Prices are nearly linear in its coefficients."""

import numpy as np

from curvelib.errors import FitError
from curvelib.models.arrays import Floats
from curvelib.models.engines.linear import leave_one_out
from curvelib.models.engines.roughness import Steps, roughness_root, typical_weight
from curvelib.models.engines.smoothing import Smoother
from curvelib.models.engines.spline import (
    DEGREE,
    ForwardSplineCurve,
    equal_count_knots,
    padded_knots,
    spline_integral,
)
from curvelib.models.family import Problem
from curvelib.models.sample import Sample

_MATURITIES_PER_KNOT = 3
_MAX_STEPS = 50
_TOLERANCE = 1e-7  # in ln D


class ForwardSpline:
    """Σ w (price error)² + λ ∫ steps(t) f''(t)² dt, for each of several values of λ."""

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

    def linearise_at_yields(self) -> Smoother:
        """Around a first guess: a bond's yield is about the zero rate at its duration."""
        sample = self._sample
        order = np.lexsort([sample.yields_pct, sample.macaulay_durations])
        rates = np.interp(
            sample.times_years, sample.macaulay_durations[order], sample.yields_pct[order] / 100
        )
        return self._linearise(rates * sample.times_years)

    def linearise_at(self, coefficients: Floats) -> Smoother:
        return self._linearise(self._integrals @ coefficients)

    def _linearise(self, exponents: Floats) -> Smoother:
        """Near D = exp(-exponents), the price errors are targets - design @ coefficients."""
        sample, discounts = self._sample, np.exp(-exponents)
        design = sample.amounts @ (-discounts[:, None] * self._integrals)
        targets = sample.dirty_prices - sample.amounts @ (discounts * (1 + exponents))
        return Smoother(design, targets, self._weights, self._penalty, self._lambdas)

    def solve(self, smoother: Smoother, trial: int) -> ForwardSplineCurve:
        """The exact optimum at one λ: Newton steps with the true gradient and the smoother's curvature."""
        sample, coefficients = self._sample, smoother.coefficients[trial]
        penalty = self._lambdas[trial] * self._penalty
        for _ in range(_MAX_STEPS):
            discounts = np.exp(-self._integrals @ coefficients)
            errors = self._weights * (sample.dirty_prices - sample.amounts @ discounts)
            gradient = (errors @ sample.amounts * discounts) @ self._integrals + penalty @ coefficients
            step = smoother.solve(trial, gradient)
            coefficients = coefficients - step
            if np.abs(self._integrals @ step).max() < _TOLERANCE:
                return self.curve(coefficients)
        raise FitError("the forward spline did not converge")

    def holdout_residuals(self, smoother: Smoother, trial: int, curve: ForwardSplineCurve) -> Floats:
        """Each bond's price error when left out (lambdas, n), from the exact errors at the solved `trial`."""
        sample = self._sample
        exact = sample.dirty_prices - sample.amounts @ np.exp(-self._integrals @ curve.coefficients)
        residuals = smoother.residuals.copy()
        residuals[trial] = exact
        return leave_one_out(residuals, smoother.leverages)


def _knots_and_integrals(sample: Sample) -> tuple[Floats, Floats]:
    """The knots, and each basis function's integral up to each payment (m, k)."""
    maturities = np.unique(sample.maturity_years)
    inner_knots = equal_count_knots(maturities, len(maturities) // _MATURITIES_PER_KNOT)
    knots = padded_knots(inner_knots, sample.longest_years)
    return knots, spline_integral(knots, np.eye(len(knots) - DEGREE - 1), sample.times_years)
