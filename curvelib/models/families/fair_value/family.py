"""`fair_value`: a bond's yield = its yield on a smooth curve + a premium that its terms explain + noise."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np
from pydantic import Field

from curvelib.bonds.arrays import Floats
from curvelib.errors import FitError
from curvelib.models.families.fair_value.curve import FairValueCurve, noise_variances, pack_triangle
from curvelib.models.families.fair_value.loadings import SPLINE, coupon_gaps_pct, is_bill, premium_loadings
from curvelib.models.families.fair_value.posterior import CURVE, Posterior, Prior, Scales
from curvelib.models.family import Estimate, ModelSettings, Parameter, Problem
from curvelib.models.sample import Sample
from curvelib.models.solvers import gaussian_process

# The length of the curve's Matérn-5/2 law, and the prior deviation of its level as a multiple of `curve_bp`.
_CURVE_REACH = 0.6
_LEVEL_MULTIPLE = 5
# In its last days a bill is priced as cash, and says little about the curve.
_SHORTEST_BILL_YEARS = 10 / 365
# The maturity at which a bill's price noise equals its yield noise.
_BILL_ROUNDING_YEARS = 0.2
# Above this yield the noise grows in proportion, as does the effect of one day more or less in a year.
_HIGH_YIELD_PCT = 15
# The settings are scales of a Student's t law, whose 95% band is that of a normal law this much wider.
_TAIL_WIDTH = 1.4
_MOST_ROUNDS = 40
# A fit has settled when no variance changes by more than this share, and the linearisation holds to this many bp.
_SCALE_TOLERANCE = 0.2
_LINEAR_TOLERANCE_BP = 0.01
# With more scored bonds than this, one bond hardly moves the scales, so the hold-out keeps them fixed.
_MOST_REFITS = 6
# The stored root of the covariance is rounded to this share of the noise in a quote.
_ROOT_STEP = 0.03

# With fewer degrees of freedom than this on all the days together, a scale is left as it is.
_FEWEST_DEGREES = 5


class FairValue(ModelSettings):
    """Its scales are standard deviations in yield, which `curvelib calibrate` estimates. `weighting` does not apply."""

    fits_bills = True

    curve_bp: float = Field(default=200, ge=10, le=10_000)  # how far the curve bends away from flat
    coupon_bp: float = Field(default=0.35, ge=0, le=100)  # for each point of coupon over yield
    newness_bp: float = Field(default=3, ge=0, le=100)  # of a bond on the day of its issue
    series_bp: float = Field(default=1.3, ge=0, le=100)  # shared by near bonds of the same original term
    neighbour_bp: float = Field(default=1.3, ge=0, le=100)  # shared by all near bonds
    over_bills_bp: float = Field(default=3.5, ge=0, le=100)  # of the shortest bonds over bills
    noise_bp: float = Field(default=0.45, ge=0.01, le=100)  # in a long bond's quote
    short_noise_bp: float = Field(default=1.1, ge=0, le=100)  # more noise, at a duration of one year
    bill_noise_bp: float = Field(default=0.5, ge=0.01, le=100)
    newness_years: float = Field(default=1.5, ge=0.05, le=10)  # the age at which newness has fallen to 1/e

    def estimate(self, problem: Problem) -> Estimate:
        sample = problem.sample
        regression = _Regression(sample, self, problem.weights > 0)
        posterior = regression.solve()
        curve = regression.curve(posterior)
        parameters = [
            Parameter(f"{part}_bp", getattr(self, f"{part}_bp") * multiple**0.5)
            for part, multiple in posterior.scales.parts.items()
        ]
        holdout_prices = premia_bp = None
        if np.count_nonzero(sample.is_scored) > _MOST_REFITS:
            errors_bp = regression.holdout_errors_bp(posterior, curve)
            holdout_prices = sample.dirty_prices * np.exp(1e-4 * errors_bp * sample.modified_durations)
            premia_bp = regression.holdout_premia_bp(posterior)
        parameter_count = float(posterior.leverages[: len(sample)].sum())
        return Estimate(curve, parameters, holdout_prices, parameter_count, holdout_premia_bp=premia_bp)

    def calibrate(self, samples: Sequence[Sample]) -> dict[str, float]:
        """The scales of premia and noise that make a typical day likeliest."""
        scales = gaussian_process.calibrate_scales(
            self,
            lambda model: model._suggest_ratios(samples),
            dict.fromkeys(FairValue.model_fields, (0.01, 100)),
            most_rounds=15,
            tolerance=0.02,
        )
        if not scales:
            raise FitError("too few quotes to estimate any scale")
        return scales

    def _suggest_ratios(self, samples: Sequence[Sample]) -> dict[str, float]:
        """Each day's energy is relative to its own overall scale, so that a volatile day has no extra weight."""
        days = [_Regression(sample, self, np.ones(len(sample), bool)).solve() for sample in samples]
        typical = np.median([day.scales.overall for day in days])
        totals: dict[str, Floats] = {}
        for day in days:
            for part, (energy, degrees) in day.evidence.items():
                totals[part] = totals.get(part, 0) + np.array([energy / day.scales.overall, degrees])
        ratios = {
            f"{part}_bp": float(np.sqrt(typical * energy / degrees))
            for part, (energy, degrees) in totals.items()
            if part != CURVE and degrees >= _FEWEST_DEGREES
        }
        if "noise_bp" in ratios:
            ratios["short_noise_bp"] = ratios["noise_bp"]
        return ratios

    def weights(self, sample: Sample) -> Floats:
        """The precision of each quote, before the day's residuals are seen."""
        weights = 1 / (self.noise_variances(sample) * sample.price_per_bp**2)
        return np.asarray(weights / weights.sum())

    def noise_variances(self, sample: Sample) -> Floats:
        """Larger for a carried quote, and for a small trade where liquidity weights are used."""
        variances = noise_variances(sample, self.noise_scales_bp(sample))
        if self.half_weight_days:
            variances *= 1 + sample.age_days / self.half_weight_days
        if self.uses_liquidity(sample):
            variances *= gaussian_process.trade_size_multiples(sample.liquidity_weights)
        return variances

    def noise_scales_bp(self, sample: Sample) -> Floats:
        bill_bp = self.bill_noise_bp
        scales_bp = np.array([self.noise_bp, self.short_noise_bp, bill_bp, bill_bp * _BILL_ROUNDING_YEARS])
        return np.asarray(scales_bp * max(1, sample.median_yield_pct / _HIGH_YIELD_PCT))


