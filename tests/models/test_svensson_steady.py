import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import curvelib
from tests.models.refits import refitted_errors_bp, rmse
from tests.models.samples import fit, simulated_sample, true_curve


def test_it_is_the_mode_of_the_documented_posterior():
    sample = simulated_sample(noise_bp=1)
    years, (shortest, longest) = sample.times_years, 2 * np.log1p(sample.yields_pct[[0, -1]] / 200)
    shares = 1 / (1 + (0.5 / sample.macaulay_durations) ** 2)
    means = np.array([longest, shortest - longest, 0, 0, np.log(2), np.log(10)])
    std_devs = np.array([0.005, 0.03, 0.06, 0.06, 0.5, 0.15])

    def cost(scores):
        b0, b1, b2, b3, *log_taus = means + std_devs * scores
        x = years / np.exp(log_taus)[:, None]
        slopes = (1 - np.exp(-x)) / x
        humps = slopes - np.exp(-x)
        prices = sample.amounts @ np.exp(-years * (b0 + b1 * slopes[0] + b2 * humps[0] + b3 * humps[1]))
        errors_bp = (prices - sample.dirty_prices) / sample.price_per_bp
        return 8 * np.average(errors_bp**2, weights=shares) / 2**2 + scores @ scores

    mode = means + std_devs * minimize(cost, np.zeros(6), jac="3-point").x
    parameters = fit(sample, "svensson_steady").parameters
    assert [each.name for each in parameters] == [each.name for each in fit(sample, "svensson").parameters]
    assert [each.value for each in parameters] == pytest.approx([*mode[:4], *np.exp(mode[4:])], rel=1e-3)


def test_noise_moves_its_level_far_less_than_svenssons():
    """The true curve has one hump, so the prices say little about the second."""
    truth = true_curve("nelson_siegel", (0.045, -0.035, -0.03), (2.0,))
    samples = [simulated_sample(truth, noise_bp=3, seed=seed) for seed in range(12)]
    steady, plain = (
        np.ptp([fit(sample, family).parameters[0].value for sample in samples])
        for family in ("svensson_steady", "svensson")
    )
    assert steady < min(0.01, plain / 3)


def test_its_level_holds_still_where_the_second_hump_is_small(real_data):
    prices = pd.read_csv(real_data / "us" / "fedinvest_2014.csv.gz", dtype=str)
    levels = [
        curvelib.fit(prices[prices["Date"] == day], "us", models="svensson_steady")
        .curve("svensson_steady")
        .betas[0]
        for day in ("2014-08-14", "2014-08-15")
    ]
    assert np.ptp(levels) < 0.003


def test_on_a_noisy_day_its_own_error_is_the_noise():
    sample = simulated_sample(noise_bp=15)
    result = fit(sample, "svensson_steady")
    told = fit(sample, "svensson_steady", noise_bp=result.diagnostics.yield_rmse_bp)
    assert result.curve.betas == pytest.approx(told.curve.betas, abs=2e-3)
    assert result.diagnostics.parameter_count < 4.5


def test_its_holdout_agrees_with_real_refits():
    sample = simulated_sample(count=25, noise_bp=3)
    real_bp = refitted_errors_bp(sample, "svensson_steady")
    assert rmse(fit(sample, "svensson_steady").holdout_errors_bp - real_bp) < 0.08 * rmse(real_bp)


def test_svensson_flags_alike_taus_and_a_parameter_at_its_bound():
    flags = fit(simulated_sample(noise_bp=1), "svensson", min_tau=4, max_tau=4.5).diagnostics.flags.split(
        ", "
    )
    assert "taus_alike" in flags
    assert {"tau1_at_bound", "tau2_at_bound"} & set(flags)
    assert fit(simulated_sample(), "svensson").diagnostics.flags is None
