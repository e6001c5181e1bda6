"""Fit one model to one day: weigh, estimate, judge and measure."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from curvelib.bonds import dirty_price_from_yield
from curvelib.bonds.arrays import Floats
from curvelib.errors import CurvelibError, FitError
from curvelib.models.curve import Curve, curve_from_json
from curvelib.models.diagnostics import Diagnostics, diagnose, holdout_errors_bp
from curvelib.models.family import Estimate, ModelSettings, Parameter, Problem
from curvelib.models.gate import GateSettings
from curvelib.models.premia import priced_on, read_premia
from curvelib.models.sample import Sample

# Far beyond any bond. A curve is stored at three-month steps, so its length needs a limit.
_LONGEST_CURVE_YEARS = 1000
# How the reason starts on a day that lacks only its base curve. The views and queries know these words too.
WAITS = "the day waits"


@dataclass(frozen=True, eq=False)
class ModelFit:
    """What became of a model on a day. A rejected fit keeps its curve, so that it can be looked into."""

    status: Literal["ok", "rejected", "failed"]
    reason: str | None
    curve: Curve | None
    parameters: list[Parameter]
    weights: Floats
    holdout_errors_bp: Floats | None
    diagnostics: Diagnostics | None
    shortest_years: float | None = None  # of the first instrument fitted
    holdout_prices: Floats | None = None  # as the family gave them, so for bonds that are not scored too
    curve_state: str | None = None  # an ok curve as JSON
    holdout_premia_bp: Floats | None = None  # that `holdout_prices` include

    @classmethod
    def failed(cls, error: Exception, weights: Floats) -> Self:
        return cls("failed", describe_failure(error), None, [], weights, None, None)


def describe_failure(error: Exception) -> str:
    """Our own errors are written for the reader. Any other needs its type to be understood."""
    return str(error) if isinstance(error, CurvelibError) else f"{type(error).__name__}: {error}"


def fit_model(sample: Sample, settings: ModelSettings, gate: GateSettings) -> ModelFit:
    """Fit a model. A day that allows no curve gives a failed fit with its reason, never an exception."""
    weights = np.full(len(sample), 1 / max(len(sample), 1))
    # Searches pass through curves that overflow. The gate judges the one that they end on.
    with np.errstate(all="ignore"):
        try:
            _require_yields(sample)
            _require_base(sample)
            weights = _checked_weights(sample, settings)
            return _fit(Problem(sample, weights, gate, settings.fits_bills), settings)
        except Exception as error:  # One family's fault, a user's own included, must not stop the others.
            return ModelFit.failed(error, weights)


def _require_yields(sample: Sample) -> None:
    if not len(sample):
        raise FitError("there are no bonds to fit")
    lacking = sample.shared("bonds with no yield", lambda: sample.bond_ids[~np.isfinite(sample.yields_pct)])
    if len(lacking):
        raise FitError(f"no yield gives the price of {', '.join(sorted(map(str, lacking)))}")


def _require_base(sample: Sample) -> None:
    """No model stands in for a spread: a few bonds alone would give another curve, with no sign of why it moved."""
    if not (base := sample.base):
        return
    if base.curve_state is None:
        raise FitError(
            f"{WAITS} for the curve of {base.market}, which is {'held' if base.is_held else 'missing'}"
        )
    curve_from_json(base.curve_state)  # Its family may be another package's, and not installed here.


def _checked_weights(sample: Sample, settings: ModelSettings) -> Floats:
    weights = np.asarray(settings.weights(sample), dtype=float)
    if weights.shape != (len(sample),):
        raise FitError(f"weights has shape {weights.shape}, for {len(sample)} bonds")
    if not weights.min() >= 0:
        raise FitError("the liquidity weights must be numbers, none negative and not all zero")
    return weights


def _fit(problem: Problem, settings: ModelSettings) -> ModelFit:
    estimate = settings.estimate(problem)
    _check_estimate(estimate, len(problem.sample))
    inspection = problem.inspect(estimate.curve)
    curve_state = None if inspection.rejection else _checked_state(estimate.curve)
    holdout_prices, holdout_premia_bp = estimate.holdout_prices, estimate.holdout_premia_bp
    if holdout_prices is None:
        holdout_prices, holdout_premia_bp = _holdout_by_refits(problem, settings)
    holdout_prices = np.asarray(holdout_prices, dtype=float)
    holdout_bp = holdout_errors_bp(problem.sample, holdout_prices)
    diagnostics = diagnose(problem, estimate, holdout_bp, inspection)
    rejection = inspection.rejection or inspection.holdout_rejection(holdout_bp, diagnostics.yield_rmse_bp)
    return ModelFit(
        status="rejected" if rejection else "ok",
        reason=rejection,
        curve=estimate.curve,
        parameters=[_as_stored(parameter) for parameter in estimate.parameters],
        weights=problem.weights,
        holdout_errors_bp=holdout_bp,
        diagnostics=diagnostics,
        shortest_years=problem.first_instrument.years,
        holdout_prices=holdout_prices,
        curve_state=curve_state,
        holdout_premia_bp=holdout_premia_bp,
    )


def _check_estimate(estimate: object, bond_count: int) -> None:
    """Refuse what the store could not hold, while the fault can still be laid on one model."""
    if not isinstance(estimate, Estimate) or not isinstance(estimate.curve, Curve):
        raise FitError("estimate() must return an Estimate that holds a Curve")
    if not 0 < estimate.curve.longest_years < _LONGEST_CURVE_YEARS:
        raise FitError(f"the curve's longest_years is {estimate.curve.longest_years}")
    if not estimate.curve.longest_years <= estimate.curve.end_years < _LONGEST_CURVE_YEARS:
        raise FitError(f"the curve's end_years is {estimate.curve.end_years}")
    if not all(math.isfinite(parameter.value) for parameter in estimate.parameters):
        raise FitError("the solver did not reach finite parameters")
    if len({str(parameter.name) for parameter in estimate.parameters}) < len(estimate.parameters):
        raise FitError("two parameters have the same name")
    for name in ("holdout_prices", "holdout_premia_bp"):
        if (values := getattr(estimate, name)) is not None and np.shape(values) != (bond_count,):
            raise FitError(f"{name} has shape {np.shape(values)}, for {bond_count} bonds")


def _as_stored(parameter: Parameter) -> Parameter:
    """With plain strings and floats, whatever types the family used."""
    std_error = None if parameter.std_error is None else float(parameter.std_error)
    flag = None if parameter.flag is None else str(parameter.flag)
    return Parameter(str(parameter.name), float(parameter.value), std_error, flag)


def _checked_state(curve: Curve) -> str:
    """Marks and `Warehouse.curve` use the stored curve. A subclass that shares a `kind` would load as another."""
    years = curve.longest_years * np.array([0.03, 0.3, 1])
    with suppress(TypeError):  # The class of that kind has other fields.
        loaded = curve_from_json(state := curve.to_json(), type(curve))
        gaps = np.abs(loaded.fitted_discount(years) / curve.fitted_discount(years) - 1)
        if gaps.max() < 1e-9 and loaded.premia.__qualname__ == curve.premia.__qualname__:
            return state
    raise FitError(
        f"the curve cannot be stored and loaded again: {type(curve).__name__} needs a kind of its own, "
        "and fields that are numbers, strings or arrays of floats"
    )


def _holdout_by_refits(problem: Problem, settings: ModelSettings) -> tuple[Floats, Floats]:
    """Each scored bond's price by a fit without it, and the premium in that price. NaN where that fit fails.

    The bond is removed, not given a weight of 0, because a family need not heed the weights.
    """
    sample = problem.sample
    prices, premia_bp = np.full((2, len(sample)), np.nan)
    for row in np.flatnonzero(sample.is_scored):
        others = sample.take(np.arange(len(sample)) != row)
        with suppress(Exception):
            curve = settings.estimate(
                replace(problem, sample=others, weights=_checked_weights(others, settings))
            ).curve
            prices[row], premia_bp[row] = _predicted_price_and_premium(curve, sample.take([row]))
        others.forget_shared()
    return prices, premia_bp


def _predicted_price_and_premium(curve: Curve, bond: Sample) -> tuple[float, float]:
    on_curve = priced_on(curve, bond)
    premia = read_premia(curve, on_curve)
    if premia is None:
        return float(on_curve.dirty_prices[0]), 0.0
    prices = dirty_price_from_yield(bond.flows, on_curve.yields_pct + premia.premium_bp / 100)
    return float(prices[0]), float(premia.premium_bp[0])
