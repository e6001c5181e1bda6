"""Choose among linear fits by hold-out error, without flattering the hold-out.

The lowest of many hold-out errors is too low: each bond helped to pick the fit that then priced it. So each
bond is priced by the fit that would have been picked without it, which needs every pair of bonds left out.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from curvelib.models.arrays import Floats
from curvelib.models.curve import Curve
from curvelib.models.engines.linear import leave_one_out
from curvelib.models.family import Problem

# Each further coefficient must cut the hold-out error by this share, or the search would chase noise.
_COST_PER_COEFFICIENT = 0.01
# Among many bonds, one can only swap the leader for a close rival. Among few, it can promote any trial.
_FEWEST_RIVALS = 3
_MOST_PAIRS = 30_000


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
    is_judge = (years > years.min()) & (years < years.max())
    holdout = leave_one_out(trials.residuals, trials.leverages)
    costs = (1 + _COST_PER_COEFFICIENT) ** (2 * trials.leverages.sum(axis=1))
    scores = costs * (holdout[:, is_judge] ** 2 @ problem.weights[is_judge])
    rivals = from_first_believable(problem, scores, trials.curve)
    rivals = rivals[: max(_FEWEST_RIVALS, _MOST_PAIRS // len(years) ** 2)]

    errors = trials.residuals[rivals] * np.sqrt(problem.weights)
    hats = np.stack([trials.hat_roots[rival] @ trials.hat_roots[rival][is_judge].T for rival in rivals])
    scores_without = _scores_without_each_bond(errors, 1 - trials.leverages[rivals], hats, is_judge)
    return int(rivals[0]), chosen_residuals(holdout[rivals], costs[rivals, None] * scores_without)


def from_first_believable(
    problem: Problem, scores: Floats, curve: Callable[[int], Curve]
) -> NDArray[np.intp]:
    """Trials in order of score, from the first with usable forwards, else the first that the gate passes."""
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


def _scores_without_each_bond(
    errors: Floats, spare: Floats, hats: Floats, is_judge: NDArray[np.bool_]
) -> Floats:
    """The sum of the other judges' squared hold-out errors (c, n), once bond i is gone.

    With s = 1 - h, judge j's error is then (sᵢ eⱼ + Hᵢⱼ eᵢ) / (sᵢ sⱼ - Hᵢⱼ²).
    """
    pair_errors = spare[..., None] * errors[:, None, is_judge] + hats * errors[..., None]
    pair_errors /= spare[..., None] * spare[:, None, is_judge] - hats * hats
    judges = np.flatnonzero(is_judge)
    pair_errors[:, judges, np.arange(len(judges))] = 0
    return np.asarray(np.vecdot(pair_errors, pair_errors))
