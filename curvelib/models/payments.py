"""What each bond pays on each of a day's payment dates. A bond pays on few of them, so only its own are listed."""

from typing import NamedTuple, Self

import numpy as np

from curvelib.bonds import CashFlows
from curvelib.bonds.arrays import Floats, Positions
from curvelib.bonds.flows import DAYS_PER_YEAR
from curvelib.compiled import compiled


class Payments(NamedTuple):
    """The p payments of n bonds on m dates: a sparse matrix C (n, m), row by row."""

    times_years: Floats  # (m,), ascending
    bounds: Positions  # (n + 1,): a bond's payments run from its bound up to the next
    columns: Positions  # (p,): each payment's position in `times_years`
    amounts: Floats  # (p,)

    @classmethod
    def of(cls, flows: CashFlows) -> Self:
        days, columns = np.unique(flows.days, return_inverse=True)
        bounds = np.cumulative_sum(flows.payment_counts, include_initial=True)
        return cls(days / DAYS_PER_YEAR, bounds.astype(np.uintp), columns.astype(np.uintp), flows.amounts)

    def prices(self, discounts: Floats) -> Floats:
        """C D: each bond's price (n,) under the discount factors (m,)."""
        return _prices(self.bounds, self.columns, self.amounts, discounts.reshape(len(self.times_years)))

    def basis_prices(self, basis: Floats, factors: Floats | None = None) -> Floats:
        """Each bond's price (n, k) under each column of `basis` (m, k), times any `factors` (m,)."""
        if len(basis) != len(self.times_years):
            raise ValueError(f"the basis has {len(basis)} rows, for {len(self.times_years)} dates")
        amounts = self.amounts if factors is None else self.amounts * factors.take(self.columns.view(np.intp))
        return _basis_prices(self.bounds, self.columns, amounts, np.ascontiguousarray(basis))


@compiled
def _prices(bounds: Positions, columns: Positions, amounts: Floats, discounts: Floats) -> Floats:
    prices = np.empty(len(bounds) - 1)
    for bond in range(len(prices)):
        price = 0.0
        for payment in range(bounds[bond], bounds[bond + 1]):
            price += amounts[payment] * discounts[columns[payment]]
        prices[bond] = price
    return prices


@compiled
def _basis_prices(bounds: Positions, columns: Positions, amounts: Floats, basis: Floats) -> Floats:
    prices = np.zeros((len(bounds) - 1, basis.shape[1]))
    for bond in range(len(prices)):
        for payment in range(bounds[bond], bounds[bond + 1]):
            amount, column = amounts[payment], columns[payment]
            for function in range(basis.shape[1]):
                prices[bond, function] += amount * basis[column, function]
    return prices
