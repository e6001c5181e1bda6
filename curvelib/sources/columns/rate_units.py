"""Evidence on whether a column of small rates holds percent or fractions: is 0.05 five percent?"""

import numpy as np
import pandas as pd

from curvelib.sources.settings import RateUnit

UnitEvidence = tuple[RateUnit, str]  # the unit, and the reason for it

LARGEST_FRACTION = 0.25
_COUPON_STEP_PCT = 0.005
_FEWEST_NEIGHBOURS, _CLEARLY_ROUGHER = 4, 4
TINY_RATE_PCT = 0.1


def could_be_fractions(rates: pd.Series) -> bool:
    """True if nearly all the rates are under 0.25. A single large one may be a typing error, and is ignored."""
    sizes = rates[rates.notna() & (rates != 0)].abs()
    small = sizes[sizes < LARGEST_FRACTION]
    is_lone_slip = len(sizes) - 1 == len(small) >= 2 and sizes.max() > 20 * small.max()
    return len(small) > 0.9 * len(sizes) or bool(is_lone_slip)


def coupon_evidence(coupons: pd.Series, accrued_interest: pd.Series) -> UnitEvidence | None:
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
) -> UnitEvidence | None:
    """Take the unit that is nearer the coupon implied by the formula of `_rough_yields_pct`."""
    implied_pct = yields_pct * (100 + clean_prices) / 200 - (100 - clean_prices) / years
    lead = ((implied_pct - coupons).abs() - (implied_pct - 100 * coupons).abs())[(years > 0) & (coupons > 0)]
    if not lead.count() or could_be_fractions(yields_pct):
        return None
    return "fraction" if lead.median() > 0 else "percent", "to agree with the prices and yields"


def coupon_evidence_from_prices(
    coupons: pd.Series, clean_prices: pd.Series, years: pd.Series, dates: pd.Series
) -> UnitEvidence | None:
    """With the wrong unit, yields jump between neighbouring bonds whose coupons differ."""
    bonds = pd.DataFrame({"date": dates, "years": years, "coupon": coupons, "price": clean_prices})
    bonds = bonds[years > 1].dropna().sort_values(["date", "years"])
    is_telling = bonds.groupby("date")["coupon"].diff().abs() > 0
    if is_telling.sum() < _FEWEST_NEIGHBOURS:
        return None

    def typical_jump_pct(scale: float) -> float:
        rough_pct = _rough_yields_pct(scale * bonds["coupon"], bonds["price"], bonds["years"])
        return float(rough_pct.diff().abs()[is_telling].median())

    as_percent, as_fraction = typical_jump_pct(1), typical_jump_pct(100)
    if max(as_percent, as_fraction) <= _CLEARLY_ROUGHER * min(as_percent, as_fraction):
        return None
    return "fraction" if as_fraction < as_percent else "percent", "because only that gives smooth yields"


def yield_evidence(
    yields: pd.Series, clean_prices: pd.Series, coupons_pct: pd.Series, years: pd.Series
) -> UnitEvidence | None:
    """Compare with the rough yields that the prices give."""
    rough_pct = _rough_yields_pct(coupons_pct, clean_prices, years)
    ratios = (rough_pct / yields)[(years > 0) & (yields != 0)].dropna().abs()
    if ratios.empty:
        return None
    return "fraction" if ratios.median() > 10 else "percent", "to agree with the prices"


def header_evidence(header: str, rates: pd.Series, *, are_coupons: bool) -> UnitEvidence | None:
    """Believe a header that says percent, unless several different rates would all be under 0.1%.

    A spreadsheet holds 5% as 0.05, so a column saved without its format has fractions under a header that
    says percent. Real yields are sometimes that low, so more of them are needed to doubt the header.
    """
    says_percent = any(word in header.lower() for word in ("%", "pct", "percent"))
    sizes = rates[rates.notna() & (rates != 0)].abs()
    is_tiny = sizes < TINY_RATE_PCT
    if are_coupons:
        is_doubtful = sizes[is_tiny].nunique() >= 2 and is_tiny.mean() > 0.5
    else:
        is_doubtful = sizes.nunique() >= 5 and is_tiny.mean() > 0.9
    return ("percent", "as the header says") if says_percent and not is_doubtful else None


def may_have_lost_sign(bare: pd.Series, signed_pct: pd.Series) -> pd.Series:
    """Mark the cells without a percent sign that are so much smaller than the rest that they may be fractions."""
    sizes, usual = bare.abs(), signed_pct[signed_pct != 0].abs()
    return sizes.between(0, min(usual.min() / 5, usual.max() / 50, LARGEST_FRACTION), "neither")


def _rough_yields_pct(coupons_pct: pd.Series, clean_prices: pd.Series, years: pd.Series) -> pd.Series:
    """(coupon + (100 - price) / years) / the mean of price and 100."""
    return 200 * (coupons_pct + (100 - clean_prices) / years) / (100 + clean_prices)
