"""The pooled model's curve: a spline for the zero rate, with all that is known of its errors."""

import json
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from curvelib.bonds.arrays import Floats
from curvelib.models.curve import Curve, Premia
from curvelib.models.sample import Sample
from curvelib.models.solvers.splines import LogTenorSpline

# Evenly spaced in log(1 + years), to 114 years.
SPLINE = LogTenorSpline(0.25 * np.arange(-3.0, 23), last_position=4.75)
# Below about this duration, a small error in price is a large one in yield.
_SHORT_YEARS = 0.5


def short_bond_multiples(duration_years: Floats) -> Floats:
    """The multiple of the usual variances of premium and noise for a bond of this duration."""
    return 1 + (_SHORT_YEARS / duration_years) ** 2


@dataclass(frozen=True, eq=False)
class PooledCurve(Curve):
    """The continuously compounded zero rate is Σ cⱼ Bⱼ(log(1 + t)). Variances are in bp²."""

    kind: ClassVar[str] = "pooled"
    coefficients_bp: Floats  # (k,)
    covariance: Floats  # (k, k)
    bond_ids_json: str  # the n bonds of the window
    premiums_bp: Floats  # (n,)
    bond_variances: Floats  # (n,), of the curve and the premium together
    premium_variance: float  # of a bond that is not in the window
    noise_variance: float  # of one trade
    premium_variances: Floats | None = None  # (n,). A curve stored in format 1 has none.

    def fitted_discount(self, years: Floats) -> Floats:
        return np.exp(-1e-4 * years * SPLINE.zeros(self.coefficients_bp, years))

    def fitted_forward(self, years: Floats) -> Floats:
        zeros_bp, slopes_bp = (SPLINE.zeros(self.coefficients_bp, years, n) for n in (0, 1))
        return 1e-4 * (zeros_bp + slopes_bp * years / (1 + years))

    def zero_std_error_bp(self, years: ArrayLike) -> Floats:
        times = np.asarray(years, dtype=float).ravel()
        basis = SPLINE.zero_basis(times)
        return np.sqrt(self._variances(basis, 100 * self.zero_pct(times))).reshape(np.shape(years))

    def premia(self, bonds: Sample) -> Premia:
        """A bond with no quote in the window has a premium of 0, with its prior variance."""
        flows, duration_years = bonds.flows, bonds.modified_durations
        multiples = short_bond_multiples(duration_years)
        years, firsts = flows.times_years, flows.first_payments
        discounts = self.discount_factor(years)
        values = flows.amounts * discounts
        shares = values / (np.add.reduceat(values, firsts) * duration_years)[flows.rows]
        loadings = np.add.reduceat(SPLINE.zero_basis(years) * (shares * years)[:, None], firsts)
        stated_bp = np.add.reduceat(-1e4 * np.log(discounts) * shares, firsts)
        variances = self._variances(loadings, stated_bp) + self.premium_variance * multiples

        row_of = {bond_id: row for row, bond_id in enumerate(json.loads(self.bond_ids_json))}
        rows = np.array([row_of.get(bond_id, -1) for bond_id in bonds.bond_ids], dtype=int)
        variances = np.where(rows < 0, variances, self.bond_variances[rows])
        variances += self.noise_variance * multiples
        seen_variances = np.nan if self.premium_variances is None else self.premium_variances[rows]
        return Premia(
            premium_bp=np.where(rows < 0, 0, self.premiums_bp[rows]),
            premium_std_error_bp=np.sqrt(
                np.where(rows < 0, self.premium_variance * multiples, seen_variances)
            ),
            trade_std_error_bp=np.sqrt(variances),
        )

    def _variances(self, loadings: Floats, stated_bp: Floats) -> Floats:
        """Past the longest bond the stated rate leaves the spline for a flat forward, which adds to its error."""
        departures_bp = loadings @ self.coefficients_bp - stated_bp
        return np.asarray(np.sum((loadings @ self.covariance) * loadings, axis=1) + departures_bp**2)
