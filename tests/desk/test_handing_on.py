"""A curve's settlement date, its QuantLib form and its picture."""

import datetime as dt
import sys

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from numpy.testing import assert_allclose

import curvelib
from curvelib.models.examples import flat_curve
from tests.desk import gilts


@pytest.fixture(scope="module")
def day():
    quotes = gilts.quotes().query("date == @gilts.AFTER")
    return curvelib.fit(pd.concat([gilts.terms(), quotes]), "uk", models="nelson_siegel,bootstrap")


def test_a_curve_knows_its_settlement_date(desk, day):
    assert (
        desk.curve("uk", gilts.AFTER).settlement_date == day.curve().settlement_date == dt.date(2021, 3, 10)
    )
    assert desk.curve("de", "2021-03-05").settlement_date == dt.date(2021, 3, 9)


@pytest.mark.parametrize("model", ["nelson_siegel", "bootstrap"])
def test_quantlib_gets_the_same_rates_at_any_time_and_beyond_the_last_bond(day, model):
    curve = day.curve(model)
    structure = curve.to_quantlib()
    years = np.geomspace(0.02, 80, 500)
    assert isinstance(structure, ql.YieldTermStructure)
    assert structure.referenceDate() == ql.Date(10, 3, 2021)
    found_pct = [100 * structure.zeroRate(each, ql.Continuous).rate() for each in years]
    assert_allclose(found_pct, curve.zero_pct(years), rtol=0, atol=0.05 / 100)


def test_a_quantlib_bond_on_the_curve_has_the_fitted_price(day):
    handle, settlement = (
        ql.YieldTermStructureHandle(day.curve("nelson_siegel").to_quantlib()),
        ql.Date(10, 3, 2021),
    )
    price = ql.CashFlows.npv(
        gilts.ql_bond("2050-06-07", 3.25, "uk").cashflows(), handle, False, settlement, settlement
    )
    fitted = day.bond_fits.query("model == 'nelson_siegel' and bond_id == 'G2050'")
    assert price == pytest.approx(fitted["model_dirty_price"].item(), abs=0.6e-8)  # It is kept to 1e-8.


def test_to_quantlib_says_what_it_lacks(day, monkeypatch):
    with pytest.raises(curvelib.ConfigError, match="no settlement_date"):
        flat_curve(4).to_quantlib()
    monkeypatch.setitem(sys.modules, "QuantLib", None)
    with pytest.raises(curvelib.ConfigError, match="needs QuantLib"):
        day.curve().to_quantlib()


def test_the_plot_shows_the_curve_and_each_named_bond(day):
    zero, _, _, yields, errors = day.plot("nelson_siegel").data
    assert_allclose(zero.y, day.curve("nelson_siegel").zero_pct(zero.x))
    assert_allclose(yields.y, day.bond_quotes["yield_pct"])
    assert_allclose(errors.y, day.bond_fits.query("model == 'nelson_siegel'")["yield_error_bp"])
    assert {"=1+1", "3¼% Jun 2050"} <= set(yields.text)
