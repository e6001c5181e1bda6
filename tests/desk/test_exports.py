"""Workbooks, Parquet and CSV read back equal to the views, and users' text stays text."""

import csv
import datetime as dt
import json
import shutil
import subprocess

import duckdb
import openpyxl
import pandas as pd
import pyarrow.parquet as pq
import pytest

from tests.desk.gilts import AFTER, DAYS, FORMULA_NAME
from tests.made_up import us_quotes, write

FIRST = DAYS[-3]
CHOSEN = f"WHERE market = 'uk' AND curve_date >= '{FIRST}'"
BONDS = f"""SELECT * FROM (FROM bond_fits {CHOSEN}) AS fits
    JOIN (SELECT * EXCLUDE (dirty_price) FROM bond_quotes) USING (market, quote_date, bond_id)"""


@pytest.fixture(scope="module")
def workbook(desk, tmp_path_factory):
    return desk.export(tmp_path_factory.mktemp("export") / "curves.xlsx", "uk", start=FIRST)


def assert_same(found, expected):
    """In the columns that were exported, and in any order of rows."""
    key = [name for name in ("curve_date", "parameter", "bond_id", "tenor_months") if name in found]
    found, expected = (
        frame[found.columns].sort_values(key).astype(object).to_numpy().ravel() for frame in (found, expected)
    )
    assert len(found) == len(expected) > 0
    for one, other in zip(found, expected, strict=True):
        if pd.isna(other) or other == "":
            assert pd.isna(one) or one == ""
        else:
            assert one == (pytest.approx(other, rel=1e-13) if isinstance(other, float) else other)


def assert_workbook_equals_the_views(path, desk):
    sheets = pd.read_excel(path, sheet_name=None, engine="calamine")
    points = desk.sql(f"FROM curve_points {CHOSEN}")
    for name, column in {"zero": "zero_pct", "par": "par_pct", "forward": "forward_pct"}.items():
        rates = sheets[name].drop(columns="last_fitted_years")
        rates = rates.melt(
            ["market", "curve_date", "model", "settlement_date"], var_name="tenor", value_name=column
        )
        months = rates.pop("tenor").map(lambda tenor: int(tenor[:-1]) * (12 if tenor[-1] == "Y" else 1))
        assert_same(rates.assign(tenor_months=months), points)
    assert set(sheets["zero"]["last_fitted_years"]) == {
        points.query("not is_extrapolated")["tenor_years"].max()
    }
    first = next(iter(sheets.values()))
    assert list(first.columns[5:8]) == ["1M", "3M", "6M"] and len(first.columns) < 20
    assert first.equals(sheets["zero"][first.columns])
    assert "breakevens" not in sheets
    assert_same(sheets["parameters"], desk.sql(f"FROM curve_parameters {CHOSEN}"))
    assert_same(sheets["diagnostics"], desk.sql(f"FROM fit_diagnostics {CHOSEN}"))
    assert_same(sheets["bonds"], desk.sql(BONDS))
    assert FORMULA_NAME in set(sheets["bonds"]["display_name"])
    about = sheets["about"].set_index("item")["meaning"]
    assert (
        "continuously compounded" in about["zero"]
        and "best" in about["model"]
        and "percent" in about["units"]
    )


def test_a_workbook_reads_back_equal_to_the_views(desk, workbook):
    assert_workbook_equals_the_views(workbook, desk)


@pytest.mark.sweep
def test_libreoffice_opens_a_workbook_and_finds_no_formula(desk, workbook, tmp_path):
    if not shutil.which("soffice"):
        pytest.skip("LibreOffice is not installed")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path, workbook]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    assert_workbook_equals_the_views(tmp_path / workbook.name, desk)


def test_parquet_is_split_by_market_and_year(desk, cli, tmp_path):
    for dates in (["--from", FIRST], ["--from", DAYS[-1]]):
        assert cli("export", "--home", desk.home, "--out", tmp_path / "out", *dates).returncode == 0
    files = sorted(
        str(file.relative_to(tmp_path / "out")) for file in (tmp_path / "out").rglob("*") if file.is_file()
    )
    assert files == [
        f"{table}/market={market}/year=2021/data.parquet"
        for table in ("bonds", "diagnostics", "parameters", "rates")
        for market in ("de", "uk")
    ]
    for table, query in {"rates": f"FROM curve_points {CHOSEN}", "bonds": BONDS}.items():
        found = duckdb.sql(
            f"SELECT * EXCLUDE (year) FROM '{tmp_path}/out/{table}/**/*.parquet' WHERE market = 'uk'"
        ).df()
        assert_same(found, desk.sql(query))
    assert set(pd.read_parquet(tmp_path / "out" / "rates")["market"]) == {"de", "uk"}
    metadata = pq.read_schema(tmp_path / "out" / files[-1]).metadata
    assert "continuously compounded" in json.loads(metadata[b"columns"])["zero_pct"]


