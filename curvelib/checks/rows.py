"""The checks on each input row, which decide whether it is stored or quarantined.

The ranges catch only the impossible. They admit negative yields, Brazil's rates and the price of a long
zero-coupon bond; a quote that is merely unlikely is a matter for the outlier screen.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from curvelib.bonds import COUPON_FREQUENCIES, Conventions
from curvelib.checks.expectations import Expectation, failed_positions
from curvelib.checks.price_gaps import (
    HIGHEST_COUPON_PCT,
    HIGHEST_YIELD_PCT,
    LOWEST_YIELD_PCT,
    PRICE_AGREES_WITH_YIELD,
    given_prices,
    with_price_gaps,
)
from curvelib.fields import TERM_COLUMNS
from curvelib.quotes.exclusions import LINKER_TYPE
from curvelib.quotes.par_instruments import tenor_years
from curvelib.quotes.pricing import settlement_of
from curvelib.sources.columns.prices import QUOTED_PRICES

LOWEST_PRICE, HIGHEST_PRICE = 0.001, 600
LOWEST_INDEX, HIGHEST_INDEX = 1e-12, 1e12
# Dates this far from the bulk of their file are mistyped: any number of rows, or a lone one.
STRAY_YEARS, LONE_STRAY_YEARS = 20, 5

# Great Expectations makes several copies of a batch, so memory is bounded by validating in pieces.
_ROWS_CHECKED_AT_ONCE = 200_000


def _present(column: str, reason: str | None = None) -> Expectation:
    reason = reason or f"{column} is missing"
    return Expectation(f"{column}_is_present", "ExpectColumnValuesToNotBeNull", {"column": column}, reason)


def _between(column: str, lowest: float, highest: float) -> Expectation:
    arguments = {"column": column, "min_value": lowest, "max_value": highest}
    reason = f"{column} {{{column}}} is outside {lowest:g} to {highest:g}"
    return Expectation(f"{column}_is_in_range", "ExpectColumnValuesToBeBetween", arguments, reason)


def _not_negative(column: str) -> Expectation:
    reason = f"{column} {{{column}}} is negative or impossibly large"
    arguments = {"column": column, "min_value": 0, "max_value": 1e20}
    return Expectation(f"{column}_is_in_range", "ExpectColumnValuesToBeBetween", arguments, reason)


def _ordered(name: str, lower: str, higher: str, fault: str, *, or_equal: bool) -> Expectation:
    arguments = {
        "column_A": higher,
        "column_B": lower,
        "or_equal": or_equal,
        "ignore_row_if": "either_value_is_missing",
    }
    reason = f"{higher} {{{higher}}} is {fault} {lower} {{{lower}}}"
    return Expectation(name, "ExpectColumnPairValuesAToBeGreaterThanB", arguments, reason)


_READABLE = Expectation("row_is_readable", "ExpectColumnValuesToBeNull", {"column": "problem"}, "{problem}")
_BELIEVABLE_DATE = (
    Expectation(
        "date_is_not_in_the_future",
        "ExpectColumnValuesToBeBetween",
        {"column": "days_ahead", "max_value": 1},  # It is already tomorrow in some markets.
        "date {quote_date} is in the future",
    ),
    Expectation(
        "date_is_near_the_others",
        "ExpectColumnValuesToBeNull",
        {"column": "years_astray"},
        "date {quote_date} is {years_astray} years from the rest of the file",
    ),
)
_YIELD_IN_RANGE = _between("yield_pct", LOWEST_YIELD_PCT, HIGHEST_YIELD_PCT)

_SOUND_TERMS = (
    _between("coupon_pct", 0, HIGHEST_COUPON_PCT),
    Expectation(
        "coupon_frequency_is_known",
        "ExpectColumnValuesToBeInSet",
        {"column": "coupon_frequency", "value_set": [float(count) for count in COUPON_FREQUENCIES]},
        f"coupon_frequency {{coupon_frequency}} is not one of {', '.join(map(str, COUPON_FREQUENCIES))}",
    ),
    _not_negative("amount_outstanding"),
    _between("base_index", LOWEST_INDEX, HIGHEST_INDEX),
    _ordered("maturity_is_after_issue", "issue_date", "maturity_date", "not after", or_equal=False),
    _ordered("first_coupon_is_after_issue", "issue_date", "first_coupon_date", "not after", or_equal=False),
    _ordered("first_coupon_is_by_maturity", "first_coupon_date", "maturity_date", "before", or_equal=True),
)

_SOUND_QUOTE = (
    _READABLE,
    _present("quote_date", "date is missing"),
    *_BELIEVABLE_DATE,
    _present("bond_id"),
    _present("price_or_yield", "no clean_price, dirty_price, yield_pct, or bid_price with ask_price"),
    *(_between(price, LOWEST_PRICE, HIGHEST_PRICE) for price in QUOTED_PRICES),
    _YIELD_IN_RANGE,
    _not_negative("volume"),
    _not_negative("trades"),
    *_SOUND_TERMS,
    _ordered("bid_is_not_above_ask", "bid_price", "ask_price", "below", or_equal=True),
    _ordered("settlement_is_not_before_trade", "quote_date", "settlement_date", "before", or_equal=True),
    _ordered("maturity_is_after_settlement", "settlement_date", "maturity_date", "not after", or_equal=False),
)

# A row that fails several checks is quarantined with the first one's reason.
CHECKS_BY_KIND = {
    "terms": (
        _READABLE,
        _present("bond_id"),
        _present("any_term", "the row states none of the bond's terms"),
        _between("index_value", LOWEST_INDEX, HIGHEST_INDEX),
        *_SOUND_TERMS,
    ),
    "quote": (*_SOUND_QUOTE, PRICE_AGREES_WITH_YIELD),
    "par_rate": (
        _READABLE,
        _present("quote_date", "date is missing"),
        *_BELIEVABLE_DATE,
        _present("tenor"),
        Expectation(
            "tenor_is_in_range",
            "ExpectColumnValuesToBeBetween",
            {"column": "tenor_days", "min_value": 0.99, "max_value": 36_500},
            "tenor {tenor} is not one from 1D to 100Y",
        ),
        _present("yield_pct", "the par rate is missing"),
        _YIELD_IN_RANGE,
    ),
}


@dataclass(frozen=True)
class CheckedRows:
    # Each row's finding: the message and name of the first check that it failed. NA for a row that is accepted.
    reasons: pd.Series
    check_names: pd.Series
    # One row per check that ran: check_name, row_count, failed_count.
    checks: pd.DataFrame


def validate_rows(
    rows: pd.DataFrame, conventions: Conventions, files: ArrayLike = 0, received_at: ArrayLike = "now"
) -> CheckedRows:
    """Run each kind of row through its suite of expectations.

    `files` says which file each row is from, and `received_at` when it came, in UTC.
    """
    numbered = _with_date_checks(rows.reset_index(drop=True), files, received_at)
    reasons = check_names = pd.Series(index=numbered.index, dtype="str")
    counts = []
    for kind, piece in _pieces(numbered):
        checks = CHECKS_BY_KIND[kind]
        batch = _with_derived_columns(kind, piece, conventions)
        positions = failed_positions(batch, checks)
        for check in checks:
            failed = batch.iloc[positions[check.name]]
            counts.append((check.name, len(batch), len(failed)))
            if len(failed):
                reasons = reasons.fillna(check.explain(failed))
                check_names = check_names.fillna(pd.Series(check.name, failed.index, "str"))

    tally = pd.DataFrame(counts, columns=["check_name", "row_count", "failed_count"])
    tally = tally.astype({"check_name": "str", "row_count": "int64", "failed_count": "int64"})
    return CheckedRows(
        reasons.set_axis(rows.index),
        check_names.set_axis(rows.index),
        tally.groupby("check_name", sort=False).sum().reset_index(),
    )


def _with_date_checks(rows: pd.DataFrame, files: ArrayLike, received_at: ArrayLike) -> pd.DataFrame:
    """Add `days_ahead` of its receipt, and `years_astray` on a row that is far from the rest of its file."""
    received_on = np.asarray(received_at, "datetime64[s]").astype("datetime64[D]")
    days_ahead = (
        (rows["quote_date"] - np.broadcast_to(received_on, len(rows)))
        .dt.days.astype(float)
        .where(rows["kind"] != "terms")
    )
    past_years = (days_ahead / 365).where(days_ahead <= 1)
    by_file = past_years.groupby(np.broadcast_to(files, len(rows)))
    return rows.assign(days_ahead=days_ahead, years_astray=by_file.transform(_years_astray))


def _years_astray(years: pd.Series) -> NDArray[np.float64]:
    """Split a file's dates at long gaps. The stretch with most rows is its bulk, the later one in a tie."""
    distinct = np.unique(years.dropna())
    is_break = np.diff(distinct) >= LONE_STRAY_YEARS
    breaks, gaps = distinct[1:][is_break], np.diff(distinct)[is_break]
    if not len(breaks):
        return np.full(len(years), np.nan)
    stretches = np.searchsorted(breaks, years, side="right")
    sizes = np.bincount(stretches[years.notna()])
    bulk = len(sizes) - 1 - sizes[::-1].argmax()
    # The longest gap on the way to the bulk, so that a sparse history of decades is left alone.
    crossed = np.array([gaps[min(each, bulk) : max(each, bulk)].max(initial=0) for each in range(len(sizes))])
    is_stray = (crossed >= STRAY_YEARS) | ((sizes == 1) & (sizes[bulk] > 1))
    return np.where(is_stray[stretches] & years.notna(), crossed[stretches].round(), np.nan)


