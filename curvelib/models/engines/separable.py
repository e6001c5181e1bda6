"""The global optimum of a curve that is linear in its betas: score a grid of taus, then polish its minima.

Prices are nearly linear in the zero curve, so for fixed taus the betas are a small least-squares problem.
That leaves a search over one or two taus.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product

import numpy as np

from curvelib.models.arrays import Floats, Mask
from curvelib.models.engines.loadings import Compounding, Form, discount_and_slope, loading_chain
from curvelib.models.engines.tau_grid import grid_costs, lowest_minima
from curvelib.models.family import Problem

_GRID_SIZE = 36
_START_COUNT = 4
_MAX_STEPS = 60
_LONGEST_STEP = 0.5  # in ln τ
_RELATIVE_TOLERANCE = 1e-9
_NEGLIGIBLE_COST = 1e-22
# A start is given up when this many more steps at its present pace would not catch the leader.
_PATIENCE_STEPS = 50
_ROUGH_TAUS = np.array([0.5, 1.5, 4.5, 13.5])


@dataclass(frozen=True)
class Bounds:
    max_beta: float
    min_tau: float
    max_tau: float


@dataclass(frozen=True, eq=False)
class Objective:
    """Σ w (price error)², as a function of the zero rates at the m payment times."""

    problem: Problem
    compounding: Compounding

    @property
    def years(self) -> Floats:
        return self.problem.sample.times_years

    @cached_property
    def _root_weights(self) -> Floats:
        return np.sqrt(self.problem.weights)

    def weighted_prices(self, discounts: Floats) -> Floats:
        """√w × the price of each bond (..., n) under each row of discount factors (..., m)."""
        prices = discounts.reshape(-1, len(self.years)) @ self.problem.sample.amounts.T
        return (prices * self._root_weights).reshape(*discounts.shape[:-1], -1)

    def residuals_and_slopes(self, rates: Floats) -> tuple[Floats, Floats]:
        """√w × (market - model) (..., n), and dD/dR (..., m)."""
        discounts, slopes = discount_and_slope(rates, self.years, self.compounding)
        return self._root_weights * self.problem.sample.dirty_prices - self.weighted_prices(discounts), slopes

    def linearise(self, rates: Floats, loadings: Floats) -> tuple[Floats, Floats]:
        """Columns (k, n) and targets (n,): near `rates`, the residuals are targets - betas @ columns."""
        residuals, slopes = self.residuals_and_slopes(rates)
        columns = self.weighted_prices(np.vstack([loadings, rates]) * slopes)
        return columns[:-1], residuals + columns[-1]

    @cached_property
    def rough_rates(self) -> Floats:
        """A curve to linearise around: the median yield, bent by three damped Gauss-Newton steps."""
        sample = self.problem.sample
        basis = np.vstack([np.ones(len(self.years)), *loading_chain(self.years, _ROUGH_TAUS, 2)])
        rates = np.full(len(self.years), np.median(sample.yields_pct) / 100)
        for _ in range(3):
            residuals, slopes = self.residuals_and_slopes(rates)
            columns = self.weighted_prices(basis * slopes)
            gram = columns @ columns.T
            damping = 1e-6 * gram[0, 0] * np.eye(len(gram))
            rates = rates + np.linalg.solve(gram + damping, columns @ residuals) @ basis
        return rates


def search(objective: Objective, form: Form, bounds: Bounds) -> tuple[Floats, Floats]:
    """The betas and taus of the lowest cost within the bounds."""
    grid = np.exp(np.linspace(np.log(bounds.min_tau), np.log(bounds.max_tau), _GRID_SIZE))
    loadings = loading_chain(objective.years, grid, 2).reshape(-1, len(objective.years))
    level = np.ones(len(objective.years))
    columns, targets = objective.linearise(objective.rough_rates, np.vstack([loadings, level]))
    cells = lowest_minima(grid_costs(columns, targets, form, bounds.max_beta), _START_COUNT)
    return polish(objective, form, bounds, grid[cells])


def polish(objective: Objective, form: Form, bounds: Bounds, start_taus: Floats) -> tuple[Floats, Floats]:
    """Descend from every start (starts, taus) at once, and return the best betas and taus.

    This is variable projection: Newton steps in ln τ, with the betas solved again at each. A step is kept
    only if it lowers the exact cost, and is shortened otherwise.
    """
    count = len(start_taus)
    limits = np.log([bounds.min_tau, bounds.max_tau])
    log_taus, steps = np.log(start_taus), np.zeros_like(start_taus)
    betas, costs = np.full((count, form.beta_count), np.nan), np.full(count, np.inf)
    rates = np.tile(objective.rough_rates, (count, 1))
    residuals, slopes = objective.residuals_and_slopes(rates)
    live = np.arange(count)

    for _ in range(_MAX_STEPS):
        trial_taus = np.clip(log_taus[live] + steps[live], *limits)
        stack = form.stack(objective.years, np.exp(trial_taus))
        columns = objective.weighted_prices(
            np.concatenate([stack, rates[live, None]], 1) * slopes[live, None]
        )
        columns[:, -1] += residuals[live]
        gram = columns @ columns.mT
        trial_betas = _bounded_betas(gram[:, form.rows[:, None], form.rows], gram[:, form.rows, -1], bounds)
        trial_rates = (trial_betas[:, None] @ stack[:, form.rows])[:, 0]
        trial_residuals, trial_slopes = objective.residuals_and_slopes(trial_rates)
        trial_costs = np.vecdot(trial_residuals, trial_residuals)

        gradient, hessian = _tau_derivatives(form, gram, trial_betas, np.abs(trial_betas) < bounds.max_beta)
        is_held = np.where(gradient > 0, trial_taus <= limits[0], trial_taus >= limits[1])
        next_steps = _newton_steps(gradient, hessian, ~is_held)
        pace = np.abs(costs[live] - trial_costs) - np.vecdot(gradient, next_steps)

        is_better = trial_costs < costs[live]
        moved = live[is_better]
        steps[live] = np.where(is_better[:, None], next_steps, steps[live] / 4)
        log_taus[moved], betas[moved] = trial_taus[is_better], trial_betas[is_better]
        rates[moved], slopes[moved] = trial_rates[is_better], trial_slopes[is_better]
        residuals[moved], costs[moved] = trial_residuals[is_better], trial_costs[is_better]

        is_done = pace < _RELATIVE_TOLERANCE * costs[live] + _NEGLIGIBLE_COST
        is_stuck = ~is_better & (np.abs(steps[live]).max(axis=1) < 1e-6)
        is_hopeless = _PATIENCE_STEPS * pace < costs[live] - costs.min()
        live = live[~(is_done | is_stuck | is_hopeless)]
        if not len(live):
            break
    best = costs.argmin()
    return betas[best], np.clip(np.exp(log_taus[best]), bounds.min_tau, bounds.max_tau)


def _bounded_betas(gram: Floats, moments: Floats, bounds: Bounds) -> Floats:
    """Minimise βᵀGβ - 2 mᵀβ with |β| ≤ max_beta, for each G (starts, k, k) and m (starts, k)."""
    gram = _regularised(gram)
    betas = np.linalg.solve(gram, moments[..., None])[..., 0]
    for start in np.flatnonzero(np.abs(betas).max(axis=1) > bounds.max_beta):
        # With four betas at most, trying every way to hold some at a bound is quick, and exact.
        held = bounds.max_beta * _sign_patterns(betas.shape[1])
        systems = np.where(held[..., None] == 0, gram[start], np.eye(betas.shape[1]))
        solved = np.linalg.solve(systems, np.where(held == 0, moments[start], held)[..., None])[..., 0]
        options = np.clip(np.where(held == 0, solved, held), -bounds.max_beta, bounds.max_beta)
        from_free = options - betas[start]
        betas[start] = options[np.vecdot(from_free @ gram[start], from_free).argmin()]
    return betas


@cache
def _sign_patterns(count: int) -> Floats:
    return np.array(list(product((0.0, -1.0, 1.0), repeat=count)))


def _regularised(gram: Floats) -> Floats:
    """Equal taus make two loadings the same, and the matrix singular."""
    return gram * (1 + 1e-14 * np.eye(gram.shape[-1]))


def _tau_derivatives(form: Form, gram: Floats, betas: Floats, is_free: Mask) -> tuple[Floats, Floats]:
    """The gradient and Hessian of half the cost in ln τ, as the free betas follow their optimum.

    `gram` holds the products of the priced rows of `form.stack` and, last, of the targets.
    """
    rows, first, second = form.rows, form.rows[1:] + 1, form.rows[1:] + 2
    with_residuals = gram[:, :, -1] - (gram[:, :, rows] @ betas[..., None])[..., 0]
    term_betas = betas[:, 1:, None] * form.tau_of_term
    gradient = -(with_residuals[:, None, first] @ term_betas)[:, 0]

    tau_tau = term_betas.mT @ gram[:, first[:, None], first] @ term_betas
    tau_tau -= (with_residuals[:, None, second] @ term_betas) * np.eye(form.tau_count)
    beta_tau = gram[:, rows[:, None], first] @ term_betas
    beta_tau[:, 1:] -= with_residuals[:, first, None] * form.tau_of_term
    beta_tau *= is_free[..., None]
    beta_beta = _only_free(_regularised(gram[:, rows[:, None], rows]), is_free)
    return gradient, tau_tau - beta_tau.mT @ np.linalg.solve(beta_beta, beta_tau)


def _newton_steps(gradient: Floats, hessian: Floats, is_free: Mask) -> Floats:
    """Downhill along each axis of the Hessian, even where it curves downward, and never too far."""
    curvatures, axes = np.linalg.eigh(np.nan_to_num(_only_free(hessian, is_free)))
    along = ((gradient * is_free)[:, None] @ axes)[:, 0]
    lengths = np.clip(-along / (np.abs(curvatures) + 1e-300), -_LONGEST_STEP, _LONGEST_STEP)
    return np.asarray((axes @ lengths[..., None])[..., 0])


def _only_free(matrices: Floats, is_free: Mask) -> Floats:
    return np.where(is_free[:, None] & is_free[..., None], matrices, np.eye(matrices.shape[-1]))
