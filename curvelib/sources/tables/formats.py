"""Unpack a file, tell its format from its bytes and never from its name, and turn it into grids."""

import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import IO, cast

import charset_normalizer
import pyarrow as pa
import pyarrow.parquet as pq

from curvelib.errors import InputError
from curvelib.settings_table import describe_unknown
from curvelib.sources.settings import ReadSettings
from curvelib.sources.tables import limits, sizes
from curvelib.sources.tables.delimited import grid_from_lines, split_lines
from curvelib.sources.tables.grid import Grid, grid_from_frame
from curvelib.sources.tables.json_records import grid_from_json
from curvelib.sources.tables.workbooks import measure_workbook, workbook_grids
from curvelib.sources.tables.xml_records import grid_from_xml, refuse_web_page

GZIP, ZIP, _XLS, _PARQUET = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"
_OPENING_BYTES = 4096
_UNICODE = ["ascii", "utf_8", "utf_16", "utf_32"]  # the last two only with a byte-order mark
_OTHER_ENCODINGS = ["utf_16_le", "utf_16_be", "cp950", "gb18030", "cp932", "cp1252"]


def read_grids(path: Path, settings: ReadSettings) -> list[Grid]:
    """Give one grid for each sheet or zipped file, and at least one."""
    try:
        members = _measured_members(path)
        grids = [
            replace(grid, member=name)
            for name, data in members.items()
            for grid in _grids(data, name, settings)
        ]
    except MemoryError:
        raise InputError("it is too large for the memory that is free: split it into smaller files") from None
    if not grids:
        raise InputError("it is empty")
    if settings.sheet is None or len(grids) == 1:
        return grids
    named = [grid for grid in grids if grid.name == settings.sheet]
    # A part of a zipped file's name will do, since publishers put dates in the rest.
    if chosen := named or [grid for grid in grids if settings.sheet.lower() in grid.member.lower()]:
        return chosen
    raise InputError(describe_unknown("sheet", settings.sheet, (grid.name for grid in grids)))


def _measured_members(path: Path) -> dict[str, bytes]:
    """Give each file's bytes by name, once all have streamed past the limits. Nothing is written to disk."""
    try:
        limits.check_limit(path.stat().st_size, limits.MAX_FILE_BYTES, "bytes")
        file = path.open("rb")
    except OSError as error:
        raise InputError(f"it cannot be opened: {error.strerror}") from None
    with file, _refusing_damaged_archive():
        members, tally = _unpack(file), limits.Tally()
        for member in members.values():
            _measure(member, tally)
        return {name: _whole(member) for name, member in members.items()}


def _unpack(file: IO[bytes]) -> dict[str, IO[bytes]]:
    if _first_bytes(file).startswith(GZIP):
        file = cast(IO[bytes], gzip.GzipFile(fileobj=file))
    if not _first_bytes(file).startswith(ZIP):
        return {"": file}
    archive = limits.open_zip(_whole(file))
    if "xl/workbook.xml" in archive.namelist():
        return {"": file}
    return {name: archive.open(name) for name in archive.namelist() if not _is_clutter(name)}


def _is_clutter(name: str) -> bool:
    return name.startswith("__MACOSX/") or name.endswith(("/", ".DS_Store"))


def _first_bytes(file: IO[bytes]) -> bytes:
    file.seek(0)
    first = file.read(_OPENING_BYTES)
    file.seek(0)
    return first


def _whole(file: IO[bytes]) -> bytes:
    """Count the bytes before holding any of them."""
    size = sum(map(len, sizes.stream(file, limits.Tally())))
    file.seek(0)
    return file.read(size)


def _measure(file: IO[bytes], tally: limits.Tally) -> None:
    first = _first_bytes(file)
    if first.startswith(GZIP):
        raise InputError(limits.NESTED_ARCHIVE)
    if first.startswith((ZIP, _XLS)):
        measure_workbook(_whole(file), tally)
    elif first.startswith(_PARQUET):
        data = _whole(file)
        with _refusing_damaged_parquet():
            sizes.measure_parquet(data, tally)
    elif (opening := _opening(first)).startswith("<"):
        refuse_web_page(opening)
        sizes.measure_xml(file, tally)
    elif opening.startswith(("{", "[")):
        sizes.measure_json(file, tally)
    else:
        sizes.measure_delimited(file, tally)


def _opening(data: bytes) -> str:
    """The first ASCII characters, which tell XML and JSON from delimited text before it is decoded."""
    start = re.sub(rb"\A(\xef\xbb\xbf|\xff\xfe|\xfe\xff)", b"", data[:_OPENING_BYTES].replace(b"\0", b""))
    return start.decode("ascii", errors="replace").lstrip()


def _decode(data: bytes, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    """The text, and a note if its encoding was guessed."""
    candidates = _UNICODE + ([encoding] if encoding else _OTHER_ENCODINGS)
    # The library ranks by likeness to prose, which a table of figures lacks. So valid Unicode comes first, and the
    # threshold rules out only text that is full of control characters.
    matches = charset_normalizer.from_bytes(data, cp_isolation=candidates, threshold=3)
    match = min(matches, key=lambda each: each.encoding not in _UNICODE, default=None)
    if match is None:
        tried = f"UTF-8 or {encoding}" if encoding else "a known encoding"
        raise InputError(f"it is not text in {tried}, a workbook or Parquet; `encoding` names another")
    note = f"the text is not UTF-8 and was read as {match.encoding}; `encoding` changes that"
    return str(match), () if encoding or match.encoding.startswith(("ascii", "utf")) else (note,)


def _grids(data: bytes, name: str, settings: ReadSettings) -> list[Grid]:
    if data.startswith((ZIP, _XLS)):
        return workbook_grids(data)
    if data.startswith(_PARQUET):
        with _refusing_damaged_parquet():
            table = pq.ParquetFile(pa.BufferReader(data)).read()
            return [grid_from_frame(table.to_pandas(date_as_object=False), name)]
    text, notes = _decode(data, settings.encoding)
    if not text or text.isspace():
        return []
    opening = _opening(data)
    if opening.startswith("<"):
        return [grid_from_xml(text, name)]
    if opening.startswith(("{", "[")):
        return [grid_from_json(text, name)]
    lines = split_lines(text)
    del text  # a large file should not be held once more while it is split
    return [grid_from_lines(lines, name, notes, settings.separator)]


@contextmanager
def _refusing_damaged_archive() -> Iterator[None]:
    try:
        yield
    except (
        OSError,
        EOFError,
        RuntimeError,
        ValueError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
    ) as error:
        raise InputError(f"it cannot be unpacked: {error}") from None


@contextmanager
def _refusing_damaged_parquet() -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"the Parquet cannot be read: {error}") from None
