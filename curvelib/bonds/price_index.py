"""A monthly price index, as it was known on each trade date, and a market's rules for linking bonds to it."""

import datetime
from dataclasses import dataclass, field
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from curvelib.bonds.arrays import Dates, Floats, Integers, Mask, add_days, as_dates, days_between
from curvelib.bonds.cycles import first_days
from curvelib.settings_table import SettingsTable

# The Treasury and the DMO round reference values and index ratios to this many places.
INDEX_DECIMALS = 5
# An index that is further behind than this is not projected: its file needs bringing up to date.
_MOST_MONTHS_LATE = 1
# With fewer changes than this for some calendar month, seasonality cannot be told from noise.
_FEWEST_SEASONS = 3
_MOST_SETTLEMENT_DAYS = 7
_LONG_AGO_MONTH = -12_000


class OlderBonds(SettingsTable):
    """Bonds of an older design, such as gilts with an eight-month lag.

    They are quoted in money, and each payment is fixed by one month's index, with no interpolation.
    """

    lag_months: int = Field(ge=1, le=24)
    issued_before: datetime.date
    name_contains: str | None = None  # tells them apart where no issue date is known
    # The coupons of those issued before this date are rounded down to four places.
    rounded_down_before: datetime.date = datetime.date.min


class IndexSettings(SettingsTable):
    """docs/real-curves.md explains each key."""

    is_real: bool = False
    index_lag_months: int = Field(default=3, ge=0, le=24)
    index_day: int = Field(default=1, ge=1, le=28)
    index_base_date: datetime.date | None = None
    index_publication_lag_days: int = Field(default=25, ge=0, le=120)
    assumed_inflation_pct: float = Field(default=2, ge=-10, le=100)
    seasonality_years: int = Field(default=8, ge=0, le=50)
    adjust_current_season: bool = False
    season_lead_days: int = Field(default=0, ge=0, le=90)
    linker_prices: Literal["real", "money"] = "real"
    older_bonds: OlderBonds | None = None
    principal_floor: Literal["none", "flag", "exclude"] = "none"


def month_numbers(dates: ArrayLike) -> Integers:
    """Months since January 1970."""
    return as_dates(dates).astype("datetime64[M]").astype(np.int64)


def _months_and_shares(dates: Dates) -> tuple[Integers, Floats]:
    """Each date's month, and the share of that month which came before it."""
    months = month_numbers(dates)
    starts = first_days(months)
    return months, days_between(starts, dates) / days_between(starts, first_days(months + 1))


@dataclass(frozen=True)
class Fixings:
    """How the index on each of some dates is read: `shares` of the way from one month's value to the next one's."""

    months: Integers
    shares: Floats

    @property
    def last_months(self) -> Integers:
        """The latest month that each one needs."""
        return self.months + (self.shares > 0)

    @property
    def positions(self) -> Floats:
        """In months, with the fraction."""
        return self.months + self.shares


@dataclass(frozen=True)
class Seasons:
    """How far the index usually lies above its trend in each calendar month, in logs, as seen from each of n dates."""

    tables: Floats  # (distinct dates, 12), from January
    table_numbers: Integers  # (n,)

    def take(self, rows: Integers) -> "Seasons":
        return Seasons(self.tables, self.table_numbers[rows])

    def of(self, months: Integers) -> Floats:
        return self.tables[self.table_numbers, months % 12]

    def at(self, fixings: Fixings) -> Floats:
        return (1 - fixings.shares) * self.of(fixings.months) + fixings.shares * self.of(fixings.months + 1)


