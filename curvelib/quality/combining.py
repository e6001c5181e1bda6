"""Several rows for one bond and day, such as two venues' trades, become one."""

import numpy as np
import pandas as pd

from curvelib.bonds import Conventions
from curvelib.quality.pricing import price_quotes

KEY = ["quote_date", "bond_id"]


def combine_rows(priced: pd.DataFrame, conventions: Conventions) -> pd.DataFrame:
    """One row per quote_date and bond_id, sorted so, with `source_row_count` added.

    Yields are averaged, not prices, because venues settle on different days. The average is priced at
    the settlement date of the largest row, which also gives the bid and the ask. Volumes and trades add up.
    """
    rows = priced.assign(is_priced=priced["yield_pct"].notna()).sort_values(
        # The last keys break ties, so that the order in which rows arrived never matters.
        [*KEY, "is_priced", "volume", "settlement_date", "yield_pct"],
        ascending=[True, True, False, False, True, True],
        ignore_index=True,
    )
    is_largest = ~rows.duplicated(KEY)
    group = is_largest.cumsum() - 1
    quotes = rows[is_largest].reset_index(drop=True)
    quotes[["volume", "trades"]] = rows[["volume", "trades"]].groupby(group).sum(min_count=1)
    quotes["source_row_count"] = rows.groupby(group).size()

    is_average = rows["is_priced"].groupby(group).sum() > 1
    if is_average.any():
        mean_pct = _mean_yields_pct(rows[rows["is_priced"]], group[rows["is_priced"]])
        averaged = quotes[is_average].assign(clean_price=np.nan, dirty_price=np.nan, yield_pct=mean_pct)
        quotes = pd.concat([quotes[~is_average], price_quotes(averaged, conventions)]).sort_index()
    return quotes.drop(columns="is_priced")


def _mean_yields_pct(rows: pd.DataFrame, group: pd.Series) -> pd.Series:
    """Σ volume × yield / Σ volume, or the plain mean where a volume is unknown or all are zero."""
    volume = rows["volume"]
    has_volumes = volume.notna().groupby(group).transform("all") & (volume > 0).groupby(group).transform(
        "any"
    )
    weight = volume.where(has_volumes, 1.0)
    return (weight * rows["yield_pct"]).groupby(group).sum() / weight.groupby(group).sum()
