"""A made-up curve and day, for the examples in docstrings and to warm a worker up."""

from string import ascii_uppercase

import numpy as np
from numpy.typing import ArrayLike

from curvelib.bonds import BUILT_IN_CONVENTIONS, Conventions, Terms, cash_flows
from curvelib.models.curve import Curve
from curvelib.models.families.bootstrap import BootstrapCurve
from curvelib.models.family import Problem
from curvelib.models.gate import GateSettings
from curvelib.models.sample import Sample, bond_attributes


def flat_curve(rate_pct: float) -> Curve:
    """The same continuously compounded rate at every tenor."""
    return BootstrapCurve(30.0, np.array([30.0]), np.array([rate_pct / 100]), "log_discount")


def three_bonds() -> Sample:
    """Bonds of 2, 5 and 10 years at par, with coupons of 3, 4 and 5%. The last has no known issue date."""
    return _at_par([2, 5, 10], [3, 4, 5], ["2021-03-01", "2016-03-01", "NaT"])


def par_bonds() -> Sample:
    """Enough bonds for any model, on a rising curve."""
    years = np.arange(1, 21)
    return _at_par(years, 2 + np.log(years) / 2, ["2021-03-01"] * len(years))


def _at_par(years: ArrayLike, coupons_pct: ArrayLike, issue_dates: list[str]) -> Sample:
    count = len(issue_dates)
    today = np.full(count, "2021-03-01", dtype="datetime64[D]")
    terms = Terms(
        maturity_date=(today.astype("datetime64[M]") + 12 * np.array(years)).astype("datetime64[D]"),
        coupon_pct=np.array(coupons_pct, dtype=float),
        coupon_frequency=np.full(count, 2.0),
        issue_date=np.array(issue_dates, dtype="datetime64[D]"),
        first_coupon_date=np.full(count, "NaT", dtype="datetime64[D]"),
    )
    return Sample.from_flows(
        cash_flows(terms, today, today, Conventions(**BUILT_IN_CONVENTIONS["us"])),
        np.full(count, 100.0),
        bond_ids=list(ascii_uppercase[:count]),
        attributes=bond_attributes(terms, np.full(count, "fixed"), today),
    )


def three_bond_problem() -> Problem:
    """Those bonds, with equal weights."""
    return Problem(three_bonds(), np.full(3, 1 / 3), GateSettings())
