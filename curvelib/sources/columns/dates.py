"""Columns of dates: the forms in which they are written, and whether the day or the month comes first."""

import re
from collections.abc import Callable, Iterable, Sequence
from datetime import date, timedelta
from functools import lru_cache

import numpy as np
import pandas as pd

from curvelib.sources.settings import Context

_MONTH_NAMES = (
    "january janeiro januar",
    "february fevereiro februar",
    "march março märz mrz",
    "april abril",
    "may maio",
    "june junho juni",
    "july julho juli",
    "august agosto",
    "september setembro",
    "october outubro oktober",
    "november novembro",
    "december dezembro dezember",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in range(3, len(name) + 1)
}
_TIME_OF_DAY = re.compile(r"[T ]\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([AaPp][Mm])? ?(Z|UTC|[-+]\d\d:?\d\d)?$")
_MONTH_AND_DAY = r" ?[-/.年] ?(\d\d?) ?[-/.月] ?(\d\d?) ?日?"
_YEAR_LAST = r"(\d\d?)[-/.](\d\d?)[-/.](\d{4}|\d\d)"
_ORDERS = ("day_first", "month_first")
_MINGUO_OFFSET_YEARS = 1911
_ERA_OFFSETS_YEARS = {"S": 1925, "昭": 1925, "H": 1988, "平": 1988, "R": 2018, "令": 2018}
_FIRST_SHORT_YEAR = 1980  # two-digit years run from here to 2079
_MILLISECONDS_A_DAY = 86_400_000


def _parts(pattern: str, text: str) -> list[str]:
    if not (match := re.fullmatch(pattern, text)):
        raise ValueError(text)
    return [part for part in match.groups() if part is not None]


def _full_year(text: str) -> int:
    return int(text) if len(text) == 4 else _FIRST_SHORT_YEAR + (int(text) - _FIRST_SHORT_YEAR) % 100


def _year_first(text: str) -> date:
    return date(*map(int, _parts(rf"(\d{{4}})(?:{_MONTH_AND_DAY}|(\d\d)(\d\d))", text)))


def _month_name(text: str) -> date:
    first, second, year = _parts(
        r"(?:(\d\d?)(?:st|nd|rd|th)?\W*([^\W\d]+)\W*|([^\W\d]+)\W*(\d\d?)(?:st|nd|rd|th)?\W+)(\d{4}|\d\d)",
        text.lower(),
    )
    day, month = (first, second) if first.isdigit() else (second, first)
    return date(_full_year(year), _MONTHS.get(month, 0), int(day))


def _day_first(text: str) -> date:
    day, month, year = _parts(_YEAR_LAST, text)
    return date(_full_year(year), int(month), int(day))


def _month_first(text: str) -> date:
    month, day, year = _parts(_YEAR_LAST, text)
    return date(_full_year(year), int(month), int(day))


def _minguo(text: str) -> date:
    pattern = rf"(?:民國)? ?(0?[7-9]\d|1\d\d)(?:{_MONTH_AND_DAY}|(\d\d)(\d\d))"
    year, month, day = map(int, _parts(pattern, text))
    return date(year + _MINGUO_OFFSET_YEARS, month, day)


def _japanese_era(text: str) -> date:
    """R3.6.16 and 令和3年6月16日 are in the third year of Reiwa, 2021. 元 is an era's first year."""
    era, *parts = _parts(rf"([SHR昭平令])[和成.]? ?(\d\d?){_MONTH_AND_DAY}", text.upper().replace("元", "1"))
    year, month, day = map(int, parts)
    return date(year + _ERA_OFFSETS_YEARS[era], month, day)


def _excel_serial(text: str) -> date:
    (days,) = _parts(r"([2-9]\d{4})(?:[.,]\d+)?", text)
    return date(1899, 12, 30) + timedelta(int(days))


def _epoch_milliseconds(text: str) -> date:
    """Milliseconds since 1970, as in JSON. Only midnight is accepted: another time needs a time zone."""
    days, rest = divmod(int(_parts(r"(\d{12,13})", text)[0]), _MILLISECONDS_A_DAY)
    if rest:
        raise ValueError(text)
    return date(1970, 1, 1) + timedelta(days)


_FORMS: dict[str, Callable[[str], date]] = {
    "year_first": _year_first,
    "month_name": _month_name,
    "day_first": _day_first,
    "month_first": _month_first,
    "minguo": _minguo,
    "japanese_era": _japanese_era,
    "excel_serial": _excel_serial,
    "epoch_milliseconds": _epoch_milliseconds,
}


