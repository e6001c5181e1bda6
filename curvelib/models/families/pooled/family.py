"""`pooled`: today's curve from all the recent quotes of a thin market."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from pydantic import Field

from curvelib.bonds.arrays import Floats
from curvelib.errors import FitError
from curvelib.models.families.pooled.curve import SPLINE, PooledCurve, short_bond_multiples
from curvelib.models.families.pooled.posterior import PARTS, TAIL_DEGREES, Pool, PoolPosterior, solve_pool
from curvelib.models.family import TRADING_MEASURES, Estimate, ModelSettings, Parameter, Problem
from curvelib.models.sample import Sample
from curvelib.models.solvers import gaussian_process

_LEVEL_BP = 500
_SHAPE_CORRELATION = gaussian_process.matern_correlation(SPLINE.centres, 4, "3/2")
_DRIFT_CORRELATION = gaussian_process.matern_correlation(SPLINE.centres, 3, "3/2")
# The settings are scales of Student's t laws, whose variance is this much larger.
_TAIL_VARIANCE = TAIL_DEGREES / (TAIL_DEGREES - 2)
_LINEARISATIONS = 3
_FEWEST_EARLIER_QUOTES = 40
# With more scored bonds than this, one bond hardly moves the scales, so the hold-out keeps them fixed.
_MOST_REFITS = 15

# With fewer degrees of freedom than this, an estimated scale is mostly its starting value.
_FEWEST_DEGREES = 1
_SCALE_LIMITS_BP = {f"{part}_bp": (0.05, 1000.0) for part in PARTS} | {"shape_bp": (10, 10_000)}


@dataclass(frozen=True, eq=False)
class _Linearised:
    """Each bond's yield is about that on a flat curve at `level_bp`, plus loadings · (coefficients - level)."""

    level_bp: float
    basis: Floats  # (m, k)
    loadings: Floats  # (n, k)
    yields_bp: Floats  # (n,)


class Pooled(ModelSettings):
    """Its scales are standard deviations in yield, which `curvelib calibrate` estimates. `weighting` does not apply."""

    needs_lookback = True

    drift_bp: float = Field(default=2, ge=0.01, le=1000)  # the curve's move in a business day
    premium_bp: float = Field(default=2, ge=0.01, le=1000)  # a bond's lasting distance from the curve
    noise_bp: float = Field(default=1.5, ge=0.01, le=1000)  # the error in one quote of ordinary size
    shape_bp: float = Field(default=100, ge=1, le=10_000)  # how far the curve bends away from flat

    @property
    def market_keys(self) -> tuple[str, ...]:
        return ("drift_bp", "premium_bp", "noise_bp", "shape_bp")

    def estimate(self, problem: Problem) -> Estimate:
        sample = problem.sample
        linear = _linearise(sample, self)
        posterior = solve_pool(self._pool(sample, linear))
        usual_bp = {
            part: getattr(self, f"{part}_bp") * scale.usual**0.5 for part, scale in posterior.scales.items()
        }
        curve = PooledCurve(
            sample.longest_years,
            linear.level_bp + posterior.coefficients,
            posterior.coefficient_covariance.round(7),
            json.dumps(list(map(str, sample.bond_ids))),
            posterior.premiums_bp.round(4),
            posterior.bond_variances.round(4),
            _TAIL_VARIANCE * usual_bp["premium"] ** 2,
            _TAIL_VARIANCE * usual_bp["noise"] ** 2,
            posterior.premium_variances.round(4),
        )
        parameters = [Parameter(f"{part}_bp", value) for part, value in usual_bp.items()]
        return Estimate(
            curve, parameters, _holdout_prices(sample, linear, posterior), posterior.parameter_count
        )

    def calibrate(self, samples: Sequence[Sample]) -> dict[str, float]:
        """The four scales that make the windows likeliest, starting from their defaults."""
        start = self.model_copy(update={key: Pooled.model_fields[key].default for key in _SCALE_LIMITS_BP})

        def suggest_ratios(model: Pooled) -> dict[str, float]:
            energies, degrees = np.transpose(sum(model._evidence(sample) for sample in samples))
            # Only the first round is checked: a variance that is truly zero loses its degrees of freedom later.
            if model is start and (degrees < _FEWEST_DEGREES).any():
                raise FitError(f"too few quotes to estimate {PARTS[degrees.argmin()]}_bp")
            return dict(zip(_SCALE_LIMITS_BP, np.sqrt(energies / degrees), strict=True))

        return gaussian_process.calibrate_scales(
            start, suggest_ratios, _SCALE_LIMITS_BP, most_rounds=30, tolerance=0.005
        )

    def _evidence(self, sample: Sample) -> Floats:
        """(4, 2): one window's energy and degrees of freedom for each scale."""
        found = solve_pool(self.pool(sample)).evidence()
        return np.array([[found[part].ordinary_energy.sum(), found[part].degrees.sum()] for part in PARTS])

    def weights(self, sample: Sample) -> Floats:
        """The precision of each bond's latest quote. Only the diagnostics use these weights."""
        noise = self.noise_bp**2 * self._noise_multiples(sample, sample.liquidity_weights)
        variances = (noise + self.premium_bp**2) * short_bond_multiples(sample.modified_durations)
        weights = 1 / (variances + self.drift_bp**2 * sample.age_days) / sample.price_per_bp**2
        return np.asarray(weights / weights.sum())

    def uses_liquidity(self, sample: Sample) -> bool:
        """Here a trade's size scales only its noise. That helps even in markets where `weigh_by_trading` is off."""
        return sample.liquidity_measure in TRADING_MEASURES if self.liquidity is None else self.liquidity

    def pool(self, sample: Sample) -> Pool:
        """The sample's quotes as the Gaussian process sees them."""
        return self._pool(sample, _linearise(sample, self))

    def _pool(self, sample: Sample, linear: _Linearised) -> Pool:
        earlier = sample.earlier
        is_kept = _is_recent(sample)
        rows = np.append(np.arange(len(sample)), earlier.bond_rows[is_kept])
        yields_pct = np.append(sample.yields_pct, earlier.yields_pct[is_kept])
        sizes = np.append(sample.liquidity_weights, earlier.liquidity_weights[is_kept])
        multiples = short_bond_multiples(sample.modified_durations)
        return Pool(
            loadings=linear.loadings,
            bond_rows=rows,
            age_days=np.append(sample.age_days, earlier.age_days[is_kept]),
            yields_bp=linear.yields_bp[rows] + 100 * (yields_pct - sample.yields_pct[rows]),
            level_variance=_LEVEL_BP**2,
            shape_covariance=self.shape_bp**2 * _SHAPE_CORRELATION,
            drift_covariance=self.drift_bp**2 * _DRIFT_CORRELATION,
            premium_variances=self.premium_bp**2 * multiples,
            noise_variances=self.noise_bp**2 * multiples[rows] * self._noise_multiples(sample, sizes),
        )

    def _noise_multiples(self, sample: Sample, sizes: Floats) -> Floats:
        if not self.uses_liquidity(sample):
            return np.ones(len(sizes))
        return gaussian_process.trade_size_multiples(sizes)


