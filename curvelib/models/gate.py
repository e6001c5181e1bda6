"""Whether a curve can be believed. A small pricing error does not say."""

from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from pydantic import PositiveFloat

from curvelib.bonds.arrays import Floats, Mask
from curvelib.models.curve import Curve
from curvelib.models.sample import Sample
from curvelib.settings_table import SettingsTable

MONTHS_A_YEAR = 12
_TURN_PCT = 0.1
# The margins are stated for yields up to this level. Above it they grow in proportion, as rates' moves do.
_ORDINARY_YIELD_PCT = 15
# A hold-out error is not absurd if it is under this, or under this many times the fit's own error. A model
# that is crude by design, such as a flat curve, hides nothing.
_TOLERABLE_HOLDOUT_BP, _TOLERABLE_OVER_IN_SAMPLE = 100, 3


class GateSettings(SettingsTable):
    """A market's rules for rejecting a curve."""

    rate_margin_pct: PositiveFloat = 10
    short_end_margin_pct: PositiveFloat = 3
    max_holdout_ratio: PositiveFloat = 10  # to the error of a line between each bond's neighbours
    forward_margin_pct: PositiveFloat = 5
    max_forward_roughness_bp: PositiveFloat = 25


class FirstInstrument(NamedTuple):
    """The first to mature. Instruments that mature together count as one, at their mean yield."""

    years: float
    continuous_yield_pct: float

    @classmethod
    def of(cls, sample: Sample, is_fitted: Mask | bool = True) -> Self:
        years = np.where(is_fitted, sample.maturity_years, np.inf)
        return cls(float(years.min()), float(sample.continuous_yields_pct[years == years.min()].mean()))


class Inspection:
    """A curve read every month, from one month out to the longest bond, against the bonds' yields.

    Rates and yields are both continuously compounded.
    """

    def __init__(
        self, curve: Curve, sample: Sample, gate: GateSettings, first: FirstInstrument | None = None
    ) -> None:
        self._curve = curve
        self._gate = gate
        self._sample = sample
        self._first = first or FirstInstrument.of(sample)
        yields_pct = sample.continuous_yields_pct
        self._lowest_pct, self._highest_pct = float(yields_pct.min()), float(yields_pct.max())
        self._scale = sample.shared(
            "gate's scale", lambda: max(1, float(np.median(yields_pct)) / _ORDINARY_YIELD_PCT)
        )
        months = np.arange(1, np.ceil(sample.longest_years * MONTHS_A_YEAR))
        self._years: Floats = np.append(months / MONTHS_A_YEAR, sample.longest_years)
        self._discounts = curve.discount_factor(self._years)

    @cached_property
    def _zeros_pct(self) -> Floats:
        return np.asarray(-100 * np.log(self._discounts) / self._years)

    @cached_property
    def _forwards_pct(self) -> Floats:
        return self._curve.forward_pct(self._years)

    def _excess_pct(self, rates_pct: Floats) -> Floats:
        return np.maximum(self._lowest_pct - rates_pct, rates_pct - self._highest_pct)

    @cached_property
    def rejection(self) -> str | None:
        """Why the curve cannot be believed, or None if it can."""
        is_positive = np.isfinite(self._discounts) & (self._discounts > 0)
        if not is_positive.all():
            return f"the discount factor is not positive at {self._years[is_positive.argmin()]:.2f} years"
        logs = np.log(self._discounts)
        ends = self._years[MONTHS_A_YEAR:]
        forwards_pct = 100 * (np.interp(ends - 1, self._years, logs) - logs[MONTHS_A_YEAR:])
        margin_pct = self._scale * self._gate.rate_margin_pct
        for name, years, rates_pct in (
            ("zero rate at", self._years, self._zeros_pct),
            ("one-year forward rate from", ends - 1, forwards_pct),
        ):
            excess_pct = self._excess_pct(rates_pct)
            if (excess_pct > margin_pct).any():
                worst = excess_pct.argmax()
                return (
                    f"the {name} {years[worst]:.2f} years is {rates_pct[worst]:.1f}%, more than "
                    f"{margin_pct:.3g} points outside the bonds' yields "
                    f"({self._lowest_pct:.1f}% to {self._highest_pct:.1f}%)"
                )
        return None if self._curve.has_borrowed_short_end else self._short_end_rejection()

    def _short_end_rejection(self) -> str | None:
        """Before the first bond matures, prices hardly hold the curve, so it must stay near that bond's yield.

        Near the curve's own zero rate at that maturity will do too: on a steep curve the two differ.
        """
        shortest_years, shortest_pct = self._first
        anchors_pct = np.array([[shortest_pct], [np.interp(shortest_years, self._years, self._zeros_pct)]])
        gaps_pct = np.abs(self._zeros_pct - anchors_pct).min(axis=0) * (self._years < shortest_years)
        margin_pct, worst = self._scale * self._gate.short_end_margin_pct, gaps_pct.argmax()
        if gaps_pct[worst] <= margin_pct:
            return None
        return (
            f"the zero rate at {self._years[worst]:.2f} years is {self._zeros_pct[worst]:.1f}%, more than "
            f"{margin_pct:.3g} points from the shortest yield ({shortest_pct:.1f}% at {shortest_years:.2f} years), "
            "and no bond supports it"
        )

    def holdout_rejection(self, holdout_errors_bp: Floats, yield_rmse_bp: float | None) -> str | None:
        """Why these hold-out errors (n,) are absurd, or None. The yardstick is the day's own, not other models'."""
        errors_bp = holdout_errors_bp[~np.isnan(holdout_errors_bp)]
        error_bp = np.sqrt(errors_bp @ errors_bp / max(len(errors_bp), 1))
        scatter_bp = self._sample.yield_scatter_bp
        if error_bp <= max(
            self._gate.max_holdout_ratio * scatter_bp,
            self._scale * _TOLERABLE_HOLDOUT_BP,
            _TOLERABLE_OVER_IN_SAMPLE * (yield_rmse_bp or 0),
        ):
            return None
        return (
            f"the hold-out error is {error_bp:,.0f} bp, where a line between each bond's neighbours "
            f"misses by {scatter_bp:,.1f} bp"
        )

    @cached_property
    def forward_roughness_bp(self) -> float:
        """The root mean square of f(t - h) - 2 f(t) + f(t + h), with h three months. 0 for a line."""
        monthly = self._forwards_pct[:-1]
        bends = monthly[:-6] - 2 * monthly[3:-3] + monthly[6:]
        return float(100 * np.sqrt(np.mean(bends**2))) if len(bends) else 0.0

    @cached_property
    def has_usable_forwards(self) -> bool:
        """Stricter than the gate: instantaneous forwards are smooth, and stay near the bonds' yields."""
        return bool(
            self.rejection is None
            and self._excess_pct(self._forwards_pct).max() <= self._scale * self._gate.forward_margin_pct
            and self.forward_roughness_bp <= self._scale * self._gate.max_forward_roughness_bp
        )

    @property
    def shape(self) -> str | None:
        """The zero curve is flat, rising, falling, humped or troughed. A turn under 10 bp does not count."""
        zeros = self._zeros_pct
        if not np.isfinite(zeros).all():
            return None
        hump = zeros.max() - max(zeros[0], zeros[-1])
        trough = min(zeros[0], zeros[-1]) - zeros.min()
        if max(hump, trough) > _TURN_PCT:
            return "humped" if hump > trough else "troughed"
        if abs(zeros[-1] - zeros[0]) <= _TURN_PCT:
            return "flat"
        return "rising" if zeros[-1] > zeros[0] else "falling"
