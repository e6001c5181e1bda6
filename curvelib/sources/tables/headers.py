"""Find a header among a grid's first rows."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from curvelib.errors import InputError
from curvelib.fields import SYNONYMS
from curvelib.sources.tables.grid import Grid

Synonyms = Mapping[str, Sequence[str]]  # a field -> its headers, the most telling first


@dataclass(frozen=True)
class Header:
    row: int  # in the grid: the data start under it
    texts: Sequence[str]
    positions: Mapping[str, int]  # a field -> its column
    is_written: bool = True  # False where the layout has no header, and `texts` is supplied


@lru_cache(maxsize=8192)  # each reader in turn looks at the same top rows
def simplify(header: str) -> str:
    """Drop what does not tell headers apart: "Yield (%)", "YIELD_PCT" and "yield" are one."""
    letters = "".join(filter(str.isalnum, unicodedata.normalize("NFKD", header).casefold()))
    return re.sub("(pct|percent)$", "", letters)


def synonyms_with(columns: Mapping[str, str]) -> dict[str, list[str]]:
    """SYNONYMS plus the `columns` setting. A header that the user maps comes first, and has no other meaning."""
    mapped = {simplify(text) for text in columns.values()}
    synonyms = {field: [n for n in names if simplify(n) not in mapped] for field, names in SYNONYMS.items()}
    for field, text in columns.items():
        synonyms[field].insert(0, text)
    return synonyms


def find_header(grid: Grid, synonyms: Synonyms) -> Header:
    """The first of the top rows that names the most fields. The caller judges whether they suffice."""
    keys = _keys(synonyms)
    candidates = (Header(row, texts, _match(texts, keys)) for row, texts in enumerate(grid.top_rows()))
    return max(candidates, key=lambda header: (len(header.positions), any(header.texts)))


def find_tall_header(grid: Grid, synonyms: Synonyms) -> Header:
    """As `find_header`, where a header may be merged over two rows and so stand in the upper one."""
    keys = _keys(synonyms)
    rows = grid.top_rows()
    merged = [[low or high for high, low in zip(*pair, strict=True)] for pair in pairwise(rows)]
    tall = (Header(row, texts, _match(texts, keys)) for row, texts in enumerate(merged, start=1))
    return max([find_header(grid, synonyms), *tall], key=lambda header: len(header.positions))


def refuse_repeats(header: Header) -> None:
    """Refuse a header in which two columns have equal claim to one field."""
    keys = [simplify(text) for text in header.texts]
    for position in header.positions.values():
        if keys.count(keys[position]) > 1:
            raise InputError(f"two columns are headed '{header.texts[position]}': rename or remove one")


def match_fields(texts: Sequence[str], synonyms: Synonyms) -> dict[str, int]:
    """The column of each field that one row names."""
    return _match(texts, _keys(synonyms))


def _keys(synonyms: Synonyms) -> Synonyms:
    return {field: [simplify(name) for name in names] for field, names in synonyms.items()}


def _match(texts: Sequence[str], keys: Synonyms) -> dict[str, int]:
    found = [simplify(text) for text in texts]
    matches = {field: next((name for name in names if name in found), None) for field, names in keys.items()}
    return {field: found.index(name) for field, name in matches.items() if name}
