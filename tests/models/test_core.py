from dataclasses import dataclass

import numpy as np
import pytest

from curvelib.errors import ConfigError
from curvelib.models import (
    BestSettings,
    Candidate,
    Curve,
    Estimate,
    GateSettings,
    ModelSettings,
    Parameter,
    choose_best,
    curve_from_json,
    register_family,
    registry,
    resolve_models,
)
from curvelib.models.gate import Inspection
from curvelib.models.solvers.least_squares import solve_linear
from tests.models.samples import fit, sample_of, simulated_sample, true_curve


@dataclass(frozen=True, eq=False)
class FlatCurve(Curve):
    kind = "test_flat"
    rate: float

    def fitted_discount(self, years):
        return np.exp(-self.rate * years)


class Flat(ModelSettings):
    rate: float = 0.03

    def estimate(self, problem):
        curve = FlatCurve(problem.sample.longest_years, self.rate)
        return Estimate(curve, [Parameter("rate", self.rate)], problem.sample.model_prices(curve), 1)


@pytest.fixture
def flat_family(monkeypatch):
    monkeypatch.setattr(registry, "_REGISTERED", {})
    register_family("flat", Flat)


def test_a_flat_curve_has_its_closed_forms():
    curve, years = FlatCurve(10, 0.04), np.array([[0, 0.25], [7, 40]])
    assert curve.zero_pct(years) == pytest.approx(np.full((2, 2), 4))
    assert curve.forward_pct(years) == pytest.approx(np.full((2, 2), 4))
    assert curve.par_pct([0.25, 7, 40], 2) == pytest.approx(
        [400 * np.expm1(0.01), *[200 * np.expm1(0.02)] * 2]
    )


@pytest.mark.parametrize(
    ("family", "options"), [("svensson", {}), ("bliss", {"compounding": "annual"}), ("bspline", {})]
)
def test_forwards_are_the_slope_of_log_discount_and_flat_beyond_the_longest_bond(family, options):
    curve, years = fit(simulated_sample(), family, **options).curve, np.array([0.1, 3, 25, 35, 60])
    slopes = np.log(curve.discount_factor(years - 1e-5) / curve.discount_factor(years + 1e-5)) / 2e-5
    assert curve.forward_pct(years) == pytest.approx(100 * slopes, abs=1e-6)
    assert curve.forward_pct(60) == curve.forward_pct(curve.longest_years)


def test_a_registered_family_is_fitted_measured_and_rebuilt(flat_family):
    sample = simulated_sample(age_days=np.arange(40) == 5)
    result = fit(sample, "flat")
    prices = sample.dirty_prices
    errors = prices - sample.amounts @ np.exp(-0.03 * sample.times_years)
    measured = result.diagnostics
    assert measured.price_rmse == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert measured.price_rmspe_pct == pytest.approx(100 * np.sqrt(np.mean((errors / prices) ** 2)))
    assert measured.r_squared == pytest.approx(1 - np.mean(errors**2) / prices.var())
    assert measured.weighted_price_rmse == pytest.approx(
        np.sqrt(np.average(errors**2, weights=result.weights))
    )
    assert np.flatnonzero(np.isnan(result.holdout_errors_bp)).tolist() == [0, 5, 39]
    assert result.holdout_errors_bp[-2] > 0 > errors[-2], "a cheap bond has a positive yield error"
    assert curve_from_json(result.curve.to_json()).rate == 0.03


def test_the_gate_rejects_rates_far_from_the_yields_by_its_setting(flat_family):
    assert fit(simulated_sample(), "flat", rate=0.2).status == "rejected"
    assert fit(simulated_sample(), "flat", GateSettings(rate_margin_pct=20), rate=0.2).status == "ok"


def test_the_gate_rejects_a_wild_forward_behind_calm_zero_rates():
    class Cliff(FlatCurve):
        def fitted_discount(self, years):
            return super().fitted_discount(years) * np.where(years > 20, 0.8, 1)

    assert "one-year forward" in Inspection(Cliff(30, 0.03), simulated_sample(), GateSettings()).rejection


def test_wavy_forwards_are_believable_but_not_usable():
    class Wavy(FlatCurve):
        def fitted_discount(self, years):
            return super().fitted_discount(years) * np.exp(0.001 * np.sin(2 * np.pi * years))

    inspection = Inspection(Wavy(30, 0.03), simulated_sample(), GateSettings())
    assert (inspection.rejection, inspection.has_usable_forwards) == (None, False)
    assert inspection.forward_roughness_bp == pytest.approx(2**0.5 * 20 * np.pi, rel=0.01)


