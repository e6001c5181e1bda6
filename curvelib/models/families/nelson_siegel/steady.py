"""Svensson's curve under weak priors, so that its parameters can be compared from one day to the next.

The plain optimum hops between distant minima of nearly equal cost. The priors settle the matter from the day's
own yields, with no use of an earlier fit. The unknowns are the four betas, then ln τ1 and ln τ2.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from pydantic import PositiveFloat

from curvelib.bonds.arrays import Floats
from curvelib.models.families.nelson_siegel.descent import WeightedBonds, residuals_and_derivatives
from curvelib.models.families.nelson_siegel.family import FORMS, NelsonSiegelCurve, alike_taus_flags
from curvelib.models.families.nelson_siegel.search import weighted_bonds
from curvelib.models.family import Estimate, ModelSettings, Parameter, Problem
from curvelib.models.sample import Sample
from curvelib.models.solvers.least_squares import leave_one_out

_FORM = FORMS["svensson"]
_NAMES = ("beta0", "beta1", "beta2", "beta3", "tau1", "tau2")
_PRIOR_TAUS = (2.0, 10.0)
_PRIOR_BETA_STD_DEVS = (0.005, 0.03, 0.06, 0.06)
# Where the second hump is small, a freer τ2 has one mode for each sign of β3, and β0 hops between them.
_PRIOR_LOG_TAU_STD_DEVS = (0.5, 0.15)
# Rounding a price moves a short bond's yield the most: its noise is that of others times √(1 + (this / duration)²).
_NOISY_DURATION_YEARS = 0.5
_MAX_STEPS = 200
# Newton's steps take over once a step would lower the cost by less than this share, and end at this gain.
_NEAR_SHARE = 1e-3
_NEGLIGIBLE_GAIN = 1e-14


class _Guess(NamedTuple):
    unknowns: Floats
    cost: float
    price_cost: float  # the prices' part of it
    downhill: Floats  # minus half the cost's gradient
    jacobian: Floats  # (6, n), of the scaled prices
    bends: Floats  # (6, 6), as `residuals_and_derivatives` gives them


@dataclass(frozen=True, eq=False)
class _Posterior:
    """Minus twice the log posterior is the sum of squares of n scaled price errors and six scaled prior errors."""

    sample: Sample
    price_scales: Floats
    prior_means: Floats
    prior_std_devs: Floats

    @cached_property
    def _bonds(self) -> WeightedBonds:
        return weighted_bonds(self.sample, self.price_scales, "continuous")

    @cached_property
    def prior_precision(self) -> Floats:
        return np.diag(self.prior_std_devs**-2)

    def _guess(self, unknowns: Floats) -> _Guess:
        residuals, jacobian, bends = residuals_and_derivatives(self._bonds, _FORM.terms, unknowns)
        shortfalls, price_cost = self.prior_means - unknowns, float(residuals @ residuals)
        pulls = self.prior_precision @ shortfalls
        return _Guess(
            unknowns,
            price_cost + float(shortfalls @ pulls),
            price_cost,
            jacobian @ residuals + pulls,
            jacobian,
            bends,
        )

    def mode(self) -> _Guess:
        """The minimum that is reached from the priors' means. A global search would bring the hops back.

        Gauss-Newton steps find it, and Newton's finish it, as the first converge slowly where the curve misses.
        """
        from scipy.linalg.lapack import dposv  # Slow to import, and most commands never need it.

        here, damping = self._guess(self.prior_means), 0.0
        for _ in range(_MAX_STEPS):
            curvature = here.jacobian @ here.jacobian.T + (1 + damping) * self.prior_precision
            _, step, _ = dposv(curvature, here.downhill)
            if step @ here.downhill < _NEAR_SHARE * here.cost:
                _, newton_step, is_not_convex = dposv(curvature - here.bends, here.downhill)
                step = step if is_not_convex else newton_step
            if not step @ here.downhill > _NEGLIGIBLE_GAIN * here.cost:
                break
            if (there := self._guess(here.unknowns + step)).cost < here.cost:
                here, damping = there, damping / 4
            else:
                damping = 1 + 4 * damping
        return here


class SvenssonSteady(ModelSettings):
    """Against the priors, the bonds count as `observations` independent yields, each with `noise_bp` of noise.

    Neighbouring bonds share their errors, so 250 of them say little more about six parameters than 40 do.
    On a day that the curve misses by more than `noise_bp`, that error is the noise, or it would drown the priors.
    """

    observations: PositiveFloat = 8
    noise_bp: PositiveFloat = 2

    def weights(self, sample: Sample) -> Floats:
        weights = super().weights(sample) / (1 + (_NOISY_DURATION_YEARS / sample.macaulay_durations) ** 2)
        return np.asarray(weights / weights.sum())

    def estimate(self, problem: Problem) -> Estimate:
        sample, posterior = problem.sample, self._posterior(problem)
        mode = posterior.mode()
        error_over_noise = np.sqrt(mode.price_cost / self.observations)
        if error_over_noise > 1:
            posterior = replace(posterior, price_scales=posterior.price_scales / error_over_noise)
            mode = posterior.mode()
        curve = NelsonSiegelCurve(
            sample.longest_years, "svensson", mode.unknowns[:4], np.exp(mode.unknowns[4:])
        )

        covariance = np.linalg.inv(mode.jacobian @ mode.jacobian.T + posterior.prior_precision)
        leverages = (covariance @ mode.jacobian * mode.jacobian).sum(axis=0)
        std_errors = np.sqrt(covariance.diagonal()) * [1, 1, 1, 1, *curve.taus]
        parameters = [
            Parameter(name, float(value), float(std_error))
            for name, value, std_error in zip(_NAMES, [*curve.betas, *curve.taus], std_errors, strict=True)
        ]
        residuals = sample.dirty_prices - sample.model_prices(curve)
        holdout_prices = sample.dirty_prices - leave_one_out(residuals, leverages)
        return Estimate(curve, parameters, holdout_prices, leverages.sum(), alike_taus_flags(curve))

    def _posterior(self, problem: Problem) -> _Posterior:
        sample, weights = problem.sample, problem.weights
        years = sample.maturity_years[weights > 0]
        yields = sample.continuous_yields_pct[weights > 0] / 100
        shortest, longest = (yields[years == end].mean() for end in (years.min(), years.max()))
        # Scaled so that the squared price errors sum to the weighted mean squared yield error, in bp.
        to_bp = np.sqrt(weights / (weights @ sample.price_per_bp**2))
        return _Posterior(
            sample,
            to_bp * np.sqrt(self.observations) / self.noise_bp,
            np.array([longest, shortest - longest, 0, 0, *np.log(_PRIOR_TAUS)]),
            np.array([*_PRIOR_BETA_STD_DEVS, *_PRIOR_LOG_TAU_STD_DEVS]),
        )
