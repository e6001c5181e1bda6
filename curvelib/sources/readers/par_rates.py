"""Par rates: one row to a rate, or one column to a tenor. Each rate is a record."""

import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from curvelib.errors import InputError
from curvelib.fields import SYNONYMS
from curvelib.sources.advice import UnsettledError, advise
from curvelib.sources.columns.parser import ColumnParser
from curvelib.sources.columns.rate_units import UnitEvidence, header_evidence
from curvelib.sources.contents import Contents
from curvelib.sources.reshape.headings import RateKind, rate_kind
from curvelib.sources.reshape.tenor_columns import TenorColumns, date_position, find_tenor_columns
from curvelib.sources.settings import Context, DateOrder
from curvelib.sources.tables.grid import Grid
from curvelib.sources.tables.headers import (
    Header,
    find_header,
    find_mapped_header,
    refuse_repeats,
    synonyms_with,
)
from curvelib.sources.tables.table import table_under
from curvelib.sources.tables.tenors import is_bare, likely_unit, normal_tenor, par_tenor, swap_ticker

_FIELDS = ("date", "tenor", "par_rate_pct")
_QUOTE_HEADERS = (
    "px mid",
    "mid",
    "px last",
    "last",
    "last price",
    "close",
    "price",
    "quote",
    "value",
    "yield",
)
_UNUSUAL_RATE_PCT = 25
_NOT_ZERO_RATES = "its rates were read as par rates, not as zero rates"
_REAL = re.compile(r"\b(real|tips|inflation|indexed|linked)\b", re.IGNORECASE)
_COUPON_EQUIVALENT = re.compile(r"(\d+\W*weeks?)[\W_]*coupon[\W_]*equivalent", re.IGNORECASE)


def read(grid: Grid, context: Context) -> Contents | None:
    columns = context.settings.columns
    header = find_mapped_header(grid, columns, without=SYNONYMS.keys() - {*_FIELDS, "bond_id"})
    if "bond_id" in header.positions and "par" not in _rate_header(header).lower():
        return None  # a list of bonds may also have a term and a rate
    if header.positions.keys() >= {"tenor", "par_rate_pct"}:
        refuse_repeats(header, columns)
        parser = ColumnParser(table_under(grid, header), context)
        parser.notes += parser.table.note_unused()
        if "par" not in parser.table.label("par_rate_pct").lower():
            _refuse_other_rates(next(filter(None, map(rate_kind, [*parser.table.titles, grid.name])), None))
            parser.notes.append(_NOT_ZERO_RATES)
        return _read_long("par_rates", parser, None)
    if found := find_tenor_columns(grid, context.settings, "par rates"):
        _refuse_other_rates(found.kind)
        _refuse_real_rates(grid, found, context)
        return _read_columns("par_rates", grid, found, context, None)
    return None


def _rate_header(header: Header) -> str:
    return header.texts[header.positions["par_rate_pct"]] if "par_rate_pct" in header.positions else ""


def read_swap_tickers(grid: Grid, context: Context) -> Contents | None:
    """A row to each swap, known by its ticker. The plain layout would take these for bonds and their prices."""
    known = synonyms_with(context.settings.columns)
    synonyms = {field: known[field] for field in _FIELDS} | {
        "bond_id": [*known["bond_id"], "security", "ric"]
    }
    synonyms["par_rate_pct"] += _QUOTE_HEADERS
    header = find_header(grid, synonyms)
    if not header.positions.keys() >= {"bond_id", "par_rate_pct"}:
        return None
    positions = dict(header.positions)
    at = positions.pop("bond_id")
    if not any(swap_ticker(texts[at]) for texts in grid.top_rows[header.row + 1 :]):
        return None
    parser = ColumnParser(table_under(grid, replace(header, positions={"tenor": at, **positions})), context)
    parser.notes += parser.table.note_unused()
    return _read_long("par_rates", parser, None)


def _refuse_other_rates(kind: RateKind | None) -> None:
    if kind == "zero rates":
        raise InputError(
            "its heading says that these are zero rates, not par rates: `curvelib import` stores them"
        )
    if kind not in (None, "par rates"):
        raise InputError(f"its heading says that these are {kind}, not par rates")


