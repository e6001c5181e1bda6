"""The cookbook and the catalogue, on the demo's last months."""

import json
import re
import shlex
import subprocess
import sys

import pandas as pd
import pytest

from curvelib import Warehouse
from curvelib.demo import write_demo_files
from curvelib.errors import ConfigError
from curvelib.resources import SQL_FOLDER
from tests.sql.documented import PAGE, code_block

EXAMPLES = {file.stem: file.read_text(encoding="utf-8") for file in sorted(SQL_FOLDER.glob("examples/*.sql"))}
CLIENT = """
import json, sys, duckdb
connection = duckdb.connect(sys.argv[1], read_only=True, config={"autoinstall_known_extensions": False})
connection.execute("SET enable_progress_bar = false")
queries = json.load(sys.stdin)
print(json.dumps({name: connection.execute(query).fetchall() for name, query in queries.items()}, default=str))
"""
TABLE_MACROS = {
    "spreads": "{market}, 'demo_thin'",
    "swap_spreads": "{market}, 'demo_liquid'",
    "breakevens": "{market}, real_market := 'demo_liquid_real'",
    "rate_changes": "{market}",
    "slopes": "{market}",
    "butterflies": "{market}",
    "forward_strip": "{market}",
    "carry_roll_down": "{market}",
    "riding_returns": "{market}",
    "riding_summary": "{market}",
    "term_premia": "{market}",
    "rich_cheap": "{market}, {date}",
    "bond_spreads": "{market}, 'demo_thin', {date}",
    "bond_carry_roll_down": "{market}, {date}",
    "price_cash_flows": "{market}, {date}, [{{payment_date: '2010-01-01', amount: 1}}]",
    "price_bond": "{market}, {date}, '2010-01-01', 5",
    "bond_cash_flows": "{market}, {date}, '2010-01-01', 5",
    "principal_components": "{market}, {date}",
    "bond_trade": "{market}, {date}, ['SIM05Y-2002-03', 'SIM10Y-2002-02']",
    "bond_trade_history": "{market}, ['SIM05Y-2002-03', 'SIM10Y-2002-02']",
    "value_holdings": "{market}, {date}, 'book'",
    "holdings_scenarios": "{market}, {date}, 'book'",
    "holdings_profit": "{market}, '2002-06-28', {date}, 'book'",
    "curve_shapes": "{market}",
    "league_table": "{market}",
}
BOOK = "WITH book (bond_id, face) AS (VALUES ('SIM05Y-2002-03', 1e6))"
TAKE_NO_MODEL = {"bond_cash_flows", "league_table"}


def call(macro, market="'demo_liquid'", date="'2002-09-27'", model="'bspline'"):
    arguments = TABLE_MACROS[macro].format(market=market, date=date)
    return f"{macro}({arguments}{'' if macro in TAKE_NO_MODEL else f', model := {model}'})"


def keep_a_few_weeks(path):
    """Enough for a z-score, and for a ride of a year."""
    header, *lines = path.read_text(encoding="utf-8").splitlines(keepends=True)
    if header.startswith("date,"):
        kept = [
            line for line in lines if line.startswith(("2001-08", "2002-06", "2002-07", "2002-08", "2002-09"))
        ]
        path.write_text("".join([header, *kept]), encoding="utf-8")


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    warehouse = Warehouse(folder / "home")
    for market, paths in write_demo_files(folder).items():
        for path in paths:
            keep_a_few_weeks(path)
        warehouse.run(market, paths, models="nelson_siegel,bspline", jobs=1)
    return warehouse


def answers(python, warehouse, parse_float, queries=EXAMPLES):
    command = [python, "-c", CLIENT, warehouse.home / "curves.duckdb"]
    output = subprocess.check_output(command, input=json.dumps(queries), text=True)
    return json.loads(output, parse_float=parse_float)


@pytest.mark.parametrize(
    "query", [*EXAMPLES.values(), code_block("FROM price_bond")], ids=[*EXAMPLES, "manual"]
)
def test_each_example_has_an_answer(demo, query):
    answer = demo.sql(query).drop(columns=["caveat", "failed_checks"], errors="ignore")
    assert answer.notna().any().all()


@pytest.mark.slow
def test_the_oldest_client_gives_the_same_answers(demo, oldest_client_python):
    expected = answers(sys.executable, demo, lambda text: pytest.approx(float(text), rel=1e-12, abs=1e-9))
    assert answers(oldest_client_python, demo, float) == expected


@pytest.mark.slow
def test_the_oldest_client_passes_its_own_columns_to_the_macros_of_relative_value(demo, oldest_client_python):
    asked = "(VALUES ('demo_liquid', DATE '2002-09-27', 'bspline')) AS asked (market, date, model)"
    macros = ["spreads", "breakevens", "rich_cheap", "bond_spreads", "bond_trade", "bond_carry_roll_down"]
    queries = {
        macro: f"SELECT count(*) FROM {asked}, {call(macro, 'market', 'date', 'model')}" for macro in macros
    }
    expected = {macro: [[len(demo.sql(f"FROM {call(macro)}"))]] for macro in macros}
    assert answers(oldest_client_python, demo, float, queries) == expected


