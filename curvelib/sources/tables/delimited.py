"""CSV and other delimited text to a grid. A damaged line spoils only its own row."""

import csv
import re
from collections import Counter

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from curvelib.sources.tables.grid import TOP_ROWS, Grid, tidy
from curvelib.sources.tables.limits import MAX_CELLS, check_limit, check_shape

# Commas count for less, because they are also decimal marks.
_SEPARATOR_WEIGHTS = {"\t": 1.0, ";": 1.0, "|": 1.0, "@": 1.0, ",": 0.7}
_FEWEST_MARKS = {"@": 3}  # in a line, since addresses and quotes hold one or two
_MAX_LINES_IN_ROW = 50  # a quote that is still open after these is a stray one
_CELL_BREAK = "\x1f"


def split_lines(text: str) -> pa.Array:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return pc.split_pattern(pa.array([text], pa.large_string()), "\n").flatten()


def grid_from_lines(lines: pa.Array, name: str, notes: tuple[str, ...], separator: str | None = None) -> Grid:
    top_lines = lines[: 2 * TOP_ROWS].to_pylist()
    if separator is None or separator not in "".join(top_lines):  # a market's other files may use another
        separator = _choose_separator(top_lines)
    starts, raw, marked = _join_quoted_lines(lines, separator)
    counts = pc.count_substring(marked, _CELL_BREAK).to_numpy().astype(np.int64) + 1
    width = int(counts[:TOP_ROWS].max())  # a longer row further down is ragged, whatever it holds
    check_shape(len(counts), width)
    check_limit(int(counts.sum()), MAX_CELLS, "cells")
    rows = pc.split_pattern(marked, _CELL_BREAK)
    del marked
    offsets = rows.offsets.to_numpy().astype(np.int64)
    columns = {
        position: tidy(_series(rows.values.take(pa.array(offsets[:-1] + position, mask=counts <= position))))
        for position in range(width)
    }
    return Grid(pd.DataFrame(columns, copy=False), starts + 1, _series(raw), counts, name, notes)


def _series(texts: pa.Array) -> pd.Series:
    return pd.Series(texts, dtype="str")


def _choose_separator(lines: list[str]) -> str:
    """The separator that splits the most lines into one same number of cells."""
    unquoted = [re.sub('"[^"]*"', "", line) for line in lines]

    def agreeing_lines(separator: str) -> int:
        counts = Counter(line.count(separator) for line in unquoted)
        return max((n for marks, n in counts.items() if marks >= _FEWEST_MARKS.get(separator, 1)), default=0)

    return max(_SEPARATOR_WEIGHTS, key=lambda mark: _SEPARATOR_WEIGHTS[mark] * agreeing_lines(mark))


def _join_quoted_lines(lines: pa.Array, separator: str) -> tuple[NDArray[np.int64], pa.Array, pa.Array]:
    """Give each row's first line (from 0), its text, and its cells joined by _CELL_BREAK."""
    marked = pc.replace_substring(lines, separator, _CELL_BREAK)
    has_quote = pc.match_substring(lines, '"')
    if not pc.any(has_quote).as_py():
        return np.arange(len(lines), dtype=np.int64), lines, marked

    texts = lines.to_pylist()
    is_start = np.ones(len(texts), dtype=bool)
    unquoted = []
    for start in np.flatnonzero(has_quote).tolist():
        cells, line_count = _split_row(texts, start, separator) if is_start[start] else ([], 1)
        unquoted.append(_CELL_BREAK.join(cells))
        if line_count > 1:
            texts[start] = "\n".join(texts[start : start + line_count])
            is_start[start + 1 : start + line_count] = False
    marked = pc.replace_with_mask(marked, has_quote, pa.array(unquoted, pa.large_string()))
    raw = lines if is_start.all() else pa.array(texts, pa.large_string()).filter(is_start)
    return np.flatnonzero(is_start), raw, marked.filter(is_start)


def _split_row(lines: list[str], start: int, separator: str) -> tuple[list[str], int]:
    """Give the cells of the row at `start`, and the number of lines that it takes."""
    following = (lines[at] + "\n" for at in range(start, min(start + _MAX_LINES_IN_ROW, len(lines))))
    reader = csv.reader(following, delimiter=separator, strict=True, skipinitialspace=True)
    try:
        return next(reader), reader.line_num
    except csv.Error:
        return lines[start].split(separator), 1  # the stray quote stays, and spoils its cell
