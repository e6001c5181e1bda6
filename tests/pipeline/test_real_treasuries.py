import numpy as np
import pandas as pd
import pytest


def federal_reserve_zero_pct(row):
    def slope(tau):
        return (1 - np.exp(-row.years / tau)) / (row.years / tau)

    def hump(tau):
        return slope(tau) - np.exp(-row.years / tau)

    return row.BETA0 + row.BETA1 * slope(row.TAU1) + row.BETA2 * hump(row.TAU1) + row.BETA3 * hump(row.TAU2)


@pytest.mark.sweep
def test_a_year_of_treasuries_matches_the_federal_reserve(cli, warehouse, real_data):
    file = real_data / "us" / "fedinvest_2014.csv.gz"
    assert cli("run", "--market", "us", file, "--models", "svensson").returncode == 0

    status = cli("status").stdout
    assert "gaps: 2" in status
    assert "2014-09-12  all 324 rows were quarantined: no END OF DAY price" in status
    assert "2014-11-21  all 327 rows were quarantined: no END OF DAY price" in status

    ours = warehouse.sql(
        "SELECT curve_date::VARCHAR AS Date, tenor_years AS years, zero_pct FROM curve_points "
        "WHERE tenor_years IN (2, 3, 5, 7, 10, 15, 20)"
    )
    assert ours["Date"].nunique() == 248
    both = ours.merge(pd.read_csv(real_data / "us" / "fed_svensson_parameters.csv"))
    gaps_bp = 100 * (both["zero_pct"] - federal_reserve_zero_pct(both)).abs()
    assert gaps_bp.groupby(both["years"]).mean().max() < 2
