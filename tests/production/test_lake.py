"""`lake_url` is kept equal to a fresh export of the store. Quotes are simulated."""

import shutil
import subprocess
import sys

import pandas as pd
import pytest

import curvelib
from curvelib.home import Home
from curvelib.orchestration.arrivals import look_for_new_files, retry_lake
from curvelib.pipeline import outages
from curvelib.pipeline.publishing import update_lake
from tests.made_up import us_quotes, write
from tests.production.lakes import LOCAL, assert_equal_to_export, tables
from tests.production.servers import SECRET, files_with_secret, s3_server, sftp_server

pytestmark = pytest.mark.slow

DAYS = ["2020-12-30", "2020-12-31", "2021-01-04"]
KILL_AT_WRITE = """
import os, sys
from curvelib.cli import main
from curvelib.export.lake import _Lake

write, count = _Lake._write, iter(range(int(sys.argv.pop(1)), -1, -1))
_Lake._write = lambda *arguments: (write(*arguments), next(count) or os.kill(os.getpid(), 9))
main()
"""


def configure(warehouse, address):
    markets = "".join(
        f"[markets.{name}]\nmodels = ['mcculloch']\nscheduled = false\n" for name in ("us", "de")
    )
    (warehouse.home / "curvelib.toml").write_text(f"{markets}[publish]\nlake_url = '{address}'")


@pytest.fixture(scope="module")
def filled(tmp_path_factory):
    """Two days of one year, and one of the next from a file of its own."""
    folder, quotes = tmp_path_factory.mktemp("filled"), us_quotes(DAYS, noise=0.01)
    is_last = quotes["date"] == DAYS[2]
    files = [write(quotes[~is_last], folder / "2020.csv"), write(quotes[is_last], folder / "2021.csv")]
    curvelib.Warehouse(folder / "home").run("us", files, models="mcculloch")
    write(
        quotes[is_last].assign(clean_price=lambda rows: rows["clean_price"] + 0.01), folder / "correction.csv"
    )
    return folder


@pytest.fixture(autouse=True)
def _with_quotes(filled, warehouse, cli):
    shutil.copytree(filled / "home", warehouse.home, dirs_exist_ok=True)


def test_only_what_changed_is_written_and_what_is_withdrawn_goes(warehouse, filled, cli, tmp_path):
    configure(warehouse, lake := tmp_path / "lake")
    assert "the lake is behind" in cli("status", "--check").stdout
    warehouse.run("us")
    assert "lake" not in cli("status", "--check").stdout
    assert_equal_to_export(LOCAL, lake, warehouse)

    def written_at():
        return {str(path.relative_to(lake)): path.stat().st_mtime_ns for path in lake.rglob("*.parquet")}

    before = written_at()
    (lake / "rates" / "market=us" / "notes.txt").write_text("A reader's own file.")
    warehouse.run("us", filled / "correction.csv")
    assert {path for path, _ in written_at().items() - before.items()} == {
        path for path in before if "=2021" in path
    }
    assert_equal_to_export(LOCAL, lake, warehouse)

    (lake / "bonds" / "market=us" / "year=2020" / "data.parquet").unlink()
    for name in ("correction.csv", "2021.csv"):
        assert cli("retract", "--market", "us", name).returncode == 0
    assert_equal_to_export(LOCAL, lake, warehouse)
    warehouse.drop_market("us")
    assert [path.name for path in lake.rglob("*") if path.is_file()] == ["notes.txt"]


def test_homes_share_a_lake_but_not_a_market(warehouse, quotes_file, tmp_path, caplog):
    other, lake = curvelib.Warehouse(tmp_path / "other"), tmp_path / "lake"
    for each in (warehouse, other):
        configure(each, lake)
    warehouse.run("us")
    other.run("de", quotes_file)
    assert_equal_to_export(LOCAL, lake, warehouse, other)
    before = tables(LOCAL, lake)
    other.run("us", quotes_file)
    assert "another home writes us there" in caplog.text
    other.drop_market("us")
    assert tables(LOCAL, lake) == before


