"""Write the simulated markets as a user's own files would be: CSV in the plain layout."""

from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from curvelib.demo.liquid_market import liquid_bonds, liquid_days, liquid_quotes
from curvelib.demo.markets import LIQUID_MARKET, REAL_MARKET, THIN_MARKET, trading_days
from curvelib.demo.real_market import real_bonds, real_index, real_quotes
from curvelib.demo.thin_market import thin_bonds, thin_quotes
from curvelib.demo.true_curves import true_zero_pct

_TRUE_TENOR_MONTHS = np.array([3, 6, 12, 24, 36, 60, 84, 120, 180, 240, 360])


def write_demo_files(folder: Path) -> dict[str, list[Path]]:
    """Write each market's terms and quotes, and return their paths by market. The simulation is seeded.

    `simulated_true_curves.csv` is written beside them. It holds the answers, so it is not among the inputs.
    """
    folder.mkdir(parents=True, exist_ok=True)
    thin, liquid = thin_bonds(), liquid_bonds()
    linkers, index = real_bonds(), real_index()
    tables = {
        THIN_MARKET: {"bonds": thin, "quotes": thin_quotes(thin)},
        LIQUID_MARKET: {"bonds": liquid, "quotes": liquid_quotes(liquid).assign(bond_type="fixed")},
        REAL_MARKET: {"bonds": linkers, "quotes": real_quotes(linkers, index), "price_index": index},
    }
    days = {THIN_MARKET: trading_days(), LIQUID_MARKET: liquid_days(), REAL_MARKET: liquid_days()}
    truth = pd.concat([_true_points(market, dates) for market, dates in days.items()])
    _write(truth, folder / "simulated_true_curves.csv")
    return {
        market: [_write(table, folder / f"{market}_simulated_{name}.csv") for name, table in named.items()]
        for market, named in tables.items()
    }


def _true_points(market: str, days: NDArray[np.datetime64]) -> pd.DataFrame:
    grid = pd.MultiIndex.from_product(
        [[market], pd.DatetimeIndex(days), list(_TRUE_TENOR_MONTHS)],
        names=["market", "curve_date", "tenor_months"],
    )
    zero_pct = true_zero_pct(market, days, _TRUE_TENOR_MONTHS / 12)
    return pd.DataFrame({"zero_pct": zero_pct.ravel().round(6)}, grid).reset_index()


def _write(table: pd.DataFrame, path: Path) -> Path:
    table.to_csv(path, index=False, lineterminator="\n")
    return path
