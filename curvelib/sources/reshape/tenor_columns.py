"""A column to each tenor, for par rates and for zero curves."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from curvelib.errors import InputError
from curvelib.sources.reshape.headings import (
    RateKind,
    date_headers,
    first_dated_row,
    is_meant_as_date,
    rate_kind,
    table_under_heading,
)
from curvelib.sources.settings import ReadSettings
from curvelib.sources.tables.grid import Grid
from curvelib.sources.tables.headers import match_fields
from curvelib.sources.tables.table import NoRowsError, Table
from curvelib.sources.tables.tenors import DECIMALS, normal_tenor, tenors_inside

_NUMBER = re.compile(rf"\d{{1,5}}{DECIMALS}")
_TENOR_LABEL = re.compile(r"(?!month end)(year|month|day|tenor|term|maturit)", re.IGNORECASE)
_UNIT_LABEL = re.compile(r"\b(years|months|days)\b", re.IGNORECASE)


@dataclass(frozen=True)
class TenorColumns:
    row: int  # of the grid, which names the tenors
    tenors: Sequence[str | None]  # each column's: a number with its unit, or a bare one
    date_position: int | None
    kind: RateKind | None  # what the heading says that the rates are
    heading: str  # all its words, which may also give the unit

    def lengthen(self, grid: Grid, value_field: str, label: str) -> Table:
        """A row to each date and tenor."""
        positions = {tenor: at for at, tenor in enumerate(self.tenors) if tenor}
        if len(positions) < sum(map(bool, self.tenors)):
            raise InputError("two of its columns have the same tenor: remove one")
        dates = {} if self.date_position is None else {"date": self.date_position}
        wide = table_under_heading(grid, self.row, dates | positions)
        return wide.lengthen(list(positions), "tenor", value_field, label)


def find_tenor_columns(grid: Grid, settings: ReadSettings, wanted: RateKind) -> TenorColumns | None:
    """The first row that names two tenors or more. Of several curves side by side, take the `wanted` kind."""
    for row, texts in enumerate(grid.top_rows):
        if not any(character.isdigit() for text in texts for character in text):
            continue
        if any(map(_NUMBER.fullmatch, texts[1:])) and is_meant_as_date(texts[0]):
            return None  # the data have begun
        named_date = date_position(texts, settings)
        is_over_dates = not texts[0] and first_dated_row(grid, 0, row + 1) is not None
        curves = _curves_named(
            texts, may_be_bare=named_date is not None or is_over_dates or wanted == "zero rates"
        )
        if not curves:
            continue
        tenors = curves[0]
        first = None if tenors[0] else first_dated_row(grid, 0, row + 1)
        position = named_date if named_date is not None else 0 if first or not texts[0] else None
        if position is None and not any(_NUMBER.search("".join(below)) for below in grid.top_rows[row + 1 :]):
            raise NoRowsError("it has a header but no rows")
        if position is None and not all(map(normal_tenor, filter(None, texts))):
            return None
        found = [_describe(grid, row, tenors, position) for tenors in curves]
        chosen = [each for each in found if each.kind == wanted] or [each for each in found if not each.kind]
        if len(chosen) > 1:
            examples = [
                next(text for text, tenor in zip(texts, each.tenors, strict=True) if tenor) for each in chosen
            ]
            raise InputError(f"it holds several curves ('{examples[0]}', '{examples[1]}'): save them apart")
        return (chosen or found)[0]
    return None


def date_position(texts: Sequence[str], settings: ReadSettings) -> int | None:
    """The column that a header, or the `columns` setting, gives to the dates."""
    placed = settings.columns.get("date")
    if isinstance(placed, int) and placed <= len(texts) and not normal_tenor(texts[placed - 1]):
        return placed - 1
    return match_fields(texts, date_headers(settings)).get("date")


def _curves_named(texts: Sequence[str], *, may_be_bare: bool) -> list[list[str | None]]:
    """Each column's tenor, for each set of headers that differ in nothing else."""
    inside = tenors_inside(texts)
    by_wording: dict[str, dict[int, str]] = defaultdict(dict)
    for at, (tenor, wording) in inside.items():
        by_wording[wording][at] = tenor
    curves = [tenors for tenors in by_wording.values() if len(tenors) >= 2]
    if len(by_wording.get("", ())) >= 2:
        curves = [by_wording[""]]
    if not curves and not re.search(r"\d", texts[0]) and (may_be_bare or _TENOR_LABEL.match(texts[0])):
        unit = f" {match[1].lower()}" if (match := _UNIT_LABEL.search(texts[0])) else ""
        bare = {
            at: text + unit
            for at, text in enumerate(texts)
            if _NUMBER.fullmatch(text) and float(text.replace(",", "."))
        }
        is_other_label = re.search("coupon|cpn|price|yield$", texts[0], re.IGNORECASE)
        curves = [bare] if len(set(bare.values())) >= 2 and not is_other_label else []
    return [[tenors.get(at) for at in range(len(texts))] for tenors in curves]


def _describe(grid: Grid, row: int, tenors: Sequence[str | None], position: int | None) -> TenorColumns:
    """A column's own header says best what it holds, then the rest of its heading, then the titles."""
    first = None if position is None else first_dated_row(grid, position, row + 1)
    rows = grid.top_rows[: first or row + 1]
    column = next(at for at, tenor in enumerate(tenors) if tenor)
    titles = [" ".join(filter(None, texts)) for texts in rows[:row]]
    texts = [rows[row][column], *(texts[column] for texts in rows), rows[row][0], *titles, grid.name]
    return TenorColumns(
        row, tenors, position, next(filter(None, map(rate_kind, texts)), None), " ".join(texts)
    )
