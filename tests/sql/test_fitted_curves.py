"""SQL against the Python curve, for models fitted to made-up bonds."""

from dataclasses import dataclass

import numpy as np
import pytest
from numpy.testing import assert_allclose

from curvelib.bonds import Terms, cash_flows
from curvelib.bonds.arrays import add_days
from curvelib.models import Curve, GateSettings, fit_model, resolve_models
from tests.models.samples import sample_of
from tests.sql.curve_store import ClosedFormCurve, add_curve, at_tenors, built_in, create_store

DATE = np.datetime64("2021-03-01")
YEARS = np.geomspace(0.251, 45, 200)
TENTH_BP = 1e-3
# The bonds below share no payment dates, which carleton_cooper needs, and lp does not name its kinks.
OTHER_MODELS = {"lp", "carleton_cooper"}


@pytest.fixture(scope="module")
def sample():
    count, random = 60, np.random.default_rng(3)
    unknown = np.full(count, "NaT", dtype="datetime64[D]")
    maturities = add_days(DATE, np.geomspace(100, 10800, count).astype(int))
    terms = Terms(maturities, random.uniform(1, 6, count), np.full(count, np.nan), unknown, unknown)
    flows = cash_flows(terms, DATE, add_days(DATE, 1), built_in("us"))
    times, amounts = flows.matrix()
    prices = amounts @ ClosedFormCurve().discount_factor(times)
    return sample_of(flows, prices * np.exp(random.normal(0, 1e-4, count) * flows.maturity_years**0.8))


@pytest.fixture(scope="module")
def store():
    with create_store() as connection:
        yield connection


@pytest.mark.parametrize("model", sorted(resolve_models({}).keys() - OTHER_MODELS - {"spread"}))
def test_a_model_reads_within_a_tenth_of_a_bp(store, sample, model):
    curve = fit_model(sample, resolve_models({})[model], GateSettings()).curve
    add_curve(store, model, DATE, curve, built_in("us"))
    where = f"'{model}', '{DATE}', years"
    forwards = 100 * np.log(curve.discount_factor(YEARS) / curve.discount_factor(YEARS + 1))
    assert_allclose(at_tenors(store, f"zero_rate({where})", YEARS), curve.zero_pct(YEARS), atol=TENTH_BP)
    assert_allclose(at_tenors(store, f"par_rate({where})", YEARS), curve.par_pct(YEARS, 2), atol=TENTH_BP)
    assert_allclose(at_tenors(store, f"forward_rate({where}, years + 1)", YEARS), forwards, atol=TENTH_BP)


@dataclass(frozen=True, eq=False)
class RipplingCurve(Curve):
    """Zero rates that ripple 2 bp about 3%, six times each time the tenor grows fivefold.

    A flexible model does this where bonds are close together, as short Treasuries are.
    """

    def fitted_discount(self, years):
        return np.exp(-years * (0.03 + 2e-4 * np.sin(24 * np.log(years + 0.05)) / (1 + years / 5)))


def test_a_smooth_curve_that_bends_often_reads_within_a_tenth_of_a_bp(store):
    curve = RipplingCurve(longest_years=30.0)
    add_curve(store, "rippling", DATE, curve, built_in("us"))
    found = at_tenors(store, f"zero_rate('rippling', '{DATE}', years)", YEARS)
    assert_allclose(found, curve.zero_pct(YEARS), atol=TENTH_BP)


def test_a_tenor_a_rounding_error_short_of_the_longest_bond_has_a_rate(store):
    curve = ClosedFormCurve(longest_years=2.0)
    add_curve(store, "two_years", DATE, curve, built_in("us"))
    found = at_tenors(store, f"zero_rate('two_years', '{DATE}', years)", [2.3 - 0.3])
    assert_allclose(found, curve.zero_pct(2.0))


@dataclass(frozen=True, eq=False)
class JaggedCurve(Curve):
    """Zero rates within 1 bp of 3% at pillars five days apart, so that the forwards jump about."""

    def fitted_discount(self, years):
        pillars = np.arange(0, 3655, 5) / 365
        zeros = 0.03 + np.random.default_rng(5).uniform(-1e-4, 1e-4, pillars.size)
        return np.exp(-np.interp(years, pillars, zeros * pillars))


def test_a_kinked_curve_is_read_no_worse_than_its_own_noise(store):
    curve = JaggedCurve(longest_years=10.0)
    add_curve(store, "jagged", DATE, curve, built_in("us"))
    inside = YEARS[YEARS < 10]
    assert_allclose(at_tenors(store, f"zero_rate('jagged', '{DATE}', years)", inside), 3, atol=0.01)
    beyond = at_tenors(store, f"zero_rate('jagged', '{DATE}', years)", [12.5])
    assert_allclose(beyond, curve.zero_pct(12.5), atol=TENTH_BP)


@dataclass(frozen=True, eq=False)
class JaggedCurveWithKnots(JaggedCurve):
    def knot_years(self):
        return np.arange(0, 3655, 5) / 365


def test_a_kinked_curve_that_names_its_knots_is_read_exactly(store):
    curve = JaggedCurveWithKnots(longest_years=10.0)
    add_curve(store, "knotted", DATE, curve, built_in("us"))
    found = at_tenors(store, f"zero_rate('knotted', '{DATE}', years)", YEARS)
    assert_allclose(found, curve.zero_pct(YEARS), atol=1e-7)
    points = store.execute("FROM curve_points WHERE market = 'knotted'").df()
    assert_allclose(points["zero_pct"], curve.zero_pct(points["tenor_years"]), atol=1e-7)
    assert_allclose(points["forward_pct"], curve.forward_pct(points["tenor_years"]), atol=1e-7)
