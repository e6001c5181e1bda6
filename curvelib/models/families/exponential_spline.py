"""Vasicek and Fong's exponential spline, in the Merrill Lynch form: D(t) = Σ zₖ e^(-kαt), with Σ zₖ = 1.

The exponentials are too alike to fit directly. With x = e^(-αt), the same curves are x (1 + Σ cⱼ (1 - x)ʲ),
in which D(0) = 1 holds by itself. One QR factorisation for each α then serves every number of terms.
"""

from dataclasses import dataclass
from itertools import accumulate, product
from math import comb
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field, PositiveFloat

from curvelib.bonds.arrays import Floats
from curvelib.compiled import compiled
from curvelib.models.curve import Curve
from curvelib.models.family import Estimate, ModelSettings, Parameter, Problem
from curvelib.models.solvers.holdout_search import Trials, choose_by_holdout

_ALPHAS = (0.01, 0.02, 0.03, 0.045, 0.07, 0.1, 0.15)
_MATURITIES_PER_TERM = 3


@dataclass(frozen=True, eq=False)
class ExponentialCurve(Curve):
    """D(t) = x Σ cⱼ (1 - x)ʲ, with x = e^(-αt) and c₀ = 1."""

    kind: ClassVar[str] = "exponential_spline"
    alpha: float
    coefficients: Floats

    def fitted_discount(self, years: Floats) -> Floats:
        lost = -np.expm1(-self.alpha * years)
        return np.asarray((1 - lost) * _polynomial_and_slope(self.coefficients, lost)[0])

    def fitted_forward(self, years: Floats) -> Floats:
        lost = -np.expm1(-self.alpha * years)
        values, slopes = _polynomial_and_slope(self.coefficients, lost)
        return np.asarray(self.alpha * (1 - (1 - lost) * slopes / values))

    @property
    def exponential_weights(self) -> Floats:
        """z₁, z₂ … by the binomial theorem."""
        powers = range(len(self.coefficients))
        expansion = np.array([[(-1) ** k * comb(j, k) for j in powers] for k in powers])
        return np.asarray(expansion @ self.coefficients)


@compiled
def _polynomial_and_slope(coefficients: Floats, x: Floats) -> tuple[Floats, Floats]:
    values, slopes = np.zeros(len(x)), np.zeros(len(x))
    for power in range(len(coefficients) - 1, -1, -1):
        for place in range(len(x)):
            slopes[place] = slopes[place] * x[place] + values[place]
            values[place] = values[place] * x[place] + coefficients[power]
    return values, slopes


class ExponentialSpline(ModelSettings):
    """The number of terms, from two to `max_terms`, is searched by hold-out error. So is `alpha`, if "auto"."""

    alpha: Literal["auto"] | PositiveFloat = "auto"
    max_terms: int = Field(default=9, ge=2, le=9)

    def estimate(self, problem: Problem) -> Estimate:
        sample = problem.sample
        problem.require_bonds(2 if self.alpha == "auto" else 1)
        alphas = np.array(_ALPHAS if self.alpha == "auto" else [self.alpha])
        maturity_count = len(np.unique(sample.maturity_years[problem.weights > 0]))
        most = max(1, min(self.max_terms - 1, maturity_count // _MATURITIES_PER_TERM))

        lost = -np.expm1(-alphas * sample.times_years[:, None])
        powers = list(accumulate([1 - lost, *[lost] * most], np.multiply))
        prices = sample.payments.basis_prices(np.hstack(powers)).T.reshape(most + 1, len(alphas), -1)
        designs, targets = prices[1:].transpose(1, 2, 0), sample.dirty_prices - prices[0]

        # Axes from here on: the number of free coefficients less one, alpha, then bonds or coefficients.
        root_weights = np.sqrt(problem.weights)
        left, triangles = np.linalg.qr(root_weights[:, None] * designs)
        along = ((root_weights * targets)[:, None] @ left)[:, 0]
        coefficients = np.cumsum(np.linalg.inv(triangles) * along[:, None], axis=2).transpose(2, 0, 1)
        residuals = targets - (designs @ coefficients.transpose(1, 2, 0)).transpose(2, 0, 1)
        leverages = np.cumsum(left**2, axis=2).transpose(2, 0, 1)
        cells = list(product(range(most), range(len(alphas))))

        def curve(trial: int) -> ExponentialCurve:
            size, row = cells[trial]
            fitted = np.append(1.0, coefficients[size, row, : size + 1])
            return ExponentialCurve(sample.longest_years, float(alphas[row]), fitted)

        hat_roots = [left[row, :, : size + 1] for size, row in cells]
        trials = Trials(
            residuals.reshape(len(cells), -1), leverages.reshape(len(cells), -1), hat_roots, curve
        )
        chosen, holdout_residuals = choose_by_holdout(problem, trials)
        return self._describe(curve(chosen), sample.dirty_prices - holdout_residuals)

    def _describe(self, curve: ExponentialCurve, holdout_prices: Floats) -> Estimate:
        """The z offset one another, so their standard errors would mean nothing."""
        is_searched = self.alpha == "auto"
        is_at_bound = is_searched and curve.alpha in (_ALPHAS[0], _ALPHAS[-1])
        parameters = [
            Parameter("alpha", curve.alpha, flag="at_bound" if is_at_bound else None),
            *(Parameter(f"z{k}", float(z)) for k, z in enumerate(curve.exponential_weights, 1)),
        ]
        return Estimate(curve, parameters, holdout_prices, len(curve.coefficients) - 1 + is_searched)
