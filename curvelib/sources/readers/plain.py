"""The plain layout (terms, quotes, or both), and any other table through the `columns` setting."""

from typing import Any

import numpy as np
import pandas as pd

from curvelib.fields import INPUT_FIELDS, Field
from curvelib.sources.columns import rate_units
from curvelib.sources.columns.parser import ColumnParser
from curvelib.sources.contents import Contents
from curvelib.sources.first_periods import infer_first_periods
from curvelib.sources.settings import Context, ReadSettings
from curvelib.sources.tables.grid import Grid
from curvelib.sources.tables.headers import Header, find_header, refuse_repeats, simplify, synonyms_with
from curvelib.sources.tables.table import table_under

_QUOTED = ("clean_price", "dirty_price", "yield_pct", "bid_price", "ask_price")
_BOND_TYPES = {
    **dict.fromkeys(("fixed rate", "fixed coupon", "conventional", "bullet", "note", "bond"), "fixed"),
    **dict.fromkeys(("zero coupon", "zero-coupon"), "zero"),
}
_FREQUENCIES = {"annual": 1, "semiannual": 2, "semi-annual": 2, "quarterly": 4, "monthly": 12}


def read(grid: Grid, context: Context) -> Contents | None:
    header = _find_header(grid, context.settings)
    if _describe_missing(header):
        return None
    refuse_repeats(header)
    parser = ColumnParser(table_under(grid, header), context)
    _note_headers(parser)

    has_quotes = _has_quotes(header)
    values: dict[str, Any] = {
        "quote_date": parser.quote_date() if has_quotes else parser.date("date"),
        "bond_id": parser.identifier("bond_id"),
        "bond_type": parser.text("bond_type").str.lower().replace(_BOND_TYPES),
        "coupon_frequency": _frequency(parser),
    }
    # A row keeps its first problem, and a bad date says more about a row than a bad number does.
    for field in sorted(INPUT_FIELDS.values(), key=lambda field: field.type != "date"):
        if field.name not in (*values, "coupon_pct", "yield_pct"):
            values[field.name] = _parse(parser, field)
    values |= _rates_pct(parser, values)
    pays_no_coupon = values["bond_type"].isin(["zero", "bill"]) & values["coupon_pct"].isna()
    values["coupon_pct"] = values["coupon_pct"].mask(pays_no_coupon, 0)
    values["kind"] = _kinds(parser) if has_quotes else "terms"
    return infer_first_periods(parser.finish("plain", values), context.conventions, needs_issue_date=True)


def describe_mismatch(grid: Grid, settings: ReadSettings) -> str:
    """Say why `grid` is not in the plain layout, and what would help."""
    header = _find_header(grid, settings)
    found = ", ".join(repr(text[:30]) for text in header.texts[:20] if text) or "none"
    return (
        f"its layout is not known: it has {_describe_missing(header)}. Its columns are {found}. "
        'The `columns` setting maps other headers, as in columns = { bond_id = "Papier" }'
    )


def describe_missing(grid: Grid, settings: ReadSettings) -> str | None:
    """The columns that `grid` lacks to be in the plain layout."""
    return _describe_missing(_find_header(grid, settings))


def _parse(parser: ColumnParser, field: Field) -> pd.Series:
    """Parse a column by its field's type alone."""
    match field.type:
        case "text":
            return parser.text(field.header)
        case "identifier":
            return parser.identifier(field.header)
        case "date":
            return parser.date(field.header)
        case "price":
            return parser.price(field.header, parser.context.settings.price_face)
        case "rate":
            return parser.to_percent(field.header, parser.rate(field.header), "yield_unit", None)
        case "number" | "integer":
            return parser.number(field.header)


def _find_header(grid: Grid, settings: ReadSettings) -> Header:
    synonyms = synonyms_with(settings.columns)
    del synonyms["tenor"], synonyms["par_rate_pct"]
    return find_header(grid, synonyms)


