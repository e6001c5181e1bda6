"""A made-up curve and day, for the examples in docstrings."""

import numpy as np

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
    today = np.full(3, "2021-03-01", dtype="datetime64[D]")
    terms = Terms(
        maturity_date=np.array(["2023-03-01", "2026-03-01", "2031-03-01"], dtype="datetime64[D]"),
        coupon_pct=np.array([3.0, 4.0, 5.0]),
        coupon_frequency=np.full(3, 2.0),
        issue_date=np.array(["2021-03-01", "2016-03-01", "NaT"], dtype="datetime64[D]"),
        first_coupon_date=np.full(3, "NaT", dtype="datetime64[D]"),
    )
    return Sample.from_flows(
        cash_flows(terms, today, today, Conventions(**BUILT_IN_CONVENTIONS["us"])),
        np.full(3, 100.0),
        bond_ids=["A", "B", "C"],
        attributes=bond_attributes(terms, np.full(3, "fixed"), today),
    )


def three_bond_problem() -> Problem:
    """Those bonds, with equal weights."""
    return Problem(three_bonds(), np.full(3, 1 / 3), GateSettings())
