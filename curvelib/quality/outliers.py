"""Keep out of every fit a bond whose yield is far from what the day's other bonds imply."""

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from curvelib.bonds import Conventions
from curvelib.bonds.arrays import Floats, Mask
from curvelib.quality.frames import float_array, flows_of
from curvelib.quality.reference_curve import Yields

# With fewer bonds, nothing tells the odd one from the shape of the curve.
FEWEST_BONDS = 6
STANDARD_ERRORS = 6
# A gap under both of these may be a real premium, as on a new benchmark, however quiet the other bonds are.
LEAST_GAP_BP, LEAST_GAP_OF_PRICE = 25, 0.02

_LEAST_NOISE_BP = 2
# A few bonds can line up by chance, so every day's noise is estimated as if it had three more, 5 bp off.
_PRIOR_BONDS, _PRIOR_NOISE_BP = 3, 5
_NEIGHBOURS = 15
_SIGMA_PER_MEDIAN = 1.4826
_ROBUST_STEPS = 8
# The first, robust curve is this much stiffer, so that it cannot bend to a pair of bad quotes.
_ROBUST_STIFFNESS = 10
_SUSPECT_SIGMAS = 3


def outlier_reasons(quotes: pd.DataFrame, conventions: Conventions) -> pd.Series:
    """The reason for each outlier among these quotes, which are priced and sorted by date."""
    gaps_bp = np.full(len(quotes), np.nan)
    if len(quotes) >= FEWEST_BONDS:
        yields = Yields.of(flows_of(quotes, conventions), float_array(quotes["yield_pct"]))
        _, starts, counts = np.unique(quotes["quote_date"], return_index=True, return_counts=True)
        for start, count in zip(starts, counts, strict=True):
            if count >= FEWEST_BONDS:
                day = slice(start, start + count)
                gaps_bp[day] = _outlier_gaps_bp(yields.take(day))
    return pd.Series(gaps_bp, quotes.index).dropna().map(_describe).astype("str")


def _outlier_gaps_bp(day: Yields) -> Floats:
    """NaN for a bond that stays.

    Outliers can vouch for each other, so all suspects are first set aside, and each must earn its way back.
    """
    is_trusted, noise_bp = _robust_start(day)
    scaled_gaps_bp = day.surprises_bp(is_trusted, noise_bp)[1]
    noise_bp = _noise_bp(scaled_gaps_bp)
    most_scaled_bp = STANDARD_ERRORS * np.maximum(noise_bp, _local_noise_bp(day, scaled_gaps_bp))
    most_bp = np.minimum(LEAST_GAP_BP, 10_000 * LEAST_GAP_OF_PRICE / day.duration_years)

    def measure() -> tuple[Floats, Floats]:
        """The gaps, and a ratio that is over 1 for a bond past both limits."""
        gaps_bp, scaled_bp = day.surprises_bp(is_trusted, noise_bp)
        return gaps_bp, np.where(np.abs(gaps_bp) > most_bp, np.abs(scaled_bp) / most_scaled_bp, 0)

    gaps_bp, excess = measure()
    while (is_cleared := ~is_trusted & (excess <= 1)).any():
        is_trusted |= is_cleared
        gaps_bp, excess = measure()
    while excess[is_trusted].max() > 1 and is_trusted.sum() >= FEWEST_BONDS:
        is_trusted[np.argmax(excess * is_trusted)] = False
        gaps_bp, excess = measure()
    return np.where(~is_trusted & (excess > 1), gaps_bp, np.nan)


def _robust_start(day: Yields) -> tuple[Mask, float]:
    """Which bonds lie near a curve of least absolute residuals (Huber's, by reweighting), and their noise."""
    ratios = day.noise_ratios
    scaled_bp = (day.yields_bp - np.median(day.yields_bp)) / ratios
    for _ in range(_ROBUST_STEPS):
        noise_bp = _noise_bp(scaled_bp)
        variances = noise_bp * np.maximum(np.abs(scaled_bp), noise_bp) * ratios**2
        scaled_bp = day.residuals_bp(1 / (_ROBUST_STIFFNESS * variances)) / ratios
    noise_bp = _noise_bp(scaled_bp)
    return np.abs(scaled_bp) < _SUSPECT_SIGMAS * noise_bp, noise_bp


def _noise_bp(residuals_bp: Floats) -> float:
    count, seen_bp = len(residuals_bp), _SIGMA_PER_MEDIAN * np.median(np.abs(residuals_bp))
    variance = (count * seen_bp**2 + _PRIOR_BONDS * _PRIOR_NOISE_BP**2) / (count + _PRIOR_BONDS)
    return max(_LEAST_NOISE_BP, float(np.sqrt(variance)))


def _local_noise_bp(day: Yields, residuals_bp: Floats) -> Floats:
    """(n,): among the bonds nearest in duration. One stretch of a curve can be far more scattered than the rest."""
    noise_bp = np.zeros(len(day))
    if len(day) > _NEIGHBOURS:
        order = np.argsort(day.duration_years)
        medians_bp = np.median(sliding_window_view(np.abs(residuals_bp[order]), _NEIGHBOURS), axis=1)
        noise_bp[order] = _SIGMA_PER_MEDIAN * np.pad(medians_bp, _NEIGHBOURS // 2, mode="edge")
    return noise_bp


def _describe(gap_bp: float) -> str:
    side = "above" if gap_bp > 0 else "below"
    return f"outlier: yields {abs(gap_bp):.0f} bp {side} the other bonds' curve"
