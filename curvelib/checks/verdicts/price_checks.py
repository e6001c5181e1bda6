"""Whether a day's prices lie on one curve. These checks judge a first day too."""

from collections.abc import Iterator
from math import inf, isnan, nan

import numpy as np

from curvelib.checks.finding import Finding
from curvelib.checks.verdicts.days import QuotedDay
from curvelib.checks.verdicts.evidence import (
    GROWTH_RATIO,
    SEVERAL_BONDS,
    Evidence,
    could_move,
    graded,
    known,
    largest,
    last,
    named,
    usual,
    usually,
)
from curvelib.checks.verdicts.settings import HARM_BP

# The least errors that matter are shares of the ceiling.
_WARN_ERROR_SHARE, _HOLD_ERROR_SHARE = 0.25, 0.5
# In points per 100 face. A tenth of a point moves a one-year yield by 10 bp.
_SMALL_SHIFT, _HOLD_SHIFT = 0.14, 0.25
_ACCRUED_MULTIPLES = (0.75, 1.5)
# The standard errors that warn and that hold. A real move can resemble a shift, but not accrued interest.
_SHIFT_LIMITS, _ACCRUED_LIMITS = (3.0, 6.0), (4.5, 5)
# Those that hold a small shift, which the rounding of short bonds' prices can resemble, and one on a first day.
_SMALL_SHIFT_LIMIT, _LONE_SHIFT_LIMIT = 8, 6
# Those that hold a shift which the bonds about to mature show too. It then counts from this share of `least_shift`.
_CONFIRMED_SHIFT_LIMIT, _CONFIRMED_SHARE = 2.5, 0.6
# The shift that they show is believed if taking it out leaves this share of the differences between the moves.
_EXPLAINED_SHARE = 0.6
# On a first day, the share of dropped bonds that is large, and the error within which the rest must then lie.
_LARGE_SHARE, _TIGHT_BP = 0.1, HARM_BP / 3


def fit_error(evidence: Evidence) -> Iterator[Finding]:
    """Shuffled, shifted or dirty prices, wrong coupons, or two kinds of bond in one file."""
    day, ceiling_bp, settings = evidence.today.day, evidence.ceiling_bp, evidence.settings
    if isnan(day.fit_error_bp):
        return
    errors_bp = [each.day.fit_error_bp for each in evidence.trusted]
    usual_bp, allowed_bp = usual(errors_bp), GROWTH_RATIO * last(errors_bp)
    text = (
        f"yields lie {day.fit_error_bp:.1f} bp from a smooth curve "
        f"({usually(usual_bp)}; the ceiling is {ceiling_bp:.0f}), most of all {largest(day.bond_ids, day.errors_bp)}"
    )
    warn_bp = ceiling_bp / 2 if isnan(usual_bp) else ceiling_bp
    yield from graded(day.fit_error_bp, text, warn_bp, max(ceiling_bp, allowed_bp) + evidence.turmoil_bp)
    if not isnan(usual_bp):
        yield from graded(
            day.fit_error_bp,
            text,
            max(settings.warn_ratio * usual_bp, _WARN_ERROR_SHARE * ceiling_bp),
            max(settings.hold_ratio * usual_bp, _HOLD_ERROR_SHARE * ceiling_bp, allowed_bp)
            + evidence.turmoil_bp,
        )


def accrued_interest(evidence: Evidence) -> Iterator[Finding]:
    """Dirty prices in the clean column, or the reverse. This needs no earlier day."""
    day = evidence.today.day
    # Linkers' seasonality and floors follow the month of maturity, as accrued interest does.
    if day.are_linkers:
        return
    # The screen may have dropped the very bonds that show it, or bad quotes that would hide it.
    for bonds in [day.fitted, day.unscreened] if day.outlier_ids else [day.fitted]:
        multiple, std_error = bonds.excess(bonds.accrued_interest)
        if _ACCRUED_MULTIPLES[0] < abs(multiple) < _ACCRUED_MULTIPLES[1]:
            kind = "dirty, but were read as clean" if multiple > 0 else "clean, but were read as dirty"
            text = (
                f"the prices look {kind}: "
                f"they are off by {multiple:.1f} times their accrued interest (usually 0)"
            )
            yield from graded(abs(multiple) / std_error, text, *_ACCRUED_LIMITS)


