"""A Gaussian process in which every quote of a window is a noisy, ageing view of today's curve.

    yield = loadings · (today's coefficients + the drift back to the quote's day) + bond's premium + noise

All in basis points. Each step of the drift, each premium and each noise has a Student's t law: its variance
is scaled up where its estimate is large. So quotes from before a jump in rates, and misprints, count for little.
The usual scale of each part follows the window too, so that bands widen when the market is volatile.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from curvelib.bonds.arrays import Floats, Integers
from curvelib.compiled import compiled
from curvelib.errors import FitError

PARTS = ("drift", "premium", "noise", "shape")
TAIL_DEGREES = 4
_RESCALINGS = 2
# A quote's weight in the window's usual scales decays with this time constant, in business days.
_SCALE_DECAY_DAYS = 15
# The time constant, in business days, of the correlation between a bond's premia on two dates.
_PREMIUM_DAYS = 20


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
    def steps(self) -> NDArray[np.intp]:
        """(q,): the last step that lies between today and each quote."""
        return self.step_ends_days.searchsorted(self.age_days)

    @cached_property
    def step_days(self) -> Floats:
        return np.diff(self.step_ends_days, prepend=0)

    @cached_property
    def latest_age_days(self) -> Floats:
        """(n,): infinite for a bond with no quote."""
        ages = np.full(len(self.loadings), np.inf)
        np.minimum.at(ages, self.bond_rows, self.age_days)
        return ages

    @cached_property
    def quote_loadings(self) -> Floats:
        return self.loadings[self.bond_rows]

    @cached_property
    def daily_drift(self) -> Floats:
        """(q, q): the covariance of the quoted bonds' moves in one day."""
        return self.quote_loadings @ self.drift_covariance @ self.quote_loadings.T


@dataclass(frozen=True, eq=False)
class Scale:
    """Multiples of one part's variances: the usual one in this window, and each step's, bond's or quote's."""

    usual: float = 1.0
    each: Floats | float = 1.0


@dataclass(frozen=True, eq=False)
class PoolEvidence:
    """What the quotes say of one part's variances. Energy over degrees estimates a multiple (MacKay 1992)."""

    scale: Scale  # under which it was found
    energy: Floats  # each estimate's squared size, in units of its unscaled variance
    degrees: Floats  # how many degrees of freedom the quotes determine in it
    age_days: Floats

    @property
    def ordinary_energy(self) -> Floats:
        """With a jump or a misprint counted only as far as its Student's t law allows."""
        return self.energy * self.scale.usual / self.scale.each

    def rescaled(self) -> Scale:
        recency = np.exp(-self.age_days / _SCALE_DECAY_DAYS)
        usual = (TAIL_DEGREES + recency @ self.ordinary_energy) / (TAIL_DEGREES + recency @ self.degrees)
        return Scale(float(usual), (TAIL_DEGREES * usual + self.energy) / (TAIL_DEGREES + self.degrees))


