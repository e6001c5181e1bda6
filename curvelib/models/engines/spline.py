"""Cubic B-splines, and a discount function made of them."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from curvelib.models.arrays import Floats
from curvelib.models.curve import Curve

DEGREE = 3


def spline_values(knots: Floats, coefficients: Floats, years: Floats, derivative: int = 0) -> Floats:
    """Σ cⱼ Bⱼ(t), or a derivative of it. There are four more knots than coefficients."""
    from scipy.interpolate import BSpline  # Slow to import, and most commands never need it.

    spline = BSpline.construct_fast(knots, np.ascontiguousarray(coefficients), DEGREE)
    return np.asarray(spline(years, derivative))


def spline_basis(knots: Floats, years: Floats, derivative: int = 0) -> Floats:
    """Every basis function at every time: (times, knots - 4)."""
    return spline_values(knots, np.eye(len(knots) - DEGREE - 1), years, derivative)


def padded_knots(inner_knots: Floats, longest_years: float) -> Floats:
    """The whole knot vector of a spline from 0 to the longest bond. Inner knots outside that are dropped."""
    inside = np.unique(inner_knots[(inner_knots > 0) & (inner_knots < longest_years)])
    steps = np.arange(DEGREE + 1.0)
    return np.concatenate([steps - DEGREE, inside, longest_years + 5 * steps])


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