def _pieces(rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    """Rows of one kind, few enough to bound the memory.

    Each is a copy: Great Expectations holds on to its last batch, and a slice would keep every row alive.
    """
    for kind, positions in sorted(rows.groupby("kind").indices.items()):
        for start in range(0, len(positions), _ROWS_CHECKED_AT_ONCE):
            yield str(kind), rows.take(np.asarray(positions[start : start + _ROWS_CHECKED_AT_ONCE]))


def _with_derived_columns(kind: str, rows: pd.DataFrame, conventions: Conventions) -> pd.DataFrame:
    """Add what the checks look at, beyond the row's own cells."""
    if kind == "terms":  # One term is enough: an auction gives an issue date, but no coupon.
        has_term = rows[[*TERM_COLUMNS, "index_value"]].notna().any(axis="columns")
        return rows.assign(any_term=np.where(has_term, 1.0, np.nan))
    if kind == "par_rate":
        return rows.assign(tenor_days=365 * tenor_years(rows["tenor"]).fillna(0))
    quotes = rows.assign(
        settlement_date=settlement_of(rows, conventions),
        price_or_yield=given_prices(rows).fillna(rows["yield_pct"]),
        # A linker's dirty price is in money, and grows with its index without limit.
        dirty_price=rows["dirty_price"].mask(
            (rows["bond_type"] == LINKER_TYPE) & rows["dirty_price"].between(HIGHEST_PRICE, HIGHEST_INDEX),
            HIGHEST_PRICE,
        ),
    )
    return with_price_gaps(quotes, conventions)
