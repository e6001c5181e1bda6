"""Whether each bond, sector and bill kept its place among the others since the trusted days."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf, isnan, nan, sqrt

import numpy as np

from curvelib.bonds.arrays import Floats, Mask
from curvelib.checks.finding import Finding
from curvelib.checks.outliers import SHORT_RATE_YEARS
from curvelib.checks.reference_curve import SIGMA_PER_MEDIAN
from curvelib.checks.verdicts.days import QuotedDay
from curvelib.checks.verdicts.evidence import (
    GROWTH_RATIO,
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
from curvelib.checks.verdicts.moves import spread_growth

# The least scatter that matters is this share of the ceiling on a fit's error.
_WARN_SCATTER_SHARE = 0.15
# The standard errors that warn and that hold. Any one of many bonds can lie far out by chance, but the longest
# seldom does, and the curve follows it all the way.
_ANY_BOND_LIMITS, _LONGEST_BOND_LIMITS = (8, 15), (2.5, 5)
# Those that hold a bond or a sector whose change would move the curve too far.
_HARMFUL_LIMIT = 8
# A sector is looked for only on a day whose moves are large, or scatter this many times as much as usual.
_SUSPECT_RATIO = 1.3
# Any moves can be split into a higher and a lower half. Two populations lie this many times their noise apart.
_APART_RATIO = 5
_FRONT_END_YEARS = 0.3


def scattered_moves(evidence: Evidence) -> Iterator[Finding]:
    """A true shock moves neighbours alike, and leaves their spreads."""
    today, settings, usual_bp = evidence.today, evidence.settings, evidence.usual_scatter_bp
    if not today.comparisons or isnan(usual_bp):
        return
    calmest = min(today.comparisons, key=lambda each: each.scatter_bp)
    allowed_bp = GROWTH_RATIO * last(each.scatter_bp for each in evidence.trusted)
    if evidence.is_unconfirmed[np.abs(calmest.standardised_bp).argmax()]:
        allowed_bp = inf
    # The curve follows a part of these errors, and somewhere that part is twice their typical size.
    most_bp = evidence.harm_bp / (1 if evidence.has_lookback else 2)
    yield from graded(
        today.scatter_bp,
        f"neighbouring bonds' moves differ by {today.scatter_bp:.1f} bp (usually {usual_bp:.1f}), "
        f"most of all {largest(today.bond_ids, calmest.standardised_bp)}",
        max(settings.warn_ratio * usual_bp, _WARN_SCATTER_SHARE * evidence.ceiling_bp),
        max(settings.hold_ratio * usual_bp, most_bp, allowed_bp) + evidence.turmoil_bp,
    )


def bond_spread(evidence: Evidence) -> Iterator[Finding]:
    """One bad quote. Each limit is tested on the bond that is furthest out among those whose change matters."""
    today, settings = evidence.today, evidence.settings
    if isnan(noise_bp := _noise_bp(evidence)):
        return
    standardised_bp = np.abs([each.standardised_bp for each in today.comparisons])
    changes_bp = np.array([each.spread_changes_bp for each in today.comparisons])
    sizes_bp, least_changes_bp = standardised_bp.min(axis=0), np.abs(changes_bp).min(axis=0)
    # Rounding a short bond's price moves its yield a long way, and the curve hardly at all.
    scaled_bp = least_changes_bp / (spread_growth(today.gap_days) * today.noise_ratios)
    shares = np.abs(today.day.response.per_yield).max(axis=0)
    if today.day.has_par_rates:  # The best curve reprices each in full. The shortest may truly jump alone.
        shares = np.maximum(shares, today.day.maturity_years >= SHORT_RATE_YEARS)
    effects_bp = least_changes_bp * shares[today.rows]

    def finding(is_tested: Mask, warn_above: float, hold_above: float = inf) -> Iterator[Finding]:
        if is_tested.any():
            row = int(np.argmax(sizes_bp * is_tested))
            own_noise_bp = max(noise_bp, _own_noise_bp(today.bond_ids[row], evidence))
            change_bp, std_errors = changes_bp[0, row], sizes_bp[row] / own_noise_bp
            usual_change_bp = abs(change_bp) * own_noise_bp / standardised_bp[0, row]
            text = (
                f"{today.bond_ids[row]} yields {abs(change_bp):.1f} bp {'more' if change_bp > 0 else 'less'} "
                f"than its recent spread to the curve implies (usually within {usual_change_bp:.1f})"
            )
            for found in graded(std_errors, text + could_move(effects_bp[row]), warn_above, hold_above):
                yield replace(found, bond_id=today.bond_ids[row])

    is_furthest = sizes_bp == sizes_bp.max()
    is_large = scaled_bp > settings.warn_spread_bp
    is_huge = scaled_bp > settings.hold_spread_bp + evidence.turmoil_bp
    # With a look-back, the curve rests on earlier quotes too, and a longer bond may be among them.
    is_harmful = (effects_bp > evidence.harm_bp + evidence.turmoil_bp) & (not evidence.has_lookback)
    is_longest = (np.array(today.bond_ids) == today.day.longest_bond_id) & (not evidence.has_lookback)
    if evidence.is_unconfirmed[sizes_bp.argmax()]:  # Its neighbours then look wrong too.
        is_huge[:] = False
    yield from finding(
        is_harmful & is_furthest, inf, evidence.hold_limit(effects_bp[sizes_bp.argmax()], _HARMFUL_LIMIT)
    )
    yield from finding(is_huge, inf, _ANY_BOND_LIMITS[1])
    yield from finding(is_large, _ANY_BOND_LIMITS[0])
    yield from finding(is_longest & is_furthest & (is_huge | is_harmful), inf, _LONGEST_BOND_LIMITS[1])
    yield from finding(is_longest & is_furthest & is_large, _LONGEST_BOND_LIMITS[0])


def sector_spread(evidence: Evidence) -> Iterator[Finding]:
    """Bonds that are wrong together. The curve follows them, so no one of them stands out."""
    today = evidence.today
    if not today.comparisons or evidence.has_lookback or isnan(evidence.usual_scatter_bp):
        return
    # At a sparse end, a large step can pass for a move of the curve, and leave no scatter.
    if evidence.is_large_move or today.scatter_bp > _SUSPECT_RATIO * evidence.usual_scatter_bp:
        yield from _step(evidence, today.day.maturity_years[today.rows], are_neighbours=True)
        yield from _step(evidence, today.moves_bp, are_neighbours=False)


def _step(evidence: Evidence, sort_key: Floats, *, are_neighbours: bool) -> Iterator[Finding]:
    """The run of bonds, in this order, that moved most clearly against the rest."""
    today, order = evidence.today, np.argsort(sort_key, kind="stable")
    sectors = [each.sectors(order) for each in today.comparisons]
    steps_bp, sizes_bp = np.min([(each.steps_bp, each.standardised_bp) for each in sectors], axis=0)
    first, stop = np.unravel_index(sizes_bp.argmax(), sizes_bp.shape)
    is_inside, step_bp = np.isin(np.arange(len(order)), order[first:stop]), steps_bp[first, stop]
    if not are_neighbours and is_inside.mean() > 0.5:
        is_inside = ~is_inside
    rest_bp = min(each.scatter_bp for each in sectors)
    noise_bp = max(evidence.usual_scatter_bp, rest_bp, last(each.scatter_bp for each in evidence.trusted))
    std_errors = sizes_bp[first, stop] / noise_bp
    effect_bp = evidence.effect_bp(step_bp * is_inside)
    # Real news, such as which bonds a central bank will buy, moves the whole market, and disturbs other spreads too.
    news_bp = max(0, today.shock_bp - usual(each.shock_bp for each in evidence.trusted))
    if effect_bp - news_bp <= evidence.harm_bp:
        return
    # The shortest par rates step together with a meeting of the central bank, a quarter's end or a debt ceiling.
    if today.day.has_par_rates and today.day.maturity_years[today.rows][is_inside].max() < _FRONT_END_YEARS:
        return
    bond_ids = [today.bond_ids[row] for row in order if is_inside[row]]
    is_one_bond = min(is_inside.sum(), (~is_inside).sum()) < 2
    if are_neighbours and not is_one_bond:
        subject = f"the {len(bond_ids)} bonds from {bond_ids[0]} to {bond_ids[-1]}"
        limit = evidence.hold_limit(effect_bp - news_bp, _HARMFUL_LIMIT)
    elif are_neighbours or step_bp < _APART_RATIO * noise_bp:
        return
    else:
        # Short of grave harm, one bond is left to `bond_spread`, which knows its own noise.
        is_left = is_one_bond and not evidence.is_grave(effect_bp - news_bp)
        subject, limit = named(bond_ids), inf if is_left else _HARMFUL_LIMIT
    text = f"{subject} moved {step_bp:.0f} bp against the rest{could_move(effect_bp)}"
    yield from graded(std_errors, text, inf, limit)


def _own_noise_bp(bond_id: str, evidence: Evidence) -> float:
    """The root mean square of one bond's standardised changes. A bond that seldom trades is noisier than the rest."""
    changes_bp = [
        each.comparisons[0].standardised_bp[each.bond_ids.index(bond_id)]
        for each in evidence.trusted
        if each.comparisons and bond_id in each.bond_ids
    ]
    return float(np.sqrt(np.mean(np.square(changes_bp or [0]))))


