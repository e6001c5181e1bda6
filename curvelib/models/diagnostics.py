"""The measures of a fit, worked out in the same way for every family."""

import math
from dataclasses import dataclass

import numpy as np

from curvelib.bonds.arrays import Floats
from curvelib.compiled import compiled
from curvelib.models.family import Estimate, Problem
from curvelib.models.gate import Inspection
from curvelib.models.sample import Sample


@dataclass(frozen=True)
class Diagnostics:
    """A measure is None where it is undefined. The `weighted_` ones use the fit's own weights."""

    parameter_count: float
    price_rmse: float | None
    price_rmspe_pct: float | None
    r_squared: float | None
    adjusted_r_squared: float | None
    weighted_price_rmse: float | None
    weighted_price_rmspe_pct: float | None
    weighted_r_squared: float | None
    yield_rmse_bp: float | None
    holdout_yield_rmse_bp: float | None
    holdout_bond_count: int
    forward_roughness_bp: float | None
    has_usable_forwards: bool
    shape: str | None
    flags: str | None


def holdout_errors_bp(sample: Sample, holdout_prices: Floats) -> Floats:
    """Each scored bond's yield error under a fit that has not seen it, and NaN for the other bonds."""
    errors_bp = sample.yield_errors_bp(holdout_prices)
    # A price so wild that it has no yield must still count against the model.
    first_order_bp = (holdout_prices - sample.dirty_prices) / sample.price_per_bp
    np.copyto(errors_bp, first_order_bp, where=np.isnan(errors_bp))
    return np.where(sample.is_scored & np.isfinite(holdout_prices), errors_bp, np.nan)


def diagnose(problem: Problem, estimate: Estimate, holdout_bp: Floats, inspection: Inspection) -> Diagnostics:
    """Measure a fit. It has a hold-out error only if it has one for every scored bond."""
    sample, weights = problem.sample, problem.weights
    prices = sample.dirty_prices
    model_prices = sample.model_prices(estimate.curve)
    means, weighted = _mean_squares(prices, model_prices, weights)
    # Par instruments all cost 100, but for a swap's payment lag.
    has_spread = sample.shared("prices differ", lambda: np.ptp(prices) >= 0.05)
    r_squared, weighted_r_squared = (
        1 - each[0] / each[2] if has_spread else np.nan for each in (means, weighted)
    )
    parameter_count = (
        len(estimate.parameters) if estimate.parameter_count is None else estimate.parameter_count
    )
    spare_bonds = len(sample) - parameter_count
    adjusted = 1 - (1 - r_squared) * (len(sample) - 1) / spare_bonds if spare_bonds > 1e-6 else np.nan
    flags = [f"{each.name}_{each.flag}" for each in estimate.parameters if each.flag]
    return Diagnostics(
        parameter_count=float(parameter_count),
        price_rmse=_root(means[0]),
        price_rmspe_pct=_root(means[1]),
        r_squared=finite_or_none(r_squared),
        adjusted_r_squared=finite_or_none(adjusted),
        weighted_price_rmse=_root(weighted[0]),
        weighted_price_rmspe_pct=_root(weighted[1]),
        weighted_r_squared=finite_or_none(weighted_r_squared),
        yield_rmse_bp=_root_mean_square(sample.yield_errors_bp(model_prices)),
        holdout_yield_rmse_bp=_root_mean_square(holdout_bp[sample.is_scored]),
        holdout_bond_count=int(np.count_nonzero(np.isfinite(holdout_bp))),
        forward_roughness_bp=finite_or_none(inspection.forward_roughness_bp),
        has_usable_forwards=inspection.has_usable_forwards,
        shape=inspection.shape,
        flags=", ".join([*estimate.flags, *flags]) or None,
    )


def finite_or_none(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _root(mean_square: float) -> float | None:
    return finite_or_none(math.sqrt(mean_square))


def _root_mean_square(errors: Floats) -> float | None:
    return _root(float(errors @ errors) / len(errors)) if len(errors) else None


@compiled
def _mean_squares(prices: Floats, model_prices: Floats, weights: Floats) -> Floats:
    """Of the price errors, of the same in percent, and of the prices about their mean: plain, then weighted."""
    squares = np.zeros((2, 3))
    for is_weighted in range(2):
        mean_price = 0.0
        for bond in range(len(prices)):
            mean_price += (weights[bond] if is_weighted else 1 / len(prices)) * prices[bond]
        for bond in range(len(prices)):
            weight, error = (
                weights[bond] if is_weighted else 1 / len(prices),
                prices[bond] - model_prices[bond],
            )
            squares[is_weighted, 0] += weight * error**2
            squares[is_weighted, 1] += weight * (100 * error / prices[bond]) ** 2
            squares[is_weighted, 2] += weight * (prices[bond] - mean_price) ** 2
    return squares
