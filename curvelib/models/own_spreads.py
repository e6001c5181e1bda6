"""What a bond's earlier quotes say of its spread today, beyond the premium that its terms explain.

A bond's error against the model is a lasting part, which decays with age, plus noise that is new each day.
A Kalman filter over its last few errors estimates the lasting part. Variances are shares of the model's own
variance for a trade today, so the filter needs no scale of its own.
"""

from dataclasses import dataclass

import numpy as np

from curvelib.models.arrays import Floats, Mask

# A change of more than this many standard errors is believed only when the bond's next quote confirms it.
_JUMP_STD_ERRORS = 3
# In the estimate of a bond's share of noise, the market's share counts as this many of the bond's own changes.
_MARKET_CHANGES = 4
# The share of noise before any bond has two quotes, and the limits on any estimate of it.
_FIRST_NOISE_SHARE = 0.1
_NOISE_SHARE_LIMITS = (0.001, 0.99)


@dataclass(frozen=True, eq=False)
class RecentErrors:
    """The errors of n bonds on d dates, oldest first, of which the last is today. NaN where there is no quote."""

    age_days: Floats  # (d,), calendar days
    residuals_bp: Floats  # (d, n): the yield less the model's, premium included
    holdout_errors_bp: Floats  # (d, n): the same under a fit without the bond
    is_fitted: Mask  # (d, n)


def own_spreads(errors: RecentErrors, std_errors_bp: Floats, decay_days: float) -> tuple[Floats, Floats]:
    """Each bond's expected spread over the model's yield, and the standard error of a trade given that.

    `std_errors_bp` (n,) are the model's own. A bond with no earlier quote keeps that, and has a spread of 0.
    No quote of today moves a spread. They serve only to show whether the bands have held.
    """
    earlier_bp = _without_jumps(errors.holdout_errors_bp[:-1], errors.is_fitted[:-1], std_errors_bp)
    noise = _noise_shares(earlier_bp / std_errors_bp)
    decays = np.exp(np.diff(errors.age_days) / decay_days)
    spreads_bp, doubts = np.zeros((2, len(noise))), 1 - noise
    for holdout_bp, residuals_bp, decay in zip(earlier_bp, errors.residuals_bp[:-1], decays, strict=True):
        gains = np.where(np.isnan(holdout_bp), 0, doubts / (doubts + noise))
        spreads_bp = decay * (spreads_bp + gains * np.nan_to_num([holdout_bp, residuals_bp] - spreads_bp))
        doubts = decay**2 * doubts * (1 - gains) + (1 - decay**2) * (1 - noise)

    # When a storm breaks, yesterday's spreads fail, and today's quotes show by how much.
    shares, is_fitted = doubts + noise, errors.is_fitted[-1]
    misses = ((errors.holdout_errors_bp[-1] - spreads_bp[0]) / std_errors_bp) ** 2 / shares
    misses = np.minimum(misses[is_fitted & np.isfinite(misses)], _JUMP_STD_ERRORS**2)
    widening = max(1, misses.mean()) if len(misses) else 1
    # A curve bends toward a bond that it fits, which leaves less of that bond's spread to add.
    spread_bp = np.where(is_fitted, spreads_bp[1], spreads_bp[0])
    return spread_bp, std_errors_bp * np.sqrt(np.minimum(widening * shares, 1))


def _without_jumps(errors_bp: Floats, is_fitted: Mask, std_errors_bp: Floats) -> Floats:
    """A bond's first quote is believed if it was fitted, and otherwise only if it lies near the model."""
    kept_bp, last_bp = errors_bp.copy(), np.full(len(std_errors_bp), np.nan)
    for row, quoted_bp in enumerate(errors_bp):
        expected_bp = np.where(np.isnan(last_bp), quoted_bp * is_fitted[row], last_bp)
        kept_bp[row, np.abs(quoted_bp - expected_bp) > _JUMP_STD_ERRORS * std_errors_bp] = np.nan
        last_bp = np.where(np.isnan(quoted_bp), last_bp, quoted_bp)
    return kept_bp


def _noise_shares(scores: Floats) -> Floats:
    """(n,): half the mean squared change from one date to the next, drawn toward that of the whole market."""
    halves = np.diff(scores, axis=0) ** 2 / 2
    counts = np.isfinite(halves).sum(axis=0)
    sums = np.minimum(np.nansum(halves, axis=0), counts)
    market = sums.sum() / counts.sum() if counts.any() else _FIRST_NOISE_SHARE
    shares = (_MARKET_CHANGES * market + sums) / (_MARKET_CHANGES + counts)
    return np.asarray(np.clip(shares, *_NOISE_SHARE_LIMITS))
