"""Whether the day has the market's usual bonds, on their usual terms."""

from collections.abc import Iterator
from itertools import pairwise, takewhile
from math import inf, isnan
from statistics import median

import numpy as np

from curvelib.checks.finding import Finding
from curvelib.checks.verdicts.days import QuotedDay
from curvelib.checks.verdicts.effects import effect_of_losing_bp
from curvelib.checks.verdicts.evidence import (
    GUESS_MARGIN,
    SEVERAL_BONDS,
    Evidence,
    could_move,
    graded,
    named,
    usual,
)

_MANY_CHANGES_SHARE = 0.2
# A bond is expected if it was fitted on this share of the trusted days.
_REGULAR_SHARE = 0.8
# A day is quiet if its bonds trade under this share of their usual volumes.
_QUIET_SHARE = 0.4
# A feed may drop a bond that is this near to its maturity.
_DUE_YEARS = 0.5
# A day of par rates that reaches less than this share of the way is taken for a cut file.
_LEAST_REACH_SHARE = 0.5


def unknown_bonds(evidence: Evidence) -> Iterator[Finding]:
    """Another market's file."""
    day = evidence.today.day
    if not evidence.trusted or len(day.quotes) < SEVERAL_BONDS:
        return
    nearest = evidence.trusted[-1].day
    if len(_still_due(nearest, day)) < SEVERAL_BONDS:
        return
    unknown = set(day.quotes).difference(*(each.day.quotes for each in evidence.trusted))
    # A thin market trades a different few bonds each day, and needs some days to show them all.
    usual_share = usual(1 - len(each.bond_ids) / len(each.day.bond_ids) for each in evidence.trusted[1:])
    if evidence.has_lookback and not (usual_share < 0.2 and len(day.quotes) >= 2 * SEVERAL_BONDS):
        return
    yield from graded(
        len(unknown) / len(day.quotes),
        f"{len(unknown)} of {len(day.quotes)} bonds were not quoted on {nearest.quote_date} or the days near it "
        f"(usually {0 if isnan(usual_share) else usual_share:.0%}): {named(sorted(unknown))}",
        0.9 if evidence.has_lookback else 0.5,
        0.9,
    )


def missing_bonds(evidence: Evidence) -> Iterator[Finding]:
    """A cut file, or bonds that the screen dropped. It matters as far as the curve rested on them."""
    day = evidence.today.day
    if not evidence.trusted or evidence.has_lookback:
        return
    nearest = evidence.trusted[-1].day
    missing = [each for each in _still_due(nearest, day) if each not in day.yields_bp]
    unquoted = [each for each in missing if each not in day.quotes]
    if len(unquoted) >= SEVERAL_BONDS:
        usual_count = median(len(each.day.quotes) for each in evidence.trusted)
        yield from graded(
            1 - len(day.quotes) / usual_count,
            f"{len(day.quotes)} bonds are quoted (usually {usual_count:.0f}), "
            f"without {named(unquoted)} of {nearest.quote_date}",
            0.25,
        )
    dropped = [each for each in day.outlier_ids if each in nearest.yields_bp and each not in missing]
    beyond = _rates_beyond_reach(nearest, day)
    lost = [each for each in [*missing, *dropped] if _is_regular(each, evidence) and each not in beyond]
    if not lost:
        return
    may_be_absent = len(lost) < SEVERAL_BONDS and _come_and_go(evidence)
    if (may_be_absent and len(lost) == 1) or _is_quiet(evidence):
        lost = [each for each in lost if each not in unquoted]
    if lost:
        effect_bp = _effect_of_losing_bp(nearest, lost, day)
        text = f"{named(lost)} of {nearest.quote_date} are missing or dropped{could_move(effect_bp)}"
        most_bp = evidence.harm_bp * (1 if may_be_absent else GUESS_MARGIN)
        # However well an extrapolation would have done yesterday, a file that stops short of its long bonds is cut.
        reach_pct = 100 * day.quoted_reach_years / nearest.maturity_years.max()
        if (
            len(lost) >= SEVERAL_BONDS
            and reach_pct < evidence.settings.warn_reach_pct
            and not day.has_par_rates
        ):
            most_bp = 0
        may_hold = len(lost) >= evidence.settings.hold_lost_bonds
        yield from graded(effect_bp, text, most_bp, most_bp if may_hold else inf)


def _rates_beyond_reach(earlier: QuotedDay, day: QuotedDay) -> list[str]:
    """The last par rate or two, if the day ends before them. They fix no shorter rate, and `short_reach` warns."""
    if not day.has_par_rates or day.maturity_years.max() < _LEAST_REACH_SHARE * earlier.maturity_years.max():
        return []
    longest_first = _still_due(earlier, day)
    beyond = list(takewhile(lambda each: each not in day.quotes, longest_first))
    return beyond if len(beyond) < SEVERAL_BONDS else []


def _come_and_go(evidence: Evidence) -> bool:
    """Where quotes are trades, any one bond may have none on a day."""
    pairs = list(pairwise(each.day for each in evidence.trusted))
    gaps = [any(each not in day.quotes for each in _still_due(other, day)) for other, day in pairs]
    return sum(gaps) > len(pairs) / 10


