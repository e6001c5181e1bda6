"""A query may read the user's files, and write none."""

import pytest

import curvelib

WRITERS = [
    "COPY (SELECT 1) TO 'keep.txt'",
    "EXPLAIN ANALYZE COPY (SELECT 1) TO 'keep.txt'",
    "SELECT 'é'; /* é */ explain (analyze, format json) copy curve_points to 'keep.txt'",
    "PREPARE saving AS COPY (SELECT 1) TO 'keep.txt'; EXECUTE saving",
    "WITH saved AS (COPY (SELECT 1) TO 'keep.txt') SELECT 1",
    "FROM query('COPY (SELECT 1) TO ''keep.txt''')",
    "FROM query('WITH saved AS (COPY (SELECT 1) TO ''keep.txt'') SELECT 1')",
    "EXPORT DATABASE 'exported'",
    "EXPLAIN ANALYZE EXPORT DATABASE 'exported'",
    "EXPLAIN ANALYZE ATTACH 'new.duckdb'",
    "SET log_query_path = 'keep.txt'; SELECT 1",
    "PRAGMA enable_profiling = 'json'; PRAGMA profiling_output = 'keep.json'; SELECT 1",
    "CALL enable_profiling(format := 'json', save_location := 'keep.json'); SELECT 1",
    "CALL enable_logging(storage_path = 'logs'); SELECT 1",
    "FROM query('FROM enable_' || 'logging(storage_path = ''logs'')'); SELECT 1",
    "SET temp_directory = 'spilled'",
    "SET lock_configuration = false",
    "SET secret_directory = 'secrets'; CREATE PERSISTENT SECRET mine (TYPE http)",
    "CREATE TABLE mine AS SELECT 1",
]


@pytest.fixture
def folder(tmp_path, monkeypatch, two_day_home):
    folder = tmp_path / "mine"
    folder.mkdir()
    (folder / "keep.txt").write_text("bond_id\nB2031\n")
    monkeypatch.chdir(folder)
    return folder


@pytest.mark.parametrize("text", WRITERS)
def test_a_query_that_would_write_is_refused(warehouse, folder, text):
    with pytest.raises(curvelib.ConfigError):
        warehouse.sql(text)
    assert {file.name: file.read_text() for file in folder.iterdir()} == {"keep.txt": "bond_id\nB2031\n"}


def test_a_query_keeps_its_means_to_read(cli, warehouse, folder):
    for text, expected in [
        ("SELECT count(*) FROM bond_quotes JOIN read_csv('keep.txt') USING (bond_id)", 2),
        (
            "CREATE TEMP TABLE t AS FROM read_csv('keep.txt'); INSERT INTO t VALUES ('x'); SELECT count(*) FROM t",
            2,
        ),
        ("SET TimeZone = 'Asia/Tokyo'; SET VARIABLE n = 3; USE curves; SELECT getvariable('n')", 3),
        ("PREPARE one AS SELECT 1 AS copy_count; EXECUTE one", 1),
        ("SELECT 'COPY x TO y' AS copy", "COPY x TO y"),
        ("PIVOT (SELECT 'a' AS k, 5 AS v) ON k USING max(v)", 5),
    ]:
        assert warehouse.sql(text).iloc[0, 0] == expected
    assert cli("sql", "EXPLAIN ANALYZE SELECT count(*) FROM curve_points").returncode == 0
    ran = cli("sql", WRITERS[1])
    assert (ran.returncode, "read-only" in ran.stderr) == (2, True)
