"""Take a market's days in order, and give each its verdict.

A day is compared with the last trusted days before it, so one verdict can change the next. Only where there are
none is it compared with those after it.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from itertools import pairwise
from typing import Literal

import numpy as np

from curvelib.checks.finding import Finding
from curvelib.checks.verdicts.days import QuotedDay
from curvelib.checks.verdicts.history import History
from curvelib.checks.verdicts.settings import RECENT_DAYS, VerdictSettings

VerdictName = Literal["pass", "warn", "held", "released"]

# The recent days' own figures come from the days before them.
_DAYS_THAT_COUNT = 2 * RECENT_DAYS
# After a longer silence, the earlier days say too little, and a day is judged as a first day.
_LONGEST_SILENCE = timedelta(days=92)
_GRAVITY = {"pass": 0, "note": 0, "warn": 1, "hold": 2}


@dataclass(frozen=True)
class Case:
    """A quoted date to judge, and all that bears on it apart from the quotes."""

    curve_date: date
    is_released: bool = False
    is_published: bool = False  # from the same quotes and settings, so that no verdict may withdraw it
    # The checks held it when it was last judged, though it may be released or published.
    was_doubted: bool = False

    @property
    def stands(self) -> bool:
        return self.is_released or self.is_published


@dataclass(frozen=True)
class Verdict:
    is_trusted: bool  # whether other days are compared with it
    verdict: VerdictName = "pass"
    findings: tuple[Finding, ...] = ()  # one for each check, with those that hold the day first


@dataclass
class Chain:
    """The days so far of a stretch that has no long silence."""

    trusted: list[date] = field(default_factory=list)
    doubted: list[date] = field(default_factory=list)  # those since the last trusted one
    last_released: date | None = None

    def add(self, day: date, verdict: Verdict) -> None:
        if verdict.is_trusted:
            self.trusted.append(day)
            self.doubted.clear()
        elif verdict.verdict != "pass":
            self.doubted.append(day)
        if verdict.verdict == "released":
            self.last_released = day


def judge_days(
    cases: Sequence[Case], changed_dates: Iterable[date], earlier: Mapping[date, Verdict], history: History
) -> dict[date, Verdict]:
    """Verdicts for the changed dates, and for each other one that is compared with a date that changed.

    `cases` is in order of date. `earlier` holds the verdicts given before, whose findings are not needed.
    """
    dates = [case.curve_date for case in cases]
    # The day before a change may be set against it, and a date that is gone changes the day after it.
    positions = {bisect_left(dates, day) + step for day in changed_dates for step in (-1, 0)}
    changed = {dates[position] for position in positions if 0 <= position < len(dates)}
    verdicts: dict[date, Verdict] = {}
    for stretch in _stretches(cases):
        verdicts |= _judge_stretch(stretch, changed, earlier, history)
    return verdicts


def _stretches(cases: Sequence[Case]) -> Iterator[Sequence[Case]]:
    cuts = [
        position
        for position, (before, after) in enumerate(pairwise(cases), start=1)
        if after.curve_date - before.curve_date > _LONGEST_SILENCE
    ]
    return (cases[first:stop] for first, stop in pairwise([0, *cuts, len(cases)]))


def _judge_stretch(
    cases: Sequence[Case], changed: set[date], earlier: Mapping[date, Verdict], history: History
) -> dict[date, Verdict]:
    first_changed = next((at for at, case in enumerate(cases) if case.curve_date in changed), None)
    if first_changed is None:
        return {}
    # Trusted days since the last change. Far enough from one, a verdict stays as it was.
    quiet_days, verdicts = _DAYS_THAT_COUNT + 1, {}
    if sum(earlier[case.curve_date].is_trusted for case in cases[:first_changed]) <= _DAYS_THAT_COUNT:
        quiet_days, verdicts = 0, _judge_opening(cases, history)
    chain = Chain()
    for case, next_date in _with_next_dates(cases):
        day = case.curve_date
        if day not in verdicts and (day in changed or quiet_days <= _DAYS_THAT_COUNT):
            verdicts[day] = _judge(case, chain, next_date, history)
        verdict = verdicts.get(day) or earlier[day]
        is_changed = day in changed or replace(verdict, findings=()) != earlier[day]
        quiet_days = 0 if is_changed else quiet_days + verdict.is_trusted
        chain.add(day, verdict)
    return verdicts


def _judge_opening(cases: Sequence[Case], history: History) -> dict[date, Verdict]:
    """The verdicts of the days before the first that can be trusted. They have no earlier day to be set against."""
    dissenters: dict[date, list[Finding]] = {}
    start = 0
    while start < len(cases) and not cases[start].stands:
        if cases[start].curve_date not in dissenters:
            found = _dissenters_from(cases[start:], list(dissenters), history)
            if not found and _follow(cases[start : start + 1], history):
                break
            dissenters |= found
        start += 1
    later = _follow(cases[start : start + _DAYS_THAT_COUNT], history)
    verdicts = {}
    for case in cases[:start]:
        days = history.days([case.curve_date])
        # A day that is wrong in itself is told so. One that only differs is set against those that stand.
        tried = [history.check(day, others) for day in days for others in (later, [])]
        findings = next(filter(_holds, tried), dissenters.get(case.curve_date, []))
        verdicts[case.curve_date] = decide(case, findings, history.settings) if days else Verdict(False)
    return verdicts


def _dissenters_from(
    cases: Sequence[Case], earlier_dissenters: list[date], history: History
) -> dict[date, list[Finding]]:
    """If the first of these days should not begin the history: it, and any that fall with it."""
    # A release accepts a change, and says nothing against the days before it.
    standing = next((at for at, case in enumerate(cases) if case.is_published and not case.is_released), None)
    if not _follow(cases[:1], history):
        return {}
    own = _follow(cases[: standing or _DAYS_THAT_COUNT], history)
    # A day that stands against the checks may mark a lasting change, and so says nothing of the days before it.
    is_sound = standing and not cases[standing].was_doubted
    published = _follow(cases[standing:][:_DAYS_THAT_COUNT], history) if is_sound else []
    if published and _holds(found := history.check(history.days(own[-1:])[0], published)):
        return {day: [*found, *_either_side(published)] for day in own}
    others = own[1:] or published or _follow(cases[1:_DAYS_THAT_COUNT], history) or earlier_dissenters[-1:]
    if others and _holds(found := history.check(history.days(own[:1])[0], others)):
        return {own[0]: [*found, *_either_side(others)]}
    return {}


def _follow(cases: Sequence[Case], history: History) -> list[date]:
    """The dates that would be trusted if the history began with these."""
    chain = Chain()
    for case, next_date in _with_next_dates(cases):
        chain.add(case.curve_date, _judge(case, chain, next_date, history))
    return chain.trusted


def _with_next_dates(cases: Sequence[Case]) -> Iterator[tuple[Case, date | None]]:
    return zip(cases, [*(case.curve_date for case in cases[1:]), None], strict=False)


def _judge(case: Case, chain: Chain, next_date: date | None, history: History) -> Verdict:
    if not (days := history.days([case.curve_date])):
        return Verdict(False)
    # What is published was judged on what was known then, so a later day is no evidence against it.
    # A released day loses nothing by it, and so has the same reasons whenever it is judged.
    is_spared = case.is_published and not case.is_released
    findings = findings_after(days[0], chain, None if is_spared else next_date, history)
    return decide(case, findings, history.settings)


def findings_after(day: QuotedDay, chain: Chain, next_date: date | None, history: History) -> list[Finding]:
    """What the checks find in a day that follows these."""
    trusted = chain.trusted
    found = history.check(day, trusted, next_date=next_date)
    if _gravity(found) and chain.last_released and chain.last_released in trusted[-RECENT_DAYS:]:
        # A release may mark a lasting change, or one odd day. Agreeing with either side of it is enough.
        since_release = history.check(day, trusted, since=chain.last_released, next_date=next_date)
        found = min(found, since_release, key=_gravity)
    if trusted and chain.doubted and not _holds(found):
        found = _carried_over(day, chain, history) or found
    if len(trusted) == 1 and _holds(found) and not _holds(history.check(day, [])):
        found = [*found, *_either_side(trusted)]
    return found


def _carried_over(day: QuotedDay, chain: Chain, history: History) -> list[Finding]:
    """Time widens the limits, but must not end a hold: a day that just carries on from a held one shares its fault."""
    trusted, doubted, since = chain.trusted, chain.doubted, chain.last_released or date.min
    skipped_days = int(np.busday_count(trusted[-1], doubted[-1]))
    at_once = history.check(day, trusted, since=since, skipped_days=skipped_days)
    if not _holds(at_once) or _holds(history.check(day, trusted, moved_from=doubted[-1:])):
        return []
    # The market drifts meanwhile, and that is no fault. Only what held those days can hold this one.
    faults = {
        each.check_name
        for held in history.days([doubted[0], doubted[-1]])
        for each in history.check(held, trusted, since=since)
        if each.severity == "hold"
    }
    shared = [each for each in at_once if each.check_name in faults]
    return shared if _holds(shared) else []


def _either_side(others: Sequence[date]) -> list[Finding]:
    if len(others) > 1:
        return []
    text = f"only {others[0]} is there to compare it with, and either may be the wrong one: retract or correct that"
    return [Finding("note", text + ", or release this", "lone_day")]


def _gravity(findings: Iterable[Finding]) -> int:
    return max((_GRAVITY[each.severity] for each in findings), default=0)


def _holds(findings: Iterable[Finding]) -> bool:
    return any(each.severity == "hold" for each in findings)


def decide(case: Case, findings: Sequence[Finding], settings: VerdictSettings) -> Verdict:
    """The verdict follows from the gravest finding."""
    by_check: dict[str, Finding] = {}
    for each in sorted(findings, key=lambda each: -_GRAVITY[each.severity]):
        by_check.setdefault(each.check_name, each)
    kept = tuple(by_check.values())
    if not _holds(kept):
        return Verdict(True, "warn" if _gravity(kept) else "pass", kept)
    if case.is_released:
        return Verdict(True, "released", kept)
    if not settings.hold:
        warnings = (replace(each, severity="warn") if each.severity == "hold" else each for each in kept)
        note = Finding("note", "it would be held, but hold = false", "not_held")
        return Verdict(False, "warn", (*warnings, note))
    if case.is_published:
        note = Finding(
            "note", "it would be held, but was published before: release or retract it", "not_held"
        )
        return Verdict(False, "warn", (*kept, note))
    return Verdict(False, "held", kept)
