"""A book of index-linked bonds is valued in money, or not at all."""

import pandas as pd
import pytest

from tests.made_up import write
from tests.real_markets.simulated import both_kinds, monthly_index, write_fred

DAY = "2021-03-01"


@pytest.mark.slow
def test_a_linker_is_worth_its_money_price_and_has_no_value_without_the_index(warehouse, tmp_path):
    warehouse.run(
        "us_real", write(both_kinds([DAY]), tmp_path / "quotes.csv"), models="nelson_siegel", jobs=1
    )
    book = pd.DataFrame(
        {"bond_id": warehouse.sql("FROM bond_marks ORDER BY maturity_date")["bond_id"], "face": 100.0}
    )
    with pytest.warns(UserWarning, match="no index ratio"):
        assert warehouse.value("us_real", DAY, book).risk["market_value"].isna().all()

    warehouse.run(
        "us_real", write_fred(monthly_index("2021-03"), tmp_path / "cpi.csv"), models="nelson_siegel", jobs=1
    )
    marks = warehouse.sql("FROM bond_marks ORDER BY maturity_date")
    with pytest.warns(UserWarning, match="profit of an index-linked bond"):
        valued = warehouse.value("us_real", DAY, book, since=DAY)
    assert valued.risk["market_value"][:-1].tolist() == pytest.approx(marks["money_dirty_price"].tolist())
    assert marks["index_ratio"].min() > 1.001
    # The marks lie on the curve, once their payments carry the allowance for lag and seasonality.
    assert valued.risk["z_spread_bp"].abs().max() < 0.01
    assert valued.profit["profit"].isna().all()
