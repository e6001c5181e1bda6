"""Brazil, against the yields that the central bank publishes."""

import pandas as pd
import pytest

from tests.markets.ingesting import assert_accounted_for, ingest


@pytest.mark.slow
@pytest.mark.parametrize(
    "pattern",
    ["NegT202211.zip", pytest.param("NegT*.zip", marks=pytest.mark.sweep)],
    ids=["a_month", "all"],
)
def test_zero_coupon_yields(cli, warehouse, real_data, pattern):
    paths = sorted((real_data / "br").glob(pattern))
    ingest(cli, "br", *paths)
    assert_accounted_for(warehouse, paths)

    rows = pd.concat(pd.read_csv(path, sep=";", decimal=",", encoding="latin1") for path in paths)
    rows = rows[rows["CODIGO"] == 100000].dropna(subset=["TAXA MED", "PU MED"])
    rows = rows.assign(
        quote_date=pd.to_datetime(rows["DATA MOV"], dayfirst=True), bond_id=rows["CODIGO ISIN"]
    )
    both = rows.merge(warehouse.sql("FROM bond_quotes"), how="left", on=["quote_date", "bond_id"])
    agrees = abs(both["yield_pct"] - both["TAXA MED"]) <= 0.001
    print(f"{agrees.sum():,} of {len(agrees):,} rows agree")
    assert agrees.mean() >= 0.999
    # The yield is solved from the price, and not copied from the file.
    assert (abs(both["dirty_price"] - both["PU MED"] / 10) < 1e-9).mean() >= 0.999


def test_anbimas_rates_follow_from_its_prices(warehouse, real_data):
    path = real_data / "br" / "ms260206.txt"
    assert warehouse.ingest("br", path).succeeded
    published = pd.read_csv(path, sep="@", decimal=",", encoding="latin1", skiprows=2)
    published = published[published["Titulo"].isin(["LTN", "NTN-F"])].sort_values("PU")
    ours = warehouse.sql("SELECT dirty_price, yield_pct FROM bond_quotes ORDER BY dirty_price")
    assert ours["dirty_price"].tolist() == pytest.approx((published["PU"] / 10).tolist())
    misses_bp = 100 * abs(ours["yield_pct"].to_numpy() - published["Tx. Indicativas"].to_numpy())
    print(f"{len(ours)} yields, at most {misses_bp.max():.5f} bp from ANBIMA's")
    assert 0 < misses_bp.max() < 0.01  # not zero, since ours are solved from the prices
