"""The US Treasury's auction results, from Fiscal Data: one row for each auction.

They give issue dates. They state no coupon and no type, since they call TIPS notes and bonds too.
"""

import pandas as pd

from curvelib.sources.columns.parser import ColumnParser
from curvelib.sources.layouts import Layout

# These terms are what is left of an older security, such as "9-Year 11-Month" or "4-Week".
_REOPENING_TERM = r"Year\s+(?:[7-9]|1[01])-Month|^(?:4|6|8|13)-Week"


def _require_issue_dates(parser: ColumnParser, rows: pd.DataFrame) -> pd.DataFrame:
    parser.flag(rows["issue_date"].isna(), "Issue Date is missing")
    return rows


def _reopenings(parser: ColumnParser, rows: pd.DataFrame) -> dict[str, pd.Series]:
    cusip, sold_on = rows["bond_id"], rows["issue_date"]
    has_odd_term = parser.text("term").str.contains(_REOPENING_TERM, case=False)
    is_original = (sold_on == sold_on.groupby(cusip).transform("min")) & ~has_odd_term
    return {"reopening": sold_on.notna() & cusip.notna() & ~is_original}


AUCTIONS = Layout(
    "us_auctions",
    headers={
        "bond_id": ["CUSIP"],
        "term": ["Security Term"],
        "auction_date": ["Auction Date"],
        "issue_date": ["Issue Date"],
        "maturity_date": ["Maturity Date"],
    },
    kind="terms",
    date_order="month_first",
    complete=_require_issue_dates,
    skip=_reopenings,
)
