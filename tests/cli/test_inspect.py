import os

import pytest

from tests.made_up import us_quotes
from tests.sources.layouts import BROKER, TERMS


def test_inspect_shows_the_reading_and_stores_nothing(cli, warehouse, tmp_path):
    path = tmp_path / "broker.csv"
    path.write_text("Made-up offers\n" + BROKER + "000000AE5,TREAS NOTE,2,02/30/2031,99,99.1\n")
    result = cli("inspect", "--market", "us", "--date", "2021-03-15", path)
    shown = [" ".join(line.split()) for line in result.stdout.splitlines()]
    assert result.returncode == 0
    assert {
        "Table, with its header in row 2:",
        "Maturity Date maturity_date month first",
        "Price Bid bid_price per 100 face",
        "1 quotes of type inflation_linked, 2021-03-15",
        "1: title row",
        "1, such as row 6: Maturity Date: '02/30/2031' is not a date",
    } <= set(shown)
    assert not (warehouse.home / "private").exists()


def test_the_lines_that_inspect_prints_make_a_refused_file_readable(cli, warehouse, tmp_path):
    path, quotes = tmp_path / "bare.csv", us_quotes()
    quotes[["date", "bond_id", "maturity_date", "coupon_pct", "clean_price"]].to_csv(
        path, header=False, index=False
    )
    assert "curvelib inspect --market us" in cli("ingest", "--market", "us", path).stderr

    result = cli("inspect", "--market", "us", path)
    assert result.returncode == 1
    (warehouse.home / "curvelib.toml").write_text(result.stdout[result.stdout.index("[markets.us]") :])
    assert warehouse.ingest("us", path).succeeded
    stored = warehouse.sql("SELECT clean_price FROM bond_quotes")["clean_price"]
    assert sorted(stored) == pytest.approx(sorted(quotes["clean_price"]))


def test_a_file_name_need_not_be_utf_8(warehouse, tmp_path):
    path = tmp_path / os.fsdecode(b"cota\xe7\xf5es.csv")
    try:
        path.write_text(TERMS, encoding="utf-8")
    except OSError:
        pytest.skip("this file system takes only UTF-8 names")
    assert warehouse.ingest("tw", path).succeeded
    assert warehouse.sql("SELECT source_file FROM source_files").iat[0, 0] == r"cota\xe7\xf5es.csv"
    assert warehouse.retract("tw", path).succeeded