def _is_quiet(evidence: Evidence) -> bool:
    """On a half holiday few bonds trade, and those trade little. A cut file's bonds have their usual volumes."""
    shares = [
        quote.volume / usual_volume
        for bond_id, quote in evidence.today.day.quotes.items()
        if (
            usual_volume := usual(
                old.volume for each in evidence.trusted if (old := each.day.quotes.get(bond_id))
            )
        )
    ]
    return usual(shares) < _QUIET_SHARE


def _is_regular(bond_id: str, evidence: Evidence) -> bool:
    is_fitted = [bond_id in each.day.yields_bp for each in evidence.trusted]
    return sum(is_fitted) >= _REGULAR_SHARE * len(is_fitted)


def _effect_of_losing_bp(earlier: QuotedDay, lost: list[str], day: QuotedDay) -> float:
    """On the earlier day's curve. Bonds that are new today stand in for those of about their maturity."""
    years = earlier.maturity_years
    new_years = day.maturity_years[~np.isin(day.bond_ids, earlier.bond_ids)]
    is_replaced = (np.abs(np.log(years[:, None] / new_years)) < 0.1).any(axis=1)
    is_lost = np.isin(earlier.bond_ids, lost) & ~is_replaced
    # A bond that is nearly due may be missing too, and then cannot stand in for the lost ones.
    is_gone = (years - _years_since(earlier, day) <= _DUE_YEARS) & ~np.isin(earlier.bond_ids, day.bond_ids)
    is_gone |= np.isin(earlier.bond_ids, _rates_beyond_reach(earlier, day))
    rows = np.flatnonzero(is_lost | ~is_gone)
    if not is_lost.any():
        return 0
    if is_lost[rows].all():
        return inf
    return effect_of_losing_bp(earlier.fitted.yields.take(rows), years[rows], is_lost[rows])


def short_reach(evidence: Evidence) -> Iterator[Finding]:
    """The long end is lost, so the curve extrapolates where it used to rest on bonds."""
    day, settings = evidence.today.day, evidence.settings
    if not evidence.trusted or evidence.has_lookback:
        return
    reaches = sorted(
        (each.day.maturity_years.max() - _years_since(each.day, day), each.day.longest_bond_id)
        for each in evidence.trusted
    )
    # The lower quartile, since the longest bond may not trade every day.
    usual_years, usual_bond = reaches[len(reaches) // 4]
    years = day.maturity_years.max()
    warn_above_pct = 100 - settings.warn_reach_pct
    if usual_years > 1:
        yield from graded(
            100 - 100 * years / usual_years,
            f"the fitted bonds reach {years:.1f} years (usually {usual_years:.1f}, with {usual_bond})",
            warn_above_pct,
            # If the screen dropped the longest bond, it may have dropped the right one, and the rest bend the long end.
            warn_above_pct / 2 if day.quoted_reach_years > years else 100 - settings.hold_reach_pct,
        )


def changed_terms(evidence: Evidence) -> Iterator[Finding]:
    """A quote that states other terms than the bond's last one did. A par rate's terms change every day."""
    today = evidence.today
    changes: list[tuple[str, str, object, object]] = []
    unseen = {key: each for key, each in today.day.quotes.items() if not each.is_par_rate}
    for earlier in (each.day.quotes for each in reversed(evidence.trusted)):
        for bond_id in [each for each in unseen if each in earlier]:
            old, new = earlier[bond_id], unseen.pop(bond_id)
            if abs(old.coupon_pct - new.coupon_pct) > 1e-6:
                changes.append((bond_id, "coupon_pct", old.coupon_pct, new.coupon_pct))
            if old.maturity_date != new.maturity_date:
                changes.append((bond_id, "maturity_date", old.maturity_date, new.maturity_date))
    # When a whole column is wrong, so is the curve.
    most_count = max(SEVERAL_BONDS, _MANY_CHANGES_SHARE * len(today.day.quotes))
    if changes and today.comparisons and not evidence.has_lookback:
        is_changed = np.isin(today.bond_ids, [change[0] for change in changes])
        if evidence.effect_bp(is_changed * today.comparisons[0].spread_changes_bp) > evidence.harm_bp / 2:
            most_count = 0
    texts = sorted("the {1} of {0} changed from {2} to {3}".format(*change) for change in changes)
    yield from graded(len(changes), named(texts), 0, most_count)


def _years_since(earlier: QuotedDay, day: QuotedDay) -> float:
    return (day.quote_date - earlier.quote_date).days / 365


def _still_due(other: QuotedDay, day: QuotedDay) -> list[str]:
    """The other day's fitted bonds that this one should have too, the longest first."""
    years_left = other.maturity_years - _years_since(other, day)
    rows = [row for row in np.argsort(-years_left, kind="stable") if years_left[row] > _DUE_YEARS]
    return [other.bond_ids[row] for row in rows if other.bond_ids[row] not in day.set_aside_ids]
