"""The largest input that is read. Each limit is well above real use."""

import io
import zipfile

from curvelib.errors import InputError

MAX_FILE_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_ROWS = 5_000_000
MAX_COLUMNS = 500
MAX_CELLS = 100_000_000
MAX_ZIP_MEMBERS = 1_000


def check_limit(count: int, limit: int, unit: str) -> None:
    if count > limit:
        raise InputError(f"it is over the limit of {limit:,} {unit}: split it into smaller files")


def check_shape(row_count: int, column_count: int) -> None:
    check_limit(row_count, MAX_ROWS, "rows")
    check_limit(column_count, MAX_COLUMNS, "columns")
    check_limit(row_count * column_count, MAX_CELLS, "cells")


def open_zip(data: bytes) -> zipfile.ZipFile:
    """Open a zip or an xlsx workbook, if the sizes that it declares are within the limits."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    sizes = [member.file_size for member in archive.infolist()]
    check_limit(len(sizes), MAX_ZIP_MEMBERS, "zipped files")
    check_limit(sum(sizes), MAX_UNPACKED_BYTES, "bytes unpacked")
    return archive
