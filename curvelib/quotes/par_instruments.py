"""A par rate becomes a bond that is issued at 100 on the settlement date and pays that rate."""

import numpy as np
import pandas as pd

from curvelib.bonds import Conventions, Terms, add_business_days
from curvelib.bonds.arrays import Dates, Floats, Mask, month_ends
from curvelib.bonds.cycles import Cycle
from curvelib.bonds.schedules import keeps_to_month_ends
from curvelib.quotes.bill_rates import as_bills, is_bill_rate
from curvelib.quotes.bond_arrays import day_array, float_array

_TENOR = r"^(?P<count>[0-9]+(?:\.[0-9]+)?)(?P<unit>[DWMY])$"
_UNITS_A_YEAR = {"D": 365, "W": 365 / 7, "M": 12, "Y": 1}
_NAME_ENDING = " par rate"


def tenor_years(tenors: pd.Series) -> pd.Series:
    """The nominal length of a tenor such as 2W, 6M or 10Y. NaN for any other text."""
    parts = tenors.dropna().str.extract(_TENOR)
    years = parts["count"].astype(float) / parts["unit"].map(_UNITS_A_YEAR).astype(float)
    return years.reindex(tenors.index)


def with_par_instruments(quotes: pd.DataFrame, conventions: Conventions) -> pd.DataFrame:
    """Give each par rate, whose settlement_date is known, its terms and price. Adds `tenor_years`."""
    quotes = quotes.assign(tenor_years=tenor_years(quotes["tenor"].where(quotes["kind"] == "par_rate")))
    is_par = quotes["tenor_years"].notna()
    if is_par.any():
        instruments = _par_instruments(quotes[is_par], conventions)
        quotes.loc[is_par, instruments.columns] = instruments
        if (is_bill := is_bill_rate(quotes, conventions)).any():
            quotes.loc[is_bill, instruments.columns] = as_bills(quotes[is_bill], conventions)
    return quotes


def is_par_rate(quotes: pd.DataFrame) -> Mask:
    """Which prepared quotes stand for par rates. They keep no tenor, but their id and name are made from it."""
    return (quotes["name"].astype("str") == quotes["bond_id"] + _NAME_ENDING).to_numpy(dtype=bool)


def par_terms(
    rates_pct: Floats, years: Floats, traded: Dates, settled: Dates, conventions: Conventions
) -> Terms:
    """The bonds that par rates of these tenors stand for. Every array is (n,)."""
    end_of_month = keeps_to_month_ends(settled, traded, conventions)
    maturity = _maturity_dates(settled, years, end_of_month, conventions)
    if conventions.accruals_roll:  # A swap of a day or two must not roll back to its start.
        maturity = np.maximum(maturity, add_business_days(settled, 1, conventions, traded))
    frequency = conventions.coupon_frequency or conventions.yield_frequency
    # A single payment is the short first coupon of an annual bond, so ACT/ACT counts its days against a year.
    frequencies = np.where(years * frequency <= 1, 1, frequency)
    cycle = Cycle.through(maturity, 12 // frequencies, end_of_month)
    # Stating the first coupon keeps it short in a market whose bonds have full or long ones.
    first_coupon = cycle.date(cycle.number_on_or_before(settled) + 1)
    return Terms(maturity, rates_pct, frequencies.astype(float), settled, first_coupon)


def _par_instruments(rates: pd.DataFrame, conventions: Conventions) -> pd.DataFrame:
    traded, settled = day_array(rates["quote_date"]), day_array(rates["settlement_date"])
    terms = par_terms(
        float_array(rates["yield_pct"]), float_array(rates["tenor_years"]), traded, settled, conventions
    )
    return pd.DataFrame(
        {
            "bond_id": rates["tenor"],
            "name": rates["tenor"] + _NAME_ENDING,
            "issue_date": rates["settlement_date"],
            "first_coupon_date": terms.first_coupon_date.astype("datetime64[s]"),
            "maturity_date": terms.maturity_date.astype("datetime64[s]"),
            "coupon_pct": rates["yield_pct"],
            "coupon_frequency": terms.coupon_frequency,
            "clean_price": 100.0,
            "yield_pct": np.nan,
        }
    )


def _maturity_dates(
    settled: Dates, years: Floats, end_of_month: Mask | bool, conventions: Conventions
) -> Dates:
    """A whole number of months goes by the calendar, and any other tenor by its days."""
    months = np.rint(12 * years).astype(np.int64)
    anchors = np.where(end_of_month & conventions.accruals_roll, month_ends(settled), settled)
    by_months = Cycle.through(anchors, np.ones_like(months), end_of_month).date(months)
    by_days = settled + np.rint(365 * years).astype("timedelta64[D]")
    return np.where(np.isclose(12 * years, months), by_months, by_days)