def test_a_copy_of_a_home_puts_no_old_curve_in_its_lake(warehouse, cli, tmp_path, caplog):
    configure(warehouse, lake := tmp_path / "lake")
    warehouse.run("us")
    copy = curvelib.Warehouse(shutil.copytree(warehouse.home, tmp_path / "copy"))
    warehouse.retract("us", "2021.csv")
    copy.run("us")
    assert "another home writes us there" in caplog.text
    assert_equal_to_export(LOCAL, lake, warehouse)


@pytest.mark.parametrize(
    "address",
    [f"sftp:/u:{SECRET}@127.0.0.1:1/x", f"sftp//u:{SECRET}@127.0.0.1", "s3:/lake", "$LAKE/x", "archive"],
)
def test_a_mistyped_address_is_not_taken_for_a_folder(warehouse, address):
    configure(warehouse, address)
    fault = update_lake(Home(warehouse.home))
    assert ("own files" if address == "archive" else "not a valid address") in fault
    assert SECRET not in fault
    assert not list(warehouse.home.rglob("data.parquet"))


def test_a_folder_loses_a_withdrawn_day_that_is_exported_alone(warehouse, tmp_path):
    warehouse.export(out := tmp_path / "out")
    warehouse.retract("us", "2021.csv")
    warehouse.export(out, start=DAYS[2], end=DAYS[2])
    assert sorted(set(pd.read_parquet(out / "rates")["curve_date"].astype(str))) == list(DAYS[:2])
    warehouse.retract("us", "2020.csv")
    warehouse.export(out)
    assert pd.read_parquet(out / "rates").empty


def test_a_lake_that_is_down_holds_nothing_up_and_is_retried(
    warehouse, filled, cli, tmp_path, monkeypatch, caplog
):
    monkeypatch.setenv("PASSWORD", SECRET)
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("SSH_AUTH_SOCK", raising=False)
    monkeypatch.setattr(outages, "_PAUSE_SHARE", 0)
    with sftp_server(tmp_path) as server:
        configure(warehouse, f"sftp://desk:${{PASSWORD}}@127.0.0.1:{server.port}/lake")
    ran, status = cli("run", "--market", "us", filled / "correction.csv"), cli("status", "--check")
    assert (ran.returncode, status.returncode, "the lake is behind" in status.stdout) == (0, 1, True)
    assert warehouse.sql("FROM curve_changes WHERE change = 'revised'").shape[0] == 1

    assert [each["trigger_dag_id"] for each in look_for_new_files()] == ["curvelib_lake"]
    assert look_for_new_files() == []
    with sftp_server(tmp_path, server.port):
        retry_lake(Home(warehouse.home))
    assert "lake" not in cli("status", "--check").stdout
    assert_equal_to_export(LOCAL, tmp_path / "lake", warehouse)
    (tmp_path / "shown.txt").write_text(ran.stdout + ran.stderr + status.stdout + caplog.text)
    assert not files_with_secret(tmp_path)


def test_a_bucket_equals_the_store_after_a_kill_and_the_retraction_of_what_was_half_written(
    warehouse, filled, cli
):
    configure(warehouse, "s3://team/lake")
    with s3_server() as client:
        warehouse.run("us")
        assert_equal_to_export(client, "team/lake", warehouse)
        command = [
            sys.executable,
            "-c",
            KILL_AT_WRITE,
            "2",
            "run",
            "--market",
            "us",
            filled / "correction.csv",
        ]
        assert subprocess.run(command, check=False).returncode == -9
        assert "the lake is behind" in cli("status", "--check").stdout
        with pytest.raises(AssertionError):
            assert_equal_to_export(client, "team/lake", warehouse)
        assert cli("retract", "--market", "us", "correction.csv").returncode == 0
        assert_equal_to_export(client, "team/lake", warehouse)
