"""Penalised weighted least squares, with leave-one-out errors in closed form."""

import math
from dataclasses import dataclass

import numpy as np

from curvelib.bonds.arrays import Floats
from curvelib.compiled import compiled
from curvelib.errors import FitError
from curvelib.models.family import Problem

UNDETERMINED = "the bonds' maturities do not determine every coefficient"

_RANK_TOLERANCE = 1e-11
_LEAST_SPARE_LEVERAGE = 1e-9
_MAX_STEPS = 100
_SETTLED_LOG_DISCOUNT = 1e-9


@dataclass(frozen=True, eq=False)
class LinearFit:
    """k coefficients fitted to n targets. Their covariance is R Rᵀ, with R the `covariance_root`.

    The hat matrix of the weighted problem is U Uᵀ, with U the `hat_root`. The leverages are its diagonal.
    """

    coefficients: Floats
    residuals: Floats
    leverages: Floats
    hat_root: Floats
    covariance_root: Floats
    rank: int

    @property
    def is_identified(self) -> bool:
        return self.rank == len(self.coefficients)

    @property
    def parameter_count(self) -> float:
        """The trace of the hat matrix."""
        return round(float(self.leverages.sum()), 9)

    @property
    def holdout_residuals(self) -> Floats:
        return leave_one_out(self.residuals, self.leverages)

    @property
    def std_errors(self) -> Floats:
        """NaN where there are no spare observations to measure the noise by."""
        return np.asarray(np.linalg.norm(self.covariance_root, axis=1))


def leave_one_out(residuals: Floats, leverages: Floats) -> Floats:
    """e / (1 - h): each residual had its row been left out. NaN where the fit cannot do without the row."""
    spare = 1 - leverages
    return residuals / np.where(spare > _LEAST_SPARE_LEVERAGE, spare, np.nan)


def solve_linear(
    design: Floats, targets: Floats, weights: Floats, penalty_root: Floats | None = None
) -> LinearFit:
    """Minimise Σ w (y - X c)² + |L c|², for X (n, k) and L (any, k).

    A column that adds nothing to those before it gets a coefficient of 0.
    """
    penalty_root = np.empty((0, design.shape[1])) if penalty_root is None else penalty_root
    if design.shape != (len(weights), penalty_root.shape[1]) or targets.shape != weights.shape:
        raise ValueError("the design must have a row for each target, and a column for each coefficient")
    return LinearFit(*_solve(np.ascontiguousarray(design), targets, weights, penalty_root))


@compiled
def _solve(
    design: Floats, targets: Floats, weights: Floats, penalty_root: Floats
) -> tuple[Floats, Floats, Floats, Floats, Floats, int]:
    """The fields of `LinearFit`."""
    count, size = design.shape
    axes, weighted_targets = np.empty((size, count + len(penalty_root))), np.empty(count)
    for row in range(count):
        root_weight = math.sqrt(weights[row])
        weighted_targets[row] = root_weight * targets[row]
        for column in range(size):
            axes[column, row] = root_weight * design[row, column]
    for row in range(len(penalty_root)):
        for column in range(size):
            axes[column, count + row] = penalty_root[row, column]
    triangle, rank = orthonormalise(axes)

    coefficients, leverages = np.zeros(size), np.zeros(count)
    for axis in range(size):
        along = 0.0
        for row in range(count):
            along += axes[axis, row] * weighted_targets[row]
            leverages[row] += axes[axis, row] ** 2
        for column in range(size):
            coefficients[column] += triangle[column, axis] * along
    residuals, squares, spare_count = np.empty(count), 0.0, 0.0
    for row in range(count):
        fitted = 0.0
        for column in range(size):
            fitted += design[row, column] * coefficients[column]
        residuals[row] = targets[row] - fitted
        squares += weights[row] * residuals[row] ** 2
        spare_count += (weights[row] != 0) - leverages[row]
    noise = math.sqrt(squares / spare_count) if spare_count > 1e-6 else math.nan
    for column in range(size):
        for axis in range(size):
            triangle[column, axis] *= noise
    return coefficients, residuals, leverages, axes[:, :count].T, triangle, rank


