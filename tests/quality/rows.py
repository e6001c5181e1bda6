"""Made-up input rows, in the frame that every reader gives."""

import pandas as pd

from curvelib.fields import ROW_DTYPES

TYPES = {name: dtype for name, dtype in ROW_DTYPES.items() if name != "row_number"}

# A 4% bond with five years to run, which settles on a coupon date at T+1: at 100 it yields 4%.
PAR_QUOTE = {
    "kind": "quote",
    "bond_id": "A",
    "quote_date": "2021-06-14",
    "maturity_date": "2026-06-15",
    "coupon_pct": 4.0,
    "clean_price": 100.0,
}


def rows(*changes):
    """One row for each dict: PAR_QUOTE with those changes."""
    return pd.DataFrame([PAR_QUOTE | change for change in changes], columns=list(TYPES)).astype(TYPES)
