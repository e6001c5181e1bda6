"""Holidays and business days. Arguments broadcast against each other.

A holiday can be announced after a trade, so a calendar is taken as it was known on a date, `known_on`.
"""

from __future__ import annotations

import datetime
from collections.abc import Callable
from functools import cache
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from curvelib.bonds.arrays import Dates, Integers, Mask, as_dates
from curvelib.settings_table import describe_unknown

if TYPE_CHECKING:
    from holidays import HolidayBase

    from curvelib.bonds.conventions import Conventions, HolidayRule

Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]

_YEARS = range(1970, 2101)
_SATURDAY_AND_SUNDAY = frozenset({5, 6})


def is_business_day(dates: ArrayLike, conventions: Conventions) -> Mask:
    """Whether the market was open. False for a missing date."""
    calendar = _calendar(conventions, len(conventions.holiday_rules))
    return np.asarray(np.is_busday(as_dates(dates), busdaycal=calendar))


def is_trading_day(dates: ArrayLike, conventions: Conventions) -> Mask:
    """Whether a day has prices. Some business days only settle earlier trades."""
    return is_business_day(dates, conventions) & ~np.isin(as_dates(dates), _non_trading_days(conventions))


def add_business_days(
    dates: ArrayLike, count: int, conventions: Conventions, known_on: ArrayLike | None = None
) -> Dates:
    """The `count`th business day after each date, or before it if negative.

    A count of 0 moves a closed day to the next open one. `known_on` defaults to the dates themselves.
    """
    days = as_dates(dates)

    def offset(calendar: np.busdaycalendar) -> Any:
        return np.busday_offset(days, count, roll="backward" if count > 0 else "forward", busdaycal=calendar)

    return _as_known_on(days if known_on is None else known_on, conventions, offset)


def business_days_between(
    starts: ArrayLike, ends: ArrayLike, conventions: Conventions, known_on: ArrayLike | None = None
) -> Integers:
    """Business days from each start, included, to its end, excluded. `known_on` defaults to the starts."""
    return _as_known_on(
        starts if known_on is None else known_on,
        conventions,
        lambda calendar: np.busday_count(as_dates(starts), as_dates(ends), busdaycal=calendar),
    )


def settlement_dates(trade_dates: ArrayLike, conventions: Conventions) -> Dates:
    """The market's usual settlement date for each trade date."""
    return add_business_days(trade_dates, conventions.settlement_days, conventions)


def calendar_known_on(known_on: ArrayLike, conventions: Conventions) -> np.busdaycalendar:
    """The working week and every holiday. Dates that knew the same holidays get the same object."""
    return _calendar(conventions, int(_announcements_made(known_on, conventions)))


def holidays_between(
    start: ArrayLike, end: ArrayLike, conventions: Conventions, known_on: ArrayLike
) -> Dates:
    """The weekday holidays from `start` to `end`, both included, in order."""
    holidays = calendar_known_on(known_on, conventions).holidays
    return as_dates(holidays[(holidays >= as_dates(start)) & (holidays <= as_dates(end))])


def _as_known_on(
    known_on: ArrayLike, conventions: Conventions, compute: Callable[[np.busdaycalendar], Any]
) -> NDArray[Any]:
    """Run `compute` on each version of the calendar, and take each element from the one known on its date."""
    if not conventions.holiday_rules:
        return np.asarray(compute(_calendar(conventions, 0)))
    made = _announcements_made(known_on, conventions)
    earliest, *later = np.unique(made).tolist() or [0]
    result = compute(_calendar(conventions, earliest))
    for count in later:
        result = np.where(made == count, compute(_calendar(conventions, count)), result)
    return np.asarray(result)


def _announcements_made(known_on: ArrayLike, conventions: Conventions) -> Integers:
    announced = as_dates(sorted(holiday.known_from for holiday in conventions.holiday_rules))
    return np.asarray(np.searchsorted(announced, as_dates(known_on), side="right"))


