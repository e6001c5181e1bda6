"""Freeze a small simulated home of this release's format: `python -m tests.store.make_format`.

Run it once for each new format version. An archive that has been released is never made again.
"""

import sys
import tarfile
import tempfile
from pathlib import Path

import curvelib
from curvelib.store import open_published
from curvelib.store.migrations import format_version
from tests.made_up import DATES, VIEWS, us_quotes, write

FORMATS = Path(__file__).with_name("formats")
MARKET = "demo_format"
CONFIG = f'[markets.{MARKET}]\nextends = "us"\nlookback_days = 5\n'
FROZEN_VIEWS = [*VIEWS, "source_files", "quote_sources", "runs", "curve_revisions", "bond_marks"]


def fill(warehouse, folder):
    """Every model, a quarantined row, a correction and a retraction."""
    (warehouse.home / "curvelib.toml").write_text(CONFIG)
    quotes = us_quotes(DATES[:2], noise=0.01)
    quotes.loc[3, "clean_price"] = -1
    warehouse.run(MARKET, write(quotes, folder / "simulated.csv"))
    warehouse.run(MARKET, write(us_quotes(DATES[1:2], 4.1, noise=0.01), folder / "simulated_correction.csv"))
    mistake = write(us_quotes(DATES[1:2], 5, noise=0.01), folder / "simulated_mistake.csv")
    warehouse.ingest(MARKET, mistake)
    warehouse.retract(MARKET, mistake)


def main():
    FORMATS.mkdir(exist_ok=True)
    target = FORMATS / f"{format_version()}.tar.xz"
    if target.exists():
        sys.exit(f"{target} exists already")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        warehouse = curvelib.Warehouse(folder / "home")
        fill(warehouse, folder)
        (folder / "rows").mkdir()
        with open_published(warehouse._home) as database:
            for view in FROZEN_VIEWS:
                database.connection.table(view).write_parquet(str(folder / "rows" / f"{view}.parquet"))
        with tarfile.open(target, "w:xz") as archive:
            for part in ("home", "rows"):
                archive.add(folder / part, part)


if __name__ == "__main__":
    main()
