"""`spread`: a bond's yield = its yield on the base market's curve plus a smooth spread + noise."""

from dataclasses import replace
from functools import lru_cache

import numpy as np
from pydantic import Field

from curvelib.bonds.arrays import Floats
from curvelib.errors import FitError
from curvelib.models.families.spread.curve import SPLINE, SpreadCurve, noise_ratios
from curvelib.models.families.spread.posterior import Posterior, Prior
from curvelib.models.family import Estimate, ModelSettings, Parameter, Problem
from curvelib.models.sample import Sample
from curvelib.models.solvers import gaussian_process

# The length of the spread's Matérn-5/2 law, in log(1 + years).
_BEND_REACH = 2.5
# A wider spread has more slope, bend and noise: √2 times the settings at this one, and in proportion far beyond.
_WIDE_SPREAD_BP = 60
# The noise's scale is that of a Student's t law, whose 95% band is that of a normal law about this much wider.
_TAIL_WIDTH = 1.5
# Spreads rise with maturity, by the usual slope once they are well over this. Fewer bonds could not refute that.
_RISING_SPREAD_BP, _FEWEST_FOR_RISE = 30, 3
_MOST_ROUNDS = 30
_SETTLED_BP = 0.01
# With more scored bonds than this, one bond hardly moves the scales, so the hold-out keeps them fixed.
_MOST_REFITS = 6
_PLACES = SPLINE.centres - SPLINE.centres.mean()
# They rise between these tenors, and are level outside them.
_RISING_PLACES = np.clip(SPLINE.centres, *np.log1p([1.25, 30])) - SPLINE.centres.mean()
_SHOWN_TENORS_YEARS = np.array([2.0, 5.0, 10.0, 30.0])


class Spread(ModelSettings):
    """Its scales are standard deviations for an issuer close to its base. `weighting` does not apply."""

    needs_base = True

    rise_bp: float = Field(default=32, ge=-1000, le=1000)  # the usual slope, for each unit of log(1 + years)
    slope_bp: float = Field(default=3, ge=0, le=1000)  # how far the slope may be from that
    bend_bp: float = Field(default=12, ge=0.01, le=1000)  # how far the spread leaves that line
    noise_bp: float = Field(default=4.5, ge=0.01, le=1000)  # in a long bond's quote

    def estimate(self, problem: Problem) -> Estimate:
        bonds = problem.sample
        base = _base_of(bonds)
        discounts = np.exp(base.base_log_discounts(bonds.times_years))
        level_bp = float(np.median(bonds.yield_errors_bp(bonds.amounts @ discounts)))
        widening = float(np.hypot(1, level_bp / _WIDE_SPREAD_BP))
        posterior, shape_bp = self._solve(bonds, discounts, level_bp, widening)
        noise_bp = widening * self.noise_bp * posterior.noise_multiple
        root_bp = np.linalg.cholesky(posterior.covariance_bp2 + 1e-6 * np.eye(len(SPLINE.centres))).T
        curve = replace(
            base,
            coefficients_bp=(level_bp + shape_bp).round(6),
            root_bp=np.asarray(root_bp.round(3)),
            noise_bp=round(_TAIL_WIDTH * noise_bp, 4),
        )
        shown = SPLINE.zero_basis(_SHOWN_TENORS_YEARS)
        parameters = [
            Parameter(
                f"spread_{years:g}y_bp",
                row @ curve.coefficients_bp,
                float(np.linalg.norm(curve.root_bp @ row)),
            )
            for years, row in zip(_SHOWN_TENORS_YEARS, shown, strict=True)
        ]
        holdout_prices = None
        if np.count_nonzero(bonds.is_scored) > _MOST_REFITS:
            holdout_prices = bonds.dirty_prices * np.exp(
                1e-4 * posterior.holdout_errors_bp * bonds.modified_durations
            )
        parameters.append(Parameter("noise_bp", noise_bp))
        return Estimate(curve, parameters, holdout_prices, float(posterior.leverages.sum()))

    def weights(self, sample: Sample) -> Floats:
        """The precision of each quote, before the day's residuals are seen."""
        weights = (self._noise_ratios(sample) * sample.price_per_bp) ** -2
        return np.asarray(weights / weights.sum())

    def _noise_ratios(self, bonds: Sample) -> Floats:
        """Larger for a short bond, for a carried quote, and for a small trade where liquidity weights are used."""
        ratios = noise_ratios(bonds)
        if self.half_weight_days:
            ratios *= np.sqrt(1 + bonds.age_days / self.half_weight_days)
        if self.uses_liquidity(bonds):
            ratios *= np.sqrt(gaussian_process.trade_size_multiples(bonds.liquidity_weights))
        return ratios

    def _prior(self, bonds: Sample, level_bp: float, widening: float) -> Prior:
        rise_bp = self.rise_bp * np.tanh(max(level_bp, 0) / _RISING_SPREAD_BP) * _RISING_PLACES
        root_bp = widening * _shape_root(self.slope_bp, self.bend_bp)
        noise_bp = widening * self.noise_bp * self._noise_ratios(bonds)
        if len(bonds) < _FEWEST_FOR_RISE:  # The rise is not assumed, but the bands allow for it.
            return Prior(0 * rise_bp, np.column_stack([root_bp, rise_bp / 2]), noise_bp)
        return Prior(rise_bp, root_bp, noise_bp)

    def _solve(
        self, bonds: Sample, discounts: Floats, level_bp: float, widening: float
    ) -> tuple[Posterior, Floats]:
        """Linearise the yields about the last round's spread, and weigh the quotes by its residuals."""
        basis = SPLINE.zero_basis(bonds.times_years)
        prior = self._prior(bonds, level_bp, widening)
        shape_bp, multiples = np.zeros(len(SPLINE.centres)), np.ones(len(bonds))
        for _ in range(_MOST_ROUNDS):
            prices, loadings = gaussian_process.linearise(bonds, basis, level_bp, shape_bp, discounts)
            errors_bp = 1e4 * np.log(prices / bonds.dirty_prices) / bonds.modified_durations
            if not np.isfinite(errors_bp).all():
                raise FitError("no smooth spread comes near these prices")
            posterior = Posterior.solve(loadings, errors_bp + loadings @ shape_bp, prior, multiples)
            step_bp = np.abs(posterior.coefficients_bp - shape_bp).max()
            shape_bp, multiples = posterior.coefficients_bp, posterior.quote_multiples
            if step_bp < _SETTLED_BP:
                break
        return posterior, shape_bp


def _base_of(bonds: Sample) -> SpreadCurve:
    """The base curve with no spread, seen from the bonds' settlement."""
    if bonds.base is None or bonds.base.curve_state is None:
        raise FitError("it needs a base curve: set spread_to in the market's table")
    return SpreadCurve(
        longest_years=bonds.longest_years,
        base_state=bonds.base.curve_state,
        lag_years=float((bonds.settlement_date - bonds.base.settlement_date) / np.timedelta64(365, "D")),
        coefficients_bp=np.zeros(len(SPLINE.centres)),
        root_bp=np.zeros((len(SPLINE.centres), len(SPLINE.centres))),
        noise_bp=0,
    )


@lru_cache(maxsize=16)
def _shape_root(slope_bp: float, bend_bp: float) -> Floats:
    bends = gaussian_process.matern_correlation(_PLACES, _BEND_REACH, "5/2") + 1e-8 * np.eye(len(_PLACES))
    return np.linalg.cholesky(slope_bp**2 * np.outer(_PLACES, _PLACES) + bend_bp**2 * bends)
