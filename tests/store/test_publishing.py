import subprocess
import sys

import pytest

from curvelib.home import Home
from curvelib.store import open_private
from tests.made_up import DATES, VIEWS

HOLD_OPEN = """
import duckdb, sys
connection = duckdb.connect(sys.argv[1], read_only=True)
for _ in sys.stdin:
    print(connection.execute("SELECT count(*) FROM fit_diagnostics").fetchall()[0][0], flush=True)
"""


@pytest.mark.slow
def test_a_run_succeeds_while_another_process_holds_the_store_open(warehouse, quotes_file):
    warehouse.run("us", quotes_file, date=DATES[0], models="bspline")
    arguments = [sys.executable, "-c", HOLD_OPEN, warehouse.home / "curves.duckdb"]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as reader:

        def count_seen_by_reader():
            print(file=reader.stdin, flush=True)
            return int(reader.stdout.readline())

        assert count_seen_by_reader() == 1
        assert warehouse.run("us", models="bspline").succeeded
        assert count_seen_by_reader() == 1
    assert len(warehouse.sql("FROM fit_diagnostics")) == 3


@pytest.mark.slow
def test_the_oldest_client_reads_every_view(warehouse, quotes_file, oldest_client_python):
    warehouse.run("us", quotes_file, models="bspline")
    views = warehouse.sql("SELECT view_name FROM duckdb_views() WHERE schema_name = 'main' AND NOT internal")
    assert set(VIEWS) <= set(views["view_name"])
    program = (
        "import duckdb, sys; connection = duckdb.connect(sys.argv[1], read_only=True)\n"
        "for view in sys.argv[2:]: print(len(connection.execute('FROM ' + view).fetchall()))"
    )
    arguments = [oldest_client_python, "-c", program, warehouse.home / "curves.duckdb", *views["view_name"]]
    counts = subprocess.run(arguments, stdout=subprocess.PIPE, text=True, check=True).stdout.split()
    assert counts == [str(len(warehouse.sql(f"FROM {view}"))) for view in views["view_name"]]


def test_every_view_and_column_is_described(warehouse):
    undescribed = warehouse.sql(
        "SELECT view_name, column_name FROM duckdb_views() AS v JOIN duckdb_columns() AS c ON table_oid = view_oid "
        "WHERE v.schema_name = 'main' AND NOT v.internal AND (v.comment IS NULL OR c.comment IS NULL)"
    )
    assert undescribed.values.tolist() == []


def test_a_load_that_fails_midway_writes_nothing(warehouse, quotes_file):
    warehouse.run("us", quotes_file, models="bspline")
    with open_private(Home(warehouse.home)) as database:
        with pytest.raises(KeyboardInterrupt), database.transaction():
            database.connection.execute("DELETE FROM private.fits")
            raise KeyboardInterrupt
        assert database.connection.execute("SELECT count(*) FROM private.fits").fetchall() == [(3,)]
