"""A Gaussian process in which every quote of a window is a noisy, ageing view of today's curve.

    yield = loadings · (today's coefficients + the drift back to the quote's day) + bond's premium + noise

All in basis points. Each step of the drift, each premium and each noise has a Student's t law: its variance
is scaled up when the quotes insist. So a jump in rates cuts off the past, and a misprint moves little.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from curvelib.errors import FitError
from curvelib.models.arrays import Floats

TAIL_DEGREES = 4
_RESCALINGS = 2
# How fast a calm or a stormy spell is forgotten, in business days.
_SPELL_DAYS = 15


@dataclass(frozen=True, eq=False)
class Pool:
    """q quotes of n bonds, on a curve of k coefficients, with the variances that the settings give."""

    loadings: Floats  # (n, k): each bond's yield per unit of each coefficient
    bond_rows: NDArray[np.intp]  # (q,)
    age_days: Floats  # (q,)
    yields_bp: Floats  # (q,), over the yield on a curve whose coefficients are all 0
    level_variance: float
    shape_covariance: Floats  # (k, k)
    drift_covariance: Floats  # (k, k), for one day
    premium_variances: Floats  # (n,)
    noise_variances: Floats  # (q,)

    def without(self, bond_row: int) -> Self:
        kept = self.bond_rows != bond_row
        return replace(
            self,
            bond_rows=self.bond_rows[kept],
            age_days=self.age_days[kept],
            yields_bp=self.yields_bp[kept],
            noise_variances=self.noise_variances[kept],
        )

    @cached_property
    def step_ends_days(self) -> Floats:
        """(s,): 0, then each distinct age. A step of the drift leads from the one before to each."""
        return np.union1d([0.0], self.age_days)

    @cached_property
    def shared_steps(self) -> NDArray[np.intp]:
        """(q, q): the last step that lies between today and both quotes."""
        steps = np.searchsorted(self.step_ends_days, self.age_days)
        return np.minimum.outer(steps, steps)

    @cached_property
    def is_same_bond(self) -> NDArray[np.bool_]:
        return np.equal.outer(self.bond_rows, self.bond_rows)

    @cached_property
    def quote_loadings(self) -> Floats:
        return self.loadings[self.bond_rows]

    @cached_property
    def daily_drift(self) -> Floats:
        """(q, q): the covariance of the quoted bonds' moves in one day."""
        return self.quote_loadings @ self.drift_covariance @ self.quote_loadings.T


@dataclass(frozen=True, eq=False)
class Scales:
    """Multiples of the pool's variances. `spell` is the drift's general level, which `steps` include."""

    shape: float = 1.0
    spell: float = 1.0
    steps: Floats | float = 1.0
    premiums: Floats | float = 1.0
    noises: Floats | float = 1.0


@dataclass(frozen=True, eq=False)
class Evidence:
    """On each of some variances: the estimate's squared size, in units of the unscaled variance, and how
    many degrees of freedom the quotes determine. The ratio of the two estimates the scale (MacKay)."""

    energy: Floats
    degrees: Floats

    def scale(self, usual: float = 1.0) -> Floats:
        return (TAIL_DEGREES * usual + self.energy) / (TAIL_DEGREES + self.degrees)


