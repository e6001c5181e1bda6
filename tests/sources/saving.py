"""The ordinary ways in which a table is saved again. Each takes rows of text cells and gives bytes."""

import csv
import gzip
import io
import re
import zipfile
from datetime import date, datetime

from tests.sources.samples import xls_bytes, xlsx_bytes

_NUMBER = re.compile(r"-?(0|[1-9][\d,]*)(\.\d+)?")


def cells_of(text):
    """The rows of a CSV text, with decimal points."""
    if "@" in text:
        return [line.replace(",", ".").split("@") for line in text.splitlines()]
    if text.count(";") < text.count("\n"):
        return list(csv.reader(io.StringIO(text)))
    return [line.replace(",", ".").split(";") for line in text.splitlines()]


def _as_date(cell, day_first):
    for form in ("%Y-%m-%d", "%d-%b-%Y", "%d/%m/%Y" if day_first else "%m/%d/%Y"):
        try:
            day = datetime.strptime(cell, form).date()
        except ValueError:
            continue
        return day if day.year > 1900 else None
    return None


def typed(rows, day_first):
    """Cells as a spreadsheet takes them in: dates, numbers and text."""

    def value(cell):
        if _NUMBER.fullmatch(cell):
            return float(cell.replace(",", ""))
        return _as_date(cell, day_first) or cell

    return [[value(cell) for cell in row] for row in rows]


def _text(rows, write_date=date.isoformat, decimal=".", wrap="{}", **dialect):
    def cell(value):
        if isinstance(value, float):
            return f"{value:.15g}".replace(".", decimal)
        return write_date(value) if isinstance(value, date) else wrap.format(value)

    csv.writer(buffer := io.StringIO(), **dialect).writerows([map(cell, row) for row in rows])
    return buffer.getvalue()


def _zipped(text):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("export.csv", text)
    return buffer.getvalue()


def _serial(value):
    return (value - date(1899, 12, 30)).days if isinstance(value, date) else value


def _shouted(rows):
    """The columns reversed, and the header in capitals."""
    header = max(rows[:4], key=lambda row: sum(isinstance(cell, str) and cell != "" for cell in row))
    return [[cell.upper() for cell in row[::-1]] if row is header else row[::-1] for row in rows]


WAYS = {
    "as_csv": lambda rows: _text(rows).encode(),
    "continental": lambda rows: _text(rows, lambda day: f"{day:%d.%m.%Y}", ",", delimiter=";").encode(
        "utf-8-sig"
    ),
    "unicode_text": lambda rows: _text(rows, lambda day: f"{day:%m/%d/%Y}", delimiter="\t").encode("utf-16"),
    "month_names_gzipped": lambda rows: gzip.compress(_text(rows, lambda day: f"{day:%d %b %Y}").encode()),
    "minguo_zipped": lambda rows: _zipped(_text(rows, lambda day: f"{day.year - 1911}/{day:%m/%d}")),
    "formula_text": lambda rows: _text(rows, wrap='="{}"').encode(),
    "reversed": lambda rows: _text(_shouted(rows)).encode(),
    "xlsx_with_title": lambda rows: xlsx_bytes(a=[["Daily export"], [], *rows, [], ["Source: made up"]]),
    "xls_serial_dates": lambda rows: xls_bytes([list(map(_serial, row)) for row in rows]),
}
