"""Bond maths for many rows at once: calendars, schedules, accrued interest, price and yield."""

from curvelib.bonds.bills import Bills
from curvelib.bonds.calendars import (
    add_business_days,
    business_days_between,
    calendar_known_on,
    holidays_between,
    is_business_day,
    is_trading_day,
    settlement_dates,
    years_without_holidays,
)
from curvelib.bonds.conventions import BUILT_IN_CONVENTIONS, Conventions, with_overrides
from curvelib.bonds.flows import CashFlows, cash_flows
from curvelib.bonds.quoted_yields import yield_from_quoted_yield
from curvelib.bonds.schedules import COUPON_FREQUENCIES, Terms
from curvelib.bonds.yields import (
    ParBonds,
    dirty_price_from_yield,
    macaulay_duration,
    modified_duration,
    yield_from_dirty_price,
)
