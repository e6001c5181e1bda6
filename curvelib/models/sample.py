"""One day's bonds, as every model sees them."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from curvelib.bonds import CashFlows, macaulay_duration, modified_duration, yield_from_dirty_price
from curvelib.models.arrays import Floats, Mask
from curvelib.models.curve import Curve
from curvelib.models.window import EarlierQuotes

Shared = TypeVar("Shared")
_UNKNOWN_DATE = np.datetime64("NaT", "D")


@dataclass(frozen=True, eq=False)
class Sample:
    """n bonds that pay on m distinct dates. What follows from them is worked out once, for all models.

    A bond's price is its latest quote, carried to this day at its yield if it is older.
    """

    flows: CashFlows
    dirty_prices: Floats
    bond_ids: NDArray[Any]
    liquidity_weights: Floats
    liquidity_measure: str
    age_days: Floats
    earlier: EarlierQuotes = field(default_factory=EarlierQuotes)
    settlement_date: np.datetime64 = _UNKNOWN_DATE  # where time is 0
    _shared: dict[Hashable, object] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def from_flows(
        cls,
        flows: CashFlows,
        dirty_prices: ArrayLike,
        *,
        bond_ids: ArrayLike,
        liquidity_weights: ArrayLike,
        liquidity_measure: str,
        age_days: ArrayLike | None = None,
    ) -> Self:
        """Build a sample. `age_days` counts business days since each quote, and is 0 by default."""
        prices = np.asarray(dirty_prices, dtype=float)
        ages = np.zeros(len(prices)) if age_days is None else np.asarray(age_days, dtype=float)
        weights = np.asarray(liquidity_weights, dtype=float)
        return cls(flows, prices, np.asarray(bond_ids), weights, liquidity_measure, ages)

    def __len__(self) -> int:
        return len(self.dirty_prices)

    def take(self, rows: ArrayLike) -> Self:
        """The bonds at these positions, or under this mask, each with all its quotes."""
        chosen = np.arange(len(self))[np.asarray(rows)] if np.size(rows) else np.arange(0)
        return type(self)(
            self.flows.take(chosen),
            self.dirty_prices[chosen],
            self.bond_ids[chosen],
            self.liquidity_weights[chosen],
            self.liquidity_measure,
            self.age_days[chosen],
            self.earlier.of_bonds(chosen, len(self)),
            self.settlement_date,
        )

    def shared(self, key: Hashable, compute: Callable[[], Shared]) -> Shared:
        """Call `compute` once per key, so that models can share work. The key must name all that it uses."""
        if key not in self._shared:
            self._shared[key] = compute()
        return cast(Shared, self._shared[key])

    def forget_shared(self) -> None:
        """Free the shared work now. It refers back to the sample, so it would wait for the garbage collector."""
        self._shared.clear()

    @cached_property
    def _matrix(self) -> tuple[Floats, Floats]:
        return self.flows.matrix() if len(self) else (np.zeros(0), np.zeros((0, 0)))

    @property
    def times_years(self) -> Floats:
        """Distinct payment times, ascending: (m,)."""
        return self._matrix[0]

    @property
    def amounts(self) -> Floats:
        """What each bond pays at each time, per 100 face: (n, m)."""
        return self._matrix[1]

    @cached_property
    def maturity_years(self) -> Floats:
        last_payment = -1 - np.argmax(self.amounts[:, ::-1] != 0, axis=1)
        return cast(Floats, self.times_years[last_payment])

    @cached_property
    def longest_years(self) -> float:
        return float(self.maturity_years.max())

    @cached_property
    def yields_pct(self) -> Floats:
        return yield_from_dirty_price(self.flows, self.dirty_prices)

    @cached_property
    def modified_durations(self) -> Floats:
        return modified_duration(self.flows, self.yields_pct)

    @cached_property
    def macaulay_durations(self) -> Floats:
        return macaulay_duration(self.flows, self.yields_pct)

    @cached_property
    def price_per_bp(self) -> Floats:
        """How far each price falls when its yield rises by one basis point."""
        return self.modified_durations * self.dirty_prices * 1e-4

    @cached_property
    def is_scored(self) -> Mask:
        """The bonds that judge every model's hold-out: quoted that day, neither shortest nor longest."""
        years = self.maturity_years
        return cast(Mask, (self.age_days == 0) & (years > years.min()) & (years < years.max()))

    def model_prices(self, curve: Curve) -> Floats:
        """Each bond's cash flows times the curve's discount factors."""
        return self.amounts @ curve.discount_factor(self.times_years)

    def yield_errors_bp(self, model_prices: Floats) -> Floats:
        """Market yield minus model yield, in the market's formula. NaN where a price has no yield."""
        if not len(self):
            return np.zeros(0)
        # The first Newton step needs no pricing, and often leaves only one more.
        with np.errstate(all="ignore"):
            guess_pct = (
                self.yields_pct + 100 * np.log(self.dirty_prices / model_prices) / self.modified_durations
            )
        model_yields_pct = yield_from_dirty_price(self.flows, model_prices, guess_pct)
        return 100 * (self.yields_pct - model_yields_pct)
