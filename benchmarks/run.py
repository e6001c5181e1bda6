"""`make bench`: this product and QuantLib in one run, on the same bonds and weights.

Name parts to run only those: `python -m benchmarks.run quantlib year`. `jobs` and `history` are long, and
run only when named. The others use the real files where they are present, and else the demo's simulated ones.
"""

import sys
import tempfile
from pathlib import Path

from benchmarks import against_quantlib, commands, scaling

PARTS = ["quantlib", "year", "day", "start", "bonds", "jobs", "history"]


def main(parts: list[str]) -> None:
    if unknown := set(parts) - set(PARTS):
        sys.exit(f"unknown part {', '.join(unknown)}: choose from {', '.join(PARTS)}")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if {"quantlib", "year"} & set(parts):
            quantlib_seconds = against_quantlib.compare(folder / "quantlib")
        if "year" in parts:
            commands.time_a_year(folder / "year", quantlib_seconds)
        if "day" in parts:
            commands.time_one_more_day(folder / "day")
        if "start" in parts:
            commands.time_start_up(folder / "start")
        if "bonds" in parts:
            scaling.time_ten_times_the_bonds()
        if "jobs" in parts:
            commands.time_five_years(folder / "jobs")
        if "history" in parts:
            commands.time_all_history(folder / "history")


if __name__ == "__main__":
    main(sys.argv[1:] or PARTS[:-2])
