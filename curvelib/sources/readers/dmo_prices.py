"""The UK Debt Management Office's reference prices. The coupon and the kind of gilt are only in the name."""

import pandas as pd

from curvelib.sources.columns import units
from curvelib.sources.contents import Contents
from curvelib.sources.first_periods import infer_first_periods
from curvelib.sources.readers import gilt_names
from curvelib.sources.readers.layout import parser_if_headed
from curvelib.sources.settings import Context
from curvelib.sources.synonyms import SYNONYMS
from curvelib.sources.tables.grid import Grid

_HEADERS = {
    "name": ["Gilt Name"],
    "isin": SYNONYMS["bond_id"],
    "maturity_date": ["Redemption Date"],
    "date": ["Close of Business Date", *SYNONYMS["date"]],
    "clean_price": SYNONYMS["clean_price"],
    "accrued_interest": SYNONYMS["accrued_interest"],
    "yield": SYNONYMS["yield_pct"],
}
_REQUIRED = {"name", "isin", "maturity_date", "clean_price"}


def read(grid: Grid, context: Context) -> Contents | None:
    parser = parser_if_headed(grid, context, _HEADERS, _REQUIRED)
    if parser is None:
        return None
    names = parser.text("name")
    maturity = parser.date("maturity_date", "day_first")
    quoted_on = parser.quote_date("day_first")
    coupons_pct, prices, yields = (
        gilt_names.coupons_pct(names),
        parser.price("clean_price"),
        parser.rate("yield"),
    )
    evidence = units.yield_evidence(yields, prices, coupons_pct, (maturity - quoted_on).dt.days / 365)
    values = {
        "kind": "quote",
        "quote_date": quoted_on,
        "bond_id": parser.identifier("isin"),
        "name": names,
        "bond_type": "fixed",
        "coupon_pct": coupons_pct,
        "maturity_date": maturity,
        # The DMO gives a double-dated gilt's first redemption date, from which it can be called.
        "call_date": maturity.where(gilt_names.is_double_dated(names)),
        "clean_price": prices,
        "accrued_interest": parser.price("accrued_interest"),
        "yield_pct": parser.to_percent("yield", yields, "yield_unit", evidence),
    }
    quotes = pd.DataFrame(values)
    parser.flag(quotes["coupon_pct"].isna(), "the gilt's name does not start with a coupon")
    is_placeholder = quotes[["clean_price", "accrued_interest", "yield_pct"]].eq([100, 0, 0]).all(axis=1)
    skip = {
        "index-linked gilt": gilt_names.is_index_linked(names),
        "strip": gilt_names.is_strip(names),
        "when-issued line of a further tranche": (
            gilt_names.is_when_issued(names) | _is_second_line(quotes) | _is_twin(quotes)
        ),
        "undated gilt": gilt_names.is_undated(names) & quotes["coupon_pct"].notna(),
        "placeholder price just before redemption": is_placeholder,
    }
    contents = parser.finish("dmo_prices", values, skip)
    return infer_first_periods(contents, context.conventions, needs_issue_date=False)


def _is_second_line(quotes: pd.DataFrame) -> pd.Series:
    """Some when-issued lines lack their "WI". They repeat a gilt under a short name, with no percent sign."""
    has_full_name = quotes["name"].str.contains("%") & ~gilt_names.is_strip(quotes["name"])
    same_gilt = has_full_name.groupby([quotes["quote_date"], quotes["maturity_date"], quotes["coupon_pct"]])
    return ~has_full_name & same_gilt.transform("any").eq(True)


def _is_twin(quotes: pd.DataFrame) -> pd.Series:
    """Others repeat the gilt's name and price under an ISIN of their own, which is short-lived and settles later."""
    lines = quotes.assign(rarity=-quotes.groupby("bond_id")["name"].transform("size"))
    lines = lines.sort_values(["rarity", "accrued_interest"], kind="stable")
    parent = lines.groupby(["quote_date", "name", "maturity_date", "clean_price"])["bond_id"].transform(
        "first"
    )
    return (parent.notna() & lines["bond_id"].notna() & (lines["bond_id"] != parent)).sort_index()
