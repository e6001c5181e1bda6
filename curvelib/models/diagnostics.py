"""The measures of a fit, worked out in the same way for every family."""

from dataclasses import dataclass

import numpy as np

from curvelib.bonds.arrays import Floats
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
    is_priced = sample.is_scored & np.isfinite(holdout_prices)
    exact = sample.yield_errors_bp(np.where(is_priced, holdout_prices, sample.dirty_prices))
    # A price so wild that it has no yield must still count against the model.
    first_order = (holdout_prices - sample.dirty_prices) / sample.price_per_bp
    return np.where(is_priced, np.where(np.isnan(exact), first_order, exact), np.nan)


def diagnose(problem: Problem, estimate: Estimate, holdout_bp: Floats, inspection: Inspection) -> Diagnostics:
    """Measure a fit. It has a hold-out error only if it has one for every scored bond."""
    sample, weights = problem.sample, problem.weights
    prices = sample.dirty_prices
    model_prices = sample.model_prices(estimate.curve)
    errors = prices - model_prices
    equal = np.full(len(sample), 1 / len(sample))
    r_squared = _r_squared(prices, errors, equal)
    parameter_count = (
        len(estimate.parameters) if estimate.parameter_count is None else estimate.parameter_count
    )
    spare_bonds = len(sample) - parameter_count
    adjusted = 1 - (1 - r_squared) * (len(sample) - 1) / spare_bonds if spare_bonds > 1e-6 else np.nan
    flags = [f"{each.name}_{each.flag}" for each in estimate.parameters if each.flag]
    return Diagnostics(
        parameter_count=float(parameter_count),
        price_rmse=_root_mean_square(errors),
        price_rmspe_pct=_root_mean_square(100 * errors / prices),
        r_squared=finite_or_none(r_squared),
        adjusted_r_squared=finite_or_none(adjusted),
        weighted_price_rmse=_root_mean_square(errors, weights),
        weighted_price_rmspe_pct=_root_mean_square(100 * errors / prices, weights),
        weighted_r_squared=finite_or_none(_r_squared(prices, errors, weights)),
        yield_rmse_bp=_root_mean_square(sample.yield_errors_bp(model_prices)),
        holdout_yield_rmse_bp=_root_mean_square(holdout_bp[sample.is_scored]),
        holdout_bond_count=int(np.isfinite(holdout_bp).sum()),
        forward_roughness_bp=finite_or_none(inspection.forward_roughness_bp),
        has_usable_forwards=inspection.has_usable_forwards,
        shape=inspection.shape,
        flags=", ".join([*estimate.flags, *flags]) or None,
    )


def finite_or_none(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None


def _root_mean_square(errors: Floats, weights: Floats | None = None) -> float | None:
    if not len(errors):
        return None
    mean_square = errors @ errors / len(errors) if weights is None else weights @ errors**2
    return finite_or_none(float(np.sqrt(mean_square)))


def _r_squared(prices: Floats, errors: Floats, weights: Floats) -> float:
    if np.ptp(prices) < 0.05:  # Par instruments all cost 100, but for a swap's payment lag.
        return np.nan
    return float(1 - weights @ errors**2 / (weights @ (prices - weights @ prices) ** 2))
