"""Choose a reader from a file's content."""

from collections import Counter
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
        raise InputError("; ".join([plain.describe_mismatch(grids[0], context.settings), *grids[0].notes]))
    holds_only_terms = sorted((contents.rows["kind"] == "terms").all() for _, contents in known)
    if len(known) > 1 and holds_only_terms != [False, True]:
        names = ", ".join(f"'{grid.name}'" for grid, _ in known)
        raise InputError(f"it holds several tables ({names}): save them apart, or name one with `sheet`")
    contents = known[0][1] if len(known) == 1 else _join(*(part for _, part in known))
    notes = [note for grid, _ in known for note in grid.notes] + contents.notes
    unread = [grid.name for grid in grids if all(grid is not chosen for chosen, _ in known)]
    notes += [f"'{name}' is in no known layout and was not read" for name in unread]
    skipped = contents.skipped | ({"repo sheet": repo_rows} if repo_rows else {})
    return replace(contents, skipped=skipped, notes=notes)


def _join(first: Contents, second: Contents) -> Contents:
    """A table of terms and a table of quotes. Each row keeps its number in its own table."""
    return Contents(
        reader=" and ".join(dict.fromkeys([first.reader, second.reader])),
        rows=pd.concat([first.rows, second.rows], ignore_index=True),
        skipped=dict(Counter(first.skipped) + Counter(second.skipped)),
        notes=first.notes + second.notes,
        used_assumed_date=first.used_assumed_date or second.used_assumed_date,
    )


def _read_grid(grid: Grid, context: Context) -> Contents | None:
    return next((contents for read in READERS if (contents := read(grid, context))), None)
