"""One day's bonds, as every model sees them."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Protocol, Self, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from curvelib.bonds import CashFlows, Terms, macaulay_duration, modified_duration, yield_from_dirty_price
from curvelib.bonds.arrays import Dates, Floats, Mask
from curvelib.compiled import compiled
from curvelib.models.payments import Payments

Shared = TypeVar("Shared")
Attributes = Mapping[str, NDArray[Any]]
_UNKNOWN_DATE = np.datetime64("NaT", "D")
_YEAR = np.timedelta64(365, "D")


def bond_attributes(terms: Terms, bond_types: ArrayLike, settlement_dates: Dates) -> Attributes:
    """What a family may read about each bond, by name. Each is (n,), and a number is NaN where it is unknown.

    All follow from the bond's terms, so they are the same for a bond that is not quoted. Years are ACT/365F.
    """
    return {
        "coupon_pct": terms.coupon_pct,
        "years_since_issue": (settlement_dates - terms.issue_date) / _YEAR,
        "original_term_years": (terms.maturity_date - terms.issue_date) / _YEAR,
        "bond_type": np.asarray(bond_types, dtype=str),
    }


class Discounting(Protocol):
    """All that pricing needs of a curve."""

    def discount_factor(self, years: ArrayLike) -> Floats: ...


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


@dataclass(frozen=True)
class BaseCurve:
    """The day's published curve of the market that `spread_to` names."""

    market: str
    curve_state: str | None = None  # as `curve_from_json` reads it. None while that market has no curve
    settlement_date: np.datetime64 = _UNKNOWN_DATE
    is_held: bool = False


@dataclass(frozen=True, eq=False)
class Sample:
    """n bonds that pay on m distinct dates. What follows from them is worked out once, for all models.

    A bond's price is its latest quote, carried to this day at its yield if it is older. Time is ACT/365F years from
    settlement, and prices are per 100 face. `attributes` has the keys of `bond_attributes`. `bills` holds the
    day's bills where the market leaves them out of the fit, or is None: a family may fit them as well.

    >>> from curvelib.models.examples import three_bonds
    >>> sample = three_bonds()
    >>> sample.yields_pct.round(6), sample.attributes["original_term_years"].round()
    (array([3., 4., 5.]), array([ 2., 10., nan]))
    """

    flows: CashFlows
    dirty_prices: Floats
    bond_ids: NDArray[Any]
    liquidity_weights: Floats
    liquidity_measure: str
    age_days: Floats  # business days since each quote
    attributes: Attributes
    earlier: EarlierQuotes = field(default_factory=EarlierQuotes)
    settlement_date: np.datetime64 = _UNKNOWN_DATE  # where time is 0
    bills: "Sample | None" = None
    has_par_rates: bool = False  # whether every one of the bonds stands for a par rate
    base: BaseCurve | None = None  # only in a market that sets `spread_to`
    _shared: dict[Hashable, object] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def from_flows(
        cls, flows: CashFlows, dirty_prices: Floats, bond_ids: ArrayLike, attributes: Attributes
    ) -> Self:
        """Quotes that are all of the same day and of equal weight."""
        weights, ages = np.ones(len(flows)), np.zeros(len(flows))
        return cls(flows, dirty_prices, np.asarray(bond_ids), weights, "equal", ages, attributes)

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
            {name: values[chosen] for name, values in self.attributes.items()},
            self.earlier.of_bonds(chosen, len(self)),
            self.settlement_date,
            self.bills,
            self.has_par_rates,
            self.base,
        )

    def at_prices(self, dirty_prices: Floats) -> Self:
        """The same bonds at other prices (n,)."""
        repriced = replace(self, dirty_prices=dirty_prices)
        vars(repriced)["payments"] = self.payments  # They do not depend on the prices.
        return repriced

    def shared(self, key: Hashable, compute: Callable[[], Shared]) -> Shared:
        """Call `compute` once per key, so that models can share work. The key must name all that it uses."""
        if key not in self._shared:
            self._shared[key] = compute()
        return cast(Shared, self._shared[key])

    def forget_shared(self) -> None:
        """Free the shared work now. It refers back to the sample, so it would wait for the garbage collector."""
        self._shared.clear()

    @cached_property
    def payments(self) -> Payments:
        return Payments.of(self.flows)

    @property
    def times_years(self) -> Floats:
        """Distinct payment times, ascending: (m,)."""
        return self.payments.times_years

    @cached_property
    def amounts(self) -> Floats:
        """What each bond pays at each time, per 100 face: (n, m)."""
        shape = len(self), len(self.times_years)
        cells = self.flows.rows * shape[1] + self.payments.columns.view(np.intp)
        return (
            np.bincount(cells, self.flows.amounts, shape[0] * shape[1])
            .astype(float, copy=False)
            .reshape(shape)
        )

    @cached_property
    def maturity_years(self) -> Floats:
        return self.flows.maturity_years

    @cached_property
    def distinct_maturities(self) -> Floats:
        return np.unique(self.maturity_years)

    @cached_property
    def longest_years(self) -> float:
        return float(self.maturity_years.max())

    @cached_property
    def yields_pct(self) -> Floats:
        return yield_from_dirty_price(self.flows, self.dirty_prices)

    @cached_property
    def continuous_yields_pct(self) -> Floats:
        """The yields, compounded as a curve's rates are. At 100% a year, that is 69%."""
        frequency = self.flows.yield_frequency
        return 100 * frequency * np.log1p(self.yields_pct / 100 / frequency)

    @cached_property
    def median_yield_pct(self) -> float:
        return float(np.median(self.yields_pct))

    @cached_property
    def median_continuous_yield_pct(self) -> float:
        return float(np.median(self.continuous_yields_pct))

    @cached_property
    def yield_scatter_bp(self) -> float:
        """The root mean square gap from each yield to the line between its two neighbours by maturity.

        It is the hold-out error of the crudest model, and 0 with fewer than three bonds.
        """
        order = np.lexsort((self.yields_pct, self.maturity_years))
        years, yields_bp = self.maturity_years[order], 100 * self.yields_pct[order]
        spans = years[2:] - years[:-2]
        shares = np.divide(years[1:-1] - years[:-2], spans, out=np.full(len(spans), 0.5), where=spans > 0)
        gaps_bp = yields_bp[1:-1] - (1 - shares) * yields_bp[:-2] - shares * yields_bp[2:]
        return float(np.sqrt(gaps_bp @ gaps_bp / max(len(gaps_bp), 1)))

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

    def model_prices(self, curve: Discounting) -> Floats:
        """Each bond's cash flows times the curve's discount factors."""
        return self.payments.prices(curve.discount_factor(self.times_years))

    def yield_errors_bp(self, model_prices: Floats) -> Floats:
        """Market yield minus model yield, in the market's formula. NaN where a price has no yield."""
        prices = np.array(model_prices, dtype=float).reshape(len(self.dirty_prices))
        guess_pct = _newton_step_pct(self.yields_pct, self.dirty_prices, self.modified_durations, prices)
        return 100 * (self.yields_pct - yield_from_dirty_price(self.flows, prices, guess_pct))


@compiled
def _newton_step_pct(yields_pct: Floats, prices: Floats, durations: Floats, new_prices: Floats) -> Floats:
    """The yields at the new prices, by the step that the durations give for free. The solver then often needs one."""
    guesses_pct = np.empty(len(prices))
    for bond in range(len(prices)):
        guesses_pct[bond] = yields_pct[bond] + 100 * np.log(prices[bond] / new_prices[bond]) / durations[bond]
    return guesses_pct
