"""What is expected of a whole day of quotes, given the days before it."""

import numpy as np
import pandas as pd

from curvelib.bonds import Conventions, is_business_day
from curvelib.quality.expectations import Check, failed_positions
from curvelib.quality.frames import day_array
from curvelib.quality.settings import QualitySettings
from curvelib.quality.units import unit_problems

# In a thin market a bond or two often trade at yesterday's yield.
_FEWEST_COMPARED = 3
_STALE = {"max_value": 0.9, "strict_max": True}
_REPEATS = "{repeated_count} of {common_count} prices repeat those of {previous_date}"

DAY_CHECKS = (
    Check("units_change", "ExpectColumnValuesToBeNull", {"column": "units"}, "the units look wrong: {units}"),
    Check(
        "stale_holiday",
        "ExpectColumnValuesToBeBetween",
        {"column": "holiday_repeated_share", **_STALE},
        f"it is not a business day, and {_REPEATS}",
    ),
    Check(
        "holiday",
        "ExpectColumnValuesToBeInSet",
        {"column": "is_business_day", "value_set": [True]},
        "it is not a business day",
    ),
    Check(
        "repeated_prices", "ExpectColumnValuesToBeBetween", {"column": "repeated_share", **_STALE}, _REPEATS
    ),
    Check(
        "count_collapse",
        "ExpectColumnValuesToBeBetween",
        {"column": "count_ratio", "min_value": 0.5, "strict_min": True},
        "the bond count fell to {bond_count}, from {previous_count} on {previous_date}",
    ),
)


def validate_days(
    profiles: pd.DataFrame, conventions: Conventions, settings: QualitySettings, *, is_yield_unit_stated: bool
) -> pd.DataFrame:
    """One row per day and check: quote_date, check_name, is_passed, is_blocking, reason.

    `profiles` holds all of a market's days, in order, as sql/quality/day_profiles.sql gives them.
    """
    days = _with_comparisons(profiles.reset_index(drop=True), conventions)
    days["units"] = unit_problems(days, is_yield_unit_stated=is_yield_unit_stated)
    failed = failed_positions(days, DAY_CHECKS)
    verdicts = pd.concat(
        days[["quote_date"]].assign(
            check_name=check.name, reason=check.explain(days.iloc[failed[check.name]])
        )
        for check in DAY_CHECKS
    )
    is_passed = verdicts["reason"].isna()
    is_blocking = ~is_passed & verdicts["check_name"].isin(settings.blocking_checks)
    return verdicts.assign(is_passed=is_passed, is_blocking=is_blocking).reset_index(drop=True)


def _with_comparisons(days: pd.DataFrame, conventions: Conventions) -> pd.DataFrame:
    is_open = is_business_day(day_array(days["quote_date"]), conventions)
    repeated_share = days["repeated_count"] / days["common_count"].clip(lower=_FEWEST_COMPARED)
    return days.assign(
        previous_date=days["quote_date"].shift(),
        previous_count=days["bond_count"].shift(),
        count_ratio=days["bond_count"] / days["bond_count"].shift(),
        is_business_day=is_open,
        repeated_share=repeated_share,
        holiday_repeated_share=np.where(is_open, 0, repeated_share),
    )
