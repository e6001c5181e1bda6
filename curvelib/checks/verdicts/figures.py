"""A day's quotes, measured against those of the trusted days before it. No threshold enters here."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import nan

import numpy as np

from curvelib.bonds.arrays import Floats, Integers, Mask
from curvelib.checks.verdicts.days import FEWEST_BONDS, QuotedDay
from curvelib.checks.verdicts.moves import Moves, explain_moves


@dataclass(frozen=True)
class Figures:
    day: QuotedDay
    bond_ids: list[str]  # the n fitted bonds that were fitted on a recent day too
    rows: Integers  # (n,): their places among the day's fitted bonds
    moves_bp: Floats  # (n,): in yield, since then
    gap_days: Floats  # (n,): business days since then
    has_one_earlier_quote: Mask  # (n,)
    noise_ratios: Floats  # (n,): how noisy each yield is, against a long bond's
    # Since each bond's last quote, and since the one before. A fault must show against both, so that
    # the day after a doubtful quote is not blamed for undoing it. Empty if there are too few bonds.
    comparisons: tuple[Moves, ...]
    repeated_share: float  # of the prices that the nearest day has too, or NaN if there are none

    @cached_property
    def scatter_bp(self) -> float:
        return min((each.scatter_bp for each in self.comparisons), default=nan)

    @cached_property
    def daily_move_bp(self) -> float:
        """The root mean square of the moves, each scaled to one day."""
        return float(np.sqrt(np.mean(self.moves_bp**2 / self.gap_days))) if self.bond_ids else nan

    @cached_property
    def shock_bp(self) -> float:
        """The size of the move that most bonds share, scaled to one day. Errors in the quotes mostly cancel in it."""
        return abs(float(np.median(self.moves_bp / np.sqrt(self.gap_days)))) if self.bond_ids else 0


def measure(day: QuotedDay, trusted: Sequence[QuotedDay], skipped_days: int = 0) -> Figures:
    """`trusted` ends with the day that is nearest to this one. `skipped_days` are taken off the time since each."""
    dates = np.array([each.quote_date for each in trusted], "datetime64[D]")
    gaps = (np.abs(np.busday_count(dates, day.quote_date)) - skipped_days).tolist()
    # Each bond's last two quotes, as (2, n). With only one, it stands for both.
    earlier_bp, gap_days = np.full((2, 2, len(day.bond_ids)), nan)
    for other, gap in reversed(list(zip(trusted, gaps, strict=True))):
        if not len(wanted := np.flatnonzero(np.isnan(gap_days[1]))):
            break
        yields_bp = other.yields_bp
        found = [row for row in wanted.tolist() if day.bond_ids[row] in yields_bp]
        places = np.isfinite(gap_days[0, found]).astype(np.intp), found
        earlier_bp[places], gap_days[places] = [yields_bp[day.bond_ids[row]] for row in found], max(gap, 1)
    known = np.flatnonzero(np.isfinite(gap_days[0]))
    earlier_bp, gap_days = (
        np.where(np.isnan(gap_days), each[0], each)[:, known] for each in (earlier_bp, gap_days)
    )
    bonds = day.fitted.take(known)
    moves_bp = bonds.yields.yields_bp - earlier_bp
    comparisons = tuple(
        explain_moves(bonds.yields, bonds.bp_per_point, moves, gaps)
        for moves, gaps in zip(moves_bp, gap_days, strict=True)
        if len(known) >= FEWEST_BONDS
    )
    common_count = len(day.quotes.keys() & trusted[-1].quotes.keys()) if trusted else 0
    return Figures(
        day,
        [day.bond_ids[row] for row in known.tolist()],
        known,
        moves_bp[0],
        gap_days[0],
        gap_days[0] == gap_days[1],
        bonds.yields.noise_ratios,
        comparisons,
        len(day.repeats_of(trusted[-1])) / common_count if common_count else nan,
    )
