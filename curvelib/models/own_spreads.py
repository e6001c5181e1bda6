"""What a bond's earlier quotes say of its spread today, beyond the premium that its terms explain.

A bond's error against the model is a lasting part, which decays with age, plus noise that is new each day.
A Kalman filter over its last few errors estimates the lasting part. Variances are shares of the model's own
variance for a trade today, so the filter needs no scale of its own. A bond whose errors are too large for that
variance is followed by `SpreadTrack` instead.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from curvelib.bonds.arrays import Floats, Mask
from curvelib.models.outlying_spreads import JUMP_STD_ERRORS, QuoteError, SpreadTrack
from curvelib.models.premia import BondPremia

STD_ERRORS_IN_95_PCT = 1.96
# In the estimate of a bond's share of noise, the market's share counts as this many of the bond's own changes.
_MARKET_CHANGES = 4
# The share of noise before any bond has two quotes, and the limits on any estimate of it.
_FIRST_NOISE_SHARE = 0.1
_NOISE_SHARE_LIMITS = (0.001, 0.99)
# With a look-back: how many of a bond's quotes a fit remembers, and the gap up to which its premium serves best.
_LAST_QUOTES, _LEAST_FAR_BP = 5, 10


@dataclass(frozen=True, eq=False)
class RecentErrors:
    """The errors of n bonds on d dates, oldest first, of which the last is today. NaN where there is no quote."""

    age_days: Floats  # (d,), calendar days
    residuals_bp: Floats  # (d, n): the yield less the model's, premium included
    holdout_errors_bp: Floats  # (d, n): the same under a fit without the bond
    is_fitted: Mask  # (d, n)
    days_to_maturity: Floats  # (n,), from today's settlement
    older_count: int = 0  # how many leading dates hold only the last quotes of seldom quoted bonds

    def without_older(self) -> "RecentErrors":
        rows = slice(self.older_count, None)
        return RecentErrors(
            self.age_days[rows],
            self.residuals_bp[rows],
            self.holdout_errors_bp[rows],
            self.is_fitted[rows],
            self.days_to_maturity,
        )


class _Filtered(NamedTuple):
    spreads_bp: Floats  # (n,)
    std_errors_bp: Floats  # (n,), of a trade
    steps_bp: Floats  # (n,): the standard deviation of a day's change in the error
    widening: float  # the multiple of the variances that today's quotes show


def own_spreads(
    errors: RecentErrors, std_errors_bp: Floats, decay_days: float, is_short: Mask
) -> tuple[Floats, Floats]:
    """Each bond's expected spread over the model's yield, and the standard error of a trade given that.

    `std_errors_bp` (n,) are the model's own, which for a bond too short to be fitted may be too small. A bond
    with no earlier quote has a spread of 0. No quote of today enters a spread. They serve to confirm or refute
    a jump, and to show whether the bands have held.
    """
    spreads_bp, own_std_errors_bp, steps_bp, widening = _filter(
        errors.without_older(), std_errors_bp, decay_days
    )
    errors_bp = np.where(errors.is_fitted[-1], errors.residuals_bp, errors.holdout_errors_bp)
    has_far_error = (np.abs(errors_bp) > JUMP_STD_ERRORS * std_errors_bp).any(axis=0)
    is_left_out_today = np.isfinite(errors_bp[-1]) & ~errors.is_fitted[-1]
    is_first_quote = np.isnan(errors_bp[:-1]).all(axis=0)
    for bond in np.flatnonzero(has_far_error | is_short | (is_left_out_today & is_first_quote)):
        track, doubted = _follow(errors, errors_bp, bond, std_errors_bp[bond], steps_bp[bond])
        if track.is_outlying:
            spreads_bp[bond] = track.spread_bp
            own_std_errors_bp[bond] = track.std_error_bp() * np.sqrt(widening)
        elif is_short[bond]:
            own_std_errors_bp[bond] = max(own_std_errors_bp[bond], track.std_error_bp())
        own_std_errors_bp[bond] = _reaching(doubted, spreads_bp[bond], own_std_errors_bp[bond])
    return spreads_bp, own_std_errors_bp


def spreads_with_lookback(
    errors: RecentErrors, seen: BondPremia, unseen: BondPremia
) -> tuple[Floats, Floats, Mask]:
    """As `own_spreads`, for a fit whose premia follow each bond's earlier quotes. Also says which bonds have a spread.

    Those premia serve, unless the fit has left a bond's quotes out or has taken in a far one: it lets a large premium
    fade, and takes part of a bad print for one. `errors` are against the curve alone, and `unseen` are the premia
    that the bonds would have with no quotes.
    """
    spreads_bp, std_errors_bp = np.zeros(len(seen.premium_bp)), seen.trade_std_error_bp.copy()
    has_spread = np.zeros(len(spreads_bp), dtype=bool)
    # The errors of curve and noise, which grow on a day with few trades, whatever is known of the bond.
    least_bp = np.sqrt(np.fmax(unseen.trade_std_error_bp**2 - unseen.premium_std_error_bp**2, 0))
    errors_bp = errors.residuals_bp - unseen.premium_bp
    is_quoted = np.isfinite(errors_bp)
    is_latest = np.cumsum(is_quoted[::-1], axis=0)[::-1] <= _LAST_QUOTES
    is_far = np.abs(errors_bp) > np.maximum(JUMP_STD_ERRORS * unseen.trade_std_error_bp, _LEAST_FAR_BP)
    has_far_fitted_quote = np.any(is_far & is_latest & errors.is_fitted, axis=0)
    for bond in np.flatnonzero(has_far_fitted_quote | (is_quoted & ~errors.is_fitted).any(axis=0)):
        track, doubted = _follow(errors, errors_bp, bond, unseen.trade_std_error_bp[bond], least_bp[bond] / 2)
        left_out_count = sum(not each.is_fitted for each in track.believed[-_LAST_QUOTES:])
        seen_bp = seen.premium_bp[bond] - unseen.premium_bp[bond]
        if has_far_fitted_quote[bond] or left_out_count >= (1 if track.is_outlying else 2):
            has_spread[bond], spreads_bp[bond] = True, track.spread_bp - seen_bp
            floor_bp = std_errors_bp[bond] if has_far_fitted_quote[bond] else least_bp[bond]
            std_errors_bp[bond] = max(track.std_error_bp(), floor_bp)
        std_errors_bp[bond] = _reaching(doubted, seen_bp + spreads_bp[bond], std_errors_bp[bond])
    return spreads_bp, std_errors_bp, has_spread


def _follow(
    errors: RecentErrors, errors_bp: Floats, bond: np.intp, std_error_bp: float, step_bp: float
) -> tuple[SpreadTrack, list[QuoteError]]:
    """A bond's track before today's quote, and the errors that may be either a bad print or its new spread.

    Today's is taken for a bad print only if it departs both from the model and from a believed quote before it.
    A first quote that the fit left out is in doubt as soon as it is outside the model's band.
    """
    rows = np.isfinite(errors_bp[:, bond])
    columns = errors.age_days[rows], errors_bp[rows, bond], errors.is_fitted[rows, bond]
    quotes = list(map(QuoteError, *(column.tolist() for column in columns)))
    today = quotes.pop() if rows[-1] else None
    track = SpreadTrack(float(std_error_bp), float(step_bp), float(errors.days_to_maturity[bond]))
    for quote in quotes:
        track.add(quote)
    if today:
        track.check_against(today)
    doubted = [track.unconfirmed] if track.unconfirmed else []
    if today and not track.accepts(today):
        is_bad_print = track.believed and not track.unconfirmed and not track.is_near_model(today.error_bp)
        doubted += [] if is_bad_print else [today]
    elif (
        today
        and not quotes
        and not today.is_fitted
        and abs(today.error_bp) > STD_ERRORS_IN_95_PCT * std_error_bp
    ):
        doubted.append(today)
    return track, doubted


def _reaching(doubted: list[QuoteError], spread_bp: float, std_error_bp: float) -> float:
    """The standard error whose band takes in the usual band around each of these errors."""
    gap_bp = max((abs(each.error_bp - spread_bp) for each in doubted), default=0)
    return std_error_bp + gap_bp / STD_ERRORS_IN_95_PCT


def _filter(errors: RecentErrors, std_errors_bp: Floats, decay_days: float) -> _Filtered:
    if len(errors.age_days) == 1:
        return _Filtered(np.zeros(len(std_errors_bp)), std_errors_bp.copy(), std_errors_bp, 1)
    earlier_bp = _without_jumps(errors.holdout_errors_bp, errors.is_fitted, std_errors_bp)[:-1]
    noise = _noise_shares(earlier_bp / std_errors_bp)
    decays = np.exp(np.diff(errors.age_days) / decay_days)
    spreads_bp, doubts = np.zeros((2, len(noise))), 1 - noise
    seen_bp = np.nan_to_num(np.stack([earlier_bp, errors.residuals_bp[:-1]], axis=1))
    for is_seen, both_bp, decay in zip(~np.isnan(earlier_bp), seen_bp, decays, strict=True):
        gains = is_seen * doubts / (doubts + noise)
        spreads_bp = decay * (spreads_bp + gains * (both_bp - spreads_bp))
        doubts = decay**2 * doubts * (1 - gains) + (1 - decay**2) * (1 - noise)

    # Widen the bands when today's errors exceed the predicted variance.
    shares, is_fitted = doubts + noise, errors.is_fitted[-1]
    misses = ((errors.holdout_errors_bp[-1] - spreads_bp[0]) / std_errors_bp) ** 2 / shares
    misses = np.minimum(misses[is_fitted & np.isfinite(misses)], JUMP_STD_ERRORS**2)
    widening = max(1, misses.mean()) if len(misses) else 1
    # A curve bends toward a bond that it fits, which leaves less of that bond's spread to add.
    spread_bp = np.where(is_fitted, spreads_bp[1], spreads_bp[0])
    own_std_errors_bp = std_errors_bp * np.sqrt(np.minimum(widening * shares, 1))
    return _Filtered(spread_bp, own_std_errors_bp, std_errors_bp * np.sqrt(2 * noise), widening)


def _without_jumps(errors_bp: Floats, is_fitted: Mask, std_errors_bp: Floats) -> Floats:
    """A bond's first quote is believed if it lies near the model, or was fitted and its next one confirms it."""
    limits_bp = JUMP_STD_ERRORS * std_errors_bp
    before_bp, after_bp = _previous(errors_bp), _previous(errors_bp[::-1])[::-1]
    is_confirmed = is_fitted & (np.abs(after_bp - errors_bp) <= limits_bp)
    expected_bp = np.where(np.isnan(before_bp), errors_bp * is_confirmed, before_bp)
    return np.where(np.abs(errors_bp - expected_bp) > limits_bp, np.nan, errors_bp)


def _previous(errors_bp: Floats) -> Floats:
    """(d, n): each bond's latest error before each date."""
    previous_bp = np.full_like(errors_bp, np.nan)
    for row, quoted_bp in enumerate(errors_bp[:-1]):
        previous_bp[row + 1] = np.where(np.isnan(quoted_bp), previous_bp[row], quoted_bp)
    return previous_bp


def _noise_shares(scores: Floats) -> Floats:
    """(n,): half the mean squared change from one date to the next, drawn toward that of the whole market."""
    halves = np.diff(scores, axis=0) ** 2 / 2
    counts = np.isfinite(halves).sum(axis=0)
    sums = np.minimum(np.nansum(halves, axis=0), counts)
    market = sums.sum() / counts.sum() if counts.any() else _FIRST_NOISE_SHARE
    shares = (_MARKET_CHANGES * market + sums) / (_MARKET_CHANGES + counts)
    return np.asarray(np.clip(shares, *_NOISE_SHARE_LIMITS))
