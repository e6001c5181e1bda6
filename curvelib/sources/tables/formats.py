"""Unpack a file, tell its format from its bytes and never from its name, and turn it into grids."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from curvelib.errors import InputError
from curvelib.settings_table import describe_unknown
from curvelib.sources.settings import ReadSettings
from curvelib.sources.tables import limits, sizes
from curvelib.sources.tables.delimited import grid_from_lines, split_lines
from curvelib.sources.tables.encodings import decode
from curvelib.sources.tables.grid import Grid, grid_from_frame
from curvelib.sources.tables.json_records import grid_from_json
from curvelib.sources.tables.workbooks import measure_workbook, workbook_grids

_GZIP, _ZIP, _XLS, _PARQUET = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"
_OPENING_BYTES = 4096


def read_grids(path: Path, settings: ReadSettings) -> list[Grid]:
    """Give one grid for each sheet or zipped file, and at least one."""
    members = _unpack(_read_bytes(path))
    tally = limits.Tally()
    for data in members.values():
        _measure(data, settings.encoding, tally)
    grids = [grid for name, data in members.items() for grid in _grids(data, name, settings)]
    if not grids:
        raise InputError("it is empty")
    if settings.sheet is None or len(grids) == 1:
        return grids
    if chosen := [grid for grid in grids if grid.name == settings.sheet]:
        return chosen
    raise InputError(describe_unknown("sheet", settings.sheet, (grid.name for grid in grids)))


def _read_bytes(path: Path) -> bytes:
    try:
        limits.check_limit(path.stat().st_size, limits.MAX_FILE_BYTES, "bytes")
        with path.open("rb") as file:
            return _read_within_limit(file)
    except OSError as error:
        raise InputError(f"it cannot be opened: {error.strerror}") from None


def _read_within_limit(file: io.BufferedIOBase) -> bytes:
    buffer = io.BytesIO()
    while chunk := file.read(1 << 20):
        buffer.write(chunk)
        limits.check_limit(buffer.tell(), limits.MAX_UNPACKED_BYTES, "bytes unpacked")
    return buffer.getvalue()


def _unpack(data: bytes) -> dict[str, bytes]:
    """Give each file's bytes by name. Nothing is written to disk."""
    try:
        if data.startswith(_GZIP):
            data = _read_within_limit(gzip.GzipFile(fileobj=io.BytesIO(data)))
        if not data.startswith(_ZIP):
            return {"": data}
        archive = limits.open_zip(data)
        if "xl/workbook.xml" in archive.namelist():
            return {"": data}
        return {name: archive.read(name) for name in archive.namelist() if not _is_clutter(name)}
    except (OSError, EOFError, RuntimeError, ValueError, zlib.error, zipfile.BadZipFile) as error:
        raise InputError(f"it cannot be unpacked: {error}") from None


def _is_clutter(name: str) -> bool:
    return name.startswith("__MACOSX/") or name.endswith(("/", ".DS_Store"))


def _measure(data: bytes, encoding: str | None, tally: limits.Tally) -> None:
    if data.startswith(_GZIP):
        raise InputError(limits.NESTED_ARCHIVE)
    if data.startswith((_ZIP, _XLS)):
        measure_workbook(data, tally)
    elif data.startswith(_PARQUET):
        with _refusing_damaged_parquet():
            sizes.measure_parquet(data, tally)
    elif (opening := _opening(data, encoding)).startswith("<"):
        raise InputError("it is a web page or XML, not a table: the download may have failed")
    elif opening.startswith(("{", "[")):
        sizes.measure_json(data, tally)
    else:
        sizes.measure_delimited(data, tally)


def _opening(data: bytes, encoding: str | None) -> str:
    return decode(data[:_OPENING_BYTES], encoding)[0].lstrip()


def _grids(data: bytes, name: str, settings: ReadSettings) -> list[Grid]:
    if data.startswith((_ZIP, _XLS)):
        return workbook_grids(data)
    if data.startswith(_PARQUET):
        with _refusing_damaged_parquet():
            table = pq.ParquetFile(pa.BufferReader(data)).read()
            return [grid_from_frame(table.to_pandas(date_as_object=False), name)]
    text, notes = decode(data, settings.encoding)
    if not text or text.isspace():
        return []
    if _opening(data, settings.encoding).startswith(("{", "[")):
        return [grid_from_json(text, name)]
    lines = split_lines(text)
    del text  # a large file should not be held once more while it is split
    return [grid_from_lines(lines, name, notes, settings.separator)]


@contextmanager
def _refusing_damaged_parquet() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"the Parquet cannot be read: {error}") from None
