"""Least squares with a penalty λ cᵀΩc, for many values of λ from one factorisation."""

import numpy as np

from curvelib.errors import FitError
from curvelib.models.arrays import Floats


class Smoother:
    """Minimises Σ w (y - X c)² + λ cᵀΩc for X (n, k). Results have one row for each of the g values of λ.

    The columns of `axes` make both XᵀWX and Ω diagonal, so λ only shrinks each axis by its own share.
    """

    def __init__(
        self, design: Floats, targets: Floats, weights: Floats, penalty: Floats, lambdas: Floats
    ) -> None:
        self._root_weights, self._count = np.sqrt(weights), np.count_nonzero(weights)
        weighted = self._root_weights[:, None] * design
        gram, middle = weighted.T @ weighted, np.sqrt(lambdas.min() * lambdas.max())
        try:
            whitening = np.linalg.inv(np.linalg.cholesky(gram + middle * penalty))
        except np.linalg.LinAlgError:
            raise FitError("the bonds' maturities do not determine every coefficient") from None
        fit_shares, rotation = np.linalg.eigh(whitening @ gram @ whitening.T)
        self._fit_shares = np.clip(fit_shares, 0, 1)
        self._axes = whitening.T @ rotation
        self._columns = weighted @ self._axes
        self._gains = 1 / (self._fit_shares + np.outer(lambdas / middle, 1 - self._fit_shares))

        along_axes = self._gains * ((self._root_weights * targets) @ self._columns)
        self.coefficients: Floats = along_axes @ self._axes.T
        self.residuals: Floats = targets - self.coefficients @ design.T
        self.leverages: Floats = self._gains @ (self._columns**2).T

    def solve(self, trial: int, moments: Floats) -> Floats:
        """(XᵀWX + λΩ)⁻¹ × moments, at one of the values of λ."""
        return np.asarray(self._axes @ (self._gains[trial] * (moments @ self._axes)))

    def gcv(self, cost: float) -> Floats:
        """Generalised cross-validation (g,): the squared errors over (n - cost × parameters)²."""
        squares = self.residuals**2 @ self._root_weights**2
        return _gcv(squares, self._count - cost * self.leverages.sum(axis=1))

    def gcv_without_each_row(self, cost: float) -> Floats:
        """The same (g, n) had each row been left out. With H the hat matrix, this needs He and diag(H²)."""
        errors, spare = self._root_weights * self.residuals, 1 - self.leverages
        smoothed = (self._gains * (errors @ self._columns)) @ self._columns.T
        reach = (self._gains**2 * self._fit_shares) @ (self._columns**2).T
        held_out = errors / spare
        squares = np.vecdot(errors, errors)[:, None] + held_out * (2 * smoothed + held_out * (reach - 1))
        parameters = self.leverages.sum(axis=1)[:, None] + (reach - self.leverages) / spare
        return _gcv(squares, self._count - 1 - cost * parameters)


def _gcv(squares: Floats, spare_count: Floats) -> Floats:
    return np.where(spare_count > 0, squares / spare_count**2, np.inf)
