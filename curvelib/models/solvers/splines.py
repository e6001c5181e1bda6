"""Cubic B-splines: their knots, the penalty on their curvature, and the curves made of them."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import ClassVar

import numpy as np
from pydantic import PositiveFloat

from curvelib.bonds.arrays import Floats
from curvelib.compiled import compiled
from curvelib.models.curve import Curve
from curvelib.models.sample import Sample

DEGREE = 3
Steps = tuple[PositiveFloat, PositiveFloat, PositiveFloat]
# Waggoner's λ(t): up to 1 year, up to 10 years, and beyond.
WAGGONER_STEPS = (0.1, 100.0, 100_000.0)
_STEP_YEARS = np.array([1.0, 10.0])
_GAUSS_NODES = 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3)


def require_ascending(knots: tuple[float, ...]) -> None:
    if any(later <= earlier for earlier, later in pairwise(knots)):
        raise ValueError("must be in ascending order, with none repeated")


def spline_values(knots: Floats, coefficients: Floats, years: Floats, derivative: int = 0) -> Floats:
    """Σ cⱼ Bⱼ(t), or a derivative of it. A cubic has four more knots than coefficients, a quartic five."""
    if not 0 < len(coefficients) < len(knots) <= 2 * len(coefficients):
        raise ValueError(f"no spline has {len(knots)} knots and {len(coefficients)} coefficients")
    columns = np.ascontiguousarray(coefficients).reshape(len(coefficients), -1)
    values = _de_boor(knots, columns, years, derivative)
    return values if coefficients.ndim > 1 else values.ravel()


@compiled
def _de_boor(knots: Floats, coefficients: Floats, years: Floats, derivative: int) -> Floats:
    """(times, splines) from coefficients (k, splines). The first and last pieces go on beyond their knots."""
    count, degree = len(coefficients), len(knots) - len(coefficients) - 1
    values = np.zeros((len(years), coefficients.shape[1]))
    basis = np.empty((degree + 1, len(years)))  # the functions that are not 0 on a piece
    first = 0
    while first < len(years):
        piece, end = degree, first + 1
        while piece < count - 1 and years[first] >= knots[piece + 1]:
            piece += 1
        low = knots[piece] if piece > degree else -np.inf
        high = knots[piece + 1] if piece < count - 1 else np.inf
        while end < len(years) and low <= years[end] < high:
            end += 1

        times = range(np.uintp(first), np.uintp(end))
        for time in times:
            basis[0, time] = 1
        for order in range(1, degree + 1):
            for time in times:
                basis[order, time] = 0
            for function in range(order - 1, -1, -1):
                left, right = knots[piece + function + 1 - order], knots[piece + function + 1]
                scale, is_slope = 1 / (right - left), order > degree - derivative
                for time in times:
                    share = scale * basis[function, time]
                    basis[function + 1, time] += share * (order if is_slope else years[time] - left)
                    basis[function, time] = share * (-order if is_slope else right - years[time])
        for function in range(degree + 1):
            for spline in range(coefficients.shape[1]):
                coefficient = coefficients[piece - degree + function, spline]
                if coefficient != 0:
                    for time in times:
                        values[time, spline] += coefficient * basis[function, time]
        first = end
    return values


def spline_basis(knots: Floats, years: Floats, derivative: int = 0, degree: int = DEGREE) -> Floats:
    """Every basis function at every time: (times, knots - degree - 1)."""
    return spline_values(knots, np.eye(len(knots) - degree - 1), years, derivative)


@dataclass(frozen=True, eq=False)
class LogTenorSpline:
    """A zero rate z(t) = Σ cⱼ Bⱼ(log(1 + t)), flat from `last_position` on. Equal coefficients are a flat curve."""

    knots: Floats
    last_position: float

    @property
    def centres(self) -> Floats:
        """(k,): the position at which each basis function peaks."""
        return self.knots[2:-2]

    def position(self, years: Floats) -> Floats:
        return np.minimum(np.log1p(years), self.last_position)

    def zeros(self, coefficients: Floats, years: Floats, derivative: int = 0) -> Floats:
        """z, or its derivative in the position."""
        return spline_values(self.knots, coefficients, self.position(years), derivative)

    def forwards(self, coefficients: Floats, years: Floats) -> Floats:
        """The instantaneous forward rate, z + t z'."""
        slope_shares = np.where(np.log1p(years) < self.last_position, years / (1 + years), 0)
        return self.zeros(coefficients, years) + (self.zeros(coefficients, years, 1).T * slope_shares).T

    def zero_basis(self, years: Floats) -> Floats:
        """(times, k)."""
        return spline_basis(self.knots, self.position(years))

    def forward_basis(self, years: Floats) -> Floats:
        """(times, k)."""
        return self.forwards(np.eye(len(self.centres)), years)


