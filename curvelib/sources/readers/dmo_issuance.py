"""The UK Debt Management Office's issuance history: one row for each sale of a gilt.

It gives issue dates and amounts outstanding. It has no redemption dates: the prices bring those.
"""

from curvelib.sources.contents import Contents
from curvelib.sources.readers import gilt_names
from curvelib.sources.readers.layout import parser_if_headed
from curvelib.sources.settings import Context
from curvelib.sources.tables.grid import Grid

_HEADERS = {
    "name": ["Gilt Name"],
    "isin": ["ISIN Code", "ISIN"],
    "issue_date": ["Issue Date"],
    "sold": ["Nominal Amount Issued (£ million)", "Nominal Amount Issued"],
    "amount": ["Cumulative Total Amount in Issue (£ million)", "Cumulative Total Amount in Issue"],
}


def read(grid: Grid, context: Context) -> Contents | None:
    parser = parser_if_headed(grid, context, _HEADERS, _HEADERS.keys())
    if parser is None:
        return None
    names, isin = parser.text("name"), parser.identifier("isin")
    sold_on = parser.date("issue_date", "day_first")
    is_heading = isin.isna() & parser.text("issue_date").isna()
    parser.flag(sold_on.isna(), "Issue Date is missing")
    amount = parser.number("amount")
    # Only a gilt's first sale makes up all that is in issue. The others are reopenings.
    first_sold_on = sold_on.where(parser.number("sold") == amount)
    values = {
        "kind": "terms",
        "bond_id": isin,
        "issue_date": first_sold_on.groupby(isin).transform("min"),
        "quote_date": sold_on,
        "amount_outstanding": amount,
    }
    skip = {"section heading": is_heading, "index-linked gilt": gilt_names.is_index_linked(names)}
    return parser.finish("dmo_issuance", values, skip)
