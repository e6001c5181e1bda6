"""What docs/accuracy.md claims of some models, measured on the real quotes: `python -m benchmarks.model_claims PART`.

steady   svensson_steady against svensson, on every day of each year
par      the Treasury's par yields, through the whole pipeline
holdout  the reported hold-out errors against real refits, on one day a quarter
"""

import argparse
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd

import curvelib
from benchmarks.data import real_data
from benchmarks.interpolation import measure as measure_interpolation
from benchmarks.real_days import real_days
from curvelib.config import parse_config
from curvelib.models import GateSettings, ModelSettings, Problem, Sample, fit_model, resolve_model
from curvelib.pipeline.samples import Day

HELD_OUT_MODELS = {
    "svensson_steady": {},
    "max_smoothness": {},
    "schaefer": {},
    "carleton_cooper": {},
    "exponential_polynomial": {},
    "mcculloch": {"degree": 2},
}
REPRICING = """
    WITH days AS (
        SELECT curve_date, model, is_best, max(abs(yield_error_bp)) AS worst_bp
        FROM bond_fits WHERE is_used AND status = 'ok' GROUP BY ALL
    )
    SELECT model, count(*) AS ok_days, count(*) FILTER (is_best) AS best_days,
        median(worst_bp) AS median_worst_bp, max(worst_bp) AS worst_bp
    FROM days GROUP BY model ORDER BY worst_bp"""


def steadiness(days: Iterable[Day], market: str) -> pd.DataFrame:
    """For each year and model: the overnight changes of β0, in points, and the mean yield RMSE."""
    rows, models = [], parse_config({}).models_for(market, ["svensson", "svensson_steady"])
    for day in days:
        for name, model in models.items():
            fit = fit_model(day.sample, model, GateSettings())
            if fit.status == "ok" and fit.diagnostics:
                year = day.curve_date.item().year
                rows.append((year, name, 100 * fit.parameters[0].value, fit.diagnostics.yield_rmse_bp))
        day.sample.forget_shared()
    fits = pd.DataFrame(rows, columns=["year", "model", "beta0_pct", "rmse_bp"])
    fits["move"] = fits.groupby(["year", "model"])["beta0_pct"].diff().abs()
    return fits.groupby(["year", "model"]).agg(
        days=("move", "size"),
        jumps=("move", lambda moves: (moves > 1).sum()),
        largest_move=("move", "max"),
        rmse_bp=("rmse_bp", "mean"),
    )


def refitted_rmse_bp(sample: Sample, model: ModelSettings) -> float:
    prices = sample.dirty_prices.copy()
    for row in np.flatnonzero(sample.is_scored):
        others = sample.take(np.arange(len(sample)) != row)
        with np.errstate(all="ignore"):
            curve = model.estimate(Problem(others, model.weights(others), GateSettings())).curve
        prices[row] = sample.model_prices(curve)[row]
    return float(np.sqrt(np.mean(sample.yield_errors_bp(prices)[sample.is_scored] ** 2)))


def holdout_ratios(days: Iterable[Day]) -> pd.DataFrame:
    """Each model's reported hold-out error over that of real refits."""
    rows = []
    for day in days:
        for name, table in HELD_OUT_MODELS.items():
            model = resolve_model(name, table)
            fit = fit_model(day.sample, model, GateSettings())
            if fit.status == "ok" and fit.diagnostics and fit.diagnostics.holdout_yield_rmse_bp:
                rows.append(
                    (name, fit.diagnostics.holdout_yield_rmse_bp / refitted_rmse_bp(day.sample, model))
                )
    return (
        pd.DataFrame(rows, columns=["model", "ratio"])
        .groupby("model")["ratio"]
        .agg(["size", "mean", "min", "max"])
    )


def report_par_yields(home: Path, data: Path) -> None:
    warehouse = curvelib.Warehouse(home)
    warehouse.run("us", data / "us" / "par_yields_2023.csv", jobs=1)
    print(warehouse.sql(REPRICING).to_string(index=False, float_format="{:.2g}".format))
    measure_interpolation(home, date_count=25)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=["steady", "par", "holdout"])
    parser.add_argument("--market", choices=["us", "uk", "br"], default="uk")
    arguments = parser.parse_args()
    data, market = real_data(), arguments.market
    if data is None:
        sys.exit("the real quotes are absent: set CURVELIB_DATA to their folder")
    with tempfile.TemporaryDirectory() as scratch:
        home = Path(scratch)
        if arguments.part == "par":
            report_par_yields(home, data)
        elif arguments.part == "steady":
            print(steadiness(real_days(home, data, market, lambda _: True), market).round(2).to_string())
        else:
            days = real_days(
                home, data, market, lambda day: day.month % 3 == 0 and day.day < 8 and day.weekday() == 2
            )
            print(holdout_ratios(days).round(3).to_string())


if __name__ == "__main__":
    main()
