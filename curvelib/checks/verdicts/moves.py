"""Whether the bonds' moves since their earlier quotes hang together.

The zero curve is taken to drift as a random walk that is smooth across maturities, and each bond's spread to it to
wander a little. What the other bonds' moves do not explain of a bond's move is then the change in its own spread.
Its earlier spread cancels, so a bond that is always rich or cheap never stands out, and since a move is far smoother
than a curve, even the longest bond is held to account. Each bond's move may span a different number of days.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from curvelib.bonds.arrays import Floats, Integers
from curvelib.checks.reference_curve import NODE_POSITIONS, LinearisedYields
from curvelib.models.solvers.gaussian_process import matern_correlation

# Moves are correlated over this distance in log(1 + 2 × years), by a Matérn-3/2 kernel.
_SMOOTHNESS = 3.0
_SHAPE_COUNT = 12
# The curve's daily move over a spread's. The likeliest of these is taken each day, so that a shock may be any size.
_MOVE_RATIOS = np.geomspace(1, 100, 9)
# A parallel move costs next to nothing.
_LEVEL_RATIO = 100
# Quotes are rounded, so spreads are never taken to be steadier than this.
LEAST_SCATTER_BP = 0.2


@dataclass(frozen=True)
class Sectors:
    """At [i, j], how far the bonds from the ith to just before the jth moved together against the rest."""

    steps_bp: Floats  # (n + 1, n + 1)
    standardised_bp: Floats  # (n + 1, n + 1)
    scatter_bp: float  # what is left once the largest of those is taken out


@dataclass(frozen=True)
class Moves:
    """What is left of n bonds' moves once the curve's own is taken out."""

    spread_changes_bp: Floats  # (n,): each move less what the other bonds' moves imply
    standardised_bp: Floats  # (n,): the same, scaled to a long bond among neighbours, over one day
    # What every price seems to have had added to it, per 100 face, and that over its standard error.
    price_shift: float
    price_shift_t_stat: float
    # What `sectors` needs, for each ratio of the curve's move to a spread's, up to the likeliest.
    noise: Floats  # (n,): of each move, against a long bond's over one day
    residuals_bp: Floats  # (ratios, n): the moves over their noise, times the inverse of their covariance
    squares_bp2: Floats  # (ratios,): those times the moves
    shapes: Floats  # (n, m)
    explained: Floats  # (ratios, m): that inverse is the identity less this share of each shape

    def sectors(self, order: Integers) -> Sectors:
        """A flexible curve would pass for a sector's step, so its ratio is chosen again, with the step allowed for."""

        def sums(values: Floats) -> Floats:
            return np.cumulative_sum(values[order], axis=0, include_initial=True)

        weights, shapes = sums(self.noise**-2), sums(self.shapes / self.noise[:, None])
        found = []
        for residuals, squares, explained in zip(
            self.residuals_bp, self.squares_bp2, self.explained, strict=True
        ):
            pulls, overlaps = sums(residuals / self.noise), (shapes * explained) @ shapes.T
            own = np.diag(overlaps)
            information = np.maximum(weights - weights[:, None] - (own + own[:, None] - 2 * overlaps), 1e-9)
            totals = np.abs(np.triu(pulls - pulls[:, None]))
            sizes = totals / np.sqrt(information)
            variance = max(squares - sizes.max() ** 2, 0) / (len(order) - 2)
            cost = len(order) * np.log(variance + LEAST_SCATTER_BP**2) - np.log1p(-explained).sum()
            found.append((cost, Sectors(totals / information, sizes, float(np.sqrt(variance)))))
        return min(found, key=lambda each: each[0])[1]

    @property
    def scatter_bp(self) -> float:
        return float(np.sqrt(np.mean(self.standardised_bp**2)))


def spread_growth(gap_days: Floats) -> Floats:
    """How much further a spread wanders in so many business days than in one. Much of a day's change is undone."""
    return np.asarray(((3 + gap_days) / 4) ** 0.4)


def explain_moves(bonds: LinearisedYields, bp_per_point: Floats, moves_bp: Floats, gap_days: Floats) -> Moves:
    noise = bonds.noise_ratios * spread_growth(gap_days)
    left, sizes, _ = np.linalg.svd(_drift_loadings(bonds, gap_days) / noise[:, None], full_matrices=False)
    variances = (_MOVE_RATIOS[:, None] * sizes) ** 2
    explained = variances / (1 + variances)  # (ratios, shapes)

    def unexplained(values: Floats) -> Floats:
        """(ratios, n): the inverse of the moves' covariance, times these."""
        return np.asarray(values - (explained * (values @ left)) @ left.T)

    def likeliest(squares: Floats) -> int:
        floored = squares + len(bonds) * LEAST_SCATTER_BP**2
        return int(np.argmin(len(bonds) * np.log(floored) + np.log1p(variances).sum(axis=1)))

    moves = moves_bp / noise
    residuals = unexplained(moves)
    squares = residuals @ moves
    best = likeliest(squares)
    precisions = np.maximum(1 - left**2 @ explained[best], 1e-12)

    # A constant added to every price lowers each yield in inverse proportion to its duration.
    per_point = bp_per_point / noise
    information = np.maximum(unexplained(per_point) @ per_point, 1e-12)
    shifts = residuals @ per_point / information
    remaining = np.maximum(squares - shifts**2 * information, 0)
    shifted = likeliest(remaining)
    variance = remaining[shifted] / (len(bonds) - 2) + LEAST_SCATTER_BP**2
    return Moves(
        spread_changes_bp=residuals[best] / precisions * noise,
        standardised_bp=residuals[best] / np.sqrt(precisions),
        price_shift=float(shifts[shifted]),
        price_shift_t_stat=float(abs(shifts[shifted]) * np.sqrt(information[shifted] / variance)),
        noise=noise,
        residuals_bp=residuals[: best + 1],
        squares_bp2=squares[: best + 1],
        shapes=left,
        explained=explained[: best + 1],
    )


def _drift_loadings(bonds: LinearisedYields, gap_days: Floats) -> Floats:
    """Each bond's exposure to independent shocks: a set for each span between the dates of the earlier quotes."""
    exposures = bonds.loadings @ _move_shapes()
    ends = np.unique(gap_days)
    spans = [
        exposures * (gap_days >= end)[:, None] * np.sqrt(days)
        for end, days in zip(ends, np.diff(ends, prepend=0), strict=True)
    ]
    return np.column_stack([np.full(len(bonds), _LEVEL_RATIO), *spans])


@cache
def _move_shapes() -> Floats:
    """(nodes, shapes): the kernel's leading principal components."""
    correlation = matern_correlation(NODE_POSITIONS, _SMOOTHNESS, "3/2")
    variances, shapes = np.linalg.eigh(correlation)
    return np.asarray((shapes * np.sqrt(variances))[:, -_SHAPE_COUNT:])
