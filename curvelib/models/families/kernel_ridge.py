"""The smoothest discount function that prices the bonds well (Filipović, Pelger and Ye).

D(t) = 1 + k(t, ·) Cᵀ (C K Cᵀ + Λ)⁻¹ (P - C·1), for cash flows C, dirty prices P and a kernel k.
Under yield weighting, Λᵢᵢ = λ n (durationᵢ Pᵢ)² / (longest maturity in days), and λ is the `smoothing`.

With m = min(x, y) and M = max(x, y), the kernel is

    k(x, y) = (2/α³)(1 - e^(-αm)) - (m/α²)(e^(-αm) + e^(-αM)) = a(m) + b(m) c(M), where c(M) = e^(-αM) - 1.

Because it splits into factors of m and of M, running sums replace a matrix over every pair of payment times.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, PositiveFloat

from curvelib.bonds.arrays import Floats
from curvelib.compiled import compiled
from curvelib.models.curve import Curve
from curvelib.models.family import Estimate, ModelSettings, Parameter, Presets, Problem

_SMOOTHINGS = 10 ** np.arange(-5, 3.1, 0.25)
_MOST_RAISES = 8  # Steps along _SMOOTHINGS, which raise λ a hundredfold.
_AUTHORS_SMOOTHING = 1.0
_FEWEST_BONDS_FOR_NOISE = 5
# The 95% point of chi-squared with one degree of freedom.
_PLAUSIBLE_DEVIANCE = 3.84
_STD_ERROR_POWERS = np.linspace(0, 1, 48)  # Their tenors rise in equal ratios from one month.


def _kernel_factors(years: Floats, alpha: float) -> tuple[Floats, Floats, Floats]:
    """The factors a, b and c of k(x, y) = a(m) + b(m) c(M)."""
    c = np.expm1(-alpha * years)
    return -2 * c / alpha**3 - years * (c + 2) / alpha**2, -years / alpha**2, c


def kernel(x: Floats, y: Floats, alpha: float) -> Floats:
    """k(x, y), element by element."""
    (a_x, b_x, c_x), (a_y, b_y, c_y) = _kernel_factors(x, alpha), _kernel_factors(y, alpha)
    return np.where(x <= y, a_x + b_x * c_y, a_y + b_y * c_x)


def gram_matrix(amounts: Floats, times_years: Floats, alpha: float) -> Floats:
    """C K Cᵀ (n, n), for cash flows C (n, m) at ascending times. It sums one triangle and its transpose."""
    half = _lower_triangle(np.ascontiguousarray(amounts), *_kernel_factors(times_years, alpha)) @ amounts.T
    return np.asarray(half + half.T)


@compiled
def _lower_triangle(amounts: Floats, a: Floats, b: Floats, c: Floats) -> Floats:
    """(n, m): at each time t, Σ amount × k(its time, t) over a bond's earlier payments, and half of one at t."""
    sums = np.empty(amounts.shape)
    for bond in range(len(amounts)):
        earlier_a = earlier_b = 0.0
        for time in range(len(a)):
            amount = amounts[bond, time]
            sums[bond, time] = earlier_a + earlier_b * c[time] + amount * (a[time] + b[time] * c[time]) / 2
            earlier_a, earlier_b = earlier_a + amount * a[time], earlier_b + amount * b[time]
    return sums


