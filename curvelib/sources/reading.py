"""Choose a reader from a file's content."""

from collections.abc import Callable
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd

from curvelib.bonds import Conventions
from curvelib.errors import InputError
from curvelib.sources.contents import Contents
from curvelib.sources.readers import (
    auctions,
    dmo_issuance,
    dmo_prices,
    fedinvest,
    negt,
    par_rates,
    plain,
    tpex,
)
from curvelib.sources.settings import Context, ReadSettings
from curvelib.sources.tables.files import read_grids
from curvelib.sources.tables.grid import Grid, grid_from_frame

Reader = Callable[[Grid, Context], Contents | None]

# The plain layouts come last: their synonyms would also match parts of the publishers' headers.
READERS: tuple[Reader, ...] = (
    fedinvest.read,
    dmo_prices.read,
    dmo_issuance.read,
    negt.read,
    tpex.read,
    auctions.read,
    plain.read,
    par_rates.read,
)


def read_file(
    path: Path | str, conventions: Conventions, settings: ReadSettings, assumed_date: date | None = None
) -> Contents:
    """Read a file in any known layout, or raise an InputError that names the cause."""
    return _read(read_grids(Path(path), settings), Context(conventions, settings, assumed_date))


def read_frame(
    frame: pd.DataFrame, conventions: Conventions, settings: ReadSettings, assumed_date: date | None = None
) -> Contents:
    """Read a DataFrame as if it were a file. Rows are numbered by position, from 1."""
    return _read([grid_from_frame(frame)], Context(conventions, settings, assumed_date))


def _read(grids: list[Grid], context: Context) -> Contents:
    repo_rows = sum(grid.filled_row_count for grid in grids if tpex.is_repo_sheet(grid))
    grids = [grid for grid in grids if not tpex.is_repo_sheet(grid)]
    if not grids:
        raise InputError("it lists repos, whose rates are not the bonds' yields")
    known = [(grid, contents) for grid in grids if (contents := _read_grid(grid, context))]
    if not known:
        raise InputError(plain.describe_mismatch(grids[0], context.settings))
    if len(known) > 1:
        names = ", ".join(f"'{grid.name}'" for grid, _ in known)
        raise InputError(f"it holds several tables ({names}): save them apart, or name one with `sheet`")
    chosen, contents = known[0]
    unread = [f"'{grid.name}' is in no known layout and was not read" for grid in grids if grid is not chosen]
    skipped = contents.skipped | ({"repo sheet": repo_rows} if repo_rows else {})
    return replace(contents, skipped=skipped, notes=[*chosen.notes, *contents.notes, *unread])


def _read_grid(grid: Grid, context: Context) -> Contents | None:
    return next((contents for read in READERS if (contents := read(grid, context))), None)
