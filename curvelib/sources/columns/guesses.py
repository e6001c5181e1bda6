"""Guess from their cells what a table's unknown columns hold. A guess is only ever offered as a setting."""

import re
from collections.abc import Iterator

import numpy as np
import pandas as pd

from curvelib.sources.columns import numbers
from curvelib.sources.columns.dates import DateColumn
from curvelib.sources.tables.grid import TOP_ROWS, Grid
from curvelib.sources.tables.headers import Header

_MOST = 0.7  # the share of a column's cells that must fit a guess
_WIDEST = 60
_PRICES = {"clean_price", "dirty_price", "bid_price"}
# Words that mark a price or a yield as one of the bond's terms, and not the day's quote.
NOT_TODAYS = re.compile(
    r"issue|auction|redemption|par\b|face|base|index|cpi|ratio|amount|outstanding|prev"
    r"|cut.?off|stop.?out|offering|re.?offer|accepted|allot|tender|subscription|launch|initial|original|\bcall|strike"
)


def guess_columns(grid: Grid, header: Header) -> dict[str, int]:
    """The likely position of each field that `header` lacks."""
    body = grid.cells.iloc[header.row + 1 : header.row + 1 + TOP_ROWS, :_WIDEST]
    body = body[(body != "").sum(axis=1) >= 2]
    if body.empty:
        return {}
    free = {at: body[at] for at in range(body.shape[1]) if at not in header.positions.values()}
    guesses: dict[str, int] = {}
    for field, position in _candidates(free, header):
        if field not in {*header.positions, *guesses} and position not in guesses.values():
            guesses[field] = position
    if _PRICES & {*header.positions, *guesses}:
        guesses.pop("yield_pct", None)  # a wrong guess would quarantine every row, and none is needed
    return guesses


def _candidates(free: dict[int, pd.Series], header: Header) -> Iterator[tuple[str, int]]:
    """Each field with the columns that could hold it, the likeliest first."""
    dates = {at: found for at, cells in free.items() if (found := _dates(cells)) is not None}
    for at in sorted(dates, key=lambda at: dates[at].max(), reverse=True)[:1]:
        if len(dates) > 1 or "date" in header.positions or np.ptp(dates[at].dt.year) > 2:
            yield "maturity_date", at
    for at in sorted(dates, key=lambda at: (dates[at].nunique(), dates[at].min())):
        if dates[at].nunique() <= max(1, len(dates[at]) / 2):
            yield "date", at

    values = {
        at: found for at, cells in free.items() if at not in dates and (found := _numbers(cells)) is not None
    }
    fractional = {at: column for at, column in values.items() if (column % 1 != 0).any()}
    has_price = bool(_PRICES & header.positions.keys())
    for at, column in fractional.items():
        text = header.texts[at].lower() if at < len(header.texts) else ""
        if column.between(30, 200).mean() >= _MOST and not NOT_TODAYS.search(text):
            has_price = True
            yield "clean_price", at
    rates = {at: column for at, column in fractional.items() if column.between(-2, 25).mean() >= _MOST}
    roundness = {at: np.isclose(40 * rate, (40 * rate).round()).mean() for at, rate in rates.items()}
    for at in sorted(rates, key=lambda at: -roundness[at]):
        # Some issuers set coupons to the basis point, but without a price such a column is more likely a yield.
        is_round = roundness[at] > 0.5 or (has_price and rates[at].round(2).equals(rates[at]))
        if is_round and (rates[at] >= 0).all():
            yield "coupon_pct", at
    for at, column in values.items():  # whole coupons, unlike a code or a count of rows
        if (
            at not in fractional
            and column.between(0, 25).all()
            and column.nunique() > 3
            and column.diff().nunique() > 1
        ):
            yield "coupon_pct", at
    yield from (("yield_pct", at) for at in rates)

    others = {at: cells for at, cells in free.items() if at not in dates and at not in fractional}
    for at in sorted(others, key=lambda at: -others[at].nunique()):
        cells = others[at]
        if cells.nunique() > 1 and cells.str.fullmatch(r"[\w.-]{3,}").mean() >= _MOST:
            if cells.str.contains(r"\d").mean() >= _MOST:
                yield "bond_id", at
        elif cells.nunique() > 1 and cells.str.contains(r"\D\D").mean() >= _MOST and not header.is_written:
            yield "name", at


def _dates(cells: pd.Series) -> pd.Series | None:
    column = DateColumn(cells)
    dates = column.read(column.form).dropna()
    dates = dates[dates.dt.year.between(1970, 2130)]
    return dates if len(dates) >= _MOST * len(cells) else None


def _numbers(cells: pd.Series) -> pd.Series | None:
    texts = numbers.without_percent_signs(numbers.without_quantities(cells))
    mark = numbers.evident_mark(texts, may_group=False) or "."
    values = numbers.parse_numbers(texts, mark, may_group=False).fillna(numbers.parse_thirty_seconds(texts))
    return values.dropna() if values.count() >= _MOST * len(cells) else None
