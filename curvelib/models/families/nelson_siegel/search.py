"""The global optimum of a curve that is linear in its betas: score a grid of taus, then polish its minima.

Prices are nearly linear in the zero curve, so for fixed taus the betas are a small least-squares problem.
That leaves a search over one or two taus.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from curvelib.bonds.arrays import Floats, Integers
from curvelib.compiled import compiled
from curvelib.models.families.nelson_siegel.descent import (
    Bounds,
    Point,
    WeightedBonds,
    descend,
    residuals_and_slopes,
)
from curvelib.models.families.nelson_siegel.loadings import Compounding, Form, slopes_and_humps
from curvelib.models.family import Problem
from curvelib.models.sample import Sample

_ROUGH_TAUS = np.array([0.5, 1.5, 4.5, 13.5])
# A narrow valley scores badly on the grid: on real days the optimum is not always among the best four.
_GRID_SIZE = 48
_START_COUNT = 8


def weighted_bonds(sample: Sample, root_weights: Floats, compounding: Compounding) -> WeightedBonds:
    years, bounds, columns, amounts = sample.payments
    amounts = amounts * root_weights.repeat(sample.flows.payment_counts)
    prices = root_weights * sample.dirty_prices
    return WeightedBonds(years, bounds, columns, amounts, prices, compounding == "annual")


@dataclass(frozen=True, eq=False)
class Objective:
    """Σ w (price error)², as a function of the zero rates at the m payment times."""

    problem: Problem
    compounding: Compounding

    @cached_property
    def _root_weights(self) -> Floats:
        return np.sqrt(self.problem.weights)

    @cached_property
    def bonds(self) -> WeightedBonds:
        return weighted_bonds(self.problem.sample, self._root_weights, self.compounding)

    def loadings(self, taus: Floats) -> Floats:
        """(m, 2 g + 1): each tau's slope, then each one's hump, then the level."""
        years = self.bonds.years[:, None]
        return np.concatenate([*slopes_and_humps(years, taus), np.ones_like(years)], axis=1)

    def linearise(self, rates: Floats, loadings: Floats) -> tuple[Floats, Floats]:
        """The design (n, k) and the residuals (n,), which a move of `loadings @ betas` lowers by `design @ betas`."""
        residuals, slopes = residuals_and_slopes(self.bonds, rates)
        design = self.problem.sample.payments.basis_prices(loadings, slopes)
        return self._root_weights[:, None] * design, residuals

    def regression(self, loadings: Floats) -> Floats:
        """A design (n, k), then a column of targets: near the rough curve, residuals are targets - design @ β."""
        columns, residuals = self.linearise(self.rough_rates, np.column_stack([loadings, self.rough_rates]))
        columns[:, -1] += residuals
        return columns

    @cached_property
    def rough_rates(self) -> Floats:
        """A curve to linearise around: the median yield, bent by three damped Gauss-Newton steps."""
        loadings = self.loadings(_ROUGH_TAUS)
        rates = np.full(len(loadings), self.problem.sample.median_yield_pct / 100)
        for _ in range(3):
            design, residuals = self.linearise(rates, loadings)
            gram = design.T @ design
            gram.flat[:: len(gram) + 1] += 1e-6 * gram[-1, -1]
            rates = rates + loadings @ np.linalg.solve(gram, residuals @ design)
        return rates


def grid_starts(objective: Objective, form: Form, bounds: Bounds, left_out: int = -1) -> Floats:
    """The ln τ (starts, 2) at the lowest local minima of an even grid, lowest first, perhaps without one bond."""
    grid, shared = _log_tau_grid(bounds), objective.problem.sample.shared
    columns = shared(
        ("tau grid", objective, bounds), lambda: objective.regression(objective.loadings(np.exp(grid)))
    )

    def gram() -> Floats:
        kept = np.delete(columns, left_out, axis=0) if left_out >= 0 else columns
        return kept.T @ kept

    costs = _grid_costs(shared(("tau gram", objective, bounds, left_out), gram), form.terms, bounds.max_beta)
    cells, minima = _local_minima(costs)
    return np.asarray(grid[cells[minima.argsort(kind="stable")[:_START_COUNT]]])


def polish(
    objective: Objective, form: Form, bounds: Bounds, starts: Floats, left_out: Integers | None = None
) -> list[Point]:
    """Descend from each ln τ (starts, 2), and return where each ends: the lowest cost first, and NaN last."""
    left_out = np.full(len(starts), -1) if left_out is None else left_out
    ends = descend(objective.bonds, form.terms, bounds, objective.rough_rates, starts, left_out)
    return sorted(ends, key=lambda end: math.inf if math.isnan(end.cost) else end.cost)


def taus_at(log_taus: Floats, form: Form, bounds: Bounds) -> Floats:
    return np.minimum(np.maximum(np.exp(log_taus[: form.tau_count]), bounds.min_tau), bounds.max_tau)


@lru_cache(maxsize=16)
def _log_tau_grid(bounds: Bounds) -> Floats:
    return np.linspace(np.log(bounds.min_tau), np.log(bounds.max_tau), _GRID_SIZE)


@compiled
def _grid_costs(gram: Floats, terms: Integers, max_beta: float) -> Floats:
    """The least cost in each cell: (g, g) for two taus, and (g, 1) for one. `gram` is that of a `regression`.

    All terms but the last are solved once for each first tau. The last is then added for each second tau.
    """
    size, count, target = _GRID_SIZE, len(terms), len(gram) - 1
    costs = np.zeros((size, size if terms[-1, 1] else 1))
    rows, inverse = np.empty(count, np.int64), np.empty((count, count))
    overlaps, base_betas = np.empty(count), np.empty(count)
    for first in range(size):
        for beta in range(count):
            rows[beta] = terms[beta - 1, 0] * size + first if beta else 2 * size
        for beta in range(count):
            for other in range(count):
                inverse[beta, other] = gram[rows[beta], rows[other]] * (1 + 1e-13 if beta == other else 1)
        _invert(inverse)
        base_cost = gram[target, target]
        for beta in range(count):
            base_betas[beta] = 0
            for other in range(count):
                base_betas[beta] += inverse[beta, other] * gram[rows[other], target]
            base_cost -= base_betas[beta] * gram[rows[beta], target]

        for second in range(costs.shape[1]):
            last = terms[-1, 0] * size + (second if terms[-1, 1] else first)
            novelty, moment = gram[last, last], gram[target, last]
            for beta in range(count):
                overlap = 0.0
                for other in range(count):
                    overlap += inverse[beta, other] * gram[rows[other], last]
                overlaps[beta] = overlap
                novelty -= gram[rows[beta], last] * overlap
                moment -= gram[rows[beta], last] * base_betas[beta]
            novelty = max(novelty, 1e-13 * gram[last, last])
            last_beta = moment / novelty
            # Holding a beta at its bound raises the cost by its excess squared over its variance. Add the largest.
            charge = max(abs(last_beta) - max_beta, 0.0) ** 2 * novelty
            for beta in range(count):
                overlap = overlaps[beta]
                excess = abs(base_betas[beta] - overlap * last_beta) - max_beta
                if excess > 0:
                    charge = max(charge, excess**2 / (inverse[beta, beta] + overlap**2 / novelty))
            cost = base_cost - last_beta * moment + charge
            costs[first, second] = math.inf if math.isnan(cost) else cost
    return costs


@compiled
def _invert(matrix: Floats) -> None:
    """In place, by Gauss-Jordan elimination."""
    for pivot in range(len(matrix)):
        scale, matrix[pivot, pivot] = 1 / matrix[pivot, pivot], 1
        for column in range(len(matrix)):
            matrix[pivot, column] *= scale
        for row in range(len(matrix)):
            if row != pivot:
                multiple, matrix[row, pivot] = matrix[row, pivot], 0
                for column in range(len(matrix)):
                    matrix[row, column] -= multiple * matrix[pivot, column]


@compiled
def _local_minima(costs: Floats) -> tuple[Integers, Floats]:
    """The cells (any, 2) that are no higher than any neighbour, and their costs."""
    cells, minima, count = np.empty((costs.size, 2), np.int64), np.empty(costs.size), 0
    for row in range(costs.shape[0]):
        for column in range(costs.shape[1]):
            is_lowest = True
            for near in range(9):
                near_row, near_column = row + near // 3 - 1, column + near % 3 - 1
                is_on_grid = 0 <= near_row < costs.shape[0] and 0 <= near_column < costs.shape[1]
                if is_on_grid and costs[near_row, near_column] < costs[row, column]:
                    is_lowest = False
                    break
            if is_lowest:
                cells[count, 0], cells[count, 1], minima[count] = row, column, costs[row, column]
                count += 1
    return cells[:count], minima[:count]
