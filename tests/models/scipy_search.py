"""A plain multi-start search for the Svensson optimum, which shares no formula with the package."""

from itertools import product

import numpy as np
from scipy.optimize import least_squares


def svensson_zero(parameters, years):
    beta0, beta1, beta2, beta3, tau1, tau2 = parameters
    slope1, slope2 = ((1 - np.exp(-years / tau)) * tau / years for tau in (tau1, tau2))
    hump1, hump2 = slope1 - np.exp(-years / tau1), slope2 - np.exp(-years / tau2)
    return beta0 + beta1 * slope1 + beta2 * hump1 + beta3 * hump2


def searched_yield_rmse_bp(sample, start_taus=(0.3, 1.0, 2.5, 5.0, 10.0, 20.0)):
    """The yield error of the best of one bounded least-squares run from each pair of taus."""
    years = sample.times_years

    def prices(parameters):
        return sample.amounts @ np.exp(-years * svensson_zero(parameters, years))

    def errors_bp(parameters):
        return (prices(parameters) - sample.dirty_prices) / sample.price_per_bp

    short, long = sample.yields_pct[[sample.maturity_years.argmin(), sample.maturity_years.argmax()]] / 100
    bounds = ([-1, -1, -1, -1, 0.1, 0.1], [1, 1, 1, 1, 30, 30])
    runs = [
        least_squares(
            errors_bp, [long, short - long, 0, 0, *taus], bounds=bounds, x_scale="jac", max_nfev=300
        )
        for taus in product(start_taus, repeat=2)
    ]
    best = min(runs, key=lambda run: run.cost)
    return np.sqrt(np.mean(sample.yield_errors_bp(prices(best.x)) ** 2))
