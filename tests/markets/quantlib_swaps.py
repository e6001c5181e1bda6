"""QuantLib's overnight-index swaps, with each market's conventions stated afresh."""

from datetime import date

import QuantLib as ql

# The index, the days to spot, and the payment lag.
MARKETS = {"us_sofr": (ql.Sofr, 2, 2), "eu_estr": (ql.Estr, 2, 1), "uk_sonia": (ql.Sonia, 0, 0)}


def ql_date(day):
    day = date.fromisoformat(str(day)[:10])
    return ql.Date(day.day, day.month, day.year)


def bootstrapped(market, day, rates_pct):
    """A log-linear curve from the trade date. It holds until another is made, since that moves QuantLib's date."""
    index, spot_days, lag_days = MARKETS[market]
    ql.Settings.instance().evaluationDate = ql_date(day)
    helpers = [
        ql.OISRateHelper(
            spot_days,
            ql.Period(tenor),
            rate_pct / 100,
            index(),
            telescopicValueDates=True,
            paymentLag=lag_days,
            paymentConvention=ql.ModifiedFollowing,
        )
        for tenor, rate_pct in rates_pct.items()
    ]
    curve = ql.PiecewiseLogLinearDiscount(ql_date(day), helpers, ql.Actual365Fixed())
    curve.enableExtrapolation()
    return curve


def swap(market, curve, start_tenor, length_tenor):
    index, spot_days, lag_days = MARKETS[market]
    index = index(ql.YieldTermStructureHandle(curve))
    calendar = index.fixingCalendar()
    spot = calendar.advance(ql.Settings.instance().evaluationDate, spot_days, ql.Days)
    return ql.MakeOIS(
        ql.Period(length_tenor),
        index,
        0.0,
        effectiveDate=calendar.advance(spot, ql.Period(start_tenor), ql.ModifiedFollowing, True),
        telescopicValueDates=True,
        paymentLag=lag_days,
        paymentAdjustmentConvention=ql.ModifiedFollowing,
    )


def swap_pct(market, curve, start_tenor, length_tenor):
    return 100 * swap(market, curve, start_tenor, length_tenor).fairRate()
