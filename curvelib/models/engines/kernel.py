"""Kernel ridge regression at many penalties from one factorisation, with exact leave-one-out results.

It reads as a Gaussian process: the n targets y have covariance s² (G + ρ I), for a Gram matrix G, a ridge ρ
and an unknown scale s. Below, A = (G + ρ I)⁻¹, and there are r ridges.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from curvelib.models.arrays import Floats


@dataclass(frozen=True, eq=False)
class RidgePath:
    """The fits at every ridge. A method's `column` is the position of one ridge."""

    targets: Floats  # (n,)
    ridges: Floats  # (r,)
    eigenvectors: Floats  # (n, n), shared by G and every A
    inverse_eigenvalues: Floats  # (n, r), the eigenvalues of A

    @classmethod
    def solve(cls, gram: Floats, targets: Floats, ridges: Floats) -> Self:
        eigenvalues, eigenvectors = np.linalg.eigh(gram)
        return cls(targets, ridges, eigenvectors, 1 / (np.maximum(eigenvalues, 0)[:, None] + ridges))

    @cached_property
    def coefficients(self) -> Floats:
        """A y: (n, r)."""
        return self.eigenvectors @ (self.inverse_eigenvalues * (self.targets @ self.eigenvectors)[:, None])

    @cached_property
    def _precisions(self) -> Floats:
        """The diagonal of A: (n, r)."""
        return self.eigenvectors**2 @ self.inverse_eigenvalues

    @cached_property
    def _misfits(self) -> Floats:
        """yᵀ A y: (r,)."""
        return self.targets @ self.coefficients

    @cached_property
    def _log_determinants(self) -> Floats:
        return np.asarray(-np.log(self.inverse_eigenvalues).sum(axis=0))

    @property
    def deviances(self) -> Floats:
        """-2 ln(likelihood) at the likeliest scale, up to a constant: (r,)."""
        return _deviances(len(self.targets), self._misfits, self._log_determinants)

    @property
    def holdout_deviances(self) -> Floats:
        """The deviances had each row been left out: (n, r)."""
        misfits = self._misfits - self.coefficients**2 / self._precisions
        return _deviances(len(self.targets) - 1, misfits, self._log_determinants + np.log(self._precisions))

    @property
    def holdout_residuals(self) -> Floats:
        """Each residual had its row been left out: (n, r)."""
        return self.coefficients / self._precisions

    def scale(self, column: int) -> float:
        """The likeliest s."""
        return float(np.sqrt(max(self._misfits[column], 0) / len(self.targets)))

    def parameter_count(self, column: int) -> float:
        """The trace of the hat matrix."""
        return float(np.sum(1 - self.ridges[column] * self.inverse_eigenvalues[:, column]))

    def std_errors(self, column: int, variances: Floats, covariances: Floats) -> Floats:
        """Of p predictions, from their variances (p,) and covariances with the targets (p, n), over s²."""
        explained = (covariances @ self.eigenvectors) ** 2 @ self.inverse_eigenvalues[:, column]
        return np.asarray(self.scale(column) * np.sqrt(np.maximum(variances - explained, 0)))


def _deviances(count: int, misfits: Floats, log_determinants: Floats) -> Floats:
    return np.asarray(count * np.log(np.maximum(misfits, np.finfo(float).tiny)) + log_determinants)