class Posterior:
    """What the quotes say of the curve and the premiums, for given scales."""

    def __init__(self, pool: Pool, scales: Scales) -> None:
        from scipy.linalg import lapack  # Slow to import, and most commands never need it.

        self.pool, self.scales = pool, scales
        self._prior = pool.level_variance + scales.shape * pool.shape_covariance
        self._step_days = scales.steps * np.diff(pool.step_ends_days, prepend=0)
        self._premium_variances = scales.premiums * pool.premium_variances
        self._noise_variances = scales.noises * pool.noise_variances

        covariance = pool.quote_loadings @ self._prior @ pool.quote_loadings.T
        covariance += pool.daily_drift * np.cumsum(self._step_days)[pool.shared_steps]
        covariance += pool.is_same_bond * self._premium_variances[pool.bond_rows]
        covariance.flat[:: len(covariance) + 1] += self._noise_variances
        root, failure = lapack.dpotrf(covariance, lower=True)
        if failure:
            raise FitError("the quotes are too far apart for the settings of noise and drift")
        self._whitener: Floats = lapack.dtrtri(root, lower=True)[0]
        self._pulls = self._whitener.T @ (self._whitener @ pool.yields_bp)

    @cached_property
    def _precision(self) -> Floats:
        return self._whitener.T @ self._whitener

    @cached_property
    def coefficients(self) -> Floats:
        return self._prior @ (self._pulls @ self.pool.quote_loadings)

    @cached_property
    def coefficient_covariance(self) -> Floats:
        explained = self._whitener @ self.pool.quote_loadings @ self._prior
        return self._prior - explained.T @ explained

    @property
    def parameter_count(self) -> float:
        """The effective number of today's coefficients."""
        whitened = self._whitener @ self.pool.quote_loadings
        return float(np.sum((whitened @ self._prior) * whitened))

    @property
    def premiums_bp(self) -> Floats:
        return self._premium_variances * self._by_bond(self._pulls)

    @property
    def bond_variances(self) -> Floats:
        """(n,): of each bond's yield today, the curve's part and the premium together."""
        pool = self.pool
        spread = pool.loadings @ self._prior
        with_quotes = pool.quote_loadings @ spread.T
        with_quotes[np.arange(len(pool.bond_rows)), pool.bond_rows] += self._premium_variances[pool.bond_rows]
        explained = np.sum((self._whitener @ with_quotes) ** 2, axis=0)
        return np.asarray(np.sum(spread * pool.loadings, axis=1) + self._premium_variances - explained)

    def coefficients_without(self, bond_row: int) -> Floats:
        """The coefficients had none of a bond's quotes been seen, with the scales held as they are."""
        own = np.flatnonzero(self.pool.bond_rows == bond_row)
        columns = self._precision[:, own]
        pulls = self._pulls - columns @ np.linalg.solve(columns[own], self._pulls[own])
        return np.asarray(self._prior @ (pulls @ self.pool.quote_loadings))

    def evidence(self) -> dict[str, Evidence]:
        """For a part v M of the covariance C, with a = C⁻¹ y: energy v² a'Ma, and degrees v trace(C⁻¹ M)."""
        pool, scales, pulls, precision = self.pool, self.scales, self._pulls, self._precision
        loadings, shape = pool.quote_loadings, scales.shape * pool.shape_covariance
        shape_pulls = pulls @ loadings
        own_precision = self._by_bond(np.sum(precision * pool.is_same_bond, axis=1))
        return {
            "shape": Evidence(
                scales.shape * shape_pulls @ shape @ shape_pulls,
                np.sum(loadings.T @ precision @ loadings * shape),
            ),
            "drift": Evidence(
                scales.steps * self._step_days * self._by_step(np.outer(pulls, pulls)),
                self._step_days * self._by_step(precision),
            ),
            "premium": Evidence(
                scales.premiums * self._premium_variances * self._by_bond(pulls) ** 2,
                self._premium_variances * own_precision,
            ),
            "noise": Evidence(
                scales.noises * self._noise_variances * pulls**2, self._noise_variances * precision.diagonal()
            ),
        }

    def rescaled(self) -> "Posterior":
        shape, drift, premium, noise = self.evidence().values()
        recency = np.exp(-self.pool.step_ends_days / _SPELL_DAYS)
        without_jumps = drift.energy * self.scales.spell / self.scales.steps
        spell = float(Evidence(recency @ without_jumps, recency @ drift.degrees).scale())
        scales = Scales(float(shape.scale()), spell, drift.scale(spell), premium.scale(), noise.scale())
        return Posterior(self.pool, scales)

    def _by_bond(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.pool.bond_rows, values, len(self.pool.loadings)), dtype=float)

    def _by_step(self, pairs: Floats) -> Floats:
        """(s,): the sum of `pairs` times the daily drift, over the quotes that are older than each step."""
        pool = self.pool
        sums = np.bincount(pool.shared_steps.ravel(), (pairs * pool.daily_drift).ravel())
        return np.asarray(np.cumsum(sums[::-1])[::-1], dtype=float)


def solve_pool(pool: Pool) -> Posterior:
    """A fixed number of rescalings, so that the result is a smooth function of the quotes."""
    posterior = Posterior(pool, Scales())
    for _ in range(_RESCALINGS):
        posterior = posterior.rescaled()
    return posterior
