"""The global optimum of a curve that is linear in its betas: score a grid of taus, then polish its minima.

Prices are nearly linear in the zero curve, so for fixed taus the betas are a small least-squares problem.
That leaves a search over one or two taus.
"""

from dataclasses import dataclass

import numpy as np

from curvelib.models.arrays import Floats
from curvelib.models.engines.loadings import Form, loading_chain
from curvelib.models.engines.objective import Objective
from curvelib.models.engines.projection import bounded_betas, keep_taus_apart, newton_steps, tau_derivatives
from curvelib.models.engines.tau_grid import grid_costs, lowest_minima

_GRID_SIZE = 36
_START_COUNT = 4
_MAX_STEPS = 60
_RELATIVE_TOLERANCE = 1e-5
_NEGLIGIBLE_COST = 1e-22
# A start is given up when this many more steps at its present pace would not catch the leader.
_PATIENCE_STEPS = 20


@dataclass(frozen=True)
class Bounds:
    max_beta: float
    min_tau: float
    max_tau: float


def grid_starts(objective: Objective, form: Form, bounds: Bounds) -> Floats:
    """The taus (starts, taus) at the lowest local minima of a log-spaced grid."""
    grid = np.exp(np.linspace(np.log(bounds.min_tau), np.log(bounds.max_tau), _GRID_SIZE))
    loadings = loading_chain(objective.years, grid, 2).reshape(-1, len(objective.years))
    level = np.ones(len(objective.years))
    columns, targets = objective.linearise(objective.rough_rates, np.vstack([loadings, level]))
    cells = lowest_minima(grid_costs(columns, targets, form, bounds.max_beta), _START_COUNT)
    return np.asarray(grid[cells])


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
    live, was_corrected = np.arange(count), np.zeros(count, dtype=bool)

    for _ in range(_MAX_STEPS):
        trial_taus = np.clip(log_taus[live] + steps[live], *limits)
        stack = form.stack(objective.years, np.exp(trial_taus))
        columns = objective.weighted_prices(
            np.concatenate([stack, rates[live, None]], 1) * slopes[live, None]
        )
        columns[:, -1] += residuals[live]
        gram = columns @ columns.mT
        beta_gram, moments = gram[:, form.rows[:, None], form.rows], gram[:, form.rows, -1]
        trial_betas = bounded_betas(beta_gram, moments, bounds.max_beta)
        trial_rates = (trial_betas[:, None] @ stack[:, form.rows])[:, 0]
        trial_residuals, trial_slopes = objective.residuals_and_slopes(trial_rates)
        trial_costs = np.vecdot(trial_residuals, trial_residuals)

        shares_of_bound = np.abs(trial_betas) / bounds.max_beta
        gradient, hessian = tau_derivatives(form, gram, trial_betas, shares_of_bound < 1)
        is_held = np.where(gradient > 0, trial_taus <= limits[0], trial_taus >= limits[1])
        next_steps = newton_steps(gradient, hessian, ~is_held)
        if form.has_twin_humps:
            next_steps = keep_taus_apart(next_steps, trial_taus, shares_of_bound[:, -2:])
        promised = np.abs(np.vecdot(gradient, next_steps))
        pace = np.abs(costs[live] - trial_costs) + promised

        is_better = trial_costs < costs[live]
        moved = live[is_better]
        # A step that ends on the side of a curved valley is better corrected than shortened.
        is_near = np.vecdot(next_steps, next_steps) < np.vecdot(steps[live], steps[live]) / 4
        is_correctable = is_near & (trial_costs - 1.2 * promised < costs[live]) & ~was_corrected[live]
        retries = np.where(is_correctable[:, None], trial_taus + next_steps - log_taus[live], steps[live] / 4)
        steps[live] = np.where(is_better[:, None], next_steps, retries)
        was_corrected[live] = is_correctable & ~is_better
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
