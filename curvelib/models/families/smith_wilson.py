"""Smith and Wilson's curve, by which insurers and pension funds discount payments beyond the liquid market.

With ω = ln(1 + the ultimate forward rate), D(t) = e^(-ωt) (1 + Σ qⱼ H(t, uⱼ)) over the payment times u, where
H(t, u) = α min(t, u) - e^(-α max(t, u)) sinh(α min(t, u)). Prices are linear in q, and α is the speed at which
the forward rate approaches ω.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from pydantic import Field, PositiveFloat, field_validator

from curvelib.bonds import dirty_price_from_yield
from curvelib.bonds.arrays import Floats
from curvelib.bonds.flows import FACE
from curvelib.errors import FitError
from curvelib.models.curve import Curve
from curvelib.models.family import Estimate, ModelSettings, Parameter, Problem
from curvelib.models.sample import Sample

_END_YEARS = 150
# EIOPA's least α, and how near the forward rate must be to ω at the convergence point.
_LEAST_ALPHA, _CONVERGED = 0.05, 1e-4
_ALPHAS = _LEAST_ALPHA * 1.5 ** np.arange(12)
_TYPICAL_ALPHA = 0.1
_NOISE_RATIOS = 10 ** np.arange(-10, 2, 0.25)
_SHORT_END_YEARS = 2
_LARGEST_FRACTION = 0.1
_CALENDAR_DAYS_A_MONTH = 365.25 / 12
# A swap's end rolls by up to this many days from a whole number of months, short months included.
_LONGEST_ROLL_DAYS = 7


def _decays(years: Floats, payment_years: Floats, alpha: float) -> tuple[Floats, Floats]:
    """e^(-α max) sinh(α min) and e^(-α max) cosh(α min), in forms that cannot overflow: (times, payments)."""
    near = np.exp(-alpha * np.abs(years[:, None] - payment_years)) / 2
    sinh = -near * np.expm1(-2 * alpha * np.minimum(years[:, None], payment_years))
    return sinh, 2 * near - sinh


def _kernel(years: Floats, payment_years: Floats, alpha: float) -> Floats:
    return alpha * np.minimum(years[:, None], payment_years) - _decays(years, payment_years, alpha)[0]


@dataclass(frozen=True, eq=False)
class SmithWilsonCurve(Curve):
    """`longest_years` is the last liquid payment. The formula holds beyond it, which is the point of the model."""

    kind: ClassVar[str] = "curvelib.smith_wilson"
    reads_par_rates_without_dates: ClassVar[bool] = True
    ultimate_rate: float  # ω
    alpha: float
    payment_years: Floats
    coefficients: Floats  # q

    @property
    def end_years(self) -> float:
        return max(_END_YEARS, self.longest_years)

    def fitted_discount(self, years: Floats) -> Floats:
        return np.exp(-self.ultimate_rate * years) * self._level(years)

    def fitted_forward(self, years: Floats) -> Floats:
        sinh, cosh = _decays(years, self.payment_years, self.alpha)
        slopes = self.alpha * np.where(years[:, None] < self.payment_years, 1 - cosh, sinh)
        return np.asarray(self.ultimate_rate - slopes @ self.coefficients / self._level(years))

    def knot_years(self) -> Floats:
        """Only at the short end does the curve turn faster than the store's own nodes can follow."""
        return self.payment_years[self.payment_years < _SHORT_END_YEARS]

    def _level(self, years: Floats) -> Floats:
        return 1 + _kernel(years, self.payment_years, self.alpha) @ self.coefficients


