"""Tenors in one normal form: "1 Mo" is 1M, "12M" is 1Y, and "1.5 years" is 18M."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Literal

_UNITS = {
    "D": "d day days 天 日",
    "W": "w wk wks week weeks 週 周",
    "M": "m mo mos mth mths month months 月 個月 个月",
    "Y": "y yr yrs year years 年",
}
_UNIT_BY_WORD = {word: unit for unit, words in _UNITS.items() for word in words.split()}
# A spreadsheet writes a small number as 8.33E-02. Without the sign it could be a bond's code.
DECIMALS = r"(?:[.,][0-9]+)?(?:[eE][-+][0-9]{1,2})?"
_TENOR = re.compile(rf"([0-9]{{1,3}}{DECIMALS})[ _-]*([^\W\d_]+?)期?\.?[ _(]*(?:%|pct)?\)?")
_UNIT_WORDS = "|".join(sorted(_UNIT_BY_WORD, key=len, reverse=True))
_TENOR_INSIDE = re.compile(
    rf"(?<![a-z\d.,])(\d{{1,3}}(?:[.,]\d+)?)[ _-]*({_UNIT_WORDS})(?:[ _-]*(\d\d?)[ _-]*(?:months?|m))?(?![a-z\d])"
)
_CODE = re.compile(r"([a-z]{2,})(\d{1,4})(yr|y|mo|m)( index| curncy)?")  # ZC025YR, USGG10YR Index
_FED_CODE = re.compile(r"(sveny|tipsy)(\d\d)")  # the Federal Reserve's zero yields, nominal and real
_BOND_TERMS = re.compile(r"\d ?%|\d[-/]\w+[-/]\d")
_WEEKS_A_MONTH = 4  # the Treasury heads its six-week bill "1.5 Month"
_OVERNIGHT = ("on", "o/n", "overnight")
_YEARS_AND_MONTHS = re.compile(r"(\d\d?) ?y ?(\d\d?) ?m")
# Overnight-index swaps. After the years, Bloomberg's letters A to K are months, and Z turns the years into weeks.
_BLOOMBERG_SWAP = re.compile(r"(usosfr|eeswe|bpsws)(\d{0,2})([a-kz]?)(?: [a-z]{3,4})?(?: curncy)?")
_REUTERS_SWAP = re.compile(r"(usdsrois|eurest|gbp(?=\w+ois))(on|sw|\d\d?[wmy])(?:ois)?=[a-z]*")


def normal_tenor(text: str) -> str | None:
    """A whole number of days (D), weeks (W), months (M) or years (Y), or None if `text` is no tenor."""
    text = unicodedata.normalize("NFKC", text).strip().lower()
    if text in _OVERNIGHT:
        return "1D"
    if both := _YEARS_AND_MONTHS.fullmatch(text):
        text = f"{12 * int(both[1]) + int(both[2])}m"
    match = _TENOR.fullmatch(text)
    if match is None or match[2] not in _UNIT_BY_WORD:
        return None
    count, unit = float(match[1].replace(",", ".")), _UNIT_BY_WORD[match[2]]
    if unit == "Y":
        # Years are often rounded: 0.083 is a month.
        count, unit = (
            float(round(12 * count)) if abs(12 * count - round(12 * count)) < 0.05 else 12 * count,
            "M",
        )
    if unit == "M" and count % 12 == 0:
        count, unit = count / 12, "Y"
    elif unit == "M" and count == 1.5:
        count, unit = count * _WEEKS_A_MONTH, "W"
    return f"{count:.0f}{unit}" if count > 0 and count.is_integer() else None


def swap_ticker(text: str) -> tuple[str, str] | None:
    """The tenor and the curve that a vendor's ticker names, or None if `text` is no such ticker.

    >>> [swap_ticker(text) for text in ["USOSFR1F Curncy", "EESWE2Z BGN Curncy", "GBP10YOIS="]]
    [('18M', 'usosfr'), ('2W', 'eeswe'), ('10Y', 'gbp')]
    """
    text = " ".join(text.lower().split())
    if code := _BLOOMBERG_SWAP.fullmatch(text):
        count, letter = int(code[2] or 0), code[3]
        months = 12 * count + (ord(letter) - ord("a") + 1 if letter else 0)
        tenor = normal_tenor(f"{count}w" if letter == "z" else f"{months}m")
    elif code := _REUTERS_SWAP.fullmatch(text):
        tenor = normal_tenor(code[2].replace("sw", "1w"))
    else:
        return None
    return (tenor, code[1]) if tenor else None


def par_tenor(text: str) -> str | None:
    """As `normal_tenor`, but a par rate may also go by its ticker, or by a rounded share of a year under a month.

    >>> [par_tenor(text) for text in ["0.0027 years", "0.02 years", "0.0833 years", "USOSFRA"]]
    ['1D', '1W', '1M', '1M']
    """
    if ticker := swap_ticker(text):
        return ticker[0]
    if share := re.fullmatch(rf"(\d{DECIMALS}) ?y[a-z]*", text.lower()):
        days = 365 * float(share[1].replace(",", "."))
        for tenor, length_days in {"1D": 1, "1W": 7, "2W": 14, "3W": 21}.items():
            if abs(days / length_days - 1) < 0.1:
                return tenor
    return normal_tenor(text)


def tenors_inside(headers: Sequence[str]) -> dict[int, tuple[str, str]]:
    """The position of each header that names one tenor -> that tenor, and the rest of the header's words.

    >>> tenors_inside(["Date", "1 Mo", "Spot rate, 1-year 3-month (SR_1Y3M)", "5y5y"])
    {1: ('1M', ''), 2: ('15M', 'spot rate sr')}
    >>> tenors_inside(["ZC025YR", "ZC1000YR"])
    {0: ('3M', 'zc'), 1: ('10Y', 'zc')}
    """
    texts = [unicodedata.normalize("NFKC", header).lower() for header in headers]
    codes = [code for text in texts if (code := _CODE.fullmatch(text))]
    are_hundredths = all(len(code[2]) > 2 and int(code[2]) % 25 == 0 and "y" in code[3] for code in codes)
    found = {}
    for at, text in enumerate(texts):
        if tenor := normal_tenor(text):
            found[at] = tenor, ""
        elif ticker := swap_ticker(text):
            found[at] = ticker
        elif code := _FED_CODE.fullmatch(text):
            found[at] = f"{int(code[2])}Y", code[1]
        elif code := _CODE.fullmatch(text):
            found[at] = _written(int(code[2]) / (100 if are_hundredths else 1), code[3]), code[1]
        elif not _BOND_TERMS.search(text):
            named = {
                _written(12 * int(count) + int(months), "m")
                if months and count.isdigit() and _UNIT_BY_WORD[unit] == "Y"
                else _written(float(count.replace(",", ".")), unit)
                for count, unit, months in _TENOR_INSIDE.findall(text)
            }
            if len(named) == 1:
                found[at] = named.pop(), " ".join(re.findall(r"[^\W\d_]+", _TENOR_INSIDE.sub(" ", text)))
    return {at: each for at, each in found.items() if not each[0].startswith("0 ")}


def _written(count: float, unit: str) -> str:
    """A tenor's normal form, or else its count and unit: a zero curve may have a point at 0.1 years."""
    return normal_tenor(f"{count:g} {unit}") or f"{count:g} {_UNIT_BY_WORD[unit]}"


def is_bare(text: str) -> bool:
    return bool(re.fullmatch(rf"[0-9]{{1,3}}{DECIMALS}", text))


def likely_unit(header: str, bare_tenors: Sequence[str]) -> Literal["years", "months"] | None:
    """Nobody quotes 7 or 20 months, or 120 years. 1, 3, 6 and 12 could be either."""
    counts = {float(text.replace(",", ".")) for text in bare_tenors}
    if re.search("year|yr|month", header, re.IGNORECASE):
        return "months" if "month" in header.lower() else "years"
    if max(counts) <= 50 and (counts & {5, 7, 10, 20} or min(counts) < 1) and not counts & {14, 21, 28}:
        return "years"
    return "months" if counts >= {12, 24, 60} else None
