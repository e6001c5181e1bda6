"""What a spreadsheet does to typed values must not change their meaning."""

import io
import zipfile
from datetime import date

import openpyxl
import pytest

from curvelib.errors import InputError
from tests.sources.samples import read, xlsx_bytes


def formatted_terms(*coupons):
    """A workbook of terms, away from its first sheet and cell. Each coupon is a value and a number format."""
    workbook = openpyxl.Workbook()
    sheet = workbook.create_sheet("Terms & more")
    sheet.append([])
    sheet.append([None] * 26 + ["bond_id", "maturity_date", "coupon_pct"])
    for number, (value, number_format) in enumerate(coupons):
        sheet.append([None] * 26 + [f"B{number}", date(2030, 1, 15), value])
        sheet.cell(number + 3, 29).number_format = number_format
    workbook.save(buffer := io.BytesIO())
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("coupons", "expected"),
    [
        ([(0.05, "0%"), (0.07, "0.00%")], [5, 7]),
        ([(0.045, "0.000%"), (3, "General"), (2.5, "0.00")], [4.5, 3, 2.5]),
        ([(0.0005, "0.000%;[Red]-0.000%"), (0.35, "0%")], [0.05, 35]),
        ([(4.5, '0.00"%"'), (3, r"0.00\%"), (2, "0.00_%")], [4.5, 3, 2]),
    ],
    ids=["all", "some", "tiny_and_large", "literal_signs"],
)
def test_percent_formats_are_read_as_shown(tmp_path, coupons, expected):
    contents = read(tmp_path, formatted_terms(*coupons))
    assert contents.rows.coupon_pct.tolist() == expected
    assert not contents.notes


def test_a_cell_that_lost_its_percent_format_is_reported(tmp_path):
    rows = read(tmp_path, formatted_terms((0.05, "0%"), (0.03, "0%"), (0.045, "General"))).rows
    assert rows.problem.notna().tolist() == [False, False, True]
    assert "4.5%" in rows.problem[2]


def quotes_on(*days):
    return xlsx_bytes(prices=[["date", "bond_id", "clean_price"], *([day, "A", 99] for day in days)])


def test_dates_that_a_spreadsheet_may_have_swapped_are_reported(tmp_path):
    """Typed day first into a month-first spreadsheet, 12/03/2021 becomes 3 December and 15/03/2021 stays text."""
    rows = read(tmp_path, quotes_on(date(2021, 3, 3), date(2021, 12, 3), *["15/03/2021"] * 3)).rows
    assert rows.problem.notna().tolist() == [False, True, False, False, False]
    assert "swapped" in rows.problem[1]
    assert rows.quote_date[2].date() == date(2021, 3, 15)


def test_text_among_dates_that_were_not_swapped(tmp_path):
    rows = read(tmp_path, quotes_on(date(2021, 3, 12), date(2021, 3, 15), "16/03/2021")).rows
    assert rows.quote_date.dt.day[rows.problem.isna()].tolist()[:2] == [12, 15]


def test_a_decimal_comma_setting_leaves_a_workbooks_numbers_alone(tmp_path):
    book = xlsx_bytes(
        prices=[["date", "bond_id", "clean_price", "volume"], [date(2021, 3, 4), "A", 99.5, 1.125]]
    )
    row = read(tmp_path, book, decimal_mark=",").rows.iloc[0]
    assert (row.clean_price, row.volume) == (99.5, 1.125)


def test_a_workbook_with_damaged_styles_is_refused_clearly(tmp_path):
    source = zipfile.ZipFile(io.BytesIO(formatted_terms((0.05, "0%"))))
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as damaged:
        for name in source.namelist():
            damaged.writestr(name, source.read(name)[: -5 if name == "xl/styles.xml" else None])
    with pytest.raises(InputError, match="workbook cannot be read"):
        read(tmp_path, buffer.getvalue())


def test_terms_and_quotes_on_two_sheets(warehouse, tmp_path):
    terms = [["bond_id", "maturity_date", "coupon_pct"], ["A", date(2026, 6, 15), 4]]
    quotes = [["Prices"], ["date", "bond_id", "clean_price"], [date(2021, 6, 14), "A", 100]]
    (path := tmp_path / "book.xlsx").write_bytes(xlsx_bytes(quotes=quotes, terms=[[], *terms]))
    assert warehouse.ingest("us", path).succeeded
    assert warehouse.sql("FROM bond_quotes")["yield_pct"].tolist() == pytest.approx([4])
    counts = warehouse.sql("SELECT rows_read, stored_rows, merged_rows FROM source_files")
    assert counts.to_numpy().tolist() == [[3, 2, 0]]
