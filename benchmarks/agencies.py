"""The relative-value paper's table of agencies against swaps, on real quotes and by the product's own commands.

python -m benchmarks.agencies

The settings are those of docs/spreads.md.
"""

import re
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.data import real_data
from curvelib import Warehouse

PAGE = Path(__file__).parents[1] / "docs" / "spreads.md"
EURO_DAY, US_DAY = "2026-02-12", "2024-04-08"
TABLE = """
SELECT tenor_years, against_zero_pct AS base_pct, zero_pct, spread_bp, is_extrapolated, model
FROM spreads(?, ?, tenors := [1, 2, 3, 5, 7, 10, 20], compounding := 'semiannual')
WHERE curve_date = ?
"""


def documented_home(folder: Path, market: str) -> Warehouse:
    """A home with the page's block of settings that defines this market."""
    blocks = re.findall(r"```toml\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    folder.mkdir(parents=True)
    settings = next(each for each in blocks if f"[markets.{market}]" in each)
    (folder / "curvelib.toml").write_text(settings, encoding="utf-8")
    return Warehouse(folder)


def euro_home(folder: Path, data: Path, first: str = "2026-02-05", last: str = "2026-02-15") -> Warehouse:
    """The one file of all issuers, closed days included, is given to the Bunds' market alone."""
    warehouse, prices = (
        documented_home(folder, "eib"),
        pd.read_csv(data / "credit/euro_prices.csv.gz", dtype=str),
    )
    prices[prices["scrape_date"].between(first, last)].to_csv(folder / "prices.csv", index=False)
    warehouse.run("bund", [data / "credit/euro_terms.csv", folder / "prices.csv"], jobs=1)
    return warehouse


def us_home(folder: Path, data: Path) -> Warehouse:
    warehouse = documented_home(folder, "oracle")
    warehouse.run("oracle", sorted((data / "credit").glob("us_*.xlsx")), jobs=1)
    warehouse.run("us_sofr", data / "ois/sofr_swaps_2018_2025.xlsx", start="2024-04-01", end=US_DAY, jobs=1)
    return warehouse


def main() -> None:
    data = real_data()
    if data is None:
        raise SystemExit("There are no real quotes here: set CURVELIB_DATA to their folder.")
    with tempfile.TemporaryDirectory() as scratch:
        euro, us = euro_home(Path(scratch, "euro"), data), us_home(Path(scratch, "us"), data)
        asked = [
            (euro, "eu", "bund", EURO_DAY),
            (euro, "eib", "bund", EURO_DAY),
            (us, "oracle", "us_sofr", US_DAY),
        ]
        for warehouse, *arguments in asked:
            print("{} against {} on {}".format(*arguments))
            print(warehouse.sql(TABLE, arguments).round(2).to_string(index=False), end="\n\n")


if __name__ == "__main__":
    main()
