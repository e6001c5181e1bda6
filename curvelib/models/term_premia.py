"""Split zero rates into expected short rates and term premia, by Adrian, Crump and Moench's regressions (2013).

A curve is its continuously compounded zero rates at 1, 2 … 120 months, in percent. Its factors X are principal
components, which follow X' = ΦX + v from month to month. The log price of a zero of n months is A(n) + B(n)ᵀX.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from curvelib.bonds.arrays import Floats, Integers
from curvelib.errors import FitError

TENOR_MONTHS = np.arange(1, 121)
FEWEST_MONTH_ENDS = 240

_FEWEST_MONTHLY_MOVES = 216
_FEWEST_POLICY_MONTHS = 24
_FACTOR_COUNT = 5
_FIRST_FACTOR_MONTH = 3
_RETURN_MONTHS = np.array([6, *range(12, 121, 12)])
# Curves of fewer than five shapes have components that are only rounding.
_FAINTEST_FACTOR_BP = 0.01
_GAIN_FROM_FEWER_FACTORS = 2  # the ratio of errors at which they are preferred
_LARGEST_ERROR_BP = 25
_PCT_A_YEAR = 1200  # of a monthly decimal rate


@dataclass(frozen=True, eq=False)
class PremiumModel:
    """Linear maps from a curve to its k factors, and from a 1 and those factors to rates in percent."""

    factor_weights: Floats  # (k, 120)
    fitted_loadings: Floats  # (120, 1 + k)
    expected_loadings: Floats  # (120, 1 + k): the rates if risk had no price

    def split_pct(self, zeros_pct: Floats) -> tuple[Floats, Floats]:
        """The fitted and the risk-neutral rates of (n, 120) curves. The premium is the first less the second."""
        factors = _with_constant(zeros_pct @ self.factor_weights.T)
        return factors @ self.fitted_loadings.T, factors @ self.expected_loadings.T


@np.errstate(over="ignore", invalid="ignore")
def estimate_premia(months: Integers, zeros_pct: Floats) -> PremiumModel:
    """From (n, 120) month-end curves, and their months' ascending numbers. No move is measured across a gap.

    Raises:
        FitError: These curves give no believable premium.
    """
    before = np.flatnonzero(np.diff(months) == 1)
    if len(months) < FEWEST_MONTH_ENDS or len(before) < _FEWEST_MONTHLY_MOVES:
        raise FitError(
            f"of {len(months)} month ends {len(before)} follow one another, "
            f"and {_FEWEST_MONTHLY_MOVES} of {FEWEST_MONTH_ENDS} are needed"
        )
    weights = _factor_weights(zeros_pct)
    model = _estimate(weights, zeros_pct, before)
    error_bp = _error_bp(model.split_pct(zeros_pct)[0], zeros_pct)
    # The regressions fit returns and not rates. A factor that is only noise can make the rates run away.
    for count in range(len(weights) - 1, 0, -1):
        factors = zeros_pct @ weights[:count].T
        least_possible_bp = _error_bp(_with_constant(factors) @ _regress(zeros_pct, factors), zeros_pct)
        if error_bp <= _GAIN_FROM_FEWER_FACTORS * least_possible_bp:
            break
        fewer = _estimate(weights[:count], zeros_pct, before)
        fewer_bp = _error_bp(fewer.split_pct(zeros_pct)[0], zeros_pct)
        if fewer_bp * _GAIN_FROM_FEWER_FACTORS < error_bp:
            model, error_bp = fewer, fewer_bp
    if error_bp > _LARGEST_ERROR_BP:
        raise FitError(
            f"the model misses the curves by {error_bp:.3g} bp, and the limit is {_LARGEST_ERROR_BP}"
        )
    return model


def with_early_short_rates(zeros_pct: Floats, policy_pct: Floats, early_count: int) -> tuple[Floats, int]:
    """Replace the first curves' one-month rates by the later ones' regression on the policy rate, which may be NaN.

    Also gives how many were replaced.
    """
    is_known, is_early = ~np.isnan(policy_pct), np.arange(len(policy_pct)) < early_count
    early, later = is_known & is_early, is_known & ~is_early
    if later.sum() < _FEWEST_POLICY_MONTHS or not np.ptp(policy_pct[later]):
        return zeros_pct, 0
    intercept, slope = _regress(zeros_pct[later, 0], policy_pct[later])
    replaced = zeros_pct.copy()
    replaced[early, 0] = intercept + slope * policy_pct[early]
    return replaced, int(early.sum())


def _estimate(weights: Floats, zeros_pct: Floats, before: Integers) -> PremiumModel:
    """`before` lists the curves that the next month's follows."""
    after = before + 1
    mean_factors = weights @ zeros_pct.mean(axis=0)
    factors = zeros_pct @ weights.T - mean_factors

    # The factors' mean is 0, so the constant is dropped: rates are expected to return to the sample's mean.
    persistence = _regress(factors[after], factors[before])[1:].T
    if (root := np.abs(np.linalg.eigvals(persistence)).max()) >= 1:
        raise FitError(f"the dynamics are explosive: their largest root is {root:.4f}")
    shocks = factors[after] - factors[before] @ persistence.T
    covariance = np.atleast_2d(np.cov(shocks.T))

    log_prices = -zeros_pct * TENOR_MONTHS / _PCT_A_YEAR
    short_rates = -log_prices[:, 0]
    returns = log_prices[after][:, _RETURN_MONTHS - 2] - log_prices[before][:, _RETURN_MONTHS - 1]
    returns -= short_rates[before, None]
    causes = np.hstack([factors[before], shocks])
    coefficients = _regress(returns, causes)
    noise_variance = float(np.var(returns - _with_constant(causes) @ coefficients))
    expected_returns, exposures = np.split(coefficients.T, [1 + len(weights)], axis=1)
    expected_returns[:, 0] += (np.sum(exposures @ covariance * exposures, axis=1) + noise_variance) / 2
    # λ0, then λ1.
    risk_prices = np.asarray(np.linalg.lstsq(exposures, expected_returns, rcond=None)[0], float)

    dynamics = _Dynamics(persistence, covariance, noise_variance, _regress(short_rates, factors))
    fitted, expected = dynamics.loadings(risk_prices), dynamics.loadings(0 * risk_prices)
    for loadings in (fitted, expected):  # So that they take factors with their mean left in.
        loadings[:, 0] -= loadings[:, 1:] @ mean_factors
    return PremiumModel(weights, fitted, expected)


