"""Made-up files for the readers' tests."""

import io

import openpyxl
import xlwt

from curvelib.bonds import BUILT_IN_CONVENTIONS, Conventions
from curvelib.sources import ReadSettings, read_file

HEADER = "date,bond_id,maturity_date,coupon_pct,clean_price,volume"
LINES = [
    "2021-03-04,007,2025-05-15,4.125,101.125,1500",
    "2021-03-04,A2,2031-11-30,0.5,99.828125,20",
    "2021-03-04,A3,2041-02-03,2,100,1250000",
]


def csv_text(*extra_lines):
    return "\n".join([HEADER, *LINES, *extra_lines]) + "\n"


def read(folder, content, market="tw", assumed_date=None, **settings):
    """Read text or bytes from a file whose name tells nothing. Taiwan has no habit of date order."""
    path = folder / "input"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    conventions = Conventions(**BUILT_IN_CONVENTIONS[market])
    return read_file(path, conventions, ReadSettings(**settings), assumed_date)


def xlsx_bytes(**sheets):
    workbook = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(buffer := io.BytesIO())
    return buffer.getvalue()


def xls_bytes(rows):
    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("prices")
    for row, cells in enumerate(rows):
        for column, cell in enumerate(cells):
            sheet.write(row, column, cell)
    workbook.save(buffer := io.BytesIO())
    return buffer.getvalue()
