"""A valued book, as Python returns it and as it is saved."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from curvelib.api.arguments import PathLike
from curvelib.errors import ConfigError
from curvelib.export.tables import UNITS, Sheet, check_target, write_sheets
from curvelib.home import Home


@dataclass(frozen=True, eq=False)
class Valuation:
    """A book's value, as `Warehouse.value` returns it.

    Each frame has a row for each bond, and then a total for each currency, where `is_total` is true. The columns
    are those of the macros in docs/holdings.md, and `currency`. A bond with no value keeps its row,
    with the reason in `problem`.

    Attributes:
        risk: Value, accrued interest, DV01 and convexity, and each key rate's DV01 in a column such as `dv01_10y`.
        scenarios: The value and profit in each scenario.
        profit: The profit and its parts, or None if no earlier date was given.
        notes: What a total leaves out, which closed days were replaced, and how the holdings were read.

    >>> import pandas as pd
    >>> book = pd.DataFrame({"bond_id": ["B2031", "B1999"], "face": [1e6, 1e6]})
    >>> curvelib.Warehouse("warehouse").value("us", "2021-03-03", book).notes
    ('the total leaves out B1999: unknown bond',)
    """

    risk: pd.DataFrame = field(repr=False)
    scenarios: pd.DataFrame = field(repr=False)
    profit: pd.DataFrame | None = field(repr=False)
    notes: tuple[str, ...]
    _sheets: Mapping[str, Sheet] = field(repr=False)
    _credit: Mapping[str, str] = field(repr=False)
    _home: Home = field(repr=False)

    def save(self, path: PathLike, table: str = "risk") -> Path:
        """Write every table to an .xlsx file, or the one named to a .csv or .parquet file, and return the path.

        >>> import pandas as pd
        >>> book = pd.DataFrame({"bond_id": ["B2031"], "face": [1e6]})
        >>> curvelib.Warehouse("warehouse").value("us", "2021-03-03", book).save("book.xlsx").name
        'book.xlsx'
        """
        path = Path(path)
        check_target(path, self._home)
        if table not in self._sheets:
            raise ConfigError(f"there is no table '{table}': choose from {', '.join(self._sheets)}")
        about = {
            "units": f"Amounts are in the unit of face. {UNITS}",
            "compounding": "Spreads, risk and scenarios are on continuous zero rates. Yields are the market's own.",
            "model": f"Risk is measured on the curve of {', '.join(self.risk['model'].dropna().unique())}.",
            **self._credit,
            **{f"note {number}": note for number, note in enumerate(self.notes, start=1)},
        }
        write_sheets(path, sorted(self._sheets.values(), key=lambda sheet: sheet.name != table), about)
        return path
