"""The time and peak memory of `curvelib ingest`, on 100,000 and on a million simulated quotes.

It also ingests a year as one file and as 250 daily ones. Exits with 1 if the million take over 1.5 GB or twelve
times the CPU time of the 100,000, or the daily files over three times that of the one.
"""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from curvelib import Warehouse, bonds

ROW_COUNTS = (100_000, 1_000_000)
MOST_MEMORY_GB, MOST_TIME_RATIO = 1.5, 12
BONDS_A_DAY = 250
DAYS_A_YEAR, MOST_DAILY_RATIO = 250, 3
_MONTHS_APART = np.unique(np.geomspace(1, 360, 900).astype(int))  # the short end is the most crowded


@dataclass(frozen=True)
class Cost:
    wall_seconds: float
    cpu_seconds: float
    peak_gb: float


def write_quotes(path: Path, row_count: int) -> None:
    """Treasury-like bonds, which mature and are replaced, priced at a wandering yield with 1 bp of noise."""
    random = np.random.default_rng(1)
    conventions = bonds.Conventions(**bonds.BUILT_IN_CONVENTIONS["us"])
    calendar = np.arange("2000-01-01", "2040-01-01", dtype="datetime64[D]")
    days = calendar[bonds.is_business_day(calendar, conventions)][: row_count // BONDS_A_DAY]
    level_pct = 4 + np.sin(np.arange(len(days)) / 200)
    with path.open("w") as file:
        for start in range(0, len(days), 100):
            traded = np.repeat(days[start : start + 100], BONDS_A_DAY)
            months = traded.astype("datetime64[M]") + np.resize(_MONTHS_APART[:BONDS_A_DAY], len(traded))
            maturity = months.astype("datetime64[D]") + 14
            coupon_pct = 2 + months.astype(int) % 32 / 8
            unknown = np.full(len(traded), "NaT", "datetime64[D]")
            terms = bonds.Terms(maturity, coupon_pct, np.full(len(traded), np.nan), unknown, unknown)
            flows = bonds.cash_flows(terms, traded, bonds.settlement_dates(traded, conventions), conventions)
            yield_pct = np.repeat(level_pct[start : start + 100], BONDS_A_DAY)
            yield_pct += random.normal(0, 0.01, len(traded)) - 1.5 * np.exp(-flows.maturity_years / 4)
            quotes = {
                "date": traded,
                "bond_id": np.char.add("SIM", months.astype(str)),
                "maturity_date": maturity,
                "coupon_pct": coupon_pct,
                "clean_price": (
                    bonds.dirty_price_from_yield(flows, yield_pct) - flows.accrued_interest
                ).round(6),
                "volume": random.integers(1, 1000, len(traded)),
            }
            pd.DataFrame(quotes).to_csv(file, index=False, header=start == 0)


def split_by_day(path: Path) -> list[Path]:
    days = pd.read_csv(path, dtype=str).groupby("date")
    for day, quotes in days:
        quotes.to_csv(path.with_stem(str(day)), index=False)
    return [path.with_stem(str(day)) for day in days.groups]


def measure(row_count: int, *, is_daily: bool = False) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        path, home = Path(folder, "simulated.csv"), Path(folder, "home")
        write_quotes(path, row_count)
        command = [
            sys.executable,
            "-m",
            "curvelib",
            "ingest",
            "--home",
            str(home),
            "--market",
            "us",
            *map(str, split_by_day(path) if is_daily else [path]),
        ]
        started = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
        wall_seconds = time.perf_counter() - started
        if status or Warehouse(home).sql("SELECT count(*) FROM bond_quotes").iat[0, 0] != row_count:
            raise RuntimeError(f"not all {row_count:,} quotes were stored")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Cost(wall_seconds, usage.ru_utime + usage.ru_stime, peak_bytes / 1e9)


def main() -> int:
    print("| Rows | Wall s | CPU s | Peak GB |\n|---|---|---|---|")
    costs = []
    for row_count in ROW_COUNTS:
        costs.append(cost := measure(row_count))
        print(f"| {row_count:,} | {cost.wall_seconds:.1f} | {cost.cpu_seconds:.1f} | {cost.peak_gb:.2f} |")
    small, large = costs
    ratio = large.cpu_seconds / small.cpu_seconds
    print(f"\nTen times the rows took {ratio:.1f} times the CPU time.")
    whole, daily = (measure(DAYS_A_YEAR * BONDS_A_DAY, is_daily=each) for each in (False, True))
    daily_ratio = daily.cpu_seconds / whole.cpu_seconds
    print(f"A year in daily files took {daily_ratio:.1f} times the CPU time of the same rows in one.")
    return int(large.peak_gb > MOST_MEMORY_GB or ratio > MOST_TIME_RATIO or daily_ratio > MOST_DAILY_RATIO)


if __name__ == "__main__":
    sys.exit(main())
