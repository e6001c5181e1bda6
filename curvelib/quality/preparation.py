"""From accepted rows to each day's bonds: price, merge, exclude, screen for outliers, and weigh."""

import pandas as pd

from curvelib.bonds import Conventions
from curvelib.fields import INPUT_FIELDS, PUBLISHED_FIELDS, ROW_DTYPES, refuse_unknown_columns
from curvelib.quality.exclusions import exclusion_reasons
from curvelib.quality.liquidity import weigh_quotes
from curvelib.quality.merging import merge_rows
from curvelib.quality.outliers import outlier_reasons
from curvelib.quality.par_instruments import with_par_instruments
from curvelib.quality.pricing import price_quotes, settlement_of
from curvelib.quality.row_checks import price_yield_conflicts
from curvelib.quality.settings import QualitySettings
from curvelib.sources import ReadSettings
from curvelib.sources.self_check import check_file

_INPUT_DTYPES = {name: field.dtype for name, field in INPUT_FIELDS.items()} | {
    "kind": "str",
    "block_reason": "str",
}


def prepare_quotes(rows: pd.DataFrame, conventions: Conventions, settings: QualitySettings) -> pd.DataFrame:
    """Turn par rates, and quotes whose terms are resolved, into the rows of `bond_quotes`: one per day and bond.

    The rows may span any number of days. Each day's result depends on that day's rows alone.
    An optional `block_reason` column keeps a day's quotes out of the fit.
    """
    refuse_unknown_columns(rows.columns, [*ROW_DTYPES, "block_reason"])
    quotes = rows.reindex(columns=list(_INPUT_DTYPES)).astype(_INPUT_DTYPES).reset_index(drop=True)
    quotes["bond_type"] = quotes["bond_type"].fillna("fixed")
    quotes["settlement_date"] = settlement_of(quotes, conventions)
    quotes["block_reason"] = "the day is blocked: " + quotes["block_reason"]
    quotes = with_par_instruments(quotes, conventions)
    quotes["disagreement"] = _conflicts(quotes, conventions)
    quotes = merge_rows(price_quotes(quotes, conventions), conventions)
    quotes["exclusion_reason"] = exclusion_reasons(quotes, settings)
    if settings.outliers:
        outliers = outlier_reasons(quotes[quotes["exclusion_reason"].isna()], conventions)
        quotes.loc[outliers.index, "exclusion_reason"] = outliers
    return weigh_quotes(quotes, settings)[list(PUBLISHED_FIELDS)]


def _conflicts(quotes: pd.DataFrame, conventions: Conventions) -> pd.Series:
    """Why each quote's price and yield conflict. Where most of a day's do, the rest cannot be trusted either.

    Only quotes whose terms came from another file get this far, since their own file could not check itself.
    """
    conflicts = price_yield_conflicts(quotes, conventions)
    shares = conflicts.notna().groupby(quotes["quote_date"]).transform("mean")
    for _, day in quotes[shares > 0.5].groupby("quote_date"):
        check = check_file(day.assign(problem=None), conventions, ReadSettings())
        if check.is_contradicted:
            conflicts[day.index] = check.message
    return conflicts
