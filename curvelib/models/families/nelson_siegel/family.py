"""Nelson-Siegel and its two extensions. With s(x) = (1 - e⁻ˣ)/x and h(x) = s(x) - e⁻ˣ:

nelson_siegel  R(t) = β0 + β1 s(t/τ1) + β2 h(t/τ1)
bliss          R(t) = β0 + β1 s(t/τ1) + β2 h(t/τ2)
svensson       R(t) = β0 + β1 s(t/τ1) + β2 h(t/τ1) + β3 h(t/τ2)
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import PositiveFloat, model_validator

from curvelib.bonds.arrays import Floats
from curvelib.models.curve import Curve
from curvelib.models.diagnostics import finite_or_none
from curvelib.models.families.nelson_siegel.descent import Bounds, Point, residuals_and_derivatives
from curvelib.models.families.nelson_siegel.hartley import hartley
from curvelib.models.families.nelson_siegel.holdout import refitted_prices
from curvelib.models.families.nelson_siegel.loadings import HUMP, SLOPE, Compounding, Form, discount_factors
from curvelib.models.families.nelson_siegel.search import (
    Objective,
    grid_starts,
    polish,
    taus_at,
    weighted_bonds,
)
from curvelib.models.family import UNWEIGHTED, Estimate, ModelSettings, Parameter, Presets, Problem
from curvelib.models.sample import Sample
from curvelib.models.solvers.least_squares import leave_one_out, solve_linear

FORMS = {
    "nelson_siegel": Form((SLOPE, 0), (HUMP, 0)),
    "bliss": Form((SLOPE, 0), (HUMP, 1)),
    "svensson": Form((SLOPE, 0), (HUMP, 0), (HUMP, 1)),
}
_RAISED_MIN_TAUS = (0.15, 0.25, 0.5, 1.0, 2.0, 4.0)
_ALIKE_TAUS_RATIO = 1.25
# Along a flat valley the search stops just short of a bound, so a parameter within this ratio counts as at it.
_NEAR_BOUND_RATIO = 1.01


@dataclass(frozen=True, eq=False)
class NelsonSiegelCurve(Curve):
    """`form` is a key of FORMS. Betas are decimals, and taus are years."""

    kind: ClassVar[str] = "nelson_siegel"
    form: str
    betas: Floats
    taus: Floats
    compounding: Compounding = "continuous"

    def fitted_discount(self, years: Floats) -> Floats:
        return discount_factors(FORMS[self.form].rates(years, self.betas, self.taus), years, self.compounding)

    def fitted_forward(self, years: Floats) -> Floats:
        marginal = FORMS[self.form].marginal_rates(years, self.betas, self.taus)
        if self.compounding == "continuous":
            return marginal
        rates = FORMS[self.form].rates(years, self.betas, self.taus)
        return np.asarray(np.log1p(rates) + (marginal - rates) / (1 + rates))


def alike_taus_flags(curve: NelsonSiegelCurve) -> tuple[str, ...]:
    """A flag if τ1 ≈ τ2 makes two humps so alike that their betas offset each other."""
    is_alike = FORMS[curve.form].has_twin_humps and curve.taus.max() < _ALIKE_TAUS_RATIO * curve.taus.min()
    return ("taus_alike",) if is_alike else ()


@dataclass(frozen=True, eq=False)
class _Search:
    """The best curve within some bounds, and the local optima that rival it."""

    curve: NelsonSiegelCurve
    bounds: Bounds
    optima: list[Point]


class NelsonSiegel(ModelSettings):
    """Fitted at the global optimum within the bounds.

    A short tau can fit the first bonds well and hide a wild rate before them. If the gate would reject the
    optimum, `raise_min_tau` lifts the lower bound until the optimum is believable, and the fit is flagged.
    """

    form: ClassVar[str] = "nelson_siegel"
    presets: ClassVar[Presets] = {"paper": {"solver": "hartley", "compounding": "annual", **UNWEIGHTED}}

    solver: Literal["newton", "hartley"] = "newton"
    compounding: Compounding = "continuous"
    max_beta: PositiveFloat = 1
    min_tau: PositiveFloat = 0.1
    max_tau: PositiveFloat = 30
    raise_min_tau: bool = True

    @model_validator(mode="after")
    def _check_taus(self) -> Self:
        if self.min_tau > self.max_tau:
            raise ValueError("min_tau must not be above max_tau")
        return self

    @property
    def _parameter_count(self) -> int:
        return FORMS[self.form].beta_count + FORMS[self.form].tau_count

    def estimate(self, problem: Problem) -> Estimate:
        problem.require_bonds(self._parameter_count)
        # The cached objective holds the problem, and so its gate.
        key = ("zero curve objective", self.compounding, problem.weights.tobytes(), id(problem.gate))
        objective = problem.sample.shared(key, lambda: Objective(problem, self.compounding))
        return self._describe(objective, self._believable_search(objective))

    def _believable_search(self, objective: Objective) -> _Search:
        search = self._search(objective, self.min_tau)
        if objective.problem.inspect(search.curve).rejection:
            return self._raised_search(objective, search.curve) or search
        return search

    def _raised_search(self, objective: Objective, rejected: NelsonSiegelCurve) -> _Search | None:
        for min_tau in _RAISED_MIN_TAUS if self.raise_min_tau else ():
            if rejected.taus.min() < min_tau < self.max_tau:
                raised = self._search(objective, min_tau)
                if objective.problem.inspect(raised.curve).rejection is None:
                    return raised
        return None

    def _search(self, objective: Objective, min_tau: float) -> _Search:
        form, bounds = FORMS[self.form], Bounds(float(self.max_beta), float(min_tau), float(self.max_tau))
        starts = grid_starts(objective, form, bounds)
        optima = polish(objective, form, bounds, starts)
        if self.solver == "hartley":
            betas, taus = hartley(objective, form, bounds, starts)
        else:
            betas, taus = optima[0].betas, taus_at(optima[0].log_taus, form, bounds)
        return _Search(self._curve(objective.problem.sample, betas, taus), bounds, optima)

    def _curve(self, sample: Sample, betas: Floats, taus: Floats) -> NelsonSiegelCurve:
        return NelsonSiegelCurve(sample.longest_years, self.form, betas, taus, self.compounding)

    def _describe(self, objective: Objective, search: _Search) -> Estimate:
        """Standard errors and hold-out prices, from the model linearised in the parameters not at a bound."""
        problem, curve, min_tau = objective.problem, search.curve, search.bounds.min_tau
        sample, betas, taus = problem.sample, curve.betas, curve.taus
        unweighted = weighted_bonds(sample, np.ones(len(sample)), self.compounding)
        residuals, jacobian, _ = residuals_and_derivatives(
            unweighted, FORMS[self.form].terms, np.append(betas, np.log(taus))
        )
        is_inside = (taus > min_tau * (1 + 1e-9)) & (taus < self.max_tau * (1 - 1e-9))
        is_free = np.append(np.abs(betas) < self.max_beta, is_inside)
        local = solve_linear(jacobian[is_free].T, residuals, problem.weights)

        std_errors = np.full(len(is_free), np.nan)
        std_errors[is_free] = local.std_errors
        std_errors[len(betas) :] *= taus
        names = [f"beta{j}" for j in range(len(betas))] + [f"tau{j + 1}" for j in range(len(taus))]
        unidentified = self._unidentified(curve, std_errors) if local.is_identified else set(names)
        bound_ratios = np.append(
            np.abs(betas) / self.max_beta, np.maximum(min_tau / taus, taus / self.max_tau)
        )
        parameters = []
        for name, value, std_error, ratio in zip(
            names, [*betas, *taus], std_errors, bound_ratios, strict=True
        ):
            flag = "not_identified" if name in unidentified else None
            if ratio * _NEAR_BOUND_RATIO >= 1:
                flag = "at_bound"
            parameters.append(
                Parameter(name, float(value), None if flag else finite_or_none(std_error), flag)
            )

        holdout_prices = self._holdout_prices(objective, search, residuals, local.leverages)
        flags = ("min_tau_raised",) if min_tau > self.min_tau else ()
        return Estimate(curve, parameters, holdout_prices, len(names), (*flags, *alike_taus_flags(curve)))

    def _holdout_prices(
        self, objective: Objective, search: _Search, residuals: Floats, leverages: Floats
    ) -> Floats:
        """From the linearised model, or by a real refit where one bond can move the optimum far."""
        sample = objective.problem.sample
        if np.count_nonzero(objective.problem.weights) <= self._parameter_count:
            return np.full(len(sample), np.nan)
        prices = sample.dirty_prices - leave_one_out(residuals, leverages)

        def raised(row: int, rejected: NelsonSiegelCurve) -> NelsonSiegelCurve:
            found = self._raised_search(replace(objective, problem=objective.problem.without(row)), rejected)
            return found.curve if found else rejected

        form, curve = FORMS[self.form], partial(self._curve, sample)
        refitted = refitted_prices(objective, form, search.bounds, search.optima, leverages, curve, raised)
        prices[list(refitted)] = list(refitted.values())
        return prices

    def _unidentified(self, curve: NelsonSiegelCurve, std_errors: Floats) -> set[str]:
        """Taus that prices hardly constrain, and the betas of two humps that are alike."""
        tau_errors = std_errors[len(curve.betas) :]
        names = {f"tau{j + 1}" for j in np.flatnonzero(tau_errors > self.max_tau)}
        if alike_taus_flags(curve):
            names |= {"beta2", "beta3"}
        return names


class Bliss(NelsonSiegel):
    """The hump has a decay time of its own."""

    form: ClassVar[str] = "bliss"


class Svensson(NelsonSiegel):
    """A second hump, with a decay time of its own."""

    form: ClassVar[str] = "svensson"
