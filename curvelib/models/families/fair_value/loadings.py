"""What a bond's yield depends on: the coefficients of the curve, and those of each part of its premium.

A stored curve holds only the coefficients. To change a basis here, give `FairValueCurve` a new `kind`.
"""

from math import sqrt

import numpy as np

from curvelib.models.arrays import Floats, Mask
from curvelib.models.sample import Sample
from curvelib.models.solvers.splines import spline_basis, spline_values

# Tenors are measured as a position, log(1 + years). The last is that of 120 years.
_LAST_POSITION = 4.8
_KNOTS = 0.15 * np.arange(-3.0, 36)
CURVE_CENTRES = _KNOTS[2:-2]

# The spacing of each part's bumps. A part that reached much farther would take the curve's place.
_COUPON_SPACING = 1.0
_SERIES_SPACING = 0.3
_NEIGHBOUR_SPACING = 0.12
# A bond belongs to the series whose term is nearest, in proportion, to its original one.
_SERIES_YEARS = np.array([2, 3, 5, 7, 10, 20, 30, 50])
# The effect of a coupon levels off at about this many points from the yield.
_WIDEST_COUPON_GAP_PCT = 10


def position(years: Floats) -> Floats:
    return np.minimum(np.log1p(years), _LAST_POSITION)


def zero_basis(years: Floats) -> Floats:
    """(times, k). The functions sum to 1, so equal coefficients are a flat curve."""
    return spline_basis(_KNOTS, position(years))


def forward_basis(years: Floats) -> Floats:
    """(times, k): the same for the instantaneous forward rate, z + t z'."""
    return zero_basis(years) + spline_basis(_KNOTS, position(years), 1) * _slope_shares(years)[:, None]


def zeros_bp(coefficients_bp: Floats, years: Floats) -> Floats:
    return spline_values(_KNOTS, coefficients_bp, position(years))


def forwards_bp(coefficients_bp: Floats, years: Floats) -> Floats:
    slopes_bp = spline_values(_KNOTS, coefficients_bp, position(years), 1)
    return zeros_bp(coefficients_bp, years) + slopes_bp * _slope_shares(years)


def _slope_shares(years: Floats) -> Floats:
    """t times the derivative of the position."""
    return np.where(np.log1p(years) < _LAST_POSITION, years / (1 + years), 0)


def is_bill(bonds: Sample) -> Mask:
    return np.asarray(bonds.attributes["bond_type"] == "bill")


def premium_loadings(bonds: Sample, newness_years: float) -> dict[str, Floats]:
    """For each part, (n, its coefficients): the premium per unit of each. A bill has no premium."""
    places = position(bonds.flows.maturity_years)
    gaps_pct = np.nan_to_num(bonds.attributes["coupon_pct"] - bonds.yields_pct)
    gaps_pct = _WIDEST_COUPON_GAP_PCT * np.tanh(gaps_pct / _WIDEST_COUPON_GAP_PCT)
    # A bond of unknown age counts as seasoned, and belongs to no series.
    ages = np.nan_to_num(bonds.attributes["years_since_issue"], nan=np.inf)
    newness = np.exp(-np.maximum(ages, 0) / newness_years)
    series = _series(bonds.attributes["original_term_years"])
    local = _bumps(places, _SERIES_SPACING)
    parts = {
        "coupon": gaps_pct[:, None] * _bumps(places, _COUPON_SPACING),
        "newness": newness[:, None] * np.column_stack([np.ones(len(bonds)), series]) / np.sqrt(2),
        "series": (series[:, :, None] * local[:, None, :]).reshape(len(bonds), -1),
        "neighbour": _bumps(places, _NEIGHBOUR_SPACING),
        "over_bills": np.exp(-bonds.flows.maturity_years)[:, None],
    }
    has_premium = ~is_bill(bonds)[:, None]
    return {part: values * has_premium for part, values in parts.items()}


def _series(term_years: Floats) -> Floats:
    """(n, series): 1 for the bond's own, and otherwise 0."""
    nearest = np.searchsorted(np.sqrt(_SERIES_YEARS[:-1] * _SERIES_YEARS[1:]), term_years)
    return np.asarray(np.eye(len(_SERIES_YEARS))[nearest] * np.isfinite(term_years)[:, None])


def _bumps(places: Floats, spacing: float) -> Floats:
    """(n, bumps): cubic B-splines, scaled so that independent coefficients of variance 1 give about that."""
    knots = spacing * np.arange(-3.0, np.ceil(_LAST_POSITION / spacing) + 4)
    return sqrt(2) * spline_basis(knots, places)
