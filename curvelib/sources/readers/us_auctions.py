"""The US Treasury's auction results, from Fiscal Data: one row for each auction.

They give issue dates. They state no coupon and no type, since they call TIPS notes and bonds too.
"""

from curvelib.sources.columns.parser import parser_if_headed
from curvelib.sources.contents import Contents
from curvelib.sources.settings import Context
from curvelib.sources.tables.grid import Grid

_HEADERS = {
    "cusip": ["CUSIP"],
    "term": ["Security Term"],
    "auction_date": ["Auction Date"],
    "issue_date": ["Issue Date"],
    "maturity_date": ["Maturity Date"],
}
# These terms are what is left of an older security, such as "9-Year 11-Month" or "4-Week".
_REOPENING_TERM = r"Year\s+(?:[7-9]|1[01])-Month|^(?:4|6|8|13)-Week"


def read(grid: Grid, context: Context) -> Contents | None:
    parser = parser_if_headed(grid, context, _HEADERS, _HEADERS.keys())
    if parser is None:
        return None
    cusip = parser.identifier("cusip")
    sold_on = parser.date("issue_date", "month_first")
    parser.flag(sold_on.isna(), "Issue Date is missing")
    is_reopening = parser.text("term").str.contains(_REOPENING_TERM, case=False)
    is_original = (sold_on == sold_on.groupby(cusip).transform("min")) & ~is_reopening
    values = {
        "kind": "terms",
        "bond_id": cusip,
        "issue_date": sold_on,
        "maturity_date": parser.date("maturity_date", "month_first"),
    }
    return parser.finish("us_auctions", values, {"reopening": sold_on.notna() & cusip.notna() & ~is_original})