@dataclass(frozen=True, eq=False)
class _Dynamics:
    persistence: Floats  # Φ
    covariance: Floats  # Σ, of v
    noise_variance: float  # σ², of the returns
    short_rate: Floats  # δ0, then δ1

    def loadings(self, risk_prices: Floats) -> Floats:
        """Each row starts as A(n) and B(n), and ends as the zero rate's."""
        drift = np.column_stack([np.zeros(len(self.persistence)), self.persistence]) - risk_prices
        rows = np.tile(-self.short_rate, (len(TENOR_MONTHS), 1))
        for shorter, row in pairwise(rows):
            slopes = shorter[1:]
            row += slopes @ drift
            row[0] += shorter[0] + (slopes @ self.covariance @ slopes + self.noise_variance) / 2
        return np.asarray(-_PCT_A_YEAR * rows / TENOR_MONTHS[:, None])


def _factor_weights(zeros_pct: Floats) -> Floats:
    """Scaled so that each factor has a variance of 1."""
    skipped = _FIRST_FACTOR_MONTH - 1
    variances, shapes = np.linalg.eigh(np.cov(zeros_pct[:, skipped:].T))
    is_seen = variances / len(variances) > (_FAINTEST_FACTOR_BP / 100) ** 2
    kept = np.flatnonzero(is_seen)[::-1][:_FACTOR_COUNT]
    if not len(kept):
        raise FitError("the curve never moves")
    return np.pad((shapes[:, kept] / np.sqrt(variances[kept])).T, [(0, 0), (skipped, 0)])


def _error_bp(fitted_pct: Floats, zeros_pct: Floats) -> float:
    """The root mean square at the worst tenor."""
    errors_bp = 100 * (fitted_pct - zeros_pct)[:, _RETURN_MONTHS - 1]
    return float(np.nan_to_num(np.sqrt(np.mean(errors_bp**2, axis=0)).max(), nan=np.inf))


def _regress(values: Floats, causes: Floats) -> Floats:
    """A row for the constant, and then one for each cause."""
    return np.asarray(np.linalg.lstsq(_with_constant(causes), values, rcond=None)[0])


def _with_constant(columns: Floats) -> Floats:
    return np.column_stack([np.ones(len(columns)), columns])
