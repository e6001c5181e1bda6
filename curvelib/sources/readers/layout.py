"""Recognise a publisher's layout by its headers."""

from collections.abc import Set

from curvelib.sources.columns.parser import ColumnParser
from curvelib.sources.settings import Context
from curvelib.sources.tables.grid import Grid
from curvelib.sources.tables.headers import Synonyms, find_header, find_tall_header, refuse_repeats
from curvelib.sources.tables.table import table_under


def parser_if_headed(
    grid: Grid, context: Context, headers: Synonyms, required: Set[str], *, may_span_rows: bool = False
) -> ColumnParser | None:
    """A parser for the table in `grid`, or None unless it has every required field."""
    header = find_tall_header(grid, headers) if may_span_rows else find_header(grid, headers)
    if not header.positions.keys() >= required:
        return None
    refuse_repeats(header)
    return ColumnParser(table_under(grid, header), context)
