"""Holidays and business days. Arguments broadcast against each other.

A holiday can be announced after a trade, so a calendar is taken as it was known on a date, `known_on`.
"""

import datetime
from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from curvelib.bonds.arrays import Dates, Integers, Mask, as_dates, month_ends
from curvelib.bonds.conventions import Conventions, HolidayRule, Weekday
from curvelib.bonds.public_holidays import (
    SATURDAY_AND_SUNDAY,
    YEARS,
    days_from_easter,
    knows_year,
    named_holidays,
    public_holidays,
    weekends,
)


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


def modified_following(dates: ArrayLike, conventions: Conventions, known_on: ArrayLike) -> Dates:
    """Move a closed day to the next open one, or to the last before it if that would leave the month."""
    return _as_known_on(
        known_on,
        conventions,
        lambda calendar: np.busday_offset(as_dates(dates), 0, roll="modifiedfollowing", busdaycal=calendar),
    )


def is_last_business_day(dates: Dates, conventions: Conventions, known_on: ArrayLike) -> Mask:
    """Whether no later day of the month is open. False for a missing date."""
    return np.asarray(add_business_days(dates, 1, conventions, known_on) > month_ends(dates))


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
    traded = as_dates(trade_dates)
    settled = add_business_days(traded, conventions.settlement_days, conventions)
    for change in conventions.settlement_changes:
        is_changed = traded >= np.datetime64(change.first_trade_date)
        settled = np.where(is_changed, add_business_days(traded, change.days, conventions), settled)
    return settled


def calendar_known_on(known_on: ArrayLike, conventions: Conventions) -> np.busdaycalendar:
    """The working week and every holiday. Dates that knew the same holidays get the same object."""
    return _calendar(conventions, int(_announcements_made(known_on, conventions)))


def holidays_between(
    start: ArrayLike, end: ArrayLike, conventions: Conventions, known_on: ArrayLike
) -> Dates:
    """The weekday holidays from `start` to `end`, both included, in order."""
    holidays = calendar_known_on(known_on, conventions).holidays
    return as_dates(holidays[(holidays >= as_dates(start)) & (holidays <= as_dates(end))])


def years_without_holidays(years: Iterable[int], conventions: Conventions) -> list[int]:
    """Those of the years whose holidays neither the market's calendar nor its own `holidays` supply, in order."""
    if conventions.calendar is None:
        return []
    unlisted = set(years) - {day.year for day in conventions.holidays}
    code, categories = conventions.calendar, conventions.holiday_categories
    return sorted(year for year in unlisted if not knows_year(code, categories, year))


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
    weekend = SATURDAY_AND_SUNDAY
    if conventions.weekend is not None:
        weekend = frozenset(map(get_args(Weekday).index, conventions.weekend))
    elif conventions.calendar is not None:
        weekend, other_weekend_dates = weekends(conventions.calendar)
        closed.update(other_weekend_dates)
    weekmask = [day not in weekend for day in range(7)]
    if conventions.calendar is not None:
        closed.update(public_holidays(conventions.calendar, conventions.holiday_categories))
    for days in conventions.holidays_from_easter:
        closed.update(days_from_easter(days))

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


def _anniversaries(first: datetime.date) -> set[datetime.date]:
    leap_day = (first.month, first.day) == (2, 29)
    return {first.replace(year=year) for year in range(first.year, YEARS.stop - 1, 4 if leap_day else 1)}
