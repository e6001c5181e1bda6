"""One small warehouse of simulated quotes that the report's tests share."""

import pytest

import curvelib
from tests import made_up
from tests.report.pages import DATES, HOSTILE, NAMES

_CONFIG = """
[markets.agency]
extends = "us"
description = "<i>Agency</i> & co"

[markets.tiny]
extends = "us"
"""


@pytest.fixture(scope="session")
def stocked(tmp_path_factory):
    """`us` on every date; `agency`, 50 bp higher, on all but the last; `tiny`, too small for a curve; a 12% demo."""
    folder = tmp_path_factory.mktemp("report")
    warehouse = curvelib.Warehouse(folder / "home")
    (warehouse.home / "curvelib.toml").write_text(_CONFIG)

    us = made_up.us_quotes(DATES, noise=0.002).astype({"clean_price": object})
    us["name"] = us["bond_id"].map(NAMES).fillna(HOSTILE)
    unreadable = us.tail(1).assign(bond_id="LATE", clean_price=HOSTILE)
    us.loc[len(us)] = unreadable.iloc[0]
    agency = made_up.us_quotes(DATES[:-1], level_pct=4.5, noise=0.002)
    demo = made_up.us_quotes(DATES[:1], level_pct=12, noise=0.002).head(15)
    markets = {"us": us, "agency": agency, "tiny": agency.head(1), "demo_liquid": demo}
    for market, quotes in markets.items():
        file = made_up.write(quotes, folder / f"{market}.csv")
        warehouse.run(market, file, models=made_up.QUICK_MODELS, jobs=1)
    warehouse.run("demo_liquid", models="fair_value", jobs=1)
    return warehouse
