"""Excel workbooks, xls and xlsx, to one grid for each sheet."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook

from curvelib.errors import InputError
from curvelib.sources.tables import limits
from curvelib.sources.tables.grid import Grid, grid_from_rows
from curvelib.sources.tables.sizes import column_position, measure_xls, measure_xlsx

_BUILT_IN_PERCENT_FORMATS = {"9", "10"}
_LITERAL_TEXT = r'"[^"]*"|[\\_*].|\[[^]]*]'  # in a number format, where a percent sign does not scale


def measure_workbook(data: bytes, tally: limits.Tally) -> None:
    with _refusing_damage():
        if not data.startswith(b"PK"):
            measure_xls(data, tally)
        elif "xl/workbook.xml" in (archive := limits.open_zip(data)).namelist():
            measure_xlsx(archive, tally)
        else:
            raise InputError(limits.NESTED_ARCHIVE)


def workbook_grids(data: bytes) -> list[Grid]:
    grids = []
    with _refusing_damage():
        archive = limits.open_zip(data) if data.startswith(b"PK") else None
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for name in workbook.sheet_names:
            sheet = workbook.get_sheet_by_name(name)
            if sheet.end is not None:
                limits.check_shape(sheet.end[0] + 1, sheet.end[1] + 1)
                rows = sheet.to_python(skip_empty_area=False)
                if archive:
                    _show_as_percent(rows, _percent_cells(archive, name))
                grids.append(grid_from_rows(rows, name))
    return grids


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except (
        EOFError,
        OSError,
        OverflowError,
        RuntimeError,
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        ElementTree.ParseError,
        KeyError,
        ValueError,
    ) as error:
        raise InputError(f"the workbook cannot be read: {error}") from None


def _show_as_percent(rows: list[list[Any]], places: Iterable[tuple[int, int]]) -> None:
    for row, column in places:
        if row < len(rows) and column < len(rows[row]) and type(rows[row][column]) in (int, float):
            rows[row][column] = f"{100 * rows[row][column]:.15g}%"


def _percent_cells(archive: zipfile.ZipFile, sheet_name: str) -> Iterator[tuple[int, int]]:
    """The row and column, from 0, of each cell formatted as a percentage. It shows 5%, but holds 0.05."""
    if not (styles := _percent_styles(archive)):
        return
    row = -1
    with archive.open(_sheet_path(archive, sheet_name)) as file:
        for _, element in ElementTree.iterparse(file):
            if element.tag.rpartition("}")[2] != "row":
                continue
            # A row or a cell that does not state its place follows the one before.
            row, column = int(element.get("r", row + 2)) - 1, -1
            for cell in element:
                column = column_position(cell.attrib["r"]) if "r" in cell.attrib else column + 1
                if cell.get("s", "0") in styles:
                    yield row, column
            element.clear()


def _percent_styles(archive: zipfile.ZipFile) -> set[str]:
    if "xl/styles.xml" not in archive.namelist():
        return set()
    root = ElementTree.fromstring(archive.read("xl/styles.xml"))
    formats = _BUILT_IN_PERCENT_FORMATS | {
        custom.get("numFmtId")
        for custom in root.iterfind("{*}numFmts/{*}numFmt")
        if "%" in re.sub(_LITERAL_TEXT, "", custom.get("formatCode", ""))
    }
    styles = root.iterfind("{*}cellXfs/{*}xf")
    return {str(number) for number, style in enumerate(styles) if style.get("numFmtId", "0") in formats}


def _sheet_path(archive: zipfile.ZipFile, sheet_name: str) -> str:
    sheets = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet")
    link_ids = {
        sheet.get("name"): value for sheet in sheets for key, value in sheet.items() if key.endswith("}id")
    }
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    target = {link.get("Id"): link.attrib["Target"] for link in links}[link_ids[sheet_name]]
    return target[1:] if target.startswith("/") else f"xl/{target}"