def test_a_query_keeps_its_types_in_each_format(desk, cli, tmp_path):
    query = """SELECT '=1+1' AS "=a", '007' AS id, '<r><t>&</t></r>' AS xml, 'http://127.0.0.1' AS link, -1.5 AS number,
        DATE '2021-03-01' AS day, TIMESTAMPTZ '2021-03-01 12:00:00+02' AS moment, true AS flag, NULL AS id,
        'nan'::DOUBLE AS nan, [1, 2] AS list, 12345678901234567 AS long"""
    for suffix in ("xlsx", "csv", "parquet"):
        done = cli("sql", "--home", desk.home, query, "--out", tmp_path / f"out.{suffix}")
        assert (done.returncode, done.stdout) == (0, f"{tmp_path}/out.{suffix}\n"), done.stderr

    header, cells = openpyxl.load_workbook(tmp_path / "out.xlsx")["result"].rows
    assert "f" not in {cell.data_type for cell in header + cells}
    texts = ["=1+1", "007", "<r><t>&</t></r>", "http://127.0.0.1"]
    moments = [dt.datetime(2021, 3, 1), dt.datetime(2021, 3, 1, 10)]
    assert [cell.value for cell in cells] == [
        *texts,
        -1.5,
        *moments,
        True,
        None,
        "nan",
        "[1, 2]",
        "12345678901234567",
    ]
    header, cells = csv.reader((tmp_path / "out.csv").read_text().splitlines())
    assert (header[0], cells[0], cells[4], cells[5]) == ("'=a", "'=1+1", "-1.5", "2021-03-01")
    (row,) = pq.read_table(tmp_path / "out.parquet").to_pylist()
    assert (row["=a"], row["id"], row["day"]) == ("=1+1", "007", dt.date(2021, 3, 1))


def test_a_failed_export_leaves_the_old_file_and_no_draft(desk, cli, tmp_path):
    out = tmp_path / "out" / "old.xlsx"
    out.parent.mkdir()
    out.write_text("old")
    for code, words, arguments in [
        (2, "more than a cell holds", ["sql", "SELECT repeat('a', 40000)", "--out", out]),
        (2, "more than a sheet holds", ["sql", "FROM range(1100000)", "--out", out]),
        (2, "nowhere", ["sql", "FROM nowhere", "--out", out]),
        (2, "cannot tell the format", ["sql", "SELECT 1", "--out", desk.home / "curves.duckdb"]),
        (2, "keeps its own files", ["sql", "SELECT 1", "--out", desk.home / "archive" / "a.csv"]),
        (2, "cannot write", ["sql", "SELECT 1", "--out", out / "under_a_file.csv"]),
        (2, "name a workbook", ["export", "--out", desk.home / "curves.duckdb"]),
        (1, "nothing to export", ["export", "--market", "us", "--out", out]),
        (1, "no published curve of bliss", ["export", "--model", "bliss", "--to", AFTER, "--out", out]),
    ]:
        done = cli(*arguments, "--home", desk.home)
        assert (done.returncode, words in done.stderr) == (code, True), done.stderr
    assert [file.read_text() for file in out.parent.iterdir()] == ["old"]


@pytest.mark.slow
def test_a_folder_keeps_the_dates_that_an_export_does_not_ask_for(warehouse, tmp_path):
    def exported(**dates):
        warehouse.export(tmp_path / "out", **dates)
        found = [
            duckdb.sql(
                f"SELECT DISTINCT curve_date::VARCHAR FROM '{tmp_path}/out/{table}/**/*.parquet' ORDER BY 1"
            ).fetchall()
            for table in ("rates", "bonds", "parameters", "diagnostics")
        ]
        assert found[1:] == found[:-1]
        return [day for (day,) in found[0]]

    days = ["2020-12-31", "2021-01-04", "2021-01-05"]
    quotes = us_quotes(days)
    files = [write(rows, tmp_path / f"{day}.csv") for day, rows in quotes.groupby("date")]
    warehouse.run("us", files, models="bspline", jobs=1)
    assert exported(end=days[1]) == days[:2]
    assert exported(start=days[2]) == days
    assert len(pd.read_parquet(tmp_path / "out" / "rates")) == len(warehouse.sql("FROM curve_points"))
    warehouse.retract("us", files[0])
    assert exported(end=days[1]) == days[1:]
