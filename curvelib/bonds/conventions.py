"""A market's rules for settlement, coupons and yields, as the user writes them."""

import datetime
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from curvelib.bonds.public_holidays import check_calendar, named_holidays
from curvelib.settings_table import SettingsTable

DayCount = Literal["ACT/ACT", "ACT/365F", "ACT/360", "30/360", "30E/360", "30/360 US", "BUS/252"]
Frequency = Literal[1, 2, 3, 4, 6, 12]
Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]

_SPELLINGS_OF_30_360_US = {"30/360US", "30U/360", "30US/360", "30/360SIA"}

BUILT_IN_CONVENTIONS: dict[str, dict[str, Any]] = tomllib.loads(
    Path(__file__).with_name("markets.toml").read_text(encoding="utf-8")
)["markets"]


def with_overrides(inherited: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    """One table of settings over another. A lag of its own is not ended by the changes to the lag that it replaces."""
    replaced = {"settlement_changes"} if "settlement_days" in own else set()
    return {key: value for key, value in inherited.items() if key not in replaced} | dict(own)


class SettlementChange(SettingsTable):
    """Trades from this date on settle after `days` business days."""

    first_trade_date: datetime.date = Field(alias="from")
    days: int = Field(ge=0, le=30)


class HolidayRule(SettingsTable):
    """A holiday that may recur. Trades before `known_from` count it as a business day."""

    date: datetime.date
    known_from: datetime.date = datetime.date.min
    every_year: bool = False
    off_weekend: bool = False  # on a weekend, it closes the nearest weekday


class NonTradingRule(SettingsTable):
    """The last `days` business days before a holiday of the calendar settle trades, but have none."""

    before: str  # the holiday's English name in the holidays package
    days: int = Field(default=1, ge=1, le=30)


class Conventions(SettingsTable):
    """docs/conventions.md explains each key."""

    calendar: str | None = None
    holiday_categories: tuple[str, ...] = ()
    holidays: tuple[datetime.date, ...] = ()
    holidays_from_easter: tuple[int, ...] = ()
    holiday_rules: tuple[HolidayRule, ...] = ()
    weekend: tuple[Weekday, ...] | None = Field(default=None, max_length=6)
    non_trading_days: tuple[datetime.date, ...] = ()
    non_trading_rules: tuple[NonTradingRule, ...] = ()
    settlement_days: int = Field(default=2, ge=0, le=30)
    settlement_changes: tuple[SettlementChange, ...] = ()
    when_issued_settlement: Literal["not_before_issue", "on_issue"] = "not_before_issue"

    day_count: DayCount = "ACT/ACT"
    coupon_frequency: Literal[0] | Frequency = 1
    coupon_amount: Literal["equal", "day_count", "compounded"] | None = None
    end_of_month: bool = False
    full_first_coupon: bool = False
    min_first_coupon_days: int = Field(default=0, ge=0, le=366)
    ex_dividend_days: int = Field(default=0, ge=0, le=30)
    ex_dividend_unit: Literal["business_days", "calendar_days"] = "business_days"
    ex_dividend_from: Literal["trade", "settlement"] = "trade"
    payment_roll: Literal["none", "following"] = "none"
    accrual_roll: Literal["none", "modified_following"] = "none"
    swap_payment_lag_days: int = Field(default=0, ge=0, le=10)

    quoted_in: Literal["price", "yield"] = "price"
    yield_compounding: Frequency | None = None
    yield_time: Literal["coupon_periods", "day_count"] | None = None
    final_period_yield: Literal["compound", "simple"] = "compound"
    quoted_yield: Literal["compound", "own_frequency", "japanese_simple", "money_market"] | None = None
    bill_yield: Literal["ACT/365F", "ACT/360", "investment_rate"] | None = None

    usual_date_order: Literal["day_first", "month_first"] | None = None

    @field_validator("settlement_changes")
    @classmethod
    def _put_in_order(cls, changes: tuple[SettlementChange, ...]) -> tuple[SettlementChange, ...]:
        if len({change.first_trade_date for change in changes}) < len(changes):
            raise ValueError("two changes are from the same date")
        return tuple(sorted(changes, key=lambda change: change.first_trade_date))

    @field_validator("day_count", mode="before")
    @classmethod
    def _accept_other_spellings(cls, name: Any) -> Any:
        return "30/360 US" if str(name).upper().replace(" ", "") in _SPELLINGS_OF_30_360_US else name

    @model_validator(mode="after")
    def _refuse_unknown_calendar(self) -> Self:
        if self.calendar is not None:
            check_calendar(self.calendar, self.holiday_categories)
        for rule in self.non_trading_rules:
            named_holidays(self.calendar, self.holiday_categories, rule.before)
        return self

    def with_setting(self, key: str, value: Any) -> Self:
        """The conventions if the market's table had this line too."""
        return self.model_validate(with_overrides(dict(self), {key: value}))

    def with_compound_quotes(self) -> Self:
        """The conventions for pricing from a yield of our own, which no file quoted."""
        return self.model_copy(update={"quoted_yield": None, "bill_yield": None})

    @property
    def yield_frequency(self) -> int:
        """Compoundings a year in the market's yield."""
        return self.yield_compounding or self.coupon_frequency or 1

    @property
    def coupons_compound(self) -> bool:
        """Whether the coupon is an effective annual rate: in Brazil 10% pays 4.88% a half-year."""
        return self.coupon_amount == "compounded"

    @property
    def accruals_roll(self) -> bool:
        """Whether periods start and end on business days, as a swap's do."""
        return self.accrual_roll != "none"

    @property
    def coupons_follow_day_count(self) -> bool:
        """Whether a regular coupon grows with the length of its period."""
        if self.coupon_amount is None:
            return self.day_count == "ACT/360" or self.accruals_roll
        return self.coupon_amount == "day_count"

    @property
    def yield_counts_periods(self) -> bool:
        """Whether the yield takes each whole coupon period as 1 / frequency years, whatever its length."""
        if self.yield_time is None:
            return self.day_count not in ("ACT/360", "BUS/252") and not self.accruals_roll
        return self.yield_time == "coupon_periods"
