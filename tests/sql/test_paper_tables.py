"""The tables of the relative-value paper, each from the one query that the manual gives."""

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql
from numpy.testing import assert_allclose

from tests.made_up import write
from tests.sql.curve_store import ClosedFormCurve
from tests.sql.documented import code_block

DATE = "2009-07-16"
SIMULATED = {
    "fnma": ClosedFormCurve(0.046, -0.044),
    "fhlmc": ClosedFormCurve(0.044, -0.039),
    "us_swap": ClosedFormCurve(0.041, -0.033),
}


def configure(warehouse, text):
    warehouse.home.mkdir(exist_ok=True)
    (warehouse.home / "curvelib.toml").write_text(text)


@pytest.mark.slow
def test_uk_minus_us_spot_spreads(warehouse, real_data):
    configure(warehouse, code_block("[models.paper_uk]"))
    warehouse.run("us", real_data / "us" / "quotes_2009-07-16.csv", models="paper_us")
    warehouse.run("uk", real_data / "uk" / "dmo_prices_2009.xlsx", date=DATE, models="paper_uk")
    found = warehouse.sql(code_block("model := 'paper_uk'"))
    # The paper used other Treasury quotes, which leaves gaps of up to 5 bp.
    assert found["spread_bp"].tolist() == pytest.approx([80, 40, -8], abs=5.5)
    # The figures in docs/accuracy.md.
    assert found["spread_bp"].tolist() == pytest.approx([83, 43, -13], abs=0.5)


def discounts(market, settlement, dates):
    return SIMULATED[market].discount_factor(np.array([date - settlement for date in dates]) / 365)


def agency_quotes(market):
    settlement, rows = ql.Date(17, 7, 2009), []
    for number in range(1, 25):
        maturity = ql.Date(10, 8, 2009) + ql.Period(5 * number, ql.Months)
        schedule = ql.MakeSchedule(ql.Date(1, 1, 2005), maturity, ql.Period("6M"))
        coupon_pct = 2 + number % 4
        bond = ql.FixedRateBond(
            0, 100, schedule, [coupon_pct / 100], ql.Thirty360(ql.Thirty360.BondBasis), ql.Unadjusted
        )
        due = [flow for flow in bond.cashflows() if flow.date() > settlement]
        dirty = discounts(market, settlement, [flow.date() for flow in due]) @ [flow.amount() for flow in due]
        rows.append(
            [DATE, f"SIM{number}", maturity.ISO(), coupon_pct, dirty - bond.accruedAmount(settlement)]
        )
    return pd.DataFrame(rows, columns=["date", "bond_id", "maturity_date", "coupon_pct", "clean_price"])


def swap_rates():
    settlement = ql.Date(20, 7, 2009)
    paid = discounts("us_swap", settlement, [settlement + ql.Period(6 * k, ql.Months) for k in range(1, 25)])
    par_pcts = 200 * (1 - paid) / paid.cumsum()
    tenors = {"6M": par_pcts[0], **{f"{years}Y": par_pcts[2 * years - 1] for years in range(1, 13)}}
    return pd.DataFrame({"date": DATE, "tenor": list(tenors), "par_rate_pct": list(tenors.values())})


@pytest.mark.slow
def test_the_asset_swap_table_from_simulated_agencies_and_swaps(warehouse, tmp_path):
    configure(warehouse, code_block("[markets.fnma]"))
    for market in SIMULATED:
        quotes = swap_rates() if market == "us_swap" else agency_quotes(market)
        warehouse.run(market, write(quotes, tmp_path / f"simulated_{market}.csv"), models="nelson_siegel")

    years = np.arange(1, 10)
    fnma, fhlmc, swap = (
        200 * (curve.discount_factor(years) ** (-0.5 / years) - 1) for curve in SIMULATED.values()
    )
    table = warehouse.sql(code_block("spreads('fnma'"))
    assert_allclose(table.iloc[:, :4], np.column_stack([years, fnma, fhlmc, swap]), atol=1e-3)
    assert_allclose(table.iloc[:, 4:], 100 * np.column_stack([fnma - swap, fhlmc - swap]), atol=0.1)
