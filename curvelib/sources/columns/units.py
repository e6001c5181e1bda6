"""Evidence on whether a column of small rates holds percent or fractions: is 0.05 five percent?"""

import numpy as np
import pandas as pd

from curvelib.sources.settings import RateUnit

Evidence = tuple[RateUnit, str]  # the unit, and the reason for it

_LARGEST_FRACTION = 0.25
_COUPON_STEP_PCT = 0.005


def could_be_fractions(rates: pd.Series) -> bool:
    """True if the rates are small. One large value among many is no evidence: it may be a slip."""
    sizes = rates[rates.notna() & (rates != 0)].abs()
    small = sizes[sizes < _LARGEST_FRACTION]
    is_lone_slip = len(sizes) - 1 == len(small) >= 2 and sizes.max() > 20 * small.max()
    return len(small) > 0.9 * len(sizes) or bool(is_lone_slip)


def coupon_evidence(coupons: pd.Series, accrued_interest: pd.Series) -> Evidence | None:
    """Accrued interest is at most about a year's coupon, and coupons are set in round steps."""
    ratios = (accrued_interest / coupons)[(coupons > 0) & (accrued_interest > 0)]
    if len(ratios):
        return "fraction" if ratios.median() > 2 else "percent", "to agree with the accrued interest"
    steps = coupons[coupons > 0].to_numpy() / _COUPON_STEP_PCT
    if len(steps) and np.mean(np.abs(steps - steps.round()) > 1e-6) >= 0.25:
        return "fraction", "because coupons are not set in such small steps"
    return None


def coupon_evidence_from_yields(
    coupons: pd.Series, clean_prices: pd.Series, yields_pct: pd.Series, years: pd.Series
) -> Evidence | None:
    """Take the unit that is nearer the coupon implied by the rough yield of `yield_evidence`."""
    implied_pct = yields_pct * (100 + clean_prices) / 200 - (100 - clean_prices) / years
    lead = ((implied_pct - coupons).abs() - (implied_pct - 100 * coupons).abs())[(years > 0) & (coupons > 0)]
    if not lead.count() or could_be_fractions(yields_pct):
        return None
    return "fraction" if lead.median() > 0 else "percent", "to agree with the prices and yields"


def yield_evidence(
    yields: pd.Series, clean_prices: pd.Series, coupons_pct: pd.Series, years: pd.Series
) -> Evidence | None:
    """Compare with the rough yield, (coupon + (100 - price) / years) / the mean of price and 100."""
    rough_pct = 200 * (coupons_pct + (100 - clean_prices) / years) / (100 + clean_prices)
    ratios = (rough_pct / yields)[(years > 0) & (yields != 0)].dropna().abs()
    if ratios.empty:
        return None
    return "fraction" if ratios.median() > 10 else "percent", "to agree with the prices"


def header_evidence(header: str, rates: pd.Series) -> Evidence | None:
    """Believe a header that says percent, unless many different rates would all be under 0.1%.

    That is how a workbook's percent-formatted cells look, whatever their header says.
    """
    says_percent = any(word in header.lower() for word in ("%", "pct", "percent"))
    is_doubtful = rates.nunique() >= 5 and (rates.abs() < 0.1).mean() > 0.9
    return ("percent", "as the header says") if says_percent and not is_doubtful else None
