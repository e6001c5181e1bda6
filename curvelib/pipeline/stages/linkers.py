"""Store what turns a real market's amounts into money: each linker's index ratio on each date, and what it pays."""

from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from curvelib.bonds import Conventions
from curvelib.bonds.arrays import Floats, add_days
from curvelib.bonds.index_outlook import IndexOutlook
from curvelib.bonds.linkers import Linkers, money_payments
from curvelib.bonds.price_index import PriceIndex
from curvelib.pipeline.state import Due, Hashes, Stage, by_date, changed_settings, fingerprint
from curvelib.quotes.bond_arrays import day_array, float_array
from curvelib.quotes.exclusions import LINKER_TYPE
from curvelib.quotes.real_terms import linkers_of
from curvelib.store.price_index import price_index_of, stored_months

# Every payment of every linker on this many dates is in memory at once.
_DATES_AT_ONCE = 256


class LinkersInMoney(Stage):
    name = "linkers"

    def reads(self) -> Hashes:
        settings = self.run.settings
        if not settings.indexation.is_real:
            return {}
        rules = fingerprint(
            self._months.to_pydict(), changed_settings(settings.conventions, settings.indexation)
        )
        terms = self.database.arrow("marks/terms", market=self.run.market, bond_types=[LINKER_TYPE])
        with self.database.registered_tables({"mark_terms": terms}):
            days = self.query("price_index/linkers").fetchall()
        return by_date((day, fingerprint(rules, linkers)) for day, linkers in days)

    def make(self, due: Due) -> None:
        self.query("price_index/forget_days", curve_dates=due.dates)
        if not self.run.settings.indexation.is_real:
            return
        database, conventions, changed = self.database, self.run.settings.conventions, due.changed_dates
        index = price_index_of(self._months, self.run.settings.indexation)
        for first in range(0, len(changed), _DATES_AT_ONCE):
            dates = changed[first : first + _DATES_AT_ONCE]
            bonds = self.query("price_index/linkers_on", curve_dates=dates).df()
            days = database.arrow("price_index/days", market=self.run.market, curve_dates=dates)
            staged = {
                "staged_linker_days": _with_ratios(bonds, conventions, index),
                "staged_outlooks": _outlooks(days, index),
            }
            with database.registered_tables(staged):
                self.query("price_index/store_days")
        bonds = self.query("price_index/latest_linkers").df()
        with database.registered_tables({"staged_linker_payments": _payments(bonds, conventions, index)}):
            self.query("price_index/store_linker_payments")

    @cached_property
    def _months(self) -> pa.Table:
        return stored_months(self.database, self.run.market)


def _with_ratios(bonds: pd.DataFrame, conventions: Conventions, index: PriceIndex) -> pd.DataFrame:
    """Fill the index ratios and adjustments that no quote gave."""
    linkers = linkers_of(bonds, conventions, index)
    ratios = bonds["index_ratio"]
    if index.settings.index_base_date:
        # All the bonds share a ratio, and the day's quotes have the market's own.
        ratios = ratios.fillna(bonds["days_index_ratio"])
    bases = _bases(bonds, linkers)
    ratios = ratios.fillna(pd.Series(linkers.money_ratios(bases, float_array(bonds["yield_pct"]))))
    return bonds.assign(
        index_ratio=ratios,
        accrued_ratio=linkers.accrued_ratios(bases, float_array(ratios)),
        index_adjustment=bonds["index_adjustment"].fillna(pd.Series(linkers.adjustments())),
    )


def _outlooks(days: pa.Table, index: PriceIndex) -> pa.Table:
    """Each date's allowance for lag and seasonality, for SQL to put on a user's own payments."""
    outlook = IndexOutlook(index, days["curve_date"].to_numpy(), days["settlement_date"].to_numpy())
    first_index_days, factors = outlook.monthly_factors()
    return days.append_column("first_index_day", pa.array(first_index_days)).append_column(
        "factors", pa.array(np.nan_to_num(factors, nan=1).tolist(), pa.list_(pa.float64()))
    )


def _payments(bonds: pd.DataFrame, conventions: Conventions, index: PriceIndex) -> pd.DataFrame:
    """Each bond's payments since its issue or, where that date is unknown, since a year before the market's first."""
    if bonds.empty:
        return bonds.assign(payment_date=bonds["quote_date"], money_amount=np.nan, real_amount=np.nan)
    issued = day_array(bonds["issue_date"])
    starts = np.where(np.isnat(issued), add_days(day_array(bonds["first_date"]), -366), issued)
    linkers = linkers_of(bonds, conventions, index)
    flows, amounts = money_payments(linkers, _bases(bonds, linkers), starts)
    return pd.DataFrame(
        {
            "bond_id": bonds["bond_id"].to_numpy()[flows.rows],
            "payment_date": flows.payment_dates.astype("datetime64[s]"),
            "money_amount": amounts,
            "real_amount": flows.amounts,
        }
    )


def _bases(bonds: pd.DataFrame, linkers: Linkers) -> Floats:
    return float_array(bonds["base_index"].fillna(pd.Series(linkers.base_from_issue_date())))