@cache
def _calendar(conventions: Conventions, announcements_made: int) -> np.busdaycalendar:
    closed = set(conventions.holidays)
    weekend = _SATURDAY_AND_SUNDAY
    if conventions.calendar is not None:
        closed.update(_public_holidays(conventions.calendar, conventions.holiday_categories))
        weekend = _weekend_days(conventions.calendar)
    if conventions.weekend is not None:
        weekend = frozenset(map(get_args(Weekday).index, conventions.weekend))
    weekmask = [day not in weekend for day in range(7)]
    for days in conventions.holidays_from_easter:
        closed.update(easter + datetime.timedelta(days) for easter in _easter_sundays())

    announcements = sorted(conventions.holiday_rules, key=lambda holiday: holiday.known_from)
    for index, holiday in enumerate(announcements):
        dates = _rule_dates(holiday, weekmask)
        closed = closed | dates if index < announcements_made else closed - dates
    return np.busdaycalendar(weekmask, np.array(sorted(closed), dtype="datetime64[D]"))


def _rule_dates(rule: HolidayRule, weekmask: list[bool]) -> set[datetime.date]:
    dates = _anniversaries(rule.date) if rule.every_year else {rule.date}
    if not rule.off_weekend:
        return dates
    days = as_dates(sorted(dates))
    before = np.busday_offset(days, 0, "backward", weekmask)
    after = np.busday_offset(days, 0, "forward", weekmask)
    return set(np.where(days - before < after - days, before, after).tolist())


@cache
def _non_trading_days(conventions: Conventions) -> Dates:
    days = list(conventions.non_trading_days)
    for rule in conventions.non_trading_rules:
        holidays = named_holidays(conventions.calendar, conventions.holiday_categories, rule.before)
        for count in range(1, rule.days + 1):
            days += add_business_days(as_dates(list(holidays)), -count, conventions).tolist()
    return as_dates(days)


@cache
def named_holidays(code: str | None, categories: tuple[str, ...], name: str) -> tuple[datetime.date, ...]:
    """Every date of one holiday, or a ValueError if the calendar has none of that name."""
    if code is None:
        raise ValueError("non_trading_rules needs a calendar")
    holidays = _public_holidays(code, categories)
    if not (dates := holidays.get_named(name, lookup="iexact")):
        names = {each for day in holidays for each in holidays.get_list(day)}
        raise ValueError(describe_unknown("holiday", name, sorted(names)))
    return tuple(dates)


def _anniversaries(first: datetime.date) -> set[datetime.date]:
    leap_day = (first.month, first.day) == (2, 29)
    return {first.replace(year=year) for year in range(first.year, _YEARS.stop - 1, 4 if leap_day else 1)}


@cache
def check_calendar(code: str, categories: tuple[str, ...]) -> None:
    """Raise a ValueError unless the package knows the calendar and its categories."""
    supported = _package_calendar(code).supported_categories
    for category in categories:
        if category not in supported:
            raise ValueError(describe_unknown("holiday category", category, supported))


@cache
def _public_holidays(code: str, categories: tuple[str, ...]) -> HolidayBase:
    return _package_calendar(code, categories, _YEARS)


@cache
def _weekend_days(code: str) -> frozenset[int]:
    """Monday is 0."""
    return frozenset(_package_calendar(code).weekend)


def _easter_sundays() -> list[datetime.date]:
    from dateutil.easter import easter  # type: ignore[import-untyped]

    return [easter(year) for year in _YEARS]


def _package_calendar(code: str, categories: tuple[str, ...] = (), years: range | None = None) -> HolidayBase:
    """`code` is a country (PL), a country and region (GB-ENG) or an exchange (XLON).

    The `holidays` package is slow to import, so it is imported here, and its answers are cached.
    """
    import holidays
    from holidays.registry import EntityLoader

    entity, _, region = code.upper().partition("-")
    if entity in {*EntityLoader.get_country_codes(), *EntityLoader.get_financial_codes()}:
        try:
            return holidays.country_holidays(
                entity, region or None, years, language="en_US", categories=categories or None
            )
        except NotImplementedError:
            raise ValueError(f"unknown calendar '{code}': {entity} has no region '{region}'") from None
    raise ValueError(
        f"unknown calendar '{code}': use a country or exchange code of the holidays package, "
        "such as PL, GB-ENG or XLON"
    )
