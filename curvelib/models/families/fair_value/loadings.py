"""What a bond's yield depends on: the coefficients of the curve, and those of each part of its premium.

A stored curve holds only the coefficients. To change a basis here, give `FairValueCurve` a new `kind`.
"""

from math import sqrt

import numpy as np

from curvelib.bonds.arrays import Floats, Mask
from curvelib.models.sample import Sample
from curvelib.models.solvers.splines import LogTenorSpline, spline_basis

# Tenors are measured as a position, log(1 + years). The last is that of 120 years.
SPLINE = LogTenorSpline(0.15 * np.arange(-3.0, 36), last_position=4.8)

# The spacing of each part's bumps. A part that reached much farther would take the curve's place.
_COUPON_SPACING = 1.2
_SERIES_SPACING = 0.25
_NEIGHBOUR_SPACING = 0.14
# A bond belongs to the series whose term is nearest, in proportion, to its original one.
_SERIES_YEARS = np.array([2, 3, 5, 7, 10, 20, 30, 50])
# A new bond may run this much past its nominal term, and has a coupon within about this of its yield.
_TERM_SLACK_YEARS = 0.1
_NEAR_PAR_PCT = 1
# The effect of a coupon levels off at about this many points from the yield.
_WIDEST_COUPON_GAP_PCT = 10


def is_bill(bonds: Sample) -> Mask:
    return np.asarray(bonds.attributes["bond_type"] == "bill")


def coupon_gaps_pct(bonds: Sample) -> Floats:
    """Coupon less yield, levelling off far from par. 0 where the coupon is unknown."""
    gaps_pct = bonds.attributes["coupon_pct"] - bonds.yields_pct
    gaps_pct[np.isnan(gaps_pct)] = 0
    return np.asarray(_WIDEST_COUPON_GAP_PCT * np.tanh(gaps_pct / _WIDEST_COUPON_GAP_PCT))


def premium_loadings(
    bonds: Sample, newness_years: float, base_gap_pct: float, is_on_bills: bool
) -> dict[str, Floats]:
    """For each part, (n, its coefficients): the premium per unit of each.

    The curve is that of a seasoned bond whose coupon is `base_gap_pct` over its yield. If it `is_on_bills` at the
    short end, short bonds have a spread to it. Otherwise bills have one.
    """
    places = SPLINE.position(bonds.maturity_years)
    gaps_pct = coupon_gaps_pct(bonds)
    ages, terms, beliefs = _issue_terms(bonds, gaps_pct)
    is_bond = ~is_bill(bonds)
    beliefs = is_bond * beliefs
    newness = beliefs * np.exp(-np.maximum(ages, 0) / newness_years)
    series = _series(terms)
    local = beliefs[:, None] * _bumps(places, _SERIES_SPACING)
    return {
        "coupon": (is_bond * (gaps_pct - base_gap_pct))[:, None] * _bumps(places, _COUPON_SPACING),
        "newness": (newness / sqrt(2))[:, None] * np.column_stack([np.ones(len(bonds)), series]),
        "series": np.einsum("ij,ik->ijk", series, local).reshape(len(bonds), -1),
        "neighbour": is_bond[:, None] * _bumps(places, _NEIGHBOUR_SPACING),
        "over_bills": (np.exp(-bonds.maturity_years) * (is_bond == is_on_bills))[:, None],
    }


def _issue_terms(bonds: Sample, gaps_pct: Floats) -> tuple[Floats, Floats, Floats]:
    """Each bond's age and original term in years, and how far to believe them, from 0 to 1.

    With no issue date, a bond is taken for one of the shortest series that it could belong to. Bonds are
    issued near par, so that is less likely the farther its coupon is from its yield.
    """
    ages, terms = bonds.attributes["years_since_issue"], bonds.attributes["original_term_years"]
    years, is_known = bonds.maturity_years, np.isfinite(ages)
    guesses = _SERIES_YEARS[np.searchsorted(_SERIES_YEARS[:-1] + _TERM_SLACK_YEARS, years)]
    return (
        np.where(is_known, ages, guesses - years),
        np.where(is_known, terms, guesses),
        np.where(is_known, 1, np.exp(-((gaps_pct / _NEAR_PAR_PCT) ** 2))),
    )


def _series(term_years: Floats) -> Floats:
    """(n, series): 1 for the bond's own, and otherwise 0."""
    nearest = np.searchsorted(np.sqrt(_SERIES_YEARS[:-1] * _SERIES_YEARS[1:]), term_years)
    return np.asarray(np.eye(len(_SERIES_YEARS))[nearest])


def _bumps(places: Floats, spacing: float) -> Floats:
    """(n, bumps): cubic B-splines, scaled so that independent coefficients of variance 1 give about that."""
    knots = spacing * np.arange(-3.0, np.ceil(SPLINE.last_position / spacing) + 4)
    return sqrt(2) * spline_basis(knots, places)