@pytest.mark.parametrize(("hump", "shape"), [(0.04, "humped"), (-0.04, "troughed")])
def test_shape_is_read_from_the_curve(hump, shape):
    curve = true_curve("nelson_siegel", (0.04, 0, hump), (2.0,))
    assert Inspection(curve, simulated_sample(curve), GateSettings()).shape == shape


def test_more_parameters_than_bonds_is_a_failure():
    result = fit(simulated_sample(count=5), "svensson")
    assert (result.status, result.reason) == ("failed", "6 parameters need at least as many bonds, not 5")


def test_a_price_with_no_yield_is_named():
    sample = simulated_sample()
    prices = np.where(np.arange(40) == 3, np.nan, sample.dirty_prices)
    assert fit(sample_of(sample.flows, prices), "svensson").reason == "no yield gives the price of B3"


def test_liquidity_multiplies_the_error_weighting():
    volumes = np.linspace(1, 5, 40)
    sample = simulated_sample(liquidity_weights=volumes)
    expected = volumes / (sample.modified_durations * sample.dirty_prices) ** 2
    assert fit(sample, "bliss").weights == pytest.approx(expected / expected.sum())
    assert fit(sample, "bliss", weighting="price", liquidity=False).weights == pytest.approx(
        np.full(40, 1 / 40)
    )


def test_penalised_leave_one_out_equals_real_refits():
    random = np.random.default_rng(0)
    design, targets, weights = random.normal(size=(8, 10)), random.normal(size=8), random.uniform(size=8)
    penalty_root = np.diff(np.eye(10), axis=0)
    refits = [solve_linear(design, targets, weights * keep, penalty_root) for keep in 1 - np.eye(8)]
    expected = [refit.residuals[row] for row, refit in enumerate(refits)]
    assert solve_linear(design, targets, weights, penalty_root).holdout_residuals == pytest.approx(expected)


def test_overrides_keep_competing_and_additions_do_not():
    models = resolve_models({"svensson": {"max_tau": 10}, "mine": {"family": "bspline_liquidity"}})
    assert (models["svensson"].max_tau, models["svensson"].competes) == (10, True)
    assert (models["mine"].family, models["mine"].liquidity, models["mine"].competes) == (
        "bspline",
        True,
        False,
    )


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"svenson": {}}, "did you mean 'svensson'"),
        ({"x": {"family": "blis"}}, "did you mean 'bliss'"),
        ({"bliss": {"weigthing": "price"}}, "did you mean 'weighting'"),
        ({"bliss": {"preset": "papr"}}, "did you mean 'paper'"),
        ({"bliss": {"min_tau": 40}}, "min_tau must not be above"),
        ({"bspline": {"knots": [5, 2]}}, "ascending"),
    ],
)
def test_bad_settings_are_explained(tables, message):
    with pytest.raises(ConfigError, match=message):
        resolve_models(tables)


@pytest.mark.parametrize(
    ("error_bp", "count", "is_usable", "best"),
    [
        (1.7, 100, True, "svensson"),
        (1.6, 100, True, "bspline"),
        (1.6, 25, True, "svensson"),
        (1.4, 25, True, "bspline"),
        (0.1, 4, True, "svensson"),
        (0.1, 100, False, "svensson"),
        (float("nan"), 30, True, "svensson"),
        (None, 30, True, "svensson"),
    ],
)
def test_best_needs_a_margin_enough_bonds_and_usable_forwards(error_bp, count, is_usable, best):
    candidates = [
        Candidate("bspline", "bspline", error_bp, count, is_usable),
        Candidate("svensson", "svensson", 2.0, count, True),
    ]
    assert choose_best(candidates, BestSettings()) == choose_best(candidates[::-1], BestSettings()) == best


def test_usable_forwards_outrank_the_order_and_any_error():
    leader, last = Candidate("pooled", "pooled", 1.0, 30, False), Candidate("lp", "lp", None, 0, True)
    assert choose_best([leader, last], BestSettings()) == "lp"
    assert choose_best([leader], BestSettings()) == "pooled"


def test_a_users_model_ranks_just_after_its_family():
    mine, family, later = (
        Candidate(model, family, 2.0, 30, True)
        for model, family in [("a", "fnz"), ("fnz", "fnz"), ("lp", "lp")]
    )
    assert choose_best([mine, family, later], BestSettings()) == "fnz"
    assert choose_best([mine, later], BestSettings()) == "a"


def test_the_order_of_preference_names_every_built_in_model():
    # A market that has a base puts `spread` first, and `smith_wilson` comes last by being left out.
    assert sorted([*BestSettings().preference, "spread", "smith_wilson"]) == sorted(resolve_models({}))


def test_no_candidates_give_no_best():
    assert choose_best([], BestSettings()) is None