@dataclass(frozen=True, eq=False)
class _Liquid:
    """The n instruments that are fitted, which pay on m dates."""

    payment_years: Floats  # (m,)
    amounts: Floats  # (n, m)
    prices: Floats  # (n,)
    scales: Floats  # (n,), the root of each weight
    ultimate_rate: float

    def solve(self, alpha: float, noise_ratio: float) -> SmithWilsonCurve:
        values, gaps, covariance = self._system(alpha)
        noise = noise_ratio * np.trace(covariance) / len(gaps) * np.eye(len(gaps))
        coefficients = values.T @ np.linalg.lstsq(covariance + noise, gaps, rcond=1e-15)[0]
        years = self.payment_years
        return SmithWilsonCurve(float(years[-1]), self.ultimate_rate, alpha, years, coefficients)

    def left_out(self, alpha: float, noise_ratio: float) -> tuple[Floats, float]:
        """Each price less that of a fit without it (n,), and the effective number of parameters."""
        variances, axes, gaps = self._components(alpha)
        precisions = 1 / (variances + noise_ratio * variances.mean())
        errors = axes @ (precisions * gaps) / (axes**2 @ precisions)
        return errors / self.scales, float(precisions @ variances)

    def likeliest_noise_ratio(self, alpha: float) -> float:
        """The kernel is a covariance, up to a scale. This choice is steadier from day to day than cross-validation."""
        variances, _, gaps = self._components(alpha)
        totals = variances + variances.mean() * _NOISE_RATIOS[:, None]
        costs = np.log(totals).sum(axis=1) + len(gaps) * np.log((gaps**2 / totals).sum(axis=1))
        return float(_NOISE_RATIOS[costs.argmin()])

    def _components(self, alpha: float) -> tuple[Floats, Floats, Floats]:
        """The kernel's eigenvalues (n,) and vectors (n, n), and the prices' gaps along those (n,)."""
        _, gaps, covariance = self._system(alpha)
        variances, axes = np.linalg.eigh(covariance)
        return np.maximum(variances, 1e-16 * variances[-1]), axes, gaps @ axes

    def _system(self, alpha: float) -> tuple[Floats, Floats, Floats]:
        """Weighted: each payment's value at ω (n, m), each price less its value at ω (n,), and their kernel (n, n)."""
        years = self.payment_years
        values = self.scales[:, None] * self.amounts * np.exp(-self.ultimate_rate * years)
        gaps = self.scales * self.prices - values.sum(axis=1)
        return values, gaps, values @ _kernel(years, years, alpha) @ values.T


