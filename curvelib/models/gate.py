"""Whether a curve can be believed. A small pricing error does not say."""

import math
from functools import cached_property, lru_cache
from typing import NamedTuple, Self

import numpy as np
from pydantic import PositiveFloat

from curvelib.bonds.arrays import Floats, Mask
from curvelib.compiled import compiled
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
        def find() -> tuple[float, float]:
            years = np.where(is_fitted, sample.maturity_years, np.inf)
            return float(years.min()), float(sample.continuous_yields_pct[years == years.min()].mean())

        return cls(*sample.shared(("first instrument", np.asarray(is_fitted).tobytes()), find))


class Inspection:
    """A curve read every month, from one month out to the longest bond, against the bonds' yields.

    Rates and yields are both continuously compounded.
    """

    def __init__(
        self, curve: Curve, sample: Sample, gate: GateSettings, first: FirstInstrument | None = None
    ) -> None:
        self.curve = curve
        self._gate = gate
        self._sample = sample
        self._first = first or FirstInstrument.of(sample)
        yields_pct = sample.continuous_yields_pct
        self._lowest_pct, self._highest_pct = sample.shared(
            "range of yields", lambda: (float(yields_pct.min()), float(yields_pct.max()))
        )
        self._scale = max(1, sample.median_continuous_yield_pct / _ORDINARY_YIELD_PCT)
        self._years = _monthly_years(sample.longest_years)
        self._zeros_pct, self._yearly_forwards_pct = _rates_pct(
            self._years, curve.discount_factor(self._years)
        )

    @cached_property
    def _forwards_pct(self) -> Floats:
        return self.curve.forward_pct(self._years)

    def _farthest_outside(self, rates_pct: Floats) -> tuple[int, float]:
        return _farthest_outside(rates_pct, self._lowest_pct, self._highest_pct)

    @cached_property
    def rejection(self) -> str | None:
        """Why the curve cannot be believed, or None if it can."""
        margin_pct = self._scale * self._gate.rate_margin_pct
        for name, years, rates_pct, years_before in (
            ("zero rate at", self._years, self._zeros_pct, 0),
            ("one-year forward rate from", self._years[MONTHS_A_YEAR:], self._yearly_forwards_pct, 1),
        ):
            worst, excess_pct = self._farthest_outside(rates_pct)
            if excess_pct == math.inf:
                return f"the discount factor is not positive at {years[worst]:.2f} years"
            if excess_pct > margin_pct:
                return (
                    f"the {name} {years[worst] - years_before:.2f} years is {rates_pct[worst]:.1f}%, more than "
                    f"{margin_pct:.3g} points outside the bonds' yields "
                    f"({self._lowest_pct:.1f}% to {self._highest_pct:.1f}%)"
                )
        return None if self.curve.has_borrowed_short_end else self._short_end_rejection()

    def _short_end_rejection(self) -> str | None:
        """Before the first bond matures, prices hardly hold the curve, so it must stay near that bond's yield.

        Near the curve's own zero rate at that maturity will do too: on a steep curve the two differ.
        """
        shortest_years, shortest_pct = self._first
        if not (before_pct := self._zeros_pct[: self._years.searchsorted(shortest_years)].tolist()):
            return None
        own_pct = float(np.interp(shortest_years, self._years, self._zeros_pct))
        gaps_pct = [min(abs(rate - shortest_pct), abs(rate - own_pct)) for rate in before_pct]
        margin_pct = self._scale * self._gate.short_end_margin_pct
        if max(gaps_pct) <= margin_pct:
            return None
        worst = np.argmax(gaps_pct)
        return (
            f"the zero rate at {self._years[worst]:.2f} years is {self._zeros_pct[worst]:.1f}%, more than "
            f"{margin_pct:.3g} points from the shortest yield ({shortest_pct:.1f}% at {shortest_years:.2f} years), "
            "and no bond supports it"
        )

    def holdout_rejection(self, holdout_errors_bp: Floats, yield_rmse_bp: float | None) -> str | None:
        """Why these hold-out errors (n,) are absurd, or None. The yardstick is the day's own, not other models'."""
        errors_bp = holdout_errors_bp[~np.isnan(holdout_errors_bp)]
        error_bp = math.sqrt(errors_bp @ errors_bp / max(len(errors_bp), 1))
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
        return 100 * math.sqrt(bends @ bends / len(bends)) if len(bends) else 0.0

    @cached_property
    def has_usable_forwards(self) -> bool:
        """Stricter than the gate: instantaneous forwards are smooth, and stay near the bonds' yields."""
        return bool(
            self.rejection is None
            and self._farthest_outside(self._forwards_pct)[1] <= self._scale * self._gate.forward_margin_pct
            and self.forward_roughness_bp <= self._scale * self._gate.max_forward_roughness_bp
        )

    @property
    def shape(self) -> str | None:
        """The zero curve is flat, rising, falling, humped or troughed. A turn under 10 bp does not count."""
        first, last = float(self._zeros_pct[0]), float(self._zeros_pct[-1])
        hump = float(self._zeros_pct.max()) - max(first, last)
        trough = min(first, last) - float(self._zeros_pct.min())
        if not math.isfinite(hump + trough):
            return None
        if max(hump, trough) > _TURN_PCT:
            return "humped" if hump > trough else "troughed"
        if abs(last - first) <= _TURN_PCT:
            return "flat"
        return "rising" if last > first else "falling"


@lru_cache(maxsize=16)
def _monthly_years(longest_years: float) -> Floats:
    return np.append(np.arange(1, np.ceil(longest_years * MONTHS_A_YEAR)) / MONTHS_A_YEAR, longest_years)


@compiled
def _rates_pct(years: Floats, discounts: Floats) -> tuple[Floats, Floats]:
    """The zero rate at each month, and the forward rate for the year up to each month after the twelfth."""
    zeros_pct, forwards_pct = np.empty(len(years)), np.empty(max(len(years) - MONTHS_A_YEAR, 0))
    log_discounts = np.empty(len(years))
    for month in range(len(years)):
        log_discounts[month] = np.log(discounts[month])
        zeros_pct[month] = -100 * log_discounts[month] / years[month]
        start = month - MONTHS_A_YEAR
        if start >= 0:
            # The last month may be short, so that its year starts between two others.
            lack = (years[start] + 1 - years[month]) * MONTHS_A_YEAR if start else 0
            at_start = log_discounts[start] + lack * (log_discounts[max(start - 1, 0)] - log_discounts[start])
            forwards_pct[start] = 100 * (at_start - log_discounts[month])
    return zeros_pct, forwards_pct


@compiled
def _farthest_outside(rates_pct: Floats, lowest_pct: float, highest_pct: float) -> tuple[int, float]:
    """Which rate is farthest outside a range, and how far. One that is no number is infinitely far."""
    worst, worst_excess_pct = 0, -math.inf
    for position in range(len(rates_pct)):
        if not math.isfinite(rates_pct[position]):
            return position, math.inf
        excess_pct = max(lowest_pct - rates_pct[position], rates_pct[position] - highest_pct)
        if excess_pct > worst_excess_pct:
            worst, worst_excess_pct = position, excess_pct
    return worst, worst_excess_pct