@compiled
def orthonormalise(vectors: Floats) -> tuple[Floats, int]:
    """Gram-Schmidt on the rows of V (k, n), in place. Gives the triangle T (k, k) that made them Tᵀ V, and the rank.

    A row that lies among those before it becomes 0.
    """
    count, length = vectors.shape
    triangle, norms, rank = np.zeros((count, count)), np.empty(count), 0
    for new in range(count):
        norms[new], triangle[new, new] = math.sqrt(_dot(vectors, new, new)), 1
        for _ in range(2):  # The second pass removes what rounding left of the first.
            for old in range(new):
                overlap = _dot(vectors, new, old)
                for place in range(length):
                    vectors[new, place] -= overlap * vectors[old, place]
                for place in range(old + 1):
                    triangle[place, new] -= overlap * triangle[place, old]
        remainder, ingredients = math.sqrt(_dot(vectors, new, new)), 0.0
        for place in range(new + 1):
            ingredients += (triangle[place, new] * norms[place]) ** 2
        is_new = remainder > _RANK_TOLERANCE * math.sqrt(ingredients)
        rank += is_new
        for place in range(length):
            vectors[new, place] = vectors[new, place] / remainder if is_new else 0
        for place in range(new + 1):
            triangle[place, new] = triangle[place, new] / remainder if is_new else 0
    return triangle, rank


@compiled
def _dot(vectors: Floats, first: int, second: int) -> float:
    product = 0.0
    for place in range(vectors.shape[1]):
        product += vectors[first, place] * vectors[second, place]
    return product


def fit_discount_basis(
    problem: Problem, basis_prices: Floats, basis_at_zero: Floats, penalty_root: Floats | None = None
) -> LinearFit:
    """Fit D(t) = Σ cⱼ Bⱼ(t) to the prices, subject to D(0) = 1 and with the penalty |L c|².

    `basis_prices` (n, k) is `sample.amounts @ B(sample.times_years)`, and `basis_at_zero` (k,) is B(0).
    The basis functions must sum to 1, as B-splines do, and the penalty must leave that flat curve free.
    Raises FitError if the bonds and the penalty do not determine every coefficient.
    """
    count = len(basis_at_zero)
    if penalty_root is None:
        problem.require_bonds(count - 1)

    # Every c = 1 + directions @ z meets the restriction, which leaves z free. The pivot's own direction is 0.
    pivot, directions = basis_at_zero.argmax(), np.eye(count)
    directions[pivot] -= basis_at_zero / basis_at_zero[pivot]
    free_root = None if penalty_root is None else penalty_root @ directions
    targets = problem.sample.dirty_prices - basis_prices @ np.ones(count)
    free = solve_linear(basis_prices @ directions, targets, problem.weights, free_root)
    if free.rank < count - 1:
        raise FitError(UNDETERMINED)
    coefficients, covariance_root = 1 + directions @ free.coefficients, directions @ free.covariance_root
    return LinearFit(coefficients, free.residuals, free.leverages, free.hat_root, covariance_root, count)


def fit_log_discount_basis(problem: Problem, basis: Floats) -> LinearFit:
    """Fit -ln D(t) = Σ cⱼ Bⱼ(t) to the prices by Gauss-Newton. `basis` (m, k) is B(`sample.times_years`).

    The residuals and leverages are those of the last step, at which prices are linear in the coefficients.
    """
    sample = problem.sample
    problem.require_bonds(basis.shape[1])
    exponents = sample.times_years * sample.median_continuous_yield_pct / 100
    for _ in range(_MAX_STEPS):
        values = sample.amounts * np.exp(-exponents)
        linear = solve_linear(
            -values @ basis, sample.dirty_prices - values @ (1 + exponents), problem.weights
        )
        if not linear.is_identified:
            raise FitError(UNDETERMINED)
        step = basis @ linear.coefficients - exponents
        if np.abs(step).max() < _SETTLED_LOG_DISCOUNT:
            return linear
        exponents = exponents + step / max(1, np.abs(step).max())  # A long step leaves the linear range.
    raise FitError("the least squares fit did not converge")
