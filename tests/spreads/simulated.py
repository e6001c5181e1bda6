"""A simulated issuer at a known spread to the curve of `made_up.us_quotes`, priced by QuantLib."""

import numpy as np
import pandas as pd
import QuantLib as ql

from tests.made_up import DATES, true_zero_pct

CALENDAR = ql.UnitedStates(ql.UnitedStates.GovernmentBond)
BONDS = {2024: 2.5, 2026: 4.0, 2028: 3.25, 2031: 5.0, 2040: 4.5}
COMPANY = 'extends = "us"\nday_count = "30/360"\nsettlement_days = 2\n'


def issuer_quotes(dates=DATES, spread_bp=lambda years: 60, bonds=BONDS, level_pct=4.0, settlement_days=2):
    """30/360 bonds. The base settles after one day, and its level rises by 1 bp a day from the first of DATES."""
    rows = []
    for day in dates:
        trade = ql.Date(day, "%Y-%m-%d")
        base_settles, settles = (CALENDAR.advance(trade, days, ql.Days) for days in (1, settlement_days))
        level = level_pct + CALENDAR.businessDaysBetween(ql.Date(DATES[0], "%Y-%m-%d"), trade) / 100
        for year, coupon_pct in bonds.items():
            schedule = ql.MakeSchedule(ql.Date(15, 8, 2010), ql.Date(15, 8, year), ql.Period("6M"))
            day_count = ql.Thirty360(ql.Thirty360.BondBasis)
            bond = ql.FixedRateBond(0, 100, schedule, [coupon_pct / 100], day_count, ql.Unadjusted)
            flows = [((f.date() - settles) / 365, f.amount()) for f in bond.cashflows() if f.date() > settles]
            years, amounts = np.array(flows).T
            logs = base_log_discounts(years, (settles - base_settles) / 365, level)
            dirty = amounts @ np.exp(logs - 1e-4 * years * spread_bp(years))
            rows.append([day, f"C{year}", f"{year}-08-15", coupon_pct, dirty - bond.accruedAmount(settles)])
    return pd.DataFrame(rows, columns=["date", "bond_id", "maturity_date", "coupon_pct", "clean_price"])


def base_log_discounts(years, lag_years, level_pct=4.0):
    times = np.append(0, years) + lag_years + 1e-12
    logs = -times * true_zero_pct(times, level_pct) / 100
    return logs[1:] - logs[0]