def _has_quotes(header: Header) -> bool:
    fields = header.positions.keys()
    return bool(fields & {"clean_price", "dirty_price", "yield_pct"}) or fields >= {"bid_price", "ask_price"}


def _describe_missing(header: Header) -> str | None:
    if "bond_id" not in header.positions:
        return "no bond_id column, and no par rates (tenor and par_rate_pct, or a column to a tenor)"
    if _has_quotes(header) or header.positions.keys() >= {"maturity_date", "coupon_pct"}:
        return None
    return (
        "neither quotes (clean_price, dirty_price, yield_pct, or bid_price and ask_price) "
        "nor terms (maturity_date and coupon_pct)"
    )


def _note_headers(parser: ColumnParser) -> None:
    table = parser.table
    parser.notes += table.note_unused()
    label = table.label("clean_price")
    is_mapped = simplify(label) == simplify(parser.context.settings.columns.get("clean_price", ""))
    if "clean" not in label.lower() and not is_mapped:
        parser.notes.append(f"{label} was read as a clean price; `columns` changes that")


def _kinds(parser: ColumnParser) -> pd.Series:
    """Among quotes, a row with a maturity but neither a date nor a price only states terms."""
    table = parser.table
    is_terms = (table.column("maturity_date") != "") & ("date" in table)
    for field in ("date", *_QUOTED):
        is_terms &= table.column(field) == ""
    return pd.Series("quote", is_terms.index, "str").mask(is_terms, "terms")


def _frequency(parser: ColumnParser) -> pd.Series:
    cells = parser.text("coupon_frequency")
    named = cells.str.lower().map(_FREQUENCIES).astype(float)
    if named.count():
        counts = named.fillna(pd.to_numeric(cells, errors="coerce"))
        return parser.flag_unparsed("coupon_frequency", counts, "a frequency")
    return parser.number("coupon_frequency")


def _rates_pct(parser: ColumnParser, values: dict[str, Any]) -> dict[str, pd.Series]:
    """Coupons and yields together, since each can show the other's unit."""
    coupons, yields = parser.rate("coupon_pct"), parser.rate("yield_pct")
    prices = values["clean_price"]
    years = (values["maturity_date"] - values["quote_date"]) / np.timedelta64(365, "D")
    accrued_interest = values["accrued_interest"].fillna(values["dirty_price"] - prices)

    evidence = rate_units.coupon_evidence(coupons, accrued_interest)
    evidence = evidence or rate_units.coupon_evidence_from_yields(coupons, prices, yields, years)
    if rate_units.could_be_fractions(coupons):
        evidence = evidence or rate_units.coupon_evidence_from_prices(
            coupons, prices, years, values["quote_date"]
        )
    coupons_pct = parser.to_percent("coupon_pct", coupons, "coupon_unit", evidence)
    _note_tiny_coupons(parser, coupons)
    evidence = rate_units.yield_evidence(yields, prices, coupons_pct, years)
    return {
        "coupon_pct": coupons_pct,
        "yield_pct": parser.to_percent("yield_pct", yields, "yield_unit", evidence),
    }


def _note_tiny_coupons(parser: ColumnParser, coupons: pd.Series) -> None:
    """Warn of a coupon like 0.05 in a column of percent: it is more often a mistyped 5% than a real coupon."""
    tiny = coupons[coupons.between(0, rate_units.TINY_RATE_PCT, "neither")]
    tiny = tiny[~parser.table.column("coupon_pct")[tiny.index].str.endswith("%")]
    if len(tiny) and not rate_units.could_be_fractions(coupons):
        label, row_number = parser.table.label("coupon_pct"), parser.table.row_numbers[tiny.index[0]]
        parser.notes.append(
            f"{label} is in percent, so the tiny value in row {row_number} was read as {tiny.iloc[0]:g}%"
            + (f", and {len(tiny) - 1:,} more likewise" if len(tiny) > 1 else "")
        )