def price_shift(evidence: Evidence) -> Iterator[Finding]:
    """Markets move yields alike. Prices that all move alike, whatever their maturity, have had something added.

    Not so for linkers: news of the next few months' inflation moves all their prices alike. Par rates have none.
    """
    today = evidence.today
    if today.day.are_linkers or today.day.has_par_rates:
        return
    if not today.comparisons:
        yield from _lone_price_shift(today.day, evidence.settings.least_shift)
        return
    shift = min((each.price_shift for each in today.comparisons), key=abs)
    # The curve's own slope gives a little of it every day. Any one day's may be a bad print.
    recent = known(each.day.due_soon_shift for each in evidence.trusted[-3:])
    due_shift = today.day.due_soon_shift - usual(recent or [0])
    least_shift = evidence.settings.least_shift
    if abs(due_shift) > least_shift and not evidence.has_lookback:
        yield from _shift_of_due_bonds(evidence, due_shift)
    is_confirmed = _agree(shift, due_shift, within_ratio=3 if abs(due_shift) > least_shift else 1.5)
    if abs(shift) <= least_shift * (_CONFIRMED_SHARE if is_confirmed else 1):
        return
    t_stat = min(each.price_shift_t_stat for each in today.comparisons)
    warn_above, hold_above = _SHIFT_LIMITS
    if evidence.has_lookback:  # Among a few trades, one odd short bond resembles a small shift.
        warn_above = hold_above
    effect_bp = today.day.response.effect_bp(shift * today.day.fitted.bp_per_point)
    is_harmful = effect_bp > evidence.harm_bp and not evidence.has_lookback
    if is_harmful and is_confirmed:
        hold_above = _CONFIRMED_SHIFT_LIMIT
    elif due_shift / shift < 0.5 and abs(shift) < 2 * _HOLD_SHIFT:
        hold_above = inf  # The bonds about to mature deny it, as after a central bank's surprise.
    elif is_harmful:
        is_small = abs(shift) < _SMALL_SHIFT
        hold_above = _SMALL_SHIFT_LIMIT if is_small else evidence.hold_limit(effect_bp, hold_above)
    elif abs(shift) <= _HOLD_SHIFT:
        hold_above = inf
    yield from graded(
        t_stat,
        f"every price is about {abs(shift):.2f} {'higher' if shift > 0 else 'lower'} than a move of the curve "
        f"explains ({t_stat:.0f} standard errors, usually under 2){could_move(effect_bp)}",
        warn_above,
        hold_above,
    )


def _shift_of_due_bonds(evidence: Evidence, shift: float) -> Iterator[Finding]:
    """Among few bonds, a shift passes for a move of the curve. Those about to mature give its size all the same."""
    today = evidence.today
    errors_bp = shift * today.day.fitted.bp_per_point[today.rows]
    explains_moves = np.std(today.moves_bp - errors_bp) < _EXPLAINED_SHARE * np.std(today.moves_bp)
    if explains_moves or _shift_in_moves_of_due_bonds(evidence) / shift > 0.5:
        effect_bp = evidence.effect_bp(errors_bp)
        text = (
            f"every price is about {abs(shift):.2f} {'higher' if shift > 0 else 'lower'} than it should be, "
            f"to judge by the bonds about to mature{could_move(effect_bp)}"
        )
        yield from graded(effect_bp, text, inf, evidence.harm_bp)


