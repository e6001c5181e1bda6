"""What a look-back window adds to a day's bonds: their earlier quotes."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import NDArray

from curvelib.models.arrays import Floats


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
