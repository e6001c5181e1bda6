"""Hartley's modified Gauss-Newton method, in the betas and ln τ together."""

from collections.abc import Callable

import numpy as np

from curvelib.bonds.arrays import Floats
from curvelib.models.families.nelson_siegel.descent import Bounds, bounded_betas, residuals_and_derivatives
from curvelib.models.families.nelson_siegel.loadings import Form
from curvelib.models.families.nelson_siegel.search import Objective, taus_at

_MAX_STEPS = 300
_MAX_HALVINGS = 30
_RELATIVE_TOLERANCE = 1e-11


def hartley(objective: Objective, form: Form, bounds: Bounds, starts: Floats) -> tuple[Floats, Floats]:
    """Descend from each ln τ (starts, 2) in turn, and return the best betas and taus."""
    ends = [_descend(objective, form, bounds, taus_at(log_taus, form, bounds)) for log_taus in starts]
    _, point = min(ends, key=lambda end: end[0])
    return point[: form.beta_count], taus_at(point[form.beta_count :], form, bounds)


def step_length(at_start: float, at_half: float, at_end: float) -> float:
    """The minimum of the parabola through the costs at 0, ½ and 1, kept within that range.

    A parabola that opens downward has no minimum, so the lower of the two trial points stands in.
    """
    curvature = at_end - 2 * at_half + at_start
    if not 0 < curvature < np.inf:
        return 1.0 if at_end < at_half else 0.5
    lowest = 0.5 + 0.25 * (at_start - at_end) / curvature
    return min(lowest, 1.0) if lowest > 0 else 0.25


def _descend(objective: Objective, form: Form, bounds: Bounds, taus: Floats) -> tuple[float, Floats]:
    split = form.beta_count
    lower = np.append(np.full(split, -bounds.max_beta), np.full(len(taus), np.log(bounds.min_tau)))
    upper = np.append(np.full(split, bounds.max_beta), np.full(len(taus), np.log(bounds.max_tau)))

    def cost_at(point: Floats) -> float:
        residuals, *_ = residuals_and_derivatives(objective.bonds, form.terms, np.clip(point, lower, upper))
        return float(residuals @ residuals)

    # The curve of each beta alone is its loading.
    loadings = np.column_stack([form.rates(objective.bonds.years, betas, taus) for betas in np.eye(split)])
    columns = objective.regression(loadings)
    gram = columns.T @ columns
    point = np.append(bounded_betas(gram[:-1, :-1].copy(), gram[-1, :-1], bounds.max_beta), np.log(taus))
    cost = cost_at(point)
    for _ in range(_MAX_STEPS):
        residuals, jacobian, _ = residuals_and_derivatives(objective.bonds, form.terms, point)
        direction = _direction(jacobian.T, residuals, lower - point, upper - point)
        point, previous = np.clip(_line_search(cost_at, point, cost, direction), lower, upper), cost
        cost = cost_at(point)
        if previous - cost <= _RELATIVE_TOLERANCE * previous:
            break
    return cost, point


def _direction(jacobian: Floats, residuals: Floats, room_below: Floats, room_above: Floats) -> Floats:
    """The Gauss-Newton step, among those that stay within the bounds."""
    from scipy.optimize import lsq_linear  # Slow to import, and only this solver needs it.

    return np.asarray(lsq_linear(jacobian, residuals, (room_below, room_above + 1e-15), method="bvls").x)


def _line_search(cost_at: Callable[[Floats], float], point: Floats, cost: float, direction: Floats) -> Floats:
    """Hartley's step, halved until it lowers the cost."""
    length = step_length(cost, cost_at(point + direction / 2), cost_at(point + direction))
    for _ in range(_MAX_HALVINGS):
        if cost_at(point + length * direction) < cost:
            return point + length * direction
        length /= 2
    return point
