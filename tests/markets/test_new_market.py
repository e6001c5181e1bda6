"""A market that is not built in, from configuration alone, with simulated negative yields."""

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from tests.made_up import true_zero_pct

CONFIGURATION = """
[markets.ch]
calendar = "CH"
settlement_days = 2
day_count = "30E/360"
coupon_frequency = 1

[markets.ch.columns]
date = "Stichtag"
bond_id = "Valor"
maturity_date = "Verfall"
coupon_pct = "Zins"
clean_price = "Brief"
"""
TRADED, SETTLED = ql.Date(30, 7, 2019), ql.Date(2, 8, 2019)  # 1 August is a holiday
LEVEL_PCT = 0.3


def simulated_bond(year):
    coupon_pct, day_count = (year % 4) * 0.75, ql.Thirty360(ql.Thirty360.European)
    schedule = ql.MakeSchedule(ql.Date(27, 6, 2010), ql.Date(27, 6, year), ql.Period("1Y"))
    bond = ql.FixedRateBond(0, 100, schedule, [coupon_pct / 100], day_count, ql.Unadjusted)
    flows = [
        ((flow.date() - SETTLED) / 365, flow.amount()) for flow in bond.cashflows() if flow.date() > SETTLED
    ]
    years, amounts = np.array(flows).T
    dirty_price = amounts @ np.exp(-true_zero_pct(years, LEVEL_PCT) / 100 * years)
    return {
        "Stichtag": TRADED.to_date().strftime("%d.%m.%Y"),
        "Valor": f"00{year}",
        "Verfall": f"27.06.{year}",
        "Zins": coupon_pct,
        "Brief": round(dirty_price - bond.accruedAmount(SETTLED), 8),
    }


def test_the_true_curve_is_recovered(cli, warehouse, tmp_path):
    warehouse.home.mkdir(exist_ok=True)
    (warehouse.home / "curvelib.toml").write_text(CONFIGURATION)
    path = tmp_path / "kurse.csv"
    pd.DataFrame(map(simulated_bond, range(2020, 2046, 2))).to_csv(path, sep=";", decimal=",", index=False)
    assert cli("run", "--market", "ch", path, "--models", "nelson_siegel").returncode == 0

    quotes = warehouse.sql("FROM bond_quotes ORDER BY bond_id")
    assert quotes["bond_id"][0] == "002020"
    assert (quotes["settlement_date"] == "2019-08-02").all()
    assert (quotes["yield_pct"][:4] < 0).all()
    points = warehouse.sql("FROM curve_points WHERE tenor_years BETWEEN 1 AND 20")
    assert len(points) > 50
    assert points["zero_pct"].to_numpy() == pytest.approx(
        true_zero_pct(points["tenor_years"], LEVEL_PCT), abs=1e-4
    )