class _Regression:
    """One day's bonds, followed by its bills, as `Posterior` takes them."""

    def __init__(self, sample: Sample, model: FairValue, is_fitted: np.ndarray) -> None:
        self._model, self._groups = model, [sample]
        noise = np.where(is_fitted, model.noise_variances(sample), np.inf)
        if sample.bills is not None and (is_long := sample.bills.maturity_years > _SHORTEST_BILL_YEARS).any():
            self._groups.append(bills := sample.bills.take(is_long))
            noise = np.append(noise, noise_variances(bills, model.noise_scales_bp(sample)))
        self._bases = [SPLINE.zero_basis(group.times_years) for group in self._groups]
        are_bills = np.concatenate([is_bill(group) for group in self._groups])
        self._level_bp = gaussian_process.prior_level_bp(sample)

        self._is_on_bills = bool(are_bills.any())
        # Where all the bonds lie on one side of par, nothing says how a par bond would trade.
        gaps_pct = coupon_gaps_pct(sample)[~is_bill(sample)]
        self._base_gap_pct = (
            round(float(np.clip(0, gaps_pct.min(), gaps_pct.max())), 3) if len(gaps_pct) else 0
        )
        parts = premium_loadings(sample, model.newness_years, self._base_gap_pct, self._is_on_bills)
        self._scales_bp = {part: getattr(model, f"{part}_bp") for part in parts}
        loadings = np.hstack(list(parts.values()))
        owners = np.repeat(np.arange(len(parts)), [each.shape[1] for each in parts.values()])
        variances = np.array(list(self._scales_bp.values()))[owners] ** 2
        self._seen = np.flatnonzero(loadings.any(axis=0) & (variances > 0))
        self._loadings = np.zeros((len(noise), len(self._seen) + len(SPLINE.centres)))
        self._loadings[: len(sample), : len(self._seen)] = loadings[:, self._seen]

        starts = np.searchsorted(owners[self._seen], np.arange(len(parts) + 1)).tolist()
        columns = {part: slice(*starts[each : each + 2]) for each, part in enumerate(parts)}
        rows = {"noise": ~are_bills & np.isfinite(noise), "bill_noise": are_bills & np.isfinite(noise)}
        self._prior = Prior(
            premium_variances=variances[self._seen],
            curve_precision=_curve_precision() / model.curve_bp**2,
            noise_variances=noise,
            columns={part: each for part, each in columns.items() if each.stop > each.start}
            | {CURVE: slice(len(self._seen), None)},
            rows={kind: each for kind, each in rows.items() if each.any()},
        )

    def solve(self) -> Posterior:
        """Linearise the yields around the latest curve, solve, and rescale, until all three settle."""
        prior, curve = self._prior, self._prior.columns[CURVE]
        scales = Scales(dict.fromkeys([*prior.columns, *prior.rows], 1.0), np.ones(len(self._loadings)))
        shape_bp = np.zeros(len(SPLINE.centres))
        errors_bp = self._linearise(shape_bp)
        for _ in range(_MOST_ROUNDS):
            loadings = self._loadings[:, curve]
            yields_bp = errors_bp + loadings @ shape_bp
            posterior = Posterior(self._loadings, yields_bp, prior, scales)
            shape_bp = posterior.coefficients[curve]
            expected_bp = yields_bp - loadings @ shape_bp
            errors_bp = self._linearise(shape_bp)
            before, scales = scales, posterior.rescaled()
            changes = np.append(
                [scales.parts[part] / before.parts[part] for part in before.parts],
                np.sqrt(scales.quotes / before.quotes),
            )
            is_linear = np.abs(errors_bp - expected_bp).max() < _LINEAR_TOLERANCE_BP
            if is_linear and np.abs(np.log(changes)).max() < _SCALE_TOLERANCE:
                break
        return posterior

    def _linearise(self, shape_bp: Floats) -> Floats:
        """Set the loadings on the curve that has this shape about the level. Returns the yields over it."""
        loadings, errors_bp = [], []
        for bonds, basis in zip(self._groups, self._bases, strict=True):
            prices, group_loadings = gaussian_process.linearise(bonds, basis, self._level_bp, shape_bp)
            loadings.append(group_loadings)
            errors_bp.append(1e4 * np.log(prices / bonds.dirty_prices) / bonds.modified_durations)
        self._loadings[:, self._prior.columns[CURVE]] = np.vstack(loadings)
        return np.concatenate(errors_bp)

    def holdout_errors_bp(self, posterior: Posterior, curve: FairValueCurve) -> Floats:
        """For the bonds, not the bills. Without the longest, the forward would be flat from the one before it."""
        bonds = self._groups[0]
        errors_bp = posterior.holdout_errors_bp[: len(bonds)]
        runner_up, longest = np.argsort(bonds.maturity_years)[-2:]
        shape_bp = posterior.coefficients_without(longest)[self._prior.columns[CURVE]]
        spline = replace(curve, coefficients_bp=self._level_bp + shape_bp)
        cut_short = replace(spline, longest_years=bonds.maturity_years[runner_up])
        flat_price, spline_price = (bonds.model_prices(each)[longest] for each in (cut_short, spline))
        errors_bp[longest] += 1e4 * np.log(flat_price / spline_price) / bonds.modified_durations[longest]
        return errors_bp

    def holdout_premia_bp(self, posterior: Posterior) -> Floats:
        return posterior.holdout_premia_bp(self._loadings[:, : len(self._seen)])[: len(self._groups[0])]

    def curve(self, posterior: Posterior) -> FairValueCurve:
        widening = posterior.band_widening

        def spread(part: str) -> float:
            return widening * float(np.sqrt(posterior.scales.parts.get(part, posterior.scales.overall)))

        noise_bp = self._model.noise_scales_bp(self._groups[0]) * np.repeat(
            [spread("noise"), spread("bill_noise")], 2
        )
        step_bp = float(f"{_ROOT_STEP * noise_bp[0]:.2g}")
        premia_bp, shape_bp = np.split(posterior.coefficients, [len(self._seen)])
        return FairValueCurve(
            longest_years=max(group.longest_years for group in self._groups),
            coefficients_bp=(self._level_bp + shape_bp).round(6),
            newness_years=self._model.newness_years,
            base_gap_pct=self._base_gap_pct,
            is_on_bills=self._is_on_bills,
            part_scales_bp=np.round([scale * spread(part) for part, scale in self._scales_bp.items()], 3),
            seen_columns=self._seen.astype(float),
            premium_coefficients_bp=premia_bp.round(3),
            packed_root=pack_triangle(widening * posterior.root, step_bp),
            root_step_bp=step_bp,
            noise_bp=(_TAIL_WIDTH * noise_bp).round(4),
            shared_premium_bp=round(self._model.neighbour_bp * spread("neighbour"), 3),
        )


@cache
def _curve_precision() -> Floats:
    """Long tenors are drawn closer together, so that the curve can turn quickly only at the short end."""
    places = np.log1p(SPLINE.centres / 3)
    correlation = gaussian_process.matern_correlation(places, _CURVE_REACH, "5/2")
    return np.asarray(np.linalg.inv(correlation + _LEVEL_MULTIPLE**2 + 1e-8 * np.eye(len(places))))
