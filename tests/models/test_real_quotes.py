import numpy as np
import pandas as pd
import pytest

from curvelib.bonds import CashFlows
from tests.models.samples import fit, sample_of, treasury_samples
from tests.models.scipy_search import searched_yield_rmse_bp, svensson_zero


def test_svensson_is_within_two_basis_points_of_the_federal_reserve(real_data):
    fed = pd.read_csv(
        real_data / "us" / "fed_svensson_parameters.csv", parse_dates=["Date"], index_col="Date"
    )
    years = np.array([2, 3, 5, 7, 10, 15, 20])
    gaps_pct = [
        fit(sample, "svensson").curve.zero_pct(years) - svensson_zero(fed.loc[date], years)
        for date, sample in treasury_samples(real_data, 2014, 12)
    ]
    assert 100 * np.abs(gaps_pct).mean(axis=0).max() < 2


def test_nelson_siegel_gives_the_published_german_parameters(real_data):
    """Ferstl and Hayden (2010), Journal of Statistical Software 36(1)."""
    bonds = pd.read_csv(real_data / "de" / "bonds_2008-01-30.csv", index_col="ISIN").sort_index()
    paid = pd.read_csv(real_data / "de" / "cashflows_2008-01-30.csv", parse_dates=["TODAY", "DATE"])
    paid["days"] = (paid["DATE"] - paid["TODAY"]).dt.days
    paid = paid[paid.groupby("ISIN")["days"].transform("max") <= 30 * 365].sort_values(["ISIN", "days"])
    counts = paid.groupby("ISIN").size()
    bonds, days = bonds.loc[counts.index], paid["days"].to_numpy()
    flows = CashFlows(
        accrued_interest=bonds["ACCRUED"].to_numpy(),
        yield_frequency=np.ones(len(bonds)),
        payment_counts=counts.to_numpy(),
        value_dates=np.full(len(bonds), np.datetime64("2008-01-30")),
        amounts=paid["CF"].to_numpy(),
        days=days,
        yield_periods=days / 365,
    )
    result = fit(sample_of(flows, bonds["PRICE"] + bonds["ACCRUED"]), "nelson_siegel", weighting="duration")
    found = [*100 * result.curve.betas, *result.curve.taus]
    assert found == pytest.approx([5.13067, -1.26939, -3.21445, 2.69026], abs=0.01)
    assert result.diagnostics.price_rmse == pytest.approx(0.35820, abs=1e-3)


@pytest.mark.parametrize(
    ("market", "file", "years", "spots_pct"),
    [
        (
            "us",
            "quotes_2009-07-16.csv",
            (1, 3, 4.96, 9.83, 20.08, 29.83),
            (0.35, 1.62, 2.57, 4.05, 4.85, 4.71),
        ),
        ("uk", "dmo_prices_2009.xlsx", (1.36, 5.14, 10.14, 25.14, 46.39), (1.36, 3.04, 4.03, 4.72, 4.51)),
    ],
)
@pytest.mark.slow
def test_mcculloch_is_within_15_bp_of_the_published_curves(
    real_data, warehouse, market, file, years, spots_pct
):
    (warehouse.home / "curvelib.toml").write_text(
        f'[markets.{market}]\nmin_years = 1\n[models.mcculloch]\npreset = "paper_{market}"\n'
    )
    warehouse.run(market, real_data / market / file, date="2009-07-16", models="mcculloch", jobs=1)
    zeros_pct = warehouse.curve(market, "2009-07-16", "mcculloch").zero_pct(years)
    assert 200 * np.expm1(zeros_pct / 200) == pytest.approx(spots_pct, abs=0.15)


@pytest.mark.sweep
def test_svensson_matches_a_36_start_search_on_forty_days(real_data):
    excess_bp = np.array(
        [
            fit(sample, "svensson").diagnostics.yield_rmse_bp - searched_yield_rmse_bp(sample)
            for year in range(2010, 2015)
            for _, sample in treasury_samples(real_data, year, 8)
        ]
    )
    assert np.mean(excess_bp <= 0.05) >= 0.95
    assert excess_bp.max() <= 0.25
