"""One table, saved in many ways, gives the same rows. A file that is no table is refused."""

import gzip
import io
import zipfile
from datetime import date

import pandas as pd
import pytest

from curvelib.bonds import Conventions
from curvelib.errors import InputError
from curvelib.sources import ROW_DTYPES, ReadSettings, read_file, read_frame
from curvelib.sources.tables import limits
from tests.sources.samples import HEADER, LINES, csv_text, read, xls_bytes, xlsx_bytes

FRAME = pd.DataFrame(
    {
        "date": pd.to_datetime(["2021-03-04"] * 3),
        "bond_id": ["007", "A2", "A3"],
        "maturity_date": pd.to_datetime(["2025-05-15", "2031-11-30", "2041-02-03"]),
        "coupon_pct": [4.125, 0.5, 2],
        "clean_price": [101.125, 99.828125, 100],
        "volume": [1500, 20, 1250000],
    }
)
SHEET = [list(FRAME), *FRAME.to_numpy().tolist()]
CHINESE = "\n".join(["日期,債券代號,到期日,票面利率,除息價,成交量", *LINES])
GERMAN = """Kurse für März

Datum;ISIN;Fälligkeit;Kupon (%);Kurs;Volume
04.03.2021;007;15.05.2025;4,125 %;101,125;1.500
04.03.2021;A2;30.11.2031;0,5 %;99,828125;20
04.03.2021;A3;03.02.2041;2 %;100;1.250.000
Quelle: erfunden
"""
AMERICAN = """ Trade Date ,CUSIP,MATURITY,Coupon,Price,Volume
3/4/2021,="007",5/15/2025,4.125%,101-04,"1,500"
3/4/2021,="A2",11/30/2031,0.500%,99-26+,20
3/4/2021,="A3",2/3/2041,2.000%,100,"1,250,000"
"""


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


SAVED = {
    "csv": csv_text(),
    "crlf": csv_text().replace("\n", "\r\n"),
    "cr": csv_text().replace("\n", "\r"),
    "tsv": csv_text().replace(",", "\t"),
    "pipes": csv_text().replace(",", " | "),
    "separator hint": "sep=;\n" + csv_text().replace(",", ";"),
    "closing separators": "\n".join([HEADER, *(line + "," for line in LINES)]),
    "all quoted": FRAME.to_csv(quoting=1),
    "quoted decimal commas": FRAME.to_csv(decimal=","),
    "reordered": FRAME.iloc[:, ::-1].to_csv(index=False),
    "month names": FRAME.to_csv(date_format="%d-%b-%y"),
    "long month names": FRAME.to_csv(date_format="%B %d, %Y"),
    "compact dates": FRAME.to_csv(date_format="%Y%m%d"),
    "minguo": csv_text().replace("2021-", "110/").replace("2025-", "114/").replace("2031-", "120/"),
    "fractions": FRAME.assign(coupon_pct=FRAME.coupon_pct / 100).to_csv(),
    "german": GERMAN.encode("cp1252"),
    "american": AMERICAN,
    **{name: CHINESE.encode(name) for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "big5")},
    "gzip": gzip.compress(csv_text().encode()),
    "zip": zipped(prices=csv_text(), readme="Made-up prices"),
    "xlsx": xlsx_bytes(about=[["Made-up prices"]], prices=[["A title"], [], *SHEET]),
    "zipped xlsx": zipped(book=xlsx_bytes(prices=SHEET)),
    "xls with serial dates": xls_bytes(SHEET),
    "parquet": FRAME.to_parquet(),
    "json lines": FRAME.to_json(orient="records", lines=True, date_format="iso"),
    **{
        f"json {orient}": FRAME.to_json(orient=orient, date_format="iso")
        for orient in ("records", "columns", "split", "table")
    },
}


def assert_is_the_sample(rows):
    assert rows.dtypes.astype(str).to_dict() == ROW_DTYPES
    assert rows.problem.isna().all()
    found = rows.rename(columns={"quote_date": "date"})[list(FRAME)]
    assert found.to_dict("list") == FRAME.to_dict("list")


@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_gives_the_same_rows(tmp_path, way):
    assert_is_the_sample(read(tmp_path, SAVED[way]).rows)


@pytest.mark.parametrize(
    "frame", [FRAME, FRAME.set_index("bond_id"), FRAME.astype(object).set_axis([9, 9, 1])]
)
def test_a_frame_reads_like_a_file(frame):
    rows = read_frame(frame, Conventions(), ReadSettings(), date(2000, 1, 3)).rows
    assert_is_the_sample(rows)
    assert rows.row_number.tolist() == [1, 2, 3]


def test_a_sheet_keeps_its_row_numbers(tmp_path):
    assert read(tmp_path, xlsx_bytes(prices=[[], [], *SHEET])).rows.row_number.tolist() == [4, 5, 6]


def test_several_tables_need_the_sheet_setting(tmp_path):
    workbook = xlsx_bytes(old=SHEET[:2], new=SHEET)
    with pytest.raises(InputError, match=r"'old', 'new'.*`sheet`"):
        read(tmp_path, workbook)
    assert_is_the_sample(read(tmp_path, workbook, sheet="new").rows)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        (HEADER, "no rows"),
        (",,,,,,,,,", "no bond_id"),
        ("date,price\n2021-03-04,99", "no bond_id"),
        ("date,bond_id,bid\n2021-03-04,A,99", "neither quotes"),
        ("bond_id,price\nA,99", "--date"),
        ("date,bond_id,price,Price\n2021-03-04,A,99,98", "two columns"),
        ("<!DOCTYPE html><p>Not found", "web page"),
        ('[{"bond_id": "A"', "JSON"),
        ("[]", "JSON"),
        ("{}", "no bond_id"),
        (bytes(range(256)), "not text"),
        (SAVED["gzip"][:-20], "unpacked"),
        (SAVED["xlsx"][:-200], "unpacked"),
        (SAVED["xls with serial dates"][:600], "workbook"),
        (SAVED["parquet"][:-20], "Parquet"),
    ],
    ids=lambda value: value if isinstance(value, str) else "bytes",
)
def test_a_refusal_names_its_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot be opened"):
        read_file(tmp_path / "absent.csv", Conventions(), ReadSettings(), None)


@pytest.mark.parametrize(
    ("limit", "way"),
    [
        ("MAX_FILE_BYTES", "csv"),
        ("MAX_ROWS", "csv"),
        ("MAX_ROWS", "parquet"),
        ("MAX_ROWS", "json records"),
        ("MAX_COLUMNS", "csv"),
        ("MAX_CELLS", "xlsx"),
        ("MAX_ZIP_MEMBERS", "zip"),
    ],
)
def test_limits(tmp_path, monkeypatch, limit, way):
    monkeypatch.setattr(limits, limit, 1)
    with pytest.raises(InputError, match="over the limit of 1 "):
        read(tmp_path, SAVED[way])


@pytest.mark.parametrize("packed", [gzip.compress(b"a" * 5000), zipped(big="a" * 5000)], ids=["gzip", "zip"])
def test_the_unpacked_size_is_limited(tmp_path, monkeypatch, packed):
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="1,000 bytes unpacked"):
        read(tmp_path, packed)
