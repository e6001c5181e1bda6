"""Svensson's curve under weak priors, so that its parameters can be compared from one day to the next.

The plain optimum hops between distant minima of nearly equal cost. The priors settle the matter from the day's
own yields, with no use of an earlier fit. The unknowns are the four betas, then ln τ1 and ln τ2.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from warnings import catch_warnings

import numpy as np
from pydantic import PositiveFloat

from curvelib.bonds.arrays import Floats
from curvelib.models.families.nelson_siegel.descent import residuals_and_jacobian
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


@dataclass(frozen=True, eq=False)
class _Posterior:
    """Minus twice the log posterior is the sum of squares of n scaled price errors and six scaled prior errors."""

    sample: Sample
    price_scales: Floats
    prior_means: Floats
    prior_std_devs: Floats

    @cached_property
    def _at(self) -> Callable[[bytes], tuple[Floats, Floats]]:
        """The solver asks for the errors and then the Jacobian at one point."""
        bonds = weighted_bonds(self.sample, self.price_scales, "continuous")
        return lru_cache(1)(
            lambda point: residuals_and_jacobian(bonds, _FORM.terms, np.frombuffer(point).copy())
        )

    def errors(self, unknowns: Floats) -> Floats:
        prior_errors = (unknowns - self.prior_means) / self.prior_std_devs
        return np.concatenate([-self._at(unknowns.tobytes())[0], prior_errors])

    def jacobian(self, unknowns: Floats) -> Floats:
        return np.concatenate([self._at(unknowns.tobytes())[1].T, np.diag(1 / self.prior_std_devs)])

    def mode(self) -> Floats:
        """The minimum that is reached from the priors' means. A global search would bring the hops back."""
        from scipy.optimize import leastsq  # Slow to import, and most commands never need it.

        tolerances = {"ftol": 1e-12, "xtol": 1e-8, "gtol": 1e-8}
        # It warns if it runs out of steps. The gate judges where it ends.
        with catch_warnings(action="ignore"):
            found, _ = leastsq(
                self.errors, self.prior_means, Dfun=self.jacobian, diag=1 / self.prior_std_devs, **tolerances
            )
        return np.asarray(found)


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
        error_over_noise = np.sqrt(np.sum(posterior.errors(mode)[: len(sample)] ** 2) / self.observations)
        if error_over_noise > 1:
            posterior = replace(posterior, price_scales=posterior.price_scales / error_over_noise)
            mode = posterior.mode()
        curve = NelsonSiegelCurve(sample.longest_years, "svensson", mode[:4], np.exp(mode[4:]))

        basis, triangle = np.linalg.qr(posterior.jacobian(mode))
        leverages = (basis[: len(sample)] ** 2).sum(axis=1)
        std_errors = np.linalg.norm(np.linalg.inv(triangle), axis=1) * np.append(np.ones(4), curve.taus)
        parameters = [
            Parameter(name, float(value), float(std_error))
            for name, value, std_error in zip(_NAMES, [*curve.betas, *curve.taus], std_errors, strict=True)
        ]
        residuals = sample.dirty_prices - sample.model_prices(curve)
        holdout_prices = sample.dirty_prices - leave_one_out(residuals, leverages)
        return Estimate(curve, parameters, holdout_prices, leverages.sum(), alike_taus_flags(curve))

    def _posterior(self, problem: Problem) -> _Posterior:
        sample, weights = problem.sample, problem.weights
        years = np.where(weights > 0, sample.maturity_years, np.nan)
        shortest, longest = (
            sample.continuous_yields_pct[years == end].mean() / 100
            for end in (np.nanmin(years), np.nanmax(years))
        )
        # Scaled so that the squared price errors sum to the weighted mean squared yield error, in bp.
        to_bp = np.sqrt(weights / (weights @ sample.price_per_bp**2))
        return _Posterior(
            sample,
            to_bp * np.sqrt(self.observations) / self.noise_bp,
            np.array([longest, shortest - longest, 0, 0, *np.log(_PRIOR_TAUS)]),
            np.array([*_PRIOR_BETA_STD_DEVS, *_PRIOR_LOG_TAU_STD_DEVS]),
        )