@dataclass(frozen=True, eq=False)
class KernelSum:
    """Σ wⱼ k(t, tⱼ), for ascending times and their weights."""

    alpha: float
    times_years: Floats
    weights: Floats

    @cached_property
    def _running(self) -> Floats:
        """For a t in each gap: Σ w a and Σ w b over the earlier times, Σ w and Σ w c over the later ones."""
        a, b, c = _kernel_factors(self.times_years, self.alpha)
        sums = np.zeros((4, len(a) + 1))
        sums[:, 1:] = np.cumsum(self.weights * [a, b, np.ones(len(a)), c], axis=1)
        sums[2:] = sums[2:, -1:] - sums[2:]
        return sums

    def values(self, years: Floats) -> Floats:
        earlier_a, earlier_b, later, later_c = self._running.take(
            self.times_years.searchsorted(years), axis=1
        )
        a, b, c = _kernel_factors(years, self.alpha)
        return np.asarray(earlier_a + earlier_b * c + a * later + b * later_c)

    def slopes(self, years: Floats) -> Floats:
        """The derivative in t."""
        _, earlier_b, later, later_c = self._running.take(self.times_years.searchsorted(years), axis=1)
        alpha, c = self.alpha, np.expm1(-self.alpha * years)
        a_slope, b_slope, c_slope = (c + alpha * years * (c + 1)) / alpha**2, -1 / alpha**2, -alpha * (c + 1)
        return np.asarray(earlier_b * c_slope + a_slope * later + b_slope * later_c)


@dataclass(frozen=True, eq=False)
class RidgePath:
    """Kernel ridge regression at r ridges from one factorisation, with exact leave-one-out results.

    As a Gaussian process, the n targets y have covariance s² (G + ρ I), for a Gram matrix G, a ridge ρ and an
    unknown scale s. Below, A = (G + ρ I)⁻¹, and a method's `column` is the position of one ridge.

    G may have a rank k below n. On the n - k directions that its eigenvectors leave out, A is 1 / ρ.
    """

    targets: Floats  # (n,)
    ridges: Floats  # (r,)
    eigenvectors: Floats  # (n, k), shared by G and every A
    inverse_eigenvalues: Floats  # (k, r), the eigenvalues of A

    @classmethod
    def solve(cls, gram: Floats, targets: Floats, ridges: Floats) -> Self:
        eigenvalues, eigenvectors = np.linalg.eigh(gram)
        return cls(targets, ridges, eigenvectors, 1 / (np.maximum(eigenvalues, 0)[:, None] + ridges))

    @classmethod
    def for_bonds(
        cls, amounts: Floats, times_years: Floats, alpha: float, targets: Floats, ridges: Floats
    ) -> Self:
        """With G = C K Cᵀ. Where bonds far outnumber payment dates, C = Q R leaves a matrix with a row to a date."""
        if len(amounts) <= 2 * len(times_years):
            return cls.solve(gram_matrix(amounts, times_years, alpha), targets, ridges)
        basis, triangle = np.linalg.qr(amounts)
        small = cls.solve(gram_matrix(triangle, times_years, alpha), targets @ basis, ridges)
        return cls(targets, ridges, basis @ small.eigenvectors, small.inverse_eigenvalues)

    @property
    def _left_out_count(self) -> int:
        return len(self.targets) - len(self.inverse_eigenvalues)

    @cached_property
    def coefficients(self) -> Floats:
        """A y: (n, r)."""
        along = self.targets @ self.eigenvectors
        coefficients: Floats = self.eigenvectors @ (self.inverse_eigenvalues * along[:, None])
        if self._left_out_count:
            coefficients += np.outer(self.targets - self.eigenvectors @ along, 1 / self.ridges)
        return coefficients

    @cached_property
    def _precisions(self) -> Floats:
        """The diagonal of A: (n, r)."""
        squares = self.eigenvectors**2
        precisions: Floats = squares @ self.inverse_eigenvalues
        if self._left_out_count:
            precisions += np.outer(np.maximum(1 - squares.sum(axis=1), 0), 1 / self.ridges)
        return precisions

    @cached_property
    def _misfits(self) -> Floats:
        """yᵀ A y: (r,)."""
        return self.targets @ self.coefficients

    @cached_property
    def _log_determinants(self) -> Floats:
        return np.asarray(
            self._left_out_count * np.log(self.ridges) - np.log(self.inverse_eigenvalues).sum(axis=0)
        )

    @property
    def deviances(self) -> Floats:
        """-2 ln(likelihood) at the likeliest scale, up to a constant: (r,)."""
        return _deviances(len(self.targets), self._misfits, self._log_determinants)

    @property
    def holdout_deviances(self) -> Floats:
        """The deviances had each row been left out: (n, r)."""
        misfits = self._misfits - self.coefficients**2 / self._precisions
        return _deviances(len(self.targets) - 1, misfits, self._log_determinants + np.log(self._precisions))

    @property
    def holdout_residuals(self) -> Floats:
        """Each residual had its row been left out: (n, r)."""
        return self.coefficients / self._precisions

    def scale(self, column: int) -> float:
        """The likeliest s."""
        return float(np.sqrt(max(self._misfits[column], 0) / len(self.targets)))

    def parameter_count(self, column: int) -> float:
        """The trace of the hat matrix."""
        return float(np.sum(1 - self.ridges[column] * self.inverse_eigenvalues[:, column]))

    def std_errors(self, column: int, variances: Floats, covariances: Floats) -> Floats:
        """Of p predictions, from their variances (p,) and covariances with the targets (p, n), over s²."""
        explained = (covariances @ self.eigenvectors) ** 2 @ self.inverse_eigenvalues[:, column]
        return np.asarray(self.scale(column) * np.sqrt(np.maximum(variances - explained, 0)))


