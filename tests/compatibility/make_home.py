"""Save a small simulated home as this release makes it, with the rows of every view and of some macros.

At a release, run this once, and never make that archive again:

    python -m tests.compatibility.make_home tests/compatibility/releases/VERSION/home.tar.xz
"""

import json
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import curvelib
from curvelib.home import Home
from curvelib.store import open_published
from tests.made_up import DATES, true_zero_pct, us_quotes, write
from tests.real_markets.simulated import both_kinds, monthly_index

CONFIG = """\
# Every quote in this home is simulated.
[markets.us]
exclude = [{ bond_id = "B2031", from = 2021-03-02, to = 2021-03-02, reason = "buy-back" }]

[markets.tw]
lookback_days = 3
drift_bp = 2.5
premium_bp = 1.5
noise_bp = 0.9
shape_bp = 60

[markets.swap]
extends = "us"
day_count = "ACT/360"
coupon_frequency = 1

[markets.behind]
extends = "us"

[markets.nominal]
extends = "us"
keep_rows = { bond_type = "fixed" }
models = ["mcculloch"]

[markets.nominal_real]
real_of = "nominal"
models = ["nelson_siegel"]

[markets.audited]
extends = "us"

[markets.official]
extends = "us"

[models.own]
family = "nelson_siegel"
weighting = "duration"
competes = true
"""
# The models with which each market is up to date.
MODELS = {
    "us": ["own", "mcculloch", "fair_value", "svensson_steady"],
    "tw": ["pooled"],
    "uk": ["nelson_siegel"],
    "br": ["nelson_siegel"],
    "swap": ["bootstrap", "monotone_convex", "max_smoothness"],
    "nominal": ["mcculloch"],
    "nominal_real": ["nelson_siegel"],
}
MACRO_CALLS = {
    "rates": """
        SELECT market, curve_date, zero_rate(market, curve_date, 7.3) AS zero, par_rate(market, curve_date, 7.3) AS par,
            zero_rate(market, curve_date, 2.1, compounding := 'market') AS market_zero,
            forward_rate(market, curve_date, 2, 5) AS forward, discount_factor(market, curve_date, 4.4) AS discount
        FROM fit_diagnostics WHERE is_best""",
    "price_bond_us": "FROM price_bond('us', '2021-03-02', DATE '2030-11-15', 4)",
    "price_bond_uk": "FROM price_bond('uk', '2021-05-10', DATE '2030-05-15', 4)",
    "bond_cash_flows": "FROM bond_cash_flows('br', '2021-03-01', DATE '2025-01-01', 10)",
    "bond_carry_roll_down": "FROM bond_carry_roll_down('us', '2021-03-02')",
    "rich_cheap": "FROM rich_cheap('tw', '2021-03-04')",
    "spreads": "FROM spreads('us', 'swap')",
    "league_table": "FROM league_table('us')",
    "breakevens": "FROM breakevens('nominal')",
    "z_spread": "SELECT z_spread('us', '2021-03-01', 'B2033', against := 'swap') AS z_spread_bp",
}


def yield_quotes(dates, seed):
    """Bonds quoted by yields near a smooth curve, which suits any market's conventions."""
    quotes = us_quotes(dates).drop(columns="clean_price")
    years = (pd.to_datetime(quotes["maturity_date"]) - pd.to_datetime(quotes["date"])).dt.days / 365
    noise_pct = np.random.default_rng(seed).normal(0, 0.005, len(quotes))
    return quotes.assign(yield_pct=(true_zero_pct(years) + noise_pct).round(4))


def fill(warehouse, folder):
    (warehouse.home / "curvelib.toml").write_text(CONFIG)

    def run(market, name, *frames, **options):
        files = [write(frame, folder / f"simulated_{name}_{n}.csv") for n, frame in enumerate(frames)]
        summary = warehouse.run(market, files, jobs=1, **{"models": MODELS.get(market)} | options)
        assert summary.succeeded, summary

    # An exclusion, a quarantined row, and a quote that waits for its terms.
    us = us_quotes(DATES[:2], noise=0.01)
    us.loc[3, "clean_price"] = -1
    run("us", "us", us, pd.DataFrame({"date": [DATES[0]], "bond_id": ["NO_TERMS"], "clean_price": [99.0]}))

    # Terms apart from thin trades, and a day with no trade that the look-back fills.
    tw = yield_quotes(["2021-03-02", "2021-03-04"], seed=1)
    terms = tw[["bond_id", "maturity_date", "coupon_pct"]].drop_duplicates()
    trades = tw[["date", "bond_id", "yield_pct"]].assign(volume=1 + tw.index % 7)[tw.index % 4 != 1]
    run("tw", "tw", terms, trades)

    # Gilts that are ex-dividend, and a gap between their two dates.
    run("uk", "uk", yield_quotes(["2021-05-06", "2021-05-10"], seed=2))
    run("br", "br", yield_quotes(DATES[:1], seed=3).drop(columns="date"), date=DATES[0])
    tenors = np.array([1, 2, 3, 5, 7, 10, 20, 30])
    rates = {
        "date": DATES[0],
        "tenor": [f"{n}Y" for n in tenors],
        "par_rate_pct": true_zero_pct(tenors).round(4),
    }
    run("swap", "swap", pd.DataFrame(rates))

    # A correction that leaves `own` stale on the first date, and a second date that is ingested but not fitted.
    run("behind", "behind", us_quotes(DATES[:1], noise=0.01), models=["own", "nelson_siegel"])
    run("behind", "correction", us_quotes(DATES[:1], 4.1, noise=0.01), models=["nelson_siegel"])
    warehouse.ingest("behind", write(us_quotes(DATES[1:2], 4.1, noise=0.01), folder / "simulated_later.csv"))

    # Linkers that are taken from the nominal market's file, and their index.
    run("nominal", "both_kinds", both_kinds(DATES[:1]))
    run(
        "nominal_real",
        "index",
        monthly_index().to_timestamp().rename_axis("date").reset_index(name="index_value"),
    )

    # Two days of shifted prices, of which the second is released.
    shifted = us_quotes(DATES, noise=0.01)
    shifted["clean_price"] += 3 * (shifted["date"] > DATES[0])
    run("audited", "shifted", shifted, models=["nelson_siegel"])
    warehouse.release("audited", DATES[2], "simulated")

    zeros = pd.DataFrame(rates).rename(columns={"par_rate_pct": "zero_pct"})
    assert warehouse.import_curves("official", write(zeros, folder / "simulated_zeros.csv")).succeeded


def main(target):
    if target.exists():
        sys.exit(f"{target} exists already")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        fill(curvelib.Warehouse(folder / "home"), folder)
        (folder / "rows").mkdir()
        with open_published(Home(folder / "home")) as database:
            views = database.connection.sql("SHOW TABLES").fetchall()
            for name, query in ({view: f"FROM {view}" for (view,) in views} | MACRO_CALLS).items():
                rows = database.connection.sql(query)
                rows.write_parquet(str(folder / "rows" / f"{name}.parquet"), compression="uncompressed")
        (folder / "contents.json").write_text(json.dumps({"models": MODELS, "macro_calls": MACRO_CALLS}))
        with tarfile.open(target, "w:xz", preset=9) as archive:
            for part in ("home", "rows", "contents.json"):
                archive.add(folder / part, part)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
