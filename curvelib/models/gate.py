"""Whether a curve can be believed. A small pricing error does not say."""

from functools import cached_property

import numpy as np
from pydantic import PositiveFloat

from curvelib.models.arrays import Floats
from curvelib.models.curve import Curve
from curvelib.models.sample import Sample
from curvelib.settings_table import SettingsTable

MONTHS_A_YEAR = 12
_TURN_PCT = 0.1


class GateSettings(SettingsTable):
    """A market's rules for rejecting a curve."""

    rate_margin_pct: PositiveFloat = 10
    forward_margin_pct: PositiveFloat = 5
    max_forward_roughness_bp: PositiveFloat = 25


class Inspection:
    """A curve read every month, from one month out to the longest bond, against the bonds' yields."""

    def __init__(self, curve: Curve, sample: Sample, gate: GateSettings) -> None:
        self._curve = curve
        self._gate = gate
        self._lowest_pct, self._highest_pct = float(sample.yields_pct.min()), float(sample.yields_pct.max())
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
        for name, years, rates_pct in (
            ("zero rate at", self._years, self._zeros_pct),
            ("one-year forward rate from", ends - 1, forwards_pct),
        ):
            excess_pct = self._excess_pct(rates_pct)
            if (excess_pct > self._gate.rate_margin_pct).any():
                worst = excess_pct.argmax()
                return (
                    f"the {name} {years[worst]:.2f} years is {rates_pct[worst]:.1f}%, more than "
                    f"{self._gate.rate_margin_pct:g} points outside the bonds' yields "
                    f"({self._lowest_pct:.1f}% to {self._highest_pct:.1f}%)"
                )
        return None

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
            and self._excess_pct(self._forwards_pct).max() <= self._gate.forward_margin_pct
            and self.forward_roughness_bp <= self._gate.max_forward_roughness_bp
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
