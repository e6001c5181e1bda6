"""What is expected of each kind of input row. A row that fails several checks gets the first one's reason.

The ranges catch only the impossible. They admit negative yields, Brazil's rates and the price of a long
zero-coupon bond; a quote that is merely unlikely is a matter for the outlier screen.
"""

from curvelib.quality.expectations import Check

COUPON_FREQUENCIES = (0, 1, 2, 3, 4, 6, 12)
LOWEST_PRICE, HIGHEST_PRICE = 0.001, 600
LOWEST_YIELD_PCT, HIGHEST_YIELD_PCT = -20, 200
HIGHEST_COUPON_PCT = 100


def _present(column: str, reason: str | None = None) -> Check:
    reason = reason or f"{column} is missing"
    return Check(f"{column}_is_present", "ExpectColumnValuesToNotBeNull", {"column": column}, reason)


def _between(column: str, lowest: float, highest: float) -> Check:
    arguments = {"column": column, "min_value": lowest, "max_value": highest}
    reason = f"{column} {{{column}}} is outside {lowest:g} to {highest:g}"
    return Check(f"{column}_is_in_range", "ExpectColumnValuesToBeBetween", arguments, reason)


def _not_negative(column: str) -> Check:
    reason = f"{column} {{{column}}} is negative or impossibly large"
    arguments = {"column": column, "min_value": 0, "max_value": 1e20}
    return Check(f"{column}_is_in_range", "ExpectColumnValuesToBeBetween", arguments, reason)


def _ordered(name: str, lower: str, higher: str, fault: str, *, or_equal: bool) -> Check:
    arguments = {
        "column_A": higher,
        "column_B": lower,
        "or_equal": or_equal,
        "ignore_row_if": "either_value_is_missing",
    }
    reason = f"{higher} {{{higher}}} is {fault} {lower} {{{lower}}}"
    return Check(name, "ExpectColumnPairValuesAToBeGreaterThanB", arguments, reason)


_READABLE = Check("row_is_readable", "ExpectColumnValuesToBeNull", {"column": "problem"}, "{problem}")
_YIELD_IN_RANGE = _between("yield_pct", LOWEST_YIELD_PCT, HIGHEST_YIELD_PCT)

_SOUND_TERMS = (
    _between("coupon_pct", 0, HIGHEST_COUPON_PCT),
    Check(
        "coupon_frequency_is_known",
        "ExpectColumnValuesToBeInSet",
        {"column": "coupon_frequency", "value_set": [float(count) for count in COUPON_FREQUENCIES]},
        f"coupon_frequency {{coupon_frequency}} is not one of {', '.join(map(str, COUPON_FREQUENCIES))}",
    ),
    _not_negative("amount_outstanding"),
    _ordered("maturity_is_after_issue", "issue_date", "maturity_date", "not after", or_equal=False),
    _ordered("first_coupon_is_after_issue", "issue_date", "first_coupon_date", "not after", or_equal=False),
    _ordered("first_coupon_is_by_maturity", "first_coupon_date", "maturity_date", "before", or_equal=True),
)

_SOUND_QUOTE = (
    _READABLE,
    _present("quote_date", "date is missing"),
    _present("bond_id"),
    _present("price_or_yield", "no clean_price, dirty_price, yield_pct, or bid_price with ask_price"),
    *(
        _between(price, LOWEST_PRICE, HIGHEST_PRICE)
        for price in ("clean_price", "dirty_price", "bid_price", "ask_price")
    ),
    _YIELD_IN_RANGE,
    _not_negative("volume"),
    _not_negative("trades"),
    *_SOUND_TERMS,
    _ordered("bid_is_not_above_ask", "bid_price", "ask_price", "below", or_equal=True),
    _ordered("settlement_is_not_before_trade", "quote_date", "settlement_date", "before", or_equal=True),
    _ordered("maturity_is_after_settlement", "settlement_date", "maturity_date", "not after", or_equal=False),
)

PRICE_AGREES_WITH_YIELD = Check(
    "price_agrees_with_yield",
    "ExpectColumnValuesToBeBetween",
    {"column": "price_gap_over_tolerance", "max_value": 1},
    "yield_pct {yield_pct} means a clean price of {clean_price_at_yield}, not {clean_price_given}",
)

CHECKS_BY_KIND = {
    "terms": (
        _READABLE,
        _present("bond_id"),
        _present("any_term", "the row states none of the bond's terms"),
        *_SOUND_TERMS,
    ),
    "quote": (*_SOUND_QUOTE, PRICE_AGREES_WITH_YIELD),
    "par_rate": (
        _READABLE,
        _present("quote_date", "date is missing"),
        _present("tenor"),
        Check(
            "tenor_is_in_range",
            "ExpectColumnValuesToBeBetween",
            {"column": "tenor_days", "min_value": 6.5, "max_value": 36_500},
            "tenor {tenor} is not one from 1W to 100Y",
        ),
        _present("yield_pct", "the par rate is missing"),
        _YIELD_IN_RANGE,
    ),
}
