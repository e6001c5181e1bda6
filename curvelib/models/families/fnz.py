"""Smoothing splines on the forward curve: minimise Σ w (price error)² + ∫ λ(t) f''(t)² dt.

fnz       Fisher, Nychka and Zervos: one λ, chosen each day by generalised cross-validation (GCV).
waggoner  λ rises with maturity in fixed steps, which leaves the short end free and holds the long end stiff.
"""

from collections.abc import Mapping
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import Field, PositiveFloat

from curvelib.models.engines.forward_spline import ForwardSpline
from curvelib.models.engines.roughness import WAGGONER_STEPS, Steps
from curvelib.models.engines.selection import chosen_residuals, from_first_believable
from curvelib.models.family import Estimate, ModelSettings, Parameter, Problem

_UNWEIGHTED = {"weighting": "price", "liquidity": False}
_LAMBDAS = np.logspace(8, -1, 28)  # The stiffest is first, and wins when too few bonds give no GCV.


class Fnz(ModelSettings):
    """`penalty` is λ, or "gcv". `gcv_cost` is what GCV charges for a parameter: more gives smoother curves."""

    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {"paper": _UNWEIGHTED}

    penalty: Literal["gcv"] | PositiveFloat = "gcv"
    gcv_cost: float = Field(default=2, ge=1)

    def estimate(self, problem: Problem) -> Estimate:
        lambdas = _LAMBDAS if self.penalty == "gcv" else np.array([self.penalty])
        spline = ForwardSpline(problem, (1, 1, 1), lambdas)
        first = spline.linearise_at_yields()
        start = first.coefficients[first.gcv(self.gcv_cost).argmin()]
        smoother = spline.linearise_at(start)
        rivals = from_first_believable(
            problem, smoother.gcv(self.gcv_cost), lambda trial: spline.curve(smoother.coefficients[trial])
        )
        chosen = int(rivals[0])
        curve = spline.solve(smoother, chosen)

        # Each bond is priced at the λ that GCV would have chosen without it.
        holdout = spline.holdout_residuals(smoother, chosen, curve)[rivals]
        residuals = chosen_residuals(holdout, smoother.gcv_without_each_row(self.gcv_cost)[rivals])
        is_at_bound = self.penalty == "gcv" and chosen in (0, len(lambdas) - 1)
        parameter = Parameter("lambda", float(lambdas[chosen]), flag="at_bound" if is_at_bound else None)
        holdout_prices = problem.sample.dirty_prices - residuals
        return Estimate(curve, [parameter], holdout_prices, float(smoother.leverages[chosen].sum()))


class Waggoner(ModelSettings):
    """`penalties` is λ up to 1 year, up to 10 years and beyond, set against unweighted errors per 100 face."""

    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "paper": {"penalties": WAGGONER_STEPS, **_UNWEIGHTED}
    }

    penalties: Steps = WAGGONER_STEPS

    def estimate(self, problem: Problem) -> Estimate:
        spline = ForwardSpline(problem, self.penalties, np.ones(1))
        start = spline.linearise_at_yields().coefficients[0]
        smoother = spline.linearise_at(start)
        curve = spline.solve(smoother, 0)
        parameters = [Parameter(f"lambda{j}", value) for j, value in enumerate(self.penalties, 1)]
        holdout_prices = problem.sample.dirty_prices - spline.holdout_residuals(smoother, 0, curve)[0]
        return Estimate(curve, parameters, holdout_prices, float(smoother.leverages.sum()))
