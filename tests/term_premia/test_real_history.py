"""The Federal Reserve's month ends, against the New York Fed's premia and the published record of riding."""

import numpy as np
import pandas as pd
import pytest

from curvelib import Warehouse
from tests.term_premia.test_riding import record_of

pytestmark = pytest.mark.sweep


@pytest.fixture(scope="module")
def fed(real_data, tmp_path_factory):
    folder, data = tmp_path_factory.mktemp("fed"), real_data / "term_premia"
    days = pd.concat(pd.read_csv(path) for path in sorted(data.glob("fed_parameters_*.csv"))).dropna(
        subset="BETA0"
    )
    days = days.sort_values("Date", kind="stable", ignore_index=True)
    month_ends = days.groupby(days["Date"].str[:7]).tail(1)
    warehouse = Warehouse(folder / "home")
    warehouse.run("fed", data / "FEDFUNDS.csv", jobs=1)
    month_ends.to_csv(folder / "month_ends.csv", index=False)
    warehouse.import_curves("fed", folder / "month_ends.csv")
    return warehouse


def test_every_published_tenor_is_within_half_a_basis_point(fed, real_data):
    published = pd.read_csv(real_data / "term_premia" / "acm_2024-12.csv")
    found = fed.sql("FROM term_premia('fed', tenors := range(1, 11), as_of := '2024-12-31')")
    found["term_premium_pct"] = found["term_premium_bp"] / 100
    for code, column in {
        "ACMY": "fitted_pct",
        "ACMTP": "term_premium_pct",
        "ACMRNY": "expected_short_rate_pct",
    }.items():
        errors_bp = 100 * (found[column].to_numpy().reshape(-1, 10) - published.filter(regex=rf"^{code}\d"))
        assert np.sqrt((errors_bp**2).mean(skipna=False)).max(skipna=False) < 0.5


@pytest.mark.parametrize(("tenor", "slope"), [(2, 0.69), (5, 1.17), (10, 1.91)])
def test_the_record_of_riding(fed, tenor, slope):
    rides = fed.sql(f"FROM riding_returns('fed', tenors := [{tenor}])")
    found = fed.sql(f"FROM riding_summary('fed', tenors := [{tenor}], from_date := '1971-09-01')").iloc[0]
    assert found["slope"] == pytest.approx(slope, abs=0.05)
    assert found["date_count"] == len(pd.period_range("1971-09", "2025-05", freq="M"))
    expected = record_of(rides, "1971-09-01")
    assert found[list(expected)].to_dict() == pytest.approx(expected)


def test_daily_years_do_not_outweigh_monthly_ones(fed, real_data, warehouse):
    for path in sorted((real_data / "term_premia").glob("fed_parameters_*.csv")):
        warehouse.import_curves("fed", path)
    query = "FROM riding_summary('fed', tenors := [2, 5, 10], from_date := '1971-09-01')"
    mixed, monthly = warehouse.sql(query), fed.sql(query)
    for column, tolerance in {"slope": 0.05, "slope_std_error": 0.02, "out_of_sample_r2": 0.01}.items():
        assert mixed[column].tolist() == pytest.approx(monthly[column].tolist(), abs=tolerance)
