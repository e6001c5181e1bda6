"""Every check's findings show in one view, and whatever tells of them agrees."""

import tarfile

import duckdb
import pandas as pd
import pytest

import curvelib
from curvelib.admin.status import read_status
from curvelib.checks.finding import Finding
from curvelib.checks.verdicts.checks import CHECKS
from curvelib.home import Home
from tests.made_up import DATES, us_quotes, write
from tests.report.pages import words
from tests.store.make_format import FORMATS

MODEL = "nelson_siegel"


def rows(warehouse, query):
    return [tuple(None if pd.isna(cell) else cell for cell in row) for row in warehouse.sql(query).to_numpy()]


@pytest.mark.parametrize(
    ("severity", "verdict", "kind", "state"),
    [("warn", "warn", "warned", "published with a warning"), ("hold", "held", "held", "held")],
)
def test_a_new_check_is_one_function_and_one_line(
    warehouse, two_day_home, three_days, request, severity, verdict, kind, state
):
    def wednesday(evidence):
        if evidence.today.day.quote_date.weekday() == 2:
            yield Finding(severity, "it is a Wednesday")

    CHECKS.append(wednesday)
    request.addfinalizer(CHECKS.pop)

    summary = warehouse.run("us", three_days[2].file, jobs=1)
    line = f"{DATES[2]} is {state}: wednesday: it is a Wednesday"
    query = "SELECT curve_date::VARCHAR, check_name, severity, message FROM findings WHERE scope = 'day'"
    assert rows(warehouse, query) == [(DATES[2], "wednesday", severity, "it is a Wednesday")]
    assert rows(warehouse, "SELECT verdict, reasons FROM curve_verdicts ORDER BY curve_date") == [
        ("pass", None),
        ("pass", None),
        (verdict, "wednesday: it is a Wednesday"),
    ]
    assert [(each.kind, each.message) for each in read_status(two_day_home).problems] == [(kind, line)]
    assert line in words(warehouse.report())
    assert summary.alerts == (line,)


@pytest.mark.slow
def test_the_report_warns_of_a_market_that_status_calls_late(warehouse, two_day_home):
    assert "overdue" not in words(warehouse.report())
    two_day_home.config_file.write_text("[markets.us]\nscheduled = true")
    (late,) = read_status(two_day_home).problems
    text = words(warehouse.report())
    assert (late.kind, late.message in text, "Nothing needs attention" in text) == ("late", True, False)
    assert "overdue" not in words(warehouse.report(date=DATES[1]))


@pytest.mark.slow
def test_rows_files_bonds_and_days_all_show_until_their_file_is_retracted(warehouse, tmp_path):
    quotes = us_quotes(DATES[:1], noise=0.01)
    quotes = pd.concat([quotes, quotes.assign(date=DATES[1])], ignore_index=True)
    quotes.loc[3, "clean_price"] = 1000
    quotes.loc[7, "clean_price"] += 10
    quotes = quotes.drop(22)
    files = [
        write(quotes.assign(desk="rates"), tmp_path / "us.csv"),
        write(us_quotes(DATES[2:]).assign(yield_pct=9.0), tmp_path / "odd.csv"),
    ]
    warehouse.run("us", files, models=MODEL, jobs=1)
    found = rows(
        warehouse,
        "SELECT scope, check_name, severity, curve_date::VARCHAR, bond_id, source_file FROM findings "
        "WHERE scope <> 'row' OR source_file = 'us.csv' ORDER BY ALL",
    )
    assert found == [
        ("bond", "outlier", "note", DATES[0], quotes["bond_id"][7], None),
        ("day", "lone_day", "note", DATES[1], None, None),
        ("day", "repeated_prices", "hold", DATES[1], None, None),
        ("file", "reading", "note", None, None, "us.csv"),
        ("file", "self_check", "hold", None, None, "odd.csv"),
        ("row", "clean_price_is_in_range", "note", DATES[0], quotes["bond_id"][3], "us.csv"),
    ]
    for file in files:
        warehouse.retract("us", file)
    assert warehouse.sql("FROM findings").empty


@pytest.mark.slow
def test_an_older_stores_reasons_become_findings(tmp_path, cli):
    with tarfile.open(FORMATS / "2.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    home = Home(tmp_path / "home")
    home.private_store.unlink(missing_ok=True)
    home.published_store.chmod(0o644)
    reasons = (
        "fit_error: far (usually 1; the ceiling is 20); large_move: B1: 9; it would be held, but hold = false"
    )
    with duckdb.connect(home.published_store) as old:
        old.execute(
            "UPDATE private.verdicts SET verdict = 'warn', failed_checks = ['fit_error', 'large_move'], reasons = ?",
            [reasons],
        )
    assert cli("rebuild", "--home", home.path).returncode == 0
    warehouse = curvelib.Warehouse(home.path)
    assert rows(warehouse, "SELECT DISTINCT reasons, failed_checks::VARCHAR FROM curve_verdicts") == [
        (reasons, "[fit_error, large_move]")
    ]
    assert rows(warehouse, "SELECT DISTINCT message FROM findings WHERE severity = 'warn' ORDER BY 1") == [
        ("B1: 9",),
        ("far (usually 1; the ceiling is 20)",),
    ]
