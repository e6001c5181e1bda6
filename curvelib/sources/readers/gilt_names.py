"""What a gilt's name tells, such as "4¼% Treasury Gilt 2027 WI" or "12% Exchequer Stock 2013-2017"."""

import re
import unicodedata

import pandas as pd

_COUPON = re.compile(r"(\d+(?:\.\d+)?)?? *(?:(\d)/(\d\d?))? *(?:%| [a-z])", re.IGNORECASE)


def coupons_pct(names: pd.Series) -> pd.Series:
    """The coupon that opens each name, or NaN."""
    return names.map({name: _coupon_pct(name) for name in names.dropna().unique()}).astype(float)


def is_index_linked(names: pd.Series) -> pd.Series:
    return names.str.contains(r"index\W*linked|\bI-?L\b", case=False)


def is_strip(names: pd.Series) -> pd.Series:
    return names.str.contains("strip", case=False)


def is_when_issued(names: pd.Series) -> pd.Series:
    return names.str.contains(r"[^a-z]WI\W*$|when\W*issued", case=False)


def is_double_dated(names: pd.Series) -> pd.Series:
    return names.str.contains(r"\d{4} ?[-–/] ?\d\d")


def is_undated(names: pd.Series) -> pd.Series:
    return names.notna() & ~names.str.contains(r"\d{4}")


def _coupon_pct(name: str) -> float | None:
    spelled = re.sub("[¼½¾⅛⅜⅝⅞]", lambda sign: " " + unicodedata.normalize("NFKC", sign[0]), name)
    match = _COUPON.match(spelled.replace("\N{FRACTION SLASH}", "/"))
    if match is None or not any(match.groups()):
        return None
    whole, numerator, denominator = match.groups()
    if numerator and not 0 < int(numerator) < int(denominator):
        return None
    return float(whole or 0) + (int(numerator) / int(denominator) if numerator else 0)
