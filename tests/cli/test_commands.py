import json
import re
import subprocess
import sys
from importlib.metadata import version

import pytest

import curvelib
from tests.made_up import DATES, us_quotes, write


@pytest.mark.slow
def test_run_then_sql_then_status(cli, tmp_path):
    quotes = us_quotes([*DATES, "2021-03-05"])
    quotes.loc[quotes["date"] == DATES[1], "clean_price"] = 0

    ran = cli("run", "--market", "us", write(quotes, tmp_path / "q.csv"), "--models", "svensson")
    assert ran.returncode == 0
    assert "45 stored, 0 merged, 15 quarantined" in ran.stdout

    found = cli(
        "sql", "SELECT curve_date, status FROM fit_diagnostics ORDER BY 1 LIMIT 1", "--format", "json"
    )
    assert json.loads(found.stdout) == [{"curve_date": DATES[0], "status": "ok"}]

    status = cli("status").stdout
    assert "latest curve: 2021-03-05, best model svensson" in status
    assert "2021-03-02  all 15 rows were quarantined" in status
    assert "2021-03-04  no quotes" in status


@pytest.mark.slow
def test_ingest_publishes_quotes_and_fits_nothing(cli, warehouse, quotes_file):
    assert cli("ingest", "--market", "us", quotes_file).returncode == 0
    assert len(warehouse.sql("FROM bond_quotes")) == 45
    assert warehouse.sql("FROM fit_diagnostics").empty
    assert "not fitted yet" in cli("status").stdout


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty"),
        (b"<html>Not found</html>", "web page"),
        (b"\x1f\x8b broken", "unpacked"),
        (None, "opened"),
    ],
)
@pytest.mark.slow
def test_an_unreadable_file_is_refused_and_the_store_is_unchanged(
    cli, warehouse, quotes_file, content, cause
):
    warehouse.ingest("us", quotes_file)
    stores = [warehouse.home / "curves.duckdb", warehouse.home / "private" / "store.duckdb"]
    before = [store.read_bytes() for store in stores]
    bad = quotes_file.with_name("bad.csv")
    if content is not None:
        bad.write_bytes(content)

    ran = cli("run", "--market", "us", bad)

    assert ran.returncode == 1
    assert "bad.csv was refused" in ran.stderr
    assert cause in ran.stderr
    assert [store.read_bytes() for store in stores] == before


def test_a_refused_file_does_not_hold_up_the_others(cli, warehouse, quotes_file):
    assert cli("ingest", "--market", "us", "missing.csv", quotes_file).returncode == 1
    assert len(warehouse.sql("FROM bond_quotes")) == 45


def test_a_date_with_no_quotes_exits_1(cli, quotes_file):
    ran = cli("run", "--market", "us", quotes_file, "--date", "2021-06-01")
    assert ran.returncode == 1
    assert "nothing could be fitted" in ran.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "--market", "uss"], "did you mean 'us'"),
        (["run", "--market", "us", "--models", "svenson"], "did you mean 'svensson'"),
        (["run", "--market", "us", "--date", "03/04/2021"], "YYYY-MM-DD"),
        (["run", "--market", "us", "--date", DATES[0], "--to", DATES[1]], "not both"),
        (["run", "--market", "us", "--from", DATES[1], "--to", DATES[0]], "after it ends"),
        (["run"], "--market"),
        (["sql", "SELECT * FROM nowhere"], "nowhere"),
        (["sql", "DELETE FROM private.fits"], "read-only"),
        (["sql", "COPY (SELECT 1) TO 'out.csv'"], "read-only"),
        (["sql", ""], "empty"),
    ],
)
def test_wrong_usage_exits_2_with_a_message(cli, arguments, message):
    ran = cli(*arguments)
    assert (ran.returncode, ran.stdout) == (2, "")
    assert message in ran.stderr


def test_csv_output_cannot_become_a_formula(cli):
    ran = cli("sql", "SELECT '=1+1' AS a, '@x' AS b, -1.5 AS c, NULL AS d", "--format", "csv")
    assert ran.stdout == "a,b,c,d\n'=1+1,'@x,-1.5,\n"


def test_json_output_is_strict_and_loses_no_column(cli):
    ran = cli("sql", "SELECT 'nan'::DOUBLE AS a, 1.5 AS a, [DATE '2020-01-02'] AS b", "--format", "json")
    assert json.loads(ran.stdout) == [{"a": None, "a_1": 1.5, "b": ["2020-01-02"]}]


def test_a_query_imports_nothing_slow(warehouse):
    program = (
        "import sys, atexit; from curvelib.cli import main\n"
        "atexit.register(lambda: print({'pandas', 'scipy', 'great_expectations'} & set(sys.modules))); main()"
    )
    arguments = [sys.executable, "-c", program, "sql", "SELECT 1", "--home", warehouse.home]
    assert subprocess.run(arguments, capture_output=True, text=True, check=True).stdout.endswith("set()\n")


def test_the_version_is_the_release_and_a_hash_of_the_source(cli):
    ran = cli("--version")
    assert ran.returncode == 0
    assert re.fullmatch(rf"curvelib {re.escape(version('curvelib'))}\+[0-9a-f]{{10}}\n", ran.stdout)


@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (["status"], 0),
        (["sql", "FROM curve_points"], 0),
        (["report"], 1),
        (["calibrate", "--market", "tw"], 1),
        (["drop-market", "us"], 1),
        (["status", "--check"], 1),
        (["doctor"], 1),
        (["rebuild"], 1),
        (["rebuild", "--from-archive"], 1),
        (["retract", "--market", "us", "quotes.csv"], 1),
    ],
)
def test_a_mistyped_home_is_named_and_not_created(cli, tmp_path, arguments, code):
    ran = cli(*arguments, "--home", tmp_path / "typo")
    assert ran.returncode == code
    assert f"no warehouse in {tmp_path / 'typo'}" in ran.stderr
    assert not (tmp_path / "typo").exists()


def test_a_file_is_refused_as_a_home(cli, quotes_file):
    ran = cli("status", "--home", quotes_file)
    assert ran.returncode == 2
    assert "cannot use" in ran.stderr


def test_reading_from_python_makes_no_store(warehouse):
    assert warehouse.status().empty
    assert warehouse.sql("FROM curve_points").empty
    with pytest.raises(curvelib.FitError):
        warehouse.curve("us", DATES[0])
    assert list(warehouse.home.iterdir()) == []
