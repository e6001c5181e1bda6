"""The fast hold-out errors against real refits, in which every search is run again."""

import numpy as np
import pytest

from curvelib.models.families.forward_splines import Smoother
from tests.models.refits import refitted_errors_bp, rmse
from tests.models.samples import fit, simulated_sample, true_curve


@pytest.mark.parametrize(
    ("family", "options"),
    [
        ("bspline", {"knots": [2, 6, 15]}),
        ("bspline_vrp", {"knots": [2, 6, 15], "weighting": "price"}),
        ("mcculloch", {"knots": [2, 6, 15]}),
    ],
)
def test_closed_form_holdout_errors_equal_real_refits(family, options):
    sample = simulated_sample(noise_bp=3, seed=1)
    refitted_bp = refitted_errors_bp(sample, family, **options)
    assert fit(sample, family, **options).holdout_errors_bp == pytest.approx(
        refitted_bp, abs=1e-6, nan_ok=True
    )


@pytest.mark.parametrize(
    ("family", "options"),
    [
        *(
            (family, {})
            for family in ["exponential_spline", "nelson_siegel", "bliss", "svensson", "fnz", "waggoner"]
        ),
        ("kernel_ridge", {"smoothing": 1.0}),
        ("kernel_ridge", {}),
    ],
)
def test_holdout_errors_agree_with_real_refits(family, options):
    """Now and then one bond's refit finds other knots or another optimum, so the claim is about three days' bonds."""
    fast_bp, real_bp, in_sample_bp = [], [], []
    for seed in range(3, 6):
        sample = simulated_sample(noise_bp=3, seed=seed)
        result = fit(sample, family, **options)
        fast_bp.append(result.holdout_errors_bp)
        real_bp.append(refitted_errors_bp(sample, family, **options))
        in_sample_bp.append(sample.yield_errors_bp(sample.model_prices(result.curve)))
    assert np.array_equal(np.isnan(fast_bp), np.isnan(real_bp))
    assert rmse(fast_bp) == pytest.approx(rmse(real_bp), rel=0.06)
    # The typical bond's shortcut covers at least 70% of the way from its in-sample error to its real one.
    gaps_bp, whole_way_bp = np.abs(np.subtract([fast_bp, in_sample_bp], real_bp))
    assert np.nanmedian(gaps_bp) < 0.3 * np.nanmedian(whole_way_bp)


def test_searching_for_knots_does_not_flatter_the_holdout():
    reported, with_knots_fixed, real = [], [], []
    for seed in range(10):
        sample = simulated_sample(count=19, noise_bp=8, seed=seed)
        result = fit(sample, "bspline")
        knots = [each.value for each in result.parameters if each.name.startswith("knot")]
        reported.append(result.holdout_errors_bp)
        with_knots_fixed.append(fit(sample, "bspline", knots=knots).holdout_errors_bp)
        real.append(refitted_errors_bp(sample, "bspline"))
    assert rmse(with_knots_fixed) < 0.97 * rmse(real)
    assert 0.99 * rmse(real) < rmse(reported) < 1.1 * rmse(real)


@pytest.mark.parametrize("seed", range(8, 12))
def test_a_bond_that_can_move_tau_far_is_refitted(seed):
    sample = simulated_sample(
        true_curve(betas=(0.04, -0.02, 0.02, 0.0), taus=(0.6, 9.0)), count=16, noise_bp=8, seed=seed
    )
    real_bp = rmse(refitted_errors_bp(sample, "nelson_siegel"))
    assert fit(sample, "nelson_siegel").diagnostics.holdout_yield_rmse_bp == pytest.approx(real_bp, rel=0.1)


def test_the_smoother_agrees_with_the_normal_equations_with_and_without_each_row():
    random = np.random.default_rng(0)
    design, targets, weights = random.normal(size=(20, 6)), random.normal(size=20), random.uniform(size=20)
    penalty, lambdas = np.diff(np.eye(6), axis=0).T @ np.diff(np.eye(6), axis=0), np.array([0.1, 3, 500])

    def gcv(row_weights, scale):
        weighted = design.T * row_weights
        hat = design @ np.linalg.solve(weighted @ design + scale * penalty, weighted)
        return (
            row_weights
            @ (targets - hat @ targets) ** 2
            / (np.count_nonzero(row_weights) - 2 * hat.trace()) ** 2
        )

    smoother = Smoother(design, targets, weights, penalty, lambdas)
    assert smoother.gcv(2) == pytest.approx([gcv(weights, scale) for scale in lambdas])
    expected = [[gcv(weights * keep, scale) for keep in 1 - np.eye(20)] for scale in lambdas]
    assert smoother.gcv_without_each_row(2) == pytest.approx(np.array(expected))
