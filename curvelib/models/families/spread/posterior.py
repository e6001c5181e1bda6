"""Bayesian regression of a few spreads on their loadings, averaged over the scales that they leave open.

Three bonds cannot say how noisy their quotes are, or how much the spread bends. So the regression is solved for a grid
of both scales, and the answers are weighed by how likely each makes the quotes. Everything is in basis points.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from curvelib.bonds.arrays import Floats

# Each scale's logarithm is normal about its setting, with this standard deviation.
_SHAPE_DOUBT, _NOISE_DOUBT = 0.6, 0.5
_STEPS = np.reshape(np.meshgrid(*2 * [np.linspace(-3, 3, 7)]), (2, -1))
_GRID_ODDS = np.exp(-np.sum(_STEPS**2, axis=0) / 2)
# Some issuers lack the usual shape. These cases give the multiples of the shape's and the noise's scales, and the odds.
_UNUSUAL = np.array(
    [
        (0, 0.04, 0.02),  # one spread at all tenors, as when a dealer or a vendor prices off the base
        (0, 0.2, 0.03),
        (0, 0.7, 0.12),
        (4, 0.3, 0.02),  # a shape of its own, such as the falling spread of an issuer in trouble
    ]
)
_SHAPES = np.append(np.exp(_SHAPE_DOUBT * _STEPS[0]), _UNUSUAL[:, 0])
_NOISES = np.append(np.exp(_NOISE_DOUBT * _STEPS[1]), _UNUSUAL[:, 1])
_LOG_PRIORS = np.log(np.append(_GRID_ODDS / _GRID_ODDS.sum(), _UNUSUAL[:, 2]))
_IS_USUAL = np.arange(len(_SHAPES)) < len(_GRID_ODDS)
# The level is all but free.
_LEVEL_BP = 3000
# The noise has a Student's t law, so that one bad quote counts for little.
_TAIL_DEGREES = 4


@dataclass(frozen=True, eq=False)
class Prior:
    """The k coefficients are a level + `shape_bp` + `shape_root_bp` times standard normal numbers."""

    shape_bp: Floats  # (k,)
    shape_root_bp: Floats  # (k, any)
    noise_bp: Floats  # (n,)


@dataclass(frozen=True, eq=False)
class Posterior:
    """What n spreads say of k coefficients."""

    coefficients_bp: Floats  # (k,)
    covariance_bp2: Floats  # (k, k)
    noise_multiple: float  # of the noise's standard deviations
    leverages: Floats  # (n,)
    holdout_errors_bp: Floats  # (n,): each residual had the bond not been fitted, with the scales as they are
    quote_multiples: Floats  # (cases, n): of each noise's variance, for the next round

    @classmethod
    def solve(cls, loadings: Floats, spreads_bp: Floats, prior: Prior, quote_multiples: Floats) -> Self:
        """The first axis of each array here is the case. Each doubts its own quotes, at a cost to its odds."""
        level = np.full((len(_SHAPES), len(prior.shape_bp), 1), _LEVEL_BP)
        roots = np.concatenate([level, _SHAPES[:, None, None] * prior.shape_root_bp], axis=2)
        expected_bp = np.outer(_IS_USUAL, prior.shape_bp)
        deviations_bp = _NOISES[:, None] * prior.noise_bp * np.sqrt(quote_multiples)
        designs = loadings @ roots / deviations_bp[:, :, None]
        targets = (spreads_bp - expected_bp @ loadings.T) / deviations_bp
        precisions = designs.mT @ designs + np.eye(roots.shape[2])
        covariances = np.linalg.inv(precisions)
        means = _times(covariances, _times(designs.mT, targets))
        residuals = targets - _times(designs, means)
        leverages = np.sum(designs @ covariances * designs, axis=2)

        misfits = np.sum(residuals**2, axis=1) + np.sum(means**2, axis=1)
        volumes = np.linalg.slogdet(precisions)[1] + 2 * np.log(deviations_bp).sum(axis=1)
        doubts = _TAIL_DEGREES * np.sum(np.log(quote_multiples) + 1 / quote_multiples, axis=-1)
        log_odds = _LOG_PRIORS - (misfits + volumes + doubts) / 2
        odds = np.exp(log_odds - log_odds.max())
        odds /= odds.sum()

        each_bp = expected_bp + _times(roots, means)
        gaps_bp = each_bp - odds @ each_bp
        energies = (residuals**2 + leverages) * quote_multiples
        return cls(
            coefficients_bp=odds @ each_bp,
            covariance_bp2=np.tensordot(odds, roots @ covariances @ roots.mT, 1) + gaps_bp.T * odds @ gaps_bp,
            noise_multiple=float(np.sqrt(odds @ _NOISES**2)),
            leverages=odds @ leverages,
            holdout_errors_bp=odds @ (residuals * deviations_bp / np.maximum(1 - leverages, 1e-12)),
            quote_multiples=(_TAIL_DEGREES + energies) / (_TAIL_DEGREES + 1),
        )


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return np.asarray(np.einsum("gij,gj->gi", matrices, vectors))
