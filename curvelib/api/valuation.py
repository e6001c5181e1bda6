"""Value a book of holdings. The store's macros do the work, so SQL, Python and the command give the same numbers."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd
import pyarrow as pa

from curvelib.api.arguments import PathLike
from curvelib.errors import ConfigError
from curvelib.export.catalogue import described_sheet
from curvelib.export.tables import UNITS, Sheet, check_target, write_sheets
from curvelib.home import Home
from curvelib.sources.holdings import Holdings
from curvelib.store import open_published

KeyShifts = Mapping[str, Mapping[float, float]]  # a scenario's name -> a tenor in years -> its shift in bp

KEY_TENORS = (0.5, 1, 2, 5, 10, 20, 30)
PARALLEL_BP = (-100, -25, 25, 100)
TWISTS_BP = (-25, 25)
_MACROS = {"risk": "value_holdings", "scenarios": "holdings_scenarios", "profit": "holdings_profit"}
_SHIFTS = pa.schema({"scenario": pa.string(), "tenor_years": pa.float64(), "shift_bp": pa.float64()})


@dataclass(frozen=True, eq=False)
class Valuation:
    """A book's value, as `Warehouse.value` returns it.

    Each frame has a row for each bond, and then one for the whole book, where `is_total` is true. The columns are
    those of the macros in docs/holdings.md. A bond with no value keeps its row, with the reason in `problem`.

    Attributes:
        risk: Value, accrued interest, DV01 and convexity, and each key rate's DV01 in a column such as `dv01_10y`.
        scenarios: The value and profit in each scenario.
        profit: The profit and its parts, or None if no earlier date was given.
        notes: What the total leaves out, and how the holdings were read.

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
            "model": f"Bonds are valued at their marks, and risk on the curve of {self.risk['model'].iloc[-1]}.",
            **{f"note {number}": note for number, note in enumerate(self.notes, start=1)},
        }
        write_sheets(path, sorted(self._sheets.values(), key=lambda sheet: sheet.name != table), about)
        return path


def value_book(
    home: Home,
    market: str,
    day: dt.date,
    holdings: Holdings,
    *,
    since: dt.date | None,
    model: str,
    key_tenors: Sequence[float],
    parallel_bp: Sequence[float],
    twists_bp: Sequence[float],
    key_shifts: KeyShifts,
    move: tuple[dt.date, dt.date] | None,
) -> Valuation:
    shared = {"market": market, "day": day, "model": model}
    move_from, move_to = move or (None, None)
    arguments: dict[str, dict[str, Any]] = {
        "risk": {"key_tenors": list(key_tenors)},
        "scenarios": {
            "key_tenors": list(key_tenors),
            "parallel_bp": list(parallel_bp),
            "twists_bp": list(twists_bp),
            "move_from": move_from,
            "move_to": move_to,
        },
        **({"profit": {"since": since}} if since else {}),
    }
    shifts = [
        {"scenario": name, "tenor_years": years, "shift_bp": shift_bp}
        for name, scenario in key_shifts.items()
        for years, shift_bp in scenario.items()
    ]
    tables = {"book": holdings.lots, "book_shifts": pa.Table.from_pylist(shifts, _SHIFTS)}
    with open_published(home) as database, database.registered_tables(tables):
        try:
            sheets = {
                name: described_sheet(
                    database, name, database.arrow(f"holdings/{name}", **shared, **own), [_MACROS[name]]
                )
                for name, own in arguments.items()
            }
        except duckdb.InvalidInputException as error:
            raise ConfigError(str(error).removeprefix("Invalid Input Error: ")) from None

    sheets["risk"] = _with_key_rate_columns(sheets["risk"])
    frames = {name: sheet.rows.to_pandas(date_as_object=False) for name, sheet in sheets.items()}
    notes = [*holdings.notes, *_left_out(frames["risk"], "total")]
    if since:
        notes += _left_out(frames["profit"], "profit")
    return Valuation(frames["risk"], frames["scenarios"], frames.get("profit"), tuple(notes), sheets, home)


def _with_key_rate_columns(risk: Sheet) -> Sheet:
    """A spreadsheet has no lists, so each key rate's DV01 gets a column."""
    rows, place = risk.rows.drop_columns("key_rates"), risk.rows.column_names.index("key_rates")
    notes = {name: note for name, note in risk.column_notes.items() if name != "key_rates"}
    for offset, keys in enumerate(zip(*risk.rows["key_rates"].to_pylist(), strict=True)):
        name = f"dv01_{keys[0]['tenor_years']:g}y"
        rows = rows.add_column(place + offset, name, pa.array([key["dv01"] for key in keys], pa.float64()))
        notes[name] = "the part of dv01 that is due to this key rate."
    return replace(risk, rows=rows, column_notes=notes)


def _left_out(lines: pd.DataFrame, total_name: str) -> list[str]:
    missing = lines[lines["problem"].notna() & ~lines["is_total"]].fillna({"bond_id": "a row"})
    return [f"the {total_name} leaves out {line.bond_id}: {line.problem}" for line in missing.itertuples()]
