"""Nelson-Siegel through the linear programme's spot rates (周建新, 于鴻福 and 張千雲).

Each grid date's discount factor gives a spot rate R = 2 (v^(-1/2t) - 1). The betas are fitted to those rates by
ordinary least squares, at each of τ = 0.1, 0.2 … 10 years.
"""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from pydantic import Field

from curvelib.bonds.arrays import Floats
from curvelib.compiled import compiled
from curvelib.errors import FitError
from curvelib.models.curve import Curve
from curvelib.models.families.lp import GridCurve, LinearProgramme
from curvelib.models.families.nelson_siegel.family import FORMS
from curvelib.models.families.nelson_siegel.loadings import slopes_and_humps
from curvelib.models.family import Estimate, Parameter, Presets, Problem

_TAUS = np.arange(1, 101) / 10
_PARAMETER_COUNT = 4
_FORM = FORMS["nelson_siegel"]


@dataclass(frozen=True, eq=False)
class SemiannualNelsonSiegelCurve(Curve):
    """D = (1 + R/2)^(-2t), with R(t) = β0 + β1 s(t/τ) + β2 h(t/τ)."""

    kind: ClassVar[str] = "semiannual_nelson_siegel"
    betas: Floats
    tau: float

    def fitted_discount(self, years: Floats) -> Floats:
        return np.exp(-2 * years * np.log1p(_FORM.rates(years, self.betas, np.array([self.tau])) / 2))

    def fitted_forward(self, years: Floats) -> Floats:
        taus = np.array([self.tau])
        rates, marginal = _FORM.rates(years, self.betas, taus), _FORM.marginal_rates(years, self.betas, taus)
        return np.asarray(2 * np.log1p(rates / 2) + (marginal - rates) / (1 + rates / 2))


class LpNelsonSiegel(LinearProgramme):
    """Takes the options of `lp`. The betas have no standard errors, as the rates are themselves estimates.

    A tau below the grid's half-year step can hide a wild rate before the first grid date, hence `min_tau`.
    If the gate would still reject the closest curve, `raise_min_tau` takes the closest believable one with a
    longer tau, and the fit is flagged.
    """

    presets: ClassVar[Presets] = {
        "paper": {**LinearProgramme.presets["paper"], "min_tau": 0.1, "raise_min_tau": False}
    }

    min_tau: float = Field(default=0.5, ge=0.1, le=10)
    raise_min_tau: bool = True

    @property
    def _taus(self) -> Floats:
        return _TAUS[np.searchsorted(_TAUS, self.min_tau) :]

    def estimate(self, problem: Problem) -> Estimate:
        problem.require_bonds(_PARAMETER_COUNT)
        fits = self.grid_fits(problem)
        curve, is_raised = self._smooth(problem, fits.curve)

        def smooth_fold(grid: GridCurve) -> Curve | None:
            try:
                return self._smooth(problem, grid)[0]
            except FitError:
                return None

        parameters = [Parameter(f"beta{j}", float(beta)) for j, beta in enumerate(curve.betas)]
        parameters.append(
            Parameter("tau1", curve.tau, flag="at_bound" if curve.tau in self._taus[[0, -1]] else None)
        )
        holdout_prices = fits.holdout_prices(problem.sample, smooth_fold)
        flags = ("min_tau_raised",) if is_raised else ()
        return Estimate(curve, parameters, holdout_prices, _PARAMETER_COUNT, flags)

    def _smooth(self, problem: Problem, grid: GridCurve) -> tuple[SemiannualNelsonSiegelCurve, bool]:
        """The curve through a grid's spot rates, and whether the gate forced a longer tau than the closest fit's."""
        is_positive = grid.discounts[1:] > 1e-9
        years, discounts = grid.grid_years[1:][is_positive], grid.discounts[1:][is_positive]
        if len(years) < _PARAMETER_COUNT:
            raise FitError(
                f"{_PARAMETER_COUNT} parameters need as many grid dates with a rate, not {len(years)}"
            )
        taus = self._taus
        betas, misfits = _regress(
            *slopes_and_humps(years, taus[:, None]), 2 * (discounts ** (-1 / (2 * years)) - 1)
        )

        def curve_at(position: np.intp) -> SemiannualNelsonSiegelCurve:
            return SemiannualNelsonSiegelCurve(grid.longest_years, betas[position], float(taus[position]))

        closest = misfits.argmin()
        if self.raise_min_tau:
            for position in closest + np.argsort(misfits[closest:], kind="stable"):
                if problem.inspect(curve := curve_at(position)).rejection is None:
                    return curve, bool(position != closest)
        return curve_at(closest), False


@compiled
def _regress(slopes: Floats, humps: Floats, rates: Floats) -> tuple[Floats, Floats]:
    """From the loadings (taus, dates), the betas (taus, 3) and their sum of squared errors (taus,), by Gram-Schmidt."""
    betas, misfits, dates = np.empty((len(slopes), 3)), np.zeros(len(slopes)), range(len(rates))
    for tau in range(len(slopes)):
        mean_slope = mean_hump = mean_rate = 0.0
        for date in dates:
            mean_slope += slopes[tau, date] / len(rates)
            mean_hump += humps[tau, date] / len(rates)
            mean_rate += rates[date] / len(rates)
        slope_slope = slope_hump = slope_rate = 0.0
        for date in dates:
            slope = slopes[tau, date] - mean_slope
            slope_slope += slope * slope
            slope_hump += slope * (humps[tau, date] - mean_hump)
            slope_rate += slope * (rates[date] - mean_rate)
        overlap, rest_rest, rest_rate = slope_hump / slope_slope, 0.0, 0.0
        for date in dates:
            rest = humps[tau, date] - mean_hump - overlap * (slopes[tau, date] - mean_slope)
            rest_rest += rest * rest
            rest_rate += rest * (rates[date] - mean_rate)
        # Where the two loadings are the same to rounding, the hump adds nothing.
        beta2 = rest_rate / (rest_rest + 1e-20)
        beta1 = slope_rate / slope_slope - overlap * beta2
        beta0 = mean_rate - beta1 * mean_slope - beta2 * mean_hump
        betas[tau, 0], betas[tau, 1], betas[tau, 2] = beta0, beta1, beta2
        for date in dates:
            misfits[tau] += (rates[date] - beta0 - beta1 * slopes[tau, date] - beta2 * humps[tau, date]) ** 2
    return betas, misfits
