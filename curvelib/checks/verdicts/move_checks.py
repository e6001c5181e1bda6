"""Whether the whole curve moved as a market can: not too far, not there and back, and not by nothing at all."""

from collections.abc import Iterator
from math import inf, nan, sqrt

import numpy as np

from curvelib.checks.day_counts import FEWEST_COMPARED, REPEATS, STALE_SHARE
from curvelib.checks.finding import Finding
from curvelib.checks.verdicts.days import FEWEST_BONDS, QuotedDay
from curvelib.checks.verdicts.evidence import (
    GUESS_MARGIN,
    SEVERAL_BONDS,
    Evidence,
    could_move,
    graded,
    known,
    largest,
    last,
    usual,
    usually,
)

# A market's usual daily move before any is seen, at zero rates and for each percent more. It counts as so many days.
_PRIOR_MOVE_BP, _PRIOR_MOVE_BP_PER_PCT, _PRIOR_DAYS = 2, 0.5, 2
# A move holds the day if it is over this many times the usual one, and this many times `warn_move_bp`.
_HOLD_MOVE_RATIO, _HOLD_MOVE_MULTIPLE = 25, 4
# A day is contradicted if it is this many usual moves from each neighbour, and this many times their own gap.
_SPIKE_RATIO, _SPIKE_TO_GAP = 6, 4
# Where this share of prices repeats on an average day, as rounded or administered rates do, a full repeat only warns.
_STICKY_SHARE = 0.25
# A copy of this many bonds or more is excused only at this higher share.
_MANY_BONDS, _ADMINISTERED_SHARE = 30, 0.6
# This share of prices may repeat by chance, and this share of par rates, which are rounded to a basis point.
_CHANCE_SHARE, _PAR_CHANCE_SHARE = 0.1, 0.3
# Prices may be rounded to 32nds.
_TICK = 1 / 32
# Part of a feed has stuck if, for so many days, this share of prices repeats beyond thrice the most on any earlier day.
_STUCK_DAYS, _STUCK_SHARE, _DAYS_TO_KNOW = 3, 0.15, 10


def large_move(evidence: Evidence) -> Iterator[Finding]:
    """The curve matters most on the day of a crash, so only a move far beyond any real one holds the day."""
    today, settings = evidence.today, evidence.settings
    if not today.bond_ids:
        return
    usual_bp = usual(each.daily_move_bp for each in evidence.trusted)
    most_bp = max(_HOLD_MOVE_MULTIPLE * settings.warn_move_bp, _HOLD_MOVE_RATIO * _expected_move_bp(evidence))
    if evidence.has_lookback and (len(today.bond_ids) < FEWEST_BONDS or today.shock_bp < most_bp / 2):
        most_bp = inf  # That is an odd trade or two among a few, and no move of the curve.
    yield from graded(
        today.daily_move_bp,
        f"yields moved {today.daily_move_bp:.0f} bp in a day ({usually(usual_bp)}), "
        f"most of all {largest(today.bond_ids, today.moves_bp)}",
        max(settings.warn_move_bp, settings.warn_ratio * usual_bp),
        most_bp,
    )


def contradicted_day(evidence: Evidence) -> Iterator[Finding]:
    """The days on both sides agree with each other, and not with this one. No real shock is undone so exactly."""
    if not evidence.trusted or evidence.next_day is None:
        return
    before, day, after = evidence.trusted[-1].day, evidence.today.day, evidence.next_day
    bond_ids = [each for each in day.bond_ids if each in before.yields_bp and each in after.yields_bp]
    if len(bond_ids) < FEWEST_BONDS or len(after.repeats_of(before)) >= STALE_SHARE * len(bond_ids):
        return

    yields_bp = np.array([[one.yields_bp[each] for each in bond_ids] for one in (before, day, after, before)])
    *off_each_bp, between_bp = np.sqrt(np.mean(np.diff(yields_bp, axis=0) ** 2, axis=1)).tolist()
    off_bp = min(off_each_bp)
    usual_bp = _expected_move_bp(evidence) * sqrt(
        max(1, np.busday_count(before.quote_date, after.quote_date) / 2)
    )
    text = (
        f"yields lie {off_bp:.0f} bp from those of both {before.quote_date} and {after.quote_date}, "
        f"which are {between_bp:.0f} bp apart"
    )
    limit_bp = max(evidence.settings.warn_move_bp, _SPIKE_RATIO * usual_bp, _SPIKE_TO_GAP * between_bp)
    yield from graded(off_bp, text, inf, limit_bp)


