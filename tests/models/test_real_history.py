"""Every model on each Wednesday of the real quotes, through the whole pipeline."""

from functools import cache

import numpy as np
import pytest

from benchmarks.model_table import best_changes, fit_sampled_days
from benchmarks.real_days import FILES, real_days
from tests.models.refits import refitted_errors_bp, rmse
from tests.models.samples import fit

pytestmark = pytest.mark.sweep

FOLLOW_THE_NOISE = ("lp", "bootstrap")
SEARCHED = ("nelson_siegel", "bliss", "svensson", "bspline", "bspline_vrp", "fnz", "exponential_spline")


@pytest.fixture(scope="module")
def fits_of(real_data, tmp_path_factory):
    @cache
    def fit_market(market):
        return fit_sampled_days(tmp_path_factory.mktemp(market), real_data, market)

    return fit_market


@pytest.mark.parametrize("market", ["us", "uk"])
def test_every_model_is_ok_with_a_holdout_error_on_nearly_every_day(fits_of, market):
    fits = fits_of(market)
    shares = ((fits["status"] == "ok") & fits["holdout_yield_rmse_bp"].notna()).groupby(fits["model"]).mean()
    assert len(shares) >= 15
    assert fits["curve_date"].nunique() > 250
    assert shares[shares < np.where(shares.index.isin(FOLLOW_THE_NOISE), 0.90, 0.99)].to_dict() == {}


@pytest.mark.parametrize("market", FILES)
def test_a_fit_is_ok_or_has_a_plain_reason(fits_of, market):
    fits = fits_of(market)
    assert ((fits["status"] == "ok") == fits["reason"].isna()).all()
    assert not fits["reason"].str.contains("Error", na=False).any()


@pytest.mark.parametrize("market", FILES)
def test_best_seldom_changes_overnight(fits_of, market):
    changes, pairs = best_changes(fits_of(market))
    assert changes < 0.05 * pairs


@pytest.mark.parametrize("market", FILES)
def test_best_has_usable_forwards_if_any_curve_has(fits_of, market):
    fits = fits_of(market)
    usable_dates = fits.loc[fits["has_usable_forwards"].fillna(False), "curve_date"]
    best = fits[fits["is_best"] & fits["curve_date"].isin(usable_dates)]
    assert len(best) == usable_dates.nunique()
    assert best["has_usable_forwards"].all()


def test_holdout_errors_agree_with_real_refits_of_gilts(real_data, tmp_path):
    days = list(real_days(tmp_path, real_data, "uk", lambda day: day.month % 6 == 0 and day.day in (10, 20)))
    assert len(days) > 15
    for family in SEARCHED:
        ratios = [
            fit(day.sample, family).diagnostics.holdout_yield_rmse_bp
            / rmse(refitted_errors_bp(day.sample, family))
            for day in days
        ]
        assert np.mean(ratios) == pytest.approx(1, abs=0.03), family
        assert min(ratios) > 0.8, family
