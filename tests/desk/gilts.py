"""Simulated gilts around a coupon date, and QuantLib's view of a stored bond and curve."""

import numpy as np
import pandas as pd
import QuantLib as ql

from tests.made_up import true_zero_pct

# The coupons of Sunday 7 March go ex-dividend on 25 February, and G2021 is redeemed with them.
DAYS = pd.bdate_range("2021-02-22", "2021-03-09").strftime("%Y-%m-%d").tolist()
BEFORE, EX_DIVIDEND, LATER_EX_DIVIDEND, AFTER = DAYS[0], "2021-02-26", "2021-03-02", DAYS[-1]
YEARS = (2021, 2023, 2024, 2025, 2026, 2028, 2030, 2031, 2034, 2038, 2042, 2050)
FORMULA_NAME = "=1+1"


def terms():
    """UNQUOTED never trades, and G2031 trades every other day."""
    rows = [[f"G{year}", f"{year}-0{3 if year % 2 else 6}-07", 2.25 + year % 3] for year in YEARS]
    frame = pd.DataFrame(
        [*rows, ["UNQUOTED", "2033-03-07", 5.0]], columns=["bond_id", "maturity_date", "coupon_pct"]
    )
    return frame.assign(
        issue_date="2015-01-05", name=np.where(frame["bond_id"] == "G2025", FORMULA_NAME, None)
    )


def quotes():
    random = np.random.default_rng(5)
    rows = [
        [day, f"G{year}", true_zero_pct(year - 2020.9, 4 + at / 100) + random.normal(0, 0.004)]
        for at, day in enumerate(DAYS)
        for year in YEARS
        if (year != 2021 or day < EX_DIVIDEND) and (year != 2031 or at % 2)
    ]
    return pd.DataFrame(rows, columns=["date", "bond_id", "yield_pct"])


def par_rates():
    """For a second market, which settles a day later."""
    rows = [
        [day, f"{years}Y", true_zero_pct(years, 3)] for day in DAYS for years in (1, 2, 3, 5, 7, 10, 20, 30)
    ]
    return pd.DataFrame(rows, columns=["date", "tenor", "par_rate_pct"])


def ql_date(day):
    return ql.Date(str(day)[:10], "%Y-%m-%d")


def ql_bond(maturity, coupon_pct, market):
    """A seasoned Treasury or gilt. A gilt is ex-dividend for settlement from six business days before a coupon."""
    end = ql_date(maturity)
    schedule = ql.MakeSchedule(
        end - ql.Period("70Y"), end, ql.Period("6M"), endOfMonth=market == "us", convention=ql.Unadjusted
    )
    ex_coupon = (
        {"exCouponPeriod": ql.Period("6D"), "exCouponCalendar": ql.UnitedKingdom()} if market == "uk" else {}
    )
    day_count = ql.ActualActual(ql.ActualActual.Bond)
    return ql.FixedRateBond(0, 100, schedule, [coupon_pct / 100], day_count, ql.Unadjusted, **ex_coupon)


def ql_curve(curve, settlement, days_earlier=0):
    """The fitted curve at every day. It can start before its settlement, at its shortest rate."""
    days = np.arange(-days_earlier, 60 * 365)
    discounts = curve.discount_factor(np.maximum(days, 0) / 365) * np.exp(
        -curve.forward_pct(0) * np.minimum(days, 0) / 36500
    )
    first = ql_date(settlement).serialNumber()
    dates = [ql.Date(first + day) for day in days.tolist()]
    return ql.DiscountCurve(dates, (discounts / discounts[0]).tolist(), ql.Actual365Fixed())


def ql_z_spread(bond, clean_price, curve, settlement):
    price = ql.BondPrice(clean_price, ql.BondPrice.Clean)
    return ql.BondFunctions.zSpread(
        bond, price, curve, ql.Actual365Fixed(), ql.Continuous, ql.NoFrequency, ql_date(settlement), 1e-12
    )


def ql_asset_swap_spread(bond, clean_price, curve, settlement):
    handle, no_holidays = ql.YieldTermStructureHandle(curve), ql.NullCalendar()
    index = ql.IborIndex(
        "3M", ql.Period("3M"), 0, ql.USDCurrency(), no_holidays, ql.Unadjusted, False, ql.Actual360(), handle
    )
    start = ql_date(settlement)
    dates = ql.MakeSchedule(
        start, bond.maturityDate(), ql.Period("3M"), convention=ql.Unadjusted, backwards=True
    )
    ql.Settings.instance().evaluationDate = start
    try:
        swap = ql.AssetSwap(True, bond, clean_price, index, 0, dates, ql.Actual360(), True)
        swap.setPricingEngine(ql.DiscountingSwapEngine(handle, True, start, start))
        return swap.fairSpread()
    finally:
        ql.Settings.instance().resetEvaluationDate()


def ql_dirty_price(bond, curve, settlement, spread, shifts_bp=((1, 0),)):
    """On the curve plus a spread, plus shifts at (years, bp) that are joined by straight lines."""
    start = ql_date(settlement)
    points = [(0, shifts_bp[0][1]), *shifts_bp, (59, shifts_bp[-1][1])]
    quotes = [ql.QuoteHandle(ql.SimpleQuote(spread + shift / 1e4)) for _, shift in points]
    dates = [start + round(365 * years) for years, _ in points]
    moved = ql.SpreadedLinearZeroInterpolatedTermStructure(ql.YieldTermStructureHandle(curve), quotes, dates)
    return ql.CashFlows.npv(bond.cashflows(), ql.YieldTermStructureHandle(moved), False, start, start)
