"""How far a fault in some quotes would move the day's zero rates, between its shortest bond and its longest.

No model's curve is at hand when a day is judged. A Gaussian process stands in for them all: its zero rates are linear
in the yields, so the effect of any errors is one product.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from curvelib.bonds.arrays import Floats, Mask
from curvelib.checks.reference_curve import NODE_POSITIONS, LinearisedYields
from curvelib.models.solvers.gaussian_process import matern_correlation

# The prior of the zero curve: its level, and its shape over this distance in log(1 + 2 × years).
_LEVEL_BP, _SHAPE_BP, _SMOOTHNESS = 2000, 150, 3.0
_NOISE_BP = 3
_TENOR_COUNT = 40
# Past the longest bond the forward rate is flat, at its mean over this last share of the way there.
_LAST_SHARE = 0.05


@dataclass(frozen=True)
class Response:
    """The zero rates at k tenors, as the yields of n bonds imply them."""

    per_yield: Floats  # (k, n)
    variances_bp2: Floats  # (k,): what the yields leave unknown

    def effect_bp(self, errors_bp: Floats) -> float:
        """The most that these errors in the yields move a rate."""
        return float(np.abs(self.per_yield @ errors_bp).max())


def response_of(bonds: LinearisedYields, maturity_years: Floats) -> Response:
    return _response(bonds, _tenor_years(maturity_years), maturity_years.max())


def effect_of_losing_bp(bonds: LinearisedYields, maturity_years: Floats, is_lost: Mask) -> float:
    """The most that a rate moves without these bonds, or may, since the rest leave it unknown."""
    kept, years = np.flatnonzero(~is_lost), _tenor_years(maturity_years)
    whole = _response(bonds, years, maturity_years.max())
    rest = _response(bonds.take(kept), years, maturity_years[kept].max())
    # To lose a bond that lies off the curve is no harm, so each is first put on it.
    smooth_bp = bonds.yields_bp - bonds.residuals_bp((_NOISE_BP * bonds.noise_ratios) ** -2)
    moves_bp = rest.per_yield @ smooth_bp[kept] - whole.per_yield @ smooth_bp
    return float(np.sqrt((moves_bp**2 + rest.variances_bp2 - whole.variances_bp2).max(initial=0)))


def _response(bonds: LinearisedYields, years: Floats, longest_years: float) -> Response:
    exposures = bonds.loadings @ _shapes_bp()
    weighted = exposures.T / (_NOISE_BP * bonds.noise_ratios) ** 2
    covariance = np.linalg.inv(weighted @ exposures + np.eye(len(weighted)))
    rates = _zero_loadings(years, longest_years) @ _shapes_bp()
    return Response(rates @ covariance @ weighted, np.sum(rates @ covariance * rates, axis=1))


def _tenor_years(maturity_years: Floats) -> Floats:
    return np.geomspace(maturity_years.min(), maturity_years.max(), _TENOR_COUNT)


def _zero_loadings(years: Floats, longest_years: float) -> Floats:
    """(k, nodes): each zero rate in terms of those at the nodes."""
    inside = _between_nodes(np.minimum(years, longest_years))
    before, last = _between_nodes(longest_years * np.array([1 - _LAST_SHARE, 1]))
    forward = (last - (1 - _LAST_SHARE) * before) / _LAST_SHARE
    return np.asarray(inside + np.maximum(1 - longest_years / years, 0)[:, None] * (forward - last))


def _between_nodes(years: Floats) -> Floats:
    positions = np.minimum(np.log1p(2 * years), NODE_POSITIONS[-1])
    return np.asarray(np.maximum(1 - np.abs(positions[:, None] - NODE_POSITIONS) / NODE_POSITIONS[1], 0))


@cache
def _shapes_bp() -> Floats:
    """(nodes, nodes): a square root of the prior's covariance."""
    covariance = _LEVEL_BP**2 + _SHAPE_BP**2 * matern_correlation(NODE_POSITIONS, _SMOOTHNESS, "3/2")
    return np.asarray(np.linalg.cholesky(covariance), dtype=float)
