"""Made-up input rows, in the frame that every reader gives."""

import pandas as pd

TYPES = {
    **dict.fromkeys(["raw", "problem", "kind", "bond_id", "name", "bond_type", "venue", "tenor"], "str"),
    **dict.fromkeys(["quote_date", "settlement_date", "issue_date"], "datetime64[s]"),
    **dict.fromkeys(["first_coupon_date", "maturity_date", "call_date"], "datetime64[s]"),
    **dict.fromkeys(["coupon_pct", "coupon_frequency", "amount_outstanding", "volume", "trades"], "float64"),
    **dict.fromkeys(["clean_price", "dirty_price", "yield_pct", "bid_price", "ask_price"], "float64"),
    "accrued_interest": "float64",
}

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
