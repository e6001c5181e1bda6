"""A store of every format version opens, whole, in this version of curvelib."""

import tarfile

import duckdb
import pandas as pd
import pytest

import curvelib
from curvelib.home import Home
from curvelib.store.migrations import format_version
from tests.made_up import DATES, true_zero_pct, us_quotes, write
from tests.store.make_format import FORMATS, MARKET

TABLES = """
SELECT table_name, column_name, data_type, is_nullable
FROM information_schema.columns JOIN information_schema.tables USING (table_catalog, table_schema, table_name)
WHERE table_type = 'BASE TABLE' ORDER BY ALL
"""
# The newest format has no archive until it is released. Every earlier one must have one.
VERSIONS = sorted(
    {*range(1, format_version()), *(int(file.name.split(".")[0]) for file in FORMATS.iterdir())}
)

of_older_formats = pytest.mark.parametrize("old", range(1, format_version()), indirect=True)


@pytest.fixture(params=VERSIONS)
def old(request, tmp_path):
    with tarfile.open(FORMATS / f"{request.param}.tar.xz") as archive:
        archive.extractall(tmp_path / "old", filter="data")
    return curvelib.Warehouse(tmp_path / "old" / "home")


@pytest.mark.slow
def test_the_views_and_the_curves_are_as_they_were(old, cli):
    assert cli("rebuild", "--home", old.home).returncode == 0
    frozen = sorted((old.home.parent / "rows").glob("*.parquet"))
    assert frozen
    for file in frozen:
        expected = duckdb.execute("FROM read_parquet(?) ORDER BY ALL", [str(file)]).df()
        columns = ", ".join(f'"{name}"' for name in expected.columns)
        assert len(expected)
        pd.testing.assert_frame_equal(old.sql(f"SELECT {columns} FROM {file.stem} ORDER BY ALL"), expected)

    points = old.sql("FROM curve_points WHERE tenor_months = 84 AND curve_date = ?", [DATES[1]])
    assert len(points) >= 15
    for point in points.itertuples():
        assert old.curve(MARKET, DATES[1], point.model).zero_pct(7) == pytest.approx(point.zero_pct, abs=1e-6)


@pytest.mark.slow
def test_it_has_a_new_stores_tables_and_takes_another_day(old, warehouse, tmp_path, cli):
    is_older = old.sql("FROM private.store_info")["format_version"].item() < format_version()
    assert cli("rebuild", "--home", old.home).returncode == 0
    # This fails if a released migration is edited, where a new one should have been added.
    pd.testing.assert_frame_equal(old.sql(TABLES), warehouse.sql(TABLES))

    summary = old.run(MARKET, write(us_quotes(DATES[2:], 4.1), tmp_path / "next.csv"), models="svensson")
    assert [str(day) for day in summary.fitted_dates] == list(DATES if is_older else DATES[2:])
    rate_pct = old.sql("SELECT zero_rate(?, ?, 10)", [MARKET, DATES[2]]).iloc[0, 0]
    assert rate_pct == pytest.approx(true_zero_pct(10, 4.1), abs=1e-3)


def all_files(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@of_older_formats
def test_reading_an_older_store_changes_nothing_in_its_home(old, cli, tmp_path):
    before, holdings = all_files(old.home), tmp_path / "holdings.csv"
    holdings.write_text("bond_id,face\nB2031,100\n")
    frozen = duckdb.execute(
        "FROM read_parquet(?) ORDER BY ALL", [f"{old.home.parent}/rows/curve_points.parquet"]
    ).df()

    pd.testing.assert_frame_equal(old.sql("FROM curve_points ORDER BY ALL"), frozen)
    count = cli("sql", "SELECT count(*) AS n FROM curve_points", "--format", "csv", "--home", old.home)
    assert count.stdout.split() == ["n", str(len(frozen))]
    for arguments in [
        ["status"],
        ["report"],
        ["export", "--out", tmp_path / "curves.xlsx"],
        ["value", "--market", MARKET, "--date", DATES[1], holdings],
        ["calibrate", "--market", MARKET],
    ]:
        ran = cli(*arguments, "--home", old.home)
        assert (ran.returncode, ran.stdout, "`curvelib rebuild`" in ran.stderr) == (1, "", True), ran.stderr
    for read in (old.status, lambda: old.curve(MARKET, DATES[1])):
        with pytest.raises(curvelib.StoreError, match="`curvelib rebuild`"):
            read()
    assert all_files(old.home) == before


@pytest.mark.parametrize("old", [1, 2], indirect=True)
@pytest.mark.parametrize("is_ahead", [False, True])
def test_an_older_formats_private_copy_is_kept_only_if_it_is_ahead(old, cli, is_ahead):
    with duckdb.connect(Home(old.home).private_store) as private:
        private.execute("DELETE FROM private.parameters; UPDATE private.store_info SET revision = uuid()")
        private.execute(
            "UPDATE private.runs SET last_write_at = last_write_at + to_days(?)", [7 if is_ahead else -7]
        )
    assert cli("rebuild", "--home", old.home).returncode == 0
    assert old.sql("FROM curve_parameters").empty == is_ahead
