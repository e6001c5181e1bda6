"""Columns of numbers: decimal commas, thousands marks, percent signs and 32nds."""

import re
import unicodedata
from fractions import Fraction

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from curvelib.sources.settings import DecimalMark

IN_32NDS = "32nds"

_THIRTY_SECONDS = r"^([0-9]{1,3})[-:'’*]([0-2][0-9]|3[01]) ?([0-7+¼½¾⅛⅜⅝⅞]?|[1357]/[248]|\.[0-9]{1,3})$"


def parse_plain(cells: pd.Series, *, may_group: bool) -> pd.Series | None:
    """The quick way for a column of nothing but digits and decimal points, or None for any other.

    Where thousands marks are possible, 1.250 is not plain.
    """
    texts = pa.array(cells)
    pattern = r"^[0-9]*$" if may_group else r"^(-?[0-9]+(\.[0-9]+)?)?$"
    if not pc.all(pc.match_substring_regex(texts, pattern)).as_py():
        return None
    values = pc.cast(pc.if_else(pc.equal(texts, ""), None, texts), pa.float64())
    return pd.Series(values.to_numpy(zero_copy_only=False), cells.index)


def parse_numbers(cells: pd.Series, mark: DecimalMark, *, may_group: bool) -> pd.Series:
    """Give NaN where a cell is no number with this decimal mark. `may_group` allows thousands marks."""
    point = re.escape(mark)
    group = "[" + ("," if mark == "." else ".") + " '’]"
    pattern = rf"([0-9]+({point}[0-9]*)?|{point}[0-9]+)([eE][-+]?[0-9]{{1,2}})?"
    if may_group:
        pattern += rf"|[1-9][0-9]{{0,2}}({group}[0-9]{{3}})+({point}[0-9]*)?"
    texts = cells.str.replace("^[−–]", "-", regex=True)
    texts = texts.where(texts.str.fullmatch(rf"[-+]?({pattern})"))
    if may_group:
        texts = texts.str.replace(group, "", regex=True)
    return texts.str.replace(",", ".").astype("float64[pyarrow]").astype("float64")


def evident_mark(cells: pd.Series, *, may_group: bool) -> DecimalMark | None:
    """The decimal mark under which more cells are numbers, or None if they leave it open (1,250).

    In a long column one deciding cell is not enough, since it may be a typing error.
    """
    marked = cells[cells.str.contains("[.,]")]
    with_point = parse_numbers(marked, ".", may_group=may_group).notna()
    with_comma = parse_numbers(marked, ",", may_group=may_group).notna()
    lead = with_point.sum() - with_comma.sum()
    if abs(lead) < (1 if (with_point & with_comma).sum() < 10 else 2):
        return None
    return "." if lead > 0 else ","


def parse_mixed_number(text: str) -> float:
    """4 1/4, 4¼ or 99 26/32, as coupons and prices are written in some markets. NaN otherwise."""
    if match := re.fullmatch("([0-9]{1,3}) ?([¼½¾⅛⅜⅝⅞])", text):
        return int(match[1]) + unicodedata.numeric(match[2])
    match = re.fullmatch("([0-9]{1,3}) ([0-9]{1,2})/(2|4|8|16|32|64)", text)
    if match and int(match[2]) < int(match[3]):
        return int(match[1]) + int(match[2]) / int(match[3])
    return np.nan


def without_percent_signs(cells: pd.Series) -> pd.Series:
    return cells.str.removesuffix("%").str.rstrip()


def without_quantities(cells: pd.Series) -> pd.Series:
    """Brokers write 99.5/100(5) for a price of 99.5, good for 100 bonds and no fewer than 5."""
    return cells.str.replace(r" ?(/ ?[0-9,]+)? ?\([0-9,]+\)$", "", regex=True)


def parse_thirty_seconds(cells: pd.Series) -> pd.Series:
    """99-26 and 99*26 are 99 + 26/32, and a part of a 32nd may follow. NaN otherwise."""
    codes, distinct = pd.factorize(cells.where(cells.str.match(_THIRTY_SECONDS)))
    parts = (re.findall(_THIRTY_SECONDS, text)[0] for text in distinct)
    prices = [int(whole) + (int(ticks) + _part_of_tick(last)) / 32 for whole, ticks, last in parts]
    return pd.Series(np.append(prices, np.nan)[codes], cells.index)


def from_dotted_32nds(prices: pd.Series) -> pd.Series:
    """99.266 is 99 + 26/32 + 6/256. NaN where the digits cannot mean that."""
    thousandths = (1000 * prices).round()
    whole, ticks, eighths = thousandths // 1000, thousandths % 1000 // 10, thousandths % 10
    is_possible = ((1000 * prices - thousandths).abs() < 1e-6) & (ticks < 32) & (eighths < 8)
    return (whole + (ticks + eighths / 8) / 32).where(is_possible)


def _part_of_tick(text: str) -> float:
    """A lone digit counts eighths, and + is a half."""
    if text in ("", "+"):
        return 0.5 if text else 0
    if len(text) > 1:
        return float(Fraction(text))
    return int(text) / 8 if text.isascii() else unicodedata.numeric(text)
