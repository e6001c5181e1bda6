"""The rules that keep a priced bond out of the fit, each with the reason that `bond_quotes` shows."""

import pandas as pd

from curvelib.quality.settings import QualitySettings

# Bonds whose every payment is known, so that a discount function prices them.
PLAIN_TYPES = ("fixed", "zero", "bill")
# Longer than any when-issued period. Past it, a price is a forward price, or the issue date is wrong.
MOST_DAYS_TO_SETTLE = 60


def exclusion_reasons(quotes: pd.DataFrame, settings: QualitySettings) -> pd.Series:
    """The first reason that applies to each priced quote, or NA for one to fit."""
    years_left = (quotes["maturity_date"] - quotes["settlement_date"]).dt.days / 365
    # A 3M par rate runs for 89 to 92 days. Use its nominal length, so `min_years` treats it alike on every day.
    years_left = quotes["tenor_years"].fillna(years_left)
    days_to_settle = (quotes["settlement_date"] - quotes["quote_date"]).dt.days
    bond_type = quotes["bond_type"]
    excluded = pd.Series(
        settings.exclusion_notes(quotes["bond_id"], quotes["quote_date"]), quotes.index, "str"
    )
    rules: list[tuple[pd.Series, pd.Series | str]] = [
        (quotes["block_reason"].notna(), quotes["block_reason"]),
        (excluded != "", excluded),
        (~bond_type.isin(PLAIN_TYPES), "bond type is " + bond_type),
        (quotes["call_date"].notna(), "callable"),
        (years_left <= 0, "matures on or before settlement"),
        (days_to_settle > MOST_DAYS_TO_SETTLE, f"issued or settled over {MOST_DAYS_TO_SETTLE} days later"),
        (quotes["yield_pct"].isna(), "no yield explains its price"),
        (quotes["disagreement"].notna(), quotes["disagreement"]),
        ((bond_type == "bill") & (not settings.fit_bills), "bill"),
        (years_left < settings.min_years, f"under {settings.min_years:g} years to maturity"),
    ]
    reasons = pd.Series(index=quotes.index, dtype="str")
    for applies, reason in rules:
        reasons = reasons.mask(applies & reasons.isna(), reason)
    return reasons
