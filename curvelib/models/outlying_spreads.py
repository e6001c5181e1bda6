"""The spread of a bond that the model's law does not describe, such as a gilt with a tax premium.

The model's variance says nothing of how large such a spread is, or how fast it moves. So the spread is a moving
average of the bond's own errors, and its band is that of a random walk with the steps that the bond has shown.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

# A change of more than this many standard errors is believed only when the bond's next quote confirms it.
JUMP_STD_ERRORS = 3
# The next quote also confirms a jump if its error is within this share of the jump's size.
_CONFIRMING_SHARE = 0.25
# Until this many quotes have confirmed a spread, one quote near the model's yield cancels it.
_ESTABLISHING_QUOTES = 4
# The weight that the spread keeps after one business day, and that a step keeps at each later one.
_SPREAD_MEMORY, _STEP_MEMORY = 0.25, 0.9
# The prior for a spread's daily change: an ordinary bond's and this share of the spread, with this many observations.
_PRIOR_SHARE_OF_SPREAD, _PRIOR_STEPS = 0.03, 2
_BUSINESS_DAYS_IN_DAY = 5 / 7


class QuoteError(NamedTuple):
    age_days: float  # calendar days
    error_bp: float  # the yield less the model's
    is_fitted: bool


@dataclass(slots=True)
class SpreadTrack:
    """One bond's errors, taken oldest first. A lone error that is far from the rest never enters the spread."""

    model_std_error_bp: float
    ordinary_step_bp: float  # the standard deviation of a day's change in an ordinary bond's error
    days_to_maturity: float
    spread_bp: float = 0
    believed: list[QuoteError] = field(default_factory=list)  # since the last jump
    unconfirmed: QuoteError | None = None  # the latest error, if it is not believed
    has_jumped: bool = False
    _squared_steps: float = 0
    _step_count: float = 0

    @property
    def is_outlying(self) -> bool:
        return self.has_jumped or not self.is_near_model(self.spread_bp)

    def is_near_model(self, error_bp: float) -> bool:
        return abs(error_bp) <= JUMP_STD_ERRORS * self.model_std_error_bp

    def add(self, quote: QuoteError) -> None:
        if not self.unconfirmed and self.accepts(quote):  # Nearly always.
            self._believe(quote)
            return
        self.check_against(quote)
        if self.accepts(quote):
            self._believe(quote)
        else:
            self.unconfirmed = quote

    def check_against(self, quote: QuoteError) -> None:
        """Let a quote confirm or refute the earlier ones, without entering the spread itself."""
        if self.unconfirmed and self._confirms(quote, self.unconfirmed):
            if self.believed and self.is_outlying:
                self._count_step(self._limit_bp(self.unconfirmed.age_days), self.unconfirmed.age_days)
            self._start_from([self.unconfirmed])
        elif self.accepts(quote):
            self.unconfirmed = None
        elif self.is_near_model(quote.error_bp) and len(self.believed) < _ESTABLISHING_QUOTES:
            self._start_from([])

    def accepts(self, quote: QuoteError) -> bool:
        near_bp = JUMP_STD_ERRORS * self.model_std_error_bp
        if abs(quote.error_bp) <= near_bp and abs(self.spread_bp) <= near_bp:
            return True
        return abs(quote.error_bp - self.spread_bp) <= self._limit_bp(quote.age_days)

    def std_error_bp(self, age_days: float = 0) -> float:
        """Of a quote of this age, about the spread."""
        if not self.believed:
            return self.model_std_error_bp
        prior = self.ordinary_step_bp**2 + (_PRIOR_SHARE_OF_SPREAD * self.spread_bp) ** 2
        # One step fewer allows for the error of the estimate, as Student's t is wider than normal.
        daily = (_PRIOR_STEPS * prior + self._squared_steps) / (_PRIOR_STEPS + self._step_count - 1)
        # The band grows with the quote's age, but only until it covers the model's own yield.
        widest = max(daily, self.model_std_error_bp**2 + (self.spread_bp / 2) ** 2)
        return math.sqrt(min(daily * self._business_days_until(age_days), widest))

    def _limit_bp(self, age_days: float) -> float:
        """The largest change that is no jump."""
        own_bp = self.std_error_bp(age_days) if self.is_outlying else 0
        return JUMP_STD_ERRORS * max(self.model_std_error_bp, own_bp)

    def _business_days_until(self, age_days: float) -> float:
        return max(1, (self.believed[-1].age_days - age_days) * _BUSINESS_DAYS_IN_DAY)

    def _confirms(self, quote: QuoteError, jump: QuoteError) -> bool:
        limit_bp = max(JUMP_STD_ERRORS * self.model_std_error_bp, _CONFIRMING_SHARE * abs(jump.error_bp))
        return abs(quote.error_bp - jump.error_bp) < min(limit_bp, abs(quote.error_bp - self.spread_bp))

    def _start_from(self, quotes: list[QuoteError]) -> None:
        self.spread_bp = quotes[0].error_bp if quotes else 0
        self.believed, self.unconfirmed, self.has_jumped = quotes, None, True

    def _believe(self, quote: QuoteError) -> None:
        step_bp, gain = quote.error_bp - self.spread_bp, 1.0
        if self.believed:
            gain = 1 - _SPREAD_MEMORY ** self._count_step(step_bp, quote.age_days)
        self.spread_bp += gain * step_bp
        self.believed.append(quote)

    def _count_step(self, step_bp: float, age_days: float) -> float:
        """Returns the business days that it took."""
        # The same step in price is a larger one in yield today, when the bond has less time left.
        today_bp, days = step_bp * (1 + age_days / self.days_to_maturity), self._business_days_until(age_days)
        self._squared_steps = _STEP_MEMORY * self._squared_steps + today_bp**2 / days
        self._step_count = _STEP_MEMORY * self._step_count + 1
        return days
