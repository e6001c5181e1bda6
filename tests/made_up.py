"""Simulated quotes whose true curve is known, and small helpers for the tests of the whole pipeline."""

import subprocess
import sys
from importlib import import_module

import numpy as np
import pandas as pd
import QuantLib as ql

from curvelib.cli import main

DATES = ("2021-03-01", "2021-03-02", "2021-03-03")
QUICK_MODELS = "nelson_siegel,bspline"
VIEWS = [
    "bond_quotes",
    "quarantined_rows",
    "curve_points",
    "curve_parameters",
    "fit_diagnostics",
    "bond_fits",
]
_MATURITY_YEARS = (2022, 2023, 2024, 2025, 2026, 2027, 2028, 2029, 2031, 2033, 2036, 2039, 2042, 2046, 2050)


def true_zero_pct(years, level_pct=4.0):
    """A Nelson-Siegel curve."""
    x = np.asarray(years) / 2.5
    slope = (1 - np.exp(-x)) / x
    return level_pct - 2 * slope + (slope - np.exp(-x))


def us_quotes(dates=DATES, level_pct=4.0, noise=0.0):
    """Treasury-like bonds in the plain layout, priced by QuantLib. The level rises by 1 bp a day."""
    calendar = ql.UnitedStates(ql.UnitedStates.GovernmentBond)
    random = np.random.default_rng(7)
    rows = []
    for day_number, day in enumerate(dates):
        settlement = calendar.advance(ql.Date(day, "%Y-%m-%d"), 1, ql.Days)
        for year in _MATURITY_YEARS:
            coupon_pct = 1 + year % 5
            schedule = ql.MakeSchedule(ql.Date(15, 5, 2010), ql.Date(15, 5, year), ql.Period("6M"))
            day_count = ql.ActualActual(ql.ActualActual.Bond)
            bond = ql.FixedRateBond(0, 100, schedule, [coupon_pct / 100], day_count, ql.Unadjusted)
            flows = [
                ((f.date() - settlement) / 365, f.amount()) for f in bond.cashflows() if f.date() > settlement
            ]
            years, amounts = np.array(flows).T
            dirty = amounts @ np.exp(-true_zero_pct(years, level_pct + day_number / 100) / 100 * years)
            clean = dirty - bond.accruedAmount(settlement) + noise * random.normal()
            rows.append([day, f"B{year}", f"{year}-05-15", coupon_pct, round(clean, 8)])
    return pd.DataFrame(rows, columns=["date", "bond_id", "maturity_date", "coupon_pct", "clean_price"])


def write(frame, path):
    frame.to_csv(path, index=False)
    return path


def snapshot(warehouse, views=VIEWS):
    """The views' rows in a fixed order, without the ids that differ from one run to the next."""
    return {
        view: warehouse.sql(f"FROM {view}")
        .drop(columns=["run_id", "file_id"], errors="ignore")
        .pipe(lambda frame: frame.sort_values(list(frame.columns), ignore_index=True))
        for view in views
    }


def assert_same_rows(found, expected):
    assert found.keys() == expected.keys()
    for view, rows in expected.items():
        pd.testing.assert_frame_equal(found[view], rows, check_exact=True, obj=view)


def command(capsys, monkeypatch, *arguments):
    """Run `curvelib` in this process, where the slow imports are already done."""
    import_module("great_expectations")
    monkeypatch.setattr(sys, "argv", ["curvelib", *map(str, arguments)])
    try:
        main()
        code = 0
    except SystemExit as stop:
        code = stop.code
    output = capsys.readouterr()
    return subprocess.CompletedProcess(arguments, code, output.out, output.err)
