"""A market's coupon conventions and calendar as a row of `private.conventions`, for hypothetical bonds."""

import hashlib
import json
from collections.abc import Iterable
from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np
import pyarrow as pa

from curvelib.bonds import Conventions, calendar_known_on
from curvelib.store.database import Database


def conventions_id(conventions: Conventions, curve_date: date | np.datetime64) -> str:
    """The key of the row that holds these conventions, with the holidays that were known on the date."""
    return str(_row(conventions, calendar_known_on(np.datetime64(curve_date), conventions))["conventions_id"])


def store_conventions(database: Database, conventions: Conventions, curve_dates: Iterable[date]) -> None:
    """Add the rows that curves of these dates refer to, unless the store has them."""
    for calendar in {calendar_known_on(np.datetime64(day), conventions) for day in curve_dates}:
        with database.registered_tables(
            {"staged_conventions": pa.Table.from_pylist([_row(conventions, calendar)])}
        ):
            database.run("schedules/store_conventions")


@lru_cache(maxsize=16)
def _row(conventions: Conventions, calendar: np.busdaycalendar) -> dict[str, Any]:
    row = {
        "day_count_rule": conventions.day_count,
        "usual_frequency": conventions.coupon_frequency,
        "coupons_compound": conventions.coupons_compound,
        "coupons_follow_day_count": conventions.coupons_follow_day_count,
        "end_of_month": conventions.end_of_month,
        "full_first_coupon": conventions.full_first_coupon,
        "min_first_coupon_days": conventions.min_first_coupon_days,
        "ex_dividend_days": conventions.ex_dividend_days,
        "ex_dividend_in_calendar_days": conventions.ex_dividend_unit == "calendar_days",
        "ex_dividend_from_settlement": conventions.ex_dividend_from == "settlement",
        "payments_roll": conventions.payment_roll == "following",
        "accruals_roll": conventions.accruals_roll,
        "swap_payment_lag_days": conventions.swap_payment_lag_days,
        "settles_on_issue": conventions.when_issued_settlement == "on_issue",
        "weekdays": (np.flatnonzero(calendar.weekmask) + 1).tolist(),
        "holidays": calendar.holidays.tolist(),
    }
    digest = hashlib.sha256(json.dumps(row, default=str).encode()).hexdigest()
    return {"conventions_id": digest[:16], **row}
