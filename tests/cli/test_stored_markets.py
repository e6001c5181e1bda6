"""A market whose table has left curvelib.toml, and the commands that rename or drop its data."""

import shutil

import duckdb
import pytest

import curvelib
from curvelib.admin import stored_markets
from curvelib.home import Home
from curvelib.store.archive import archived_files
from tests.made_up import DATES, us_quotes, write

pytestmark = pytest.mark.slow

MODEL = "nelson_siegel"


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    """`old` has a quarantined row, replaced fits and a filled day. `us` has one of the same files."""
    folder = tmp_path_factory.mktemp("filled")
    warehouse = curvelib.Warehouse(folder / "home")
    (warehouse.home / "curvelib.toml").write_text('[markets.old]\nextends = "us"\nlookback_days = 3')
    quotes = us_quotes(DATES[::2])
    quotes.loc[0, "clean_price"] = -1
    for market in ("old", "us"):
        warehouse.run(market, write(quotes, folder / "first.csv"), models=MODEL, jobs=1)
    warehouse.run("old", write(us_quotes(DATES[2:], 4.1), folder / "second.csv"), models=MODEL, jobs=1)
    return warehouse.home


@pytest.fixture(autouse=True)
def home(filled, warehouse):
    shutil.copytree(filled, warehouse.home, dirs_exist_ok=True)
    (warehouse.home / "curvelib.toml").write_text('[markets.new]\nextends = "us"\nlookback_days = 3')
    return Home(warehouse.home)


def rows_as_text(warehouse):
    """Every row of every table, whatever its columns are called."""
    tables = warehouse.sql(
        "SELECT table_name FROM duckdb_tables() WHERE table_name NOT IN ('store_info', 'past_revisions')"
    )
    return {
        table: sorted(warehouse.sql(f"SELECT to_json(each) AS text FROM private.{table} AS each")["text"])
        for table in tables["table_name"]
    }


def archived_markets(home):
    return sorted(file.market for file in archived_files(home))


def test_an_unconfigured_market_is_named_with_its_remedies_and_loses_nothing(cli, warehouse, home):
    before = rows_as_text(warehouse)
    status = cli("status")
    assert (status.returncode, status.stdout.count("no longer configured")) == (0, 1)
    assert "old is no longer configured" in status.stdout
    assert dict(warehouse.status()[["market", "is_configured"]].to_numpy()) == {"old": False, "us": True}
    for arguments in (["retract", "--market", "old", "second.csv"], ["rebuild", "--from-archive"]):
        refused = cli(*arguments)
        assert refused.returncode == 2
        assert "rename-market old NEW" in refused.stderr
    assert rows_as_text(warehouse) == before
    assert archived_markets(home) == ["old", "old", "us"]


def test_status_still_shows_the_store_when_the_configuration_is_broken(cli, warehouse, home):
    home.config_file.write_text("[markets.us]\nsettlement_day = 1")
    status = cli("status")
    assert (status.returncode, "latest curve: 2021-03-03" in status.stdout) == (0, True)
    checked = cli("status", "--check")
    assert (checked.returncode, "latest curve: 2021-03-03" in checked.stdout) == (1, True)
    assert "settlement_day" in checked.stdout
    assert warehouse.status()["is_configured"].isna().all()


def test_a_rename_changes_only_the_name_and_refits_nothing(cli, warehouse, home):
    home.inbox_markers("old").mkdir(parents=True)
    expected = {
        table: sorted(row.replace('"old"', '"new"') for row in rows)
        for table, rows in rows_as_text(warehouse).items()
    }
    assert cli("rename-market", "old", "new").returncode == 0
    assert rows_as_text(warehouse) == expected
    assert archived_markets(home) == ["new", "new", "us"]
    assert home.inbox_markers("new").exists()
    assert warehouse.run("new", models=MODEL, jobs=1).fitted_dates == ()
    assert cli("retract", "--market", "new", "second.csv").returncode == 0
    assert archived_markets(home) == ["new", "us"]


def test_a_drop_leaves_a_backup_the_other_market_and_no_row_of_its_own(cli, warehouse, home):
    others = warehouse.sql("FROM curve_points WHERE market = 'us' ORDER BY ALL")
    assert cli("drop-market", "old").returncode == 0
    assert warehouse.sql("FROM curve_points ORDER BY ALL").equals(others)
    assert list(warehouse.sql("FROM quarantined_rows")["market"]) == ["us"]
    assert archived_markets(home) == ["us"]
    assert all(file.path(home).exists() for file in archived_files(home))
    (backup,) = home.backups.iterdir()
    with duckdb.connect(backup, read_only=True) as kept:
        assert kept.execute("SELECT count(*) FROM fit_diagnostics WHERE market = 'old'").fetchall() == [(3,)]

    warehouse.drop_market("us")
    # Markets share the conventions, and readers must hear that the curves are withdrawn.
    assert {table for table, rows in rows_as_text(warehouse).items() if rows} == {"conventions", "changes"}
    last = warehouse.sql(
        "SELECT arg_max(change, changed_at) AS change FROM curve_changes GROUP BY market, curve_date"
    )
    assert set(last["change"]) == {"withdrawn"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["rename-market", "old", "us"], "never merged"),
        (["rename-market", "old", "neww"], "did you mean 'new'"),
        (["rename-market", "olde", "new"], "nothing for 'olde'"),
        (["rename-market", "us", "us"], "the same"),
        (["rename-market", "demo_thin", "new"], "simulated"),
        (["drop-market", "olde"], "nothing for 'olde'"),
    ],
)
def test_a_wrong_name_changes_nothing(cli, home, arguments, message):
    before = home.published_store.read_bytes()
    refused = cli(*arguments)
    assert refused.returncode == 2
    assert message in refused.stderr
    assert home.published_store.read_bytes() == before
    assert archived_markets(home) == ["old", "old", "us"]


@pytest.mark.parametrize(
    ("arguments", "step", "markets"),
    [
        (["rename-market", "old", "new"], "reindex_file", ["new", "new", "us"]),
        (["rename-market", "old", "new"], "publish", ["new", "new", "us"]),
        (["drop-market", "old"], "withdraw_file", ["us"]),
        (["drop-market", "old"], "publish", ["us"]),
    ],
)
def test_the_same_command_finishes_an_interrupted_one(
    cli, warehouse, home, monkeypatch, arguments, step, markets
):
    def fail(*_):
        raise RuntimeError("interrupted")

    with monkeypatch.context() as patch, pytest.raises(RuntimeError):
        patch.setattr(stored_markets, step, fail)
        cli(*arguments)
    assert list(warehouse.status()["market"]) == ["old", "us"]
    cli(*arguments)
    assert archived_markets(home) == markets
    assert list(warehouse.status()["market"]) == sorted(set(markets))