@pytest.mark.parametrize("macro", TABLE_MACROS)
@pytest.mark.slow
def test_a_table_macro_takes_the_callers_columns(demo, macro):
    asked = "VALUES ('demo_liquid', DATE '2002-09-27', 'bspline'), ('demo_thin', DATE '2002-09-20', 'best')"
    if macro == "bond_trade":  # It refuses bonds that the market does not have.
        asked = asked.replace("demo_thin", "demo_liquid")
    found = demo.sql(
        f"""{BOOK} SELECT asked.model AS asked_model, answer.*
        FROM ({asked}) AS asked (market, date, model), {call(macro, "market", "date", "model")} AS answer"""
    ).query("asked_model == 'bspline'")
    expected = demo.sql(f"{BOOK} FROM {call(macro)}")
    numbers = expected.select_dtypes("number").columns
    assert len(found) == len(expected) > 0
    assert found[numbers].sum().tolist() == pytest.approx(expected[numbers].sum().tolist())


@pytest.mark.parametrize("macro", TABLE_MACROS)
@pytest.mark.slow
def test_a_table_macro_describes_its_columns_and_refuses_a_misspelt_market(demo, macro):
    comment = demo.sql("SELECT comment FROM duckdb_functions() WHERE function_name = ?", [macro]).iat[0, 0]
    grain, *lines = comment.splitlines()
    described = {name for line in lines for name in line.partition(":")[0].split(", ")}
    assert grain.startswith("One row")
    assert described == set(demo.sql(f"DESCRIBE {BOOK} FROM {call(macro)}")["column_name"])
    with pytest.raises(ConfigError, match="unknown market"):
        demo.sql(f"{BOOK} FROM " + call(macro, market="'demo_liqid'"))


def test_the_manual_names_every_public_view_and_macro(demo):
    names = demo.sql(
        """SELECT view_name FROM duckdb_views() WHERE schema_name = 'main' AND NOT internal
        UNION SELECT function_name FROM duckdb_functions() WHERE schema_name = 'main' AND NOT internal"""
    )["view_name"]
    assert len(names) > len(TABLE_MACROS)
    assert [name for name in names if f"`{name}`" not in PAGE and f"`{name}(" not in PAGE] == []


def test_the_morning_runs_as_written(demo, cli, tmp_path, monkeypatch):
    page = (SQL_FOLDER.parent / "docs" / "morning.md").read_text(encoding="utf-8")
    (book,) = re.findall(r"```csv\n(.*?)```", page, re.DOTALL)
    script = "".join(re.findall(r"```sh\n(.*?)```", page, re.DOTALL))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "book.csv").write_text(book)
    for command in re.split(r"^curvelib ", script, flags=re.MULTILINE)[1:]:
        done = cli(*shlex.split(command), "--home", demo.home)
        assert (done.returncode, done.stderr) == (0, ""), command
        assert "--out" in command or (len(done.stdout.splitlines()) > 2 and "NULL" not in done.stdout), (
            done.stdout
        )
    assert sorted(file.name for file in tmp_path.glob("*.xlsx")) == ["bonds.xlsx", "book.xlsx", "curves.xlsx"]
    profit = pd.read_excel("book.xlsx", "profit", engine="calamine").set_index("bond_id")
    assert profit.at["SIM05Y-2002-03", "cash_received"] == profit.at["TOTAL", "cash_received"] > 0


def test_the_hedge_leaves_no_risk_at_any_key_rate(demo):
    hedges = demo.sql(EXAMPLES["25_key_rate_hedge"]).rename(columns={"hedge_face": "face"})
    book = pd.DataFrame({"bond_id": ["SIM05Y-2001-03", "SIM10Y-2000-02"], "face": [10e6, 6e6]})
    hedged = demo.value("demo_liquid", "2002-09-27", pd.concat([book, hedges]), key_tenors=[2, 5, 10]).risk
    assert hedged.filter(regex=r"^dv01_\d+y$").iloc[-1].abs().max() < 1e-6 * hedged["dv01"].max()


def test_the_worst_loss_is_near_that_of_repricing_in_full(demo):
    (worst,) = demo.sql(EXAMPLES["24_value_at_risk"]).itertuples()
    before = demo.sql(
        "SELECT max(curve_date) FROM fit_diagnostics WHERE market = 'demo_liquid' AND curve_date < ?",
        [worst.worst_date],
    ).iat[0, 0]
    book = pd.DataFrame(
        {"bond_id": ["SIM02Y-2002-01", "SIM05Y-2002-03", "SIM10Y-2002-02"], "face": [5e6, 10e6, -4e6]}
    )
    repriced = demo.value("demo_liquid", "2002-09-27", book, move=(before, worst.worst_date)).scenarios
    assert worst.worst_loss == pytest.approx(-repriced["profit"].iloc[-1], rel=0.05)
    assert worst.var_95 < worst.var_99 < worst.worst_loss
