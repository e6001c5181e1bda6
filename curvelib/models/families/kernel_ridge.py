"""The smoothest discount function that prices the bonds well (Filipović, Pelger and Ye).

D(t) = 1 + k(t, ·) Cᵀ (C K Cᵀ + Λ)⁻¹ (P - C·1), for cash flows C, dirty prices P and a kernel k.
Under yield weighting, Λᵢᵢ = λ n (durationᵢ Pᵢ)² / (longest maturity in days), and λ is the `smoothing`.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, PositiveFloat

from curvelib.models.arrays import Floats
from curvelib.models.curve import Curve
from curvelib.models.engines.discount_kernel import KernelSum, gram_matrix, kernel
from curvelib.models.engines.kernel import RidgePath
from curvelib.models.family import Estimate, ModelSettings, Parameter, Problem

_SMOOTHINGS = 10 ** np.arange(-5, 3.1, 0.25)
_MOST_RAISES = 8  # steps along those, so a hundredfold
_AUTHORS_SMOOTHING = 1.0
_FEWEST_BONDS_FOR_NOISE = 5
# The 95% point of chi-squared with one degree of freedom.
_PLAUSIBLE_DEVIANCE = 3.84
_STD_ERROR_TENORS = 48


@dataclass(frozen=True, eq=False)
class KernelCurve(Curve):
    """D(t) = 1 + Σ cⱼ k(t, tⱼ), over ascending payment times. Standard errors are kept at a few tenors."""

    kind: ClassVar[str] = "kernel"
    alpha: float
    times_years: Floats
    coefficients: Floats
    std_error_years: Floats | None = None
    std_errors_bp: Floats | None = None

    @cached_property
    def _sum(self) -> KernelSum:
        return KernelSum(self.alpha, self.times_years, self.coefficients)

    def fitted_discount(self, years: Floats) -> Floats:
        return 1 + self._sum.values(years)

    def fitted_forward(self, years: Floats) -> Floats:
        return -self._sum.slopes(years) / self.fitted_discount(years)

    def zero_std_error_bp(self, years: ArrayLike) -> Floats | None:
        if self.std_error_years is None or self.std_errors_bp is None:
            return None
        return np.asarray(np.interp(np.asarray(years, dtype=float), self.std_error_years, self.std_errors_bp))


class KernelRidge(ModelSettings):
    """With `smoothing = "auto"`, λ is the largest that the day's prices do not reject at 95%.

    The likeliest λ is too small: neighbouring bonds share their errors, which it takes for shape.
    If the forward curve is still too rough to use, λ is raised until it is not, and the fit is flagged.
    """

    presets: ClassVar[Mapping[str, Mapping[str, Any]]] = {
        "paper": {"smoothing": _AUTHORS_SMOOTHING, "alpha": 0.05, "weighting": "yield", "liquidity": False}
    }

    smoothing: PositiveFloat | Literal["auto"] = "auto"
    alpha: float = Field(default=0.05, ge=0.001, le=1)

    def estimate(self, problem: Problem) -> Estimate:
        sample, times = problem.sample, problem.sample.times_years
        used = np.flatnonzero(problem.weights)
        # Errors are scaled to read as yields, so that λ means the same under any weighting.
        scales = np.sqrt(len(used) * problem.weights / (problem.weights @ sample.price_per_bp**2))[used] / 1e4
        amounts = sample.amounts[used] * scales[:, None]
        smoothings = _SMOOTHINGS if self.smoothing == "auto" else np.array([self.smoothing])
        path = RidgePath.solve(
            gram=gram_matrix(amounts, times, self.alpha),
            targets=sample.dirty_prices[used] * scales - amounts.sum(axis=1),
            ridges=smoothings * len(used) / (365 * sample.longest_years),
        )

        curves = [
            KernelCurve(sample.longest_years, self.alpha, times, coefficients)
            for coefficients in path.coefficients.T @ amounts
        ]
        plausible = int(_choose(smoothings, path.deviances, len(used)))
        column = _first_usable(problem, curves, plausible) if self.smoothing == "auto" else plausible
        curve, is_raised = curves[column], column > plausible

        # Each bond is priced at the λ that the others alone would choose, so the choice cannot flatter it.
        columns = _choose(smoothings, path.holdout_deviances, len(used) - 1)
        if is_raised:
            columns = np.maximum(columns, column)
        holdout_prices = sample.model_prices(curve)
        residuals = path.holdout_residuals[np.arange(len(used)), columns]
        holdout_prices[used] = sample.dirty_prices[used] - residuals / scales

        is_at_bound = self.smoothing == "auto" and column in (0, len(smoothings) - 1)
        parameters = [
            Parameter("smoothing", float(smoothings[column]), flag="at_bound" if is_at_bound else None)
        ]
        if len(used) >= _FEWEST_BONDS_FOR_NOISE:
            noise_bp = 1e4 * path.scale(column) * float(np.sqrt(path.ridges[column]))
            parameters.append(Parameter("noise_bp", noise_bp))
            curve = _with_std_errors(curve, path, column, amounts)
        flags = ("smoothing_raised",) if is_raised else ()
        return Estimate(curve, parameters, holdout_prices, path.parameter_count(column), flags)


def _choose(smoothings: Floats, deviances: Floats, bond_count: int) -> NDArray[np.intp]:
    """The position of the largest plausible smoothing, for each row of deviances (..., smoothings)."""
    if bond_count < _FEWEST_BONDS_FOR_NOISE:
        return np.full(deviances.shape[:-1], np.abs(smoothings - _AUTHORS_SMOOTHING).argmin())
    is_plausible = deviances <= deviances.min(axis=-1, keepdims=True) + _PLAUSIBLE_DEVIANCE
    return np.asarray((smoothings * is_plausible).argmax(axis=-1))


def _first_usable(problem: Problem, curves: list[KernelCurve], start: int) -> int:
    """The first curve from `start` on whose forwards are usable, or `start` if none that is near has them."""
    near = range(start, min(start + _MOST_RAISES + 1, len(curves)))
    return next((each for each in near if problem.inspect(curves[each]).has_usable_forwards), start)


def _with_std_errors(curve: KernelCurve, path: RidgePath, column: int, amounts: Floats) -> KernelCurve:
    years = np.geomspace(1 / 12, max(30, curve.longest_years), _STD_ERROR_TENORS)
    covariances = kernel(years[:, None], curve.times_years, curve.alpha) @ amounts.T
    errors = path.std_errors(column, kernel(years, years, curve.alpha), covariances)
    errors_bp = 1e4 * errors / np.abs(years * curve.discount_factor(years))
    return replace(curve, std_error_years=years, std_errors_bp=errors_bp)
