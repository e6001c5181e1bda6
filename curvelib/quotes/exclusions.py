"""The rules that keep a priced bond out of the fit, each with the reason that `bond_quotes` shows."""

import numpy as np
import pandas as pd

from curvelib.bonds.price_index import IndexSettings
from curvelib.quotes.settings import QualitySettings

# Bonds whose every payment is known, so that a discount function prices them.
PLAIN_TYPES = ("fixed", "zero", "bill")
# The same holds of these in real terms.
LINKER_TYPE = "inflation_linked"
# Longer than any when-issued period. Past it, a price is a forward price, or the issue date is wrong.
MOST_DAYS_TO_SETTLE = 60
# A call this near to maturity only eases the refinancing. The query marks/terms has the same rule.
_PAR_CALL_MONTHS = 6


def has_par_call(quotes: pd.DataFrame) -> pd.Series:
    """A call date that is the maturity itself says only that the bond is callable, as for a double-dated gilt."""
    maturities, calls = quotes["maturity_date"], quotes["call_date"]
    return (calls < maturities) & (calls >= maturities - pd.DateOffset(months=_PAR_CALL_MONTHS))


def types_with_par_calls(quotes: pd.DataFrame, settings: QualitySettings) -> pd.Series:
    """Each quote's bond_type, where a bond with only a par call is a plain one."""
    is_undated = quotes["call_date"].isna() & (quotes["coupon_pct"] > 0) & settings.callable_means_par_call
    types = quotes["bond_type"]
    return types.mask((types == "callable") & (has_par_call(quotes) | is_undated), "fixed")


def fitted_types(indexation: IndexSettings) -> tuple[str, ...]:
    """The types of bond that a market's curves price."""
    return (LINKER_TYPE,) if indexation.is_real else PLAIN_TYPES


def exclusion_reasons(
    quotes: pd.DataFrame, settings: QualitySettings, indexation: IndexSettings
) -> pd.Series:
    """The first reason that applies to each priced quote, or NA for one to fit."""
    years_left = (quotes["maturity_date"] - quotes["settlement_date"]).dt.days / 365
    # A 3M par rate runs for 89 to 92 days. Use its nominal length, so `min_years` treats it alike on every day.
    years_left = quotes["tenor_years"].fillna(years_left)
    least_years = np.where(quotes["tenor_years"].notna(), settings.min_par_years, settings.min_years)
    days_to_settle = (quotes["settlement_date"] - quotes["quote_date"]).dt.days
    bond_type = quotes["bond_type"]
    excluded = pd.Series(
        settings.exclusion_notes(quotes["bond_id"], quotes["quote_date"]), quotes.index, "str"
    )
    is_floored = quotes["is_floor_near_money"].fillna(False).astype(bool)
    rules: list[tuple[pd.Series, pd.Series | str]] = [
        (quotes["block_reason"].notna(), quotes["block_reason"]),
        (excluded != "", excluded),
        (~bond_type.isin(fitted_types(indexation)), "bond type is " + bond_type),
        (quotes["call_date"].notna() & ~has_par_call(quotes), "callable"),
        (years_left <= 0, "matures on or before settlement"),
        (days_to_settle > MOST_DAYS_TO_SETTLE, f"issued or settled over {MOST_DAYS_TO_SETTLE} days later"),
        (quotes["index_problem"].notna(), quotes["index_problem"]),
        (quotes["yield_pct"].isna(), "no yield explains its price"),
        (quotes["disagreement"].notna(), quotes["disagreement"]),
        ((bond_type == "bill") & (not settings.fit_bills), "bill"),
        (years_left < least_years, f"under {settings.min_years:g} years to maturity"),
        (
            is_floored & (indexation.principal_floor == "exclude"),
            "the floor on its principal is near the money",
        ),
    ]
    reasons = pd.Series(index=quotes.index, dtype="str")
    for applies, reason in rules:
        reasons = reasons.mask(applies & reasons.isna(), reason)
    return reasons
