"""From accepted rows to the day's bonds: priced, combined, selected, screened and weighed."""

import pandas as pd

from curvelib.bonds import Conventions
from curvelib.quality.agreement import describe_conflicts
from curvelib.quality.combining import combine_rows
from curvelib.quality.liquidity import weigh_quotes
from curvelib.quality.outliers import outlier_reasons
from curvelib.quality.par_rates import with_par_instruments
from curvelib.quality.pricing import price_quotes, settlement_of
from curvelib.quality.selection import exclusion_reasons
from curvelib.quality.settings import QualitySettings

_INPUT_TYPES = {
    **dict.fromkeys(["kind", "bond_id", "name", "bond_type", "venue", "tenor", "block_reason"], "str"),
    **dict.fromkeys(["quote_date", "settlement_date", "issue_date"], "datetime64[s]"),
    **dict.fromkeys(["first_coupon_date", "maturity_date", "call_date"], "datetime64[s]"),
    **dict.fromkeys(["coupon_pct", "coupon_frequency", "amount_outstanding", "volume", "trades"], "float64"),
    **dict.fromkeys(["clean_price", "dirty_price", "yield_pct", "bid_price", "ask_price"], "float64"),
}

QUOTE_COLUMNS = [
    *["quote_date", "bond_id", "name", "bond_type"],
    *[
        "settlement_date",
        "issue_date",
        "first_coupon_date",
        "maturity_date",
        "coupon_pct",
        "coupon_frequency",
    ],
    *["clean_price", "accrued_interest", "dirty_price", "yield_pct", "modified_duration"],
    *["bid_price", "ask_price", "volume", "trades", "amount_outstanding", "source_row_count"],
    *["liquidity_weight", "liquidity_measure", "exclusion_reason"],
]


def prepare_quotes(rows: pd.DataFrame, conventions: Conventions, settings: QualitySettings) -> pd.DataFrame:
    """Accepted par rates, and quotes with their terms filled in, to one row of QUOTE_COLUMNS per day and bond.

    The rows may span any number of days. Each day's result depends on that day's rows alone.
    An optional `block_reason` column keeps a day's quotes out of the fit.
    """
    quotes = rows.reindex(columns=list(_INPUT_TYPES)).astype(_INPUT_TYPES).reset_index(drop=True)
    quotes["bond_type"] = quotes["bond_type"].fillna("fixed")
    quotes["settlement_date"] = settlement_of(quotes, conventions)
    quotes["block_reason"] = "the day is blocked: " + quotes["block_reason"]
    quotes = with_par_instruments(quotes, conventions)
    quotes["disagreement"] = describe_conflicts(quotes, conventions)
    quotes = combine_rows(price_quotes(quotes, conventions), conventions)
    quotes["exclusion_reason"] = exclusion_reasons(quotes, settings)
    if settings.outliers:
        outliers = outlier_reasons(quotes[quotes["exclusion_reason"].isna()], conventions)
        quotes.loc[outliers.index, "exclusion_reason"] = outliers
    return weigh_quotes(quotes, settings)[QUOTE_COLUMNS]
