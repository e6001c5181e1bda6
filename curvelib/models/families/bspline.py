"""Steeley's model: the discount function is a cubic B-spline, fitted by least squares with D(0) = 1.

`bspline_vrp` adds Waggoner's variable roughness penalty, ∫ λ(t) D''(t)² dt.
"""

from contextlib import suppress
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from pydantic import field_validator

from curvelib.bonds.arrays import Floats
from curvelib.errors import FitError
from curvelib.models.diagnostics import finite_or_none
from curvelib.models.family import Estimate, ModelSettings, Parameter, Presets, Problem
from curvelib.models.sample import Sample
from curvelib.models.solvers.holdout_search import Trials, choose_by_holdout
from curvelib.models.solvers.least_squares import LinearFit, fit_discount_basis
from curvelib.models.solvers.splines import (
    DEGREE,
    WAGGONER_STEPS,
    DiscountSplineCurve,
    Steps,
    equal_count_knots,
    padded_knots,
    priced_basis,
    require_ascending,
    roughness_root,
    typical_weight,
)

# By the longest bond that each serves, in years.
PAPER_KNOTS = {
    15: (-3, -2, -1, 0, 5, 10, 15, 20, 25, 30),
    20: (-3, -2, -1, 0, 5, 10, 15, 20, 25, 30, 35),
    30: (-3, -2, -1, 0, 6, 12, 18, 24, 30, 35, 40, 45),
}
# A new 30-year bond runs a little over 30 years: the last segment is continued to cover it.
_OVERHANG_YEARS = 0.5
_BONDS_PER_SEGMENT = 3


@dataclass(frozen=True, eq=False)
class _Trial:
    curve: DiscountSplineCurve
    solution: LinearFit


class BSpline(ModelSettings):
    """`knots` is "auto", "paper", a list of inner knots, or a whole knot vector that starts below zero."""

    presets: ClassVar[Presets] = {"paper": {"knots": "paper", "weighting": "price"}}
    searched_segment_counts: ClassVar[tuple[int, ...]] = (2, 3, 4, 6, 8, 11)

    knots: Literal["auto", "paper"] | tuple[float, ...] = "auto"

    @field_validator("knots")
    @classmethod
    def _check_knots(cls, knots: str | tuple[float, ...]) -> str | tuple[float, ...]:
        if isinstance(knots, str):
            return knots
        require_ascending(knots)
        if knots and knots[0] < 0 and (len(knots) < 2 * (DEGREE + 1) or knots[DEGREE] != 0):
            raise ValueError("a whole knot vector has three knots below 0, then 0, then at least four more")
        return knots

    def penalty_root(self, problem: Problem, knots: Floats) -> Floats | None:
        """L of a penalty |L c|² on the coefficients. The plain model has none."""
        return None

    def estimate(self, problem: Problem) -> Estimate:
        sample = problem.sample
        if self.knots == "auto":
            trial, holdout_residuals = self._search(problem)
        else:
            given = _paper_knots(sample.longest_years) if self.knots == "paper" else self.knots
            trial = self._try(problem, _whole_knots(given, sample.longest_years))
            holdout_residuals = trial.solution.holdout_residuals
        holdout_prices = sample.dirty_prices - holdout_residuals
        return Estimate(trial.curve, _parameters(trial), holdout_prices, trial.solution.parameter_count)

    def _try(self, problem: Problem, knots: Floats) -> _Trial:
        sample = problem.sample
        solution = fit_discount_basis(
            problem, *priced_basis(sample, knots), self.penalty_root(problem, knots)
        )
        return _Trial(DiscountSplineCurve(sample.longest_years, knots, solution.coefficients), solution)

    def _search(self, problem: Problem) -> tuple[_Trial, Floats]:
        sample, counts = problem.sample, self.searched_segment_counts
        simplest, *others = sample.shared(("bspline knots", counts), lambda: _candidate_knots(sample, counts))
        tried = [self._try(problem, simplest)]
        for knots in others:
            with suppress(FitError):
                tried.append(self._try(problem, knots))
        trials = Trials(
            residuals=np.array([trial.solution.residuals for trial in tried]),
            leverages=np.array([trial.solution.leverages for trial in tried]),
            hat_roots=[trial.solution.hat_root for trial in tried],
            curve=lambda index: tried[index].curve,
        )
        chosen, holdout_residuals = choose_by_holdout(problem, trials)
        return tried[chosen], holdout_residuals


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


def _candidate_knots(sample: Sample, segment_counts: tuple[int, ...]) -> list[Floats]:
    """One cubic, the paper's knots, and ever more segments: even in √time, or in the count of maturities."""
    longest = sample.longest_years
    maturities = sample.distinct_maturities
    candidates = [padded_knots(np.zeros(0), longest)]
    with suppress(FitError):
        candidates.append(_whole_knots(_paper_knots(longest), longest))
    for count in segment_counts:
        if count * _BONDS_PER_SEGMENT <= len(maturities):
            by_time = longest * (np.arange(1, count) / count) ** 2
            by_count = equal_count_knots(maturities, count)
            candidates += [padded_knots(by_time, longest), padded_knots(by_count, longest)]
    return candidates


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


class BSplineVrp(BSpline):
    """`penalties` is λ up to 1 year, up to 10 years and beyond, set against unweighted errors per 100 face."""

    # The penalty does the smoothing, so fewer sets of knots need trying.
    searched_segment_counts: ClassVar[tuple[int, ...]] = (3, 6, 11)

    penalties: Steps = WAGGONER_STEPS

    def penalty_root(self, problem: Problem, knots: Floats) -> Floats:
        root = roughness_root(knots, problem.sample.longest_years, self.penalties)
        return np.asarray(np.sqrt(typical_weight(problem.weights)) * root)
