"""Print messages on stderr, and rows on stdout: as a table for people, or as CSV or JSON for programs."""

import json
import sys
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from enum import StrEnum
from typing import TYPE_CHECKING, Any

from curvelib.export.text import distinct_names, json_value, write_csv

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

Rows = Sequence[Sequence[Any]]


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def tell(message: str) -> None:
    """Print a message on stderr, which leaves stdout to results."""
    print(printable(message), file=sys.stderr)


def print_result(result: "DuckDBPyConnection", output_format: Format = Format.TABLE) -> None:
    print_rows([column[0] for column in result.description], result.fetchall(), output_format)


def print_rows(columns: Sequence[str], rows: Rows, output_format: Format = Format.TABLE) -> None:
    if output_format is Format.CSV:
        write_csv(sys.stdout, columns, rows)
    elif output_format is Format.JSON:
        names = distinct_names(columns)
        records = (
            json.dumps(json_value(dict(zip(names, row, strict=True))), ensure_ascii=False) for row in rows
        )
        print("[" + ",\n ".join(records) + "]")
    else:
        _print_table(columns, rows)


def printable(text: str) -> str:
    """Escape control characters, so that text from a user's file cannot send commands to the terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def _print_table(columns: Sequence[str], rows: Rows) -> None:
    padded = []
    for place, name in enumerate(columns):
        cells = [row[place] for row in rows]
        decimals = _decimals_needed(cells)
        texts = [printable(name), *(_table_cell(cell, decimals) for cell in cells)]
        width = max(map(_screen_width, texts))
        texts.insert(1, "-" * width)
        is_numeric = any(
            isinstance(cell, int | float | Decimal) and not isinstance(cell, bool) for cell in cells
        )
        gaps = (" " * (width - _screen_width(text)) for text in texts)
        padded.append(
            [gap + text if is_numeric else text + gap for gap, text in zip(gaps, texts, strict=True)]
        )
    for line in zip(*padded, strict=True):
        print("  ".join(line).rstrip())


def _decimals_needed(cells: Sequence[Any]) -> int:
    """The decimal places to show in a whole column, at most six, so that its decimal points line up."""
    fractions = (f"{cell:.6f}".rstrip("0").partition(".")[2] for cell in cells if isinstance(cell, float))
    return max(map(len, fractions), default=0)


def _table_cell(cell: Any, decimals: int) -> str:
    if cell is None:
        return "NULL"
    if isinstance(cell, float):
        return f"{cell:.3e}" if 0 < abs(cell) < 1e-4 else f"{cell:.{decimals}f}"
    return printable(str(cell).lower() if isinstance(cell, bool) else str(cell))


def _screen_width(text: str) -> int:
    return len(text) if text.isascii() else sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in text)
