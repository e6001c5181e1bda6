"""Fit one model to one day: weigh, estimate, judge and measure."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from curvelib.errors import FitError
from curvelib.models.arrays import Floats
from curvelib.models.curve import Curve
from curvelib.models.diagnostics import Diagnostics, diagnose, holdout_errors_bp
from curvelib.models.family import ModelSettings, Parameter, Problem
from curvelib.models.gate import GateSettings
from curvelib.models.sample import Sample


@dataclass(frozen=True, eq=False)
class Fit:
    """What became of a model on a day. A rejected fit keeps its curve, so that it can be looked into."""

    status: Literal["ok", "rejected", "failed"]
    reason: str | None
    curve: Curve | None
    parameters: list[Parameter]
    weights: Floats
    holdout_errors_bp: Floats | None
    diagnostics: Diagnostics | None


def fit_model(sample: Sample, settings: ModelSettings, gate: GateSettings) -> Fit:
    """Fit a model. A day that allows no curve gives a failed fit with its reason, never an exception."""
    weights = np.ones(len(sample)) / len(sample)
    # Searches pass through curves that overflow. The gate judges the one that they end on.
    with np.errstate(all="ignore"):
        try:
            _require_yields(sample)
            weights = _checked_weights(sample, settings)
            return _fit(Problem(sample, weights, gate), settings)
        except FitError as error:
            reason = str(error)
        except Exception as error:  # One family's fault, a user's own included, must not stop the others.
            reason = f"{type(error).__name__}: {error}"
    return Fit("failed", reason, None, [], weights, None, None)


def _require_yields(sample: Sample) -> None:
    if not len(sample):
        raise FitError("there are no bonds to fit")
    lacking = sample.bond_ids[~np.isfinite(sample.yields_pct)]
    if len(lacking):
        raise FitError(f"no yield gives the price of {', '.join(sorted(map(str, lacking)))}")


def _checked_weights(sample: Sample, settings: ModelSettings) -> Floats:
    weights = settings.weights(sample)
    if not (weights >= 0).all():
        raise FitError("the liquidity weights must be numbers, none negative and not all zero")
    return weights


def _fit(problem: Problem, settings: ModelSettings) -> Fit:
    estimate = settings.estimate(problem)
    if not np.isfinite([parameter.value for parameter in estimate.parameters]).all():
        raise FitError("the solver did not reach finite parameters")
    inspection = problem.inspect(estimate.curve)
    holdout_bp = holdout_errors_bp(problem.sample, estimate.holdout_prices)
    return Fit(
        status="rejected" if inspection.rejection else "ok",
        reason=inspection.rejection,
        curve=estimate.curve,
        parameters=estimate.parameters,
        weights=problem.weights,
        holdout_errors_bp=holdout_bp,
        diagnostics=diagnose(problem, estimate, holdout_bp, inspection),
    )
