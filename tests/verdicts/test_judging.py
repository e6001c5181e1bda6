"""How one day's verdict bears on the others: lasting faults, releases, first days and published ones."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from curvelib.checks.verdicts import Case, History, judge_days
from tests.verdicts.simulated import (
    DAYS,
    LONG,
    add,
    bonds,
    days_of,
    dirty,
    judge,
    letters,
    names,
    quotes,
    raise_yields,
    reasons,
    rename,
    settings_of,
    shuffle,
    spoil,
    stale,
)

LASTING = {
    "shift": add(3),
    "identifiers": rename,
    "cut": lambda day: day[:8],
    "no short end": lambda day: day[4:],
    "longest": raise_yields(20 * bonds(14)),
    "sector": raise_yields(18 * bonds(4, 5, 6, 7)),
    "level": raise_yields(200),
}


@pytest.mark.parametrize(
    "fault", [*LASTING.values(), dirty, shuffle, stale], ids=[*LASTING, "dirty", "shuffle", "stale"]
)
def test_thirty_bad_days_are_held_and_the_mended_ones_pass(fault):
    assert letters(spoil(quotes(LONG), fault, *LONG[5:35])) == "p" * 5 + "h" * 30 + "pp"


@pytest.mark.parametrize("fault", LASTING.values(), ids=LASTING)
def test_one_release_serves_a_lasting_change(fault):
    found = letters(spoil(quotes(DAYS), fault, *DAYS[5:]), released=DAYS[5:6])
    assert found.replace("w", "p") == "p" * 5 + "r" + "p" * 8


@pytest.mark.parametrize(("day", "expected"), [("2021-05-03", "ppppph"), ("2021-06-14", "pppppp")])
def test_after_three_months_of_silence_a_day_is_a_first_day(day, expected):
    assert letters(pd.concat([quotes(), rename(quotes((day,)))])) == expected


@pytest.mark.parametrize("fault", LASTING.values(), ids=LASTING)
def test_a_bad_first_day_that_comes_with_good_ones_is_the_one_held(fault):
    assert letters(spoil(quotes(), fault, DAYS[0])) == "hpppp"


def test_new_issues_are_not_missing_from_a_first_day():
    assert letters(spoil(quotes(), lambda day: day[~bonds(5)], DAYS[0])) == "ppppp"


def test_one_day_against_one_says_that_either_may_be_wrong():
    first, second = judge(spoil(quotes(DAYS[:2]), rename, DAYS[0]), published=DAYS[:1])
    assert names([first, second]) == ["pass", "held"]
    assert "either may be the wrong one" in reasons(second)


def test_bad_history_before_published_days_is_held_and_they_stay():
    assert letters(spoil(quotes(DAYS[:8]), rename, *DAYS[:4]), published=DAYS[4:8]) == "hhhhpppp"


def test_a_published_day_is_not_withdrawn_and_sets_no_standard():
    verdicts = judge(spoil(quotes(), add(3), DAYS[3]), published=DAYS[:4])
    assert [(each.verdict, each.is_trusted) for each in verdicts[3:]] == [("warn", False), ("pass", True)]


def test_one_release_serves_a_market_that_stays_over_the_ceiling():
    rows = spoil(quotes(DAYS[:9]), add(np.resize([3.0, -3.0], 15)), *DAYS[2:])
    assert names(judge(rows, outliers=False))[2:] == ["held"] * 7
    assert "held" not in names(judge(rows, released=DAYS[2:3], outliers=False))


def test_dirty_prices_are_held_for_as_long_as_they_last():
    assert names(judge(spoil(quotes(DAYS), dirty, *DAYS[2:-1]))) == ["pass"] * 2 + ["held"] * 11 + ["pass"]


def test_a_market_that_never_holds_still_compares_with_good_days():
    verdicts = judge(spoil(quotes(), add(3), *DAYS[2:4]), hold=False)
    assert names(verdicts) == ["pass", "pass", "warn", "warn", "pass"]
    assert reasons(verdicts[3]).endswith("it would be held, but hold = false")


@pytest.mark.slow
def test_any_order_ends_alike_and_only_what_a_day_can_affect_is_judged_again():
    dates = tuple(str(day.date()) for day in pd.bdate_range("2020-12-01", periods=60))
    settings = settings_of()
    days = days_of(spoil(quotes(dates), add(3), *dates[4:6]), settings)
    cases = [Case(day) for day in days]

    def judged(some, changed, stored):
        history = History(
            [case.curve_date for case in some], lambda _: days, settings.verdicts, has_lookback=False
        )
        earlier = {day: replace(each, findings=()) for day, each in stored.items()}
        return judge_days(some, [case.curve_date for case in changed], earlier, history)

    at_once, stored = judged(cases, cases, {}), {}
    for first, stop in [(5, None), (3, 5), (0, 3)]:
        stored |= judged(cases[first:], cases[first:stop], stored)
    assert stored == at_once
    assert list(judged(cases, cases[-1:], stored)) == list(days)[-2:]
    assert max(judged(cases, cases[10:11], stored)) < list(days)[55]
