import numpy as np
import pytest

from curvelib.models.families.nelson_siegel.descent import residuals_and_derivatives
from curvelib.models.families.nelson_siegel.family import FORMS
from curvelib.models.families.nelson_siegel.hartley import step_length
from curvelib.models.families.nelson_siegel.search import weighted_bonds
from tests.models.samples import fit, simulated_sample, true_curve
from tests.models.scipy_search import searched_yield_rmse_bp, svensson_zero

TRUTHS = {
    "nelson_siegel": ((0.05, -0.03, 0.04), (2.2,)),
    "bliss": ((0.05, -0.03, 0.04), (1.1, 6.0)),
    "svensson": ((0.045, -0.035, -0.03, 0.04), (1.5, 9.0)),
}


def values(result):
    return np.array([parameter.value for parameter in result.parameters])


@pytest.mark.parametrize("compounding", ["continuous", "annual"])
@pytest.mark.parametrize("family", TRUTHS)
def test_exact_prices_give_back_the_parameters(family, compounding):
    sample = simulated_sample(true_curve(family, *TRUTHS[family], compounding))
    result = fit(sample, family, compounding=compounding)
    assert values(result) == pytest.approx(np.concatenate(TRUTHS[family]), rel=1e-5)


def test_the_curve_is_the_published_formula():
    years, parameters = np.array([0.1, 1, 7, 29]), np.concatenate(TRUTHS["svensson"])
    rates = svensson_zero(parameters, years)
    assert true_curve().zero_pct(years) == pytest.approx(100 * rates)
    assert true_curve(compounding="annual").discount_factor(years) == pytest.approx((1 + rates) ** -years)


@pytest.mark.parametrize("family", TRUTHS)
def test_derivatives_agree_with_finite_differences(family):
    betas, taus = TRUTHS[family]
    sample, point = simulated_sample(), np.append(betas, np.log(taus))

    def prices(at):
        return sample.model_prices(true_curve(family, at[: len(betas)], np.exp(at[len(betas) :])))

    numeric = [(prices(point + h) - prices(point - h)) / 2e-6 for h in 1e-6 * np.eye(len(point))]
    bonds = weighted_bonds(sample, np.ones(len(sample)), "continuous")
    assert residuals_and_derivatives(bonds, FORMS[family].terms, point)[1] == pytest.approx(
        np.array(numeric), abs=1e-5
    )


@pytest.mark.parametrize("seed", range(3))
def test_svensson_matches_a_multi_start_search(seed):
    random = np.random.default_rng(seed)
    truth = true_curve(betas=(0.05, *random.uniform(-0.04, 0.04, 3)), taus=random.uniform([0.5, 3], [3, 15]))
    sample = simulated_sample(truth, count=25, noise_bp=3, seed=seed)
    found_bp = fit(sample, "svensson", raise_min_tau=False).diagnostics.yield_rmse_bp
    assert found_bp <= searched_yield_rmse_bp(sample, start_taus=(0.5, 3.0, 12.0)) + 0.01


@pytest.mark.parametrize("family", TRUTHS)
def test_hartley_reaches_the_default_optimum(family):
    sample = simulated_sample(true_curve(family, *TRUTHS[family]), noise_bp=1)
    assert values(fit(sample, family, solver="hartley")) == pytest.approx(
        values(fit(sample, family)), rel=1e-3
    )


def test_hartley_steps_to_the_bottom_of_the_parabola_unless_it_opens_downward():
    assert step_length(*((x - 0.7) ** 2 for x in (0, 0.5, 1))) == pytest.approx(0.7)
    assert step_length(1.0, 0.9, 0.2) == 1


def test_standard_errors_match_the_scatter_over_noisy_days():
    truth = true_curve("nelson_siegel", *TRUTHS["nelson_siegel"])
    fits = [fit(simulated_sample(truth, noise_bp=2, seed=seed), "nelson_siegel") for seed in range(60)]
    reported = np.mean([[each.std_error for each in result.parameters] for result in fits], axis=0)
    assert reported == pytest.approx(np.std([values(result) for result in fits], axis=0), rel=0.25)


def test_bounds_hold_and_are_flagged():
    result = fit(simulated_sample(), "svensson", max_beta=0.04, max_tau=3)
    assert np.abs(values(result)[:4]).max() == 0.04
    assert values(result)[4:].max() <= 3
    assert (result.parameters[0].flag, result.parameters[0].std_error) == ("at_bound", None)
    assert "beta0_at_bound" in result.diagnostics.flags


def test_humps_that_offset_each_other_are_flagged():
    result = fit(simulated_sample(true_curve(betas=(0.04, -0.03, 0.5, -0.52), taus=(3.0, 3.3))), "svensson")
    assert [each.name for each in result.parameters if each.flag == "not_identified"] == ["beta2", "beta3"]


def test_a_wild_rate_before_the_first_bond_is_never_published():
    wild = true_curve("nelson_siegel", (0.03, 0.6, -0.6), (0.2,))
    sample = simulated_sample(wild, years=np.linspace(1.5, 20, 20))
    unrestrained = fit(sample, "nelson_siegel", raise_min_tau=False)
    assert unrestrained.status == "rejected"
    assert "zero rate at 0.08 years" in unrestrained.reason
    restrained = fit(sample, "nelson_siegel")
    assert restrained.status == "ok"
    assert "min_tau_raised" in restrained.diagnostics.flags


def test_a_thin_day_is_held_out_by_real_refits():
    sample = simulated_sample(years=[0.5, 3, 9, 9.3, 9.6, 10, 20, 30], noise_bp=2)
    refit = fit(sample.take(np.arange(8) != 1), "bliss")
    expected_bp = sample.yield_errors_bp(sample.model_prices(refit.curve))[1]
    assert fit(sample, "bliss").holdout_errors_bp[1] == pytest.approx(expected_bp, abs=0.01)