def _deviances(count: int, misfits: Floats, log_determinants: Floats) -> Floats:
    return np.asarray(count * np.log(np.maximum(misfits, np.finfo(float).tiny)) + log_determinants)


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

    presets: ClassVar[Presets] = {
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
        path = RidgePath.for_bonds(
            amounts,
            times,
            self.alpha,
            targets=sample.dirty_prices[used] * scales - amounts.sum(axis=1),
            ridges=smoothings * len(used) / (365 * sample.longest_years),
        )

        def curve_at(column: int) -> KernelCurve:
            return KernelCurve(
                sample.longest_years, self.alpha, times, path.coefficients[:, column] @ amounts
            )

        plausible = int(_largest_plausible(smoothings, path.deviances, len(used)))
        column = _first_usable(problem, curve_at, plausible) if self.smoothing == "auto" else plausible
        curve, is_raised = curve_at(column), column > plausible

        # Each bond is priced at the λ that the others alone would choose, so the choice cannot flatter it.
        columns = _largest_plausible(smoothings, path.holdout_deviances, len(used) - 1)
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


def _largest_plausible(smoothings: Floats, deviances: Floats, bond_count: int) -> NDArray[np.intp]:
    """The position of the largest plausible smoothing, for each row of deviances (..., smoothings)."""
    if bond_count < _FEWEST_BONDS_FOR_NOISE:
        return np.full(deviances.shape[:-1], np.abs(smoothings - _AUTHORS_SMOOTHING).argmin())
    is_plausible = deviances <= deviances.min(axis=-1, keepdims=True) + _PLAUSIBLE_DEVIANCE
    return np.asarray((smoothings * is_plausible).argmax(axis=-1))


def _first_usable(problem: Problem, curve_at: Callable[[int], KernelCurve], start: int) -> int:
    """The first curve from `start` on whose forwards are usable, or `start` if none that is near has them."""
    near = range(start, min(start + _MOST_RAISES + 1, len(_SMOOTHINGS)))
    return next((each for each in near if problem.inspect(curve_at(each)).has_usable_forwards), start)


def _with_std_errors(curve: KernelCurve, path: RidgePath, column: int, amounts: Floats) -> KernelCurve:
    years = (12 * max(30, curve.longest_years)) ** _STD_ERROR_POWERS / 12
    covariances = kernel(years[:, None], curve.times_years, curve.alpha) @ amounts.T
    errors = path.std_errors(column, kernel(years, years, curve.alpha), covariances)
    errors_bp = 1e4 * errors / np.abs(years * curve.discount_factor(years))
    return replace(curve, std_error_years=years, std_errors_bp=errors_bp)
