"""Another market's curve plus a spline for the spread, with the spread's errors.

A stored curve holds only the coefficients. To change the basis, give `SpreadCurve` a new `kind`.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from curvelib.bonds.arrays import Floats
from curvelib.models.curve import Curve, Premia, curve_from_json
from curvelib.models.sample import Sample
from curvelib.models.solvers.splines import LogTenorSpline

# Tenors are measured as a position, log(1 + years). From the last, that of 120 years, the spread is flat.
SPLINE = LogTenorSpline(0.4 * np.arange(-3.0, 16), last_position=4.8)
# Rounding, and a stale price, move a short bond's yield the most. At this duration they equal the other noise.
_NOISY_DURATION_YEARS = 0.7


def noise_ratios(bonds: Sample) -> Floats:
    """(n,): each yield's noise, over that of a long bond."""
    return np.hypot(1, _NOISY_DURATION_YEARS / bonds.modified_durations)


@dataclass(frozen=True, eq=False)
class SpreadCurve(Curve):
    """The zero rate is the base's, seen from this market's settlement, plus Σ cⱼ Bⱼ(log(1 + t)).

    Beyond the issuer's last bond, it follows the base as far as that goes.
    """

    kind: ClassVar[str] = "curvelib.spread"
    has_bands_for_all_bonds: ClassVar[bool] = True
    has_borrowed_short_end: ClassVar[bool] = True
    base_state: str
    lag_years: float  # from the base's settlement to this market's. It may be negative
    coefficients_bp: Floats  # (k,)
    root_bp: Floats  # R (k, k), such that R'R is the coefficients' covariance
    noise_bp: float  # in a long bond's quote

    @cached_property
    def base(self) -> Curve:
        return curve_from_json(self.base_state)

    @property
    def end_years(self) -> float:
        return max(self.longest_years, self.base.end_years - self.lag_years)

    def base_log_discounts(self, years: Floats) -> Floats:
        """Before its own settlement, the base is taken to earn its first rate."""
        times = self.lag_years + np.append(0, years)
        logs = -times * self.base.zero_pct(np.maximum(times, 0)) / 100
        return np.asarray(logs[1:] - logs[0])

    def fitted_discount(self, years: Floats) -> Floats:
        return np.exp(
            self.base_log_discounts(years) - 1e-4 * years * (SPLINE.zero_basis(years) @ self.coefficients_bp)
        )

    def fitted_forward(self, years: Floats) -> Floats:
        spreads_bp = SPLINE.forward_basis(years) @ self.coefficients_bp
        return np.asarray(self.base.forward_pct(self._base_years(years)) / 100 + 1e-4 * spreads_bp)

    def knot_years(self) -> Floats:
        return np.asarray(np.append(self.base.knot_years(), self.base.end_years) - self.lag_years)

    def zero_std_error_bp(self, years: ArrayLike) -> Floats:
        times = np.asarray(years, dtype=float).ravel()
        of_base_bp = self.base.zero_std_error_bp(self._base_years(times))
        return self._std_errors_bp(SPLINE.zero_basis(times), of_base_bp).reshape(np.shape(years))

    def forward_std_error_bp(self, years: ArrayLike) -> Floats:
        times = np.asarray(years, dtype=float).ravel()
        of_base_bp = self.base.forward_std_error_bp(self._base_years(times))
        return self._std_errors_bp(SPLINE.forward_basis(times), of_base_bp).reshape(np.shape(years))

    def premia(self, bonds: Sample) -> Premia:
        """A few bonds say nothing of premia, so this gives only the bands."""
        years = bonds.times_years
        shares = bonds.amounts * (years * self.discount_factor(years)) / (1e4 * bonds.price_per_bp[:, None])
        of_curve_bp = self._std_errors_bp(shares @ SPLINE.zero_basis(years), None)
        return Premia(0.0, 0.0, np.hypot(of_curve_bp, self.noise_bp * noise_ratios(bonds)))

    def _base_years(self, years: Floats) -> Floats:
        return np.maximum(years + self.lag_years, 0)

    def _std_errors_bp(self, loadings: Floats, of_base_bp: Floats | None) -> Floats:
        of_spread_bp = np.linalg.norm(loadings @ self.root_bp.T, axis=1)
        return np.asarray(of_spread_bp if of_base_bp is None else np.hypot(of_spread_bp, of_base_bp))
