"""Steeley's model: the discount function is a cubic B-spline, fitted by least squares with D(0) = 1."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import field_validator

from curvelib.errors import FitError
from curvelib.models.arrays import Floats
from curvelib.models.diagnostics import finite_or_none
from curvelib.models.engines.linear import LinearFit, fit_discount_basis
from curvelib.models.engines.spline import DEGREE, DiscountSplineCurve, padded_knots, spline_basis
from curvelib.models.family import Estimate, ModelSettings, Parameter, Problem
from curvelib.models.sample import Sample

# By the longest bond that each serves, in years.
PAPER_KNOTS = {
    15: (-3, -2, -1, 0, 5, 10, 15, 20, 25, 30),
    20: (-3, -2, -1, 0, 5, 10, 15, 20, 25, 30, 35),
    30: (-3, -2, -1, 0, 6, 12, 18, 24, 30, 35, 40, 45),
}
# A new 30-year bond runs a little over 30 years: the last segment is continued to cover it.
_OVERHANG_YEARS = 0.5
_SEGMENT_COUNTS = (2, 3, 4, 6, 8, 11)
_BONDS_PER_SEGMENT = 3
# Each further coefficient must cut the hold-out error by this share, or the search would chase noise.
_COST_PER_COEFFICIENT = 0.01


@dataclass(frozen=True, eq=False)
class _Trial:
    curve: DiscountSplineCurve
    solution: LinearFit


class BSpline(ModelSettings):
    """`knots` is "auto", "paper", a list of inner knots, or a whole knot vector that starts below zero."""

    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {"paper": {"knots": "paper", "weighting": "price"}}

    knots: Literal["auto", "paper"] | tuple[float, ...] = "auto"

    @field_validator("knots")
    @classmethod
    def _check_knots(cls, knots: str | tuple[float, ...]) -> str | tuple[float, ...]:
        if isinstance(knots, str):
            return knots
        if any(later <= earlier for earlier, later in pairwise(knots)):
            raise ValueError("must be in ascending order, with none repeated")
        if knots and knots[0] < 0 and (len(knots) < 2 * (DEGREE + 1) or knots[DEGREE] != 0):
            raise ValueError("a whole knot vector has three knots below 0, then 0, then at least four more")
        return knots

    def penalty_root(self, problem: Problem, knots: Floats) -> Floats | None:
        """L of a penalty |L c|² on the coefficients. The plain model has none."""
        return None

    def estimate(self, problem: Problem) -> Estimate:
        sample = problem.sample
        if self.knots == "auto":
            trial = self._search(problem)
        else:
            given = _paper_knots(sample.longest_years) if self.knots == "paper" else self.knots
            trial = self._try(problem, _whole_knots(given, sample.longest_years))
        holdout_prices = sample.dirty_prices - trial.solution.holdout_residuals
        return Estimate(trial.curve, _parameters(trial), holdout_prices, trial.solution.parameter_count)

    def _try(self, problem: Problem, knots: Floats) -> _Trial:
        sample = problem.sample
        basis_prices, basis_at_zero = sample.shared(("bspline", *knots), lambda: _priced_basis(sample, knots))
        solution = fit_discount_basis(problem, basis_prices, basis_at_zero, self.penalty_root(problem, knots))
        return _Trial(DiscountSplineCurve(sample.longest_years, knots, solution.coefficients), solution)

    def _search(self, problem: Problem) -> _Trial:
        """The lowest hold-out error among curves with usable forwards, else among believable ones."""
        sample = problem.sample
        simplest, *others = sample.shared("bspline knots", lambda: _candidate_knots(sample))
        trials = [self._try(problem, simplest)]
        for knots in others:
            with suppress(FitError):
                trials.append(self._try(problem, knots))
        trials.sort(key=lambda trial: _score(problem, trial.solution))
        believable = []
        for trial in trials:
            inspection = problem.inspect(trial.curve)
            if inspection.has_usable_forwards:
                return trial
            if inspection.rejection is None:
                believable.append(trial)
        return (believable or trials)[0]


def _priced_basis(sample: Sample, knots: Floats) -> tuple[Floats, Floats]:
    basis = spline_basis(knots, np.append(0.0, sample.times_years))
    return sample.amounts @ basis[1:], basis[0]


def _paper_knots(longest_years: float) -> tuple[float, ...]:
    return next((knots for limit, knots in PAPER_KNOTS.items() if longest_years <= limit), PAPER_KNOTS[30])


def _whole_knots(given: tuple[float, ...], longest_years: float) -> Floats:
    knots = np.array(given, dtype=float)
    if not given or given[0] >= 0:
        return padded_knots(knots, longest_years)
    reach_years = knots[-DEGREE - 1]
    if longest_years > reach_years + _OVERHANG_YEARS:
        raise FitError(f"the knots reach {reach_years:g} years, and the longest bond {longest_years:.1f}")
    # A basis function that starts after the longest bond prices nothing.
    return knots[: np.searchsorted(knots, longest_years) + DEGREE + 1]


def _candidate_knots(sample: Sample) -> list[Floats]:
    """One cubic, the paper's knots, and ever more segments: even in √time, or in the count of maturities."""
    longest = sample.longest_years
    maturities = np.unique(sample.maturity_years)
    candidates = [padded_knots(np.zeros(0), longest)]
    with suppress(FitError):
        candidates.append(_whole_knots(_paper_knots(longest), longest))
    for count in _SEGMENT_COUNTS:
        if count * _BONDS_PER_SEGMENT <= len(maturities):
            shares = np.arange(1, count) / count
            by_count = np.interp(shares, np.linspace(0, 1, len(maturities)), maturities)
            candidates += [padded_knots(longest * shares**2, longest), padded_knots(by_count, longest)]
    return candidates


def _score(problem: Problem, solution: LinearFit) -> float:
    """Hold-out error under the fit's own weights, so that illiquid bonds do not pick the knots."""
    errors = (solution.holdout_residuals * np.sqrt(problem.weights))[problem.sample.is_scored]
    if not len(errors) or np.isnan(errors).any():
        return np.inf
    return float(np.linalg.norm(errors) * (1 + _COST_PER_COEFFICIENT) ** solution.parameter_count)


def _parameters(trial: _Trial) -> list[Parameter]:
    """Coefficients in Powell's basis, as the paper gives them, then the inner knots.

    Powell divides each basis function by the width of its support, so its coefficient grows by that width.
    """
    knots = trial.curve.knots
    widths = knots[DEGREE + 1 :] - knots[: -DEGREE - 1]
    scaled = zip(widths * trial.solution.coefficients, widths * trial.solution.std_errors, strict=True)
    return [
        *(
            Parameter(f"b{j}", float(value), finite_or_none(error))
            for j, (value, error) in enumerate(scaled, 1)
        ),
        *(Parameter(f"knot{j}", float(knot)) for j, knot in enumerate(knots[DEGREE + 1 : -DEGREE - 1], 1)),
    ]
