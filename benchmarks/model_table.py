"""The table of docs/accuracy.md: every built-in model on each Wednesday of the real quotes.

    python -m benchmarks.model_table [--markets us uk br tw] [--jobs N] [--home DIR]

The days go through the whole pipeline into a store, and the figures are read back from its views.
Each month's first Thursday is fitted too, to count how often `best` changes from one day to the next.
"""

import argparse
import sys
import tempfile
from datetime import date
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

import curvelib
from benchmarks.data import real_data
from benchmarks.real_days import FILES, plan_real_days
from curvelib.home import Home
from curvelib.models import BUILT_IN_MODELS
from curvelib.pipeline.sequence import start_run, work_and_load
from curvelib.store import publish

WEDNESDAY, THURSDAY = 2, 3


def is_sampled(day: date) -> bool:
    return day.weekday() == WEDNESDAY or (day.weekday() == THURSDAY and day.day <= 7)


def fit_sampled_days(home: Path, data: Path, market: str, jobs: int = 1) -> pd.DataFrame:
    """Run every model on the sampled days, and return the market's `fit_diagnostics`."""
    run = start_run(Home.locate(home), market)
    work_and_load(run, plan_real_days(run, data, is_sampled), jobs)
    publish(run.home)
    run.clean_up()
    return curvelib.Warehouse(home).sql("FROM fit_diagnostics WHERE market = ?", [market])


def summarise(fits: pd.DataFrame) -> pd.DataFrame:
    """One row for each model: medians over its ok days, and shares of all days."""
    is_ok = fits["status"] == "ok"
    measures = ["yield_rmse_bp", "holdout_yield_rmse_bp", "forward_roughness_bp"]
    shares = pd.DataFrame({"ok_pct": is_ok, "best_pct": fits["is_best"]}).astype(float)
    table = (100 * shares.groupby(fits["model"]).mean()).join(fits[is_ok].groupby("model")[measures].median())
    return table.loc[[model for model in BUILT_IN_MODELS if model in table.index]]


def best_changes(fits: pd.DataFrame) -> tuple[int, int]:
    """How many times `best` differs from that of the day before, and how many such pairs of days there are."""
    best = fits[fits["is_best"]].set_index("curve_date")["model"]
    pairs = pd.concat([best, best.shift(1, freq="D")], axis="columns", join="inner")
    return int((pairs.iloc[:, 0] != pairs.iloc[:, 1]).sum()), len(pairs)


def markdown(fits_by_market: dict[str, pd.DataFrame]) -> str:
    wednesdays = {
        market: fits[fits["curve_date"].dt.weekday == WEDNESDAY] for market, fits in fits_by_market.items()
    }
    lines = [
        "| Market | Model | In sample, bp | Hold-out, bp | Roughness, bp | Days `ok`, % | Days `best`, % |",
        "|---|---|--:|--:|--:|--:|--:|",
    ]
    for market, fits in wednesdays.items():
        lines += [
            f"| {market} | `{model}` | {row['yield_rmse_bp']:.2f} | {row['holdout_yield_rmse_bp']:.2f} "
            f"| {row['forward_roughness_bp']:.1f} | {row['ok_pct']:.1f} | {row['best_pct']:.1f} |"
            for model, row in summarise(fits).iterrows()
        ]
    lines += [
        "",
        "| Market | Wednesdays | Years | Median bonds | `best` changed overnight |",
        "|---|--:|---|--:|--:|",
    ]
    for market, fits in wednesdays.items():
        dates, (changes, pairs) = fits["curve_date"], best_changes(fits_by_market[market])
        lines.append(
            f"| {market} | {dates.nunique()} | {dates.min().year}-{dates.max().year} "
            f"| {fits['bond_count'].median():.0f} | {changes} of {pairs} |"
        )
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare the built-in models on the real quotes.")
    parser.add_argument("--markets", nargs="+", choices=list(FILES), default=list(FILES))
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--home", type=Path, help="keep the store here, to query it afterwards")
    options = parser.parse_args()
    data = real_data() or sys.exit("the real quotes are absent: set CURVELIB_DATA to their folder")
    with tempfile.TemporaryDirectory() as scratch:
        home = options.home or Path(scratch)
        fits = {market: fit_sampled_days(home, data, market, options.jobs) for market in options.markets}
    print(markdown(fits))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