def _noise_bp(evidence: Evidence) -> float:
    """The standard error of a spread's change: the usual one, unless most of today's are larger. NaN if unknown."""
    today_bp = [np.median(np.abs(each.standardised_bp)) for each in evidence.today.comparisons]
    return max(evidence.usual_scatter_bp, SIGMA_PER_MEDIAN * float(min(today_bp))) if today_bp else nan


def bill_spread(evidence: Evidence) -> Iterator[Finding]:
    """Bills that are wrong together, which the short end would follow. One bad bill counts for little in a fit."""
    day, settings = evidence.today.day, evidence.settings
    earlier = [each.day for each in evidence.trusted if each.day.bills]
    changes = [_bill_spread_change_bp(day, each) for each in earlier[-2:]]
    if not day.bills or isnan(change_bp := min(known(changes), default=nan)):
        return
    if change_bp <= min(2 * settings.warn_spread_bp, settings.hold_spread_bp):
        return  # Under both limits, whatever is usual.
    usual_bp = usual(map(_bill_spread_change_bp, earlier[1:], earlier))
    # Where the bonds all lie beyond the bills, a central bank's surprise looks the same.
    is_among_bonds = max(years for years, _ in day.bills.values()) > day.fitted.yields.duration_years.min()
    yield from graded(
        change_bp,
        f"bills' yields moved {change_bp:.0f} bp against those of the nearest bonds ({usually(usual_bp)}): "
        + named(list(day.bills)),
        max(2 * settings.warn_spread_bp, settings.warn_ratio * usual_bp),
        max(settings.hold_spread_bp, settings.hold_ratio * usual_bp) + evidence.turmoil_bp
        if is_among_bonds
        else inf,
    )


def _bill_spread_change_bp(day: QuotedDay, earlier: QuotedDay) -> float:
    """What the most moved third of the bills exceed, scaled to one day."""
    now, before = day.bill_spreads_bp, earlier.bill_spreads_bp
    changes_bp = sorted(abs(now[each] - before[each]) for each in now if each in before)
    gap_days = max(abs(int(np.busday_count(earlier.quote_date, day.quote_date))), 1)
    return changes_bp[2 * (len(changes_bp) - 1) // 3] / sqrt(gap_days) if changes_bp else nan
