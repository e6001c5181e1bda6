"""The calendars of the `holidays` package, which is slow to load and so is imported late and cached."""

import datetime
from functools import cache
from typing import TYPE_CHECKING

from curvelib.checked import describe_unknown

if TYPE_CHECKING:
    from holidays import HolidayBase

YEARS = range(1970, 2101)


@cache
def check_calendar(code: str, categories: tuple[str, ...]) -> None:
    """Raise a ValueError unless the package knows the calendar and its categories."""
    supported = _calendar(code).supported_categories
    for category in categories:
        if category not in supported:
            raise ValueError(describe_unknown("holiday category", category, supported))


@cache
def public_holidays(code: str, categories: tuple[str, ...]) -> tuple[datetime.date, ...]:
    return tuple(_calendar(code, categories, YEARS))


@cache
def weekend_days(code: str) -> frozenset[int]:
    """Monday is 0."""
    return frozenset(_calendar(code).weekend)


def easter_sundays() -> list[datetime.date]:
    from dateutil.easter import easter  # type: ignore[import-untyped]

    return [easter(year) for year in YEARS]


def _calendar(code: str, categories: tuple[str, ...] = (), years: range | None = None) -> "HolidayBase":
    """`code` is a country (PL), a country and region (GB-ENG) or an exchange (XLON)."""
    import holidays
    from holidays.registry import EntityLoader

    entity, _, region = code.upper().partition("-")
    if entity in {*EntityLoader.get_country_codes(), *EntityLoader.get_financial_codes()}:
        try:
            return holidays.country_holidays(entity, region or None, years, categories=categories or None)
        except NotImplementedError:
            raise ValueError(f"unknown calendar '{code}': {entity} has no region '{region}'") from None
    raise ValueError(
        f"unknown calendar '{code}': use a country or exchange code of the holidays package, "
        "such as PL, GB-ENG or XLON"
    )
