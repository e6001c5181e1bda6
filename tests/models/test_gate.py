"""The gate at high rates, at the short end and on the hold-out, and `best` on a day of few bonds."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import curvelib
from curvelib.models import BestSettings, Candidate, GateSettings, Problem, choose_best, fit_model
from curvelib.models.families.mcculloch import McCulloch
from curvelib.models.gate import Inspection
from tests.models.samples import fit, simulated_sample, true_curve

# Near 4% from four years on, and far below that before.
DIVING = true_curve("nelson_siegel", (0.04, -0.07, 0.07), (0.4,))
LONG_YEARS = np.linspace(4, 30, 14)


@pytest.mark.parametrize("yield_pct", [55, 100])
def test_a_flat_curve_of_high_annual_yields_is_published(yield_pct):
    quotes = pd.DataFrame({"maturity_date": [f"{year}-05-20" for year in range(2022, 2028)]})
    quotes = quotes.assign(bond_id=list("ABCDEF"), coupon_pct=15, yield_pct=yield_pct)
    day = curvelib.fit(quotes, "de", date="2021-03-04", models="kernel_ridge,nelson_siegel")
    assert day.curve().zero_pct([1, 3, 6]) == pytest.approx(100 * np.log1p(yield_pct / 100), abs=0.1)


@pytest.mark.parametrize(("level", "is_rejected"), [(0.05, True), (0.6, False)])
def test_the_margin_grows_with_the_level_of_rates(level, is_rejected):
    sample = simulated_sample(true_curve(betas=(level, 0, 0, 0)))
    rejection = Inspection(true_curve(betas=(level + 0.12, 0, 0, 0)), sample, GateSettings()).rejection
    assert (rejection is not None) == is_rejected


def test_a_short_end_is_rejected_only_where_no_bond_supports_it():
    long_bonds, all_bonds = (
        simulated_sample(DIVING, years=years) for years in (LONG_YEARS, [0.08, *LONG_YEARS])
    )
    assert "no bond supports it" in Inspection(DIVING, long_bonds, GateSettings()).rejection
    assert Inspection(DIVING, long_bonds, GateSettings(short_end_margin_pct=8)).rejection is None
    assert Inspection(DIVING, all_bonds, GateSettings()).rejection is None


@pytest.mark.parametrize("fits_bills", [True, False])
def test_bills_support_the_short_end_of_a_model_that_fits_them(fits_bills):
    sample = replace(
        simulated_sample(DIVING, years=LONG_YEARS), bills=simulated_sample(DIVING, years=[0.08, 0.5])
    )
    problem = Problem(sample, np.full(14, 1 / 14), GateSettings(), fits_bills)
    assert (problem.inspect(DIVING).rejection is None) == fits_bills


@pytest.mark.parametrize("family", ["bliss", "svensson"])
def test_a_search_steers_clear_of_a_wild_short_end(family):
    result = fit(simulated_sample(DIVING, years=LONG_YEARS), family)
    assert (result.status, "min_tau_raised" in result.diagnostics.flags) == ("ok", True)
    assert result.curve.zero_pct(1 / 12) > 0.9


def test_an_absurd_holdout_is_rejected_though_the_curve_is_good():
    class Unstable(McCulloch):
        def estimate(self, problem):
            estimate = super().estimate(problem)
            estimate.holdout_prices[5] *= 0.7
            return estimate

    sample, model = simulated_sample(noise_bp=3), Unstable(family="unstable")
    result = fit_model(sample, model, GateSettings())
    assert (result.status, result.reason[:21]) == ("rejected", "the hold-out error is")
    assert fit_model(sample, model, GateSettings(max_holdout_ratio=1000)).status == "ok"


@pytest.mark.parametrize(
    ("error_bp", "has_lookback", "best"),
    [(18, False, "nelson_siegel"), (2, False, "kernel_ridge"), (18, True, "kernel_ridge")],
)
def test_with_few_bonds_best_is_the_first_that_fits_them(error_bp, has_lookback, best):
    candidates = [
        Candidate("kernel_ridge", "kernel_ridge", 14.0, 3, True, error_bp),
        Candidate("nelson_siegel", "nelson_siegel", 1.0, 3, True, 0.5),
    ]
    assert choose_best(candidates, BestSettings(), has_lookback=has_lookback) == best
