"""Which priced days each date's curve may use, and a hash of all that it reads of them."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, Self

import numpy as np
import pyarrow as pa

from curvelib.bonds import Conventions, add_business_days, business_days_between, is_business_day
from curvelib.bonds.arrays import Dates
from curvelib.config import MarketSettings
from curvelib.pipeline.bases import bases_from
from curvelib.pipeline.quote_history import calendar_hashes, excluded_on
from curvelib.pipeline.samples import window_starts
from curvelib.pipeline.state import changed_settings, fingerprint
from curvelib.store import Database


def business_days(first: np.datetime64, last: np.datetime64, conventions: Conventions) -> Dates:
    days = np.arange(first, last + np.timedelta64(1, "D"), dtype="datetime64[D]")
    return days[is_business_day(days, conventions)]


@dataclass(frozen=True)
class _PricedDay:
    priced_from: str
    is_held: bool
    excludable_ids: list[str]  # the day's bonds that `exclude` names, for whatever dates


@dataclass(frozen=True)
class PricedHistory:
    settings: MarketSettings
    days: Mapping[date, _PricedDay]
    base_curves: pa.Table | None = None  # of the market that `spread_to` names

    @classmethod
    def read(cls, database: Database, market: str, settings: MarketSettings) -> Self:
        bond_ids = [each.bond_id for each in settings.quality.exclude]
        rows = database.records("prepare/priced_days", market=market, bond_ids=bond_ids)
        days = {row.pop("quote_date"): _PricedDay(**row) for row in rows}
        if not (base := settings.origin.spread_to):
            return cls(settings, days)
        curves = database.arrow("prepare/base_curves", market=base, first_date=min(days, default=date.max))
        return cls(settings, days, curves)

    @property
    def held_dates(self) -> list[date]:
        return [day for day, each in self.days.items() if each.is_held]

    def windows(self, through: date = date.min) -> dict[date, list[date]]:
        """Each date that should have a curve, with the quoted days that the curve may use.

        That is every quoted date and, with a look-back, every business day within it, up to the last quote
        or `through` if that is later.
        """
        lookback, conventions = self.settings.lookback, self.settings.conventions
        quoted = list(self.days)
        curve_dates = quote_dates = np.array(quoted, dtype="datetime64[D]")
        if quoted and lookback.lookback_days and lookback.fill_days:
            last_usable: Any = add_business_days(quote_dates[-1], lookback.lookback_days, conventions).item()
            end = np.datetime64(max(quoted[-1], min(through, last_usable)))
            curve_dates = np.union1d(quote_dates, business_days(quote_dates[0], end, conventions))
        firsts = np.searchsorted(quote_dates, window_starts(curve_dates, self.settings))
        stops = np.searchsorted(quote_dates, curve_dates, side="right")
        spans = zip(curve_dates.tolist(), firsts, stops, strict=True)
        windows = {
            day: [each for each in quoted[first:stop] if each == day or not self.days[each].is_held]
            for day, first, stop in spans
        }
        return {day: window for day, window in windows.items() if window}

    def sample_hashes(self, windows: Mapping[date, list[date]]) -> dict[date, str]:
        """For each of these dates, a hash of all that its fits read, apart from each model's own options."""
        settings = self.settings
        # The length of a look-back counts by the days that it takes in.
        rules = fingerprint(changed_settings(settings.gate), settings.lookback.lookback_days > 0)
        # A quoted day's calendar counts in its pricing.
        calendar = calendar_hashes(dict.fromkeys(windows.keys() - self.days.keys()), settings.conventions)
        bases = self._base_hashes(sorted({*windows, *self.days}))
        return {
            day: fingerprint(
                rules,
                calendar.get(day),
                [self.days[quoted].priced_from for quoted in window],
                self._ages_days(day, window),
                excluded_on(
                    day, [each for quoted in window for each in self.days[quoted].excludable_ids], settings
                ),
                *(bases[each] for each in [day, *window] if bases),
            )
            for day, window in windows.items()
        }

    def _base_hashes(self, dates: list[date]) -> dict[date, str]:
        """The base's name counts only in the reason for a wait, so that to rename it refits nothing."""
        if self.base_curves is None:
            return {}
        return {
            day: fingerprint(base.curve_state or base.market, base.settlement_date, base.is_held)
            for day, base in bases_from(self.base_curves, str(self.settings.origin.spread_to), dates).items()
        }

    def _ages_days(self, day: date, window: list[date]) -> list[int]:
        if window == [day]:
            return []
        quote_dates = np.array(window, dtype="datetime64[D]")
        return list(
            business_days_between(quote_dates, np.datetime64(day), self.settings.conventions).tolist()
        )
