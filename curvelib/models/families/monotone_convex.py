"""Hagan and West's monotone convex curve: one pillar at each maturity, and forwards that keep the inputs' shape.

The unknowns are the mean forward rates between pillars. The forward at a pillar is a weighted mean of the two
beside it. Within a segment, the forward is its mean plus a deviation g(x), for x from 0 to 1, that averages 0
and runs from g0 to g1. Forwards are not forced to be positive.
"""

import math
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from statistics import median
from typing import ClassVar

import numpy as np

from curvelib.bonds.arrays import Floats, Mask
from curvelib.compiled import compiled
from curvelib.errors import FitError
from curvelib.models.curve import Curve
from curvelib.models.family import Estimate, ModelSettings, Parameter, Problem
from curvelib.models.payments import Payments
from curvelib.models.solvers.least_squares import orthonormalise

_MAX_STEPS = 60
_SETTLED_BP = 1e-6
_NUDGE = 1e-9
# Keeps a segment's two parabolas from having no width.
_LEAST_SHARE = 1e-12
_HOUR_YEARS = 1 / (24 * 365)


@dataclass(frozen=True, eq=False)
class MonotoneConvexCurve(Curve):
    """`mean_forwards` are continuous rates, as decimals, up to each pillar from the one before."""

    kind: ClassVar[str] = "monotone_convex"
    pillar_years: Floats
    mean_forwards: Floats

    @cached_property
    def _segments(self) -> Floats:
        return _segments(self.pillar_years, self.mean_forwards.reshape(len(self.pillar_years)))

    def fitted_discount(self, years: Floats) -> Floats:
        return np.exp(-_exponents_and_forwards(self._segments, years)[0])

    def fitted_forward(self, years: Floats) -> Floats:
        return _exponents_and_forwards(self._segments, years)[1]

    def knot_years(self) -> Floats:
        """ln D is a cubic between these. A joint beside a pillar is nearly a jump, so it keeps a node of its own."""
        joints = []
        for start_years, width, _, _, start, end in self._segments.tolist():
            if not math.isnan(share := _joint(start, end)[0]):
                joints.append(start_years + min(max(share * width, _HOUR_YEARS), width - _HOUR_YEARS))
        return np.append(self.pillar_years, joints)


class MonotoneConvex(ModelSettings):
    """Weights matter only among bonds that share a maturity, which are fitted by least squares."""

    def estimate(self, problem: Problem) -> Estimate:
        sample, is_used = problem.sample, problem.weights > 0
        curve = _solve(problem, is_used)
        parameters = [
            Parameter(f"forward_{round(365 * time)}d", rate)
            for time, rate in zip(curve.pillar_years.tolist(), curve.mean_forwards.tolist(), strict=True)
        ]
        holdout_prices, rows = np.full(len(sample), np.nan), np.arange(len(sample))
        for row in rows[sample.is_scored]:
            with suppress(FitError):
                holdout_prices[row] = sample.model_prices(_solve(problem, is_used & (rows != row)))[row]
        return Estimate(curve, parameters, holdout_prices)


def _solve(problem: Problem, is_used: Mask) -> MonotoneConvexCurve:
    """Gauss-Newton from a flat curve. A step is halved until it lowers the cost, as g has kinks in g0 and g1."""
    sample, root_weights = problem.sample, np.sqrt(problem.weights * is_used)
    maturity_years = sample.maturity_years[is_used].tolist()
    if not maturity_years:
        raise FitError("there are no bonds to fit")
    pillar_years, payments = np.array(sorted(set(maturity_years))), sample.payments
    one_bp = math.sqrt(root_weights**2 @ sample.price_per_bp**2)

    best = np.full(len(pillar_years), median(sample.continuous_yields_pct[is_used].tolist()) / 100)
    step, lowest_error, step_effect = np.zeros(len(best)), math.inf, math.inf
    for _ in range(_MAX_STEPS):
        forwards = best + step
        errors, slopes = _linearise(pillar_years, forwards, payments, sample.dirty_prices, root_weights)
        if (error := math.sqrt(errors @ errors)) < lowest_error:
            triangle, _ = orthonormalise(slopes)
            along = slopes @ errors
            best, lowest_error, step, step_effect = (
                forwards,
                error,
                triangle @ along,
                math.sqrt(along @ along),
            )
        else:
            step, step_effect = step / 2, step_effect / 2
        if step_effect < _SETTLED_BP * one_bp:
            break
    is_exact = len(pillar_years) == len(maturity_years)
    if lowest_error > 100 * _SETTLED_BP * one_bp if is_exact else lowest_error == math.inf:
        raise FitError("no monotone convex curve was found that gives every price")
    return MonotoneConvexCurve(max(maturity_years), pillar_years, best)


