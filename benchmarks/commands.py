"""Whole commands, each in a fresh process: wall-clock time, and the memory of the largest process."""

import compileall
import io
import os
import re
import shutil
import statistics
import subprocess
import sys
import tarfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import psutil

import curvelib
from benchmarks import queries
from benchmarks.data import real_data
from curvelib.demo import LIQUID_MARKET, write_demo_files

FIRST_RELEASE = "1d93e6e"

_ALL_FILES = {
    "us": ["quotes_*", "fedinvest_*"],
    "uk": ["dmo_issuance*", "dmo_prices_*"],
    "br": ["NegT*"],
    "tw": ["bonds.csv", "trades_*", "tpex_*"],
    "de": ["bonds_*"],
}


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_mb: float
    dates: int
    output: str

    def __str__(self) -> str:
        return f"{self.dates:,} dates in {self.seconds:.1f} s, largest process {self.peak_mb:.0f} MB"


def first_release(folder: Path) -> Path | None:
    """Its code, from git history, to be run on the same libraries. None outside a clone that has it."""
    source = folder / "first-release"
    if not source.exists():
        archive = subprocess.run(
            ["git", "archive", FIRST_RELEASE], cwd=Path(__file__).parents[1], capture_output=True
        )
        if archive.returncode:
            print("The first release is not in this checkout's history, so it is not compared.")
            return None
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(source, filter="data")
        compileall.compile_dir(source / "curvelib", quiet=1)
    return source


def measure(home: Path, *arguments: object, source: Path | None = None, module: str = "curvelib") -> Cost:
    """`source` is a folder of other code to run: `python -m` looks in the working folder first."""
    began, peak_bytes = time.perf_counter(), 0
    command = [sys.executable, "-m", module, *map(str, arguments)]
    environment = os.environ | {"CURVELIB_HOME": str(home)}
    with psutil.Popen(
        command, cwd=source, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        while True:
            with suppress(psutil.Error):
                peak_bytes = max(peak_bytes, *map(_peak_bytes, [process, *process.children(recursive=True)]))
            with suppress(subprocess.TimeoutExpired):
                output = process.communicate(timeout=0.25)[0]
                break
    if process.returncode:
        sys.exit(output)
    dates = sum(int(count.replace(",", "")) for count in re.findall(r"fitted ([\d,]+) dates", output))
    return Cost(time.perf_counter() - began, peak_bytes / 1e6, dates, output)


def _peak_bytes(process: psutil.Process) -> int:
    """The kernel's high-water mark where there is one, since sampling can miss a short peak."""
    with suppress(OSError, IndexError):
        return 1024 * int(re.findall(r"VmHWM:\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text())[0])
    return int(process.memory_info().rss)


def time_a_year(folder: Path, quantlib_seconds: float) -> None:
    data = real_data()
    market = "us" if data else LIQUID_MARKET
    files = [data / "us" / "fedinvest_2014.csv.gz"] if data else write_demo_files(folder / "demo")[market]
    whole = measure(folder / "year", "run", "--market", market, "--jobs", 2, *files)
    day_seconds = whole.seconds / whole.dates
    print(f"\n`curvelib run` on {market}, from files to published store, every model, two jobs: {whole}")
    print(
        f"  {1000 * day_seconds:.0f} ms a day, 1/{quantlib_seconds / day_seconds:.0f} of one QuantLib Svensson fit"
    )
    if source := first_release(folder):
        first = measure(folder / "first", "run", "--market", market, "--jobs", 2, *files, source=source)
        sizes = [
            (folder / name / "curves.duckdb").stat().st_size / 1e3 / whole.dates for name in ("year", "first")
        ]
        print(f"The first release: {first}. Today's is {first.seconds / whole.seconds:.2f} times as fast")
        print(f"  a day takes {sizes[0]:.0f} kB of the store, against {sizes[1]:.0f} kB")
    _compare_jobs(folder, market, files)


def _compare_jobs(folder: Path, market: str, files: list[Path]) -> None:
    costs, points = {}, {}
    measure(folder / "ingested", "ingest", "--market", market, *files)
    for jobs in (1, 2):
        home = shutil.copytree(folder / "ingested", folder / f"jobs{jobs}")
        costs[jobs] = measure(home, "run", "--market", market, "--jobs", jobs)
        points[jobs] = curvelib.Warehouse(home).sql(
            "FROM curve_points ORDER BY curve_date, model, tenor_months"
        )
        print(f"Fitting the ingested quotes with --jobs {jobs}: {costs[jobs]}")
    sameness = "identical" if points[1].equals(points[2]) else "DIFFERENT"
    print(f"  two jobs are {costs[1].seconds / costs[2].seconds:.2f} times as fast, with {sameness} curves")


def time_start_up(folder: Path) -> None:
    print(f"\n`curvelib demo`: {measure(folder, 'demo')}")
    if source := first_release(folder):
        print(f"  the first release's: {measure(folder / 'first', 'demo', source=source)}")
    query = f"SELECT zero_rate('{LIQUID_MARKET}', '2002-09-27', 10)"
    for arguments in (["--help"], ["sql", query]):
        seconds = statistics.median(measure(folder, *arguments).seconds for _ in range(5))
        print(f"`curvelib {arguments[0]}`: {seconds:.2f} s")


def time_all_history(folder: Path) -> None:
    data = real_data()
    if data is None:
        print("\nThe real quotes are absent, so there is no history to backfill.")
        return
    full = folder / "full"
    print("\nAll the history, into one store:")
    for market, patterns in _ALL_FILES.items():
        files = [file for pattern in patterns for file in sorted((data / market).glob(pattern))]
        print(f"  {market}: {measure(full, 'run', '--market', market, *files)}", flush=True)
    print(f"  the published store has {(full / 'curves.duckdb').stat().st_size / 1e6:.0f} MB")

    time_one_more_day(folder, full, data)
    queries.time_queries(full)


def time_one_more_day(folder: Path, full: Path, data: Path) -> None:
    """The last day's prices come again on later dates. They are stale, so a hold is turned into a warning."""
    rows = pd.read_csv(data / "us" / "fedinvest_2014.csv.gz", dtype=str)
    last_day = rows[rows["Date"] == rows["Date"].max()]
    timings = []
    for number, day in enumerate(pd.bdate_range("2015-01-02", periods=8).strftime("%Y-%m-%d")):
        last_day.assign(Date=day).to_csv(folder / "day.csv", index=False)
        for name, home in {"empty": folder / day, "full": full}.items():
            home.mkdir(exist_ok=True)
            (home / "curvelib.toml").write_text("[markets.us]\nhold = false\n")
            cost = measure(
                home, "run", "--market", "us", folder / "day.csv", module="benchmarks.timed_publishing"
            )
            copying, verifying = map(float, re.findall(r"copying (\S+) verifying (\S+)", cost.output)[0])
            if number:  # The new setting has the first run judge every day again.
                timings.append((name, cost.seconds, copying, verifying, cost.seconds - copying - verifying))
    table = pd.DataFrame(timings, columns=["store", "in all", "copying", "verifying", "the rest"])
    print(f"One more US day, in median seconds:\n{table.groupby('store').median().round(2)}")


def time_five_years(folder: Path) -> None:
    if data := real_data():
        print("\nAll the US years:")
        _compare_jobs(folder, "us", sorted(data.glob("us/fedinvest_*")))