class SmithWilson(ModelSettings):
    """The defaults are EIOPA's for the euro since 2024, but for its credit adjustment."""

    ufr_pct: float = Field(default=3.3, gt=-100)  # compounded annually
    last_liquid_years: PositiveFloat = 20
    convergence_years: PositiveFloat = 40  # beyond the last liquid point
    credit_adjustment_bp: float = 0  # taken off each par rate or yield
    alpha: PositiveFloat | None = None  # None: the least that converges

    @field_validator("ufr_pct")
    @classmethod
    def _refuse_a_fraction(cls, ufr_pct: float) -> float:
        if 0 < ufr_pct < _LARGEST_FRACTION:
            raise ValueError(f"it is in percent: write {100 * ufr_pct:g}, not {ufr_pct:g}")
        return ufr_pct

    @property
    def market_keys(self) -> tuple[str, ...]:
        """A regulator sets these for each currency."""
        return (
            *super().market_keys,
            "ufr_pct",
            "last_liquid_years",
            "convergence_years",
            "credit_adjustment_bp",
        )

    def estimate(self, problem: Problem) -> Estimate:
        sample = problem.sample
        years = _nominal_years(sample) if sample.has_par_rates else sample.maturity_years
        is_liquid = (problem.weights > 0) & (years <= self.last_liquid_years)
        if not is_liquid.any():
            raise FitError(f"nothing matures within the {self.last_liquid_years:g} liquid years")
        liquid = self._liquid(sample.take(is_liquid), problem.weights[is_liquid])
        noise_ratio = 0.0 if sample.has_par_rates else self._noise_ratio(liquid, problem)
        curve = self._converging(liquid, noise_ratio)

        errors, parameter_count = liquid.left_out(curve.alpha, noise_ratio)
        fitted_errors = liquid.prices - liquid.amounts @ curve.fitted_discount(liquid.payment_years)
        holdout_prices = sample.model_prices(curve)
        holdout_prices[is_liquid] -= errors - fitted_errors
        parameters = [
            Parameter("alpha", curve.alpha),
            Parameter("ufr_pct", self.ufr_pct),
            Parameter("last_liquid_years", self.last_liquid_years),
            Parameter("convergence_years", self.convergence_years),
            Parameter("credit_adjustment_bp", self.credit_adjustment_bp),
        ]
        flags = ("smoothed",) if noise_ratio else ()
        return Estimate(curve, parameters, holdout_prices, parameter_count, flags)

    def _liquid(self, sample: Sample, weights: Floats) -> _Liquid:
        adjustment_pct, ultimate_rate = self.credit_adjustment_bp / 100, float(np.log1p(self.ufr_pct / 100))
        if sample.has_par_rates:
            years, amounts = _nominal_payments(sample, sample.attributes["coupon_pct"] - adjustment_pct)
            return _Liquid(years, amounts, np.full(len(sample), FACE), 1 / sample.price_per_bp, ultimate_rate)
        prices = dirty_price_from_yield(sample.flows, sample.yields_pct - adjustment_pct)
        return _Liquid(sample.times_years, sample.amounts, prices, np.sqrt(weights), ultimate_rate)

    def _noise_ratio(self, liquid: _Liquid, problem: Problem) -> float:
        """0 if a curve through every bond has usable forwards. Noise at close maturities prevents that."""
        alpha = self.alpha or _TYPICAL_ALPHA
        exact = liquid.solve(alpha, 0)
        is_exact = np.allclose(liquid.amounts @ exact.fitted_discount(liquid.payment_years), liquid.prices)
        if is_exact and problem.inspect(exact).has_usable_forwards:
            return 0
        return liquid.likeliest_noise_ratio(alpha)

    def _converging(self, liquid: _Liquid, noise_ratio: float) -> SmithWilsonCurve:
        from scipy.optimize import brentq  # Slow to import, and most commands never need it.

        if self.alpha:
            return _positive(liquid.solve(self.alpha, noise_ratio))
        point = np.array([self.last_liquid_years + self.convergence_years])

        def excess(alpha: float) -> float:
            curve = liquid.solve(alpha, noise_ratio)
            gap = abs(curve.fitted_forward(point)[0] - curve.ultimate_rate)
            return float(gap - _CONVERGED) if curve.fitted_discount(point)[0] > 0 else 1

        enough = next((at for at, alpha in enumerate(_ALPHAS) if excess(alpha) <= 0), None)
        if enough is None:
            raise FitError(f"no alpha brings the forward rate within 1 bp of ufr_pct at {point[0]:g} years")
        alpha = brentq(excess, *_ALPHAS[enough - 1 : enough + 1], xtol=1e-7) if enough else _LEAST_ALPHA
        return _positive(liquid.solve(float(alpha), noise_ratio))


def _positive(curve: SmithWilsonCurve) -> SmithWilsonCurve:
    """The gate reads a curve only as far as the longest bond. Beyond it, D(t) e^(ωt) is monotone."""
    if curve.fitted_discount(np.array([curve.end_years], dtype=float))[0] <= 0:
        raise FitError(f"with alpha = {curve.alpha:.3g} the discount factor turns negative: raise alpha")
    return curve


def _nominal_years(rates: Sample) -> Floats:
    """Each par rate's tenor, in whole months unless it is one of days or weeks."""
    days = 365 * rates.maturity_years
    months = np.rint(days / _CALENDAR_DAYS_A_MONTH)
    is_whole = (months > 0) & (np.abs(days - months * _CALENDAR_DAYS_A_MONTH) < _LONGEST_ROLL_DAYS)
    return np.where(is_whole, months / 12, rates.maturity_years)


def _nominal_payments(rates: Sample, rates_pct: Floats) -> tuple[Floats, Floats]:
    """The times (m,) and amounts (n, m) of par bonds that pay back from their tenors, without day counts."""
    tenors, frequencies = _nominal_years(rates)[:, None], rates.flows.yield_frequency[:, None]
    periods_back = np.arange(np.ceil((tenors * frequencies).max()))
    years = (tenors - periods_back / frequencies).round(9)
    payments = rates_pct[:, None] * np.minimum(years, 1 / frequencies) + FACE * (periods_back == 0)
    rows, periods = np.nonzero(years > 0)
    times, columns = np.unique(years[rows, periods], return_inverse=True)
    amounts = np.zeros((len(rates), len(times)))
    amounts[rows, columns] = payments[rows, periods]
    return times, amounts
