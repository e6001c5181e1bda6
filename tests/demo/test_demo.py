import numpy as np
import pytest

from curvelib.demo import true_zero_pct


@pytest.mark.slow
def test_the_demo_recovers_its_true_curves_and_says_that_they_are_simulated(cli, warehouse):
    ran = cli("demo")

    assert ran.returncode == 0
    assert "demo_thin (simulated)" in ran.stdout
    assert "demo_liquid (simulated)" in cli("status").stdout
    assert len(warehouse.sql("FROM quarantined_rows WHERE is_simulated")) > 0
    for market, date_count, tolerance_bp in [
        ("demo_thin", 353, 10),
        ("demo_liquid", 100, 2),
        ("demo_liquid_real", 26, 3),
    ]:
        points = warehouse.sql(
            "FROM curve_points WHERE market = ? AND is_best AND tenor_months = 60 ORDER BY curve_date",
            [market],
        )
        truth = true_zero_pct(market, points["curve_date"].to_numpy().astype("datetime64[D]"), [5.0]).ravel()
        assert len(points) >= date_count
        assert 100 * np.sqrt(np.mean((points["zero_pct"] - truth) ** 2)) < tolerance_bp