@dataclass(frozen=True, eq=False)
class PriceIndex:
    """Every method takes a trade date, or the latest month known on it, so that no day reads a later one unawares.

    >>> index = PriceIndex.of(IndexSettings(), ["2021-01-01", "2021-02-01"], [100, 103])
    >>> known = index.latest_months(["2021-04-10"])
    >>> index.reference(index.fixings(["2021-04-11"]), known)  # a third of the way through April
    array([101.])
    """

    settings: IndexSettings
    first_month: int = 0
    values: Floats = field(default_factory=lambda: np.full(1, np.nan))  # NaN for a missing month
    release_dates: Dates = field(default_factory=lambda: as_dates(["NaT"]))  # NaT where no file gave one

    @classmethod
    def of(
        cls, settings: IndexSettings, dates: ArrayLike, values: ArrayLike, release_dates: ArrayLike = "NaT"
    ) -> Self:
        """From a value for each month, which is given by any date in it."""
        months = month_numbers(dates)
        if not len(months):
            return cls(settings)
        places = months - months.min()
        by_month, released = np.full(places.max() + 1, np.nan), as_dates(["NaT"] * (places.max() + 1))
        by_month[places], released[places] = values, as_dates(release_dates)
        return cls(settings, int(months.min()), by_month, released)

    @property
    def last_month(self) -> int:
        return self.first_month + len(self.values) - 1

    def due_months(self, trade_dates: ArrayLike) -> Integers:
        """The latest month that should have been published by each date."""
        return month_numbers(add_days(trade_dates, 1 - self.settings.index_publication_lag_days)) - 1

    def latest_months(self, trade_dates: ArrayLike) -> Integers:
        """The latest month known on each date. A month is known from its release date, or else once it is due.

        Where the files stop too long before the date, it is a month that has no value.
        """
        due_dates = add_days(first_days(self._months + 1), self.settings.index_publication_lag_days - 1)
        known_from = np.where(np.isnat(self.release_dates), due_dates, self.release_dates)
        latest = self._last_month_by(trade_dates, known_from)
        is_next_missing = np.isnan(self.published(latest + 1, self.last_month))
        return np.maximum(
            latest, np.where(is_next_missing, self.due_months(trade_dates) - _MOST_MONTHS_LATE, latest)
        )

    def released_months(self, trade_dates: ArrayLike) -> Integers:
        """The latest month whose true release date is given, and has come. With none, a month long past."""
        return self._last_month_by(trade_dates, self.release_dates)

    def published(self, months: Integers, latest_months: Integers | int) -> Floats:
        """NaN for a month that is missing, or not yet known."""
        places = months - self.first_month
        is_known = (places >= 0) & (places < len(self.values)) & (months <= latest_months)
        return np.where(is_known, self.values[places.clip(0, len(self.values) - 1)], np.nan)

    def projected(self, months: Integers, latest_months: Integers, seasons: Seasons | None) -> Floats:
        """The published value or, past the latest one, that one grown at the assumed rate and with any seasons."""
        known = np.minimum(months, latest_months)
        log_growth = self.log_trend(months - known)
        if seasons:
            log_growth += seasons.of(months) - seasons.of(known)
        return np.asarray(self.published(known, latest_months) * np.exp(log_growth))

    def log_trend(self, months: Floats | Integers) -> Floats:
        """The assumed inflation over so many months."""
        return np.asarray(np.log1p(self.settings.assumed_inflation_pct / 100) * months / 12)

    def fixings(self, dates: ArrayLike, is_older: Mask | bool = False) -> Fixings:
        """The months that set the index on each date, for a bond of the market's usual design or of its older one."""
        settings = self.settings
        months, shares = _months_and_shares(add_days(dates, 1 - settings.index_day))
        older_lag = settings.older_bonds.lag_months if settings.older_bonds else 0
        return Fixings(
            np.where(is_older, month_numbers(dates) - older_lag, months - settings.index_lag_months),
            np.where(is_older, 0, shares),
        )

    def reference(self, fixings: Fixings, latest_months: Integers | int) -> Floats:
        """The issuer's own reference index. NaN unless the months that it needs are known."""
        start, end = (self.published(each, latest_months) for each in (fixings.months, fixings.last_months))
        return np.round(start + fixings.shares * (end - start), INDEX_DECIMALS)

    def expected(self, fixings: Fixings, latest_months: Integers, seasons: Seasons | None) -> Floats:
        """The reference index, with the months that are not yet known projected."""
        start, end = (
            self.projected(each, latest_months, seasons) for each in (fixings.months, fixings.last_months)
        )
        return start + fixings.shares * (end - start)

    def face_value_months(self, settled: Fixings, latest_months: Integers | int) -> Integers:
        """The latest month that is read to turn a price in money into a real one: as far as settlement needs.

        This alone may look ahead. A market foresees the running month far better than a trend does, so its prices
        hold nearly the value that is published later. A projection would snap back to that every month.
        """
        return np.asarray(np.maximum(latest_months, np.minimum(settled.last_months, self.last_month)))

    def seasons(self, trade_dates: Dates) -> Seasons:
        """A new month enters the estimate evenly, so that its falling due moves no curve. NaN with no recent index."""
        dates, table_numbers = np.unique(trade_dates, return_inverse=True)
        months, shares = _months_and_shares(add_days(dates, 1 - self.settings.index_publication_lag_days))
        tables = [
            (1 - share) * self._log_seasons(due - 1, latest) + share * self._log_seasons(due, latest)
            if np.isfinite(self.published(self._recent_months(due), latest)).any()
            else np.full(12, np.nan)
            for due, share, latest in zip(months - 1, shares, self.latest_months(dates), strict=True)
        ]
        return Seasons(np.reshape(tables, (-1, 12)), table_numbers)

    def values_read(self, trade_date: datetime.date, issue_dates: ArrayLike) -> tuple[object, ...]:
        """All that a day can read, given the issue dates of its bonds that state no base value."""
        settings, day = self.settings, np.datetime64(trade_date)
        latest, due = int(self.latest_months(day)), int(self.due_months(day))
        last = latest
        if settings.linker_prices == "money":
            last = int(self.face_value_months(self.fixings(add_days(day, _MOST_SETTLEMENT_DAYS)), latest))
        months = [self._recent_months(due), np.arange(due, last + 1)]
        bases = [np.datetime64(settings.index_base_date)] if settings.index_base_date else issue_dates
        # Interest, and so the base, may start up to a year before the issue date.
        months += [
            np.arange(month - self._longest_lag_months - 13, month + 1) for month in month_numbers(bases)
        ]
        read = np.unique(np.concatenate(months))
        values = self.published(read, last)
        if not (values > 0).any():
            return ()
        return read[values > 0].tolist(), values[values > 0].tolist(), latest, int(self.released_months(day))

    @property
    def _months(self) -> Integers:
        return np.arange(self.first_month, self.last_month + 1)

    @property
    def _longest_lag_months(self) -> int:
        older = self.settings.older_bonds
        return max(self.settings.index_lag_months, older.lag_months if older else 0)

    def _recent_months(self, due_month: int) -> Integers:
        """Those that the seasons and the coming payments read, while this month is the latest that is due."""
        count = max(12 * self.settings.seasonality_years, self._longest_lag_months, 12) + 1
        return np.arange(due_month - count, due_month + 1)

    def _last_month_by(self, trade_dates: ArrayLike, known_from: Dates) -> Integers:
        is_dated = np.isfinite(self.values) & ~np.isnat(known_from)
        # A month is known no later than any that follows it.
        in_order = np.minimum.accumulate(known_from[is_dated][::-1])[::-1]
        months = np.append(_LONG_AGO_MONTH, self._months[is_dated])
        return np.asarray(months[np.searchsorted(in_order, as_dates(trade_dates), side="right")])

    def _log_seasons(self, last_month: int, latest_month: int) -> Floats:
        """(12,): from the mean monthly changes of the years up to `last_month`."""
        years = self.settings.seasonality_years
        months = np.arange(last_month - 12 * years, last_month + 1)
        changes = np.diff(np.log(self.published(months, latest_month))).reshape(years, 12)
        if np.isfinite(changes).sum(axis=0).min() < _FEWEST_SEASONS:
            return np.zeros(12)
        usual = np.nanmean(changes, axis=0)
        levels = np.cumsum(usual - usual.mean())
        return np.asarray(np.roll(levels - levels.mean(), last_month + 1))
