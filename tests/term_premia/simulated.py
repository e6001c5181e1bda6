"""A known affine model of three factors, priced in closed form and not by the recursion that the estimate uses."""

import numpy as np
import pandas as pd

MONTHS = np.arange(1, 121)
# Each factor is an independent AR(1) in monthly decimal rates, and the one-month rate is their sum plus MEAN.
MEAN = 0.04 / 12
SHOCKS = np.array([0.0020, 0.0025, 0.0030]) / 12
TRUE_ROOTS = np.array([0.96, 0.90, 0.70])
PRICING_ROOTS = np.array([0.995, 0.95, 0.80])
PRICING_DRIFTS = np.array([0.0003, 0.0001, 0]) / 12


def zeros_pct(factors, roots=PRICING_ROOTS, drifts=PRICING_DRIFTS):
    """The sum of n one-month rates is normal, so the log price is minus its mean plus half its variance."""
    reach = (1 - roots ** MONTHS[:, None]) / (1 - roots)
    later = np.vstack([np.zeros(3), reach[:-1]])
    constant = MEAN * MONTHS + np.cumsum(later @ drifts - later**2 @ SHOCKS**2 / 2)
    return 1200 * (constant + factors @ reach.T) / MONTHS


def true_premia_bp(factors):
    return 100 * (zeros_pct(factors) - zeros_pct(factors, TRUE_ROOTS, np.zeros(3)))


def factor_path(count, seed=0, roots=TRUE_ROOTS):
    path = np.random.default_rng(seed).normal(size=(count, 3)) * SHOCKS
    for month in range(1, count):
        path[month] += roots * path[month - 1]
    return path


def curves(dates, seed=0):
    """A row to each date and a column to each tenor, as `import` takes them."""
    return pd.DataFrame(
        zeros_pct(factor_path(len(dates), seed)),
        pd.DatetimeIndex(dates, name="date"),
        [f"{n}M" for n in MONTHS],
    )