def _expected_move_bp(evidence: Evidence) -> float:
    """The usual move, or half the last one, since a shock is followed by others. A few quiet days prove little."""
    moves_bp = known(each.daily_move_bp for each in evidence.trusted)
    prior_bp = _PRIOR_MOVE_BP + _PRIOR_MOVE_BP_PER_PCT * evidence.trusted[-1].day.level_pct
    usual_bp = (len(moves_bp) * usual(moves_bp or [0]) + _PRIOR_DAYS * prior_bp) / (
        len(moves_bp) + _PRIOR_DAYS
    )
    return max(usual_bp, last(moves_bp) / 2)


def repeated_prices(evidence: Evidence) -> Iterator[Finding]:
    """A stale file: that of any recent day, under today's date. It hides a move of any size."""
    if evidence.is_before_trusted:  # Of two equal days, the later one is the copy.
        return
    day = evidence.today.day
    for earlier in (each.day for each in reversed(evidence.trusted)):
        repeats = day.repeats_of(earlier)
        common_count = len(day.quotes.keys() & earlier.quotes.keys()) if repeats else 0
        if len(repeats) / max(common_count, FEWEST_COMPARED) >= STALE_SHARE:
            text = REPEATS.format(
                repeated_count=len(repeats), common_count=common_count, previous_date=earlier.quote_date
            )
            if _may_all_repeat(evidence, earlier, repeats):
                yield Finding("warn", text)
            else:
                yield Finding("hold", f"{text} (usually few do)")
            return
    yield from _partly_stale(evidence)


def _may_all_repeat(evidence: Evidence, earlier: QuotedDay, repeats: list[str]) -> bool:
    if evidence.has_lookback and len(repeats) < 2 * SEVERAL_BONDS:
        return True
    if shares := known(each.repeated_share for each in evidence.trusted):
        is_copy = len(repeats) == len(evidence.today.day.quotes) >= _MANY_BONDS
        return sum(shares) / len(shares) >= (_ADMINISTERED_SHARE if is_copy else _STICKY_SHARE)
    # Until a market is seen to move, its rates may be administered ones. A bond's price moves with time alone.
    quotes = evidence.today.day.quotes
    return all(
        quotes[each].is_par_rate or quotes[each].yield_pct == earlier.quotes[each].yield_pct
        for each in repeats
    )


def _partly_stale(evidence: Evidence) -> Iterator[Finding]:
    """Far more prices repeat than usual, and would be wrong if they should have moved as their nearest bonds did.

    A feed can stick on a quiet day, and its error then grows. So they are set against each day that they repeat.
    """
    day, trusted = evidence.today.day, evidence.trusted
    if not evidence.today.bond_ids or evidence.has_lookback:
        return
    least_share, margin = (_PAR_CHANCE_SHARE, 1) if day.has_par_rates else (_CHANCE_SHARE, GUESS_MARGIN)
    for days_back, earlier in enumerate((each.day for each in reversed(trusted)), start=1):
        common = day.yields_bp.keys() & earlier.yields_bp.keys()
        stale = common.intersection(day.repeats_of(earlier))
        if not SEVERAL_BONDS <= len(stale) < len(common):
            return
        if len(stale) / len(common) < least_share:
            continue
        shares = known(each.repeated_share for each in trusted[: len(trusted) - days_back + 1])
        if len(stale) / len(common) < least_share + 2 * usual(shares or [0]):
            continue
        effect_bp = _effect_of_stale_bp(day, earlier, stale, 0 if day.has_par_rates else _TICK)
        text = REPEATS.format(
            repeated_count=len(stale), common_count=len(common), previous_date=earlier.quote_date
        )
        # Where prices hardly ever repeat, the feed has stuck, however little the market has moved so far.
        is_stuck = (
            days_back >= _STUCK_DAYS
            and len(shares) >= _DAYS_TO_KNOW
            and len(stale) / len(common) > _STUCK_SHARE + 3 * max(shares)
        )
        most_bp = 0 if is_stuck and not day.has_par_rates else margin * evidence.harm_bp
        yield from graded(effect_bp, f"{text} while the rest moved{could_move(effect_bp)}", inf, most_bp)


def _effect_of_stale_bp(day: QuotedDay, earlier: QuotedDay, stale: set[str], tick: float) -> float:
    """A price that should have moved by under a tick is not stale."""
    moves_bp = np.array([day.yields_bp[each] - earlier.yields_bp.get(each, nan) for each in day.bond_ids])
    is_stale, years = np.isin(day.bond_ids, list(stale)), day.maturity_years
    fresh = [row for row in np.argsort(years) if not is_stale[row] and not np.isnan(moves_bp[row])]
    missed_bp = np.interp(years, years[fresh], moves_bp[fresh]) - moves_bp
    tick_bp = tick * np.abs(day.fitted.bp_per_point)
    return day.response.effect_bp(np.where(is_stale, missed_bp - missed_bp.clip(-tick_bp, tick_bp), 0))
