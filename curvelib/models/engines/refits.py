"""Hold-out prices for a separable model, where linearising around the optimum would mislead.

Without one bond, another local optimum may become the global one and price that bond far worse. Such bonds,
and those that hold up the curve alone, are really refitted, all in one batch.
"""

from collections.abc import Callable

import numpy as np

from curvelib.models.arrays import Floats
from curvelib.models.curve import Curve
from curvelib.models.engines.linear import leave_one_out
from curvelib.models.engines.loadings import Form
from curvelib.models.engines.objective import Objective
from curvelib.models.engines.separable import Bounds, Points, grid_starts, polish

_MAX_LINEAR_LEVERAGE = 0.5
# What a rival saves by losing a bond is reckoned with its taus held. Free taus could save this much more.
_RIVAL_GAIN_ALLOWANCE = 1.75
# Refits are worth making if the doubts' squares come to this share of the cost, and then for each bond whose
# doubt is this share of the day's typical error.
_MATERIAL_COST_SHARE = 0.15
_MATERIAL_SHARE = 0.7
_MOST_REFITS = 12
_STARTS_PER_REFIT = 4


def refitted_prices(
    objective: Objective,
    form: Form,
    bounds: Bounds,
    optima: Points,
    leverages: Floats,
    curve: Callable[[Floats, Floats], Curve],
) -> dict[int, float]:
    """The price of each doubtful bond, by its row, from the best believable optimum without it.

    `optima` are the whole day's, lowest first. `curve` makes a curve from betas and taus.
    """
    problem = objective.problem
    doubts = _doubts(optima, leverages)
    is_thin = np.count_nonzero(problem.weights) < 2 * (form.beta_count + form.tau_count)
    doubts[(leverages > _MAX_LINEAR_LEVERAGE) | is_thin] = np.inf
    doubts[~problem.sample.is_scored | (problem.weights == 0)] = 0
    rows = np.argsort(-doubts, kind="stable")[:_MOST_REFITS]
    rows = rows[doubts[rows] > _MATERIAL_SHARE * np.sqrt(optima.costs[0] / len(doubts))]
    if not len(rows) or doubts @ doubts < _MATERIAL_COST_SHARE * optima.costs[0]:
        return {}

    starts = [grid_starts(objective, form, bounds, row)[:_STARTS_PER_REFIT] for row in rows]
    left_out = np.repeat(rows, [len(each) for each in starts])
    refits = polish(objective, form, bounds, np.concatenate(starts), left_out)
    taus = refits.taus(bounds)
    prices = {}
    for row in rows.tolist():
        curves = [curve(refits.betas[end], taus[end]) for end in np.flatnonzero(refits.left_out == row)]
        believable = (each for each in curves if problem.inspect(each).rejection is None)
        prices[row] = float(problem.sample.model_prices(next(believable, curves[0]))[row])
    return prices


def _doubts(optima: Points, leverages: Floats) -> Floats:
    """How far each bond's weighted hold-out error would move at an optimum that contends without it."""
    bases = np.linalg.qr(np.nan_to_num(optima.columns.mT))[0]
    holdout = leave_one_out(optima.residuals, np.vecdot(bases, bases))
    gains = optima.residuals * holdout
    contends = optima.costs[:, None] - _RIVAL_GAIN_ALLOWANCE * gains <= optima.costs[0] - gains[0]
    moves = np.abs(holdout - leave_one_out(optima.residuals[0], leverages))
    return np.asarray(np.fmax.reduce(np.where(contends, moves, 0)))
