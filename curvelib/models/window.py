"""What a look-back window adds to a day's bonds: their earlier quotes, and how a quote ages."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from curvelib.checked import Checked
from curvelib.models.arrays import Floats


class AgeingSettings(Checked):
    """A market's keys for how far a quote is trusted. `curvelib calibrate` estimates the pooled model's."""

    # False: a model that leaves `liquidity` unset goes without those weights, unless it is pooled.
    weigh_by_trading: bool = True
    # The age, in business days, at which a carried quote counts half. 0: age does not matter.
    half_weight_days: float = Field(default=1, ge=0)
    # The pooled model's standard deviations, in yield. The curve's move in a business day:
    drift_bp: float = Field(default=2, ge=0.01, le=1000)
    # a bond's lasting distance from the curve:
    premium_bp: float = Field(default=2, ge=0.01, le=1000)
    # the error in one quote of ordinary size:
    noise_bp: float = Field(default=1.5, ge=0.01, le=1000)
    # and how far the curve bends away from flat.
    shape_bp: float = Field(default=100, ge=1, le=10_000)

    def age_weights(self, age_days: Floats) -> Floats:
        """1 / (1 + age / half_weight_days), because a random walk's variance grows in line with age."""
        if not self.half_weight_days:
            return np.ones(len(age_days))
        return 1 / (1 + age_days / self.half_weight_days)


@dataclass(frozen=True, eq=False)
class EarlierQuotes:
    """The quotes in the window that came before each bond's latest. Each array has one element a quote."""

    bond_rows: NDArray[np.intp] = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    age_days: Floats = field(default_factory=lambda: np.zeros(0))
    yields_pct: Floats = field(default_factory=lambda: np.zeros(0))
    liquidity_weights: Floats = field(default_factory=lambda: np.zeros(0))  # on the scale of the sample's

    def of_bonds(self, chosen: NDArray[np.intp], bond_count: int) -> Self:
        """The quotes of the chosen bonds alone, with the bonds renumbered in that order."""
        new_rows = np.full(bond_count, -1)
        new_rows[chosen] = np.arange(len(chosen))
        rows = new_rows[self.bond_rows]
        kept = rows >= 0
        return type(self)(
            rows[kept], self.age_days[kept], self.yields_pct[kept], self.liquidity_weights[kept]
        )
