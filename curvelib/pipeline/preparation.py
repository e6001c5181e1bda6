"""From accepted rows to each day's bonds: price, merge, exclude, screen for outliers, and weigh."""

import pandas as pd

from curvelib.bonds import Conventions
from curvelib.bonds.price_index import IndexSettings, PriceIndex
from curvelib.checks.outliers import SHORT_RATE_YEARS, outlier_reasons, short_rate_reasons, spike_reasons
from curvelib.checks.self_check import price_yield_conflicts
from curvelib.fields import INPUT_FIELDS, PUBLISHED_FIELDS, ROW_DTYPES, refuse_unknown_columns
from curvelib.quotes.exclusions import exclusion_reasons, types_with_par_calls
from curvelib.quotes.liquidity import weigh_quotes
from curvelib.quotes.merging import merge_rows
from curvelib.quotes.par_instruments import with_par_instruments
from curvelib.quotes.pricing import price_quotes, settlement_of
from curvelib.quotes.real_terms import (
    as_plain_bonds,
    at_adjusted_yields,
    in_real_terms,
    with_empty_index_columns,
    with_index_columns,
)
from curvelib.quotes.settings import QualitySettings

# What the store knows of a row from other days.
_HISTORY_DTYPES = {"block_reason": "str", "earlier_base_index": "float64"}
_INPUT_DTYPES = (
    {name: field.dtype for name, field in INPUT_FIELDS.items()} | {"kind": "str"} | _HISTORY_DTYPES
)


def typed_quotes(rows: pd.DataFrame, conventions: Conventions) -> pd.DataFrame:
    """The rows with every input column, a bond_type and a settlement_date."""
    refuse_unknown_columns(rows.columns, [*ROW_DTYPES, *_HISTORY_DTYPES])
    quotes = rows.reindex(columns=list(_INPUT_DTYPES)).astype(_INPUT_DTYPES).reset_index(drop=True)
    quotes["bond_type"] = quotes["bond_type"].fillna("fixed")
    quotes["settlement_date"] = settlement_of(quotes, conventions)
    return quotes


def prepare_quotes(
    rows: pd.DataFrame, conventions: Conventions, settings: QualitySettings, index: PriceIndex | None = None
) -> pd.DataFrame:
    """Turn par rates, and quotes whose terms are resolved, into the rows of `bond_quotes`: one per day and bond.

    The rows may span any number of days. Each day's result depends on that day's rows alone.
    An optional `block_reason` column keeps a day's quotes out of the fit, and `earlier_base_index` is a linker's
    base value of last resort. A real market, and no other, has an `index`.
    """
    quotes = typed_quotes(rows, conventions)
    quotes["bond_type"] = types_with_par_calls(quotes, settings)
    quotes["block_reason"] = "the day is blocked: " + quotes["block_reason"]
    quotes = with_par_instruments(quotes, conventions)
    quotes = with_empty_index_columns(quotes)
    if index:
        quotes = in_real_terms(quotes, conventions, index)
    quotes["disagreement"] = price_yield_conflicts(as_plain_bonds(quotes) if index else quotes, conventions)
    quotes = merge_rows(price_quotes(quotes, conventions), conventions)
    if index:
        quotes = with_index_columns(quotes, conventions, index)
    quotes["exclusion_reason"] = exclusion_reasons(
        quotes, settings, index.settings if index else IndexSettings()
    )
    if settings.outliers:
        outliers = _outliers(
            quotes[quotes["exclusion_reason"].isna()], conventions, settings.least_outlier_bp
        )
        quotes.loc[outliers.index, "exclusion_reason"] = outliers
    return weigh_quotes(quotes, settings)[list(PUBLISHED_FIELDS)]


def _outliers(quotes: pd.DataFrame, conventions: Conventions, least_gap_bp: float) -> pd.Series:
    is_short_rate = quotes["tenor_years"] < SHORT_RATE_YEARS
    reasons = outlier_reasons(at_adjusted_yields(quotes[~is_short_rate]), conventions, least_gap_bp)
    par_rates = quotes[quotes["tenor_years"].notna()].drop(reasons.index, errors="ignore")
    if len(par_rates):
        reasons = pd.concat([reasons, short_rate_reasons(quotes).combine_first(spike_reasons(par_rates))])
    return reasons
