"""What a check is given, and the few words and sums that the checks share."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import inf, isnan, nan, sqrt
from statistics import median

import numpy as np

from curvelib.bonds.arrays import Floats, Mask
from curvelib.checks.finding import Finding
from curvelib.checks.verdicts.days import QuotedDay
from curvelib.checks.verdicts.figures import Figures
from curvelib.checks.verdicts.moves import LEAST_SCATTER_BP
from curvelib.checks.verdicts.settings import VerdictSettings

# Fewer bonds than this may be new, missing or dropped on any day.
SEVERAL_BONDS = 3
# Nothing is held for being under this multiple of the last trusted day's, so one release serves a lasting change.
GROWTH_RATIO = 2
# The effect of missing or stale prices is a guess, and differs by model. So it holds a day at this share of `harm_bp`.
GUESS_MARGIN = 0.7

_MOST_BONDS_NAMED = 3
# The ceiling on a fit's error doubles at this level of rates.
_DOUBLING_LEVEL_PCT = 8
# In a crash, prices taken minutes apart disagree by up to this share of the move, and must not be held for it.
_SHOCK_SHARE = 0.5
# In a noisy market, `harm_bp` rises to this many times the usual scatter of the bonds' moves, but not past this.
_HARM_PER_SCATTER, _MOST_HARM_BP = 7, 25
# A fault that would do this many times that harm holds the day at this many standard errors.
_GRAVE_RATIO, _GRAVE_LIMIT = 2.5, 4.5


@dataclass(frozen=True)
class Evidence:
    today: Figures
    trusted: Sequence[Figures]  # the nearest days that were not held, the nearest of all last
    settings: VerdictSettings
    # With a look-back, earlier quotes stand in for missing bonds.
    has_lookback: bool
    next_day: QuotedDay | None = None  # given only for a day that is not yet published

    @property
    def is_before_trusted(self) -> bool:
        """A day that has no earlier trusted one is compared with those after it."""
        return bool(self.trusted) and self.today.day.quote_date < self.trusted[-1].day.quote_date

    @cached_property
    def ceiling_bp(self) -> float:
        return self.settings.error_ceiling_bp * (1 + self.today.day.level_pct / _DOUBLING_LEVEL_PCT)

    @property
    def is_unconfirmed(self) -> Mask:
        """Among a thin day's few trades an odd one can pass unseen, so a bond's only earlier quote holds no day."""
        return self.today.has_one_earlier_quote & self.has_lookback

    @property
    def is_large_move(self) -> bool:
        usual_bp = usual(each.daily_move_bp for each in self.trusted)
        return self.today.daily_move_bp > self.settings.warn_ratio * usual_bp

    @property
    def turmoil_bp(self) -> float:
        return _SHOCK_SHARE * max(0, self.today.shock_bp - self.settings.warn_move_bp)

    @cached_property
    def harm_bp(self) -> float:
        """A finding that could move a rate by more than this holds the day."""
        scatter_bp = usual(each.scatter_bp for each in self.trusted)
        return max(self.settings.harm_bp, min(_MOST_HARM_BP, _HARM_PER_SCATTER * np.nan_to_num(scatter_bp)))

    @cached_property
    def usual_scatter_bp(self) -> float:
        """Until moves have been seen, they are taken to scatter as the yields do."""
        seen = known(each.scatter_bp for each in self.trusted)
        usual_bp = usual(seen or (each.day.fit_error_bp for each in self.trusted))
        if isnan(usual_bp):
            return nan
        # When earlier days' errors go away, the spreads change by as much, and today is not at fault.
        earlier_bp = last(each.day.fit_error_bp for each in self.trusted)
        mended_bp = sqrt(max(0, earlier_bp**2 - (GROWTH_RATIO * self.today.day.fit_error_bp) ** 2))
        return max(usual_bp, mended_bp, LEAST_SCATTER_BP)

    def is_grave(self, effect_bp: float) -> bool:
        return effect_bp > _GRAVE_RATIO * (self.harm_bp + self.turmoil_bp)

    def hold_limit(self, effect_bp: float, std_errors: float) -> float:
        """The standard errors that hold a day: these, or fewer if the fault would do grave harm."""
        return min(std_errors, _GRAVE_LIMIT) if self.is_grave(effect_bp) else std_errors

    def effect_bp(self, errors_bp: Floats) -> float:
        """The most that a rate moves for these errors in the yields of `today.bond_ids`."""
        all_errors_bp = np.zeros(len(self.today.day.bond_ids))
        all_errors_bp[self.today.rows] = errors_bp
        return self.today.day.response.effect_bp(all_errors_bp)


def graded(figure: float, message: str, warn_above: float, hold_above: float = inf) -> Iterator[Finding]:
    """A finding, if the figure is over either limit."""
    if figure > hold_above:
        yield Finding("hold", message)
    elif figure > warn_above:
        yield Finding("warn", message)


def known(figures: Iterable[float]) -> list[float]:
    return [each for each in figures if not isnan(each)]


def usual(figures: Iterable[float]) -> float:
    return median(known(figures) or [nan])


def last(figures: Iterable[float]) -> float:
    return (known(figures) or [0])[-1]


def usually(usual_bp: float) -> str:
    return "no usual size yet" if isnan(usual_bp) else f"usually {usual_bp:.1f}"


def could_move(effect_bp: float) -> str:
    return f", which could move a rate by {effect_bp:.0f} bp"


def largest(bond_ids: Sequence[str], values: Floats) -> str:
    return named([bond_ids[row] for row in np.argsort(-np.abs(values), kind="stable")[:_MOST_BONDS_NAMED]])


def named(names: Sequence[str]) -> str:
    others = len(names) - _MOST_BONDS_NAMED
    return ", ".join(names[:_MOST_BONDS_NAMED]) + (f" and {others} more" if others > 0 else "")
