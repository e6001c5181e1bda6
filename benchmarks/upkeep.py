"""How large a home grows when it is filled day by day: `python -m benchmarks.upkeep [DAYS]`."""

import sys
import tempfile
from datetime import UTC, datetime
from pathlib import Path

import pandas as pd

import curvelib
from curvelib.admin.prune import prune
from curvelib.home import Home
from curvelib.tuning import free_memory_rarely
from tests.made_up import us_quotes, write

_DAYS_A_MONTH = 21
_DAYS_BETWEEN_CORRECTIONS = 10
_MODELS = "mcculloch,nelson_siegel,bspline"


def simulate_year(folder: Path, day_count: int = 252) -> None:
    """Simulated quotes, a file a day. One home takes them as they come, and the other all at once."""
    dates = pd.bdate_range("2021-01-04", periods=day_count).strftime("%Y-%m-%d").tolist()
    quotes = us_quotes(dates, noise=0.01)
    daily, files = curvelib.Warehouse(folder / "daily"), []
    for number, day in enumerate(dates, start=1):
        new = [write(quotes[quotes["date"] == day], folder / f"{day}.csv")]
        if number % _DAYS_BETWEEN_CORRECTIONS == 0:
            rows = quotes[quotes["date"] == dates[number - 4]]
            new.append(
                write(rows.assign(clean_price=rows["clean_price"] + 0.01), folder / f"correction-{day}.csv")
            )
        daily.run("us", new, models=_MODELS, jobs=1)
        files += new
        if number % _DAYS_A_MONTH and number < day_count:
            continue
        unpruned_mb = _size_mb(daily.home)
        prune(Home(daily.home), datetime.now(UTC))
        print(
            f"Day {number}: {unpruned_mb:.1f} MB, and {_size_mb(daily.home):.1f} MB once pruned", flush=True
        )

    at_once = curvelib.Warehouse(folder / "at_once")
    at_once.run("us", files, models=_MODELS, jobs=1)
    points = "FROM curve_points ORDER BY curve_date, model, tenor_months"
    pd.testing.assert_frame_equal(daily.sql(points), at_once.sql(points))
    daily_mb, at_once_mb = _size_mb(daily.home), _size_mb(at_once.home)
    print(
        f"Backfilled at once, with the same curves: {at_once_mb:.1f} MB. The ratio is {daily_mb / at_once_mb:.2f}"
    )


def _size_mb(folder: Path) -> float:
    return sum(file.stat().st_size for file in folder.rglob("*") if file.is_file()) / 1e6


if __name__ == "__main__":
    free_memory_rarely()
    with tempfile.TemporaryDirectory() as scratch:
        simulate_year(Path(scratch), *map(int, sys.argv[1:]))
