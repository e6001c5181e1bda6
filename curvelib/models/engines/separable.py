"""The global optimum of a curve that is linear in its betas: score a grid of taus, then polish its minima.

Prices are nearly linear in the zero curve, so for fixed taus the betas are a small least-squares problem.
That leaves a search over one or two taus.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from curvelib.models.arrays import Floats, Mask
from curvelib.models.engines.loadings import Form, loading_chain
from curvelib.models.engines.objective import Objective
from curvelib.models.engines.projection import bounded_betas, keep_taus_apart, newton_steps, tau_derivatives
from curvelib.models.engines.tau_grid import grid_costs, lowest_minima

# A narrow valley scores badly on the grid: on real days the optimum is not always among the best four.
_GRID_SIZE = 48
_START_COUNT = 8
_MAX_STEPS = 60
_RELATIVE_TOLERANCE = 1e-5
_NEGLIGIBLE_COST = 1e-22
# A start is given up when this many more steps at its present pace would not catch the leader.
_PATIENCE_STEPS = 10


@dataclass(frozen=True)
class Bounds:
    max_beta: float
    min_tau: float
    max_tau: float


class Points(NamedTuple):
    """One point for each start: where it is, its curve and exact cost, and the step that it proposes."""

    left_out: NDArray[np.intp]  # the row of a bond that this start ignores, or -1
    log_taus: Floats
    betas: Floats
    rates: Floats
    slopes: Floats
    residuals: Floats
    costs: Floats
    steps: Floats
    promised_gains: Floats
    columns: Floats  # (starts, betas, n): the weighted prices' derivatives in the betas

    def taus(self, bounds: Bounds) -> Floats:
        return np.clip(np.exp(self.log_taus), bounds.min_tau, bounds.max_tau)

    def take(self, starts: NDArray[np.intp]) -> "Points":
        return Points._make(values[starts] for values in self)

    def behind(self) -> Floats:
        """How far each cost is above the lowest among the starts that fit the same bonds."""
        is_rival = self.left_out[:, None] == self.left_out
        return np.asarray(self.costs - np.fmin.reduce(np.where(is_rival, self.costs, np.inf), axis=1))


def grid_starts(objective: Objective, form: Form, bounds: Bounds, left_out: int = -1) -> Floats:
    """The taus (starts, taus) at the lowest local minima of a log-spaced grid, perhaps without one bond."""
    grid = np.exp(np.linspace(np.log(bounds.min_tau), np.log(bounds.max_tau), _GRID_SIZE))

    def price_grid() -> tuple[Floats, Floats]:
        loadings = loading_chain(objective.years, grid, 2).reshape(-1, len(objective.years))
        level = np.ones(len(objective.years))
        return objective.linearise(objective.rough_rates, np.vstack([loadings, level]))

    columns, targets = objective.problem.sample.shared(("tau grid", objective, bounds), price_grid)
    if left_out >= 0:
        columns, targets = np.delete(columns, left_out, axis=1), np.delete(targets, left_out)
    cells = lowest_minima(grid_costs(columns, targets, form, bounds.max_beta), _START_COUNT)
    return np.asarray(grid[cells])


def polish(
    objective: Objective,
    form: Form,
    bounds: Bounds,
    start_taus: Floats,
    left_out: NDArray[np.intp] | None = None,
) -> Points:
    """Descend from every start (starts, taus) at once, and return where each ends, the lowest cost first.

    This is variable projection: Newton steps in ln τ, with the betas solved again at each. A step is kept
    only if it lowers the exact cost, and is shortened otherwise.
    """
    rough = np.tile(objective.rough_rates, (len(start_taus), 1))
    left_out = np.full(len(start_taus), -1) if left_out is None else left_out
    here = _evaluate(
        objective, form, bounds, left_out, np.log(start_taus), rough, *objective.residuals_and_slopes(rough)
    )
    # The first betas come from a rough curve, so a start may gain more than its step promises.
    pace = here.promised_gains + here.costs / 100
    live = np.flatnonzero(_PATIENCE_STEPS * pace > here.behind())
    was_corrected = np.zeros(len(start_taus), dtype=bool)

    for _ in range(_MAX_STEPS):
        if not len(live):
            break
        old = here.take(live)
        new = _evaluate(
            objective,
            form,
            bounds,
            old.left_out,
            old.log_taus + old.steps,
            old.rates,
            old.residuals,
            old.slopes,
        )
        is_better = new.costs < old.costs
        is_corrected = ~is_better & ~was_corrected[live] & _is_on_valley_side(old, new)
        was_corrected[live] = is_corrected
        here.steps[live] = np.where(
            is_corrected[:, None], new.log_taus + new.steps - old.log_taus, old.steps / 4
        )
        for values, new_values in zip(here, new, strict=True):
            values[live[is_better]] = new_values[is_better]

        costs = here.costs[live]
        pace = new.promised_gains + np.minimum(np.abs(old.costs - new.costs), new.costs / 100)
        is_done = pace < _RELATIVE_TOLERANCE * costs + _NEGLIGIBLE_COST
        is_stuck = ~is_better & (np.abs(old.steps).max(axis=1) < 1e-6)
        is_hopeless = _PATIENCE_STEPS * pace < here.behind()[live]
        live = live[~(is_done | is_stuck | is_hopeless)]

    return here.take(np.argsort(here.costs, kind="stable"))  # This puts NaN last.


def _evaluate(
    objective: Objective,
    form: Form,
    bounds: Bounds,
    left_out: NDArray[np.intp],
    log_taus: Floats,
    near_rates: Floats,
    near_residuals: Floats,
    near_slopes: Floats,
) -> Points:
    """Solve the betas at these taus, with prices linearised around a nearby curve, and propose a step."""
    lowest, highest = np.log([bounds.min_tau, bounds.max_tau])
    log_taus = np.clip(log_taus, lowest, highest)
    stack = form.stack(objective.years, np.exp(log_taus))
    columns = objective.weighted_prices(
        np.concatenate([stack, near_rates[:, None]], 1) * near_slopes[:, None]
    )
    columns[:, -1] += near_residuals
    ignoring = np.flatnonzero(left_out >= 0)
    columns[ignoring, :, left_out[ignoring]] = 0
    gram = columns @ columns.mT
    betas = bounded_betas(gram[:, form.rows[:, None], form.rows], gram[:, form.rows, -1], bounds.max_beta)
    rates = (betas[:, None] @ stack[:, form.rows])[:, 0]
    residuals, slopes = objective.residuals_and_slopes(rates)
    residuals[ignoring, left_out[ignoring]] = 0

    shares_of_bound = np.abs(betas) / bounds.max_beta
    gradient, hessian = tau_derivatives(form, gram, betas, shares_of_bound < 1)
    is_held = np.where(gradient > 0, log_taus <= lowest, log_taus >= highest)
    steps = newton_steps(gradient, hessian, ~is_held)
    if form.has_twin_humps:
        steps = keep_taus_apart(steps, log_taus, shares_of_bound[:, -2:])
    costs, promised_gains = np.vecdot(residuals, residuals), np.abs(np.vecdot(gradient, steps))
    return Points(
        left_out,
        log_taus,
        betas,
        rates,
        slopes,
        residuals,
        costs,
        steps,
        promised_gains,
        columns[:, form.rows],
    )


def _is_on_valley_side(old: Points, new: Points) -> Mask:
    """Whether a short step from `new` promises to undo its climb. That beats retreating toward `old`."""
    is_short = np.vecdot(new.steps, new.steps) < np.vecdot(old.steps, old.steps) / 4
    return np.asarray(is_short & (new.costs - 1.2 * new.promised_gains < old.costs))
