"""McCulloch, the penalised splines and the exponential spline, against their definitions."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.interpolate import BSpline
from scipy.optimize import least_squares

from curvelib.errors import ConfigError
from curvelib.models import Curve, resolve_model
from curvelib.models.solvers.splines import WAGGONER_STEPS, ForwardSplineCurve, padded_knots, roughness_root
from tests.models.samples import fit, simulated_sample

TENORS = np.array([0.25, 1, 3, 7, 12, 20, 29])


def curve_of(discount):
    class Formula(Curve):
        def fitted_discount(self, years):
            return discount(years)

    return Formula(100)


def named(result, field="value"):
    return {each.name: getattr(each, field) for each in result.parameters}


def test_mcculloch_recovers_each_segments_coefficients():
    curve = curve_of(lambda t: 1 - 0.02 * t - 1e-3 * t**2 + 5e-5 * t**3 - 4e-5 * np.maximum(t - 10, 0) ** 3)
    found = named(fit(simulated_sample(curve), "mcculloch", knots=[10]))
    assert list(found.values()) == pytest.approx([1, -0.02, -1e-3, 5e-5, 1.04, -0.032, 2e-4, 1e-5, 10])
    assert list(found)[3:5] == ["segment1_b3", "segment2_b0"]


def test_mcculloch_is_the_papers_restricted_least_squares():
    """b = b̂ + (X'X)⁻¹R'[R(X'X)⁻¹R']⁻¹(r - Rb̂), with four free coefficients on each segment."""
    sample, knots = simulated_sample(count=60, noise_bp=3), (5, 10)
    times, powers = sample.times_years, np.arange(4)
    segments = np.searchsorted(knots, times)
    design = sample.amounts @ np.hstack(
        [(segments == row)[:, None] * times[:, None] ** powers for row in range(3)]
    )
    restrictions = [np.eye(12)[0]]
    for row, t in enumerate(knots):
        for join in ([1, t, t**2, t**3], [0, 1, 2 * t, 3 * t**2], [0, 0, 2, 6 * t]):
            restrictions.append(np.kron(np.eye(3)[row] - np.eye(3)[row + 1], join))
    restrictions = np.array(restrictions)
    root = np.linalg.pinv(design)
    inverse, free = root @ root.T, root @ sample.dirty_prices
    gain = inverse @ restrictions.T @ np.linalg.inv(restrictions @ inverse @ restrictions.T)
    expected = free + gain @ (np.eye(7)[0] - restrictions @ free)
    variance = np.sum((sample.dirty_prices - design @ expected) ** 2) / (60 - 5)
    variances = variance * np.diag(inverse - gain @ restrictions @ inverse)

    result = fit(sample, "mcculloch", preset="paper_de")
    assert list(named(result).values())[:12] == pytest.approx(expected, rel=1e-5)
    assert list(named(result, "std_error").values())[1:12] == pytest.approx(np.sqrt(variances[1:]), rel=1e-3)


def test_no_knots_give_the_plain_polynomial():
    sample = simulated_sample(noise_bp=3)
    design = sample.amounts @ sample.times_years[:, None] ** np.arange(4)
    expected = np.linalg.lstsq(design[:, 1:], sample.dirty_prices - design[:, 0])[0]
    assert list(named(fit(sample, "mcculloch", preset="polynomial")).values()) == pytest.approx(
        [1, *expected]
    )


def test_automatic_knots_share_the_bonds_equally():
    sample = simulated_sample(count=35)
    edges = fit(sample, "mcculloch").curve.knots[3:-3]
    assert np.histogram(sample.maturity_years, edges)[0].tolist() == [7] * 5


def test_a_segment_with_no_payments_is_a_plain_failure():
    result = fit(
        simulated_sample(years=np.linspace(1, 3, 12).tolist() + [20] * 3),
        "mcculloch",
        knots=[19.7, 19.8, 19.9],
    )
    assert result.reason == "the bonds' maturities do not determine every coefficient"


def test_the_roughness_penalty_is_the_stepped_integral():
    knots = padded_knots(np.array([0.4, 3, 15]), 25)
    coefficients = np.random.default_rng(0).normal(size=len(knots) - 4)
    spline = BSpline(knots, coefficients, 3)
    expected = sum(
        step * quad(lambda t: spline(t, 2) ** 2, start, end, points=knots)[0]
        for step, start, end in zip(WAGGONER_STEPS, (0, 1, 10), (1, 10, 25), strict=True)
    )
    assert np.sum((roughness_root(knots, 25, WAGGONER_STEPS) @ coefficients) ** 2) == pytest.approx(expected)


def test_the_penalised_bspline_minimises_the_papers_objective():
    sample = simulated_sample(noise_bp=5)
    curve = fit(sample, "bspline_vrp", preset="paper").curve
    basis = BSpline(curve.knots, np.eye(len(curve.coefficients)), 3)
    design, at_zero = sample.amounts @ basis(sample.times_years), basis([0.0])
    root = roughness_root(curve.knots, sample.longest_years, (0.1, 100, 100_000))
    system = np.block([[design.T @ design + root.T @ root, at_zero.T], [at_zero, np.zeros((1, 1))]])
    assert curve.coefficients == pytest.approx(
        np.linalg.solve(system, np.append(design.T @ sample.dirty_prices, 1))[:-1]
    )


@pytest.mark.parametrize(
    ("family", "options", "steps"),
    [("fnz", {"penalty": 300}, (300, 300, 300)), ("waggoner", {}, (0.1, 100, 100_000))],
)
def test_a_forward_spline_reaches_the_optimum_of_a_general_solver(family, options, steps):
    sample = simulated_sample(count=24, noise_bp=5)
    curve = fit(sample, family, preset="paper", **options).curve
    root = roughness_root(curve.knots, sample.longest_years, steps)

    def residuals(coefficients):
        integral = BSpline(curve.knots, coefficients, 3).antiderivative()
        prices = sample.amounts @ np.exp(integral(0) - integral(sample.times_years))
        return np.append(sample.dirty_prices - prices, root @ coefficients)

    expected = least_squares(
        residuals, np.full(len(curve.coefficients), 0.03), xtol=1e-14, ftol=1e-14, gtol=None
    ).x
    assert curve.forward_pct(TENORS) == pytest.approx(
        100 * BSpline(curve.knots, expected, 3)(TENORS), abs=1e-4
    )


@pytest.mark.parametrize(
    ("family", "options"),
    [
        ("fnz", {"penalty": 1e-5}),
        ("waggoner", {"penalties": (1e-5,) * 3}),
        ("bspline_vrp", {"penalties": (1e-8,) * 3}),
    ],
)
def test_a_light_penalty_recovers_a_spline_on_the_models_own_knots(family, options):
    own_form = fit(simulated_sample(noise_bp=2), family).curve
    found = fit(simulated_sample(own_form), family, **options).curve
    assert found.zero_pct(TENORS) == pytest.approx(own_form.zero_pct(TENORS), abs=1e-4)


@pytest.mark.parametrize("family", ["fnz", "waggoner"])
def test_a_straight_forward_curve_costs_no_penalty(family):
    found = fit(simulated_sample(curve_of(lambda t: np.exp(0.005 * t - 0.001 * t**2))), family).curve
    assert isinstance(found, ForwardSplineCurve)
    assert found.forward_pct(TENORS) == pytest.approx(-0.5 + 0.2 * TENORS, abs=1e-4)


def test_gcv_smooths_more_when_prices_are_noisier():
    quiet, noisy = (fit(simulated_sample(noise_bp=noise_bp), "fnz") for noise_bp in (0.3, 10))
    assert named(noisy)["lambda"] >= 10 * named(quiet)["lambda"]
    assert noisy.diagnostics.parameter_count < quiet.diagnostics.parameter_count


def test_the_exponential_spline_recovers_its_own_form():
    weights = np.array([0.5, 1.2, -0.7])
    curve = curve_of(lambda t: np.exp(-0.03 * np.outer(t, [1, 2, 3])) @ weights)
    found = named(fit(simulated_sample(curve), "exponential_spline", max_terms=3))
    assert found == pytest.approx({"alpha": 0.03, "z1": 0.5, "z2": 1.2, "z3": -0.7})


def test_an_alpha_between_those_searched_is_still_followed():
    curve = curve_of(lambda t: np.exp(-0.037 * np.outer(t, [1, 2, 3])) @ [0.5, 1.2, -0.7])
    found = fit(simulated_sample(curve), "exponential_spline").curve
    assert found.zero_pct(TENORS) == pytest.approx(curve.zero_pct(TENORS), abs=1e-5)


def test_the_exponential_splines_parameters_give_its_curve():
    result = fit(simulated_sample(noise_bp=1), "exponential_spline")
    alpha, *weights = named(result).values()
    discounts = np.exp(-alpha * np.outer(TENORS, np.arange(1, len(weights) + 1))) @ weights
    assert discounts == pytest.approx(result.curve.discount_factor(TENORS), abs=1e-7)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"family": "mcculloch", "knots": [0, 5]}, "inner knots only"),
        ({"family": "mcculloch", "knots": [5, 5]}, "ascending"),
        ({"family": "waggoner", "penalties": [1, 2]}, "penalties"),
        ({"family": "fnz", "penalty": -1}, "penalty"),
        ({"family": "exponential_spline", "max_terms": 12}, "max_terms"),
    ],
)
def test_bad_settings_are_named(table, message):
    with pytest.raises(ConfigError, match=message):
        resolve_model("mine", table)