class DateColumn:
    """A column parsed in every form, so that one form can be chosen for all its cells.

    Only the distinct cells are parsed, since a long file repeats a few dates many times.
    """

    def __init__(self, cells: pd.Series) -> None:
        self._index = cells.index
        self._codes, distinct = pd.factorize(cells)
        self._texts = [_TIME_OF_DAY.sub("", text) for text in distinct.tolist()]
        self._row_counts = np.bincount(self._codes)
        readings = np.array([_readings(text) for text in self._texts], "datetime64[s]").reshape(
            -1, len(_FORMS)
        )
        self._readings = dict(zip(_FORMS, readings.T, strict=True))

    @property
    def form(self) -> str:
        """The form that reads the most rows."""
        return max(_FORMS, key=self._count)

    @property
    def needs_order(self) -> bool:
        """Whether it matters which of the day and the month comes first."""
        day_first, month_first = self._readings["day_first"], self._readings["month_first"]
        is_year_last = self.form in _ORDERS
        return is_year_last and not np.array_equal(day_first, month_first, equal_nan=True)

    @property
    def evident_order(self) -> str | None:
        """The order that days over 12 prove. A single such cell in a long column may be a typing error."""
        if not self.needs_order:
            return None
        is_open = ~np.isnat(self._readings["day_first"]) & ~np.isnat(self._readings["month_first"])
        open_rows = int(self._row_counts[is_open].sum())
        fewer, more = sorted(self._count(order) - open_rows for order in _ORDERS)
        return self.form if more >= max(2 * fewer, 1 if open_rows < 10 else 2) else None

    @property
    def is_in_both_orders(self) -> bool:
        """Whether each order is the only reading of several rows, as when two files are pasted together."""
        day_first, month_first = (~np.isnat(self._readings[order]) for order in _ORDERS)
        only = (day_first & ~month_first, month_first & ~day_first)
        return all(self._row_counts[is_only].sum() >= 2 for is_only in only)

    @property
    def depends_on_order(self) -> pd.Series:
        """The rows that are one date day first, and another month first."""
        gaps = self._readings["day_first"] - self._readings["month_first"]
        return self._by_row(~np.isnat(gaps) & (gaps != np.timedelta64(0, "s")))

    @property
    def may_be_swapped(self) -> pd.Series:
        """The rows whose day and month a spreadsheet may have swapped.

        One that expects the other order converts 12/03/2021 wrongly, and leaves 15/03/2021 as text.
        The sign is that no converted date has a day over 12, and every date left as text has.
        """
        converted = pd.DatetimeIndex(self._readings["year_first"])
        is_day_first, is_month_first = (~np.isnat(self._readings[o]) for o in _ORDERS)
        is_split = (is_day_first | is_month_first).any() and not (is_day_first & is_month_first).any()
        is_suspect = is_split and not (converted.day > 12).any()
        return self._by_row(converted.notna() & (converted.day != converted.month) & is_suspect)

    @property
    def looks_short_year_first(self) -> bool:
        """Whether the cells make a run of weekdays as YY/MM/DD, but lie years apart as DD/MM/YY."""
        if self.form not in _ORDERS:
            return False
        texts = [text for text in self._texts if re.fullmatch(_YEAR_LAST, text)]
        dates = pd.DatetimeIndex(
            np.array([_attempt(_year_first, f"20{text}") for text in texts], "datetime64[s]")
        )
        if len(dates) < 2 or dates.hasnans or (dates.day_of_week >= 5).any():
            return False
        year_last = self.read(self.form)
        return bool(10 * (dates.max() - dates.min()) < year_last.max() - year_last.min())

    @property
    def is_dotted(self) -> bool:
        return any(re.fullmatch(r"\d\d?\.\d\d?\.\d+", text) for text in self._texts)

    @property
    def has_short_years(self) -> bool:
        is_year_last = self.form in ("day_first", "month_first", "month_name")
        return is_year_last and any(re.search(r"\D\d\d$", text) for text in self._texts)

    @property
    def has_short_minguo_years(self) -> bool:
        """99/03/04 is in 2010 in Taiwan, and in 1999 elsewhere."""
        return self.form == "minguo" and all(re.match(r"[7-9]|$", text) for text in self._texts)

    def read(self, form: str) -> pd.Series:
        """The dates in `form`. A cell like 2021-03-04 or 4 Mar 2021 has one meaning in any column."""
        dates = self._readings[form]
        for sure_form in ("year_first", "month_name", "japanese_era"):
            dates = np.where(np.isnat(dates), self._readings[sure_form], dates)
        return self._by_row(dates)

    def _by_row(self, by_distinct_cell: np.ndarray) -> pd.Series:
        return pd.Series(by_distinct_cell[self._codes], self._index)

    def _count(self, form: str) -> int:
        return int(self._row_counts[~np.isnat(self._readings[form])].sum())


def infer_order(
    column: DateColumn,
    others: Iterable[DateColumn],
    trading_days: Sequence[DateColumn],
    context: Context,
    layout_order: str | None,
) -> tuple[str, str] | None:
    """Settle whether 03/04/2021 is in March or in April, where its own column does not show it.

    Returns the order and the reason for it, or None if nothing settles it.
    """
    shown = {order for other in others if (order := other.evident_order)}
    if len(shown) == 1:
        return shown.pop(), "as in the other date columns"
    # Trades fall on weekdays. A file uses one order throughout, so that evidence settles its maturities too.
    on_weekdays = [
        order
        for order in _ORDERS
        if not any((days.read(order).dt.day_of_week >= 5).any() for days in trading_days if days.needs_order)
    ]
    if len(on_weekdays) == 1:
        return on_weekdays[0], "because the other order gives trades on weekends"
    if layout_order:
        return layout_order, "as its publisher writes dates"
    if column.is_dotted:
        return "day_first", "as is the habit with dots"
    habit = context.conventions.usual_date_order
    return (habit, "as is the market's habit") if habit else None


def is_date(text: str) -> bool:
    return not np.isnat(_readings(_TIME_OF_DAY.sub("", text))).all()


def in_right_century(maturities: pd.Series, known_dates: pd.Series) -> pd.Series:
    """Undo a spreadsheet's reading of the years 30 to 99 as 19xx, where the bond was alive decades later."""
    is_wrong = maturities.dt.year.between(1930, 1999) & (known_dates.dt.year - maturities.dt.year > 20)
    return maturities.mask(is_wrong, maturities[is_wrong] + pd.DateOffset(years=100))


@lru_cache(maxsize=16_384)  # each day's file repeats the maturities of the day before
def _readings(text: str) -> np.ndarray:
    """The date in each of _FORMS."""
    return np.array([_attempt(parse, text) for parse in _FORMS.values()], "datetime64[s]")


def _attempt(parse: Callable[[str], date], text: str) -> date | None:
    try:
        parsed = parse(text)
    except ValueError:
        return None
    return parsed if 1800 <= parsed.year <= 2200 else None
