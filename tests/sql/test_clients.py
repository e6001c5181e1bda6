"""The published file answers alike in every client, whatever the caller's columns are named."""

import json
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.sql.curve_store import ClosedFormCurve, add_curve, built_in, create_store

CLIENT = """
import json, sys, duckdb
path, attach, *queries = sys.argv[1:]
connection = duckdb.connect() if attach else duckdb.connect(path, read_only=True)
connection.execute("SET enable_progress_bar = false")
if attach:
    connection.execute(f"ATTACH '{path}' AS {attach} (READ_ONLY); USE {attach}")

def answer(query):
    try:
        return connection.execute(query).fetchall()
    except duckdb.InvalidInputException as error:
        return str(error)

print(json.dumps([answer(query) for query in queries]))
"""
# On a flat curve every continuous rate is the level, which tells the curves apart.
LEVELS = {
    ("br", "2021-03-01", "a"): 0.11,
    ("us", "2021-03-01", "a"): 0.01,
    ("us", "2021-03-01", "b"): 0.02,
    ("us", "2021-03-02", "a"): 0.03,
}
OWN_COLUMNS = """
    SELECT
        zero_rate(market, date, years, model := model, compounding := compounding),
        forward_rate(market, curve_date, end_years, start_years, model := model),
        -100 * ln(discount_factor(t.market, t.date, t.years, model := t.model)) / years,
        100 * ln(1 + par_rate(market, date, years / 10, model := model) / 100 * years / 10) / (years / 10),
        forward_between(market, date, start_date, start_date + 90, model := model),
        is_extrapolated(market, date, 10 * years, model := model)::INTEGER
    FROM (VALUES
        ('us', '2021-03-01', DATE '2021-03-01', 1, 'best', 'continuous', 2, 1),
        ('us', '2021-03-01', DATE '2021-03-01', 2.5, 'b', 'continuous', 9, 4),
        ('us', '2021-03-02', DATE '2021-03-02', 3, 'a', 'continuous', 40, 0)
    ) AS t (market, date, curve_date, years, model, compounding, start_years, end_years)
    CROSS JOIN (SELECT DATE '2022-01-01' AS start_date)
    ORDER BY years"""
VIEW_COLUMNS = """
    SELECT
        count(*),
        max(abs(zero_pct - zero_rate(market, curve_date, tenor_years, model := model))),
        max(abs(market_zero_pct - zero_rate(
            market, curve_date, tenor_years, model := model, compounding := 'market'
        ))),
        max(abs(par_pct - par_rate(market, curve_date, tenor_months / 12, model := model))),
        max(abs(discount_factor - discount_factor(market, curve_date, tenor_years, model := model)))
    FROM curve_points"""
LATEST = "SELECT zero_rate('us', (SELECT max(curve_date) FROM curve_points WHERE market = 'us'), 10)"
MISSPELT = "SELECT zero_rate('us', '2021-03-01', 10, compounding := 'anual')"


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    path = tmp_path_factory.mktemp("store") / "curves.duckdb"
    with create_store(path) as connection:
        for (market, date, model), level in LEVELS.items():
            add_curve(
                connection, market, date, ClosedFormCurve(level, 0), built_in(market), model, model == "a"
            )
    return path


@pytest.mark.parametrize("attach", ["", "warehouse"])
@pytest.mark.parametrize("client", ["installed", "oldest"])
def test_arguments_may_be_columns_of_the_callers_query(request, published, client, attach):
    python = sys.executable if client == "installed" else request.getfixturevalue("oldest_client_python")
    command = [python, "-c", CLIENT, published, attach, OWN_COLUMNS, VIEW_COLUMNS, LATEST, MISSPELT]
    own, view, latest, misspelt = json.loads(subprocess.check_output(command))
    assert_allclose(own, [[1, 1, 1, 1, 1, 0], [2, 2, 2, 2, 2, 1], [3, 3, 3, 3, 3, 1]], atol=1e-6)
    assert_allclose(np.array(view, dtype=float), [[136 * len(LEVELS), 0, 0, 0, 0]], atol=1e-5)
    assert_allclose(latest, [[3]])
    assert "unknown compounding" in misspelt