def _is_recent(sample: Sample) -> np.ndarray:
    """Which earlier quotes to pool: whole days, newest first, up to a limit. Older ones only slow the fit."""
    ages = sample.earlier.age_days
    newest_count = int(np.count_nonzero(sample.age_days == sample.age_days.min()))
    budget = max(_FEWEST_EARLIER_QUOTES, 3 * newest_count // 2)
    return ages < (np.sort(ages)[budget] if len(ages) > budget else np.inf)


def _linearise(sample: Sample, model: Pooled) -> _Linearised:
    """Find a curve to linearise around, by Gauss-Newton on the latest quotes alone.

    Yields are nearly linear in zero rates, so a rough curve is enough.
    """
    level_bp, basis = gaussian_process.prior_level_bp(sample), SPLINE.zero_basis(sample.times_years)
    prior_precision = np.linalg.inv(_LEVEL_BP**2 + model.shape_bp**2 * _SHAPE_CORRELATION)
    precisions = 1 / (model.noise_bp**2 + model.premium_bp**2 + model.drift_bp**2 * sample.age_days)
    coefficients: np.ndarray = np.zeros(basis.shape[1])
    for _ in range(_LINEARISATIONS):
        prices, loadings = gaussian_process.linearise(sample, basis, level_bp, coefficients)
        yields_bp = sample.yield_errors_bp(prices) + loadings @ coefficients
        weighted = loadings.T * precisions
        coefficients = np.linalg.solve(prior_precision + weighted @ loadings, weighted @ yields_bp)
    return _Linearised(level_bp, basis, loadings, yields_bp)


def _holdout_prices(sample: Sample, linear: _Linearised, posterior: PoolPosterior) -> Floats:
    """Each scored bond's price on a curve that has seen none of its quotes."""
    scored = np.flatnonzero(sample.is_scored).tolist()
    prices = np.full(len(sample), np.nan)
    for row in scored:
        if len(scored) <= _MOST_REFITS:
            coefficients = solve_pool(posterior.pool.without(row)).coefficients
        else:
            coefficients = posterior.coefficients_without(row)
        zeros_bp = linear.level_bp + linear.basis @ coefficients
        prices[row] = sample.payments.prices(np.exp(-1e-4 * sample.times_years * zeros_bp))[row]
    return prices
