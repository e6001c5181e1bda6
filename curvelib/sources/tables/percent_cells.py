"""Find the cells of an xlsx workbook that are formatted as percentages. Such a cell shows 5% but holds 0.05."""

import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

_BUILT_IN_PERCENT_FORMATS = {"9", "10"}
_LITERAL_TEXT = r'"[^"]*"|[\\_*].|\[[^]]*]'  # in a number format, where a percent sign does not scale


def percent_cells(archive: zipfile.ZipFile, sheet_name: str) -> Iterator[tuple[int, int]]:
    """Give the row and the column of each, from 0."""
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
                column = _column(cell.attrib["r"]) if "r" in cell.attrib else column + 1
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


def _column(reference: str) -> int:
    """B7 is in column 1, and AA7 in column 26."""
    letters = reversed(reference.upper().rstrip("0123456789"))
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(letters)) - 1
