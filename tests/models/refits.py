"""Hold-out errors the slow way, by taking each bond out of the day."""

import numpy as np

from tests.models.samples import fit


def refitted_errors_bp(sample, family, **options):
    prices = sample.dirty_prices.copy()
    for row in np.flatnonzero(sample.is_scored):
        curve = fit(sample.take(np.arange(len(sample)) != row), family, **options).curve
        prices[row] = sample.model_prices(curve)[row]
    return np.where(sample.is_scored, sample.yield_errors_bp(prices), np.nan)


def rmse(errors):
    return np.sqrt(np.nanmean(np.square(errors)))


def forward_by_differences(curve, years, step=1e-5):
    return (
        100 * np.log(curve.discount_factor(years - step) / curve.discount_factor(years + step)) / (2 * step)
    )
