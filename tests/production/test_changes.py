"""The record of what is published, revised and withdrawn, and what an asset hears of it. Quotes are simulated."""

import shutil
from datetime import timedelta

import pytest

from curvelib.orchestration import announcing
from curvelib.orchestration.arrivals import look_for_new_files
from curvelib.pipeline.deliveries.market import Market
from curvelib.store.database import utc_now
from tests.made_up import DATES, us_quotes, write

DAYS = [*DATES, "2021-03-04"]


def changes(warehouse):
    rows = warehouse.sql(
        "SELECT curve_date::VARCHAR, change, verdict FROM curve_changes ORDER BY changed_at, 1"
    )
    return [tuple(row) for row in rows.fillna("").to_numpy()]


@pytest.fixture
def us(warehouse, quotes_file, monkeypatch):
    monkeypatch.setenv("CURVELIB_HOME", str(warehouse.home))
    (warehouse.home / "curvelib.toml").write_text(
        "[markets.us]\nmodels = ['nelson_siegel']\nscheduled = false"
    )
    warehouse.run("us", quotes_file)
    return Market.named("us")


@pytest.mark.slow
def test_each_change_is_recorded_once_and_nothing_else_is(us, warehouse, cli, tmp_path):
    expected = [(day, "published", "pass") for day in DATES]
    quotes = us_quotes(DAYS, noise=0.01)

    def deliver(name, day, shift):
        rows = quotes[quotes["date"] == day]
        warehouse.run("us", write(rows.assign(clean_price=rows["clean_price"] + shift), tmp_path / name))

    warehouse.run("us", force=True)
    deliver("held.csv", DAYS[3], 3)
    assert changes(warehouse) == expected

    warehouse.release("us", DAYS[3], "the dealer agrees")
    assert cli("retract", "--market", "us", "held.csv").returncode == 0
    deliver("correction.csv", DAYS[2], 0.01)
    expected += [(DAYS[3], "published", "released"), (DAYS[3], "withdrawn", ""), (DAYS[2], "revised", "pass")]
    assert changes(warehouse) == expected

    for command in (["rebuild", "--from-archive"], ["prune", "--before", f"{utc_now():%F}"]):
        assert cli(*command).returncode == 0
    assert changes(warehouse) == expected


@pytest.mark.slow
def test_going_back_to_a_backup_is_a_change(us, warehouse, cli, tmp_path):
    backup = shutil.copy(us.home.published_store, tmp_path / "backup.duckdb")
    quotes = us_quotes(DAYS, noise=0.01).query("date >= @DAYS[2]")
    warehouse.run("us", write(quotes.assign(clean_price=quotes["clean_price"] + 0.01), tmp_path / "more.csv"))
    before, heard = changes(warehouse), announcing.news(us, [])

    backup.replace(us.home.published_store)
    assert cli("rebuild").returncode == 0

    assert changes(warehouse) == [*before, (DAYS[2], "revised", "pass"), (DAYS[3], "withdrawn", "")]
    assert [each["change"] for each in announcing.news(us, [heard])["changes"]] == ["revised", "withdrawn"]


def test_an_asset_hears_once_whichever_of_its_two_records_is_lost(us, warehouse, monkeypatch):
    assert look_for_new_files() == []  # The run that published may be about to announce it.
    monkeypatch.setattr(announcing, "utc_now", lambda: utc_now() + timedelta(minutes=1))
    (trigger,) = look_for_new_files()
    assert (trigger["trigger_dag_id"], trigger["trigger_run_id"][:9]) == ("curvelib_daily_us", "changes__")
    assert look_for_new_files() == []

    extra = announcing.news(us, [])
    assert extra["fitted_dates"] == list(DATES)
    assert [(each["change"], each["verdict"]) for each in extra["changes"]] == [("published", "pass")] * 3
    assert announcing.news(us, [{"by": "hand"}]) == extra  # The task was killed, so there is no event.
    assert announcing.news(us, [extra]) is None  # The task after it was killed.
    assert announcing.news(us, []) is None  # Old events are cleaned away.
    shutil.rmtree(us.home.inbox_markers("us"))
    assert look_for_new_files() == []
