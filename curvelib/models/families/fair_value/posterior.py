"""Bayesian regression of yields on their loadings, with scales that follow the day's own residuals.

    yield = loadings · coefficients + noise

All in basis points. The coefficients are Gaussian, and come in parts that each have a scale. The noise has a
Student's t law, so a bad quote counts for little. The cost grows in line with the number of bonds.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from curvelib.bonds.arrays import Floats, Mask
from curvelib.errors import FitError

CURVE = "curve"
TAIL_DEGREES = 4
# The prior degrees of freedom of each scale, which shrink the day's estimate toward the setting:
# for all premia and noise together, for each part's share of that, and for the curve's.
_OVERALL_DEGREES = 1
_SHARE_DEGREES = 10
_CURVE_DEGREES = 1
# A part of the premium may grow to this multiple of its setting. A larger one would take the curve's place.
_WIDEST_PREMIUM = 4


@dataclass(frozen=True, eq=False)
class Prior:
    """The laws that the settings give to p coefficients and n noises. The curve's k coefficients come last."""

    premium_variances: Floats  # (p - k,)
    curve_precision: Floats  # (k, k)
    noise_variances: Floats  # (n,), infinite for a bond that is not to be fitted
    columns: Mapping[str, slice]  # each part's coefficients, in order and with none empty
    rows: Mapping[str, Mask]  # the bonds that share each kind of noise


class Scales(NamedTuple):
    """Multiples of the prior's variances: for each part and kind of noise, and on top of that for each quote."""

    parts: Mapping[str, float]
    quotes: Floats
    overall: float = 1.0


class PartEvidence(NamedTuple):
    """Energy over degrees estimates the multiple of a part's variance (MacKay 1992)."""

    energy: float  # the squared size of its estimates, in units of the prior's variances
    degrees: float  # how many degrees of freedom the quotes determine in it


class Posterior:
    """What the yields say of the coefficients, for given scales."""

    def __init__(self, loadings: Floats, yields_bp: Floats, prior: Prior, scales: Scales) -> None:
        from scipy.linalg import lapack  # Slow to import, and most commands never need it.

        self.prior, self.scales = prior, scales
        self.noise_variances = prior.noise_variances * scales.quotes
        for kind, rows in prior.rows.items():
            self.noise_variances[rows] *= scales.parts[kind]
        self._multiples = np.empty(loadings.shape[1])
        for part, columns in prior.columns.items():
            self._multiples[columns] = scales.parts[part]

        curve, premia = prior.columns[CURVE], slice(len(prior.premium_variances))
        self._weighted = loadings * (self.noise_variances**-0.5)[:, None]
        precision = self._weighted.T @ self._weighted
        precision.ravel()[:: len(precision) + 1][premia] += 1 / (
            prior.premium_variances * self._multiples[premia]
        )
        precision[curve, curve] += prior.curve_precision / scales.parts[CURVE]
        factor, failure = lapack.dpotrf(precision, lower=True)
        if failure or not np.isfinite(yields_bp).all():
            raise FitError("no smooth curve comes near these prices")
        # Lower triangular. The variance of a · coefficients is |root a|².
        self.root: Floats = lapack.dtrtri(factor, lower=True, overwrite_c=True)[0]
        self.coefficients = self._covariance_times((yields_bp / self.noise_variances) @ loadings)
        self.residuals_bp: Floats = yields_bp - loadings @ self.coefficients

    def _covariance_times(self, vector: Floats) -> Floats:
        return self.root.T @ (self.root @ vector)

    @cached_property
    def leverages(self) -> Floats:
        from scipy.linalg.blas import dtrmm

        whitened = dtrmm(1, self.root, self._weighted.T, lower=True).T
        return np.asarray(np.minimum(np.vecdot(whitened, whitened), 1 - 1e-12))

    @property
    def holdout_errors_bp(self) -> Floats:
        """Each bond's residual had it not been fitted, with the scales held as they are."""
        return self.residuals_bp / (1 - self.leverages)

    def holdout_premia_bp(self, premium_loadings: Floats) -> Floats:
        """Each bond's premium had it not been fitted: its row of `coefficients_without`, for all rows at once."""
        premia = slice(self.prior.columns[CURVE].start)
        pulls = self.holdout_errors_bp / np.sqrt(self.noise_variances)
        shifts = pulls[:, None] * (self._weighted @ (self.root.T @ self.root[:, premia]))
        return np.asarray(np.einsum("ij,ij->i", premium_loadings, self.coefficients[premia] - shifts))

    def coefficients_without(self, row: int) -> Floats:
        pull = self.holdout_errors_bp[row] / np.sqrt(self.noise_variances[row])
        return np.asarray(self.coefficients - pull * self._covariance_times(self._weighted[row]))

    @cached_property
    def evidence(self) -> dict[str, PartEvidence]:
        """For each part and kind of noise. A bad quote counts only as far as its Student's t law allows."""
        prior, curve = self.prior, self.prior.columns[CURVE]
        premia = slice(curve.start)
        curve_bp, curve_root = self.coefficients[curve], self.root[curve, curve]
        energies = np.concatenate(
            [
                self.coefficients[premia] ** 2 / prior.premium_variances,
                curve_bp * (prior.curve_precision @ curve_bp),
            ]
        )
        posterior_variances = np.concatenate(
            [
                np.vecdot(self.root.T[premia], self.root.T[premia]) / prior.premium_variances,
                np.vecdot(curve_root.T, prior.curve_precision @ curve_root.T),
            ]
        )
        starts = [columns.start for columns in prior.columns.values()]
        of_parts = np.add.reduceat([energies, 1 - posterior_variances / self._multiples], starts, axis=1)
        noise_energies = self.residuals_bp**2 / (prior.noise_variances * self.scales.quotes)
        of_noises = np.array([noise_energies, 1 - self.leverages]) @ np.array(list(prior.rows.values())).T
        found = map(PartEvidence._make, [*of_parts.T.tolist(), *of_noises.T.tolist()])
        return dict(zip([*prior.columns, *prior.rows], found, strict=True))

    @property
    def band_widening(self) -> float:
        """The scales are estimates too. With few bonds that widens every band, as Student's t is wider than normal."""
        degrees = sum(each.degrees for part, each in self.evidence.items() if part != CURVE)
        return float(1 + 2 / (_OVERALL_DEGREES + degrees))

    def rescaled(self) -> Scales:
        """The scales that these results suggest. The curve may bend more than its setting says, but never less."""
        found = dict(self.evidence)
        curve = found.pop(CURVE)
        energy, degrees = map(sum, zip(*found.values(), strict=True))
        overall = (_OVERALL_DEGREES + energy) / (_OVERALL_DEGREES + degrees)
        parts = {
            part: (_SHARE_DEGREES * overall + each.energy) / (_SHARE_DEGREES + each.degrees)
            for part, each in found.items()
        }
        for part in self.prior.columns.keys() - {CURVE}:
            parts[part] = min(parts[part], _WIDEST_PREMIUM**2)
        parts[CURVE] = max(1, (_CURVE_DEGREES + curve.energy) / (_CURVE_DEGREES + curve.degrees))
        energies = self.residuals_bp**2 / self.noise_variances * self.scales.quotes
        return Scales(parts, (TAIL_DEGREES + energies) / (TAIL_DEGREES + 1 - self.leverages), overall)
