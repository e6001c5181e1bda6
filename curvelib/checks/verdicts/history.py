"""A market's quoted days, read as they are wanted, and the checks of one of them against others."""

from bisect import bisect_left
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from datetime import date

from curvelib.checks.finding import Finding
from curvelib.checks.verdicts.checks import CHECKS
from curvelib.checks.verdicts.days import QuotedDay
from curvelib.checks.verdicts.evidence import Evidence
from curvelib.checks.verdicts.figures import Figures, measure
from curvelib.checks.verdicts.settings import RECENT_DAYS, VerdictSettings

ReadDays = Callable[[Sequence[date]], Mapping[date, QuotedDay]]

# Quotes are read this many days at a time, and a few such reads are kept, which bounds the memory.
_DAYS_AT_ONCE = 64
_MOST_KEPT = 4 * _DAYS_AT_ONCE


class History:
    def __init__(
        self, dates: Sequence[date], read_days: ReadDays, settings: VerdictSettings, *, has_lookback: bool
    ) -> None:
        """`dates` are all the market's quoted dates, in order."""
        self.settings, self._has_lookback = settings, has_lookback
        self._dates, self._read_days = dates, read_days
        self._days: dict[date, QuotedDay | None] = {}
        self._figures: dict[tuple[date, ...], Figures] = {}

    def days(self, dates: Sequence[date]) -> list[QuotedDay]:
        """Those of the dates that have a bond to fit."""
        if unread := [each for each in dates if each not in self._days]:
            if len(self._days) > _MOST_KEPT:
                self._days = {each: self._days[each] for each in dates if each in self._days}
                self._figures.clear()
            last = bisect_left(self._dates, max(unread))
            ahead = [each for each in self._dates[last : last + _DAYS_AT_ONCE] if each not in self._days]
            found = self._read_days(wanted := sorted({*unread, *ahead}))
            self._days |= {each: found.get(each) for each in wanted}
        return [day for each in dates if (day := self._days[each])]

    def check(
        self,
        day: QuotedDay,
        trusted: Sequence[date],
        *,
        since: date = date.min,
        moved_from: Sequence[date] | None = None,
        skipped_days: int = 0,
        next_date: date | None = None,
    ) -> list[Finding]:
        """What the checks find in the day.

        Args:
            trusted: The dates to compare it with, in order: all before it, or all after it.
            since: The first of those that counts.
            moved_from: The dates to measure its moves from, if not the trusted ones.
            skipped_days: Business days to leave out of the time that those moves took.
            next_date: The next quoted date, for a check that asks both neighbours.
        """
        is_before_them = bool(trusted) and day.quote_date < trusted[0]
        trusted = trusted[:RECENT_DAYS] if is_before_them else trusted[-2 * RECENT_DAYS :]
        self.days(trusted)  # One read for them all.
        usual = [
            self._measure(self.days([each])[0], trusted[:position][-RECENT_DAYS:])
            for position, each in list(enumerate(trusted))[-RECENT_DAYS:]
            if each >= since
        ]
        if is_before_them:
            usual.reverse()
        others = moved_from or [each.day.quote_date for each in usual]
        today = measure(day, self.days(others), skipped_days) if skipped_days else self._measure(day, others)
        next_day = next(iter(self.days([next_date] if next_date else [])), None)
        evidence = Evidence(today, usual, self.settings, self._has_lookback, next_day)
        return [replace(each, check_name=check.__name__) for check in CHECKS for each in check(evidence)]

    def _measure(self, day: QuotedDay, others: Sequence[date]) -> Figures:
        key = (day.quote_date, *others)
        if key not in self._figures or self._figures[key].day is not day:
            self._figures[key] = measure(day, self.days(others))
        return self._figures[key]
