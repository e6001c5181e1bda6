"""The fair-value curve: a spline for the zero rate, the coefficients of the premia, and their joint errors."""

import base64
import zlib
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from curvelib.bonds.arrays import Floats, Mask
from curvelib.models.curve import Curve, Premia
from curvelib.models.families.fair_value.loadings import SPLINE, is_bill, premium_loadings
from curvelib.models.sample import Sample


def noise_variances(bonds: Sample, noise_bp: Floats) -> Floats:
    """a² + (b / duration)², since an error in price is a large one in a short bond's yield.

    `noise_bp` holds a and b for bonds, and then for bills.
    """
    flat_bp, short_bp = noise_bp.reshape(2, 2)[is_bill(bonds).astype(int)].T
    return np.asarray(flat_bp**2 + (short_bp / bonds.modified_durations) ** 2)


@lru_cache(maxsize=8)
def _triangle(size: int) -> Mask:
    return np.tri(size, dtype=bool)


def pack_triangle(lower: Floats, step: float) -> str:
    """A lower triangle in whole steps, as short text. Most of its entries are within a step or two of 0."""
    steps = np.rint(lower[_triangle(len(lower))] / step).astype("<i4")
    # With the sign in the lowest bit, and the bytes grouped by rank, all but the first group is nearly empty.
    ranks = ((steps << 1) ^ (steps >> 31)).view(np.uint8).reshape(-1, 4).T
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    return base64.b64encode(packer.compress(ranks.tobytes()) + packer.flush()).decode()


def unpack_triangle(text: str, step: float) -> Floats:
    ranks = np.frombuffer(zlib.decompress(base64.b64decode(text)), np.uint8).reshape(4, -1)
    folded = ranks.T.copy().view("<i4").ravel()
    size = int(np.sqrt(2 * len(folded)))
    lower = np.zeros((size, size))
    lower[_triangle(size)] = step * ((folded >> 1) ^ -(folded & 1))
    return lower


@dataclass(frozen=True, eq=False)
class FairValueCurve(Curve):
    """The continuously compounded zero rate is Σ cⱼ Bⱼ(log(1 + t)). Premia are linear in `premium_loadings`."""

    kind: ClassVar[str] = "fair_value"
    has_bands_for_all_bonds: ClassVar[bool] = True
    coefficients_bp: Floats  # (k,)
    newness_years: float
    base_gap_pct: float
    is_on_bills: bool
    part_scales_bp: Floats  # of the coefficients of each part of the premium, before any quote is seen
    seen_columns: Floats  # (s,): the premium's coefficients that some fitted bond loads on. The rest are 0.
    premium_coefficients_bp: Floats  # (s,)
    packed_root: str  # R (s + k, s + k), such that R'R is the covariance of those and then the curve's
    root_step_bp: float
    noise_bp: Floats  # (4,), as `noise_variances` takes it
    # No quote can tell the curve from a premium that all bonds share. Its bands allow for one of this size.
    shared_premium_bp: float

    def fitted_discount(self, years: Floats) -> Floats:
        return np.exp(-1e-4 * years * SPLINE.zeros(self.coefficients_bp, years))

    def fitted_forward(self, years: Floats) -> Floats:
        return 1e-4 * SPLINE.forwards(self.coefficients_bp, years)

    def zero_std_error_bp(self, years: ArrayLike) -> Floats:
        times = np.asarray(years, dtype=float).ravel()
        return self._std_errors_bp(self.zero_pct(times), SPLINE.zero_basis(times)).reshape(np.shape(years))

    def forward_std_error_bp(self, years: ArrayLike) -> Floats:
        times = np.asarray(years, dtype=float).ravel()
        return self._std_errors_bp(self.forward_pct(times), SPLINE.forward_basis(times)).reshape(
            np.shape(years)
        )

    def premia(self, bonds: Sample) -> Premia:
        """A premium follows from the bond's terms alone, so it is the same whether or not the bond was fitted."""
        parts = premium_loadings(bonds, self.newness_years, self.base_gap_pct, self.is_on_bills)
        loadings = np.hstack(list(parts.values()))
        seen = self.seen_columns.astype(int)
        unseen_variances = np.repeat(self.part_scales_bp**2, [each.shape[1] for each in parts.values()])
        unseen_variances[seen] = 0
        unseen = loadings**2 @ unseen_variances
        loadings = loadings[:, seen]
        premium_errors = loadings @ self._root[:, : len(seen)].T

        curve_loadings, departures_bp = self._curve_loadings(bonds)
        errors = premium_errors + curve_loadings @ self._root[:, len(seen) :].T
        noise = noise_variances(bonds, self.noise_bp)
        return Premia(
            premium_bp=loadings @ self.premium_coefficients_bp,
            premium_std_error_bp=np.sqrt(np.vecdot(premium_errors, premium_errors) + unseen),
            trade_std_error_bp=np.sqrt(np.vecdot(errors, errors) + unseen + departures_bp**2 + noise),
        )

    @cached_property
    def _root(self) -> Floats:
        return unpack_triangle(self.packed_root, self.root_step_bp)

    def _std_errors_bp(self, stated_pct: Floats, basis: Floats) -> Floats:
        """Past the longest bond the stated rate leaves the spline for a flat forward, which adds to its error."""
        curve = slice(len(self.seen_columns), None)
        departures_bp = basis @ self.coefficients_bp - 100 * stated_pct
        variances = np.sum((basis @ self._root[curve, curve].T) ** 2, axis=1)
        return np.asarray(np.sqrt(variances + departures_bp**2 + self.shared_premium_bp**2))

    def _curve_loadings(self, bonds: Sample) -> tuple[Floats, Floats]:
        """Each bond's yield per unit of each coefficient (n, k), and how far the flat forward moves it (n,)."""
        years = bonds.times_years
        basis, discounts = SPLINE.zero_basis(years), self.discount_factor(years)
        departures_bp = basis @ self.coefficients_bp - 100 * self.zero_pct(years)
        moves = bonds.payments.basis_prices(np.column_stack([basis, departures_bp]), years * discounts)
        moves /= 1e4 * bonds.price_per_bp[:, None]
        return moves[:, :-1], moves[:, -1]
