"""Hold-out prices by exact refits, for the bonds on which the linearised hold-out would mislead.

Without one bond, another local optimum may become the global one and price that bond far worse. Such bonds,
and those with a high leverage, are refitted exactly, all in one batch.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from curvelib.bonds.arrays import Floats
from curvelib.models.curve import Curve
from curvelib.models.families.nelson_siegel.descent import Bounds, Point
from curvelib.models.families.nelson_siegel.loadings import Form
from curvelib.models.families.nelson_siegel.search import Objective, grid_starts, polish, taus_at
from curvelib.models.solvers.least_squares import leave_one_out, orthonormalise

SomeCurve = TypeVar("SomeCurve", bound=Curve)

_MAX_LINEAR_LEVERAGE = 0.5
# The fall in a rival optimum's cost when a bond is left out is estimated with its taus fixed. Moving the taus
# could lower the cost further, so the estimate is multiplied by this.
_RIVAL_GAIN_ALLOWANCE = 1.75
# Refit exactly when the squared errors of the linearised hold-out exceed this share of the objective.
_MATERIAL_COST_SHARE = 0.15
# Then refit each bond whose linearisation error exceeds this share of the day's root mean square error.
_MATERIAL_ERROR_SHARE = 0.7
_MOST_REFITS = 12
_STARTS_PER_REFIT = 4


def refitted_prices(
    objective: Objective,
    form: Form,
    bounds: Bounds,
    optima: list[Point],
    leverages: Floats,
    curve: Callable[[Floats, Floats], SomeCurve],
    raised: Callable[[int, SomeCurve], SomeCurve],
) -> dict[int, float]:
    """The price of each bond that needs an exact refit, by its row, from the best believable optimum without it.

    `optima` are the whole day's, lowest first. `curve` makes a curve from betas and taus.
    If no optimum without a bond is believable, `raised` is given its row and the lowest, and may find a better curve.
    """
    problem = objective.problem
    errors = linearisation_errors(optima, leverages)
    is_thin = np.count_nonzero(problem.weights) < 2 * (form.beta_count + form.tau_count)
    errors[(leverages > _MAX_LINEAR_LEVERAGE) | is_thin] = np.inf
    errors[~problem.sample.is_scored | (problem.weights == 0)] = 0
    rows = np.argsort(-errors, kind="stable")[:_MOST_REFITS]
    rows = rows[errors[rows] > _MATERIAL_ERROR_SHARE * np.sqrt(optima[0].cost / len(errors))]
    if not len(rows) or errors @ errors < _MATERIAL_COST_SHARE * optima[0].cost:
        return {}

    starts = [grid_starts(objective, form, bounds, row)[:_STARTS_PER_REFIT] for row in rows]
    left_out = np.repeat(rows, [len(each) for each in starts])
    refits = polish(objective, form, bounds, np.concatenate(starts), left_out)

    def curve_at(end: Point) -> SomeCurve:
        return curve(end.betas, taus_at(end.log_taus, form, bounds))

    prices = {}
    for row in rows.tolist():
        ends = [end for end in refits if end.left_out == row]
        for end in ends:
            if not problem.inspect(chosen := curve_at(end)).rejection:
                if end is not ends[0]:  # The search gave up on it early, as it could not be the lowest.
                    polished = curve_at(
                        polish(objective, form, bounds, end.log_taus[None], np.array([row]))[0]
                    )
                    chosen = chosen if problem.inspect(polished).rejection else polished
                break
        else:
            chosen = raised(row, curve_at(ends[0]))
        prices[row] = float(problem.sample.model_prices(chosen)[row])
    return prices


def linearisation_errors(optima: list[Point], leverages: Floats) -> Floats:
    """(n,): how far each bond's weighted hold-out error would move if leaving it out made a rival optimum win."""
    costs, residuals = np.array([each.cost for each in optima]), np.array([each.residuals for each in optima])
    bases = np.array([each.columns for each in optima])
    for basis in bases:
        orthonormalise(basis)
    holdout = leave_one_out(residuals, (bases * bases).sum(axis=1))
    gains = residuals * holdout
    contends = costs[:, None] - _RIVAL_GAIN_ALLOWANCE * gains <= costs[0] - gains[0]
    moves = np.abs(holdout - leave_one_out(residuals[0], leverages))
    return np.asarray(np.fmax.reduce(np.where(contends, moves, 0)))
