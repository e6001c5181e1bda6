"""Tables that stand under one another, each with a heading. Another issuer's must not join the curve unseen."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from curvelib.sources.advice import UnsettledError, advise
from curvelib.sources.tables.grid import Grid
from curvelib.sources.tables.headers import Header, simplify

# Headings in these words divide one issuer's bonds, by page, day or maturity.
_DIVIDING_WORDS = re.compile(
    r"\d\w*|(ultra|short|medium|long|intermediate|year|yr|month|price|quote|page|total|subtotal|yield)s?"
    r"|continued|cont|dated|term|over|under|up|to|and|of|for|on|as|at|date|maturing|maturity|one|five|ten|fifteen"
    r"|(jan|feb|mar|apr|may|jun|jul|aug|sept?|oct|nov|dec)(uary|ruary|ch|il|e|y|ust|ember|ober)?|\w+day"
)


@dataclass(frozen=True)
class Section:
    headings: list[str]  # the rows of one cell that open it
    start: int  # its first row in the grid
    stop: int
    has_header: bool


@dataclass(frozen=True)
class Chosen:
    """What is left of a grid once its sections are chosen."""

    grid: Grid
    headings: dict[int, str]  # the number of a section's first row -> its heading
    skipped: dict[str, int]

    def heading_of(self, row_numbers: pd.Series) -> pd.Series:
        headings = pd.Series(["", *self.headings.values()], dtype="str")
        return headings.take(np.searchsorted(list(self.headings), row_numbers, "right")).set_axis(
            row_numbers.index
        )


def choose_sections(
    grid: Grid, header: Header, wanted: Sequence[str], telling_words: Callable[[str], list[str]]
) -> Chosen:
    """Keep the sections that `wanted` names. Without any, keep all if their headings name no second issuer.

    `telling_words` gives the words of a heading that could name an issuer.
    """
    filled_counts = (grid.cells != "").to_numpy().sum(axis=1)
    sections = _find_sections(grid, header, filled_counts)
    if len(sections) < 2:
        return Chosen(grid, {}, {})
    if wanted:
        kept = [each for each in sections if _is_wanted(each, wanted, sections)]
    else:
        kept = sections if _have_one_issuer(sections, telling_words) else []
    if not kept:
        names = list(dict.fromkeys(each.headings[-1] if each.headings else "" for each in sections))[:8]
        cause = "it has no such section" if wanted else "its sections may list different issuers' bonds"
        raise UnsettledError(cause, advise("section", *names, names))

    is_heading, is_kept = np.zeros((2, len(filled_counts)), bool)
    for section in kept:
        rows = slice(section.start, section.stop)
        is_kept[rows] = True
        opening = np.flatnonzero(filled_counts[rows])[: len(section.headings)] + section.start
        is_heading[opening[filled_counts[opening] == 1]] = True
    is_kept[header.row] |= header.is_written and not kept[0].has_header
    skipped = {
        "section heading": int(is_heading.sum()),
        "another section": int((~is_kept & (filled_counts > 0)).sum()),
    }
    headings = {int(grid.row_numbers[each.start]): "".join(each.headings[-1:]) for each in kept}
    return Chosen(grid.take(is_kept & ~is_heading), headings, {k: n for k, n in skipped.items() if n})


def _find_sections(grid: Grid, header: Header, filled_counts: np.ndarray) -> list[Section]:
    """A heading is words alone in their row, above a full row. It follows a blank row, stands by a header, or
    has a capital and no digit.

    Any other lone cell is more likely a damaged row, unless the table opened with such a heading.
    """
    filled = np.flatnonzero(filled_counts)
    is_lone = filled_counts[filled] == 1
    below = filled > header.row
    if not (is_lone & below).any():
        return []
    names = {simplify(text) for text in header.texts} - {""}

    def texts(rows: np.ndarray) -> list[str]:
        return [" ".join(filter(None, grid.cells.iloc[int(row)])) for row in rows]

    openings = [(texts(filled[filled < header.row + (not header.is_written)]), 0, True)]
    edges = np.flatnonzero(np.diff(np.concatenate([[0], is_lone & below, [0]]).astype(int)))
    opens_with_heading = False
    for first, after in edges.reshape(-1, 2):
        if after == len(filled) or filled_counts[filled[after]] < min(3, len(header.positions)):
            continue
        headings = texts(filled[first:after])
        if not all(re.search(r"[^\W\d]{2}", heading) for heading in headings[-1:]):
            continue
        next_row = grid.cells.iloc[filled[after]]
        has_header = len(names & set(map(simplify, next_row))) >= 2 or not next_row.str.contains(r"\d").any()
        follows_blank = (np.diff(filled[max(first - 1, 0) : after]) > 1).any()
        if first > 0 and filled[first - 1] == header.row:
            opens_with_heading, openings = True, []
        is_title = re.fullmatch(r"[^\W\d]\D*", headings[-1]) and not headings[-1].islower()
        if has_header or follows_blank or opens_with_heading or is_title:
            openings.append((headings, int(filled[first]), has_header))
    stops = [start for _, start, _ in openings[1:]] + [len(filled_counts)]
    return [
        Section(headings, start, stop, has_header)
        for (headings, start, has_header), stop in zip(openings, stops, strict=True)
    ]


def _is_wanted(section: Section, wanted: Sequence[str], sections: Sequence[Section]) -> bool:
    """A name is a whole heading or, if none is that, a part of one. "" names a section without a heading."""
    every_heading = {simplify(heading) for each in sections for heading in each.headings} | {""}
    headings = [simplify(heading) for heading in section.headings] or [""]
    return any(
        name in headings if name in every_heading else any(name in heading for heading in headings)
        for name in map(simplify, wanted)
    )


def _have_one_issuer(sections: Sequence[Section], telling_words: Callable[[str], list[str]]) -> bool:
    """No later heading may add to the first section's own, which is the last above it that names anyone."""

    def words(heading: str) -> set[str]:
        return {word for word in telling_words(heading) if not _DIVIDING_WORDS.fullmatch(word)}

    first = next(filter(words, reversed(sections[0].headings)), "government")
    later = [named for section in sections[1:] if (named := words(section.headings[-1]))]
    if re.search(r"\band\b|&", first, re.IGNORECASE):  # "Government and Agency" does not vouch for "Agency"
        return all(named == words(first) for named in later)
    return all(named <= words(first) for named in later)
