"""Find a bond's identifier, coupon and maturity inside a description such as "T 4 1/4 02/15/41"."""

import re
from collections.abc import Callable

import pandas as pd

from curvelib.sources.columns import bond_types

ISIN = r"[A-Z]{2}[A-Z0-9]{9}\d"
_CUSIP = r"\d{3}(?=\d*[A-Z])[A-Z0-9]{5}\d|912\d{6}"
_IDENTIFIER = re.compile(rf"\b({ISIN}|{_CUSIP})\b")
_MONTH = r"(?:jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])[a-z]*"
_DATE = re.compile(
    r"(?<![\d.,/])(?:\d{4}-\d\d-\d\d|\d\d?([-/.])\d\d?\1(?:\d{4}|\d\d)"
    rf"|\d\d?[- ]?{_MONTH}[- ]?(?:\d{{4}}|\d\d)|\b{_MONTH}[- .]+\d\d?,?[- ]\d{{4}})(?![\d%])",
    re.IGNORECASE,
)
_RATE = r"(?<![\w.,/])((?:\d\d?[ -]+)?\d/\d\d?|(?:\d\d?[ -]*)?[¼½¾⅛⅜⅝⅞]|\d{0,2}[.,]\d+|\d\d?)"
# A number that is no part of a longer one, of a code, or of a term such as "10-year".
_BARE_RATE = re.compile(_RATE + r"s?(?![\w/]|[.,]\d|[ -]+(?:y|yr|year)s?\b)", re.IGNORECASE)
_FEWEST_FOUND = 0.8  # of the rows, for a column to count as holding a field


def find(field: str, descriptions: pd.Series) -> pd.Series | None:
    """The cells that a column of `field` would hold, or None unless most descriptions give one."""
    finder = _FINDERS[field]
    cells = descriptions.map({text: finder(text) for text in descriptions.unique()}).astype("str")
    return cells if (cells != "").mean() >= _FEWEST_FOUND else None


def _identifier(text: str) -> str:
    match = _IDENTIFIER.search(text)
    return match[0] if match else ""


def _maturity(text: str) -> str:
    """Of two dates, either could be the maturity."""
    dates = [match[0] for match in _DATE.finditer(text)]
    return dates[0] if len(dates) == 1 else ""


def _coupon(text: str) -> str:
    """The one number with a percent sign, or else the only number before the maturity, if it stands next to it."""
    rates = re.findall(_RATE + " ?%", text)
    if not rates and (date := _DATE.search(text)) and re.search(_RATE + " +$", text[: date.start()]):
        rates = _BARE_RATE.findall(text[: date.start()])
    if not rates and bond_types.type_named_in(text) in bond_types.WITHOUT_COUPONS:
        rates = ["0"]
    if len(rates) != 1:
        return ""
    rate = re.sub("[ -]+", " ", rates[0])
    return f"0 {rate}%" if re.fullmatch(r"\d/\d+|\D", rate) else f"{rate}%"


_FINDERS: dict[str, Callable[[str], str]] = {
    "bond_id": _identifier,
    "maturity_date": _maturity,
    "coupon_pct": _coupon,
}