def antiderivative(knots: Floats, coefficients: Floats) -> tuple[Floats, Floats]:
    """The knots and coefficients of a spline's integral from 0: one degree higher, with running sums."""
    order = len(knots) - len(coefficients)
    areas = (coefficients.T * ((knots[order:] - knots[:-order]) / order)).T
    sums = np.zeros((len(areas) + 1, *areas.shape[1:]))
    areas.cumsum(axis=0, out=sums[1:])
    wider = np.concatenate([knots[:1], knots, knots[-1:]])
    return wider, sums - spline_values(wider, sums, np.zeros(1))


def equal_count_knots(maturities: Floats, segment_count: int) -> Floats:
    """Inner knots with as many of the ascending `maturities` in each segment."""
    places = np.arange(1, segment_count) * (len(maturities) - 1) / segment_count
    return np.asarray(np.interp(places, np.arange(len(maturities)), maturities))


def padded_knots(inner_knots: Floats, longest_years: float, degree: int = DEGREE) -> Floats:
    """The whole knot vector of a spline from 0 to the longest bond. Inner knots outside that are dropped."""
    inside = sorted({knot for knot in inner_knots.tolist() if 0 < knot < longest_years})
    return np.array(
        [*range(-degree, 1), *inside, *(longest_years + 5 * step for step in range(degree + 1))], float
    )


def priced_basis(sample: Sample, knots: Floats, degree: int = DEGREE) -> tuple[Floats, Floats]:
    """Each bond's price under each basis function (n, k), and the functions' values at 0 (k,)."""

    def compute() -> tuple[Floats, Floats]:
        basis = spline_basis(knots, np.append(0.0, sample.times_years), degree=degree)
        return sample.payments.basis_prices(basis[1:]), basis[0]

    return sample.shared(("priced spline basis", knots.tobytes(), degree), compute)


@dataclass(frozen=True, eq=False)
class DiscountSplineCurve(Curve):
    """D(t) = Σ cⱼ Bⱼ(t), in the usual basis, whose functions sum to 1."""

    kind: ClassVar[str] = "discount_spline"
    knots: Floats
    coefficients: Floats

    def fitted_discount(self, years: Floats) -> Floats:
        return spline_values(self.knots, self.coefficients, years)

    def fitted_forward(self, years: Floats) -> Floats:
        return -spline_values(self.knots, self.coefficients, years, 1) / self.fitted_discount(years)

    def knot_years(self) -> Floats:
        """A quadratic's forward rate has a kink at each knot. A cubic's has none."""
        return self.knots if len(self.knots) - len(self.coefficients) - 1 < DEGREE else np.empty(0)


@dataclass(frozen=True, eq=False)
class ForwardSplineCurve(Curve):
    """f(t) = Σ cⱼ Bⱼ(t) as a decimal, and D(t) = exp(-∫f)."""

    kind: ClassVar[str] = "forward_spline"
    knots: Floats
    coefficients: Floats

    @cached_property
    def _log_discount(self) -> tuple[Floats, Floats]:
        return antiderivative(self.knots, -self.coefficients)

    def fitted_discount(self, years: Floats) -> Floats:
        return np.exp(spline_values(*self._log_discount, years))

    def fitted_forward(self, years: Floats) -> Floats:
        return spline_values(self.knots, self.coefficients, years)


def roughness_root(knots: Floats, longest_years: float, steps: Steps) -> Floats:
    """L (rows, coefficients) such that |L c|² = ∫ λ(t) s''(t)² dt from 0 to the longest bond.

    Between breaks s'' is a line and λ a constant, so two Gauss nodes integrate it exactly.
    """
    inside = {knot for knot in [*knots.tolist(), *_STEP_YEARS.tolist()] if 0 < knot < longest_years}
    breaks = np.array([0, *sorted(inside), longest_years])
    widths = breaks[1:] - breaks[:-1]
    nodes = (breaks[:-1, None] + widths[:, None] * _GAUSS_NODES).ravel()
    masses = (widths / 2).repeat(2) * np.array(steps)[_STEP_YEARS.searchsorted(nodes)]
    return np.asarray(np.sqrt(masses)[:, None] * spline_basis(knots, nodes, 2))


def typical_weight(weights: Floats) -> float:
    """The geometric mean of the weights that are not 0.

    The papers set λ against unweighted price errors. Multiplying it by this keeps that balance for a typical
    bond under any weighting. The plain mean would not: yield weights put nearly all of it on the shortest.
    """
    logs = np.log(weights[weights > 0])
    return float(np.exp(logs.sum() / len(logs)))