@compiled
def _segments(pillar_years: Floats, mean_forwards: Floats) -> Floats:
    """(k, 6): each segment's start in years, its width, -ln D at its start, its mean forward, g0 and g1."""
    segments = np.zeros((len(pillar_years), 6))
    segments[0, 1], segments[0, 3] = pillar_years[0], mean_forwards[0]
    for each in range(1, len(segments)):
        width, width_before = pillar_years[each] - pillar_years[each - 1], segments[each - 1, 1]
        rise = (mean_forwards[each] - mean_forwards[each - 1]) / (width_before + width)
        segments[each, 0], segments[each, 1], segments[each, 3] = (
            pillar_years[each - 1],
            width,
            mean_forwards[each],
        )
        segments[each, 2] = segments[each - 1, 2] + width_before * mean_forwards[each - 1]
        segments[each, 4], segments[each - 1, 5] = -rise * width, rise * width_before
    # The forward curve leaves settlement, and reaches the last pillar, with no slope.
    segments[0, 4], segments[-1, 5] = -segments[0, 5] / 2, -segments[-1, 4] / 2
    return segments


@compiled
def _joint(start: float, end: float) -> tuple[float, float]:
    """g is one parabola where that is monotone, and this is NaN. Otherwise it is two, which meet with no slope.

    Gives x and g where they meet: the paper's η and A, in its regions (iv), (ii) and (iii).
    """
    if (end + 2 * start) * (2 * end + start) <= 0:
        return math.nan, math.nan
    if start * end > 0:
        share, level = end / (end + start), -start * end / (start + end)
    elif abs(end) > abs(start):
        share, level = (end + 2 * start) / (end - start), start
    else:
        share, level = 3 * end / (end - start), end
    return min(max(share, _LEAST_SHARE), 1 - _LEAST_SHARE), level


@compiled
def _deviation(start: float, end: float, x: float) -> tuple[float, float]:
    """The integral of g from 0 to x, and g(x), for a g that runs from `start` to `end`."""
    share, level = _joint(start, end)
    if math.isnan(share):
        return x * (1 - x) * (start * (1 - x) - end * x), start * (1 - x) * (1 - 3 * x) + end * x * (
            3 * x - 2
        )
    before, after = max(1 - x / share, 0.0), max(x - share, 0.0) / (1 - share)
    bends = (start - level) * share * (1 - before**3) + (end - level) * (1 - share) * after**3
    return level * x + bends / 3, level + (start - level) * before**2 + (end - level) * after**2


@compiled
def _exponents_and_forwards(segments: Floats, years: Floats) -> tuple[Floats, Floats]:
    """-ln D and the forward rate at each time."""
    exponents, forwards, each = np.empty(len(years)), np.empty(len(years)), 0
    for time in range(len(years)):
        while each > 0 and years[time] <= segments[each, 0]:
            each -= 1
        while each < len(segments) - 1 and years[time] > segments[each + 1, 0]:
            each += 1
        width, mean = segments[each, 1], segments[each, 3]
        x = (years[time] - segments[each, 0]) / width
        integral, deviation = _deviation(segments[each, 4], segments[each, 5], x)
        exponents[time], forwards[time] = segments[each, 2] + width * (x * mean + integral), mean + deviation
    return exponents, forwards


@compiled
def _linearise(
    pillar_years: Floats, mean_forwards: Floats, payments: Payments, prices: Floats, root_weights: Floats
) -> tuple[Floats, Floats]:
    """√w × (model - market) (n,), and how fast that falls with each mean forward (k, n)."""
    years, segments, last = (
        payments.times_years,
        _segments(pillar_years, mean_forwards),
        len(pillar_years) - 1,
    )
    exponents, loadings = _exponents_and_forwards(segments, years)[0], np.zeros((len(years), last + 1))
    unit = np.zeros(last + 1)
    for pillar in range(last + 1):
        unit[pillar] = 1
        moves = _segments(pillar_years, unit)  # They are linear in the mean forwards.
        unit[pillar], each = 0, 0
        for date in range(len(years)):
            while each < last and years[date] > pillar_years[each]:
                each += 1
            width, start, end = segments[each, 1], segments[each, 4], segments[each, 5]
            x = (years[date] - segments[each, 0]) / width
            loadings[date, pillar] = moves[each, 2] + width * x * moves[each, 3]
            if abs(each - pillar) <= 1:
                nudged = _deviation(start + _NUDGE * moves[each, 4], end + _NUDGE * moves[each, 5], x)[0]
                loadings[date, pillar] += width * (nudged - _deviation(start, end, x)[0]) / _NUDGE
    errors, slopes = np.zeros(len(prices)), np.zeros((last + 1, len(prices)))
    for bond in range(len(prices)):
        if root_weights[bond] > 0:
            errors[bond] = -root_weights[bond] * prices[bond]
            for payment in range(payments.bounds[bond], payments.bounds[bond + 1]):
                date = payments.columns[payment]
                value = root_weights[bond] * payments.amounts[payment] * math.exp(-exponents[date])
                errors[bond] += value
                for pillar in range(last + 1):
                    slopes[pillar, bond] += value * loadings[date, pillar]
    return errors, slopes
