"""One small warehouse of simulated quotes that the report's tests share."""

import pandas as pd
import pytest

import curvelib
from tests import made_up
from tests.real_markets.simulated import SEASONS, both_kinds, monthly_index, write_fred
from tests.report.pages import DATES, HOSTILE, NAMES, UNQUOTED_DATE

_CONFIG = """
[markets.agency]
extends = "us"
description = "<i>Agency</i> & co"

[markets.tiny]
extends = "us"

[markets.corp]
extends = "us"
spread_to = "us"
scheduled = false

[markets.uk]
scheduled = true
"""


@pytest.fixture(scope="session")
def stocked(tmp_path_factory):
    """`us` on every date, and a market of each other kind. `uk` is expected and has no file.

    `agency` is 50 bp higher, on all dates but the last. `tiny` is too small for a curve, and the demo is at 12%.
    On the last dates, `us_real` is 2.5 points lower and `corp` one higher. `us_swap` is flat at 4.5%, and `fed` at 3%.
    """
    folder = tmp_path_factory.mktemp("report")
    warehouse = curvelib.Warehouse(folder / "home")
    (warehouse.home / "curvelib.toml").write_text(_CONFIG)

    def file(name, rows):
        return made_up.write(rows, folder / f"{name}.csv")

    us = made_up.us_quotes(DATES, noise=0.002).astype({"clean_price": object})
    us["name"] = us["bond_id"].map(NAMES).fillna(HOSTILE)
    unreadable = us.tail(1).assign(bond_id="LATE", clean_price=HOSTILE)
    us.loc[len(us)] = unreadable.iloc[0]
    agency = made_up.us_quotes(DATES[:-1], level_pct=4.5, noise=0.002)
    demo = made_up.us_quotes(DATES[:1], level_pct=12, noise=0.002).head(15)
    markets = {"us": us, "agency": agency, "tiny": agency.head(1), "demo_liquid": demo}
    for market, quotes in markets.items():
        warehouse.run(market, file(market, quotes), models=made_up.QUICK_MODELS, jobs=1)
    warehouse.run("demo_liquid", models="fair_value", jobs=1)

    linkers = both_kinds(DATES[-2:], real_pct=1.72).query("bond_type == 'inflation_linked'")
    index = write_fred(monthly_index("2021-02", seasons=4 * SEASONS), folder / "index.csv")
    warehouse.run("us_real", [file("linkers", linkers), index], models=made_up.QUICK_MODELS, jobs=1)
    warehouse.run("corp", file("corp", _company_quotes()), start=DATES[-2], models="spread", jobs=1)
    swaps = pd.DataFrame(
        {"date": DATES[-2:]} | dict.fromkeys(["6M", "1Y", "2Y", "5Y", "10Y", "30Y"], (4.5, 4.51))
    )
    warehouse.run("us_swap", file("swaps", swaps), models="bootstrap", jobs=1)
    zeros = pd.DataFrame({"date": DATES[-1], "years": [2, 20], "zero_pct": 3.0})
    warehouse.import_curves("fed", file("zeros", zeros))
    return warehouse


def _company_quotes():
    """Eight bonds with no names on 14 dates, and 56 rows that cannot be read, for two reasons."""
    terms = [
        (2.25, 2024),
        (12.25, 2024),
        (2.5, 2024),
        (2.25, 2027),
        (4, 2029),
        (4, 2031),
        (4, 2035),
        (4, 2041),
    ]
    rows = [
        [day, f"C{number}", f"{year}-05-15", coupon_pct, made_up.true_zero_pct(year - 2020.9, 5 + at / 100)]
        for at, day in enumerate(DATES)
        for number, (coupon_pct, year) in enumerate(terms)
        if at >= 9 and day != UNQUOTED_DATE
    ]
    days = sorted({row[0] for row in rows})
    rows += [[day, f"X{number}", "2030-05-15", 4, f"bad{number}"] for day in days for number in range(3)]
    rows += [[day, "Y", "never", 4, 5] for day in days]
    return pd.DataFrame(rows, columns=["date", "bond_id", "maturity_date", "coupon_pct", "yield_pct"])