class PoolPosterior:
    """What the quotes say of the curve and the premiums, for given scales."""

    def __init__(self, pool: Pool, scales: Mapping[str, Scale]) -> None:
        from scipy.linalg import lapack  # Slow to import, and most commands never need it.

        self.pool, self.scales = pool, scales
        self._prior = pool.level_variance + scales["shape"].each * pool.shape_covariance
        self._step_days = scales["drift"].each * pool.step_days
        self._premium_variances = scales["premium"].each * pool.premium_variances
        self._noise_variances = scales["noise"].each * pool.noise_variances

        covariance = pool.quote_loadings @ self._prior @ pool.quote_loadings.T
        drift_days, premium_variances = (
            self._step_days.cumsum()[pool.steps],
            self._premium_variances[pool.bond_rows],
        )
        _add_errors(
            covariance,
            pool.daily_drift,
            drift_days,
            pool.bond_rows,
            pool.age_days,
            premium_variances,
            self._noise_variances,
        )
        root, failure = lapack.dpotrf(covariance.T, lower=True, overwrite_a=True)
        if failure:
            raise FitError("the quotes are too far apart for the settings of noise and drift")
        self._whitener: Floats = lapack.dtrtri(root, lower=True, overwrite_c=True)[0]
        self._dual_weights = self._whitener.T @ (self._whitener @ pool.yields_bp)

    @cached_property
    def _precision(self) -> Floats:
        return self._whitener.T @ self._whitener

    @cached_property
    def coefficients(self) -> Floats:
        return np.asarray(self._prior @ (self._dual_weights @ self.pool.quote_loadings))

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
    def _premium_covariances(self) -> Floats:
        """(q,): of each quote with its bond's premium today."""
        return self._premium_variances[self.pool.bond_rows] * np.exp(-self.pool.age_days / _PREMIUM_DAYS)

    @property
    def premiums_bp(self) -> Floats:
        return self._by_bond(self._premium_covariances * self._dual_weights)

    @property
    def premium_variances(self) -> Floats:
        """(n,): of each bond's premium today."""
        pool = self.pool
        with_quotes = np.zeros((len(pool.bond_rows), len(pool.loadings)))
        with_quotes[np.arange(len(pool.bond_rows)), pool.bond_rows] = self._premium_covariances
        return np.asarray(self._premium_variances - np.sum((self._whitener @ with_quotes) ** 2, axis=0))

    @property
    def bond_variances(self) -> Floats:
        """(n,): of each bond's yield today, the curve's part and the premium together."""
        pool = self.pool
        spread = pool.loadings @ self._prior
        with_quotes = pool.quote_loadings @ spread.T
        with_quotes[np.arange(len(pool.bond_rows)), pool.bond_rows] += self._premium_covariances
        explained = np.sum((self._whitener @ with_quotes) ** 2, axis=0)
        return np.asarray(np.sum(spread * pool.loadings, axis=1) + self._premium_variances - explained)

    def coefficients_without(self, bond_row: int) -> Floats:
        """The coefficients had none of a bond's quotes been seen, with the scales held as they are."""
        own = np.flatnonzero(self.pool.bond_rows == bond_row)
        columns = self._precision[:, own]
        dual_weights = self._dual_weights - columns @ np.linalg.solve(columns[own], self._dual_weights[own])
        return np.asarray(self._prior @ (dual_weights @ self.pool.quote_loadings))

    def evidence(self) -> dict[str, PoolEvidence]:
        """For a part v M of the covariance C, with a = C⁻¹ y: energy v² a'Ma, and degrees v trace(C⁻¹ M)."""
        pool, loadings, weights = self.pool, self.pool.quote_loadings, self._dual_weights
        by_step, by_quote = _traces(
            weights,
            self._precision,
            pool.daily_drift,
            pool.steps,
            len(pool.step_days),
            pool.bond_rows,
            pool.age_days,
        )
        along, shape = weights @ loadings, self.scales["shape"].each * pool.shape_covariance
        traces: dict[str, Floats | list[Floats]] = {
            "drift": self._step_days * by_step,
            "premium": [self._premium_variances * self._by_bond(each) for each in by_quote],
            "noise": [self._noise_variances * each for each in (weights**2, self._precision.diagonal())],
            "shape": np.array(
                [[along @ shape @ along], [np.vdot(self._precision @ loadings, loadings @ shape)]]
            ),
        }
        ages = pool.step_ends_days, pool.latest_age_days, pool.age_days, np.zeros(1)
        return {
            part: PoolEvidence(
                self.scales[part], self.scales[part].each * traces[part][0], traces[part][1], age_days
            )
            for part, age_days in zip(PARTS, ages, strict=True)
        }

    def _by_bond(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.pool.bond_rows, values, len(self.pool.loadings)), dtype=float)


@compiled
def _add_errors(
    covariance: Floats,
    daily_drift: Floats,
    drift_days: Floats,
    bond_rows: Integers,
    age_days: Floats,
    premium_variances: Floats,
    noise_variances: Floats,
) -> None:
    """Add to the quotes' covariance (q, q) the drift that each pair shares, its premium, and each one's noise."""
    for quote in range(len(covariance)):
        covariance[quote, quote] += noise_variances[quote]
        for other in range(len(covariance)):
            covariance[quote, other] += daily_drift[quote, other] * min(drift_days[quote], drift_days[other])
        for other in range(len(covariance)):
            if bond_rows[other] == bond_rows[quote]:
                covariance[quote, other] += premium_variances[quote] * _premium_correlation(
                    age_days[quote], age_days[other]
                )


@compiled
def _traces(
    weights: Floats,
    precision: Floats,
    daily_drift: Floats,
    steps: Integers,
    step_count: int,
    bond_rows: Integers,
    age_days: Floats,
) -> tuple[Floats, Floats]:
    """a'Ma and trace(C⁻¹ M), for a day's drift in each step (2, s) and for each quote's row of its premium (2, q)."""
    by_step, by_quote = np.zeros((2, step_count)), np.zeros((2, len(weights)))
    for quote in range(len(weights)):
        size = degrees = 0.0
        for other in range(len(weights)):  # A pair counts under the step of its newer quote.
            count = (steps[other] > steps[quote]) + (steps[other] >= steps[quote]) * 1.0
            size += count * daily_drift[quote, other] * weights[other]
            degrees += count * daily_drift[quote, other] * precision[quote, other]
        for step in range(steps[quote] + 1):
            by_step[0, step] += weights[quote] * size
            by_step[1, step] += degrees
        for other in range(len(weights)):
            if bond_rows[other] == bond_rows[quote]:
                correlation = _premium_correlation(age_days[quote], age_days[other])
                by_quote[0, quote] += correlation * weights[quote] * weights[other]
                by_quote[1, quote] += correlation * precision[quote, other]
    return by_step, by_quote


@compiled
def _premium_correlation(age_days: float, other_age_days: float) -> float:
    return math.exp(-abs(age_days - other_age_days) / _PREMIUM_DAYS)


def solve_pool(pool: Pool) -> PoolPosterior:
    """A fixed number of rescalings, so that the result is a smooth function of the quotes."""
    posterior = PoolPosterior(pool, dict.fromkeys(PARTS, Scale()))
    for _ in range(_RESCALINGS):
        posterior = PoolPosterior(
            pool, {part: found.rescaled() for part, found in posterior.evidence().items()}
        )
    return posterior
