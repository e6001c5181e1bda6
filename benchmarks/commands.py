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
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import psutil

import curvelib
from benchmarks import queries
from benchmarks.data import real_data
from curvelib.demo import LIQUID_MARKET, write_demo_files

LAST_RELEASE = "154a0e8"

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
        dates = f"{self.dates:,} dates in " if self.dates else ""  # A run of one date does not count it.
        return f"{dates}{self.seconds:.1f} s, largest process {self.peak_mb:.0f} MB"


def last_release(folder: Path) -> Path | None:
    """Its code, from git history, to be run on the same libraries. None outside a clone that has it."""
    source = folder / "last-release"
    if not source.exists():
        archive = subprocess.run(
            ["git", "archive", LAST_RELEASE], cwd=Path(__file__).parents[1], capture_output=True
        )
        if archive.returncode:
            print("The last release is not in this checkout's history, so it is not compared.")
            return None
        with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
            files.extractall(source, filter="data")
        for package in (source / "curvelib", Path(curvelib.__file__).parent):
            compileall.compile_dir(package, quiet=1)
    return source


def measure(home: Path, *arguments: object, source: Path | None = None, **variables: str) -> Cost:
    """`source` is a folder of other code to run: `python -m` looks in the working folder first."""
    began, peak_bytes = time.perf_counter(), 0
    command = [sys.executable, "-m", "curvelib", *map(str, arguments)]
    environment = os.environ | {"CURVELIB_HOME": str(home)} | variables
    with psutil.Popen(
        command, cwd=source, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as process:
        while True:
            with suppress(psutil.Error):
                peak_bytes = max(peak_bytes, *map(_peak_bytes, [process, *process.children(recursive=True)]))
            with suppress(subprocess.TimeoutExpired):
                output = process.communicate(timeout=0.5)[0]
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


def side_by_side(label: str, folder: Path, run: Callable[[Path, Path | None], Cost], rounds: int = 3) -> Cost:
    """Today's code and the last release's in turn, since a machine's speed drifts. Returns today's median cost.

    `run` is given a new folder for its home, and the code to run. The last round's homes are kept.
    """
    sources = {"today": None} | ({"release": source} if (source := last_release(folder.parent)) else {})
    costs: dict[str, list[Cost]] = {name: [] for name in sources}
    for _ in range(rounds):
        for name, source in sources.items():
            shutil.rmtree(folder / name, ignore_errors=True)
            costs[name].append(run(folder / name, source))
    medians = {name: sorted(each, key=lambda cost: cost.seconds)[rounds // 2] for name, each in costs.items()}
    print(f"\n{label}, the median of {rounds}:")
    for name, cost in medians.items():
        size_mb = (folder / name / "curves.duckdb").stat().st_size / 1e6
        print(f"  {name}: {cost}, store {size_mb:.1f} MB", flush=True)
    if "release" in medians:
        print(f"  today takes {medians['today'].seconds / medians['release'].seconds:.2f} of the time")
    return medians["today"]


def time_a_year(folder: Path, quantlib_seconds: float) -> None:
    data = real_data()
    market = "us" if data else LIQUID_MARKET
    files = [data / "us" / "fedinvest_2014.csv.gz"] if data else write_demo_files(folder / "demo")[market]

    def run_on(*paths: Path) -> Callable[[Path, Path | None], Cost]:
        return lambda home, source: measure(
            home, "run", "--market", market, "--jobs", 2, *paths, source=source
        )

    whole = side_by_side(
        f"`run` on a year of {market}, every model, two jobs", folder / "year", run_on(*files)
    )
    day_seconds = whole.seconds / whole.dates
    print(
        f"  {1000 * day_seconds:.0f} ms a day, 1/{quantlib_seconds / day_seconds:.0f} of one QuantLib Svensson fit"
    )
    if data:
        side_by_side(
            "The same on a year of par yields", folder / "par", run_on(data / "us" / "par_yields_2023.csv")
        )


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
    def first_demo(home: Path, source: Path | None) -> Cost:
        """As after an install, with nothing compiled yet."""
        return measure(home, "demo", source=source, NUMBA_CACHE_DIR=str(home / "kernels"))

    side_by_side("`demo`", folder / "demo", first_demo, rounds=1)
    query = f"SELECT zero_rate('{LIQUID_MARKET}', '2002-09-27', 10)"
    for arguments in (["--help"], ["sql", query]):
        seconds = statistics.median(measure(folder / "demo" / "today", *arguments).seconds for _ in range(5))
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

    queries.time_queries(full)


def time_one_more_day(folder: Path) -> None:
    """The first day of 2014, on a store that has the year before it."""
    if (data := real_data()) is None:
        return
    rows = pd.read_csv(data / "us" / "fedinvest_2014.csv.gz", dtype=str)
    folder.mkdir()
    rows[rows["Date"] == rows["Date"].min()].to_csv(folder / "day.csv", index=False)

    def add_the_day(home: Path, source: Path | None) -> Cost:
        if not (before := folder / home.name).exists():
            measure(before, "run", "--market", "us", data / "us" / "fedinvest_2013.csv.gz", source=source)
        shutil.copytree(before, home)
        os.sync()
        return measure(home, "run", "--market", "us", folder / "day.csv", source=source)

    side_by_side("One more US day", folder / "day", add_the_day, rounds=5)


def time_five_years(folder: Path) -> None:
    if data := real_data():
        print("\nAll the US years:")
        _compare_jobs(folder, "us", sorted(data.glob("us/fedinvest_*")))