def _refuse_real_rates(grid: Grid, found: TenorColumns, context: Context) -> None:
    """They would pass every check in a nominal market."""
    headers = [text for text, tenor in zip(grid.top_rows[found.row], found.tenors, strict=True) if tenor]
    if all(map(_REAL.search, headers)) and context.settings.series != "inflation_linked":
        raise InputError(
            f"'{headers[0]}' is a real rate: give the file a market of its own, with series = \"inflation_linked\""
        )


def read_bill_rates(grid: Grid, context: Context) -> Contents | None:
    """The US Treasury's bill rates. A coupon equivalent is the par rate of the bill's term."""
    for row, texts in enumerate(grid.top_rows):
        matches = [_COUPON_EQUIVALENT.fullmatch(text) for text in texts]
        if any(matches):
            tenors = [normal_tenor(match[1]) if match else None for match in matches]
            return read_tenor_columns("us_bill_rates", grid, row, tenors, context, "month_first")
    return None


def read_tenor_columns(
    reader: str,
    grid: Grid,
    row: int,
    tenors: Sequence[str | None],
    context: Context,
    publisher_order: DateOrder | None,
) -> Contents:
    """Read a publisher's table under `row`, given each column's tenor. Its rates are par rates in percent."""
    texts = grid.top_rows[row]
    position = date_position(texts, context.settings)
    found = TenorColumns(row, tenors, 0 if position is None and not texts[0] else position, "par rates", "")
    return _read_columns(reader, grid, found, context, publisher_order)


def _read_columns(
    reader: str, grid: Grid, found: TenorColumns, context: Context, publisher_order: DateOrder | None
) -> Contents:
    parser = ColumnParser(found.lengthen(grid, "par_rate_pct", "the par rate"), context)
    parser.notes += parser.table.note_unused() + ([] if found.kind else [_NOT_ZERO_RATES])
    return _read_long(reader, parser, publisher_order, found.heading)


def _read_long(
    reader: str, parser: ColumnParser, publisher_order: DateOrder | None, heading: str = ""
) -> Contents:
    tenors = _tenors(parser)
    dates = parser.quote_date(publisher_order)
    rates = parser.rate("par_rate_pct")
    evidence: UnitEvidence | None = ("percent", "as its publisher writes rates") if publisher_order else None
    evidence = evidence or header_evidence(heading, rates, are_coupons=False)
    rates_pct = parser.to_percent("par_rate_pct", rates, "yield_unit", evidence)
    if rates_pct.median() > _UNUSUAL_RATE_PCT:
        parser.notes.append(
            f"its rates were read as percent, typically {rates_pct.median():g}%: if they are basis points, "
            "retract the file and divide them by 100"
        )
    parser.flag_unparsed("tenor", tenors, "a tenor such as 6M or 10Y")
    # Two curves in one file, such as two currencies', must not be averaged.
    is_contested = rates_pct.groupby([dates, tenors]).transform("nunique") > 1
    parser.flag(is_contested, "the file gives different rates for this date and tenor")
    values = {
        "kind": "par_rate",
        "quote_date": dates,
        "tenor": tenors,
        "bond_id": tenors,
        "yield_pct": rates_pct,
    }
    return parser.finish(reader, values, {"no rate for the tenor": parser.text("par_rate_pct").isna()})


def _tenors(parser: ColumnParser) -> pd.Series:
    """Bare numbers take their unit from `tenor_unit`, the column's header, or the usual tenors."""
    written = parser.text("tenor")
    texts = list(written.dropna().unique())
    unit = parser.context.settings.tenor_unit
    if unit is None and texts and all(map(is_bare, texts)):
        unit = likely_unit(parser.table.label("tenor"), texts)
        if unit is None:
            raise UnsettledError("its tenors have no unit", advise("tenor_unit", "years", "months", "days"))
        parser.doubt(f"its tenors were read as {unit}; `tenor_unit` changes that", advise("tenor_unit", unit))
    tenors = {text: par_tenor(f"{text} {unit}" if unit and is_bare(text) else text) for text in texts}
    return written.map(tenors).astype("str")
