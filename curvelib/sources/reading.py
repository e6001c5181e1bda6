"""Choose a reader from a file's content."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from functools import reduce
from pathlib import Path

import pandas as pd

from curvelib.bonds import Conventions
from curvelib.errors import InputError
from curvelib.sources.advice import UnsettledError, advise
from curvelib.sources.contents import Contents
from curvelib.sources.installed_readers import Claim, ask_installed_readers
from curvelib.sources.overnight_indices import refuse_overnight_swaps
from curvelib.sources.readers import (
    bonds_side_by_side,
    brazil,
    dmo,
    federal_reserve,
    fedinvest,
    germany,
    linker_terms,
    par_rates,
    plain,
    plain_columns,
    policy_rate,
    price_index,
    tpex,
    tradeweb,
    us_auctions,
)
from curvelib.sources.settings import Context, ReadSettings
from curvelib.sources.tables.formats import read_grids
from curvelib.sources.tables.grid import Grid, grid_from_frame, split_at_spaces
from curvelib.sources.tables.table import NoRowsError

Reader = Callable[[Grid, Context], Contents | None]

# The plain layouts come last: their synonyms would also match parts of the publishers' headers.
READERS: tuple[Reader, ...] = (
    fedinvest.read,
    dmo.PRICES.read,
    dmo.read_gilts_in_issue,
    dmo.read_issuance,
    tradeweb.CLOSES.read,
    brazil.NEGT.read,
    brazil.ANBIMA.read,
    brazil.read_tesouro_direto,
    tpex.read,
    us_auctions.AUCTIONS.read,
    germany.PRICES.read,
    germany.read_sales,
    linker_terms.read,
    price_index.read,
    federal_reserve.read,
    par_rates.read_bill_rates,
    par_rates.read_swap_tickers,
    plain.read,
    bonds_side_by_side.read,
    par_rates.read,
    policy_rate.read,  # A table of yields may have it in one more column.
)


def read_file(
    path: Path | str, conventions: Conventions, settings: ReadSettings, assumed_date: date | None = None
) -> Contents:
    """Read a file in any known layout, or raise an InputError that names the cause."""
    context = Context(conventions, settings, assumed_date)
    # Installed readers go first, so that one can take a file which the plain layout would misread.
    claim, failures = ask_installed_readers(Path(path))
    try:
        contents = _read_claim(claim, context) if claim else _read(read_grids(Path(path), settings), context)
    except InputError as error:
        if not failures:
            raise
        raise InputError("; ".join([str(error), *failures])) from None
    return replace(contents, notes=contents.notes + failures)


def read_frame(
    frame: pd.DataFrame, conventions: Conventions, settings: ReadSettings, assumed_date: date | None = None
) -> Contents:
    """Read a DataFrame as if it were a file. Rows are numbered by position, from 1."""
    return _read([grid_from_frame(frame)], Context(conventions, settings, assumed_date))


def _read_claim(claim: Claim, context: Context) -> Contents:
    """An installed reader's table is in the plain layout's own units, whatever the market's files are in."""
    settings = ReadSettings(
        date_order=context.settings.date_order,
        decimal_mark=".",
        coupon_unit="percent",
        yield_unit="percent",
        keep_rows=context.settings.keep_rows,
        skip_rows=context.settings.skip_rows,
        keep_currency=context.settings.keep_currency,
    )
    context = replace(context, settings=settings)
    try:
        grid = grid_from_frame(claim.frame)
        contents = plain.read(grid, context) or par_rates.read(grid, context)
        if contents is None:
            raise InputError(
                f"it has {plain_columns.describe_missing(plain_columns.find_columns(grid, settings))}"
            )
    except InputError as error:
        raise InputError(f"the table from the reader '{claim.reader}' cannot be used: {error}") from None
    return replace(contents, reader=claim.reader)


def _read(grids: list[Grid], context: Context) -> Contents:
    repo_rows = sum(grid.filled_row_count for grid in grids if tpex.is_repo_sheet(grid))
    grids = [grid for grid in grids if not tpex.is_repo_sheet(grid)]
    if not grids:
        raise InputError("it lists repos, whose rates are not the bonds' yields")
    known, dead = _read_live_grids(grids, context)
    if not known:
        raise plain_columns.unknown_layout(grids[0], context.settings)
    holds_only_terms = [(part.rows["kind"] == "terms").all() for _, part in known if len(part.rows)]
    if len(set(holds_only_terms)) < len(holds_only_terms):  # two tables of quotes, or two of terms
        names = ", ".join(f"'{grid.name}'" for grid, _ in known)
        advice = advise("sheet", *(grid.name for grid, _ in known))
        raise UnsettledError(
            f"it holds several tables ({names}): save them apart, or name one with `sheet`", advice
        )
    contents = reduce(_join, (part for _, part in known))
    notes = [note for grid, _ in known for note in grid.notes] + contents.notes
    unread = [grid for grid in grids if all(grid is not chosen for chosen, _ in known)]
    if contents.reader == "par_rates":
        tenors = set(contents.rows["tenor"].dropna())
        refuse_overnight_swaps([grid for grid, _ in known], unread, tenors, context)
    notes += [
        f"'{name}' {'has no readable row' if name in dead else 'is in no known layout'} and was not read"
        for name in (grid.name for grid in unread)
    ]
    skipped = contents.skipped | ({"repo sheet": repo_rows} if repo_rows else {})
    return replace(contents, skipped=skipped, notes=notes)


def _read_live_grids(grids: list[Grid], context: Context) -> tuple[list[tuple[Grid, Contents]], set[str]]:
    """The tables in known layouts, and the names of the dead ones, such as a sheet of formulas that failed."""
    known, empty = [], {}
    for grid in grids:
        try:
            if contents := _read_grid(grid, context):
                known.append((grid, contents))
        except NoRowsError as error:
            empty[grid.name] = error
    if empty and not known:
        raise next(iter(empty.values()))
    failed = {grid.name for grid, part in known if len(part.rows) and _holds_no_figures(part.rows)}
    if live := [(grid, part) for grid, part in known if grid.name not in failed]:
        return live, failed | empty.keys()
    return known, set(empty)


def _holds_no_figures(rows: pd.DataFrame) -> bool:
    return bool(rows.select_dtypes("float").isna().all(axis=None) and (rows["kind"] != "terms").all())


def _join(first: Contents, second: Contents) -> Contents:
    """A table of terms and a table of quotes. Each row keeps its number in its own table."""
    return Contents(
        reader=" and ".join(dict.fromkeys([*first.reader.split(" and "), second.reader])),
        rows=pd.concat([first.rows, second.rows], ignore_index=True),
        skipped=dict(Counter(first.skipped) + Counter(second.skipped)),
        notes=first.notes + second.notes,
        used_assumed_date=first.used_assumed_date or second.used_assumed_date,
        tables=first.tables + second.tables,
        advice={**first.advice, **second.advice},
        skipped_days={**first.skipped_days, **second.skipped_days},
    )


def _read_grid(grid: Grid, context: Context) -> Contents | None:
    def first_reading(cells: Grid) -> Contents | None:
        return next((contents for read in READERS if (contents := read(cells, context))), None)

    if contents := first_reading(grid):
        return contents
    aligned = split_at_spaces(grid)
    return first_reading(aligned) if aligned else None
