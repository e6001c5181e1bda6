"""Choose among linear fits by hold-out error, without flattering the hold-out.

The lowest of many hold-out errors is too low: each bond helped to pick the fit that then priced it. So each
bond is priced by the fit that would have been picked without it, which needs every pair of bonds left out.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from curvelib.bonds.arrays import Floats, Integers, Mask
from curvelib.compiled import compiled
from curvelib.models.curve import Curve
from curvelib.models.family import Problem
from curvelib.models.solvers.least_squares import leave_one_out

# Each further coefficient must cut the hold-out error by this share, or the search would chase noise.
_COST_PER_COEFFICIENT = 0.01
# Leaving a bond out changes the choice only if the trials disagree about it, and only to a trial with a close
# score. So the choice is made again for at most this many bonds, and among the best few trials.
_MOST_INFLUENTIAL_BONDS = 40
_MOST_PAIRS = 40_000
_FEWEST_RIVALS = 3
_LEAST_JOINT_SPARE = 1e-13


@dataclass(frozen=True, eq=False)
class Trials:
    """c fits to n bonds, the simplest first. Each has a hat matrix U Uᵀ, with U (n, any) its `hat_root`."""

    residuals: Floats  # (c, n)
    leverages: Floats  # (c, n)
    hat_roots: Sequence[Floats]
    curve: Callable[[int], Curve]


def choose_by_holdout(problem: Problem, trials: Trials) -> tuple[int, Floats]:
    """The trial to publish, and each bond's price error (n,) had it been left out of the whole search.

    Trials are scored under the fit's own weights, so that illiquid bonds do not make the choice.
    """
    years = problem.sample.maturity_years
    is_scored = (years > years.min()) & (years < years.max())
    holdout = leave_one_out(trials.residuals, trials.leverages)
    costs = (1 + _COST_PER_COEFFICIENT) ** (2 * trials.leverages.sum(axis=1))
    scores = costs * (holdout[:, is_scored] ** 2 @ problem.weights[is_scored])
    rivals = rank_believable_trials(problem, scores, trials.curve)
    rivals = rivals[
        : max(_FEWEST_RIVALS, _MOST_PAIRS // (len(years) * min(len(years), _MOST_INFLUENTIAL_BONDS)))
    ]

    root_weights = np.sqrt(problem.weights)
    disagreements = root_weights * np.ptp(holdout[rivals], axis=0)
    influential = np.fmax(-disagreements, -np.inf).argsort(kind="stable")[:_MOST_INFLUENTIAL_BONDS]
    hat_roots = np.zeros((len(rivals), max(trials.hat_roots[rival].shape[1] for rival in rivals), len(years)))
    for padded, rival in zip(hat_roots, rivals.tolist(), strict=True):
        padded[: trials.hat_roots[rival].shape[1]] = trials.hat_roots[rival].T
    errors, spare = root_weights * trials.residuals[rivals], 1 - trials.leverages[rivals]
    scores_without = costs[rivals, None] * _squares_without(influential, errors, spare, hat_roots, is_scored)
    residuals = holdout[rivals[0]].copy()
    residuals[influential] = chosen_residuals(holdout[rivals][:, influential], scores_without)
    return int(rivals[0]), residuals


def rank_believable_trials(
    problem: Problem, scores: Floats, curve: Callable[[int], Curve]
) -> NDArray[np.intp]:
    """The trials in order of score, starting at the first whose forwards are usable.

    If none has usable forwards, they start at the first that the gate passes, or else at the lowest score.
    """
    ranked = np.argsort(scores, kind="stable")
    believable = []
    for place, trial in enumerate(ranked):
        inspection = problem.inspect(curve(int(trial)))
        if inspection.has_usable_forwards:
            return ranked[place:]
        if inspection.rejection is None:
            believable.append(place)
    return ranked[min(believable, default=0) :]


def chosen_residuals(holdout_residuals: Floats, scores_without: Floats) -> Floats:
    """Each bond's residual (n,) in the trial that scores lowest without it. Both arrays are (c, n)."""
    is_known = np.isfinite(scores_without) & np.isfinite(holdout_residuals)
    choices = np.where(is_known, scores_without, np.inf).argmin(axis=0)
    return np.asarray(holdout_residuals[choices, np.arange(len(choices))])


@compiled
def _squares_without(
    influential: Integers, errors: Floats, spare: Floats, hat_roots: Floats, is_scored: Mask
) -> Floats:
    """(c, influential): the other scored bonds' squared hold-out errors, once an influential one is out too.

    With s = 1 - h, bond j's error without bond i is (sᵢ eⱼ + Hᵢⱼ eᵢ) / (sᵢ sⱼ - Hᵢⱼ²). `hat_roots` is (c, any, n).
    """
    squares, hats = np.empty((len(errors), len(influential))), np.empty(len(is_scored))
    for trial in range(len(errors)):
        for place in range(len(influential)):
            i = influential[place]
            for j in range(len(hats)):
                hats[j] = 0
            for axis in range(hat_roots.shape[1]):
                own = hat_roots[trial, axis, i]
                for j in range(len(hats)):
                    hats[j] += own * hat_roots[trial, axis, j]
            total, own_spare, own_error = 0.0, spare[trial, i], errors[trial, i]
            for j in range(len(hats)):
                joint_spare = own_spare * spare[trial, j] - hats[j] ** 2
                error = (own_spare * errors[trial, j] + hats[j] * own_error) / joint_spare
                # Where the fit cannot do without both bonds, that quotient is of two rounding errors.
                square = error**2 if joint_spare > _LEAST_JOINT_SPARE else np.inf
                total += square if is_scored[j] and j != i else 0.0
            squares[trial, place] = total
    return squares