def _shift_in_moves_of_due_bonds(evidence: Evidence) -> float:
    """Each against its own last yield, since the gap to the others also jumps when one more bond falls due.

    NaN unless there are several: one alone may be a bad print.
    """
    today, earlier = evidence.today, evidence.trusted[-1].day
    due, fitted = today.day.due_soon, today.day.fitted.take(today.rows)
    if len(due.yields) < SEVERAL_BONDS:
        return nan
    earlier_bp = earlier.yields_bp | dict(
        zip(earlier.due_soon_ids, earlier.due_soon.yields.yields_bp, strict=True)
    )
    moves_bp = due.yields.yields_bp - [earlier_bp.get(each, nan) for each in today.day.due_soon_ids]
    shortest = fitted.yields.duration_years.argmin()
    bp_per_point = np.minimum(due.bp_per_point - fitted.bp_per_point[shortest], -1)
    its_move_bp = fitted.yields.yields_bp[shortest] - earlier_bp.get(today.bond_ids[shortest], nan)
    return usual((moves_bp - its_move_bp) / bp_per_point)


def _lone_price_shift(day: QuotedDay, least_shift: float) -> Iterator[Finding]:
    """A shift bends the short end more sharply than any curve does. The screen may have dropped the bonds there."""
    bonds = day.unscreened
    shift, std_error = bonds.excess(np.ones(len(bonds.yields)))
    # Bonds that are dear for their low coupons pass for a shift too, but not for one in proportion to each price.
    scaled_shift, scaled_error = bonds.excess(bonds.dirty_prices / 100)
    if abs(shift) <= max(_HOLD_SHIFT, least_shift):
        return
    is_confirmed = abs(day.due_soon_shift) > _HOLD_SHIFT and _agree(shift, day.due_soon_shift, within_ratio=2)
    if is_confirmed or scaled_shift * np.sign(shift) > 2 * scaled_error:
        text = (
            f"the yields lie on a smooth curve only if every price is about {abs(shift):.2f} "
            f"too {'high' if shift > 0 else 'low'}"
        )
        limit = _CONFIRMED_SHIFT_LIMIT if is_confirmed else _LONE_SHIFT_LIMIT
        yield from graded(abs(shift) / std_error, text, inf, limit)


def _agree(shift: float, other_shift: float, within_ratio: float) -> bool:
    return shift != 0 and 1 / within_ratio < other_shift / shift < within_ratio


def many_outliers(evidence: Evidence) -> Iterator[Finding]:
    """When the screen drops many bonds, those that it keeps may be no better."""
    day = evidence.today.day
    if len(day.outlier_ids) < SEVERAL_BONDS:
        return
    shares = [len(each.day.outlier_ids) / len(each.day.quotes) for each in evidence.trusted]
    usual_share = usual(shares or [0])
    text = f"the screen dropped {len(day.outlier_ids)} of {len(day.quotes)} bonds (usually {usual_share:.0%})"
    reach_years = day.maturity_years.max()
    if shares:
        # A crash leaves the bonds on one curve. Prices that slipped by a row move it, and scatter some.
        most_share = last(shares) + (_LARGE_SHARE if evidence.is_large_move else 0.2)
    elif 100 * reach_years < evidence.settings.warn_reach_pct * day.quoted_reach_years:
        most_share = _LARGE_SHARE
        text += f", among them all those past {reach_years:.1f} years"
    elif day.fit_error_bp <= _TIGHT_BP:
        most_share = 0.5
    else:
        most_share = _LARGE_SHARE
        text += f", and the rest lie {day.fit_error_bp:.1f} bp from a smooth curve"
    share = len(day.outlier_ids) / len(day.quotes)
    yield from graded(share, f"{text}: {named(day.outlier_ids)}", usual_share + 0.05, most_share)


def par_rates_among_bonds(evidence: Evidence) -> Iterator[Finding]:
    """Par rates are read off someone's curve, or are another product's, and pull a curve of bonds toward it."""
    quotes = evidence.today.day.quotes
    rates = [bond_id for bond_id, quote in quotes.items() if quote.is_par_rate]
    if 0 < len(rates) < len(quotes) and not evidence.settings.mix_par_rates:
        yield Finding(
            "hold",
            f"it has bonds and par rates ({named(rates)}). Give the par rates a market of their own, "
            "or set mix_par_rates = true to fit them together",
        )
